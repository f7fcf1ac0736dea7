"""The three ways to schedule that need no simulator."""

from typing import Literal

from sfr import Case
from sfr.errors import require_choice
from sfr.support.progress import Progress, quiet
from uc.constraints.families import build_frame
from uc.frame import Frame
from uc.infeasibility import explain
from uc.linear import solve_linear
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, SolveOptions
from uc.problem import Problem
from uc.pwl import solve_pwl
from uc.solution import Solution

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
    require_choice("method", method, Method)
    options = SolveOptions(method, gap, time_limit_s, pieces)
    return solve_frame(build_frame(case), options, progress)


def solve_frame(frame: Frame, options: SolveOptions, progress: Progress) -> Solution:
    """`solve`, for any frame."""
    problem = Problem(frame, options)
    if options.method == "linear":
        return solve_linear(problem, progress)
    if options.method == "pwl":
        return solve_pwl(problem, options.pieces, progress)
    progress("none: solving")
    solution = problem.solve()
    if solution is None:
        raise explain(problem)
    return solution
