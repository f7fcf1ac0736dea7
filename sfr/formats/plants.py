"""Dividing a row that stands for many plants, so that one plant trips and not all of them."""

import math
from collections.abc import Mapping

from sfr.case import Case, Unit
from sfr.errors import InputError, listing
from sfr.support import size_guards

_SIZED = ("_mw", "_mva", "_mvar", "_mwh", "_mw_per_h")


def divide(case: Case, largest_share: Mapping[str, float]) -> Case:
    """Make each named unit ``NAME #1``, ``NAME #2``..., each that share of it but for the last."""
    parts: dict[str, dict[str, float]] = {}
    units: list[Unit] = []
    for unit in case.units:
        share = largest_share.get(unit.name, 1.0)
        if share > 1 - 1e-6:
            units.append(unit)
            continue
        if case.external is None and _is_committed(unit):
            raise InputError(
                f"{unit.name}: largest_unit_mw cannot divide a unit that is started and stopped "
                "as a whole. Give each of its machines a row, or in PyPSA give p_nom_mod."
            )
        count = math.ceil(1 / share - 1e-6)
        size_guards.refuse_past(size_guards.MAX_UNITS, len(units) + count, "units", unit.name)
        shares = [share] * (count - 1) + [min(share, 1 - share * (count - 1))]
        parts[unit.name] = {f"{unit.name} #{n}": part for n, part in enumerate(shares, 1)}
        units += [_scaled(unit, name, part) for name, part in parts[unit.name].items()]
    if not parts:
        return case

    def shared(table: str, scale: bool = True) -> dict[str, object]:
        return {
            part: values * share if scale else values
            for name, values in getattr(case, table).items()
            for part, share in parts.get(name, {name: 1.0}).items()
        }

    note = f"Divided into units that trip one at a time, named NAME #1 and so on: {listing(parts)}."
    divided = case.replace(
        units=units,
        unit_min_mw=shared("unit_min_mw"),
        unit_max_mw=shared("unit_max_mw"),
        unit_cost_per_mwh=shared("unit_cost_per_mwh", scale=False),
        notes=(*case.notes, note),
    )
    return divided.replace(external=case.external and case.external.divided(divided, parts))


def _is_committed(unit: Unit) -> bool:
    costs = (unit.no_load_cost, unit.startup_cost, unit.shutdown_cost, unit.startup_steps)
    return any(costs) or (unit.pmin_mw > 0 and not unit.must_run)


def _scaled(unit: Unit, name: str, share: float) -> Unit:
    sizes = {
        column: value * share
        for column, value in unit
        if column.endswith(_SIZED) and column != "cost_per_mwh" and value is not None
    }
    curve = tuple((mw * share, cost * share) for mw, cost in unit.cost_curve)
    return unit.replace(name=name, cost_curve=curve, **sizes)
