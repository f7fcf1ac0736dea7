"""The edits of a case that PyPSA's model cannot follow. Each is refused, so none is ignored."""

from collections.abc import Sequence

import numpy as np

from sfr.case import Case, Unit
from sfr.errors import InputError, listing
from sfr.formats.pypsa.ports import Port

_COLUMNS = list(Unit.model_fields)
#: The columns that say how a unit may run and what it costs, which PyPSA knows better.
_OPERATING = [
    column
    for column in _COLUMNS[_COLUMNS.index("pmin_mw") : _COLUMNS.index("rating_mva")]
    if column not in ("must_run", "min_spinning_mw", "snapshot_mw", "qmin_mvar", "qmax_mvar")
]


def refuse_edits(case: Case, reference: Case, ports: Sequence[Port]) -> None:
    """Raise unless only the dynamics, the rules and which units may run have been changed."""
    changed = [
        name
        for name in ("hours", "period_minutes", "load_mw", "wind_mw", "reserve_mw")
        if not np.array_equal(getattr(case, name), getattr(reference, name))
    ]
    changed += ["lines"] * (case.lines != reference.lines)
    units = dict(zip(case.unit_names, case.units, strict=True))
    off = {unit.name for unit in case.units if not unit.in_service}
    for table in ("bus_load_mw", "unit_min_mw", "unit_max_mw", "unit_cost_per_mwh"):
        now, before = getattr(case, table), getattr(reference, table)
        names = (now.keys() | before.keys()) - (off if table == "unit_min_mw" else set())
        if not all(np.array_equal(now.get(name), before.get(name)) for name in names):
            changed.append(table)
    for before in reference.units:
        changed += _changes(units.pop(before.name, None), before)
    for added in units.values():  # a battery or condenser that stands at 0 MW needs no tie
        idle = Unit(name=added.name, pmax_mw=added.pmax_mw, cost_per_mwh=added.cost_per_mwh)
        if any(added.output_range_mw) or _changes(added, idle):
            changed.append(f"{added.name} (an added unit that produces or costs)")
    changed += [
        f"only a part of {port.name} out of service"
        for port in ports
        if not port.pooled and len({name in off for name in port.shares}) > 1
    ]
    if changed:
        raise InputError(
            f"{case.name}: PyPSA's model cannot follow these edits: {listing(changed)}. "
            "Make them in the network itself."
        )


def _changes(unit: Unit | None, before: Unit) -> list[str]:
    if unit is None:
        return [f"{before.name} (removed)"]
    columns = [c for c in _OPERATING if getattr(unit, c) != getattr(before, c)]
    if unit.initial_hours is None and (unit.must_run or not unit.in_service):
        columns = [column for column in columns if column != "initial_hours"]  # as --on clears it
    if before.bus is not None and unit.bus != before.bus:
        columns.append("bus")
    if before.pmax_mw and before.bus and unit.output_range_mw != before.output_range_mw:
        columns = columns or ["kind"]
    return [f"{unit.name}.{column}" for column in columns]
