"""Reading a table from CSV or .xlsx: find its header, and check its shape."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from pathlib import Path

from sfr.errors import InputError, unknown
from sfr.formats.tables.table import Row, Table, fold
from sfr.formats.tables.text import SHEET_ROWS, Cells, decode, delimiters, read_bytes, split
from sfr.formats.tables.units_row import is_units_row
from sfr.support import size_guards
from sfr.support.output import unguard

SUFFIXES = (".csv", ".tsv", ".xlsx")
REMARK = "#"
_REMARK_COLUMNS = ("note", "notes", "comment", "comments", "remark", "remarks")
_HEADER_ROWS = 30  # how far down a title may push the header
_HEADER_CHARACTERS = 2_000_000


def read_table(
    path: Path,
    columns: Collection[str],
    *,
    required: Sequence[str] = (),
    most_rows: int,
    foreign: bool = False,
    part_rows: int | None = None,
) -> Table:
    """Read a table whose header may hold any of `columns`, spelled in any case or spacing.

    An unknown column is an error unless the table is `foreign`, in another tool's format; it is
    then listed in `Table.unread`. If `columns` has ``""``, the first column may be unnamed.
    With `part_rows`, only that many rows are read at once, and the others follow in `Table.rest`.
    """
    header = _Header(columns, required, foreign)
    rows, delimiter, notes = _open(path, header, most_rows)
    table = _table(path.name, rows, header, delimiter, most_rows, part_rows)
    table.notes = notes
    return table


def table_from_cells(
    name: str,
    rows: Iterable[Cells],
    columns: Collection[str],
    *,
    required: Sequence[str] = (),
    most_rows: int,
) -> Table:
    """As `read_table`, for the cells of a sheet or a DataFrame. Errors begin with `name`."""
    return _table(name, iter(rows), _Header(columns, required, False), None, most_rows, None)


def _table(
    name: str,
    rows: Iterator[Cells],
    header: "_Header",
    delimiter: str | None,
    most_rows: int,
    part_rows: int | None,
) -> Table:
    top = list(islice(rows, _HEADER_ROWS))
    if not top:
        raise InputError(f"{name}: the file is empty.")
    at = max(range(len(top)), key=lambda index: header.score(top[index][1]))
    line, names = top[at]
    for above, cells in top[:at]:
        if sum(map(bool, cells)) > max(1, len(names) // 2) and any(map(_is_number, cells)):
            raise InputError(f"{name}, row {above}: data above the header in row {line}.")

    known, unread = header.match(names, f"{name}, row {line}")
    table = Table(name, known, line, delimiter in (",", None), unread, (), typed=delimiter is None)
    table.require(*header.required)
    below = top[at + 1 :]
    if below and len(below[0][1]) >= len(names) and is_units_row(Row(table, *below[0])):
        del below[0]

    def parts() -> Iterator[list[Row]]:
        body, count = chain(below, rows), 0
        while cells := list(islice(body, part_rows or most_rows + 1)):
            if (count := count + len(cells)) > most_rows:
                raise _too_long(name, most_rows)
            if part := [Row(table, *row) for row in cells if not _is_remark(row[1])]:
                _check_shape(table, part, names)
                yield part

    table.rest = parts()
    table.rows = next(table.rest, [])
    return table


class _Header:
    """Matches the cells of a header to the columns that a table may have."""

    def __init__(self, columns: Collection[str], required: Sequence[str], foreign: bool) -> None:
        self.columns, self.required, self.foreign = dict.fromkeys(columns), required, foreign
        self.by_folded: dict[str, str | None] = {}
        for column in self.columns:
            # Names that differ only in case or punctuation must be spelled exactly.
            self.by_folded[fold(column)] = None if fold(column) in self.by_folded else column

    def column(self, cell: str) -> str | None:
        name = unguard(cell)
        if name in self.columns:
            return name or None
        return None if name.startswith(REMARK) else self.by_folded.get(fold(name)) or None

    def score(self, cells: list[str]) -> tuple[int, int, bool]:
        found = set(map(self.column, cells)) - {None}
        return len(found.intersection(self.required)), len(found), len(cells) > 1

    def match(self, names: list[str], place: str) -> tuple[dict[str, int], list[str]]:
        known = {"": 0} if "" in self.columns and not names[0] else {}
        unread = []
        for index, name in enumerate(names):
            column = self.column(name)
            if column in known:
                raise InputError(f"{place}: the column {column} is there twice.")
            if column is not None:
                known[column] = index
            elif name and not name.startswith(REMARK) and fold(name) not in _REMARK_COLUMNS:
                unread.append(name)
        if unread and not self.foreign:
            cause = unknown("column", unread[0][:80], filter(None, self.columns))
            raise InputError(f"{place}: {cause} Begin a column of your own with {REMARK}.")
        return known, unread


def _open(
    path: Path, header: _Header, most_rows: int
) -> tuple[Iterator[Cells], str | None, tuple[str, ...]]:
    """A file's rows, its delimiter (a workbook has none), and notes on how it was read."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from sfr.formats.tables.xlsx import read_workbook

        return iter(read_workbook(data, path.name, most_rows + _HEADER_ROWS + 1)), None, ()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name}: an old or locked workbook. Save it as .xlsx or CSV.")
    text, notes = decode(data, path.name)
    if max(text.count("\n"), text.count("\r")) > most_rows + SHEET_ROWS:
        raise _too_long(path.name, most_rows)
    candidates, text = delimiters(text)

    def score(delimiter: str) -> tuple[int, int, bool]:
        best = (0, 0, False)
        with suppress(InputError):  # if this is the delimiter, the real pass reports it
            for _, cells in islice(split(text[:_HEADER_CHARACTERS], delimiter, ""), _HEADER_ROWS):
                best = max(best, header.score(cells[: size_guards.MAX_BUSES]))
        return best

    delimiter = max(candidates, key=score)
    return split(text, delimiter, path.name), delimiter, notes


def _too_long(name: str, most_rows: int) -> InputError:
    return InputError(f"{name}: its rows are past the limit of {most_rows:,}.")


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[+-]?[0-9]+([.,][0-9]+)?", cell) is not None


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(REMARK) and not any(cells[1:])


def _counts_rows(cells: Iterable[str]) -> bool:
    """Whether a column only numbers the rows, as pandas and R write it."""
    return all(cell.isdecimal() for cell in cells)


def _check_shape(table: Table, rows: list[Row], names: list[str]) -> None:
    """A cell too many or too few would shift values into their neighbours' columns."""
    unnamed = [index for index, name in enumerate(names) if not name]
    if unnamed[:1] == [0] and ("" in table.columns or _counts_rows(r.cells[0] for r in rows)):
        del unnamed[0]
    needed = max(table.columns.values(), default=0) + 1
    for row in rows:
        cells = row.cells
        if len(cells) < needed or any(cells[len(names) :]):
            hint = "Give every cell, even a blank one."
            if len(cells) > needed:
                hint = "Is there a decimal comma, or a comma in a name without quotes?"
            raise InputError(
                f"{table.name}, row {row.line}: it has {len(cells)} cells, "
                f"but the header has {len(names)}. {hint}"
            )
        for index in unnamed:
            if index < len(cells) and cells[index]:
                raise row.error(f"column {index + 1} holds {cells[index][:60]!r}, but has no name.")
