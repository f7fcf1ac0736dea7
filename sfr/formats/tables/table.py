"""A table with typed cells and errors that name the file and the row."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from sfr.errors import InputError, listing
from sfr.formats.tables.numbers import TRUTH, AmbiguousNumberError, decimal_marks, parse_number
from sfr.support.arrays import FloatArray
from sfr.support.output import unguard

#: Columns whose values are never in the thousands, so that 1,025 there is a slip.
_SMALL = ("_pu", "_fraction", "_efficiency", "_hz", "inertia_s", "tap", "gain")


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
    rest: Iterator[list[Row]] = field(default_factory=lambda: iter(()))  # if read in parts
    typed: bool = False  # a workbook: its numbers say nothing of the marks in its text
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

    def decimal_mark(self, column: str, doubted: str) -> str | None:
        """The one decimal mark that the column shows or, failing that, the table.

        The `doubted` mark sets off thousands only where another cell shows the other mark.
        """
        if not self._shown(column) and self.decimal_point and doubted == ".":
            return "."
        marks = self._shown(column) or self._shown(None)
        if len(marks) != 1 or (doubted not in marks and (self.typed or column.endswith(_SMALL))):
            return None
        return next(iter(marks))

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
            value = parse_number(digits, partial(self.table.decimal_mark, column)) / per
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
            raise self.error(f"{column} is {value:.12g}, but it must be a whole number up to 1e9.")
        return int(value)

    def flag(self, column: str, blank: bool | None = None) -> bool:
        """True or false. A solver's 0.9999999 is true."""
        text = self.cell(column)
        if not text and blank is not None:
            return blank
        if text.casefold() in TRUTH:
            return TRUTH[text.casefold()]
        with suppress(ValueError):
            value = parse_number(text, lambda _: None)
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
