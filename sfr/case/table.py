"""One table, from CSV or .xlsx, with typed cells and errors that name the file and the row."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np

from sfr import limits
from sfr.arrays import FloatArray
from sfr.case.table_numbers import TRUTH, AmbiguousNumberError, decimal_marks, parse_number
from sfr.case.table_text import Cells, decode, delimiters, read_bytes, split
from sfr.errors import InputError, listing, unknown
from sfr.output import unguard

SUFFIXES = (".csv", ".tsv", ".xlsx")
REMARK = "#"
_HEADER_ROWS = 30  # how far down a title may push the header
_HEADER_CHARACTERS = 2_000_000


def fold(name: str) -> str:
    """A name without its case, spaces and punctuation: ``Pmax (MW)`` is ``pmaxmw``."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", name).casefold())


@dataclass(eq=False)
class Table:
    """The rows under a header. `columns` gives each known column's place in a row."""

    name: str
    columns: dict[str, int]
    header_row: int
    decimal_point: bool  # whether the kind of file implies one
    unread: list[str]
    notes: tuple[str, ...]
    rows: list[Row] = field(default_factory=list)
    _marks: dict[str | None, set[str]] = field(default_factory=dict)

    def require(self, *columns: str) -> None:
        """Raise unless the header has these columns."""
        missing = [column for column in columns if column not in self.columns]
        if missing:
            place = f"{self.name}, row {self.header_row}"
            raise InputError(f"{place}: the header has no column {listing(missing)}.")

    def numbers(self, column: str, blank: float | None = None) -> FloatArray:
        """A whole column. With no value for `blank`, a blank cell is an error."""
        return np.array([row.number(column, blank) for row in self.rows], dtype=float)

    def decimal_mark(self, column: str) -> str | None:
        """The one decimal mark that the column shows or, failing that, the table."""
        marks = self._shown(column) or ({"."} if self.decimal_point else self._shown(None))
        return next(iter(marks)) if len(marks) == 1 else None

    def _shown(self, column: str | None) -> set[str]:
        if column not in self._marks:
            columns = self.columns if column is None else [column]
            self._marks[column] = decimal_marks(row.cell(c) for c in columns for row in self.rows)
        return self._marks[column]


@dataclass(eq=False, slots=True)
class Row:
    """One row of a table. A column that the table lacks reads as blank."""

    table: Table
    line: int
    cells: list[str]

    def cell(self, column: str) -> str:
        """A cell as it stands in the file."""
        index = self.table.columns.get(column)
        return "" if index is None else self.cells[index]

    def text(self, column: str) -> str:
        """A cell that holds a name."""
        text = self.cell(column)
        if "\n" in text or "\r" in text:
            raise self.error(f"{column} runs over several lines. Is a quote left open?")
        return unguard(text)

    def number(self, column: str, blank: float | None = None) -> float:
        """A finite number. With no value for `blank`, a blank cell is an error."""
        text = self.cell(column)
        if not text:
            if blank is None:
                raise self.error(f"{column} is blank, but it needs a number.")
            return blank
        digits, per = text.removeprefix("'"), 1
        if text[-1] == "%" and column.endswith(("_pu", "_fraction")):
            digits, per = digits[:-1].rstrip(), 100
        elif "cost" in column:
            digits = digits.strip("$€£ \xa0")
        try:
            value = parse_number(digits, lambda: self.table.decimal_mark(column)) / per
        except AmbiguousNumberError:
            whole, part = re.split("[.,]", digits)
            raise self.error(
                f"{column} is {text!r}, where the mark may set off decimals or thousands. "
                f"Write {whole}{part} or {digits}0."
            ) from None
        except ValueError:
            raise self.error(f"{column} is {text[:60]!r}, but it must be a number.") from None
        if not math.isfinite(value):
            raise self.error(f"{column} is {text[:60]!r}, but it must be a finite number.")
        return value

    def whole(self, column: str, blank: int | None = None) -> int:
        """A whole number."""
        value = self.number(column, blank)
        if value != int(value) or abs(value) > 1e9:
            raise self.error(f"{column} is {value:g}, but it must be a whole number up to 1e9.")
        return int(value)

    def flag(self, column: str, blank: bool | None = None) -> bool:
        """True or false. A solver's 0.9999999 is true."""
        text = self.cell(column)
        if not text and blank is not None:
            return blank
        if text.casefold() in TRUTH:
            return TRUTH[text.casefold()]
        with suppress(ValueError):
            value = parse_number(text, lambda: None)
            if min(abs(value), abs(value - 1)) < 1e-4:
                return value > 0.5
        raise self.error(f"{column} is {text[:60]!r}, but it must be 1 or 0 (true or false).")

    def error(self, cause: str) -> InputError:
        """An error that names this row."""
        name = next(filter(None, map(self.cell, ("name", "unit", "GEN UID", "UID"))), "")
        label = f" ({unguard(name).splitlines()[0][:60]})" if name else ""
        return InputError(f"{self.table.name}, row {self.line}{label}: {cause}")

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this row's place before any `InputError` that does not have it."""
        try:
            yield
        except InputError as error:
            if str(error).startswith(f"{self.table.name}, row "):
                raise
            raise self.error(str(error)) from None


