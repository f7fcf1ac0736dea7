"""The three ways to schedule that need no simulator."""

from dataclasses import replace
from typing import Literal

from sfr import Case
from sfr.errors import NoScheduleError, require_choice
from sfr.support.progress import Progress, quiet
from uc.constraints.families import build_frame
from uc.constraints.rules import add_rules
from uc.duals import read_prices
from uc.frame import Frame
from uc.infeasibility import explain
from uc.linear import solve_linear
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, SolveOptions
from uc.problem import Problem
from uc.pwl import solve_pwl
from uc.solution import Solution
from uc.solver.deadline import Deadline, OutOfTimeError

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
    return solve_frame(build_frame(case), options, Deadline.after(time_limit_s), progress)


def solve_frame(
    frame: Frame, options: SolveOptions, deadline: Deadline, progress: Progress
) -> Solution:
    """`solve`, for any frame."""
    problem = Problem(frame, options, deadline)
    try:
        if options.method == "none":
            return _solve_unlimited(problem, options.prices, progress)
        problem.set_frequency_rows(add_rules)
        if options.method == "linear":
            return replace(solve_linear(problem, progress), bound_proven=False)
        return replace(solve_pwl(problem, options.pieces, progress), bound_proven=False)
    except OutOfTimeError:
        raise NoScheduleError("The time limit passed before a schedule was found.") from None


def _solve_unlimited(problem: Problem, priced: bool, progress: Progress) -> Solution:
    progress("none: solving")
    solution = problem.solve()
    if solution is None:
        raise explain(problem)
    if priced:
        problem.deadline = Deadline()
        held, relaxed = problem.held(solution.schedule.online), problem.relaxation()
        prices, relaxed_prices = (lp and read_prices(problem, lp, {}) for lp in (held, relaxed))
        return replace(solution, prices=prices, relaxed_prices=relaxed_prices)
    return solution
