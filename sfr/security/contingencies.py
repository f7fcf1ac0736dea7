"""The events that each hour must survive."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from sfr.case import Case, Unit
from sfr.case.events import Event, Step, Trip
from sfr.case.point import OperatingPoint
from sfr.security.renewables import RenewableLoss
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
    renewable_fraction: FloatArray | None = None  # by hour, if it is a fall of wind and sun

    @cached_property
    def follows_dispatch(self) -> bool:
        """Whether the units' output changes its size."""
        return bool(self.by_unit.any())

    def contingency(self, row: int, power_mw: FloatArray) -> Contingency:
        """The event in one hour, at this dispatch."""
        size_mw = max(float(self.fixed_mw[row] + self.by_unit[row] @ power_mw), 0.0)
        event = Step(size_mw if self.upward else -size_mw)
        if self.renewable_fraction is not None:
            event = RenewableLoss(size_mw, fraction=float(self.renewable_fraction[row]))
        return Contingency(self.name, event, self.upward)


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
    if rules.step_mw is None:  # a column of one form of the step replaces the other
        fraction = _by_hour(case, "step_fraction")
        step_mw = None if fraction is None else fraction * case.load_mw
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
    fixed_mw, by_unit = fraction * fixed_mw, np.outer(fraction, by_unit)
    return StepSize("renewable loss", True, fixed_mw, by_unit, fraction)


def largest_step_mw(case: Case, hour: int, upward: bool) -> float:
    """The hour's largest step in one direction, of those that no dispatch changes; else NaN."""
    sizes = [s for s in step_sizes(case) if s.upward == upward and not s.follows_dispatch]
    return max((float(size.fixed_mw[case.row(hour)]) for size in sizes), default=math.nan)


def may_trip(case: Case, upward: bool) -> BoolArray:
    """The units whose trip is a contingency in this direction, at some dispatch."""
    listed = np.array([case.security.n_1 and u.trippable and u.in_service for u in case.units])
    return listed if upward else listed & [u.output_range_mw[0] < 0 for u in case.units]


def _missed_when_idle(unit: Unit, case: Case) -> bool:
    """Whether its trip at 0 MW is an event: it has inertia, or may be holding up a voltage."""
    return unit.synchronous or unit.grid_forming or (unit.responds and bool(case.lines))


def contingencies(point: OperatingPoint) -> list[Contingency]:
    """All that an operating point must survive: the steps and, under N-1, each unit's trip."""
    case, row = point.case, point.case.row(point.hour)
    sized = [size.contingency(row, point.power_mw) for size in step_sizes(case)]
    trips = [
        Contingency(f"trip {unit.name}", Trip(unit.name), bool(power_mw > -_NEGLIGIBLE_MW))
        for unit, online, power_mw in zip(case.units, point.online, point.power_mw, strict=True)
        if case.security.n_1 and online and unit.trippable
        if abs(power_mw) > _NEGLIGIBLE_MW or _missed_when_idle(unit, case)
    ]
    return sized + trips