def read_table(
    path: Path,
    columns: Collection[str],
    *,
    required: Sequence[str] = (),
    most_rows: int,
    foreign: bool = False,
) -> Table:
    """Read a table whose header may hold any of `columns`, spelled in any case or spacing.

    An unknown column is an error unless the table is `foreign`, in another tool's format; it is
    then listed in `Table.unread`. If `columns` has ``""``, the first column may be unnamed.
    """
    header = _Header(columns, required)
    rows, decimal_point, notes = _open(path, header, most_rows)
    top = list(islice(rows, _HEADER_ROWS))
    if not top:
        raise InputError(f"{path.name}: the file is empty.")
    at = max(range(len(top)), key=lambda index: header.score(top[index][1]))
    line, names = top[at]
    for above, cells in top[:at]:
        if sum(map(bool, cells)) > max(1, len(names) // 2) and any(map(_is_number, cells)):
            raise InputError(f"{path.name}, row {above}: data above the header in row {line}.")
    body = top[at + 1 :] + list(islice(rows, most_rows + 1))
    if len(body) > most_rows:
        raise InputError(f"{path.name}: its rows are past the limit of {most_rows:,}.")
    body = [row for row in body if not _is_remark(row[1])]

    known, unread = header.match(names, f"{path.name}, row {line}", foreign)
    table = Table(path.name, known, line, decimal_point, unread, notes)
    table.require(*required)
    table.rows = [Row(table, number, cells) for number, cells in body]
    _check_shape(table, names)
    return table


class _Header:
    """Matches the cells of a header to the columns that a table may have."""

    def __init__(self, columns: Collection[str], required: Sequence[str]) -> None:
        self.columns, self.required = dict.fromkeys(columns), set(required)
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
        return len(found & self.required), len(found), len(cells) > 1

    def match(
        self, names: list[str], place: str, foreign: bool
    ) -> tuple[dict[str, int], list[str]]:
        known = {"": 0} if "" in self.columns and not names[0] else {}
        unread = []
        for index, name in enumerate(names):
            column = self.column(name)
            if column in known:
                raise InputError(f"{place}: the column {column} is there twice.")
            if column is not None:
                known[column] = index
            elif name and not name.startswith(REMARK):
                unread.append(name)
        if unread and not foreign:
            cause = unknown("column", unread[0][:80], filter(None, self.columns))
            raise InputError(f"{place}: {cause} Begin a column of your own with {REMARK}.")
        return known, unread


def _open(
    path: Path, header: _Header, most_rows: int
) -> tuple[Iterator[Cells], bool, tuple[str, ...]]:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        from sfr.case.table_xlsx import read_workbook

        return iter(read_workbook(data, path.name, most_rows + _HEADER_ROWS + 1)), True, ()
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path.name}: an old or locked workbook. Save it as .xlsx or CSV.")
    text, notes = decode(data, path.name)
    candidates, text = delimiters(text)

    def score(delimiter: str) -> tuple[int, int, bool]:
        best = (0, 0, False)
        with suppress(InputError):  # if this is the delimiter, the real pass reports it
            for _, cells in islice(split(text[:_HEADER_CHARACTERS], delimiter, ""), _HEADER_ROWS):
                best = max(best, header.score(cells[: limits.MAX_BUSES]))
        return best

    delimiter = max(candidates, key=score)
    return split(text, delimiter, path.name), delimiter == ",", notes


def _is_number(cell: str) -> bool:
    return re.fullmatch(r"[+-]?[0-9]+([.,][0-9]+)?", cell) is not None


def _is_remark(cells: list[str]) -> bool:
    return cells[0].startswith(REMARK) and not any(cells[1:])


def _counts_rows(cells: Iterable[str]) -> bool:
    """Whether a column only numbers the rows, as pandas and R write it."""
    return all(cell.isdecimal() for cell in cells)


def _check_shape(table: Table, names: list[str]) -> None:
    """A cell too many or too few would shift values into their neighbours' columns."""
    unnamed = [index for index, name in enumerate(names) if not name]
    if unnamed[:1] == [0] and ("" in table.columns or _counts_rows(r.cells[0] for r in table.rows)):
        del unnamed[0]
    needed = max(table.columns.values(), default=0) + 1
    for row in table.rows:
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
