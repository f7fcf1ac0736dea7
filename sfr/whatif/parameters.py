"""Setting and scaling a case's parameters by name: ``load_damping``, ``droop_pu``, ``G1.gain``."""

import math
from collections.abc import Mapping
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from sfr.case import Case, Security, Unit
from sfr.case.model import TOTALS
from sfr.errors import InputError, unknown
from sfr.formats.tables.numbers import TRUTH
from sfr.governors import GOVERNORS

Value = float | bool | str | None

_UNIT = tuple(column for column in Unit.columns() if column != "name")
_CONTROL = {"governor", *(s for g in GOVERNORS.values() for s in g.settings)} - {"inertia_s"}
_STORAGE = ("initial_mwh", "final_mwh", "charge_efficiency", "discharge_efficiency")
_SETTINGS = ("load_damping", "nominal_hz", "period_minutes", "wind_curtailment")
_SYSTEM = (*TOTALS, "wind_share", *_SETTINGS)
PARAMETERS = (*_SYSTEM, *Security.model_fields, *_UNIT)


def number(name: str, value: Any) -> float:
    """A parameter's value, which must be a finite number of 0 or more."""
    try:
        if 0 <= float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {value!r}, but it must be a finite number, 0 or more.")


def change(
    case: Case, values: Mapping[str, Value], factors: Mapping[str, float], own_units: int
) -> Case:
    """Set `values`, then apply `factors`. A bare column reaches only the first `own_units`."""
    by_unit: dict[int, dict[str, Any]] = {}
    rules: dict[str, Any] = {}
    hourly = dict(case.security_by_hour)
    for scaling, given in ((False, values), (True, factors)):
        for name, value in given.items():
            factor = number(f"The factor on {name}", value) if scaling else None
            if name in _SYSTEM:
                case = _change_system(case, name, value, factor)
            elif factor is not None and name in hourly and name not in rules:
                hourly[name] = hourly[name] * factor
                case = case.replace(security_by_hour=hourly)
            elif name in Security.model_fields:
                old = rules.get(name, getattr(case.security, name))
                rules[name] = value if factor is None else _scaled(name, old, factor)
            else:
                column, indices = _targets(case, name, own_units, scaling)
                for index in indices:
                    unit, changes = case.units[index], by_unit.setdefault(index, {})
                    old = changes.get(column, _value(unit, column))
                    label = f"{unit.name}.{column}"
                    changes[column] = value if factor is None else _scaled(label, old, factor)
    if not (by_unit or rules):
        return case
    units = list(case.units)
    for index, changes in by_unit.items():
        # A unit's changes are checked together, so that Pmin and Pmax can both move.
        try:
            units[index] = units[index].replace(**changes)
        except InputError as error:
            raise InputError(f"{units[index].name}, as edited: {error}") from None
    return case.replace(units=units).with_security(**rules)


def _scaled(name: str, old: Any, factor: float) -> float:
    try:
        if not isinstance(old, bool):
            return float(old) * factor
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is {'blank' if old is None else old}, so it cannot be scaled.")


def _value(unit: Unit, column: str) -> Any:
    """What the unit has in a column, or what its governor takes a blank for."""
    value, model = unit.value(column), unit.governor_model
    if value is None and model and unit.synchronous and column in GOVERNORS[model].settings:
        return GOVERNORS[model].settings[column].default
    return value


def _targets(case: Case, name: str, own_units: int, scaling: bool) -> tuple[str, list[int]]:
    pattern, _, column = name.rpartition(".")
    if column not in _UNIT:
        raise InputError(unknown("parameter", column, _UNIT if pattern else PARAMETERS))
    if pattern in case.unit_names:
        return column, [case.unit_index(pattern)]
    if pattern:
        found = [i for i, unit in enumerate(case.unit_names) if fnmatchcase(unit, pattern)]
        return column, found or [case.unit_index(pattern)]
    # A bare name must not give a governor to a unit that has none.
    fills = not (scaling or column in _CONTROL)
    found = [
        index
        for index, unit in enumerate(case.units[:own_units])
        if fills or _value(unit, column) is not None
        if _concerns(unit, column)
    ]
    if not found:
        raise InputError(f"No unit of {case.name} has {column}. Name one, as in UNIT.{column}.")
    return column, found


def _concerns(unit: Unit, column: str) -> bool:
    """Whether a column, named for every unit, means something for this one."""
    if column == "inertia_s":
        return unit.synchronous  # it must not give virtual inertia
    if column == "energy_mwh":
        return unit.kind == "battery"
    if column in _STORAGE:
        return unit.stores_energy
    if column == "grid_forming":
        return not unit.synchronous and bool(unit.inertia_s)
    return unit.service_mw is not None or not column.startswith("service_")


def _change_system(case: Case, name: str, value: Value, factor: float | None) -> Case:
    if name == "wind_curtailment":
        truth = (TRUTH | {"1": True, "0": False}).get(str(value).casefold().removesuffix(".0"))
        if truth is None or factor is not None:
            raise InputError("wind_curtailment must be set to true or false.")
        return case.replace(wind_curtailment=truth)
    if name == "wind_share":
        return _scale_wind(
            case, number(name, value) / wind_share(case) if factor is None else factor
        )
    old = getattr(case, name)
    if name not in TOTALS:
        new = number(name, value) if factor is None else _scaled(name, old, factor)
        return case.replace(**{name: new})
    series = np.full(len(old), number(name, value)) if factor is None else old * factor
    changes: dict[str, Any] = {name: series}
    if name == "load_mw":
        ratio = np.divide(series, old, out=np.zeros(len(old)), where=old > 0)
        changes["bus_load_mw"] = {bus: mw * ratio for bus, mw in case.bus_load_mw.items()}
    return case.replace(**changes)


def _is_farm(unit: Unit) -> bool:
    return unit.in_service and unit.is_wind


def wind_mwh(case: Case) -> float:
    """The energy that `wind_mw` and the units whose technology is wind could give."""
    farms = [_is_farm(unit) for unit in case.units]
    return float(case.wind_mw.sum() + case.pmax_mw.sum(axis=0) @ farms) * case.period_h


def wind_share(case: Case) -> float:
    """`wind_mwh` over the load's energy. With no wind there is no profile to scale: an error."""
    if not (wind_mwh(case) and case.load_mw.any()):
        raise InputError(
            f"{case.name}: wind_share scales the case's own wind, but it has none, or no load. "
            "Give wind_mw in hours.csv."
        )
    return wind_mwh(case) / float(case.load_mw.sum() * case.period_h)


def _scale_wind(case: Case, factor: float) -> Case:
    farms = {unit.name for unit in case.units if _is_farm(unit)}

    def resized(unit: Unit) -> Unit:
        if not factor:
            return unit.replace(in_service=False, must_run=False)
        sizes = {
            column: value * factor
            for column, value in unit
            if column.endswith(("_mw", "_mva", "_mw_per_h")) and value is not None
        }
        curve = tuple((mw * factor, cost * factor) for mw, cost in unit.cost_curve)
        return unit.replace(**sizes, cost_curve=curve)

    series = {
        table: {name: mw * factor if name in farms else mw for name, mw in given.items()}
        for table, given in (("unit_min_mw", case.unit_min_mw), ("unit_max_mw", case.unit_max_mw))
    }
    units = [resized(unit) if unit.name in farms else unit for unit in case.units]
    return case.replace(wind_mw=case.wind_mw * factor, units=units, **series)
