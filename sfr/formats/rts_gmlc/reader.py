"""RTS-GMLC's grid, units and series, as a case."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

import numpy as np

from sfr.case import Bus, Case, Line, Security, Unit
from sfr.errors import InputError, unknown
from sfr.formats.common import Notes
from sfr.formats.rts_gmlc.series import DayAhead
from sfr.formats.rts_gmlc.units import OPTIONAL, REQUIRED, read_unit
from sfr.formats.tables.reader import read_table
from sfr.formats.tables.records import with_file_rows
from sfr.formats.tables.table import Row, Table
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

_BUS = ("Bus ID", "MW Load", "MVAR Load", "V Mag", "MW Shunt G", "MVAR Shunt B", "Area")
_BRANCH = ("UID", "From Bus", "To Bus", "R", "X", "B", "Cont Rating", "Tr Ratio")

_Series = dict[str, FloatArray]


def read_rts_gmlc(path: Path, start: date | str | None, days: int | None) -> Case:
    """`days` days (default: one) from `start` (default: the first day of the series)."""
    folders = (path, path / "SourceData", path / "RTS_Data" / "SourceData")
    source = next(folder for folder in folders if (folder / "gen.csv").is_file())
    notes, series = Notes(), DayAhead(source, start, days)
    tables = {
        "units": _table(source / "gen.csv", REQUIRED, size_guards.MAX_UNITS, OPTIONAL),
        "buses": _table(source / "bus.csv", _BUS, size_guards.MAX_BUSES),
        "lines": _table(source / "branch.csv", _BRANCH, size_guards.MAX_LINES),
    }
    for note in (note for table in tables.values() for note in table.notes):
        notes.add(note)
    bus_load_mw = _bus_loads(tables["buses"], series)
    notes.add(f"Day-ahead series for {series.hours} hours from {series.start:%Y-%m-%d}.")
    notes.add(
        "Assumed, as the data set no frequency rule: 59.5 Hz must hold on the trip of any unit."
    )
    notes.add("Inertia is read as H on Base MVA, and X'd as Unit X plus Transformer X.")
    notes.add("The data give no initial state, so every unit starts on and free to stop.")
    units, stores = [], _stores(source)
    heads = {row.text("GEN UID"): row for row in stores if row.cell("position") != "tail"}
    for row in tables["units"].rows:
        with row.blamed():
            units.append(read_unit(row, heads.get(row.text("GEN UID")), notes))
    least_mw, most_mw = _unit_limits(units, stores, series, notes)
    if (source / "dc_branch.csv").is_file():
        for row in _table(source / "dc_branch.csv", ["UID"], size_guards.MAX_LINES).rows:
            notes.add("DC links are left out, and carry no power", row.text("UID"))
    held = {unit.bus for unit in units if unit.synchronous}
    buses = tuple(_bus(row, row.text("Bus ID") in held) for row in tables["buses"].rows)
    lines = tuple(map(_line, tables["lines"].rows))
    reserve_mw = _reserve(series, notes)
    with with_file_rows(tables):
        return Case(
            name="rts-gmlc",
            units=tuple(units),
            load_mw=sum(bus_load_mw.values(), np.zeros(series.hours)),
            reserve_mw=reserve_mw,
            start=series.start,
            buses=buses,
            lines=lines,
            base_mva=100.0,
            nominal_hz=60.0,
            security=Security(min_hz=59.5, n_1=True),
            bus_load_mw=bus_load_mw,
            unit_min_mw=least_mw,
            unit_max_mw=most_mw,
            notes=notes.sentences(),
        )


def _table(path: Path, required: Sequence[str], rows: int, optional: Sequence[str] = ()) -> Table:
    return read_table(path, [*required, *optional], required=required, most_rows=rows, foreign=True)


def _stores(source: Path) -> list[Row]:
    path, optional = source / "storage.csv", ("Max Volume GWh", "Initial Volume GWh", "position")
    if not path.is_file():
        return []
    return _table(path, ["GEN UID", "Storage"], 2 * size_guards.MAX_UNITS, optional).rows


def _bus(row: Row, held: bool) -> Bus:
    with row.blamed():
        return Bus(
            name=row.text("Bus ID"),
            load_mw=row.number("MW Load"),
            load_mvar=row.number("MVAR Load"),
            shunt_mw=row.number("MW Shunt G"),
            shunt_mvar=row.number("MVAR Shunt B"),
            voltage_pu=row.number("V Mag") if held else None,
        )


def _line(row: Row) -> Line:
    with row.blamed():
        return Line(
            name=row.text("UID"),
            from_bus=row.text("From Bus"),
            to_bus=row.text("To Bus"),
            r_pu=row.number("R"),
            x_pu=row.number("X"),
            b_pu=row.number("B"),
            tap=row.number("Tr Ratio") or 1.0,
            limit_mw=row.number("Cont Rating"),
        )


def _bus_loads(buses: Table, series: DayAhead) -> _Series:
    """Each area's load, spread by the shares of its buses."""
    areas: dict[str, list[Row]] = {}
    for row in buses.rows:
        if row.number("MW Load"):
            areas.setdefault(row.text("Area"), []).append(row)
    if not areas:
        raise InputError(f"{buses.name}: no bus has a load.")
    loads: _Series = {}
    for area, rows in areas.items():
        pointer = series.pointers.get(("Area", area, "MW Load"))
        total_mw = sum(row.number("MW Load") for row in rows)
        if pointer is None or total_mw <= 0:
            raise rows[0].error(f"area {area!r} needs a day-ahead load series and a load above 0.")
        area_mw = series.follow(pointer, area)
        loads |= {row.text("Bus ID"): area_mw * (row.number("MW Load") / total_mw) for row in rows}
    return loads


