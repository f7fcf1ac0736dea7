"""What a schedule costs."""

import numpy as np

from sfr import Case, Schedule
from sfr.case.services import held_service_mw
from verification.checker.runs import SAME_H, Run, unit_runs


def schedule_cost(case: Case, schedule: Schedule) -> float | None:
    """What the schedule costs, eq. (15). None if a unit that produces has no price."""
    if case.external:
        theirs = case.external.audit(case, schedule).cost
        return None if theirs is None else theirs + _service_cost(case, schedule)
    parts = cost_parts(case, schedule)
    return None if parts is None else sum(parts.values())


def cost_parts(case: Case, schedule: Schedule) -> dict[str, float] | None:
    """The cost of energy, no-load, starts and stops, and services. None if it is not known."""
    if case.external:
        return None
    covered, runs = unit_runs(case, schedule)
    energy = no_load = 0.0
    for run in runs:
        unit, power_mw = run.unit, run.power_mw * run.on
        bid = covered.unit_cost_per_mwh.get(unit.name, unit.cost_per_mwh)
        if unit.stores_energy:
            power_mw = power_mw.clip(min=0)
        elif bid is None and not unit.cost_curve and power_mw.any():
            return None
        energy += np.sum(power_mw * (0.0 if bid is None else bid))
        if unit.cost_curve:
            points_mw, costs = zip(*unit.cost_curve, strict=True)
            energy += np.interp(power_mw[run.on], points_mw, costs).sum()
        no_load += unit.no_load_cost * run.on.sum()
    return {
        "energy": float(energy * case.period_h),
        "no-load": float(no_load * case.period_h),
        "starts and stops": sum(map(_switching_cost, runs)),
        "services": _service_cost(case, schedule),
    }


def _switching_cost(run: Run) -> float:
    unit = run.unit
    total = unit.shutdown_cost * (run.was_on & ~run.on).sum()
    for off_h in run.lasted_h[run.on & ~run.was_on] + SAME_H:
        steps = [cost for n, (h, cost) in enumerate(unit.startup_steps) if h <= off_h or not n]
        total += unit.startup_cost + (steps[-1] if steps else 0.0)
    return float(total)


def _service_cost(case: Case, schedule: Schedule) -> float:
    prices = [unit.service_cost_per_mw_h for unit in case.units]
    if not any(prices):
        return 0.0
    return float((held_service_mw(case, schedule) @ prices).sum() * case.period_h)
