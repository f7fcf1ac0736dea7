"""Periods on the clock: their length from timestamps, and the time at which each begins."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from sfr.errors import InputError, RecordError

if TYPE_CHECKING:
    import pandas as pd

MINUTE = timedelta(minutes=1)
HOUR = timedelta(hours=1)


def later(time: datetime, minutes: float) -> datetime:
    """The time so many minutes on, whatever daylight saving does to the clock meanwhile."""
    if time.tzinfo is None:
        return time + minutes * MINUTE
    return (time.astimezone(UTC) + minutes * MINUTE).astimezone(time.tzinfo)


def elapsed(first: datetime, second: datetime) -> timedelta:
    """From one time to another. If only one has a time zone, both are on the same clock."""
    if first.tzinfo is None or second.tzinfo is None:
        return second.replace(tzinfo=None) - first.replace(tzinfo=None)
    return second.astimezone(UTC) - first.astimezone(UTC)


def time_text(time: datetime) -> str:
    """A time as tables show it, such as ``2026-03-02 06:30``."""
    return time.isoformat(" ", "seconds" if time.second else "minutes")


def period_index(hours: range, start: datetime | None, minutes: float) -> pd.Index:
    """The index of a table with one row a period: its times, or else its hours' numbers."""
    import pandas as pd

    if start is None:
        return pd.Index(hours, name="hour")
    return pd.date_range(start, periods=len(hours), freq=minutes * MINUTE, name="time")


def period_minutes(table: str, times: Sequence[datetime]) -> float | None:
    """The even spacing of these times, or None for a single one. Any other spacing is an error."""
    steps = [elapsed(*pair) for pair in pairwise(times)]
    if not steps:
        return None
    forward = Counter(step for step in steps if step > timedelta(0))
    period = min(forward, key=lambda step: (-forward[step], step), default=None)
    for index, step in enumerate(steps, 1):
        if step != period:
            cause = _uneven(times[index - 1], times[index], period)
            raise RecordError(table, index, time_text(times[index]), cause)
    return steps[0] / MINUTE


def _uneven(before: datetime, time: datetime, period: timedelta | None) -> str:
    step = elapsed(before, time)
    if not step:
        cause = "this time is repeated."
    elif period is None or step < timedelta(0):
        cause = f"the time goes back, from {time_text(before)}."
    elif step % period:
        cause = f"it is {step / MINUTE:g} minutes after the one before, not {period / MINUTE:g}."
    else:
        cause = f"there is a gap: {time_text(later(before, period / MINUTE))} is missing."
    if time.tzinfo is None and period and abs(step - period) == HOUR and time.hour <= 4:
        return (
            f"{cause} If the clocks changed for daylight saving time, give each time its offset "
            "(as in 02:00+01:00), or use UTC."
        )
    return f"{cause} Periods must be in order and of one length."


def indexed_clock(series: Mapping[str, Any]) -> tuple[datetime, float | None] | None:
    """The start and the period's minutes of those pandas series that are indexed by time."""
    clocks = {}
    for name, values in series.items():
        index: Any = getattr(values, "index", None)
        if hasattr(index, "to_timestamp"):
            index = index.to_timestamp()
        kind = getattr(getattr(index, "dtype", None), "kind", "")
        if kind == "m" or (kind == "M" and index.hasnans):
            raise InputError(f"{name}: its index must hold a date and time for every period.")
        if kind == "M" and len(index):
            times = list(index.to_pydatetime())
            clocks[name] = times[0], period_minutes(name, times)
    for (one, clock), (other, its_clock) in pairwise(clocks.items()):
        if clock != its_clock:
            raise InputError(f"{one} and {other} are indexed by different times.")
    return next(iter(clocks.values()), None)
