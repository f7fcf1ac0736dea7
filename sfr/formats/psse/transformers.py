"""Transformer records, put on the system's base whatever units the file gives them in."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from sfr.formats.psse.records import Raw, RawRecord

_PAIRS = ("1_2", "2_3", "3_1")
_BUS_FIELDS = ("ibus", "jbus", "kbus")
#: The winding that each status code switches out, counted from 0.
_OPEN_WINDING = {2: 1, 3: 2, 4: 0}

#: Each table's (ratio or angle, factor on the impedance) points.
CorrectionTables = dict[float, list[tuple[float, complex]]]


@dataclass(frozen=True)
class Winding:
    """An ideal transformer at a bus, and the impedance behind it."""

    bus: str
    ratio: float
    shift_deg: float
    limit_mw: float
    z_pu: complex  # to the star point; with two windings, the first has it all
    closed: bool


def correction_tables(raw: Raw) -> CorrectionTables:
    """The file's impedance correction tables. Points with a factor of 0 only fill a line."""
    tables: CorrectionTables = defaultdict(list)
    for point in raw["impcor"]:
        if factor := point.pair("refact", "imfact"):
            tables[point.number("itable")].append((point.number("tap", 0), factor))
    return dict(tables)


def windings(raw: Raw, record: RawRecord, tables: CorrectionTables) -> list[Winding]:
    """A transformer's two or three windings."""
    count = 3 if record.number("kbus", 0) else 2
    buses = [raw.bus(record, field) for field in _BUS_FIELDS[:count]]
    ratios = [_ratio(record, n, raw.buses[bus]) for n, bus in enumerate(buses, 1)]
    shifts_deg = [record.number(f"ang{n}", 0) for n in range(1, count + 1)]
    factors = [
        _correction(record, n + 1, ratios[n], shifts_deg[n], tables)
        for n in range(3 if count == 3 else 1)
    ]
    between = [_impedance(record, pair, raw.base_mva) for pair in _PAIRS[: len(factors)]]
    if count == 2:
        legs = [between[0] * factors[0], 0j]
    elif record.number("zcod", 0):  # the tables correct the impedances from bus to bus
        legs = _star([z * factor for z, factor in zip(between, factors, strict=True)])
    else:
        legs = [z * factor for z, factor in zip(_star(between), factors, strict=True)]
    opened = _OPEN_WINDING.get(record.code("stat", 1, range(5))) if count == 3 else None
    limits_mw = [record.number(f"wdg{n}rate1", 0) for n in range(1, count + 1)]
    return [
        Winding(buses[n], ratios[n], shifts_deg[n], limits_mw[n], legs[n], closed=n != opened)
        for n in range(count)
    ]


def magnetising_mva(raw: Raw, record: RawRecord) -> complex:
    """The shunt at the first winding's bus, as G + jB at 1 pu."""
    given = record.pair("mag1", "mag2")
    if record.code("cm", 1, range(1, 3)) == 1 or not given:
        return given * raw.base_mva
    # The no-load loss in watts and the exciting current, both at the winding's own voltage.
    loss_mw, size_mva = given.real / 1e6, given.imag * _base_mva(record, "1_2", raw.base_mva)
    shunt_mva = complex(loss_mw, -_other_side(size_mva, loss_mw))
    nominal_pu = _nominal_pu(record, 1, raw.buses[record.bus()])
    return shunt_mva / nominal_pu / nominal_pu


def _other_side(size: float, real: float) -> float:
    return math.sqrt(max(size * size - real * real, 0.0))


def _star(between: list[complex]) -> list[complex]:
    legs = [sum(between) / 2 - between[(leg + 1) % 3] for leg in range(3)]
    return [z if abs(z.imag) > 1e-9 else complex(z.real) for z in legs]  # rounding's remainder


def _base_mva(record: RawRecord, pair: str, system_mva: float) -> float:
    return record.number(f"sbase{pair}", 0) or system_mva


def _impedance(record: RawRecord, pair: str, system_mva: float) -> complex:
    """CZ is 1 for the system's base, 2 for the pair's own, and 3 for load loss and |Z|."""
    r, x = record.number(f"r{pair}", 0), record.number(f"x{pair}")
    units, own_mva = record.code("cz", 1, range(1, 4)), _base_mva(record, pair, system_mva)
    if units == 3:
        r = r / 1e6 / own_mva
        x = _other_side(x, r)
    return complex(r, x) * (1.0 if units == 1 else system_mva / own_mva)


def _per_unit(record: RawRecord, field: str, bus: RawRecord) -> float:
    """A voltage in kV on its bus's base. One that is left out, or 0, is that base."""
    given_kv, base_kv = record.number(field, 0), bus.number("baskv", 0)
    if given_kv and base_kv <= 0:
        raise record.fault(f"{field.upper()} is in kV, but bus {bus.bus()} has no BASKV.")
    return given_kv / base_kv if given_kv else 1.0


def _nominal_pu(record: RawRecord, n: int, bus: RawRecord) -> float:
    return _per_unit(record, f"nomv{n}", bus) or 1.0


def _ratio(record: RawRecord, n: int, bus: RawRecord) -> float:
    """CW is 1 for per unit of the bus's voltage, 2 for kV, and 3 for per unit of NOMV."""
    units = record.code("cw", 1, range(1, 4))
    if units == 2:
        ratio = _per_unit(record, f"windv{n}", bus)
    else:
        ratio = record.number(f"windv{n}", 0) or 1.0
        ratio *= _nominal_pu(record, n, bus) if units == 3 else 1.0
    if ratio <= 0:
        raise record.fault(f"the ratio of winding {n} is {ratio:g}, but it must be above 0.")
    return ratio


def _correction(
    record: RawRecord, n: int, ratio: float, shift_deg: float, tables: CorrectionTables
) -> complex:
    table = record.number(f"tab{n}", 0)
    if not table:
        return 1.0
    if table not in tables:
        raise record.fault(f"TAB{n} is {table:g}, but the file has no such correction table.")
    steps, factors = zip(*sorted(tables[table], key=lambda point: point[0]), strict=True)
    by_angle = steps[0] < 0.5 or steps[-1] > 1.5  # no turns ratio is that far from 1
    return complex(np.interp(shift_deg if by_angle else ratio, steps, factors))
