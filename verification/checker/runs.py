"""Each unit's way through a schedule, and the record of a broken rule."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sfr import Case, Schedule, Unit
from sfr.support.arrays import BoolArray, FloatArray

#: How far a figure may be from the truth when it is rounded to 0.1 MW.
ROUNDING_MW = 0.05 + 1e-6
#: Sums of periods that differ by less are the same time.
SAME_H = 1e-9


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    hour: int
    rule: str
    subject: str | None  # the unit or line, if any
    detail: str

    def __str__(self) -> str:
        return f"hour {self.hour}, {self.subject + ' ' if self.subject else ''}{self.detail}"


@dataclass(frozen=True, eq=False)
class Run:
    """One unit through the schedule. NaN stands for what is not known."""

    unit: Unit
    on: BoolArray
    power_mw: FloatArray
    was_on: BoolArray  # in the hour before
    before_mw: FloatArray
    lasted_h: FloatArray  # how long the state of the hour before had lasted


def _runs(case: Case, schedule: Schedule, from_start: bool) -> Iterator[Run]:
    for unit, on, power_mw in zip(case.units, schedule.online.T, schedule.power_mw.T, strict=True):
        # The case's initial state says nothing of a schedule that begins later.
        was_on = np.r_[unit.initially_on if from_start else on[0], on[:-1]]
        known = from_start and unit.initial_mw is not None
        before_mw = np.r_[unit.initial_mw if known else np.nan, power_mw[:-1]]
        lasted = abs(unit.initial_hours or np.inf) if from_start else np.inf
        lasted_h = []
        for changed in (on != was_on).tolist():
            lasted_h.append(lasted)
            lasted = case.period_h + (0 if changed else lasted)
        yield Run(unit, on, power_mw, was_on, before_mw, np.array(lasted_h, dtype=float))


def unit_runs(case: Case, schedule: Schedule) -> tuple[Case, list[Run]]:
    """The case over the schedule's hours, and each unit's run through them."""
    schedule.require_match(case)
    runs = list(_runs(case, schedule, schedule.first_hour == case.first_hour))
    return case.window(schedule.hours[0], schedule.hours[-1]), runs


def rounding_mw(unit: Unit) -> float:
    """How far rounding may have moved a unit's power: 0.05 MW, or 2% of a unit under 2.5 MW."""
    size_mw = max(unit.pmax_mw, -unit.pmin_mw, unit.service_mw or 0.0)
    return min(ROUNDING_MW, max(0.02 * size_mw, 1e-3) + 1e-6)


def or_unlimited(limit_mw: float | None) -> float:
    """A limit, with infinity for a blank."""
    return np.inf if limit_mw is None else limit_mw
