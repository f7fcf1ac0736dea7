"""Frequency limits as linear rows with no added binaries. The coefficients come as data."""

from dataclasses import dataclass

import numpy as np

from sfr import Case, Schedule
from sfr.arrays import FloatArray
from uc.frame import Frame

PREFIX = "frequency_"


@dataclass(frozen=True, eq=False)
class Cover:
    """One frequency limit, as the MW of imbalance that the units online can withstand.

    In each hour, ``base_mw`` and the units' credits must reach ``need_mw``. A unit that is on
    is credited its ``online_mw`` and a response, the least of ``slope · room + intercept_mw``
    over the pieces. Its room is its headroom, or its footroom if the cover is not `upward`.
    For a unit's own trip, the others' credits must reach its output plus ``trip_extra_mw``.
    NaN in ``need_mw`` or ``trip_extra_mw`` means no row.
    """

    name: str
    upward: bool
    base_mw: FloatArray  # by hour
    need_mw: FloatArray  # by hour
    online_mw: FloatArray  # by hour and unit
    trip_extra_mw: FloatArray  # by hour and unit
    slope: FloatArray  # by piece, hour and unit; there may be no pieces
    intercept_mw: FloatArray

    def credits_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        """What each unit is credited under a schedule, by hour and unit."""
        response_mw = self._pieces_mw(case, schedule).min(axis=0) if len(self.slope) else 0.0
        return (self.online_mw + response_mw) * schedule.online

    def stiffness_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        """By hour, the part of the total that would grow in proportion with a wider limit.

        The rest comes from saturated valves, which give no more however far frequency moves.
        """
        unit_mw = self.online_mw
        if len(self.slope):
            active = self._pieces_mw(case, schedule).argmin(axis=0)[None]
            unit_mw = unit_mw + np.take_along_axis(self.intercept_mw, active, 0)[0]
        return self.base_mw + (unit_mw * schedule.online).sum(axis=1)

    def _pieces_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        gap_mw = _limit_mw(case, self.upward) - schedule.power_mw
        return self.slope * np.maximum(gap_mw if self.upward else -gap_mw, 0) + self.intercept_mw


def _limit_mw(case: Case, upward: bool) -> FloatArray:
    return np.array([case.response_limits_mw(hour)[upward] for hour in case.hours])


def add_cover(frame: Frame, cover: Cover) -> None:
    """Add one cover's rows."""
    name = PREFIX + cover.name
    credit = frame.table(cover.online_mw) * frame.online
    if len(cover.slope):
        most_mw = cover.intercept_mw.max(axis=0)
        response = frame.model.add_variables(0, frame.table(most_mw), name=f"{name}_response_mw")
        sign, limit_mw = (1 if cover.upward else -1), _limit_mw(frame.case, cover.upward)
        for piece, (slope, intercept_mw) in enumerate(
            zip(cover.slope, cover.intercept_mw, strict=True)
        ):
            when_on = frame.table(sign * slope * limit_mw + intercept_mw) * frame.online
            rows = response + frame.table(sign * slope) * frame.power - when_on
            frame.require(f"{name}_room_{piece}", rows, "<=", 0, frame.table(most_mw > 0))
        credit = credit + response

    total = frame.model.add_variables(coords=[frame.hours], name=f"{name}_total_mw")
    short = frame.slack(f"{name}_short_mw", [frame.hours])
    frame.require(
        f"{name}_sum", total - credit.sum("unit") - short, "=", frame.hourly(cover.base_mw)
    )
    need_mw, extra_mw = frame.hourly(cover.need_mw), frame.table(cover.trip_extra_mw)
    frame.require(f"{name}_step", 1 * total, ">=", need_mw.fillna(0), need_mw.notnull())
    if extra_mw.notnull().any():
        others = total - credit - frame.power - extra_mw.fillna(0) * frame.online
        frame.require(f"{name}_trip", others, ">=", 0, extra_mw.notnull())
