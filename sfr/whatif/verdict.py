"""Whether one response holds a case's limits."""

from typing import Literal

from sfr.case import Case
from sfr.criteria import Limit, lowest_allowed_hz
from sfr.errors import listing
from sfr.point import nominal_hz
from sfr.response import Response


def stated_limits(case: Case) -> list[Limit]:
    """Every limit of the case. A what-if brings its own event, so none needs a contingency."""
    rules, f0_hz = case.security, nominal_hz(case)
    levels: dict[Literal["extreme", "settling"], tuple[float | None, ...]] = {
        "extreme": (lowest_allowed_hz(case), rules.max_hz),
        "settling": (rules.min_settling_hz, rules.max_settling_hz),
    }
    found = [
        Limit(measure, hz < f0_hz, abs(hz - f0_hz), f0_hz)
        for measure, pair in levels.items()
        for hz in pair
        if hz is not None
    ]
    if rules.max_rocof_hz_per_s is not None:
        found.append(Limit("rocof", True, rules.max_rocof_hz_per_s, f0_hz))
    return found


def margins(case: Case, response: Response) -> dict[Limit, float]:
    """What is left of each limit, in Hz or Hz/s. Empty unless the response was arrested."""
    reached = {limit: limit.used(response) for limit in stated_limits(case)}
    return {limit: limit.allowed - used for limit, used in reached.items() if used is not None}


def faults(case: Case, response: Response) -> tuple[str, ...]:
    """Why a response fails the case's limits; empty if it does not. Shedding load is a failure."""
    if response.slipped:
        return (f"pole slip of {listing(response.slipped)}",)
    if response.outcome != "arrested":
        return (response.outcome,)
    left = margins(case, response).items()
    return tuple(limit.breach(limit.allowed - margin) for limit, margin in left if margin < 0)


def holds(case: Case, response: Response) -> bool | None:
    """None where nothing failed, but the case has no limit to hold either."""
    return False if faults(case, response) else bool(stated_limits(case)) or None
