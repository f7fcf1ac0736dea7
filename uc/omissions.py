"""What the methods that rest on eq. (9) leave out of a case's rules."""

from sfr import Case, Schedule
from sfr.aggregate import left_out
from sfr.security.contingencies import step_sizes


def omissions(case: Case, schedule: Schedule) -> tuple[str, ...]:
    """Notes for a schedule of `linear` or `pwl`."""
    rules = case.security
    notes = list(left_out(case, schedule.ever_online))
    notes += [
        f"The closed form leaves out the {size.name}, whose size follows the dispatch."
        for size in step_sizes(case)
        if size.follows_dispatch
    ]
    if case.services:
        notes.append("The closed form credits no service_mw, so it has no reason to buy any.")
    if rules.judge == "machines" and case.lines:
        notes.append("The closed form has one frequency, so it judges no single machine.")
    if rules.rocof_window_s and case.security_at(case.first_hour).max_rocof_hz_per_s:
        notes.append("The closed form holds RoCoF at the first instant, not over rocof_window_s.")
    return tuple(notes)
