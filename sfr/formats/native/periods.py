"""Which periods a case's tables cover, from their columns `hour`, `period` or `time`."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from sfr.case import clock
from sfr.errors import InputError, RecordError
from sfr.formats.tables.table import Table
from sfr.formats.times import counts_periods, either_order, time_readings

CLOCKS = ("hour", "period", "time")


@dataclass(frozen=True)
class Periods:
    """The numbers of the periods, when the first begins, and how long each lasts."""

    hours: range
    start: datetime | None
    minutes: float

    def require_same(self, table: Table, clocks: Sequence[str], source: str) -> None:
        """Raise unless a further table covers these periods, which are those of `source`."""
        numbers, times = _columns(table, clocks)
        if times and self.start is None:
            raise InputError(
                f"{table.name}: it gives times, but {source} does not. Give them there too, or "
                "give start in the settings."
            )
        if times:
            _timed(table, times, self.start, self.minutes, source)
        first = self.hours[0] if numbers is None else _first_number(table, numbers)
        if (covered := range(first, first + len(table.rows))) != self.hours:
            raise InputError(
                f"{table.name}: it has hours {covered[0]} to {covered[-1]}, "
                f"but {source} has {self.hours[0]} to {self.hours[-1]}."
            )


def read_periods(table: Table, start: datetime | None, minutes: float | None) -> Periods:
    """The periods of the table of hours. Its times must agree with what the settings give."""
    if not table.rows:
        raise InputError(f"{table.name}: it has no hours.")
    numbers, times = _columns(table, CLOCKS)
    if times:
        start, minutes = _timed(table, times, start, minutes, "the settings")
    first = 1 if numbers is None else _first_number(table, numbers)
    minutes = minutes or 60
    whole = int(minutes) if minutes % 1 == 0 else minutes
    return Periods(range(first, first + len(table.rows)), start, whole)


def _columns(table: Table, clocks: Sequence[str]) -> tuple[str | None, str | None]:
    """The column of numbers, and the column of times. One may be missing."""
    present = [column for column in clocks if column in table.columns]
    numbers = [column for column in present if counts_periods(table.rows, column)]
    times = [column for column in present if column not in numbers]
    if not present or len(numbers) > 1 or len(times) > 1:
        cause = f"both {' and '.join(present[:2])}" if present else "no column hour, period or time"
        raise InputError(f"{table.name}, row {table.header_row}: the header has {cause}.")
    return next(iter(numbers), None), next(iter(times), None)


def _first_number(table: Table, column: str) -> int:
    first = table.rows[0].whole(column)
    for due, row in enumerate(table.rows, first):
        if row.number(column) != due:
            raise row.error(
                f"{column} is {row.cell(column)}, but {due} is due: hours are consecutive, and "
                "count periods of any length."
            )
    return first


def _timed(
    table: Table, column: str, start: datetime | None, minutes: float | None, source: str
) -> tuple[datetime, float | None]:
    """The start and the period of evenly spaced times, in the one reading that fits."""
    fits, faults = [], []
    for times in time_readings(table.rows, column):
        try:
            spacing = clock.period_minutes(table.name, times)
        except RecordError as error:
            faults.append((error.index, f"{error.name}: {error.cause}"))
            continue
        if start and clock.elapsed(start, times[0]):
            begins, due = clock.time_text(times[0]), clock.time_text(start)
            faults.append((0, f"it begins at {begins}, but {due} is the start in {source}."))
        elif minutes and spacing and spacing != minutes:
            cause = f"the times are {spacing:g} minutes apart, but {minutes:g} in {source}."
            faults.append((1, cause))
        else:
            fits.append((times[0], spacing or minutes))
    if not fits:
        index, cause = max(faults)  # the reading that got furthest is the one that was meant
        raise table.rows[index].error(cause)
    if len(fits) > 1:
        raise either_order(table.rows[0], column)
    return fits[0]
