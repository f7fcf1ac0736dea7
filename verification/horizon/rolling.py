"""Cutting a long case into windows, and joining their schedules."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from sfr import Case, InputError, Schedule
from sfr.case.storage import stored_mwh
from sfr.errors import NoScheduleError
from sfr.physics import Physics
from sfr.support.progress import Progress, prefixed
from uc import Solution
from uc.formulation import curtailed_mwh
from uc.options import SolveOptions
from uc.prices import HourPrices, Prices
from verification.checker import schedule_cost
from verification.horizon.charge import with_charge, with_free_ends
from verification.horizon.checkpoints import Checkpoints
from verification.horizon.initial_state import with_initial_state

#: A case of up to this many hours is one MILP, unless a window is asked for.
_LONGEST_SINGLE_H = 48
_WINDOW_H = 24
LOOKAHEAD_H = 12


@dataclass(frozen=True)
class Horizon:
    """How a long case is cut into windows, and where they are saved. Its hours are the clock's."""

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
        if case.external and (self.window_h or self.resume):
            raise InputError(
                f"{case.name} is one model of {case.external.tool}'s, so it cannot be cut into "
                "windows. Leave out --window and --resume, or give it fewer snapshots."
            )
        if self.checkpoints is None or case.external:
            return None
        return Checkpoints.find(Path(self.checkpoints), self.resume, case, physics, (options, self))

    def periods(self, case: Case) -> tuple[int, int]:
        """How many periods a window keeps, and how many more it looks ahead."""
        whole = case.external or len(case.hours) * case.period_h <= _LONGEST_SINGLE_H
        window_h = self.window_h or (len(case.hours) * case.period_h if whole else _WINDOW_H)
        kept, ahead = (math.ceil(h / case.period_h - 1e-9) for h in (window_h, self.lookahead_h))
        return kept, ahead


def roll(
    case: Case,
    solve: Callable[[Case, Progress], Solution],
    method: str,
    horizon: Horizon,
    saved: Checkpoints | None,
    progress: Progress,
) -> Solution:
    """Solve window after window, and join the hours that each keeps."""
    hours, (size, ahead) = case.hours, horizon.periods(case)
    if size >= len(hours):
        return solve(case, progress)

    case = saved.case if saved else case
    parts: list[Solution] = []
    before: tuple[Schedule, Case] | None = None
    for first in hours[::size]:
        last = min(first + size - 1, hours[-1])
        window = case.window(first, min(last + ahead, hours[-1]))
        if before:
            window = with_initial_state(window, *before)
        charged = before and case.storage
        stored = stored_mwh(case, _joined([part.schedule for part in parts])) if charged else None
        window = with_charge(window, case, stored)
        label = f"hours {first}-{last} of {hours[-1]}"
        solution = saved.load(method, window) if saved else None
        if solution is None:
            solution = _solve_window(case, window, parts, solve, prefixed(progress, label))
            if saved and not solution.interrupted:
                saved.save(window, solution)
        else:
            progress(f"{label}, {method}: resumed")
        before = solution.schedule, window
        parts.append(replace(solution, schedule=solution.schedule.window(first, last)))

    note = (
        f"Solved in {len(parts)} windows of {size * case.period_h:g} h, each looking "
        f"{ahead * case.period_h:g} h ahead. The gap is the largest of any window."
    )
    return _whole(case, parts, (*(saved.notes if saved else ()), note))


def _solve_window(
    case: Case,
    window: Case,
    parts: list[Solution],
    solve: Callable[[Case, Progress], Solution],
    progress: Progress,
) -> Solution:
    try:
        return solve(window, progress)
    except NoScheduleError as error:
        midway = window.hours[-1] < case.hours[-1]
        if midway and any(unit.final_mwh is not None for unit in window.units):
            return _solve_window(case, with_free_ends(window), parts, solve, progress)
        if parts:
            closing = "That is given how the earlier windows ended; a longer --lookahead may help."
            cause, mark, advice = str(error).partition(" Try ")
            error.args = (f"{cause} {closing}{mark}{advice}",)
            if error.nearest is not None:
                error.nearest = _joined([*(part.schedule for part in parts), error.nearest])
        # A first window that must end as it began is no relaxation of the whole case.
        cyclic = midway and any(window.units[i].starting_mwh is None for i in window.storage)
        error.proven &= not (parts or cyclic)
        raise


def _joined(schedules: list[Schedule]) -> Schedule:
    """Schedules that follow each other, as one."""
    arrays: dict[str, Any] = {}
    for name in ("online", "power_mw", "service_mw", "charge_mwh"):
        parts = [getattr(schedule, name) for schedule in schedules]
        arrays[name] = None if any(part is None for part in parts) else np.concatenate(parts)
    return replace(schedules[0], **arrays)


def _whole(case: Case, parts: list[Solution], notes: tuple[str, ...]) -> Solution:
    whole = _joined([part.schedule for part in parts])
    notes = (*(note for part in parts for note in part.notes), *notes)
    return replace(
        parts[-1],
        schedule=whole,
        cost=schedule_cost(case, whole) or 0.0,
        gap=float(np.max([part.gap for part in parts])),
        curtailed_mwh=curtailed_mwh(case, whole),
        notes=tuple(dict.fromkeys(notes)),
        bound_proven=all(part.bound_proven for part in parts),
        prices=_joined_prices([(part.prices, part.schedule) for part in parts]),
        relaxed_prices=_joined_prices([(part.relaxed_prices, part.schedule) for part in parts]),
    )


def _joined_prices(parts: list[tuple[Prices | None, Schedule]]) -> Prices | None:
    """The prices of the hours that each window kept."""
    hours: list[HourPrices] = []
    for prices, kept in parts:
        if prices is None:
            return None
        hours += [entry for entry in prices.hours if entry.hour in kept.hours]
    return Prices(tuple(hours))
