"""The events that each hour must survive."""

import math
from dataclasses import dataclass

from sfr.case import Case
from sfr.case.events import Event, Step, Trip
from sfr.case.point import OperatingPoint
from sfr.errors import InputError

#: A unit that gives less than this and has neither inertia nor control is not worth a trip.
_NEGLIGIBLE_MW = 1e-6


@dataclass(frozen=True)
class Contingency:
    """A named event that an hour must survive."""

    name: str
    event: Event
    upward: bool = True


def mirrors_step(case: Case) -> bool:
    """An upper limit with no loss of load of its own is tested with the step, reversed."""
    rules = case.security
    bounded = rules.max_hz is not None or rules.max_settling_hz is not None
    return bounded and not (rules.load_loss_mw or rules.wind_gust_fraction)


def load_step_mw(case: Case, hour: int) -> float | None:
    """The hour's load step, if the case has one."""
    rules = case.security
    if rules.step_fraction is not None:
        return rules.step_fraction * float(case.load_mw[case.row(hour)])
    return rules.step_mw


def steps(case: Case, hour: int) -> list[Contingency]:
    """The hour's contingencies that do not depend on the schedule."""
    rules, step_mw = case.security, load_step_mw(case, hour)
    gust_mw = rules.wind_gust_fraction and rules.wind_gust_fraction * _wind_mw(case, hour)
    sizes = (
        ("load step", True, step_mw),
        ("infeed loss", True, rules.infeed_loss_mw),
        ("load loss", False, step_mw if mirrors_step(case) else rules.load_loss_mw),
        ("wind gust", False, gust_mw),
    )
    return [
        Contingency(name, Step(size_mw if upward else -size_mw), upward)
        for name, upward, size_mw in sizes
        if size_mw is not None
    ]


def largest_step_mw(case: Case, hour: int, upward: bool) -> float:
    """The size of the largest of the hour's `steps` in one direction; NaN if there is none."""
    events = [step.event for step in steps(case, hour) if step.upward == upward]
    return max(
        (abs(event.size_mw) for event in events if isinstance(event, Step)), default=math.nan
    )


def _wind_mw(case: Case, hour: int) -> float:
    """`wind_mw`, and what the units whose technology is wind could give."""
    farms = ["wind" in (unit.technology or "").casefold() for unit in case.units]
    if not (case.wind_mw.any() or any(farms)):
        raise InputError(f"{case.name}: wind_gust_fraction needs wind; give load_loss_mw.")
    return float(case.wind_mw[case.row(hour)] + case.pmax_mw[case.row(hour)] @ farms)


def contingencies(point: OperatingPoint) -> list[Contingency]:
    """All that an operating point must survive: the `steps` and, under N-1, each unit's trip."""
    case = point.case
    trips = [
        Contingency(f"trip {unit.name}", Trip(unit.name))
        for unit, online, power_mw in zip(case.units, point.online, point.power_mw, strict=True)
        if case.security.n_1 and online and unit.trippable
        if unit.synchronous or unit.governor_model or abs(power_mw) > _NEGLIGIBLE_MW
    ]
    return steps(case, point.hour) + trips
