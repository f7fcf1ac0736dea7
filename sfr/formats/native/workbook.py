"""Writing a case as one Excel workbook."""

import io
from datetime import datetime
from pathlib import Path
from typing import Any

from sfr.case import Case
from sfr.case.clock import time_text
from sfr.errors import InputError, import_extra, listing
from sfr.formats.native.contents import SHEETS, TABLES, sheet_contents
from sfr.formats.tables.table import fold
from sfr.formats.tables.text import SHEET_ROWS
from sfr.support import size_guards
from sfr.support.output import guard, write_files

_SHEET_COLUMNS = 16_384
_WIDEST = 60  # characters


def write_workbook(case: Case, path: Path) -> None:
    """Write a sheet for each table, and one for the settings."""
    openpyxl = import_extra("openpyxl", "formats")
    if path.exists():
        _require_replaceable(openpyxl, path)
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, (header, rows) in sheet_contents(case).items():
        place = f"{path.name}, sheet {name}"
        size_guards.refuse_past(_SHEET_COLUMNS, len(header), "columns", place)
        size_guards.refuse_past(SHEET_ROWS - 1, len(rows), "rows", place)
        sheet = book.create_sheet(name)
        try:
            for row in (header, *rows):
                sheet.append([_cell(openpyxl, sheet, value) for value in row])
        except openpyxl.utils.exceptions.IllegalCharacterError:
            raise InputError(f"{place}: a workbook cannot hold a control character.") from None
        sheet.freeze_panes = "B2"
        for column in sheet.iter_cols(max_row=min(len(rows), 50) + 1):
            column[0].font = openpyxl.styles.Font(bold=True)
            width = max(len(str(cell.value or "")) for cell in column)
            sheet.column_dimensions[column[0].column_letter].width = min(width + 2, _WIDEST)
    data = io.BytesIO()
    book.save(data)
    write_files({path: data.getvalue()})


def _cell(openpyxl: Any, sheet: Any, value: Any) -> Any:
    if isinstance(value, datetime) and value.tzinfo:
        value = time_text(value)  # Excel's times have no zone
    text = isinstance(value, str)
    cell = openpyxl.cell.Cell(sheet, value=guard(value) if text and value[:1] == "'" else value)
    if text:
        cell.data_type, cell.quotePrefix = "s", guard(value) != value  # never a formula
    elif isinstance(value, datetime):
        cell.number_format = "yyyy-mm-dd hh:mm"
    return cell


def _require_replaceable(openpyxl: Any, path: Path) -> None:
    """Only an older case may be overwritten, and only if it has no sheets of the user's own."""
    try:
        titles = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True).sheetnames
    except Exception:  # openpyxl passes on whatever its zip and XML layers raise
        raise InputError(f"{path}: this is no case's workbook. Write to another name.") from None
    ours = {fold(name) for name in (*TABLES, *SHEETS)}
    if lost := [title for title in titles if title.startswith("#") or fold(title) not in ours]:
        raise InputError(f"{path}: its sheet {listing(lost)} would be lost. Write to another name.")
