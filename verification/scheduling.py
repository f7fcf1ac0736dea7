"""Scheduling by any method, over a day or by rolling horizon over many."""

from os import PathLike

from sfr import Case
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.support.progress import Progress, quiet
from uc import Solution
from uc.constraints.families import build_frame
from uc.methods import solve_frame
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, Method, SolveOptions
from verification.horizon.checkpoints import Checkpoints
from verification.horizon.rolling import LOOKAHEAD_H, Horizon, roll
from verification.secure.loop import solve_secure


def schedule(
    case: Case,
    method: Method = "secure",
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    pieces: int = DEFAULT_PIECES,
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
        For each window.
    valve_limits, loads
        The replay that ``"secure"`` must pass, as in `sfr.respond`.
    pieces
        Planes in the fit of ``"pwl"``.
    window_h, lookahead_h
        Keep `window_h` hours at a time, each solved with `lookahead_h` more. By default a case
        of more than 48 hours goes 24 at a time.
    checkpoints, resume
        A folder in which to save finished windows, and whether to go on from those in it.

    Raises
    ------
    NoScheduleError
        If none is found. It names the hours and what they lack.
    """
    options = SolveOptions(method, gap, time_limit_s, pieces)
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
) -> Solution:
    """`schedule`, with the options as objects."""

    def solve(window: Case, progress: Progress) -> Solution:
        if options.method == "secure":
            return solve_secure(build_frame(window), options, physics, progress)
        return solve_frame(build_frame(window), options, progress)

    return roll(case, solve, options.method, horizon, saved, progress)
