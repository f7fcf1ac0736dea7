"""Unit commitment instances in the JSON format of Power Grid Lib (pglib-uc)."""

import json
import re
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import NonNegativeFloat, NonNegativeInt, PositiveInt

from sfr.case import Case, Unit
from sfr.case.record import Record
from sfr.errors import InputError
from sfr.formats.common import Notes, convex_curve, place
from sfr.formats.tables.text import read_text
from sfr.support import size_guards


class _Instance(Record):
    time_periods: PositiveInt
    demand: list[float]
    reserves: list[float]
    thermal_generators: dict[str, dict[str, Any]]
    renewable_generators: dict[str, dict[str, Any]]


class _Start(Record):
    lag: NonNegativeInt
    cost: float


class _Point(Record):
    mw: float
    cost: float


class _Thermal(Record):
    name: str = ""
    must_run: bool
    power_output_minimum: NonNegativeFloat
    power_output_maximum: NonNegativeFloat
    ramp_up_limit: NonNegativeFloat
    ramp_down_limit: NonNegativeFloat
    ramp_startup_limit: NonNegativeFloat
    ramp_shutdown_limit: NonNegativeFloat
    time_up_minimum: NonNegativeInt
    time_down_minimum: NonNegativeInt
    power_output_t0: NonNegativeFloat
    unit_on_t0: bool
    time_up_t0: NonNegativeInt
    time_down_t0: NonNegativeInt
    startup: list[_Start]
    piecewise_production: list[_Point]


class _Renewable(Record):
    name: str = ""
    power_output_minimum: list[NonNegativeFloat]
    power_output_maximum: list[NonNegativeFloat]


def read_pglib_uc(path: Path) -> Case:
    """One instance, on one bus and without dynamics."""
    text = read_text(path)
    with place(path.name):
        instance = _parse(text)
    notes = Notes()
    notes.add("pglib-uc gives no MVA ratings, so each unit is rated at its Pmax.")
    units, least_mw, most_mw = [], {}, {}
    for name, values in instance.thermal_generators.items():
        with place(f"{path.name} ({name})"):
            units.append(_thermal(name, _Thermal(**values), notes))
    for name, values in instance.renewable_generators.items():
        with place(f"{path.name} ({name})"):
            plant = _Renewable(**values)
            _check_lengths(plant, instance.time_periods)
            units.append(_renewable(name, plant))
        notes.add("Renewable plants count as inverters, with no inertia", name)
        most_mw[name] = np.array(plant.power_output_maximum)
        if any(plant.power_output_minimum):
            least_mw[name] = np.array(plant.power_output_minimum)
    with place(path.name):
        return Case(
            name=path.stem,
            units=tuple(units),
            load_mw=np.array(instance.demand),
            reserve_mw=np.array(instance.reserves),
            unit_min_mw=least_mw,
            unit_max_mw=most_mw,
            notes=notes.sentences(),
        )


def _parse(text: str) -> _Instance:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise ValueError(f"the key {key!r} is there twice")
            found[key] = value
        return found

    try:
        document = json.loads(text, object_pairs_hook=unique)
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid JSON: {error}.") from None
    if not isinstance(document, dict) or not document.keys() & _Instance.model_fields:
        raise InputError("this is no pglib-uc instance: it has no thermal_generators.")
    instance = _Instance(**document)
    count = len(instance.thermal_generators) + len(instance.renewable_generators)
    size_guards.refuse_past(size_guards.MAX_UNITS, count, "units", "generators")
    _check_lengths(instance, instance.time_periods)
    return instance


def _check_lengths(record: Record, periods: int) -> None:
    for key, values in record:
        if isinstance(values, list) and len(values) != periods:
            raise InputError(f"{key} has {len(values)} values, but time_periods is {periods}.")


def _technology(name: str, otherwise: str) -> str:
    """Only the names that come from RTS-GMLC, such as 215_CT_5, tell the technology."""
    match = re.fullmatch(r"\d+_([A-Z_]+)_\d+", name)
    if match:
        return match[1]
    return "wind" if otherwise == "renewable" and "wind" in name.lower() else otherwise


def _thermal(name: str, plant: _Thermal, notes: Notes) -> Unit:
    pmin_mw, pmax_mw = plant.power_output_minimum, plant.power_output_maximum
    history = "time_up_t0" if plant.unit_on_t0 else "time_down_t0"
    if getattr(plant, history) == 0:
        raise InputError(f"unit_on_t0 is {plant.unit_on_t0:d}, so {history} must be at least 1.")
    # The library's ramps are on the power above Pmin, so they bind at a start and a stop too.
    last_mw = pmin_mw + plant.ramp_down_limit
    if last_mw < min(plant.ramp_shutdown_limit, pmax_mw):
        notes.add("The ramp-down limit also caps the reserve in the hour before a stop", name)
    return Unit(
        name=name,
        technology=_technology(name, "thermal"),
        pmin_mw=pmin_mw,
        pmax_mw=pmax_mw,
        rating_mva=pmax_mw or None,
        cost_per_mwh=0.0,
        cost_curve=convex_curve(((p.mw, p.cost) for p in plant.piecewise_production), name, notes),
        startup_steps=tuple(sorted((step.lag, step.cost) for step in plant.startup)),
        must_run=plant.must_run,
        min_up_h=plant.time_up_minimum,
        min_down_h=plant.time_down_minimum,
        ramp_up_mw_per_h=plant.ramp_up_limit,
        ramp_down_mw_per_h=plant.ramp_down_limit,
        startup_limit_mw=min(plant.ramp_startup_limit, pmin_mw + plant.ramp_up_limit),
        shutdown_limit_mw=min(plant.ramp_shutdown_limit, last_mw),
        initial_hours=plant.time_up_t0 if plant.unit_on_t0 else -plant.time_down_t0,
        initial_mw=plant.power_output_t0 if plant.unit_on_t0 else None,
    )


def _renewable(name: str, plant: _Renewable) -> Unit:
    technology, pmax_mw = _technology(name, "renewable"), max(plant.power_output_maximum)
    return Unit(
        name=name,
        kind="inverter",
        technology=technology,
        trippable=technology != "RTPV",
        pmax_mw=pmax_mw,
        rating_mva=pmax_mw or None,
        cost_per_mwh=0.0,
    )
