"""Whether one response holds a case's limits."""

from sfr.case import Case
from sfr.criteria import Limit, breaches, stated_limits
from sfr.response import Response


def margins(case: Case, response: Response) -> dict[Limit, float]:
    """What is left of each limit, in Hz or Hz/s. Empty unless the response was arrested."""
    reached = {limit: limit.used(response) for limit in stated_limits(case)}
    return {limit: limit.allowed - used for limit, used in reached.items() if used is not None}


def faults(case: Case, response: Response) -> tuple[str, ...]:
    """Why a response fails the case's limits; empty if it does not. Shedding load is a failure."""
    return breaches(response, stated_limits(case))


def holds(case: Case, response: Response) -> bool | None:
    """None where nothing failed, but the case has no limit to hold either."""
    return False if faults(case, response) else bool(stated_limits(case)) or None
