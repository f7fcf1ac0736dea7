"""Scheduling by any method, over a day or by rolling horizon over many."""

from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal, get_args

import numpy as np

import uc
from sfr import Case, InputError, Schedule
from sfr.errors import NoScheduleError, unknown
from sfr.progress import Progress, prefixed, quiet
from sfr.response import Loads
from uc import Solution
from uc.carry import carry_over
from uc.problem import curtailed_mwh
from uc.pwl import DEFAULT_PIECES
from uc.solution import DEFAULT_GAP
from verification.checker import schedule_cost
from verification.checkpoint import Checkpoints, fingerprint
from verification.replays import Physics
from verification.secure import solve_secure

Method = Literal["none", "pwl", "linear", "secure"]

#: A case of up to this many hours is one MILP, unless a window is asked for.
_LONGEST_SINGLE_H = 48
_WINDOW_H = 24
LOOKAHEAD_H = 12


@dataclass(frozen=True)
class Plan:
    """Every option that decides a schedule."""

    method: Method
    gap: float
    valve_limits: bool
    loads: Loads
    pieces: int
    window_h: int | None
    lookahead_h: int

    def __post_init__(self) -> None:
        for what, value, kind in (
            ("method", self.method, Method),
            ("load model", self.loads, Loads),
        ):
            if value not in get_args(kind):
                raise InputError(unknown(what, value, get_args(kind)))
        if (self.window_h is not None and self.window_h < 1) or self.lookahead_h < 0:
            raise InputError("A window needs at least 1 hour, and a look ahead at least 0.")

    def checkpoints(
        self, case: Case, folder: str | PathLike[str] | None, resume: bool
    ) -> Checkpoints | None:
        """Where this run's windows are kept, if anywhere."""
        if folder is None:
            if resume:
                raise InputError("Resuming needs the folder of the run: give --out.")
            return None
        return Checkpoints(Path(folder), fingerprint(case, self), resume)


def schedule(
    case: Case,
    method: Method = "secure",
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    valve_limits: bool = True,
    loads: Loads = "held",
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
    plan = Plan(method, gap, valve_limits, loads, pieces, window_h, lookahead_h)
    return roll(case, plan, time_limit_s, plan.checkpoints(case, checkpoints, resume), progress)


def _solve(case: Case, plan: Plan, time_limit_s: float | None, progress: Progress) -> Solution:
    if plan.method == "secure":
        physics = Physics(plan.valve_limits, plan.loads)
        return solve_secure(case, physics, plan.gap, time_limit_s, progress)
    return uc.solve(
        case,
        plan.method,
        gap=plan.gap,
        time_limit_s=time_limit_s,
        pieces=plan.pieces,
        progress=progress,
    )


def roll(
    case: Case,
    plan: Plan,
    time_limit_s: float | None,
    saved: Checkpoints | None,
    progress: Progress,
) -> Solution:
    """Solve window after window, and join the hours that each keeps."""
    hours = case.hours
    size = plan.window_h or (len(hours) if len(hours) <= _LONGEST_SINGLE_H else _WINDOW_H)
    if size >= len(hours):
        return _solve(case, plan, time_limit_s, progress)

    parts: list[Solution] = []
    before: tuple[Schedule, Case] | None = None
    for first in hours[::size]:
        last = min(first + size - 1, hours[-1])
        window = case.window(first, min(last + plan.lookahead_h, hours[-1]))
        if before:
            window = carry_over(window, *before)
        label = f"hours {first}-{last} of {hours[-1]}"
        solution = saved.load(plan.method, window) if saved else None
        if solution is None:
            try:
                solution = _solve(window, plan, time_limit_s, prefixed(progress, label))
            except NoScheduleError as error:
                if not before:
                    raise
                closing = (
                    " That is given how the earlier windows ended; a longer --lookahead may help."
                )
                raise NoScheduleError(f"{error}{closing}", False, error.hours) from None
            if saved:
                saved.save(window, solution)
        else:
            progress(f"{label}, {plan.method}: resumed")
        before = solution.schedule, window
        parts.append(replace(solution, schedule=solution.schedule.window(first, last)))

    whole = Schedule(
        case.unit_names,
        np.concatenate([part.schedule.online for part in parts]),
        np.concatenate([part.schedule.power_mw for part in parts]),
        case.first_hour,
    )
    notes = [note for part in parts for note in part.notes]
    notes.append(
        f"Solved in {len(parts)} windows of {size} h, each looking {plan.lookahead_h} h ahead. "
        "The gap is the largest of any window."
    )
    return Solution(
        whole,
        schedule_cost(case, whole) or 0.0,
        float(np.max([part.gap for part in parts])),
        plan.method,
        curtailed_mwh(case, whole),
        tuple(dict.fromkeys(notes)),
    )
