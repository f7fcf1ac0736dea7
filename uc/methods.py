"""The three ways to schedule that need no simulator."""

from typing import Literal, get_args

from sfr import Case, InputError
from sfr.errors import unknown
from sfr.progress import Progress, quiet
from uc.infeasibility import explain
from uc.linear import solve_linear
from uc.problem import Problem
from uc.pwl import DEFAULT_PIECES, solve_pwl
from uc.solution import DEFAULT_GAP, Solution

Method = Literal["none", "pwl", "linear"]


def solve(
    case: Case,
    method: Method,
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    pieces: int = DEFAULT_PIECES,
    progress: Progress = quiet,
) -> Solution:
    """Schedule all of a case's hours as one MILP. `verification.schedule` adds ``"secure"``.

    Raises
    ------
    NoScheduleError
        If there is no schedule, or the time ran out before one was found.

    Examples
    --------
    >>> import sfr
    >>> round(solve(sfr.load_case("six-bus"), "none", gap=0).cost, 1)
    62284.6
    """
    if method not in get_args(Method):
        raise InputError(unknown("method", method, get_args(Method)))
    problem = Problem(case, gap, time_limit_s)
    if method == "linear":
        return solve_linear(problem, progress)
    if method == "pwl":
        return solve_pwl(problem, pieces, progress)
    progress("none: solving")
    solution = problem.solve()
    if solution is None:
        raise explain(problem)
    return solution
