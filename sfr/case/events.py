"""Disturbances."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from sfr.case.point import OperatingPoint
from sfr.errors import InputError

LATEST_EVENT_S = 3600.0


@dataclass(frozen=True)
class Step:
    """A sudden rise of load, or loss of an infeed without inertia, spread over the loads.

    A negative size is a loss of load or a gust of wind.
    """

    size_mw: float
    at_s: float = 0.0


@dataclass(frozen=True)
class Trip:
    """The loss of a unit: its output, its inertia and its governor."""

    unit: str
    at_s: float = 0.0


Event = Step | Trip


def in_order(point: OperatingPoint, events: Event | Iterable[Event]) -> tuple[Event, ...]:
    """The events by time, checked against the point that they strike."""
    ordered = [events] if isinstance(events, Step | Trip) else list(events)
    if not ordered:
        raise InputError("There is no event to simulate: give a step or a trip.")
    tripped = set()
    for event in ordered:
        if not 0 <= event.at_s <= LATEST_EVENT_S:
            raise InputError(f"An event at {event.at_s:g} s is outside 0 to {LATEST_EVENT_S:g} s.")
        if isinstance(event, Step):
            if not math.isfinite(event.size_mw):
                raise InputError(f"A step of {event.size_mw} MW is not a finite number.")
        elif not point.online[point.case.unit_index(event.unit)] or event.unit in tripped:
            raise InputError(f"{event.unit} cannot trip: it is not online in hour {point.hour}.")
        else:
            tripped.add(event.unit)
    if min(event.at_s for event in ordered) > 0:
        raise InputError("Time counts from the first event, so one must be at 0 s.")
    return tuple(sorted(ordered, key=lambda event: event.at_s))


def lost_mw(point: OperatingPoint, events: Iterable[Event]) -> float:
    """The power that these events take away, with each tripped unit at its scheduled output."""
    return sum(
        event.size_mw
        if isinstance(event, Step)
        else float(point.power_mw[point.case.unit_index(event.unit)])
        for event in events
    )
