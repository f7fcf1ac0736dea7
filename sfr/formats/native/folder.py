"""The files of a case folder, and writing one."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import Any

from sfr.case.model import NAMED_SERIES, TOTALS, Case
from sfr.case.network import Bus, Line
from sfr.case.record import Record
from sfr.case.unit import Unit
from sfr.errors import InputError
from sfr.formats.native.settings import settings_text
from sfr.formats.tables.reader import SUFFIXES
from sfr.formats.tables.table import fold
from sfr.formats.tables.text import list_folder
from sfr.support.arrays import FloatArray
from sfr.support.output import csv_text, write_files

BUNDLED = Path(__file__).parent / "bundled"
SETTINGS_FILE = "case.toml"

#: Tables with several rows a unit: the field of `Unit` that each fills, and its columns.
POINT_TABLES = {
    "cost_curves": ("cost_curve", ("unit", "power_mw", "cost_per_h")),
    "startup_steps": ("startup_steps", ("unit", "hours_off", "cost")),
}
TABLES = ("units", "hours", "buses", "lines", *POINT_TABLES, *NAMED_SERIES)

_Content = tuple[Sequence[str], list[Sequence[object]]]


def table_of(path: Path) -> str | None:
    """The table that a file holds, going by its name."""
    if path.suffix.lower() not in SUFFIXES or not path.name[0].isalpha():
        return None
    return next((name for name in TABLES if fold(name) == fold(path.stem)), None)


def write_case(case: Case, folder: str | PathLike[str]) -> None:
    """Write a case as a folder of CSV files, from which `load_case` gives the same case back.

    An older case in the folder is replaced, with all its tables. Other files are left alone.
    """
    folder = Path(folder)
    _check_writable(case)
    old = _old_tables(folder)
    files: dict[Path, str] = {}
    stale = []
    for name, (header, rows) in _contents(case).items():
        path = folder / f"{name}.csv"
        if rows or path in old:
            files[path] = csv_text(header, rows)
        if not rows and path in old:
            stale.append(path)
    write_files(files | {folder / SETTINGS_FILE: settings_text(case)})
    # These were emptied along with the other files, so one that stays behind adds nothing.
    for path in stale:
        with suppress(OSError):
            path.unlink()


def _old_tables(folder: Path) -> list[Path]:
    """The tables that may be replaced. Any that may not be is an error."""
    old = [path for path in list_folder(folder) if table_of(path)] if folder.is_dir() else []
    for path in old:
        if not (folder / SETTINGS_FILE).exists() or path.name != f"{table_of(path)}.csv":
            raise InputError(
                f"{path}: this file would be overwritten by the new case, or read as part of it. "
                "Move it, or write to another folder."
            )
    return old


def _check_writable(case: Case) -> None:
    """Refuse what tables cannot hold: another tool's model, and a few names."""
    if case.external:
        raise InputError(
            f"{case.name} keeps its constraints and costs in {case.external.tool}'s model, which "
            "a case's tables cannot hold. Edit the network itself."
        )
    records: list[Record] = [*case.units, *case.buses, *case.lines]
    for text in (value for record in records for _, value in record if isinstance(value, str)):
        if not text or text != text.strip() or any(mark in text for mark in "\r\n\0"):
            raise InputError(
                f"{case.name}: the name {text!r} is empty, or has a line break or a space at an "
                "end, which a table cannot keep. Rename it."
            )
    for table in NAMED_SERIES:
        if "hour" in getattr(case, table):
            raise InputError(
                f"{table}.csv: its first column has the name 'hour'. Rename the other."
            )


def _contents(case: Case) -> dict[str, _Content]:
    totals = {c: getattr(case, c) for c in TOTALS if c == "load_mw" or getattr(case, c).any()}
    units = [dict(unit) | unit.settings for unit in case.units]
    contents = {
        "units": _records(Unit, Unit.columns(), units),
        "hours": _series(case, totals | dict(case.security_by_hour)),
        "buses": _records(Bus, Bus.model_fields, [dict(bus) for bus in case.buses]),
        "lines": _records(Line, Line.model_fields, [dict(line) for line in case.lines]),
    }
    for name, (field, columns) in POINT_TABLES.items():
        contents[name] = columns, [(u.name, *p) for u in case.units for p in getattr(u, field)]
    return contents | {name: _series(case, getattr(case, name)) for name in NAMED_SERIES}


def _records(model: type[Record], columns: Iterable[str], rows: list[dict[str, Any]]) -> _Content:
    """A table without the columns that hold only their default."""

    def needed(column: str) -> bool:
        field = model.model_fields.get(column)
        if field and field.is_required():
            return True
        return any(row.get(column) != (field.default if field else None) for row in rows)

    header = list(filter(needed, columns))
    return header, [[row.get(column) for column in header] for row in rows]


def _series(case: Case, series: Mapping[str, FloatArray]) -> _Content:
    columns = [values.tolist() for values in series.values()]
    return ["hour", *series], list(zip(case.hours, *columns, strict=True)) if series else []
