"""Generator records: the units, their reactive limits, and the voltages that they hold."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from sfr.case import Unit
from sfr.formats.common import NO_LIMIT, reactive_limits
from sfr.formats.psse.fields import unit_name
from sfr.formats.psse.network import ISOLATED_BUS, LOAD_BUS, bus_type
from sfr.formats.psse.records import Raw, RawRecord


@dataclass(frozen=True)
class Generator:
    """A unit as yet without its rotor, and the record that it came from."""

    unit: Unit
    record: RawRecord


def read_generators(raw: Raw) -> dict[str, Generator]:
    """Every generator by its name. One at a bus of type 1 or 4 is not in service."""
    found: dict[str, Generator] = {}
    for record in raw["generator"]:
        bus = raw.bus(record)
        name = unit_name(float(bus), record.text("machid"))
        pmax_mw = max(record.number("pt", NO_LIMIT), 0.0)
        values: dict[str, Any] = {
            "kind": "inverter" if record.number("wmod", 0) else "machine",
            "in_service": record.in_service
            and bus_type(raw.buses[bus]) not in (LOAD_BUS, ISOLATED_BUS),
            "pmin_mw": min(max(record.number("pb", 0), 0.0), pmax_mw),
            "snapshot_mw": record.number("pg", 0),
            "rating_mva": record.number("mbase", 0) or raw.base_mva,
            **reactive_limits(*_range_mvar(record)),
        }
        with record.blamed(name):
            unit = Unit(name=name, bus=bus, pmax_mw=pmax_mw, **values)
        if name in found:
            raise record.fault(f"another generator has the bus and ID of {name}.")
        found[name] = Generator(unit, record)
    return found


def _range_mvar(record: RawRecord) -> tuple[float, float]:
    """WMOD 2 takes the limits from the power factor, 3 fixes Q by it, and 4 fixes Q at QG."""
    mode = record.code("wmod", 0, range(5))
    if mode == 4:
        return (record.number("qg", 0),) * 2
    if mode < 2:
        return record.number("qb", -NO_LIMIT), record.number("qt", NO_LIMIT)
    factor = record.number("wpf", 1)
    if not 0 < abs(factor) <= 1:
        raise record.fault(f"WPF is {factor:g}, but with WMOD {mode} it must be a power factor.")
    q_mvar = record.number("pg", 0) * math.sqrt(1 - factor * factor) / factor
    return (q_mvar, q_mvar) if mode == 3 else (-abs(q_mvar), abs(q_mvar))


def held_voltages(raw: Raw, generators: Iterable[Generator]) -> dict[str, float]:
    """Each generator bus holds VS, or its solved voltage where no unit's VS is for that bus."""
    solved, set_points = {}, {}
    for each in generators:
        unit, record, bus = each.unit, each.record, str(each.unit.bus)
        if not unit.in_service:
            continue
        solved[bus] = raw.buses[bus].number("vm", 1) or 1.0
        remote = record.number("ireg", 0) not in (0, float(bus))
        fixed = unit.qmin_mvar is not None and unit.qmin_mvar == unit.qmax_mvar
        if not (remote or fixed or record.text("droopname")):
            set_points[bus] = record.number("vs", 1)
    return solved | set_points
