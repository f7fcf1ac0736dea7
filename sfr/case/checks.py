"""Checks that span several records of a case. Each record checks its own fields."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sfr import limits
from sfr.arrays import BoolArray, FloatArray
from sfr.case.grid import Bus, Line, islands
from sfr.case.unit import Unit
from sfr.errors import InputError, RecordError, listing, unknown

if TYPE_CHECKING:
    from sfr.case.model import Case


def check_case(case: Case) -> None:
    """Raise `InputError` at the first fault."""
    _check_sizes(case)
    _check_settings(case)
    _check_unique("units", case.units)
    _check_unique("buses", case.buses)
    _check_unique("lines", case.lines)
    _check_network(case)
    _check_series(case)


def _check_sizes(case: Case) -> None:
    if not case.units:
        raise InputError("units.csv: the case has no units.")
    if not len(case.load_mw):
        raise InputError("hours.csv: the case has no hours.")
    limits.refuse_past(limits.MAX_UNITS, len(case.units), "units", case.name)
    limits.refuse_past(limits.MAX_BUSES, len(case.buses), "buses", case.name)
    limits.refuse_past(limits.MAX_LINES, len(case.lines), "lines", case.name)
    limits.refuse_past(limits.MAX_HOURS, len(case.load_mw), "hours", case.name)


def _check_settings(case: Case) -> None:
    for key in ("nominal_hz", "base_mva"):
        value = getattr(case, key)
        if value is not None and not 0 < value < math.inf:
            raise InputError(f"case.toml: {key} is {value:g}, but it must be above 0.")
    if not 0 <= case.load_damping < math.inf:
        raise InputError(f"case.toml: load_damping is {case.load_damping:g}; give 0 or more.")
    if case.nominal_hz is None:
        return
    rules = case.security
    below = [("min_hz", rules.min_hz), ("min_settling_hz", rules.min_settling_hz)]
    below += [("threshold_hz", stage.threshold_hz) for stage in case.load_shedding]
    above = [("max_hz", rules.max_hz), ("max_settling_hz", rules.max_settling_hz)]
    for sign, side, pairs in ((-1, "below", below), (1, "above", above)):
        for key, value in pairs:
            if value is not None and sign * (value - case.nominal_hz) <= 0:
                raise InputError(
                    f"{key} is {value:g}, but it must be {side} nominal_hz {case.nominal_hz:g}. "
                    "Mend it in case.toml or in its flag."
                )


def _check_unique(table: str, records: Sequence[Unit | Bus | Line]) -> None:
    seen = set()
    for index, record in enumerate(records):
        if record.name in seen:
            raise RecordError(table, index, record.name, "duplicate name; each must be unique.")
        seen.add(record.name)


def _check_network(case: Case) -> None:
    buses = case.bus_index
    if case.lines and not buses:
        raise InputError("lines.csv: there are lines, but no buses.csv.")
    for index, line in enumerate(case.lines):
        for end in (line.from_bus, line.to_bus):
            if end not in buses:
                raise RecordError("lines", index, line.name, unknown("bus", end, buses))
    for index, unit in enumerate(case.units):
        if unit.bus is None and case.lines:
            raise RecordError("units", index, unit.name, "bus is blank, but the case has lines.")
        if unit.bus is not None and buses and unit.bus not in buses:
            raise RecordError("units", index, unit.name, unknown("bus", unit.bus, buses))
    if case.slack_bus is not None and case.slack_bus not in buses:
        raise InputError("case.toml: " + unknown("slack_bus", case.slack_bus, buses))
    if not case.lines:
        return
    if case.base_mva is None:
        raise InputError("case.toml: base_mva is missing; the lines' impedances need it.")
    parts = islands(case.buses, case.lines)
    if len(parts) > 1:
        raise InputError(
            f"lines.csv: the grid is {len(parts)} islands, with buses "
            f"{listing((f'[{listing(part)}]' for part in parts), 5)}. "
            "Islands share no frequency: join them, or make a case of each."
        )
    uses_shares = case.wind_mw.any() or (case.load_mw.any() and not case.bus_load_mw)
    if uses_shares and sum(bus.load_mw for bus in case.buses) <= 0:
        raise InputError("buses.csv: load_mw must sum to more than 0, as it gives the shares.")


def _check_series(case: Case) -> None:
    for column in ("load_mw", "wind_mw", "reserve_mw"):
        _check_values(case, "hours", column, getattr(case, column), signed=False)
    named: list[tuple[str, str, Collection[str], bool]] = [
        ("bus_load_mw", "bus", case.bus_index, True),
        ("unit_min_mw", "unit", case.unit_names, False),
        ("unit_max_mw", "unit", case.unit_names, False),
        ("unit_cost_per_mwh", "unit", case.unit_names, True),
    ]
    for table, what, valid, signed in named:
        for name, values in getattr(case, table).items():
            if name not in valid:
                raise InputError(f"{table}.csv: {unknown(what, name, valid)}")
            _check_values(case, table, name, values, signed=signed)
    if case.bus_load_mw:
        total_mw = np.sum(list(case.bus_load_mw.values()), axis=0)
        apart = np.abs(total_mw - case.load_mw) > 1e-3
        _refuse(case, "bus_load_mw", apart, "the buses sum to {:g} MW, unlike load_mw.", total_mw)
    for name, least_mw in case.unit_min_mw.items():
        index = case.unit_index(name)
        over = (least_mw > 0) & (case.pmin_mw[:, index] > case.pmax_mw[:, index] + 1e-9)
        cause = _literal(name) + " must give {:g} MW, which is above its highest output."
        _refuse(case, "unit_min_mw", over, cause, case.pmin_mw[:, index])


def _check_values(case: Case, table: str, column: str, values: FloatArray, signed: bool) -> None:
    if values.shape != (len(case.hours),):
        raise InputError(f"{table}: {column} has {values.size} values, not {len(case.hours)}.")
    subject = _literal(column) + " is {:g}, but it must be "
    _refuse(case, table, ~np.isfinite(values), subject + "a finite number.", values)
    if not signed:
        _refuse(case, table, values < 0, subject + "at least 0.", values)


def _refuse(case: Case, table: str, bad: BoolArray, cause: str, values: FloatArray) -> None:
    if bad.any():
        row = int(bad.argmax())
        raise RecordError(table, row, f"hour {case.hours[row]}", cause.format(values[row]))


def _literal(name: str) -> str:
    return name.replace("{", "{{").replace("}", "}}")
