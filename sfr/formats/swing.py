"""The swing bus of a power flow file, whose stated output is often out of date."""

import numpy as np

from sfr.case import Case, Unit
from sfr.case.point import operating_point

_SOLVED_MW, _SOLVED_FRACTION = 0.1, 1e-3  # a file's rounding is left as it is


def with_balanced_swing(case: Case) -> Case:
    """The case with a swing bus where something runs, giving what the power flow needs of it.

    Otherwise a model with no network would trip the swing unit at a size that it does not have.
    """
    running = [unit for unit in case.units if unit.in_service]
    if not running:
        return case
    if all(unit.bus != case.slack_bus for unit in running):
        bus = min(running, key=lambda unit: _rank(unit, case)).bus
        note = f"No generator runs at the file's swing bus, so bus {bus} takes its place."
        case = case.replace(slack_bus=bus, notes=(*case.notes, note))
    swing = [unit for unit in running if unit.bus == case.slack_bus]
    swing = [unit for unit in swing if unit.kind == "machine"] or swing
    stated_mw, gap_mw = sum(unit.snapshot_mw or 0.0 for unit in swing), _shortfall_mw(case)
    if not abs(gap_mw) > _SOLVED_MW + _SOLVED_FRACTION * abs(stated_mw):
        return case
    sizes = np.array([unit.rating_mva or 1.0 for unit in swing])
    moved = {
        unit.name: unit.replace(snapshot_mw=(unit.snapshot_mw or 0.0) + float(gap_mw * share))
        for unit, share in zip(swing, sizes / sizes.sum(), strict=True)
    }
    note = (
        f"The file is no solved power flow: the swing bus {case.slack_bus} has to give "
        f"{stated_mw + gap_mw:,.1f} MW, not {stated_mw:,.1f} MW."
    )
    if not 0 <= stated_mw + gap_mw <= sum(unit.pmax_mw for unit in swing):
        note += " That is outside the range of its units."
    units = tuple(moved.get(unit.name, unit) for unit in case.units)
    return case.replace(units=units, notes=(*case.notes, note))


def _rank(unit: Unit, case: Case) -> tuple[bool, bool, int]:
    """As in MATPOWER, the first bus that regulates its voltage. It should have a turbine too."""
    fixed_mvar = unit.qmin_mvar is not None and unit.qmin_mvar == unit.qmax_mvar
    return unit.kind != "machine", fixed_mvar, case.bus_index[str(unit.bus)]


def _shortfall_mw(case: Case) -> float:
    """What the swing bus must add. With no solution to the power flow, the losses are unknown."""
    from sfr.simulation.power_flow import NoPowerFlowError, solve_power_flow

    point = operating_point(case)
    try:
        if case.lines:
            flow = solve_power_flow(point, np.zeros(len(case.buses), dtype=bool))
            return float(flow.slack_mw.sum())
    except NoPowerFlowError:
        return max(float(point.load_mw - point.power_mw.sum()), 0.0)
    return float(point.load_mw - point.power_mw.sum())
