"""Joining a power flow's generators to their `.dyr` records, to make a case of one hour."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sfr.case import Case
from sfr.errors import InputError
from sfr.formats.common import place
from sfr.formats.psse.dynamics import add_dynamics
from sfr.formats.psse.generators import Generator, held_voltages, read_generators
from sfr.formats.psse.network import read_grid
from sfr.formats.psse.raw import parse_raw
from sfr.formats.psse.rawx import parse_rawx
from sfr.formats.psse.records import Raw
from sfr.formats.psse.summary import named
from sfr.formats.swing import with_balanced_swing
from sfr.formats.tables.text import read_text


def read_psse(raw: Path, dyr: Path | None = None) -> Case:
    """Read a `.raw` or `.rawx` power flow and its dynamic data as a case of one hour.

    Units are named ``<bus>_<id>``. `Case.notes` says what was modelled, reduced and skipped.
    Without `dyr` the machines have no inertia, so the case serves only to be converted.
    """
    parse = parse_rawx if raw.suffix.lower() == ".rawx" else parse_raw
    source = parse(read_text(raw), raw.name)
    generators = read_generators(source)
    case = _power_flow(raw.stem, source, generators)
    if dyr is None:
        notes = ["Warning: no inertia and no governors. Give the .dyr file with --dyr."]
    else:
        running = {unit.name: replace(generators[unit.name], unit=unit) for unit in case.units}
        case, notes = add_dynamics(case, running, dyr, source), []
    if source.nominal_hz is None:
        notes.append(f"Warning: {raw.name} gives no nominal frequency (BASFRQ).")
    return case.replace(notes=(*case.notes, *notes, *case.caveats))


def _power_flow(name: str, raw: Raw, generators: dict[str, Generator]) -> Case:
    grid = read_grid(raw, held_voltages(raw, generators.values()))
    buses = {bus.name for bus in grid.buses}
    units = [each.unit for each in generators.values() if each.unit.bus in buses]
    load_mw = sum(bus.load_mw for bus in grid.buses)
    output_mw = [unit.snapshot_mw or 0.0 for unit in units if unit.in_service]
    if not units or load_mw <= 0:
        raise InputError(f"{raw.file}: the swing bus's grid needs a generator and some load.")
    notes = [
        f"{raw.file}: {len(grid.buses):,} buses, {load_mw:,.0f} MW of load, and "
        f"{len(output_mw):,} of {len(units):,} units in service with {sum(output_mw):,.0f} MW.",
        *grid.notes,
    ]
    if idle := [
        each.unit
        for each in generators.values()
        if each.record.in_service and not (each.unit.in_service and each.unit.bus in buses)
    ]:
        notes.append(
            f"Warning: not running, as their bus is of type 1 or is cut off: {named(idle)}."
        )
    with place(raw.file):
        case = Case(
            name=name,
            units=tuple(units),
            load_mw=np.array([load_mw]),
            buses=grid.buses,
            lines=grid.lines,
            base_mva=raw.base_mva,
            slack_bus=grid.slack_bus,
            nominal_hz=raw.nominal_hz,
            notes=tuple(notes),
            caveats=grid.caveats,
        )
        return with_balanced_swing(case)
