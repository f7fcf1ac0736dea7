"""Hours that no schedule could serve, found before the solver is asked."""

import numpy as np

from sfr.errors import no_schedule
from uc.frame import TRACE_MW, Frame


def check_hours(frame: Frame) -> None:
    """Raise if some hour cannot balance, whatever the other hours do."""
    case, breaches = frame.case, []
    for row, hour in enumerate(case.hours):
        must, may = frame.must_be_on[row], frame.may_be_on[row]
        pmin_mw, pmax_mw = case.pmin_mw[row], case.pmax_mw[row]
        net_mw = case.load_mw[row] - case.wind_mw[row]
        most_mw = case.load_mw[row] if case.wind_curtailment else net_mw
        if (must & ~may).any():
            name = case.unit_names[(must & ~may).argmax()]
            breaches.append(
                (hour, f"needs {name} on, but it is unavailable or still owes time off")
            )
        elif (short_mw := net_mw - pmax_mw @ may) > TRACE_MW:
            breaches.append((hour, f"is {short_mw:g} MW short of generation"))
        elif (excess_mw := pmin_mw @ must - most_mw) > TRACE_MW:
            source = "units that must run" if most_mw >= 0 else "wind, which may not be curtailed"
            breaches.append((hour, f"has {excess_mw:g} MW too much from {source}"))
        elif net_mw > TRACE_MW:
            least_mw = np.where(may & (pmax_mw > 0), pmin_mw, np.inf)
            if least_mw.min() > most_mw + TRACE_MW:
                name = case.unit_names[least_mw.argmin()]
                what = (
                    f"needs {most_mw:g} MW, under {name}'s minimum output of {least_mw.min():g} MW"
                )
                breaches.append((hour, what))
    if breaches:
        raise no_schedule(breaches, "No schedule", proven=True)
