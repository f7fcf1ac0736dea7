"""The rules of batteries' charge, and of the services that a schedule holds."""

from collections.abc import Iterator

import numpy as np

from sfr import Case, Schedule
from sfr.case.services import held_service_mw, service_room_mw
from sfr.case.storage import charge_range_mwh
from verification.checker.runs import Violation, rounding_mw

#: Rounded powers add up in the charge. Past this share of the energy, that is no excuse.
_MOST_DRIFT = 0.02


def check_charge(case: Case, schedule: Schedule, index: int) -> Iterator[Violation]:
    """A battery stays between empty and full, and ends where the case says."""
    unit, full_mwh = case.units[index], case.units[index].energy_mwh or 0.0
    least_mwh, most_mwh = charge_range_mwh(case, schedule, index)
    step_mwh = rounding_mw(unit) * case.period_h / unit.discharge_efficiency
    moved = np.r_[0, np.cumsum(schedule.power_mw[:, index] != 0)]
    slop_mwh = np.minimum(step_mwh * moved, _MOST_DRIFT * full_mwh) + 1e-6
    outside = (least_mwh < -slop_mwh) | (least_mwh > full_mwh + slop_mwh)
    for row in np.flatnonzero(outside[:-1] | outside[1:]).tolist():
        charge_mwh = least_mwh[row + 1 if outside[row + 1] else row]
        detail = f"would hold {charge_mwh:.6g} MWh, outside 0 to {full_mwh:g}"
        yield Violation(schedule.hours[row], "charge", unit.name, detail)

    due_mwh = unit.ending_mwh
    if unit.starting_mwh is None and schedule.hours == case.hours:
        due_mwh, most_mwh = least_mwh[0], least_mwh
    if due_mwh is None or schedule.hours[-1] != case.hours[-1]:
        return
    if not least_mwh[-1] - slop_mwh[-1] <= due_mwh <= most_mwh[-1] + slop_mwh[-1]:
        detail = f"ends with {least_mwh[-1]:.6g} MWh, not {due_mwh:.6g}"
        yield Violation(case.hours[-1], "final_charge", unit.name, detail)


def check_services(case: Case, schedule: Schedule) -> Iterator[Violation]:
    """No unit holds more response than it offers, or than its room and charge allow.

    Together, the loads cannot drop more than there is.
    """
    slop_mw = np.array([rounding_mw(unit) for unit in case.units])
    loads = [unit.kind == "load" for unit in case.units]
    for hour, mw in zip(schedule.hours, held_service_mw(case, schedule) @ loads, strict=True):
        if mw > (load_mw := case.load_mw[case.row(hour)]) + slop_mw @ loads:
            detail = f"loads hold {mw:g} MW of response, but the whole load is {load_mw:g}"
            yield Violation(hour, "service", None, detail)
    if schedule.service_mw is None:
        return
    held_mw, room_mw = schedule.service_mw, service_room_mw(case, schedule)
    broken = (held_mw < -slop_mw) | (held_mw > room_mw + 2 * slop_mw)
    for row, index in np.argwhere(broken).tolist():
        detail = (
            f"holds {held_mw[row, index]:g} MW of response, but can give {room_mw[row, index]:g}"
        )
        yield Violation(schedule.hours[row], "service", case.unit_names[index], detail)
