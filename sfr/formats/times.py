"""Columns of period numbers or timestamps, in the tables of a case and in schedules."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta

from sfr.case import Case
from sfr.case.clock import MINUTE, elapsed, time_text
from sfr.errors import InputError
from sfr.formats.tables.table import Row

HOUR = timedelta(hours=1)

_EXCEL_EPOCH = datetime(1899, 12, 30)
_DATE_NUMBER = re.compile(r"[2-7][0-9]{4}([.,][0-9]*)?")  # days since then: 1954 to 2119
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


def counts_periods(rows: Sequence[Row], column: str) -> bool:
    """Whether a column numbers the periods, as against giving their times."""
    cells = [row.cell(column) for row in rows]
    if _DATE_NUMBER.fullmatch(cells[0]):
        return column in ("hour", "period") and all(map(_NUMBER.fullmatch, cells))
    return _NUMBER.fullmatch(cells[0]) is not None


def time_readings(rows: Sequence[Row], column: str) -> list[list[datetime]]:
    """A column's times: one reading, or two if its dates may be month first or day first."""
    cells = [row.cell(column) for row in rows]
    attempts = [[_cell_time(cell, day_first) for cell in cells] for day_first in (False, True)]
    fewest = min(times.count(None) for times in attempts)
    readings: list[list[datetime]] = []
    for attempt in (times for times in attempts if times.count(None) == fewest):
        times: list[datetime] = []
        for row, cell, time in zip(rows, cells, attempt, strict=True):
            if time is None:
                raise row.error(
                    f"{cell[:60]!r} is no hour number, and no time like 2020-07-05 13:00."
                )
            if times and (time.tzinfo is None) != (times[0].tzinfo is None):
                raise row.error("some times have a time zone and some have none.")
            times.append(time)
        if times not in readings:
            readings.append(times)
    return readings


def _cell_time(text: str, day_first: bool) -> datetime | None:
    """A spreadsheet's times drift, by milliseconds or by the decimals that it shows."""
    if _DATE_NUMBER.fullmatch(text):
        return _EXCEL_EPOCH + round(float(text.replace(",", ".")) * 1440) * MINUTE
    time = parse_time(text, day_first)
    if time is None or not 1 < time.year < 9999:
        return None
    nearest = (time + timedelta(seconds=1)).replace(second=0, microsecond=0)
    return nearest if abs(time - nearest) <= timedelta(seconds=1) else time.replace(microsecond=0)


def either_order(row: Row, column: str) -> InputError:
    """The error for a date such as 02/03/2026, where nothing shows which is the month."""
    return row.error(
        f"{row.cell(column)!r} may be day first or month first. Write it as YYYY-MM-DD."
    )


def case_hours(rows: Sequence[Row], column: str, case: Case) -> list[int]:
    """The hour of the case that each row stands for."""
    # A long case has hours whose numbers could be dates too.
    known = all(row.cell(column).isdecimal() and row.whole(column) in case.hours for row in rows)
    numbered = known or counts_periods(rows, column)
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
    for times in time_readings(rows, column):
        try:
            readings.append(_place(rows, times, case))
        except InputError as error:
            faults.append(error)
    if not readings:
        raise faults[0]
    # A misread date leaves gaps of weeks, so the reading with the shorter span is the right one.
    readings.sort(key=lambda hours: max(hours) - min(hours))
    best, other = readings[0], readings[-1]
    if best != other and max(best) - min(best) == max(other) - min(other):
        raise either_order(rows[0], column)
    return best


def _place(rows: list[Row], times: list[datetime], case: Case) -> list[int]:
    start, minutes = case.start or min(times), case.period_minutes
    periods = "hours" if minutes == 60 else f"{minutes:g}-minute periods"
    whole_case = f"the {len(case.hours)} {periods} of {case.name}"
    hours = []
    for row, time in zip(rows, times, strict=True):
        whole, rest = divmod(elapsed(start, time), minutes * MINUTE)
        if rest:
            raise row.error(
                f"{time_text(time)} is not a whole number of {periods} after {time_text(start)}."
            )
        if not 0 <= whole < len(case.hours):
            raise row.error(
                f"{time_text(time)} is outside {whole_case} from {time_text(start)}. "
                "For RTS-GMLC, choose them with --start and --days."
            )
        hours.append(case.first_hour + whole)
    if case.start is None and max(hours) != case.hours[-1]:
        raise rows[0].error(
            f"the times cover only a part of {whole_case}, and do not say which. "
            "Number the hours, or give start in case.toml."
        )
    return hours
