"""Frequency relays: those that shed load, and those that trip a generator."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from sfr.case import SheddingStage, Unit
from sfr.formats.psse.dyr import DyrRecord
from sfr.formats.psse.fields import unit_name
from sfr.formats.psse.network import load_mva
from sfr.formats.psse.records import Raw, RawRecord

_THREE = " ".join(f"f{n} t{n} frac{n}" for n in (1, 2, 3)) + " Tb"
_FIVE = " ".join(f"f{n} t{n} Tb{n} frac{n}" for n in range(1, 6))
#: The end of a model's name says whether its first number is a bus, an owner, a zone or an area.
_SCOPES = {"BL": "ibus", "OW": "owner", "ZN": "zone", "AR": "area", "AL": None}
#: Each model's values, in the order of the file.
SHEDDING_RECORDS = {
    f"{family}{scope}": values
    for family, values in (("LDSH", _THREE), ("LDS3", f"GBUS GID SC {_FIVE} Ttb"))
    for scope in _SCOPES
}
TRIP_RECORDS = ("FRQTPAT", "FRQDCAT")
#: A relay that waits this long outlasts the dip, so it answers to the settling frequency.
SLOW_RELAY_S = 60.0


def shedding_stages(
    records: Iterable[DyrRecord], raw: Raw, buses: Iterable[str], load_mw: float
) -> tuple[SheddingStage, ...]:
    """The relays on the loads at `buses`. Those with the same settings make one stage."""
    kept = set(buses)
    loads: dict[tuple[str | None, float], list[RawRecord]] = defaultdict(list)
    for load in raw["load"]:
        if load.in_service and load.bus() in kept:
            loads[None, 0].append(load)
            for field in filter(None, _SCOPES.values()):  # by default, those of its bus
                loads[field, load.number(field, raw.buses[load.bus()].number(field, 1))] += [load]
    shed_mw: dict[tuple[float, float], float] = defaultdict(float)
    for record in records:
        scope = _SCOPES[record.model[-2:]]
        covered_mw = sum(
            max(load_mva(raw, load).real, 0.0)
            for load in loads[scope, record.number if scope else 0]
            if record.id in ("*", load.text("loadid") or "1")
        )
        for threshold_hz, delay_s, fraction in _stages(record, raw.nominal_hz):
            shed_mw[threshold_hz, delay_s] += fraction * covered_mw
    return tuple(
        SheddingStage(threshold_hz=hz, delay_s=delay_s, shed_fraction=min(mw / load_mw, 1.0))
        for (hz, delay_s), mw in sorted(shed_mw.items(), key=lambda item: (-item[0][0], item[0][1]))
        if mw / load_mw > 0
    )


def _stages(record: DyrRecord, nominal_hz: float | None) -> Iterator[tuple[float, float, float]]:
    value = _shedding_values(record)
    for n in range(1, 6):
        if value.get(f"f{n}") and (fraction := value[f"frac{n}"]):
            delay_s = round(value[f"t{n}"] + value.get(f"Tb{n}", value.get("Tb", 0.0)), 6)
            if not (
                0 < value[f"f{n}"] < (nominal_hz or 1e3) and 0 < fraction <= 1 and delay_s >= 0
            ):
                raise record.fault(
                    f"stage {n} needs a frequency below nominal, a fraction from 0 to 1, and "
                    "times of 0 or more."
                )
            yield value[f"f{n}"], delay_s, fraction


def _shedding_values(record: DyrRecord) -> dict[str, float]:
    return record.values(SHEDDING_RECORDS[record.model].split(), text=("GID",))


def transfer_trip(record: DyrRecord) -> bool:
    """Whether a shedding relay trips a generator as well."""
    return bool(_shedding_values(record).get("GBUS"))


def tripped_by(record: DyrRecord) -> tuple[str, str | None]:
    """The bus at which a generator relay acts, and the unit. FRQDCAT disconnects them all.

    The record's first number only counts the relays, and its ID is the bus that it watches.
    """
    bus = _trip_values(record)["GBUS"]
    return f"{bus:.15g}", unit_name(bus, record.fields[1]) if record.model == "FRQTPAT" else None


def _trip_values(record: DyrRecord) -> dict[str, float]:
    return record.values(["GBUS", "GID", "FL", "FU", "TP", "TB"], text=("GID",))


def with_relay(unit: Unit, record: DyrRecord, nominal_hz: float | None) -> Unit:
    """The unit with this relay's thresholds, where they are tighter than those that it has."""
    value = _trip_values(record)
    low_hz, high_hz = value["FL"], value["FU"]
    if nominal_hz is not None and not low_hz < nominal_hz < high_hz:
        raise record.fault(f"FL and FU must lie on either side of {nominal_hz:g} Hz.")
    below = "trip_settling_hz" if value["TP"] >= SLOW_RELAY_S else "trip_below_hz"
    changes = {
        below: max(low_hz, unit.value(below) or 0.0) or None,
        "trip_above_hz": min(high_hz, unit.trip_above_hz or high_hz),
    }
    return record.apply(unit, **changes)
