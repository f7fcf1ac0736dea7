"""The day-ahead series that `timeseries_pointers.csv` points to, cut to a run of days."""

import dataclasses
from datetime import date, datetime, time, timedelta
from pathlib import Path

from sfr.errors import InputError
from sfr.formats.tables.reader import read_table
from sfr.formats.tables.table import Row, Table
from sfr.formats.tables.text import list_folder
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

_POINTER = ("Simulation", "Category", "Object", "Parameter", "Data File")
_CALENDAR = ("Year", "Month", "Day", "Period")


class DayAhead:
    """Series by category, object and parameter. `start` is the first day, once one is read."""

    def __init__(self, source: Path, start: date | str | None, days: int | None) -> None:
        self.source, self.start = source, _day(start)
        if days is not None and days < 1:
            raise InputError(f"--days is {days}, but it must be at least 1.")
        self.hours = 24 * (days or 1)
        size_guards.refuse_past(size_guards.MAX_HOURS, self.hours, "hours", "--days")
        path = source / "timeseries_pointers.csv"
        table = read_table(path, _POINTER, required=_POINTER, most_rows=10**6, foreign=True)
        self.pointers = {
            (row.cell("Category"), row.cell("Object"), row.cell("Parameter")): row
            for row in table.rows
            if row.cell("Simulation") == "DAY_AHEAD"
        }
        self._tables: dict[str, Table] = {}
        self._columns = {name for _, name, _ in self.pointers}

    def follow(self, pointer: Row, column: str) -> FloatArray:
        """One column, in MW, of the file that a pointer names."""
        file = pointer.cell("Data File")
        if file not in self._tables or column not in self._columns:
            self._columns.add(column)
            self._tables[file] = self._read(self._locate(pointer))
        self._tables[file].require(column)
        return self._tables[file].numbers(column)

    def _locate(self, pointer: Row) -> Path:
        """Follow a pointer. The data spell a folder HYDRO that is Hydro on the disk."""
        path = self.source
        for part in pointer.cell("Data File").replace("\\", "/").split("/"):
            entries = list_folder(path) if path.is_dir() else []
            alike = [entry for entry in entries if entry.name.casefold() == part.casefold()]
            if not alike and part not in ("", ".", ".."):
                raise pointer.error(f"there is no file {pointer.cell('Data File')!r}.")
            path = alike[0] if len(alike) == 1 else path / part
        return path

    def _read(self, path: Path) -> Table:
        columns = [*_CALENDAR, *self._columns]
        table = read_table(
            path, columns, required=_CALENDAR, most_rows=size_guards.MAX_HOURS, foreign=True
        )
        if not table.rows:
            raise InputError(f"{table.name}: it has no hours.")
        first, last = _time(table.rows[0]), _time(table.rows[-1])
        start = self.start = self.start or first
        skipped = (start - first) // timedelta(hours=1)
        if skipped < 0 or skipped + self.hours > (last - first) // timedelta(hours=1) + 1:
            raise InputError(
                f"{table.name}: it runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which does not "
                f"cover {self.hours // 24} day(s) from {start:%Y-%m-%d}. Mend --start or --days."
            )
        rows = table.rows[skipped : skipped + self.hours]
        due = [start + timedelta(hours=index) for index in range(self.hours)]
        if [_time(row) for row in rows] != due:
            raise InputError(f"{table.name}: its rows must be consecutive hours, 24 to the day.")
        return dataclasses.replace(table, rows=rows)


def _time(row: Row) -> datetime:
    year, month, day, period = (row.whole(column) for column in _CALENDAR)
    try:
        return datetime(year, month, day, period - 1)
    except ValueError:
        raise row.error(f"{year}-{month}-{day}, period {period} is no hour of a day.") from None


def _day(start: date | str | None) -> datetime | None:
    if start is None:
        return None
    try:
        moment = datetime.fromisoformat(str(start))
    except ValueError:
        raise InputError(f"--start is {start!r}, but it must be a date like 2020-07-05.") from None
    if moment.time() != time() or moment.tzinfo:
        raise InputError(f"--start is {start}, but it must be a date, with no time of day.")
    return moment
