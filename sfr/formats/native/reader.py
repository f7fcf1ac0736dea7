"""Reading a case folder."""

import difflib
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sfr.case.model import NAMED_SERIES, TOTALS, Case
from sfr.case.network import Bus, Line
from sfr.case.security import BY_HOUR
from sfr.case.unit import Unit
from sfr.errors import InputError, listing, unknown
from sfr.formats.native.folder import POINT_TABLES, SETTINGS_FILE, TABLES, table_of
from sfr.formats.native.settings import read_settings
from sfr.formats.tables.reader import REMARK, SUFFIXES, read_table
from sfr.formats.tables.records import field_values, with_file_rows
from sfr.formats.tables.table import Row, Table, fold
from sfr.formats.tables.text import list_folder
from sfr.support import size_guards

_TOTAL_ROWS = ("total", "totals", "grandtotal", "sum", "summe", "gesamt", "all")
_MAX_POINTS = 100 * size_guards.MAX_UNITS


def read_case(folder: Path) -> Case:
    """The case in a folder. `docs/case-format.md` describes its files."""
    settings = read_settings(folder / SETTINGS_FILE)
    paths, notes = _find_tables(folder)
    tables: dict[str, Table] = {}

    def read(name: str, columns: Sequence[str], required: Sequence[str], most_rows: int) -> Table:
        if name not in paths:
            return Table(name, {}, 1, True, [], ())
        tables[name] = read_table(paths[name], columns, required=required, most_rows=most_rows)
        notes.extend(tables[name].notes)
        return tables[name]

    buses = _buses(read("buses", list(Bus.model_fields), ["name"], size_guards.MAX_BUSES))
    # pandas writes a bus number as 4.0 once its column has held a blank.
    aliases = {f"{bus.name}.0": bus.name for bus in buses} | {bus.name: bus.name for bus in buses}
    units = _units(
        read("units", Unit.columns(), ["name", "pmax_mw"], size_guards.MAX_UNITS), aliases
    )
    for name, (field, columns) in POINT_TABLES.items():
        _add_points(units, read(name, columns, columns, _MAX_POINTS), field, columns)
    required = [name for name, field in Line.model_fields.items() if field.is_required()]
    lines = _lines(read("lines", list(Line.model_fields), required, size_guards.MAX_LINES), aliases)

    totals = read("hours", ["hour", *TOTALS, *BY_HOUR], ["hour", "load_mw"], size_guards.MAX_HOURS)
    hours = _hours(totals)
    series: dict[str, Any] = {c: totals.numbers(c) for c in TOTALS if c in totals.columns}
    series["security_by_hour"] = {
        key: totals.numbers(key, getattr(settings["security"], key))
        for key in BY_HOUR
        if key in totals.columns
    }
    settings["period_minutes"] = settings["period_minutes"] or 60
    for name in NAMED_SERIES:
        owners = [record.name for record in (buses if name == "bus_load_mw" else units)]
        table = read(name, ["hour", *owners], ["hour"], size_guards.MAX_HOURS)
        if table.rows and (covered := _hours(table)) != hours:
            raise InputError(
                f"{table.name}: it has hours {covered[0]} to {covered[-1]}, "
                f"but {totals.name} has {hours[0]} to {hours[-1]}."
            )
        if table.rows or len(table.columns) > 1:
            series[name] = {c: table.numbers(c) for c in table.columns if c != "hour"}

    settings["notes"] += tuple(note for note in notes if note not in settings["notes"])
    with with_file_rows(tables):
        return Case(
            units=tuple(units), buses=buses, lines=lines, first_hour=hours[0], **series, **settings
        )


def _find_tables(folder: Path) -> tuple[dict[str, Path], list[str]]:
    """The file of each table, and a note on any other table in the folder."""
    paths: dict[str, Path] = {}
    others = []
    for path in list_folder(folder):
        name = table_of(path)
        if name in paths:
            raise InputError(f"{folder}: it has both {paths[name].name} and {path.name}. Keep one.")
        if name is not None:
            paths[name] = path
        elif path.is_file() and not path.name.startswith(REMARK):
            others.append(path)
    absent = {fold(name): name for name in TABLES if name not in paths}
    for path in others:
        likeness = 0.75 if path.suffix.lower() in SUFFIXES else 1.0
        stem = fold(path.name.partition(".")[0])
        for near in difflib.get_close_matches(stem, absent, n=1, cutoff=likeness):
            raise InputError(
                f"{path.name}: no table has this name. Rename it {absent[near]}.csv (or .xlsx) or, "
                f"if it is a file of your own, begin its name with {REMARK}."
            )
    for name in ("units", "hours"):
        if name not in paths:
            raise InputError(f"{folder}: {name}.csv is missing.")
    unread = [p.name for p in others if p.suffix.lower() in SUFFIXES and p.stem != "schedule"]
    return paths, [f"Not read, as no table has the name: {listing(unread)}."] if unread else []


def _with_buses(values: dict[str, Any], aliases: dict[str, str]) -> dict[str, Any]:
    ends = [key for key in ("bus", "from_bus", "to_bus") if key in values]
    return values | {key: aliases.get(values[key], values[key]) for key in ends}


def _units(table: Table, aliases: dict[str, str]) -> list[Unit]:
    units = []
    for row in table.rows:
        values = _with_buses(field_values(row, Unit, table.columns), aliases)
        settings = {key: values.pop(key) for key in list(values) if key not in Unit.model_fields}
        with row.blamed():
            units.append(Unit(**values, settings=settings))
    # Read as a unit, a spreadsheet's last row would double the fleet and its inertia.
    if len(units) > 1 and fold(units[-1].name) in _TOTAL_ROWS:
        others_mw = sum(unit.pmax_mw for unit in units[:-1])
        if math.isclose(units[-1].pmax_mw, others_mw, rel_tol=0.01):
            raise table.rows[-1].error("this row is the sum of the others. Delete it.")
    return units


def _add_points(units: list[Unit], table: Table, field: str, columns: Sequence[str]) -> None:
    """Give each unit its rows of `cost_curves` or `startup_steps`, which may be in any order."""
    place = {unit.name: index for index, unit in enumerate(units)}
    _, along, cost = columns
    points: dict[str, list[tuple[float, float]]] = {}
    first_row: dict[str, Row] = {}
    for row in table.rows:
        name = row.text("unit")
        if name not in place:
            raise row.error(unknown("unit", name, place))
        first_row.setdefault(name, row)
        points.setdefault(name, []).append((row.number(along), row.number(cost)))
    for name, row in first_row.items():
        with row.blamed():
            units[place[name]] = units[place[name]].replace(**{field: sorted(points[name])})


def _buses(table: Table) -> tuple[Bus, ...]:
    buses = []
    for row in table.rows:
        with row.blamed():
            buses.append(Bus(**field_values(row, Bus, table.columns)))
    return tuple(buses)


def _lines(table: Table, aliases: dict[str, str]) -> tuple[Line, ...]:
    lines = []
    for row in table.rows:
        values = _with_buses(field_values(row, Line, table.columns), aliases)
        values["tap"] = values.get("tap") or 1.0  # power-flow files write 0 for "no transformer"
        with row.blamed():
            lines.append(Line(**values))
    return tuple(lines)


def _hours(table: Table) -> range:
    if not table.rows:
        raise InputError(f"{table.name}: it has no hours.")
    first = table.rows[0].whole("hour")
    for due, row in enumerate(table.rows, first):
        if row.whole("hour") != due:
            raise row.error(f"hour is {row.cell('hour')}, but {due} is due: hours are consecutive.")
    return range(first, first + len(table.rows))
