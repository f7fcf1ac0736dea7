"""A CSV folder with no more than a case can hold: one AC grid, its loads and its generators."""

from pathlib import Path
from typing import Any

import numpy as np

from sfr.case import Bus, Case, Unit
from sfr.case.network import islands
from sfr.errors import InputError, unknown
from sfr.formats.common import Notes, convex_curve, place
from sfr.formats.pypsa import roles
from sfr.formats.pypsa.folder import Folder, NotPlainError, capacity
from sfr.formats.pypsa.grid import BASE_MVA, bus_of, read_lines, read_shunts
from sfr.formats.tables.records import with_file_rows
from sfr.formats.tables.table import Row
from sfr.support import size_guards
from sfr.support.arrays import FloatArray

_GENERATOR = """bus carrier p_nom p_nom_mod p_nom_extendable p_nom_opt p_min_pu p_max_pu p_init
marginal_cost marginal_cost_quadratic committable start_up_cost shut_down_cost stand_by_cost
min_up_time min_down_time up_time_before down_time_before ramp_limit_up ramp_limit_down
ramp_limit_start_up ramp_limit_shut_down"""

_Series = dict[str, dict[str, FloatArray]]


def read_plain(path: Path, area: str | None) -> Case:
    """The case in a folder. Whatever it could not hold exactly raises `NotPlainError`."""
    notes = Notes()
    notes.add("PyPSA gives no MVA ratings, so each unit is rated at its p_nom.")
    folder = Folder(path, notes)
    for stem in ("links", "processes", "storage_units", "stores"):
        for row in folder.components(stem, "", size_guards.MAX_LINES):
            if row.flag("active", True):
                raise NotPlainError(row, f"the network has {stem.replace('_', ' ')}.")
    bus_rows = folder.components("buses", "v_nom v_mag_pu_set carrier", size_guards.MAX_BUSES)
    if not bus_rows:
        raise InputError(f"{path}: buses.csv is missing or empty.")
    voltage_kv = {row.text("name"): _voltage_kv(row) for row in bus_rows}
    if area is not None and area not in voltage_kv:
        raise InputError("--area: " + unknown("bus", area, voltage_kv))
    load_mw, load_mvar = _loads(folder, voltage_kv)
    total_mw = sum(load_mw.values(), np.zeros(len(folder.snapshots)))
    if total_mw.min() < 0:
        raise NotPlainError(None, f"{path}: its loads sum to less than 0 in some snapshot.")
    series: _Series = {"unit_min_mw": {}, "unit_max_mw": {}, "unit_cost_per_mwh": {}}
    units = []
    for row in folder.components("generators", _GENERATOR, size_guards.MAX_UNITS):
        with row.blamed():
            units.append(_unit(row, bus_of(row, "bus", voltage_kv), folder, series, total_mw.max()))
    lines, shunts = read_lines(folder, voltage_kv), read_shunts(folder, voltage_kv)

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
    if len(islands(buses, lines)) > 1:
        raise NotPlainError(None, f"{path}: its lines do not join all its buses.")
    folder.require_all_read()
    if not units:
        raise InputError(f"{path}: it has no generators.")
    tables = {"buses": folder.tables["buses"], "units": folder.tables["generators"]}
    with place(str(path)), with_file_rows(tables):
        return Case(
            name=path.resolve().name,
            units=tuple(units),
            load_mw=total_mw,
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
        raise NotPlainError(row, f"its carrier is {row.cell('carrier')!r}, not AC.")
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


def _unit(row: Row, bus: str, folder: Folder, series: _Series, peak_load_mw: float) -> Unit:
    name, size_mw = row.text("name"), capacity(row, "p_nom", folder.notes)
    least_mw = size_mw * folder.hourly(row, "p_min_pu", 0.0)
    most_mw = size_mw * folder.hourly(row, "p_max_pu", 1.0)
    price = folder.hourly(row, "marginal_cost", 0.0)
    if least_mw.min() < 0:
        raise NotPlainError(row, "p_min_pu is below 0.")
    committable, active = row.flag("committable", False), row.flag("active", True)
    if committable and row.number("p_nom_mod", 0.0) not in (0, size_mw):
        raise NotPlainError(row, "it is committed in modules (p_nom_mod).")
    values: dict[str, Any] = {"pmin_mw": least_mw[0], "pmax_mw": most_mw[0]}
    if folder.series(row, "p_max_pu") is not None:
        series["unit_max_mw"][name], values["pmax_mw"] = most_mw, max(size_mw, most_mw.max())
    if committable and (
        np.ptp(least_mw) or (np.ptp(most_mw) and most_mw.min() <= 0 == least_mw[0])
    ):
        raise NotPlainError(row, "it is committable, and p_min_pu varies or p_max_pu falls to 0.")
    if np.ptp(least_mw):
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
        # Each of PyPSA's two ramp rows also holds when the unit switches the other way.
        for column, switch_mw, ramp_mw in (
            ("shutdown", first_mw, up_mw),
            ("startup", last_mw, down_mw),
        ):
            floor_mw = (
                0.0 if ramp_mw is None else (size_mw if switch_mw is None else switch_mw) - ramp_mw
            )
            values[f"{column}_floor_mw"] = floor_mw if floor_mw > least_mw[0] else 0.0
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
    values |= roles.generator_role(
        name,
        row.text("carrier"),
        committable=committable,
        size_mw=size_mw,
        price_per_mwh=price.mean(),
        peak_load_mw=peak_load_mw or np.inf,
        notes=folder.notes,
    )
    if not committable and not least_mw.all():  # whatever its kind, which a side table may change
        values["min_spinning_mw"] = roles.min_spinning_mw(size_mw, least_mw, up_mw, down_mw)
        if values["kind"] == "machine":
            folder.notes.add(roles.SPINNING_NOTE, name)
    try:
        return Unit(
            name=name,
            bus=bus,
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
    except InputError as error:  # PyPSA allows more, such as a unit that could never restart
        raise NotPlainError(row, str(error)) from None


def _commitment(row: Row) -> dict[str, Any]:
    min_down_h = max(row.whole("min_down_time", 0), 1)
    # Time down overrules time up. With neither, a unit is off and free to start.
    initial_hours = -row.whole("down_time_before", 0) or row.whole("up_time_before", 1)
    return {
        "no_load_cost": row.number("stand_by_cost", 0.0),
        "startup_cost": row.number("start_up_cost", 0.0),
        "shutdown_cost": row.number("shut_down_cost", 0.0),
        "min_up_h": max(row.whole("min_up_time", 0), 1),
        "min_down_h": min_down_h,
        "initial_hours": initial_hours or -min_down_h,
    }
