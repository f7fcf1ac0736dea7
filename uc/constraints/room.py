"""The room to respond of batteries and services, which is more than a limit less the output."""

import numpy as np
import xarray as xr

from sfr import InputError
from sfr.errors import listing
from uc.frame import Frame


def add_room(frame: Frame) -> None:
    """With R the room up or down, c, d, e and e' as for storage, and τ `sustain_minutes`:

    R↑ ≤ high·u - p;  R↓ ≤ p - low·u
    R↑ ≤ c + η_d·min(e, e')/τ;  R↓ ≤ d + (energy_mwh - max(e, e'))/(η_c·τ), for a battery
    R↓ ≤ s = R↑ ≤ service_mw·u, for a service s, which costs Δ·service_cost_per_mw_h·s

    A service that acts only on a high frequency has s = R↓. For loads, Σ s ≤ load.
    """
    case = frame.case
    if not (case.storage or case.services):
        return
    special = frame.per_unit(lambda unit: unit.stores_energy or unit.offers_service) > 0
    low_mw, high_mw = map(frame.table, case.response_range_mw)
    acts = [special & frame.table(side) for side in case.responds]
    _require_reach(frame, acts[0] & (low_mw > frame.pmin_mw) | acts[1] & (high_mw < frame.pmax_mw))
    span_mw = (high_mw - low_mw).clip(min=0)
    for upward, name, way, limit_mw in (
        (False, "footroom", -1, low_mw),
        (True, "headroom", 1, high_mw),
    ):
        room = frame.room[upward] = frame.variable(f"{name}_mw", 0, span_mw * acts[upward], special)
        rows = [(1, room), (way, frame.power), (-way * limit_mw, frame.online)]
        frame.require(name, rows, "<=", 0, acts[upward])
    _limit_by_charge(frame, acts)
    if case.services:
        _add_services(frame, acts)


def _require_reach(frame: Frame, short: xr.DataArray) -> None:
    """Room that runs out before the output does would not be linear in the output."""
    names = np.array(frame.case.unit_names)[short.any("hour").values]
    if names.size:
        raise InputError(
            f"units.csv ({listing(names)}): to schedule a battery or a service, response_min_mw "
            "and response_max_mw must not lie inside its output range. Limit it with service_mw."
        )


def _limit_by_charge(frame: Frame, acts: list[xr.DataArray]) -> None:
    drawn, first, last = frame.drawn, frame.stored, frame.stored_after
    if drawn is None or first is None or last is None:
        return
    case = frame.case
    stores = frame.per_unit(lambda unit: unit.stores_energy) > 0
    sustain_h = frame.hourly([case.security_at(hour).sustain_h for hour in case.hours])
    give_per_h = frame.per_unit(lambda unit: unit.discharge_efficiency) / sustain_h
    take_per_h = 1 / frame.per_unit(lambda unit: unit.charge_efficiency) / sustain_h
    empty_mw = take_per_h * frame.per_unit(lambda unit: unit.energy_mwh)
    for when, stored in (("before", first), ("after", last)):
        rows = [(1, frame.room[True]), (-1, drawn), (-give_per_h, stored)]
        frame.require(f"headroom_charge_{when}", rows, "<=", 0, stores & acts[True])
        rows = [(1, frame.room[False]), (-1, frame.power), (-1, drawn), (take_per_h, stored)]
        frame.require(f"footroom_charge_{when}", rows, "<=", empty_mw, stores & acts[False])


def _add_services(frame: Frame, acts: list[xr.DataArray]) -> None:
    offers = frame.per_unit(lambda unit: unit.offers_service) > 0
    offer_mw = frame.per_unit(lambda unit: unit.service_mw)
    service = frame.service = frame.variable("service_mw", 0, offer_mw, offers)
    chosen = offers & ~frame.table(frame.must_be_on)
    frame.require("service_online", [(1, service), (-offer_mw, frame.online)], "<=", 0, chosen)
    down, up = frame.room[False], frame.room[True]
    held = [(1, service), (-1 * acts[True], up), (-1 * ~acts[True], down)]
    frame.require("service_held", held, "=", 0, offers)
    both_ways = offers & acts[True] & acts[False]
    frame.require("service_downward", [(1, down), (-1, service)], "<=", 0, both_ways)
    loads = offers * frame.per_unit(lambda unit: unit.kind == "load")
    load_mw = frame.hourly(frame.case.load_mw)
    dropped = frame.total([(loads, service)]).sum("unit")
    frame.require("service_of_loads", dropped, "<=", load_mw, (loads * offer_mw).sum() > load_mw)
    price = frame.per_unit(lambda unit: unit.service_cost_per_mw_h)
    frame.pay((frame.case.period_h * price, service))
