"""Saying which hours have no schedule, and what they are short of."""

from sfr import Schedule
from sfr.errors import NoScheduleError, no_schedule
from sfr.support.arrays import FloatArray
from uc.constraints.frequency import PREFIX
from uc.frame import TRACE_MW
from uc.problem import Problem


def explain(problem: Problem) -> NoScheduleError:
    """Release the standing rules, lines, reserve and balance in turn, until a schedule appears."""
    slacks, kinds = problem.frame.slacks, (PREFIX, "rule", "line", "reserve", "balance")
    for stage, more in enumerate(kinds[1:], start=2):
        found = problem.loosen(kinds[:stage])
        if found is None:
            continue
        breaches = [
            (hour, words.format(round(size_mw, 3)))
            for name, slack_mw in found[1].items()
            for (hour, words), size_mw in zip(slacks[name].words, slack_mw.tolist(), strict=True)
            if name.startswith(more) and size_mw > TRACE_MW
        ]
        if breaches:
            return no_schedule(breaches, "No schedule", proven=True)
    if external := problem.case.external:
        return NoScheduleError(f"No schedule: {external.tool}'s own model has no solution.", True)
    return NoScheduleError(
        "No schedule: a unit cannot get from its initial_mw to its limits or its hourly bounds "
        "within its ramps.",
        proven=True,
    )


def closest(problem: Problem) -> tuple[Schedule, dict[str, FloatArray]]:
    """The schedule that comes nearest to the frequency rows, and by what they are missed."""
    found = problem.loosen((PREFIX,))
    if found is None:
        raise explain(problem)
    return found[0].schedule, found[1]
