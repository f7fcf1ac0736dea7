"""Carrying a given dispatch over to an edited case."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from sfr.case import Case
from sfr.case.point import OperatingPoint, dispatched
from sfr.errors import InputError

_BALANCED_MW = 1e-6


def redispatch(
    before: OperatingPoint, case: Case, started: Collection[str], snapshot: bool
) -> OperatingPoint:
    """The same hour in the edited `case`, whose units begin with those of `before`.

    A unit that starts runs at Pmin, or at 0 MW if it can draw power. Whatever the edit leaves
    unbalanced is shared among the other running units, in proportion to the room that each has.
    Batteries take no share, as their charge ties the hour to the others.
    """
    old, row = before.case, case.row(before.hour)
    own, extra = len(old.units), (0, len(case.units) - len(old.units))
    was_on, was_mw = np.pad(before.online, extra), np.pad(before.power_mw, extra)
    low_mw, high_mw = case.pmin_mw[row], case.pmax_mw[row]
    online, power_mw = was_on.copy(), was_mw.copy()
    for index, unit in enumerate(case.units):
        if index >= own or unit.name in started or unit.in_service != old.units[index].in_service:
            online[index] = unit.in_service
        if online[index] and not was_on[index]:
            power_mw[index] = min(max(low_mw[index], 0.0), high_mw[index])
        if snapshot and index < own and unit.snapshot_mw != old.units[index].snapshot_mw:
            power_mw[index] = unit.snapshot_mw or 0.0
    free = online & was_on & (power_mw == was_mw) & [not u.stores_energy for u in case.units]
    # A dispatch that was outside its limits already is left there.
    moved = np.pad((low_mw[:own] != old.pmin_mw[row]) | (high_mw[:own] != old.pmax_mw[row]), extra)
    power_mw = np.where(moved, np.clip(power_mw, low_mw, high_mw), power_mw) * online

    wind_mw = max(before.wind_mw + case.wind_mw[row] - old.wind_mw[row], 0.0)
    more_load_mw = case.load_mw[row] - before.load_mw - (wind_mw - before.wind_mw)
    gap_mw = float(was_mw.sum() + more_load_mw - power_mw.sum())
    notes = before.notes
    if abs(gap_mw) > _BALANCED_MW:
        room_mw = np.maximum(high_mw - power_mw if gap_mw > 0 else power_mw - low_mw, 0) * free
        spare_mw = (wind_mw if gap_mw < 0 else case.wind_mw[row] - wind_mw) * case.wind_curtailment
        verb = "raise" if gap_mw > 0 else "lower"
        if abs(gap_mw) > room_mw.sum() + spare_mw + _BALANCED_MW:
            raise InputError(
                f"After the edit, the other units would have to {verb} their output in hour "
                f"{before.hour} by {abs(gap_mw):g} MW, but have room for {room_mw.sum():g} MW."
            )
        taken_mw = min(abs(gap_mw), room_mw.sum())
        power_mw += np.sign(gap_mw) * taken_mw * room_mw / (room_mw.sum() or 1.0)
        notes += (f"To balance the edit, the running units {verb} their output, each by its room.",)
    point = dispatched(case, before.hour, online, power_mw, own_slack=before.own_slack, notes=notes)
    return _with_holdings(point, before)


def _with_holdings(point: OperatingPoint, before: OperatingPoint) -> OperatingPoint:
    """Carry over the charge, as far as it fits, and each service whose offer was not edited."""
    service_mw, charge_mwh = {}, {}
    for old, unit in zip(before.case.units, point.case.units, strict=False):
        if unit.name in before.service_mw and unit.service_mw == old.service_mw:
            service_mw[unit.name] = before.service_mw[unit.name]
        if unit.name in before.charge_mwh and unit.energy_mwh:
            least_mwh, most_mwh = before.charge_mwh[unit.name]
            charge_mwh[unit.name] = min(least_mwh, unit.energy_mwh), most_mwh
    return replace(point, service_mw=service_mw, charge_mwh=charge_mwh)
