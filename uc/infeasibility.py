"""Saying which hours have no schedule, and what they are short of."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sfr.errors import NoScheduleError, spans
from uc.constraints.frequency import PREFIX
from uc.frame import Frame

if TYPE_CHECKING:
    from uc.problem import Problem

TRACE_MW = 1e-4
_SHOWN = 8
_WORDS = {
    "balance_short_mw": "is {:g} MW short, given the ramps and minimum times",
    "balance_surplus_mw": "has {:g} MW too much, given the minimum outputs, ramps and times",
    "reserve_short_mw": "is {:g} MW short of spinning reserve",
}


def refusal(
    faults: list[tuple[int, str]], opening: str, proven: bool, closing: str = ""
) -> NoScheduleError:
    """One error from (hour, what is wrong with it) pairs."""
    faults = sorted(faults)
    text = "; ".join(f"hour {hour} {what}" for hour, what in faults[:_SHOWN])
    if len(faults) > _SHOWN:
        text += f"; and likewise hours {spans(hour for hour, _ in faults[_SHOWN:])}"
    hours = tuple(dict.fromkeys(hour for hour, _ in faults))
    return NoScheduleError(f"{opening}: {text}. {closing}".strip(), proven, hours)


def check_hours(frame: Frame) -> None:
    """Raise if some hour cannot balance, whatever the other hours do."""
    case, faults = frame.case, []
    for row, hour in enumerate(case.hours):
        must, may = frame.must_be_on[row], frame.may_be_on[row]
        pmin_mw, pmax_mw = case.pmin_mw[row], case.pmax_mw[row]
        net_mw = case.load_mw[row] - case.wind_mw[row]
        most_mw = case.load_mw[row] if case.wind_curtailment else net_mw
        if (must & ~may).any():
            name = case.unit_names[(must & ~may).argmax()]
            faults.append((hour, f"needs {name} on, but it is unavailable or still owes time off"))
        elif (short_mw := net_mw - pmax_mw @ may) > TRACE_MW:
            faults.append((hour, f"is {short_mw:g} MW short of generation"))
        elif (excess_mw := pmin_mw @ must - most_mw) > TRACE_MW:
            source = "units that must run" if most_mw >= 0 else "wind, which may not be curtailed"
            faults.append((hour, f"has {excess_mw:g} MW too much from {source}"))
        elif net_mw > TRACE_MW:
            least_mw = np.where(may & (pmax_mw > 0), pmin_mw, np.inf)
            if least_mw.min() > most_mw + TRACE_MW:
                name = case.unit_names[least_mw.argmin()]
                what = (
                    f"needs {most_mw:g} MW, under {name}'s minimum output of {least_mw.min():g} MW"
                )
                faults.append((hour, what))
    if faults:
        raise refusal(faults, "No schedule", proven=True)


def explain(problem: Problem) -> NoScheduleError:
    """Release the lines, then the reserve, then the balance, until a schedule appears."""
    case, kinds = problem.case, (PREFIX, "line", "reserve", "balance")
    for stage, more in enumerate(kinds[1:], start=2):
        found = problem.loosen(kinds[:stage])
        if found is None:
            continue
        faults = []
        for name, slack_mw in found[1].items():
            for entry in np.flatnonzero(slack_mw > TRACE_MW) if name.startswith(more) else ():
                size_mw = round(float(slack_mw[entry]), 3)
                if name in _WORDS:
                    faults.append((case.hours[entry], _WORDS[name].format(size_mw)))
                else:
                    row, line = problem.network.blocks[name][entry]
                    what = f"overloads line {case.lines[line].name} by {size_mw:g} MW"
                    faults.append((case.hours[row], what))
        if faults:
            return refusal(faults, "No schedule", proven=True)
    return NoScheduleError(
        "No schedule: a unit cannot get from its initial_mw to its limits or its hourly bounds "
        "within its ramps.",
        proven=True,
    )
