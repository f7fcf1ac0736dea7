"""PyPSA's buses, loads and generators, as a case."""

from pathlib import Path
from typing import Any

import numpy as np

from sfr.case import Bus, Case, Unit
from sfr.errors import InputError
from sfr.formats.common import Notes, convex_curve, place
from sfr.formats.pypsa.folder import Folder, capacity
from sfr.formats.pypsa.grid import BASE_MVA, bus_of, read_lines, read_shunts
from sfr.formats.tables.records import with_file_rows
from sfr.formats.tables.table import Row
from sfr.formats.technology import kind_of
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

_GENERATOR = """bus carrier sign p_nom p_nom_extendable p_nom_opt p_min_pu p_max_pu p_init
marginal_cost marginal_cost_quadratic committable start_up_cost shut_down_cost stand_by_cost
min_up_time min_down_time up_time_before down_time_before ramp_limit_up ramp_limit_down
ramp_limit_start_up ramp_limit_shut_down"""

_Series = dict[str, dict[str, FloatArray]]


def read_pypsa(path: Path) -> Case:
    """The case in a PyPSA CSV folder. What a case cannot hold is refused or named in the notes."""
    notes = Notes()
    notes.add("PyPSA gives no MVA ratings, so each unit is rated at its p_nom.")
    folder = Folder(path, notes)
    for stem in ("links", "processes"):
        for row in folder.components(stem, "", size_guards.MAX_LINES):
            if row.flag("active", True):
                raise row.error(f"{stem} are not modelled. Put loads or generators in its place.")
    bus_rows = folder.components("buses", "v_nom v_mag_pu_set carrier", size_guards.MAX_BUSES)
    if not bus_rows:
        raise InputError(f"{path}: buses.csv is missing or empty.")
    voltage_kv = {row.text("name"): _voltage_kv(row) for row in bus_rows}
    load_mw, load_mvar = _loads(folder, voltage_kv)
    series: _Series = {"unit_min_mw": {}, "unit_max_mw": {}, "unit_cost_per_mwh": {}}
    units = []
    for row in folder.components("generators", _GENERATOR, size_guards.MAX_UNITS):
        with row.blamed():
            units.append(_unit(row, bus_of(row, "bus", voltage_kv), folder, series))
    lines, shunts = read_lines(folder, voltage_kv), read_shunts(folder, voltage_kv)
    if len(bus_rows) > 1 and not lines:
        raise InputError(f"{path}: no line joins its buses, and islands share no frequency.")

    held = {unit.bus for unit in units}
    buses = []
    for row in bus_rows:
        name = row.text("name")
        with row.blamed():
            bus = Bus(
                name=name,
                load_mw=load_mw[name].mean() if name in load_mw else 0.0,
                load_mvar=load_mvar.get(name, 0.0),
                shunt_mw=shunts[name].real,
                shunt_mvar=shunts[name].imag,
                voltage_pu=row.number("v_mag_pu_set", 1.0) if name in held else None,
            )
        buses.append(bus)
    folder.note_unread()
    tables = {"buses": folder.tables["buses"], "units": folder.tables["generators"]}
    with place(str(path)), with_file_rows(tables):
        return Case(
            name=path.resolve().name,
            units=tuple(units),
            load_mw=sum(load_mw.values(), np.zeros(len(folder.snapshots))),
            start=folder.start,
            buses=tuple(buses),
            lines=lines,
            base_mva=BASE_MVA,
            bus_load_mw=load_mw,
            unit_min_mw=series["unit_min_mw"],
            unit_max_mw=series["unit_max_mw"],
            unit_cost_per_mwh=series["unit_cost_per_mwh"],
            notes=notes.sentences(),
        )


def _voltage_kv(row: Row) -> float:
    if row.cell("carrier") not in ("", "AC", "electricity"):
        raise row.error(f"its carrier is {row.cell('carrier')!r}, but only AC buses are modelled.")
    voltage_kv = row.number("v_nom", 1.0)
    if not 1e-6 < voltage_kv < 1e6:
        raise row.error(f"v_nom is {voltage_kv:g}, but it must be a voltage in kV.")
    return voltage_kv


