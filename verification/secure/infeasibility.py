"""Saying why no secure schedule was found, and whether one can exist."""

from contextlib import suppress

import numpy as np

from sfr import Schedule
from sfr.errors import NoScheduleError, no_schedule
from sfr.physics import Physics
from uc.problem import Problem
from uc.solver.deadline import OutOfTimeError
from uc.solver.search import Effort
from verification.secure.calibration import passes
from verification.secure.loop import Loop
from verification.secure.requirements import necessary_requirements


def explain_failure(
    loop: Loop, exact: Problem, physics: Physics, timed_out: bool
) -> NoScheduleError:
    """Name each failing hour of the nearest schedule, its contingency and the MW missing."""
    late = "The time limit passed before a secure schedule was found."
    if loop.nearest is None:
        return NoScheduleError(late)
    schedule, proven = loop.nearest[1], False
    if not timed_out and (rules := necessary_requirements(loop.case, physics)) is not None:
        exact.set_requirements(rules)
        with suppress(OutOfTimeError):
            proven = exact.solve(effort=Effort.ANY) is None
    closing = (
        "Infeasibility is proven: no commitment has the inertia, the governor gain or the room."
        if proven
        else "Infeasibility is not proven: this is the nearest schedule that the search reached."
    )
    breaches = _breaches(loop, schedule, timed_out)
    error = no_schedule(breaches, "No secure schedule", proven, late if timed_out else closing)
    error.nearest = schedule
    return error


def _breaches(loop: Loop, schedule: Schedule, timed_out: bool) -> list[tuple[int, str]]:
    points, at = loop.state(schedule)
    results = loop.replayer.known(points)
    if not timed_out:
        with suppress(OutOfTimeError):
            results = loop.replayer.every(points)
    slacks_mw = [(rows, rows.slack_mw(at)) for rows in loop.rows]
    found = []
    for row, (point, tried) in enumerate(zip(points, results, strict=True)):
        failed = [result for result in tried if not passes(result)]
        if not failed:
            found += [(point.hour, "has no synchronous machine online")] * (not point.inertia_mw_s)
            continue
        worst = max(failed, key=lambda r: (r.verdict.share, abs(r.response.loss_mw)))
        why = next(iter(worst.verdict.breaches), "it is too near the limit to call")
        words = f"fails ({worst.contingency.name}: {why})"
        columns = ((rows.column(worst.contingency), table) for rows, table in slacks_mw)
        missing_mw = [-table[row, column] for column, table in columns if column is not None]
        if (most_mw := np.nan_to_num(missing_mw).max(initial=0)) > 0:
            words += f", about {max(most_mw, 0.1):.1f} MW of response short"
        found.append((point.hour, words))
    return found
