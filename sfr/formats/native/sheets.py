"""Reading a case whose settings are a table too: the sheets of a workbook, or DataFrames."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from sfr.case import Case, SheddingStage
from sfr.errors import InputError, listing, unknown
from sfr.formats.native.contents import SHEETS, TABLES
from sfr.formats.native.reader import case_from_tables, nearly_named
from sfr.formats.native.settings import FORMAT, KEYS, check_format, settings_from_keys
from sfr.formats.tables.reader import table_from_cells
from sfr.formats.tables.records import field_values
from sfr.formats.tables.table import Row, Table, fold
from sfr.formats.tables.text import SHEET_ROWS, Cells, read_bytes
from sfr.formats.tables.xlsx import read_sheets
from sfr.formats.times import either_order, time_readings
from sfr.support.output import unguard

_MOST_SETTINGS = 10_000
_LISTS = ("notes", "caveats")  # these keys take a row for each item


def read_workbook_case(path: Path) -> Case:
    """The case in a workbook with a sheet for each table, and one for the settings."""
    by_folded = {fold(name): name for name in (*TABLES, *SHEETS)}
    sheets: dict[str, tuple[str, list[Cells]]] = {}
    others = []
    for title, rows in read_sheets(read_bytes(path), path.name, SHEET_ROWS).items():
        name = by_folded.get(fold(title))
        if name in sheets:
            raise InputError(f"{path.name}: two sheets are named {name}. Keep one.")
        if name and rows:
            sheets[name] = f"{path.name}, sheet {title}", rows
        elif rows:
            others.append(title)
    for title in others:
        if near := nearly_named(title, sheets):
            raise InputError(
                f"{path.name}, sheet {title}: no table has this name. Rename it {near} or, if it "
                "is a sheet of your own, begin its name with #."
            )
    for name in ("units", "hours"):
        if name not in sheets:
            raise InputError(
                f"{path.name}: the sheet {name} is missing. For a workbook to start from, run: "
                "nadirkit convert island my.xlsx"
            )
    notes = [f"Sheets not read, as no table has the name: {listing(others)}."] if others else []
    return case_from_sheets(sheets, path.stem, {}, notes)


def case_from_sheets(
    sheets: Mapping[str, tuple[str, list[Cells]]],
    name: str,
    keys: Mapping[str, Any],
    notes: list[str],
) -> Case:
    """A case from each sheet's title and cells. `keys` go before those in the settings."""
    readers = {table: partial(table_from_cells, *sheet) for table, sheet in sheets.items()}
    values: dict[str, Any] = {"name": name}
    rows: dict[str, Row] = {}
    if "settings" in readers:
        columns = ("key", "value")
        for row in readers["settings"](columns, required=columns, most_rows=_MOST_SETTINGS).rows:
            _read_key(row, values, rows)

    def error(key: str, cause: str) -> InputError:
        return rows[key].error(cause) if key in rows and key not in keys else InputError(cause)

    settings = settings_from_keys(values | dict(keys), error)
    if "load_shedding" in readers:
        table = readers["load_shedding"](list(SheddingStage.model_fields), most_rows=_MOST_SETTINGS)
        settings["load_shedding"] = tuple(map(_stage, table.rows))
    return case_from_tables(settings, readers, notes)


def _read_key(row: Row, values: dict[str, Any], rows: dict[str, Row]) -> None:
    """Put one row's value in `values`, and the row itself in `rows`."""
    written = row.text("key").removeprefix("security.")
    key = next((key for key in ("format", *KEYS) if fold(key) == fold(written)), None)
    if key is None:
        raise row.error(unknown("key", written, KEYS))
    if key in rows and key not in _LISTS:
        raise row.error(f"{key} is in row {rows[key].line} too.")
    rows[key] = row
    if not row.cell("value"):
        return
    # As a column under its own name, the value is read and blamed as any other cell is.
    source = row.table
    table = Table(source.name, {key: source.columns["value"]}, row.line, True, [], (), typed=True)
    table.rows = [cell := Row(table, row.line, row.cells)]
    if key == "format":
        check_format(cell.whole(key, FORMAT), source.name)
    elif key in _LISTS:
        values[key] = (*values.get(key, ()), unguard(cell.cell(key)))
    elif key == "start":
        first, *other = time_readings([cell], key)
        if other:
            raise either_order(cell, key)
        values[key] = first[0]
    else:
        values |= field_values(cell, KEYS[key], [key])


def _stage(row: Row) -> SheddingStage:
    with row.blamed():
        return SheddingStage(**field_values(row, SheddingStage, row.table.columns))