def _loads(
    folder: Folder, buses: dict[str, float]
) -> tuple[dict[str, FloatArray], dict[str, float]]:
    """Hourly MW and mean Mvar, by bus."""
    load_mw: dict[str, FloatArray] = {}
    load_mvar: dict[str, float] = {}
    for row in folder.components("loads", "bus p_set q_set sign", size_guards.MAX_LINES):
        if row.flag("active", True):
            bus, sign = bus_of(row, "bus", buses), -row.number("sign", -1.0)
            load_mw[bus] = load_mw.get(bus, 0.0) + sign * folder.hourly(row, "p_set", 0.0)
            load_mvar[bus] = (
                load_mvar.get(bus, 0.0) + sign * folder.hourly(row, "q_set", 0.0).mean()
            )
            if folder.series(row, "q_set") is not None:
                folder.notes.add("Hourly q_set became a mean power factor", row.text("name"))
    return load_mw, load_mvar


def _unit(row: Row, bus: str, folder: Folder, series: _Series) -> Unit:
    name, size_mw = row.text("name"), capacity(row, "p_nom", folder.notes)
    if row.number("sign", 1.0) != 1:
        raise row.error(
            "sign must be 1. Remove a generator that stands for a load or its shedding."
        )
    least_mw = size_mw * folder.hourly(row, "p_min_pu", 0.0)
    most_mw = size_mw * folder.hourly(row, "p_max_pu", 1.0)
    price = folder.hourly(row, "marginal_cost", 0.0)
    if least_mw.min() < 0:
        raise row.error("p_min_pu is below 0, but a unit cannot draw power.")
    committable, active = row.flag("committable", False), row.flag("active", True)
    values: dict[str, Any] = {"pmin_mw": least_mw[0], "pmax_mw": most_mw[0]}
    if folder.series(row, "p_max_pu") is not None:
        series["unit_max_mw"][name], values["pmax_mw"] = most_mw, max(size_mw, most_mw.max())
    if np.ptp(least_mw):
        if committable:
            raise row.error("p_min_pu varies by the hour, which a committable unit cannot follow.")
        values["pmin_mw"] = 0.0
        if active:
            series["unit_min_mw"][name] = least_mw
    if np.ptp(price):
        series["unit_cost_per_mwh"][name] = price

    def share_mw(column: str) -> float | None:
        return size_mw * row.number(column) if row.cell(column) else None

    up_mw, down_mw = share_mw("ramp_limit_up"), share_mw("ramp_limit_down")
    if committable:
        values |= _commitment(row)
        first_mw, last_mw = share_mw("ramp_limit_start_up"), share_mw("ramp_limit_shut_down")
    else:
        # It is never off in PyPSA, so its ramps also hold from 0 and to 0.
        values["must_run"] = active and bool(values["pmin_mw"] > 0)
        first_mw, last_mw = (None, None) if values["pmin_mw"] else (up_mw, down_mw)
    if row.cell("p_init") and values.get("initial_hours", 1) > 0:
        values["initial_mw"] = row.number("p_init")
    if quadratic := row.number("marginal_cost_quadratic", 0.0):
        points = np.linspace(values["pmin_mw"], values["pmax_mw"], 9).tolist()
        curve = ((mw, quadratic * mw * mw) for mw in points)
        values["cost_curve"] = convex_curve(curve, name, folder.notes)
        folder.notes.add("Quadratic costs became 8 straight segments", name)
    kind = kind_of(row.cell("carrier"))
    if kind == "machine" and not committable and not least_mw.all():
        folder.notes.add("Not committable and with no minimum, so free to spin at 0 MW", name)
    return Unit(
        name=name,
        bus=bus,
        kind=kind,
        technology=row.text("carrier") or None,
        in_service=active,
        cost_per_mwh=price.mean() if np.ptp(price) else price[0],
        ramp_up_mw_per_h=up_mw,
        ramp_down_mw_per_h=down_mw,
        startup_limit_mw=first_mw,
        shutdown_limit_mw=last_mw,
        rating_mva=size_mw or None,
        **values,
    )


def _commitment(row: Row) -> dict[str, Any]:
    min_down_h = max(row.whole("min_down_time", 0), 1)
    # With no time up and no time down, a unit is off and free to start.
    off_h = row.whole("down_time_before", 0) or min_down_h
    return {
        "no_load_cost": row.number("stand_by_cost", 0.0),
        "startup_cost": row.number("start_up_cost", 0.0),
        "shutdown_cost": row.number("shut_down_cost", 0.0),
        "min_up_h": max(row.whole("min_up_time", 0), 1),
        "min_down_h": min_down_h,
        "initial_hours": row.whole("up_time_before", 1) or -off_h,
    }
