"""Saying why no secure schedule was found, and whether one can exist."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfr import Schedule, Trip, Unit, operating_point
from sfr.errors import no_schedule
from sfr.governors import GOVERNORS
from sfr.physics import Physics
from sfr.security.credits import credits
from uc import NoScheduleError
from uc.problem import Problem
from verification.hour import ContingencyResults, judge_hour
from verification.secure.calibration import LimitRows, make_requirement


def explain_failure(
    problem: Problem,
    physics: Physics,
    rows: Sequence[LimitRows],
    schedule: Schedule,
    trials: Sequence[ContingencyResults],
) -> NoScheduleError:
    """Name each failing hour of the closest schedule, its contingency and the MW missing."""
    case, limits = problem.case, [limit_rows.limit for limit_rows in rows]
    slacks = [(r.limit, *r.slack_mw(schedule)) for r in rows]
    breaches = []
    for row, (hour, tried) in enumerate(zip(case.hours, trials, strict=True)):
        result = judge_hour(operating_point(case, schedule=schedule, hour=hour), tried, limits)
        if result.secure:
            continue
        words = f"fails ({result.faults[0]})"
        if tried:
            worst = next(c for c, _ in tried if c.event == result.event)
            event = result.event
            missing_mw = [
                -trip_mw[row, case.unit_index(event.unit)]
                if isinstance(event, Trip)
                else -step_mw[row]
                for limit, step_mw, trip_mw in slacks
                if limit.upward == worst.upward
            ]
            if (most_mw := np.nan_to_num(missing_mw).max()) > 0:
                words += f", about {max(most_mw, 0.1):.1f} MW of response short"
        breaches.append((hour, words))
    proven = _is_impossible(problem, physics, rows)
    closing = (
        "Infeasibility is proven: no commitment has the inertia, the governor gain or the room."
        if proven
        else "Infeasibility is not proven: this is the closest schedule that the search reached."
    )
    if case.wind_mw.any() and not case.wind_curtailment:
        closing += " Wind is must-take here; curtailing it (--curtail) lets more units stay on."
    return no_schedule(breaches, "No secure schedule", proven, closing)


def _has_exact_credit(unit: Unit) -> bool:
    """Whether its settled response depends on its room alone, and that room is never negative."""
    plain = unit.governor_model is None or GOVERNORS[unit.governor_model].allows_proof
    return plain and unit.response_min_mw is None and unit.response_max_mw is None


def _is_impossible(problem: Problem, physics: Physics, rows: Sequence[LimitRows]) -> bool:
    """Try the conditions that every secure schedule must meet, with no approximation in them.

    Frequency must come to rest inside the limit on its extreme, and RoCoF at t = 0+ is the loss
    over the inertia. Both need the whole of the stated loss to arrive, so held loads.
    """
    case = problem.case
    if (case.lines and physics.loads != "held") or not all(map(_has_exact_credit, case.units)):
        return False
    requirements = []
    for limit in (limit_rows.limit for limit_rows in rows):
        static = replace(limit, measure="settling") if limit.measure == "extreme" else limit
        requirement = make_requirement(case, static, credits(case, static, []), physics)
        requirements.append(replace(requirement, name=limit.key))
    problem.set_requirements(requirements)
    try:
        return problem.solve(proof_s=0) is None
    except NoScheduleError:
        return False
