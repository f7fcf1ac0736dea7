"""How a run's periods are named, marked on an axis, and grouped when there are too many to show."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfr import Case
from sfr.case.clock import time_text
from sfr.errors import spans
from sfr.support.arrays import FloatArray, IntArray
from verification.report.text import counted

_DAY_MINUTES = 1440


@dataclass(frozen=True)
class Periods:
    """Some of a case's periods, in blocks of `block` so that there are at most `most_blocks`."""

    case: Case
    hours: range
    most_blocks: int = 366

    @property
    def noun(self) -> str:
        """What one of them is called."""
        return "hour" if self.case.period_minutes == 60 else "period"

    @property
    def extent(self) -> str:
        """Such as ``48 periods of 30 minutes from 2026-03-02 00:00``."""
        length = "" if self.noun == "hour" else f" of {self.case.period_minutes:g} minutes"
        start = self.case.time(self.hours[0])
        since = f" from {time_text(start)}" if start else ""
        return f"{counted(len(self.hours), self.noun)}{length}{since}"

    def clock(self, hour: int) -> str:
        """When a period begins, with the day if the run has several. Empty with no clock."""
        time = self.case.time(hour)
        return f"{time:{'%H:%M' if self._within_a_day else '%d %b %H:%M'}}" if time else ""

    def name(self, hour: int) -> str:
        """Such as ``hour 4`` or ``period 7 (03:00)``."""
        clock = self.clock(hour)
        return f"{self.noun} {hour}" + (f" ({clock})" if clock else "")

    def listed(self, hours: Sequence[int]) -> str:
        """Such as ``hour 4`` or ``periods 1, 10-17``."""
        return f"{self.noun}{'s' * (len(hours) > 1)} {spans(hours)}"

    @property
    def block(self) -> int:
        """How many periods share one point of a chart."""
        return self._round_size(len(self.hours) / self.most_blocks)

    @property
    def block_text(self) -> str:
        """A block's length."""
        minutes = self.block * self.case.period_minutes
        return f"{minutes:g} min" if minutes < 60 else f"{minutes / 60:g} h"

    @property
    def starts(self) -> IntArray:
        """The row at which each block begins."""
        return np.arange(0, len(self.hours), self.block)

    def means(self, values: FloatArray) -> FloatArray:
        """The mean over each block, of values that have a row for each period."""
        sizes = np.diff(np.r_[self.starts, len(values)])
        return np.asarray((np.add.reduceat(values, self.starts).T / sizes).T)

    def ticks(self, most: int) -> dict[int, str]:
        """The labels of up to `most` evenly spaced periods: round times, or round numbers."""
        step, start = self._round_size(len(self.hours) / most), self.case.time(self.hours[0])
        if start is None:
            return {hour: str(hour) for hour in self.hours[-self.hours[0] % step :: step]}
        since_midnight = round((60 * start.hour + start.minute) / self.case.period_minutes)
        marked = self.hours[-since_midnight % min(step, self._per_day) :: step]
        labels = {}
        for hour in marked:
            time = self.case.time(hour) or start
            new_day = step >= self._per_day or not (time.hour or time.minute)
            labels[hour] = f"{time:{'%d %b' if new_day and not self._within_a_day else '%H:%M'}}"
        return labels

    @property
    def _within_a_day(self) -> bool:
        return len(self.hours) * self.case.period_minutes <= _DAY_MINUTES

    @property
    def _per_day(self) -> int:
        return max(round(_DAY_MINUTES / self.case.period_minutes), 1)

    def _round_size(self, least: float) -> int:
        """The next number of periods that divides an hour or a day, or else is whole days."""
        day, minutes = self._per_day, self.case.period_minutes
        parts = (n for n in range(1, day) if day % n == 0 and n >= least)
        fitting = (n for n in parts if n * minutes < 60 or n * minutes % 60 == 0 or n == 1)
        return next(fitting, day * math.ceil(least / day))
