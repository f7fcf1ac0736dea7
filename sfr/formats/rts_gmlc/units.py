"""The rows of RTS-GMLC's `gen.csv`, as units."""

import math
from typing import Any

from sfr.case import Unit
from sfr.formats.common import Notes, convex_curve
from sfr.formats.tables.table import Row
from sfr.formats.technology import Kind, kind_of

_POINTS = 5  # of a heat-rate curve, at most
_WARMTH = ("Hot", "Warm", "Cold")
_KINDS: dict[str, Kind] = {"SYNC_COND": "condenser", "STORAGE": "battery", "CSP": "inverter"}

REQUIRED = (
    *("GEN UID", "Bus ID", "Unit Type", "PMax MW", "PMin MW", "Ramp Rate MW/Min"),
    *("Min Up Time Hr", "Min Down Time Hr", "Fuel Price $/MMBTU", "Output_pct_0", "HR_avg_0"),
    *("Inertia MJ/MW", "Base MVA", "Unit X p.u.", "Transformer X p.u."),
)
OPTIONAL = (
    *("QMax MVAR", "QMin MVAR", "Pump Load MW", "Storage Roundtrip Efficiency"),
    *("VOM", "Damping Ratio", "Non Fuel Start Cost $", "Non Fuel Shutdown Cost $"),
    *(f"{column}_{n}" for column in ("Output_pct", "HR_incr") for n in range(1, _POINTS)),
    *(f"Start Time {warmth} Hr" for warmth in _WARMTH),
    *(f"Start Heat {warmth} MBTU" for warmth in _WARMTH),
)


def read_unit(row: Row, store: Row | None, notes: Notes) -> Unit:
    """One unit, with the data's own inertia, rating and reactances, and no governor.

    `store` is its row of `storage.csv`, if it has one.
    """
    name, technology = row.text("GEN UID"), row.text("Unit Type")
    kind = _KINDS.get(technology, kind_of(technology))
    pmax_mw, ramp_mw = row.number("PMax MW"), 60 * row.number("Ramp Rate MW/Min")
    min_down_h = max(math.ceil(row.number("Min Down Time Hr")), 1)
    values: dict[str, Any] = {"pmin_mw": row.number("PMin MW")}
    if kind in ("machine", "condenser"):
        values["inertia_s"] = row.number("Inertia MJ/MW") or None
        # The units stand at the grid's buses, so the step-up transformer is part of X'd.
        reactance_pu = row.number("Unit X p.u.") + row.number("Transformer X p.u.")
        values["xd_prime_pu"] = round(reactance_pu, 9) or None
        values["damping_pu"] = row.number("Damping Ratio", 0.0)
        if row.cell("QMin MVAR") and row.cell("QMax MVAR"):
            values |= {"qmin_mvar": row.number("QMin MVAR"), "qmax_mvar": row.number("QMax MVAR")}
    if kind == "condenser" and not (values["inertia_s"] and row.number("Base MVA")):
        values["in_service"] = False
        notes.add("Condensers have no inertia or rating, so are out of service by default", name)
    if kind == "battery":
        values |= _storage(row, store, notes)
    if price := row.number("Fuel Price $/MMBTU"):
        values["cost_curve"] = convex_curve(_fuel_costs(row, pmax_mw, price), name, notes)
        values["startup_steps"] = _startup_steps(row, min_down_h, price)
    return Unit(
        name=name,
        bus=row.text("Bus ID"),
        kind=kind,
        technology=technology or None,
        trippable=technology != "RTPV",  # rooftops do not fail as one
        pmax_mw=pmax_mw,
        cost_per_mwh=row.number("VOM", 0.0),
        startup_cost=row.number("Non Fuel Start Cost $", 0.0),
        shutdown_cost=row.number("Non Fuel Shutdown Cost $", 0.0),
        min_up_h=max(math.ceil(row.number("Min Up Time Hr")), 1),
        min_down_h=min_down_h,
        ramp_up_mw_per_h=ramp_mw if 0 < ramp_mw < pmax_mw else None,
        ramp_down_mw_per_h=ramp_mw if 0 < ramp_mw < pmax_mw else None,
        rating_mva=row.number("Base MVA") or None,
        **values,
    )


def _storage(row: Row, store: Row | None, notes: Notes) -> dict[str, float]:
    name = row.text("GEN UID")
    if store is None or not store.cell("Max Volume GWh"):
        notes.add("Storage with no volume in storage.csv shifts no energy", name)
        return {}
    notes.add(
        "Storage ends as it began, loses as much charging as discharging, and gives no frequency "
        "response",
        name,
    )
    efficiency = math.sqrt(max(row.number("Storage Roundtrip Efficiency", 100.0), 0) / 100)
    values = {
        "pmin_mw": -row.number("Pump Load MW", 0.0),
        "energy_mwh": 1000 * store.number("Max Volume GWh"),
        "charge_efficiency": efficiency,
        "discharge_efficiency": efficiency,
    }
    if store.cell("Initial Volume GWh") not in ("", "NA"):
        values["initial_mwh"] = values["final_mwh"] = 1000 * store.number("Initial Volume GWh")
    return values


def _fuel_costs(row: Row, pmax_mw: float, price: float) -> list[tuple[float, float]]:
    """(MW, $ an hour) points. Heat rates are in Btu/kWh: an average, then increments."""
    points = [(0.0, 0.0)]
    for n in range(_POINTS):
        if n and row.cell(f"Output_pct_{n}") in ("", "NA"):
            break
        power_mw = round(row.number(f"Output_pct_{n}") * pmax_mw, 5)
        per_mwh = row.number(f"HR_incr_{n}" if n else "HR_avg_0") * price / 1000
        points.append((power_mw, points[-1][1] + per_mwh * (power_mw - points[-1][0])))
    return points[1:]


def _startup_steps(row: Row, min_down_h: int, price: float) -> list[tuple[int, float]]:
    """A colder start takes the place of a warmer one that the minimum down time rules out."""
    steps: dict[int, float] = {}
    for warmth in _WARMTH:
        after_h = 0 if warmth == "Hot" else math.ceil(row.number(f"Start Time {warmth} Hr", 0.0))
        if after_h >= 9999:  # the data's mark for a plant that has only cold starts
            after_h = 0
        steps[max(after_h, min_down_h)] = row.number(f"Start Heat {warmth} MBTU", 0.0) * price
    return sorted(steps.items())
