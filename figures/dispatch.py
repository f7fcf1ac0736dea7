"""A schedule of `six-bus` beside the one that the paper prints."""

import pandas as pd

from figures.exhibit import Exhibit
from sfr import Schedule
from sfr.errors import spans
from uc import Solution

_ROUNDING_MW = 0.1


def dispatch_exhibit(
    name: str, title: str, solution: Solution, printed: Schedule, printed_cost: float
) -> Exhibit:
    """Both dispatches by hour, and where they differ by more than the paper's rounding."""
    schedule = solution.schedule
    data = pd.DataFrame({"hour": schedule.hours})
    for prefix, table in (("", schedule), ("printed_", printed)):
        data[[f"{prefix}{unit}_mw" for unit in table.units]] = table.power_mw
    differs = (abs(schedule.power_mw - printed.power_mw) > _ROUNDING_MW).any(axis=1)
    hours = data.hour[differs].tolist()
    note = f"The dispatch is within {_ROUNDING_MW:g} MW of the printed one in every hour"
    note += f" but {spans(hours)}." if hours else "."
    if {18, 20} <= set(hours):
        note += " Running G2 in hours 18-19 or in 19-20 costs the same."
    notes = (note, *solution.notes)
    return Exhibit(name, title, data, {"cost": solution.cost}, {"cost": printed_cost}, notes)