def _unit_limits(
    units: list[Unit], stores: list[Row], series: DayAhead, notes: Notes
) -> tuple[_Series, _Series]:
    """The hourly lowest and highest output of the plants that follow the weather."""
    owners = {row.text("Storage"): row.text("GEN UID") for row in stores}
    by_name = {unit.name: unit for unit in units}
    least_mw: _Series = {}
    most_mw: _Series = {}
    for (category, holder, parameter), row in series.pointers.items():
        name = owners.get(holder, holder)
        if category != "Generator":
            continue
        if name not in by_name:
            raise row.error(unknown("unit", name, by_name))
        if parameter not in ("PMin MW", "PMax MW", "Natural_Inflow"):
            notes.add("Series that are not modelled", f"{parameter} of {name}")
            continue
        values = series.follow(row, name)
        if parameter == "Natural_Inflow":
            notes.add("Solar thermal plants follow the sun, with no heat store or inertia", name)
        elif values.max() > by_name[name].pmax_mw:
            notes.add("Series were capped at PMax", name)
        limit = least_mw if parameter == "PMin MW" else most_mw
        limit[name] = np.minimum(values, by_name[name].pmax_mw)
    for unit in units:
        if unit.kind == "inverter" and unit.name not in most_mw:
            raise InputError(f"timeseries_pointers.csv: {unit.name} has no day-ahead PMax MW.")
        if unit.synchronous and unit.name in most_mw:
            notes.add(
                "Hydro output is capped by its series, in the frequency response too", unit.name
            )
    return least_mw, most_mw


def _reserve(series: DayAhead, notes: Notes) -> FloatArray:
    total_mw = np.zeros(series.hours)
    for (category, name, _), pointer in series.pointers.items():
        if category == "Reserve" and name.startswith("Spin_Up"):
            total_mw += series.follow(pointer, name)
            notes.add("Spinning reserves are summed into one for the whole grid", name)
        elif category == "Reserve":
            notes.add("Reserve products that are not modelled", name)
    return total_mw
