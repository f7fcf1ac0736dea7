"""Cutting a long case into windows, and joining their schedules."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from sfr import Case, InputError, Schedule
from sfr.errors import NoScheduleError
from sfr.physics import Physics
from sfr.support.progress import Progress, prefixed
from uc import Solution
from uc.options import SolveOptions
from uc.problem import curtailed_mwh
from verification.checker import schedule_cost
from verification.horizon.checkpoints import Checkpoints, fingerprint
from verification.horizon.initial_state import with_initial_state

#: A case of up to this many hours is one MILP, unless a window is asked for.
_LONGEST_SINGLE_H = 48
_WINDOW_H = 24
LOOKAHEAD_H = 12


@dataclass(frozen=True)
class Horizon:
    """How a long case is cut into windows, and where they are saved."""

    window_h: int | None = None
    lookahead_h: int = LOOKAHEAD_H
    checkpoints: str | PathLike[str] | None = None
    resume: bool = False

    def __post_init__(self) -> None:
        if (self.window_h is not None and self.window_h < 1) or self.lookahead_h < 0:
            raise InputError("A window needs at least 1 hour, and a look ahead at least 0.")
        if self.resume and self.checkpoints is None:
            raise InputError("Resuming needs the folder of the run: give --out.")

    def saved_windows(
        self, case: Case, options: SolveOptions, physics: Physics
    ) -> Checkpoints | None:
        """Where this run's windows are kept, if anywhere."""
        if self.checkpoints is None:
            return None
        digest = fingerprint((case,), (options, physics, self))
        return Checkpoints(Path(self.checkpoints), digest, self.resume)


def roll(
    case: Case,
    solve: Callable[[Case, Progress], Solution],
    method: str,
    horizon: Horizon,
    saved: Checkpoints | None,
    progress: Progress,
) -> Solution:
    """Solve window after window, and join the hours that each keeps."""
    hours = case.hours
    size = horizon.window_h or (len(hours) if len(hours) <= _LONGEST_SINGLE_H else _WINDOW_H)
    if size >= len(hours):
        return solve(case, progress)

    parts: list[Solution] = []
    before: tuple[Schedule, Case] | None = None
    for first in hours[::size]:
        last = min(first + size - 1, hours[-1])
        window = case.window(first, min(last + horizon.lookahead_h, hours[-1]))
        if before:
            window = with_initial_state(window, *before)
        label = f"hours {first}-{last} of {hours[-1]}"
        solution = saved.load(method, window) if saved else None
        if solution is None:
            try:
                solution = solve(window, prefixed(progress, label))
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
            progress(f"{label}, {method}: resumed")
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
        f"Solved in {len(parts)} windows of {size} h, each looking {horizon.lookahead_h} h ahead. "
        "The gap is the largest of any window."
    )
    return Solution(
        whole,
        schedule_cost(case, whole) or 0.0,
        float(np.max([part.gap for part in parts])),
        method,
        curtailed_mwh(case, whole),
        tuple(dict.fromkeys(notes)),
    )
