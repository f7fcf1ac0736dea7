"""Reading a case folder."""

import difflib
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from sfr.case.model import NAMED_SERIES, TOTALS, Case
from sfr.case.network import Bus, Line
from sfr.case.security import BY_HOUR
from sfr.case.unit import Unit
from sfr.errors import InputError, listing, unknown
from sfr.formats.native.contents import POINT_TABLES, SHEETS, TABLES
from sfr.formats.native.folder import SETTINGS_FILE, table_of
from sfr.formats.native.periods import CLOCKS, read_periods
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
    readers = {name: partial(read_table, path) for name, path in paths.items()}
    return case_from_tables(settings, readers, notes)


def case_from_tables(
    settings: dict[str, Any], readers: Mapping[str, Callable[..., Table]], notes: list[str]
) -> Case:
    """A case from its settings and tables. A reader is `read_table`, with its path given."""
    tables: dict[str, Table] = {}

    def read(name: str, columns: Sequence[str], required: Sequence[str], most_rows: int) -> Table:
        if name not in readers:
            return Table(name, {}, 1, True, [], ())
        tables[name] = readers[name](columns, required=required, most_rows=most_rows)
        notes.extend(tables[name].notes)
        return tables[name]

    totals = read("hours", [*CLOCKS, *TOTALS, *BY_HOUR], ["load_mw"], size_guards.MAX_HOURS)
    periods = read_periods(totals, settings["start"], settings["period_minutes"])
    settings |= {"start": periods.start, "period_minutes": periods.minutes}
    buses = _buses(read("buses", list(Bus.model_fields), ["name"], size_guards.MAX_BUSES))
    # pandas writes a bus number as 4.0 once its column has held a blank.
    aliases = {f"{bus.name}.0": bus.name for bus in buses} | {bus.name: bus.name for bus in buses}
    table = read("units", Unit.columns(), ["name", "pmax_mw"], size_guards.MAX_UNITS)
    units = _units(table, aliases, periods.minutes / 60)
    for name, (field, columns) in POINT_TABLES.items():
        _add_points(units, read(name, columns, columns, _MAX_POINTS), field, columns)
    required = [name for name, field in Line.model_fields.items() if field.is_required()]
    lines = _lines(read("lines", list(Line.model_fields), required, size_guards.MAX_LINES), aliases)

    series: dict[str, Any] = {c: totals.numbers(c) for c in TOTALS if c in totals.columns}
    series["security_by_hour"] = {
        key: totals.numbers(key, getattr(settings["security"], key))
        for key in BY_HOUR
        if key in totals.columns
    }
    for name in NAMED_SERIES:
        owners = dict.fromkeys(r.name for r in (buses if name == "bus_load_mw" else units))
        clocks = [column for column in CLOCKS if column == "hour" or column not in owners]
        table = read(name, [*clocks, *owners], [], size_guards.MAX_HOURS)
        if table.rows:
            periods.require_same(table, clocks, totals.name)
        series[name] = {c: table.numbers(c) for c in table.columns if c not in clocks}

    settings["notes"] += tuple(note for note in notes if note not in settings["notes"])
    records: dict[str, Any] = {"units": units, "buses": buses, "lines": lines}
    with with_file_rows(tables):
        return Case(first_hour=periods.hours[0], **records, **series, **settings)


def nearly_named(name: str, present: Collection[str], likeness: float = 0.75) -> str | None:
    """The absent table for which this name may be a slip. Unread, it would pass in silence."""
    absent = {fold(table): table for table in (*TABLES, *SHEETS) if table not in present}
    near = difflib.get_close_matches(fold(name), absent, n=1, cutoff=likeness)
    return absent[near[0]] if near else None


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
    for path in others:
        likeness = 0.75 if path.suffix.lower() in SUFFIXES else 1.0
        if near := nearly_named(path.name.partition(".")[0], [*paths, *SHEETS], likeness):
            raise InputError(
                f"{path.name}: no table has this name. Rename it {near}.csv (or .xlsx) or, "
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


def _units(table: Table, aliases: dict[str, str], period_h: float) -> list[Unit]:
    units = []
    one_period: dict[str, Any] = dict.fromkeys(("min_up_h", "min_down_h"), min(period_h, 1))
    for row in table.rows:
        values = _with_buses(field_values(row, Unit, table.columns), aliases)
        settings = {key: values.pop(key) for key in list(values) if key not in Unit.model_fields}
        with row.blamed():
            units.append(Unit(**one_period | values, settings=settings))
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
