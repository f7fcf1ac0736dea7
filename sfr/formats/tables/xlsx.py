"""Rows of cells from an Excel workbook."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from sfr.errors import InputError, import_extra, listing
from sfr.formats.tables.text import SHEET_ROWS, Cells
from sfr.support import size_guards

_MAX_CELLS = size_guards.MAX_FILE_BYTES // 4  # blank ones cost a workbook no bytes


def read_workbook(data: bytes, name: str, most_rows: int) -> list[Cells]:
    """The first `most_rows` rows that hold anything, of the one sheet that holds a table."""
    with _opened(data, name) as (values, formulas):
        title = _choose_sheet(values, name).title
        return _rows(values[title], formulas[title], name, most_rows)


def read_sheets(data: bytes, name: str, most_rows: int) -> dict[str, list[Cells]]:
    """The same of every sheet, by title. One whose title begins with # is left unread."""
    with _opened(data, name) as (values, formulas):
        titles = [sheet.title for sheet in values.worksheets if not sheet.title.startswith("#")]
        return {t: _rows(values[t], formulas[t], f"{name}, sheet {t}", most_rows) for t in titles}


@contextmanager
def _opened(data: bytes, name: str) -> Iterator[tuple[Any, Any]]:
    """A workbook twice: with its formulas' saved values, and with the formulas."""
    openpyxl = import_extra("openpyxl", "formats")

    def book(values: bool) -> Any:
        opened = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=values)
        for sheet in opened.worksheets:
            sheet.reset_dimensions()  # some writers state a range that leaves cells out
        return opened

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        size_guards.refuse_past(size_guards.MAX_FILE_BYTES, unpacked, "unpacked bytes", name)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which hold no values
            yield book(values=True), book(values=False)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML layers raise
        raise InputError(f"{name}: not a readable .xlsx workbook ({error}).") from error


def _choose_sheet(book: Any, name: str) -> Any:
    stem = Path(name).stem
    named = [s for s in book.worksheets if s.title.strip().casefold() == stem.casefold()]
    filled = named or [
        sheet
        for sheet in book.worksheets
        if any(any(row) for row in islice(sheet.values, SHEET_ROWS))
    ]
    if len(filled) > 1:
        raise InputError(
            f"{name}: the sheets {listing(sheet.title for sheet in filled)} all hold data. "
            f"Keep one, or name the right one {stem!r}."
        )
    return (filled or book.worksheets)[0]


def _rows(values: Any, formulas: Any, name: str, most_rows: int) -> list[Cells]:
    rows: list[Cells] = []
    count = width = 0
    pairs = islice(zip(values.rows, formulas.rows, strict=True), SHEET_ROWS)
    for number, (row, sources) in enumerate(pairs, 1):
        for cell, source in zip(row, sources, strict=True):
            if source.data_type == "f" and cell.value is None and cell.data_type != "str":
                raise InputError(
                    f"{name}, row {number}: the formula in {source.coordinate} has no saved "
                    "value. Open the workbook in a spreadsheet, and save it."
                )
        cells = ["" if cell.value is None else _text(cell.value) for cell in row]
        if any(cells):
            rows.append((number, cells))
            width = max(width, len(cells))
        count += len(cells)
        size_guards.refuse_past(_MAX_CELLS, max(count, width * len(rows)), "cells", name)
        if len(rows) == most_rows:
            break
    return [(number, cells + [""] * (width - len(cells))) for number, cells in rows]


def _text(value: object) -> str:
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()
