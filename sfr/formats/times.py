"""The time column of a schedule, as hours of its case."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from sfr.case import Case
from sfr.errors import InputError
from sfr.formats.tables.table import Row

HOUR = timedelta(hours=1)

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_NUMBER = re.compile(r"[+-]?[0-9]+([.,]0*)?")
_WRITTEN = re.compile(
    r"(\d{1,4})([./-])(\d{1,2})\2(\d{1,4})"
    r"(?:[ T,]+(\d{1,2})(?::(\d\d))?(?::(\d\d))?\s*([AP]M)?)?",
    re.IGNORECASE,
)


def parse_time(text: str, day_first: bool) -> datetime | None:
    """A timestamp in ISO form or as a spreadsheet shows it, or None if it is neither."""
    with suppress(ValueError, OverflowError):
        named = re.fullmatch(r"(\d\d?)[ -]([A-Za-z]{3})[a-z]*[ -](.+)", text)
        if named:
            text = f"{named[1]}.{_MONTHS.index(named[2].lower()) + 1}.{named[3]}"
        written = _WRITTEN.fullmatch(text)
        if written is None:
            return datetime.fromisoformat(text)
        first, mark, second, third, hour, minute, seconds, half = written.groups("0")
        if len(first) == 4:
            year, month, day = int(first), int(second), int(third)
        else:
            year = int(third) + (2000 if len(third) == 2 else 0)
            day, month = map(int, (first, second) if day_first or mark == "." else (second, first))
        hours = int(hour) if half == "0" else int(hour) % 12 + 12 * (half.upper() == "PM")
        return datetime(year, month, day) + timedelta(0, int(seconds), 0, 0, int(minute), hours)
    return None


def case_hours(rows: Sequence[Row], column: str, case: Case) -> list[int]:
    """The hour of the case that each row stands for."""
    numbered = _NUMBER.fullmatch(rows[0].cell(column))
    return (_from_numbers if numbered else _from_timestamps)(list(rows), column, case)


def _from_numbers(rows: list[Row], column: str, case: Case) -> list[int]:
    hours = [row.whole(column) for row in rows]
    # Counting from 0 is plain only where it covers the case exactly.
    if set(hours) == set(range(len(case.hours))):
        return [case.first_hour + hour for hour in hours]
    for row, hour in zip(rows, hours, strict=True):
        with row.blamed():
            case.row(hour)
    return hours


def _from_timestamps(rows: list[Row], column: str, case: Case) -> list[int]:
    """Try day-first and month-first dates. The one that fits the case is meant."""
    readings, faults = [], []
    for day_first in (False, True):
        times = [parse_time(row.cell(column), day_first) for row in rows]
        try:
            readings.append(_place(rows, times, column, case))
        except InputError as error:
            faults.append((times.count(None), error))
    if not readings:
        raise min(faults, key=lambda fault: fault[0])[1]
    # A misread date leaves gaps of weeks, so the reading with the shorter span is the right one.
    readings.sort(key=lambda hours: max(hours) - min(hours))
    best, other = readings[0], readings[-1]
    if best != other and max(best) - min(best) == max(other) - min(other):
        raise rows[0].error(
            f"{rows[0].cell(column)!r} may be day first or month first. Write it as YYYY-MM-DD."
        )
    return best


def _place(rows: list[Row], read: list[datetime | None], column: str, case: Case) -> list[int]:
    times: list[datetime] = []
    for row, time in zip(rows, read, strict=True):
        if time is None:
            raise row.error(
                f"{row.cell(column)[:60]!r} is no hour number, and no time like 2020-07-05 13:00."
            )
        if times and (time.tzinfo is None) != (times[0].tzinfo is None):
            raise row.error("some times have a time zone and some have none.")
        times.append(time)
    start = case.start or min(times)
    if start.tzinfo is None or times[0].tzinfo is None:
        start = start.replace(tzinfo=times[0].tzinfo)  # both are taken for the same clock
    hours = []
    for row, time in zip(rows, times, strict=True):
        whole, rest = divmod(time - start + timedelta(seconds=1), HOUR)
        if rest > timedelta(seconds=2):  # a spreadsheet's times drift by milliseconds
            raise row.error(f"{time} is not a whole number of hours after {start}.")
        if not 0 <= whole < len(case.hours):
            raise row.error(
                f"{time} is outside the {len(case.hours)} hours of {case.name} from {start}. "
                "For RTS-GMLC, choose them with --start and --days."
            )
        hours.append(case.first_hour + whole)
    if case.start is None and max(hours) != case.hours[-1]:
        raise rows[0].error(
            f"the times cover only a part of the {len(case.hours)} hours of {case.name}, and do "
            "not say which. Number the hours, or give start in case.toml."
        )
    return hours
