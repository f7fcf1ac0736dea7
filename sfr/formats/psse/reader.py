"""Joining a `.raw` file's generators to their `.dyr` records, to make a case of one hour."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sfr.case import Case, Unit
from sfr.errors import InputError, listing
from sfr.formats.psse.dyr import DyrRecord, parse_dyr
from sfr.formats.psse.fields import unit_name
from sfr.formats.psse.governors import (
    GOVERNOR_RECORDS,
    NoResponseError,
    governor_values,
    second_shaft,
    with_governor,
)
from sfr.formats.psse.machines import MACHINES, with_machine
from sfr.formats.psse.network import Grid, read_grid
from sfr.formats.psse.raw import Raw, parse_raw
from sfr.formats.psse.summary import Summary, named
from sfr.formats.tables.text import read_text


@dataclass(frozen=True)
class _Generator:
    unit: Unit
    source_pu: float
    step_up_pu: float


def read_psse(raw: Path, dyr: Path | None = None) -> Case:
    """Read a power flow and its dynamic data as a case of one hour.

    Units are named ``<bus>_<id>``. `Case.notes` says what was modelled, reduced and skipped.
    Without `dyr` the machines have no inertia, so the case serves only to be converted.
    """
    source = parse_raw(read_text(raw), raw.name)
    try:
        grid = read_grid(source)
    except InputError as error:
        raise InputError(f"{raw.name}: {error}") from error
    generators, notes = _generators(source, grid)
    load_mw = sum(bus.load_mw for bus in grid.buses)
    if not generators or load_mw <= 0:
        raise InputError(f"{raw.name}: the swing bus's grid needs a generator and some load.")
    if dyr is None:
        units = [generator.unit.replace(kind="machine") for generator in generators.values()]
        notes.append("Warning: no inertia and no governors. Give the .dyr file with --dyr.")
    else:
        units, summary = _add_dynamics(generators, dyr, source)
        notes += summary
    if source.nominal_hz is None:
        notes.append(f"Warning: {raw.name} gives no nominal frequency (BASFRQ).")
    output_mw = [unit.snapshot_mw or 0.0 for unit in units if unit.in_service]
    overview = (
        f"{raw.name}: {len(grid.buses):,} buses, {load_mw:,.0f} MW of load, and "
        f"{len(output_mw):,} of {len(units):,} units in service with {sum(output_mw):,.0f} MW."
    )
    try:
        return Case(
            name=raw.stem,
            units=tuple(units),
            load_mw=np.array([load_mw]),
            buses=grid.buses,
            lines=grid.lines,
            base_mva=source.network.base_mva,
            slack_bus=grid.slack_bus,
            nominal_hz=source.nominal_hz,
            notes=(overview, *grid.notes, *notes),
        )
    except InputError as error:
        raise InputError(f"{raw.name}: {error}") from error


def _generators(raw: Raw, grid: Grid) -> tuple[dict[str, _Generator], list[str]]:
    """The grid's generators, as yet without rotors, and a note on any that cannot run."""
    extras = {
        entry["component"]["local_id"]: entry["properties"]
        for entry in (raw.network.detailed_connectivity or {}).get("component_metadata", ())
        if entry["component"]["component_type"] == "generator"
    }
    buses, found, idle = {bus.name for bus in grid.buses}, {}, []
    for given, (line, fields) in zip(raw.network.generators, raw.rows["GENERATOR"], strict=True):
        name, bus = unit_name(given["bus"], fields[1]), str(given["bus"])
        place, pmax_mw = f"{raw.file}, line {line} ({name})", max(given["pmax"], 0.0)
        if name in found:
            raise InputError(f"{place}: another generator has this bus and ID.")
        try:
            unit = Unit(
                name=name,
                bus=bus,
                kind="inverter",
                in_service=given["in_service"] and bus in grid.generator_buses,
                pmin_mw=min(max(given["pmin"], 0.0), pmax_mw),
                pmax_mw=pmax_mw,
                snapshot_mw=given["pg"],
                rating_mva=given["mbase"] or raw.network.base_mva,
            )
        except InputError as error:
            raise InputError(f"{place}: {error}") from error
        if given["in_service"] and not unit.in_service:
            idle.append(unit)
        if bus in buses:
            extra = extras.get(given["uid"], {})  # powerio leaves out PSS/E's defaults
            reactances = float(extra.get("psse_zx", 1.0)), float(extra.get("psse_xt", 0.0))
            found[name] = _Generator(unit, *reactances)
    note = "Warning: not running, as their bus is of type 1 or is cut off:"
    return found, [f"{note} {named(idle)}."] if idle else []


def _add_dynamics(
    generators: dict[str, _Generator], dyr: Path, raw: Raw
) -> tuple[list[Unit], list[str]]:
    summary, units = Summary(), {name: each.unit for name, each in generators.items()}
    machines: dict[str, DyrRecord] = {}
    governors: dict[str, DyrRecord] = {}
    for record in parse_dyr(read_text(dyr), dyr.name, {*MACHINES, *GOVERNOR_RECORDS}):
        if record.model not in MACHINES and record.model not in GOVERNOR_RECORDS:
            summary.skipped.append(record)
        elif record.unit not in units:
            summary.strays.append(record)
        elif record.model in MACHINES:
            _claim(machines, record.unit, record)
        else:
            _claim(governors, record.unit, record)
            if (second := second_shaft(record)) in units:
                _claim(governors, str(second), record)
    if not machines:
        raise InputError(
            f"{dyr.name}: no record of {listing(MACHINES, 12)} is for a generator of {raw.file}. "
            "Do the two files belong together?"
        )
    for name, record in machines.items():
        each = generators[name]
        units[name] = with_machine(each.unit, record, each.source_pu, each.step_up_pu)
        if units[name].synchronous:
            summary.modelled[record.model].append(name)
        else:
            summary.warnings["H is 0, an infinite bus, which is not modelled, for"].append(name)
    for name, record in governors.items():
        if not units[name].synchronous:
            continue
        try:
            units[name] = with_governor(units[name], record, units[record.unit], raw.nominal_hz)
        except NoResponseError as reason:
            summary.warnings[f"{record.model} gives no response where {reason}:"].append(name)
            continue
        summary.modelled[record.model].append(name)
        if governor_values(record).get("Kimw"):
            message = "GGOV1's load controller (Kimw), which withdraws the response, is left out of"
            summary.warnings[message].append(name)
    return list(units.values()), summary.notes(units)


def _claim(table: dict[str, DyrRecord], name: str, record: DyrRecord) -> None:
    if earlier := table.get(name):
        raise record.fault(
            f"{name} already has the {earlier.model} of line {earlier.line}. Remove one of them."
        )
    table[name] = record
