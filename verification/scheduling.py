"""Scheduling by any method, over a day or by rolling horizon over many."""

from os import PathLike

from sfr import Case
from sfr.errors import NoScheduleError
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.support.progress import Progress, quiet
from uc import Solution
from uc.constraints.families import build_frame
from uc.methods import solve_frame
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, Method, SolveOptions
from uc.solver.deadline import Deadline
from uc.solver.others import milp_solver
from verification.horizon.checkpoints import Checkpoints
from verification.horizon.rolling import LOOKAHEAD_H, Horizon, roll
from verification.replays import judged_case, require_replayable
from verification.secure.advice import with_advice
from verification.secure.method import solve_secure


def schedule(
    case: Case,
    method: Method = "secure",
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    pieces: int = DEFAULT_PIECES,
    solver: str = "highs",
    prices: bool = False,
    window_h: int | None = None,
    lookahead_h: int = LOOKAHEAD_H,
    checkpoints: str | PathLike[str] | None = None,
    resume: bool = False,
    progress: Progress = quiet,
) -> Solution:
    """Schedule a case under the limits in `case.security`.

    Parameters
    ----------
    method
        ``"secure"`` returns only what has passed the classical replay. ``"linear"`` and
        ``"pwl"`` hold eq. (9), and ``"none"`` has no frequency limit.
    time_limit_s
        For the whole call. At the limit, ``"secure"`` returns the best secure schedule so far.
        Without one, the same inputs always give the same schedule.
    valve_limits, loads
        The replay that ``"secure"`` must pass, as in `sfr.respond`.
    pieces
        Planes in the fit of ``"pwl"``.
    solver
        The MILP solver: ``"highs"``, or another that linopy drives, such as ``"gurobi"``.
    prices
        Also give each hour's marginal prices.
    window_h, lookahead_h
        Keep `window_h` hours at a time, each solved with `lookahead_h` more. By default a case
        of more than 48 hours goes 24 at a time.
    checkpoints, resume
        A folder in which to save finished windows, and whether to go on from those in it.

    Raises
    ------
    NoScheduleError
        If none is found. It names the hours and what they lack, and has the nearest schedule.
    """
    options = SolveOptions(method, gap, time_limit_s, pieces, solver, prices)
    horizon = Horizon(window_h, lookahead_h, checkpoints, resume)
    physics = Physics(valve_limits, loads)
    saved = horizon.saved_windows(case, options, physics)
    return solve_case(case, options, physics, horizon, saved, progress)


def solve_case(
    case: Case,
    options: SolveOptions,
    physics: Physics,
    horizon: Horizon,
    saved: Checkpoints | None,
    progress: Progress,
    deadline: Deadline | None = None,
) -> Solution:
    """`schedule`, with the options as objects. The deadline defaults to the options' time limit."""
    deadline = deadline or Deadline.after(options.time_limit_s)
    milp_solver(options.solver)  # a wrong name must not wait for a long run to begin
    if options.method == "secure":
        require_replayable(case)

    def solve(window: Case, progress: Progress) -> Solution:
        windows_left = len(range(window.first_hour, case.hours.stop, horizon.periods(case)[0]))
        own = deadline.share(1 / windows_left)
        if options.method != "secure":
            return solve_frame(build_frame(window), options, own, progress)
        window = judged_case(window)
        try:
            solution = solve_secure(build_frame(window), options, physics, own, progress)
        except NoScheduleError as error:
            raise with_advice(error, window, options, physics, own, progress) from None
        if solution.interrupted and windows_left > 1:
            raise KeyboardInterrupt  # later windows have no schedule, and earlier ones are saved
        return solution

    return roll(case, solve, options.method, horizon, saved, progress)
