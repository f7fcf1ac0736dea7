"""The events that each hour must survive."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sfr.case import Case
from sfr.case.events import Event, Step, Trip
from sfr.case.point import OperatingPoint
from sfr.support.arrays import BoolArray, FloatArray

#: Less power than this counts as none.
_NEGLIGIBLE_MW = 1e-6


@dataclass(frozen=True)
class Contingency:
    """A named event that an hour must survive."""

    name: str
    event: Event
    upward: bool = True  # generation is lost, so power has to rise


@dataclass(frozen=True, eq=False)
class StepSize:
    """A contingency that is no trip. In each hour its size is ``fixed_mw + by_unit @ power_mw``."""

    name: str
    upward: bool
    fixed_mw: FloatArray  # by hour
    by_unit: FloatArray  # by hour and unit

    @cached_property
    def follows_dispatch(self) -> bool:
        """Whether the units' output changes its size."""
        return bool(self.by_unit.any())

    def contingency(self, size_mw: float) -> Contingency:
        """The event at this size."""
        size_mw = max(float(size_mw), 0.0)
        return Contingency(self.name, Step(size_mw if self.upward else -size_mw), self.upward)


def _by_hour(case: Case, key: str) -> FloatArray | None:
    """A key of `[security]` in each hour, if the case gives it."""
    if key in case.security_by_hour:
        return case.security_by_hour[key]
    value = getattr(case.security, key)
    return None if value is None else np.full(len(case.hours), float(value))


@lru_cache(maxsize=8)  # asked for at every operating point
def step_sizes(case: Case) -> list[StepSize]:
    """Every contingency of the case that is no trip."""
    rules, none = case.security_at(case.first_hour), np.broadcast_to(0.0, case.pmax_mw.shape)
    step_mw = _by_hour(case, "step_mw")
    if rules.step_fraction is not None:
        step_mw = case.load_mw * _by_hour(case, "step_fraction")
    gust_mw = _by_hour(case, "wind_gust_fraction")
    if gust_mw is not None:
        farms = [unit.is_wind for unit in case.units]
        gust_mw = gust_mw * (case.wind_mw + case.pmax_mw @ farms)
    load_loss_mw = _by_hour(case, "load_loss_mw")
    bounded = rules.max_hz is not None or rules.max_settling_hz is not None
    if bounded and load_loss_mw is None and gust_mw is None:
        load_loss_mw = step_mw  # an upper limit with no loss of load is tested by the step
    fixed = (
        ("load step", True, step_mw),
        ("infeed loss", True, _by_hour(case, "infeed_loss_mw")),
        ("load loss", False, load_loss_mw),
        ("wind gust", False, gust_mw),
    )
    found = [StepSize(name, up, mw, none) for name, up, mw in fixed if mw is not None]
    if (fraction := _by_hour(case, "renewable_loss_fraction")) is not None:
        found.append(_renewable_loss(case, fraction))
    return found


def _renewable_loss(case: Case, fraction: FloatArray) -> StepSize:
    """A share of the output of wind and solar units, and of what is taken of `wind_mw`."""
    by_unit = np.array([unit.is_wind or unit.is_solar for unit in case.units], dtype=float)
    fixed_mw = case.wind_mw
    if case.wind_curtailment and case.wind_mw.any():
        fixed_mw, by_unit = case.load_mw, by_unit - 1  # what is taken is what the units leave
    return StepSize("renewable loss", True, fraction * fixed_mw, np.outer(fraction, by_unit))


def largest_step_mw(case: Case, hour: int, upward: bool) -> float:
    """The hour's largest step in one direction, of those that no dispatch changes; else NaN."""
    sizes = [s for s in step_sizes(case) if s.upward == upward and not s.follows_dispatch]
    return max((float(size.fixed_mw[case.row(hour)]) for size in sizes), default=math.nan)


def may_trip(case: Case, upward: bool) -> BoolArray:
    """The units whose trip is a contingency in this direction, at some dispatch."""
    listed = np.array([case.security.n_1 and u.trippable and u.in_service for u in case.units])
    return listed if upward else listed & [u.output_range_mw[0] < 0 for u in case.units]


def steps(case: Case, hour: int) -> list[Contingency]:
    """The hour's contingencies that no dispatch changes."""
    row = case.row(hour)
    return [s.contingency(s.fixed_mw[row]) for s in step_sizes(case) if not s.follows_dispatch]


def contingencies(point: OperatingPoint) -> list[Contingency]:
    """All that an operating point must survive: the steps and, under N-1, each unit's trip."""
    case, row = point.case, point.case.row(point.hour)
    sized = [
        size.contingency(size.fixed_mw[row] + size.by_unit[row] @ point.power_mw)
        for size in step_sizes(case)
    ]
    trips = [
        Contingency(f"trip {unit.name}", Trip(unit.name), bool(power_mw > -_NEGLIGIBLE_MW))
        for unit, online, power_mw in zip(case.units, point.online, point.power_mw, strict=True)
        if case.security.n_1 and online and unit.trippable
        if unit.synchronous or unit.responds or abs(power_mw) > _NEGLIGIBLE_MW
    ]
    return sized + trips
