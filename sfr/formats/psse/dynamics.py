"""Giving a power flow the machines, governors and relays of its `.dyr` file."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from sfr.case import Case, Unit
from sfr.errors import InputError, listing
from sfr.formats.common import place
from sfr.formats.psse import relays
from sfr.formats.psse.dyr import DyrRecord, parse_dyr
from sfr.formats.psse.generators import Generator
from sfr.formats.psse.governors import (
    GOVERNOR_RECORDS,
    NoResponseError,
    governor_values,
    second_shaft,
    with_governor,
)
from sfr.formats.psse.machines import MACHINES, with_machine
from sfr.formats.psse.records import Raw
from sfr.formats.psse.summary import Summary
from sfr.formats.tables.text import read_text

_READ = {*MACHINES, *GOVERNOR_RECORDS, *relays.SHEDDING_RECORDS, *relays.TRIP_RECORDS}
#: The limit that each value of BASLOD moves to the unit's output. Any other blocks both ways.
_ONE_WAY = {1.0: "response_max_mw", 3.0: "response_min_mw"}


def add_dynamics(case: Case, generators: Mapping[str, Generator], dyr: Path, raw: Raw) -> Case:
    """The case with its dynamic data, and with notes and caveats on what became of them."""
    records, summary = parse_dyr(read_text(dyr), dyr.name, _READ), Summary()
    summary.skipped = [record for record in records if record.model not in _READ]
    machines, governors = _by_unit(records, generators, summary)
    if not machines:
        raise InputError(
            f"{dyr.name}: no record of {listing(MACHINES, 12)} is for a generator of {raw.file}. "
            "Do the two files belong together?"
        )
    units = {name: each.unit.replace(kind="inverter") for name, each in generators.items()}
    for name, record in machines.items():
        given = generators[name].record
        units[name] = with_machine(
            units[name], record, given.number("zx", 1), given.number("xt", 0)
        )
        if units[name].synchronous:
            summary.modelled[record.model].append(name)
        else:
            summary.warnings["H is 0, an infinite bus, which is not modelled, for"].append(name)
    for name, record in governors.items():
        if units[name].synchronous:
            baseload = generators[name].record.number("baslod", 0)
            units[name] = _governed(units[name], record, units[record.unit], baseload, raw, summary)
    _add_trip_relays(records, units, raw, summary)

    shedding = [record for record in records if record.model in relays.SHEDDING_RECORDS]
    stages = relays.shedding_stages(shedding, raw, case.bus_index, float(case.load_mw[0]))
    summary.shedding = stages
    summary.transfer_trips = [record for record in shedding if relays.transfer_trip(record)]
    with place(dyr.name):
        return case.replace(
            units=tuple(units.values()),
            load_shedding=stages,
            notes=(*case.notes, *summary.notes(units)),
            caveats=(*case.caveats, *summary.caveats(units)),
        )


def _by_unit(
    records: list[DyrRecord], generators: Mapping[str, Generator], summary: Summary
) -> tuple[dict[str, DyrRecord], dict[str, DyrRecord]]:
    """Each unit's machine record, and each unit's governor record."""
    machines: dict[str, DyrRecord] = {}
    governors: dict[str, DyrRecord] = {}
    for record in records:
        if record.model not in MACHINES and record.model not in GOVERNOR_RECORDS:
            continue
        if record.unit not in generators:
            summary.strays.append(record)
        elif record.model in MACHINES:
            _claim(machines, record.unit, record)
        else:
            _claim(governors, record.unit, record)
            if (second := second_shaft(record)) in generators:
                _claim(governors, str(second), record)
    return machines, governors


def _claim(table: dict[str, DyrRecord], name: str, record: DyrRecord) -> None:
    if earlier := table.get(name):
        raise record.fault(
            f"{name} already has the {earlier.model} of line {earlier.line}. Remove one of them."
        )
    table[name] = record


def _governed(
    unit: Unit, record: DyrRecord, first: Unit, baseload: float, raw: Raw, summary: Summary
) -> Unit:
    try:
        if baseload and baseload not in _ONE_WAY:
            raise NoResponseError("the baseload flag (BASLOD) blocks it")
        unit = with_governor(unit, record, first, raw.nominal_hz)
    except NoResponseError as reason:
        summary.warnings[f"{record.model} gives no response where {reason}:"].append(unit.name)
        return unit
    summary.modelled[record.model].append(unit.name)
    if governor_values(record).get("Kimw"):
        summary.load_controlled.append(unit.name)
    if baseload:
        summary.warnings["the baseload flag (BASLOD) blocks one direction of"].append(unit.name)
        output_mw = unit.snapshot_mw or 0.0
        limits = {
            "response_min_mw": min(unit.response_min_mw or 0.0, output_mw),
            "response_max_mw": max(unit.response_max_mw or 0.0, output_mw),
        }
        unit = record.apply(unit, **limits | {_ONE_WAY[baseload]: output_mw})
    return unit


def _add_trip_relays(
    records: list[DyrRecord], units: dict[str, Unit], raw: Raw, summary: Summary
) -> None:
    at_bus = defaultdict(list)
    for name, unit in units.items():
        at_bus[unit.bus].append(name)
    for record in records:
        if record.model in relays.TRIP_RECORDS:
            bus, only = relays.tripped_by(record)
            names = [name for name in at_bus[bus] if only in (None, name)]
            for name in names:
                units[name] = relays.with_relay(units[name], record, raw.nominal_hz)
            if not names:
                summary.strays.append(record)
