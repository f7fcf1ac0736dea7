"""Hours that no schedule could serve, found before the solver is asked."""

from collections.abc import Iterator

import numpy as np

from sfr.case.storage import gain_mwh
from sfr.errors import no_schedule
from uc.frame import TRACE_MW, Frame


def check_hours(frame: Frame) -> None:
    """Raise if some hour cannot balance, whatever the other hours do."""
    case, breaches = frame.case, list(_unreachable_charges(frame))
    for row, hour in enumerate(case.hours):
        must, may = frame.must_be_on[row], frame.may_be_on[row]
        pmin_mw, pmax_mw = case.pmin_mw[row].clip(min=0), case.pmax_mw[row].clip(min=0)
        net_mw = case.load_mw[row] - case.wind_mw[row]
        most_mw = case.load_mw[row] if case.wind_curtailment else net_mw
        most_mw -= case.pmin_mw[row].clip(max=0) @ may  # links and batteries can take some more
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


def _unreachable_charges(frame: Frame) -> Iterator[tuple[int, str]]:
    case = frame.case
    for index in case.storage:
        unit, may = case.units[index], frame.may_be_on[:, index]
        if unit.initial_mwh is not None and unit.ending_mwh is not None:
            limits_mw = case.pmax_mw[:, index].clip(min=0), case.pmin_mw[:, index].clip(max=0)
            least, most = (gain_mwh(unit, mw * may, case.period_h).sum() for mw in limits_mw)
            if not least - TRACE_MW <= unit.ending_mwh - unit.initial_mwh <= most + TRACE_MW:
                charges = f"from {unit.initial_mwh:g} MWh to its final_mwh of {unit.final_mwh:g}"
                yield case.hours[-1], f"ends before {unit.name} can go {charges}"
