"""Checking a schedule against a case's rules, and pricing it. It shares no code with the MILP."""

from sfr import Case, Schedule
from verification.checker.costs import cost_parts, schedule_cost
from verification.checker.response import check_charge, check_services
from verification.checker.runs import Violation, unit_runs
from verification.checker.system import check_system
from verification.checker.units import check_unit

__all__ = ["Violation", "check_schedule", "cost_parts", "schedule_cost"]


def check_schedule(case: Case, schedule: Schedule) -> tuple[Violation, ...]:
    """Every rule that the schedule breaks, by hour. Rounding to 0.1 MW breaks none.

    That holds for units of 2.5 MW or more. A smaller one is allowed 2% of its size.
    """
    covered, runs = unit_runs(case, schedule)
    found = [v for index, run in enumerate(runs) for v in check_unit(covered, index, run)]
    found += check_system(covered, schedule, runs)
    found += check_services(case, schedule)
    if case.external:
        breaches = case.external.audit(case, schedule).breaches
        found += [Violation(hour, "external", unit, cause) for hour, unit, cause in breaches]
    else:
        found += [v for index in case.storage for v in check_charge(case, schedule, index)]
    return tuple(sorted(found, key=lambda violation: violation.hour))
