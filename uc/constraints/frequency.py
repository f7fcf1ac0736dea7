"""Frequency limits as linear rows with no added binaries. The coefficients come as data."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import xarray as xr

from sfr import Case, Schedule
from sfr.support.arrays import FloatArray
from uc.frame import Frame

PREFIX = "frequency_"


@dataclass(frozen=True, eq=False)
class Requirement:
    """One frequency limit, as the MW of imbalance that the units online can withstand.

    In each hour, ``base_mw`` and the units' credits must reach ``need_mw``. A unit that is on
    is credited its ``online_mw`` and a response, the least of ``slope · room + intercept_mw``
    over the pieces. Its room is its headroom, or its footroom if the requirement is not `upward`.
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

    def has_credits_of(self, other: "Requirement") -> bool:
        """Whether the two differ at most in what they need."""
        fields = ("name", "upward", "base_mw", "online_mw", "slope", "intercept_mw")
        return all(np.array_equal(getattr(self, f), getattr(other, f)) for f in fields)

    def credits_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        """What each unit is credited under a schedule, by hour and unit."""
        response_mw = self._pieces_mw(case, schedule).min(axis=0) if len(self.slope) else 0.0
        return (self.online_mw + response_mw) * schedule.online

    def stiffness_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        """By hour and unit, the part of the credit that would grow in step with a wider limit.

        The rest comes from saturated valves, which give no more however far frequency moves.
        """
        unit_mw = self.online_mw
        if len(self.slope):
            active = self._pieces_mw(case, schedule).argmin(axis=0)[None]
            unit_mw = unit_mw + np.take_along_axis(self.intercept_mw, active, 0)[0]
        return unit_mw * schedule.online

    def _pieces_mw(self, case: Case, schedule: Schedule) -> FloatArray:
        gap_mw = _limit_mw(case, self.upward) - schedule.power_mw
        return self.slope * (gap_mw if self.upward else -gap_mw) + self.intercept_mw


def _limit_mw(case: Case, upward: bool) -> FloatArray:
    return np.array([case.response_limits_mw(hour)[upward] for hour in case.hours])


class Credited:
    """One requirement's credits in the model, and the rows that they must meet."""

    def __init__(self, frame: Frame, requirement: Requirement) -> None:
        self.frame, self.requirement, self.name = frame, requirement, PREFIX + requirement.name
        self.credit = frame.table(requirement.online_mw) * frame.online
        if len(requirement.slope):
            self.credit += self._response()
        self.total = frame.model.add_variables(coords=[frame.hours], name=f"{self.name}_total_mw")
        short = frame.slack(f"{self.name}_short_mw")
        rows = self.total - self.credit.sum("unit") - short
        frame.require(f"{self.name}_sum", rows, "=", frame.hourly(requirement.base_mw))

    def _response(self) -> linopy.Variable:
        frame, requirement = self.frame, self.requirement
        most_mw = frame.table(requirement.intercept_mw.max(axis=0))
        sign, limit_mw = (
            (1 if requirement.upward else -1),
            _limit_mw(frame.case, requirement.upward),
        )
        # A unit may run past its valve limit. It is then debited, until a replay corrects that.
        far_mw = frame.case.pmax_mw if requirement.upward else frame.case.pmin_mw
        least_mw = frame.table(requirement.slope[0] * np.minimum(sign * (limit_mw - far_mw), 0))
        response = frame.model.add_variables(least_mw, most_mw, name=f"{self.name}_response_mw")
        coords = [pd.RangeIndex(len(requirement.slope), name="piece"), frame.hours, frame.units]
        slope = xr.DataArray(sign * requirement.slope, coords)
        when_on = xr.DataArray(
            sign * requirement.slope * limit_mw + requirement.intercept_mw, coords
        )
        rows = slope * frame.power - when_on * frame.online + response
        frame.require(f"{self.name}_room", rows, "<=", 0, most_mw > 0)
        return response

    def require(self, requirement: Requirement) -> None:
        """Make the credits cover these contingencies, in place of any before."""
        frame, name = self.frame, f"{self.name}_cover"
        frame.drop(name)
        need_mw, extra_mw = (
            frame.hourly(requirement.need_mw),
            frame.table(requirement.trip_extra_mw),
        )
        frame.require(f"{name}_step", 1 * self.total, ">=", need_mw.fillna(0), need_mw.notnull())
        if extra_mw.notnull().any():
            others = self.total - self.credit - frame.power - extra_mw.fillna(0) * frame.online
            frame.require(f"{name}_trip", others, ">=", 0, extra_mw.notnull())
