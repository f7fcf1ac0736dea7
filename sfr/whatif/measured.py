"""A recorded frequency trace, and how far a model is from it."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from os import PathLike
from pathlib import Path

import numpy as np

from sfr.errors import InputError, listing
from sfr.formats.tables.reader import read_table
from sfr.formats.tables.table import Table
from sfr.formats.times import parse_time
from sfr.response import FLOOR_FRACTION, Trace
from sfr.support.arrays import FloatArray

MAX_SAMPLES = 1_000_000
_TIMES = (
    "time_s",
    "seconds",
    "seconds_after_trip",
    "t",
    "time",
    "utc_time",
    "timestamp",
    "datetime",
    "dtm",
)
_FREQUENCIES = ("frequency_hz", "coi_frequency_hz", "frequency", "freq_hz", "freq", "f_hz", "f")
_CLOCK = re.compile(r"\d\d?:\d\d:\d\d.*")
_FRACTION = re.compile(r"(?<=:\d\d:\d\d)[.,](\d+)")


@dataclass(frozen=True)
class Mismatch:
    """Model less measurement, at the measured samples that the model's trace covers."""

    samples: int
    rms_error_hz: float
    largest_error_hz: float  # signed
    lowest_hz: float  # of those samples
    lowest_time_s: float


def read_measured(path: str | PathLike[str], start: float | str | None = None) -> Trace:
    """Read a table of time and frequency in Hz, with t = 0 at `start`.

    The time is in seconds, or a timestamp. `start` is the first event on the file's own clock;
    for seconds it defaults to 0. Samples before it are kept, at negative times.
    """
    table = read_table(Path(path), _TIMES + _FREQUENCIES, most_rows=MAX_SAMPLES, foreign=True)
    time, frequency = _column(table, _TIMES), _column(table, _FREQUENCIES)
    if len(table.rows) < 2:
        raise InputError(f"{table.name}: a trace needs at least two rows.")
    if any(":" in row.cell(time) for row in table.rows[:2]):
        time_s = _from_timestamps(table, time, start)
    else:
        try:
            time_s = table.numbers(time) - float(start or 0)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{table.name} counts seconds, but the start is {start!r}.") from None
    order = np.argsort(time_s, kind="stable")
    if len(repeated := np.flatnonzero(np.diff(time_s[order]) == 0)):
        first, again = (table.rows[index] for index in order[repeated[0] : repeated[0] + 2])
        raise again.error(f"{time} is {again.cell(time)!r}, as in row {first.line}.")
    if not time_s.max() > 0:
        raise InputError(f"{table.name}: the record ends before the event starts.")
    return Trace(time_s[order], table.numbers(frequency)[order])


def mismatch(model: Trace, measured: Trace, end_s: float | None = None) -> Mismatch:
    """Compare two traces over the time that both cover, up to `end_s`."""
    end_s = min(end_s or np.inf, model.time_s[-1])
    inside = (measured.time_s >= model.time_s[0]) & (measured.time_s <= end_s)
    time_s, measured_hz = measured.time_s[inside], measured.frequency_hz[inside]
    if not inside.any():
        raise InputError(
            f"The measured trace has no sample in the {end_s:g} s after the event. "
            "Is --measured-start on the file's own clock?"
        )
    f0_hz, first_hz = model.frequency_hz[0], float(np.median(measured_hz[:3]))
    if abs(first_hz - f0_hz) > FLOOR_FRACTION * f0_hz:
        raise InputError(
            f"The measured trace starts at {first_hz:g}, but the case is at {f0_hz:g} Hz. "
            "It must be the frequency in Hz, not a deviation or a per-unit value."
        )
    error_hz = np.interp(time_s, model.time_s, model.frequency_hz) - measured_hz
    return Mismatch(
        samples=len(time_s),
        rms_error_hz=float(np.sqrt(np.mean(error_hz**2))),
        largest_error_hz=float(error_hz[abs(error_hz).argmax()]),
        lowest_hz=float(measured_hz.min()),
        lowest_time_s=float(time_s[measured_hz.argmin()]),
    )


def _column(table: Table, names: tuple[str, ...]) -> str:
    found = [name for name in names if name in table.columns]
    place = f"{table.name}, row {table.header_row}"
    if not found:
        raise InputError(f"{place}: the header needs one of {listing(names, len(names))}.")
    if len(found) > 1 and found[0] != names[0]:
        raise InputError(f"{place}: it has {listing(found)}. Name the one to use {names[0]}.")
    return found[0]


def _timestamp(text: str, day_first: bool, day: str) -> datetime | None:
    """`parse_time`, with fractions of a second. A time with no date is on `day`."""
    fraction = _FRACTION.search(text)
    text = _FRACTION.sub("", text).removesuffix(" UTC")
    time = parse_time(f"{day} {text}" if _CLOCK.fullmatch(text) else text, day_first)
    return time and time + timedelta(seconds=float(f"0.{fraction[1]}") if fraction else 0)


def _from_timestamps(table: Table, column: str, start: float | str | None) -> FloatArray:
    """Of the day-first and month-first readings, the one with the start nearest to its samples."""
    if start is None:
        raise InputError(
            f"{table.name} has timestamps, so say when the event began: --measured-start TIME."
        )
    readings, faults = [], []
    for day_first in (False, True):
        try:
            readings.append(_seconds_after(table, column, str(start), day_first))
        except InputError as error:
            faults.append(error)
    if not readings:
        raise faults[-1]
    return min(readings, key=lambda time_s: abs(time_s).max())


def _seconds_after(table: Table, column: str, start: str, day_first: bool) -> FloatArray:
    any_day = "2000-01-01"
    zero, seconds = None, []
    for row in table.rows:
        time = _timestamp(row.cell(column), day_first, any_day)
        if time is None:
            raise row.error(f"{row.cell(column)[:60]!r} is no time like 2019-08-09 15:52:33.5.")
        if zero is None:
            zero = _timestamp(start, day_first, time.date().isoformat())
            if zero is None:
                raise InputError(f"The start {start!r} is no time like 2019-08-09 15:52:33.5.")
            if _CLOCK.fullmatch(row.cell(column)):
                zero = datetime.combine(time.date(), zero.timetz())
            if zero.tzinfo is None or time.tzinfo is None:
                zero = zero.replace(tzinfo=time.tzinfo)  # both are taken for the same clock
        if (time.tzinfo is None) != (zero.tzinfo is None):
            raise row.error("some times have a time zone and some have none.")
        seconds.append((time - zero).total_seconds())
    return np.array(seconds)
