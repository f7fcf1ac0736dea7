"""The charge of the batteries that a schedule moves."""

import numpy as np

from sfr.case.model import Case
from sfr.case.schedule import Schedule
from sfr.case.security import DEFAULT_SUSTAIN_MINUTES
from sfr.case.unit import Unit
from sfr.errors import listing
from sfr.support.arrays import BoolArray, FloatArray

_IDLE_MW = 1e-4


def stored_mwh(case: Case, schedule: Schedule) -> FloatArray:
    """The charge before the first period and after each one, by unit. NaN without storage.

    Where neither the case nor the schedule says what a battery starts with, this is the least
    with which it can follow the schedule.
    """
    stored = np.full((len(schedule.hours) + 1, len(case.units)), np.nan)
    for index in case.storage:
        stored[:, index] = charge_range_mwh(case, schedule, index)[0]
    return stored


def charge_range_mwh(case: Case, schedule: Schedule, index: int) -> tuple[FloatArray, FloatArray]:
    """The least and the most that one battery holds at each boundary. Equal if its start is known.

    Only the start is ever taken on trust. The rest follows from `power_mw`.
    """
    if case.external:
        return case.external.charge_range_mwh(case, schedule, index)
    unit = case.units[index]
    power_mw = schedule.power_mw[:, index]
    gained_mwh = np.r_[0.0, np.cumsum(gain_mwh(unit, power_mw, case.period_h))]
    stated = np.nan if schedule.charge_mwh is None else schedule.charge_mwh[0, index]
    from_the_start = schedule.first_hour == case.first_hour
    if unit.starting_mwh is not None and from_the_start and (np.isnan(stated) or not schedule.cut):
        least = most = unit.starting_mwh
    elif not np.isnan(stated):
        least = most = stated - gained_mwh[1]
    else:
        least = -gained_mwh.min()
        most = max(least, (unit.energy_mwh or 0.0) - gained_mwh.max())
    return least + gained_mwh, most + gained_mwh


def storage_notes(case: Case, schedule: Schedule | None = None) -> tuple[str, ...]:
    """What a frequency study assumes of the batteries' charge, where nothing states it."""
    responding = [index for index in case.storage if case.units[index].responds]
    notes = []
    if responding and case.security_at(case.first_hour).sustain_minutes is None:
        notes.append(
            "sustain_minutes is not given, so a battery's response counts if its charge can keep "
            f"it up for {DEFAULT_SUSTAIN_MINUTES:g} minute."
        )
    if schedule is not None:
        ranges = {case.unit_names[i]: charge_range_mwh(case, schedule, i) for i in responding}
        if unknown := [name for name, (least, most) in ranges.items() if least[0] < most[0]]:
            notes.append(
                f"Nothing says what {listing(unknown)} holds when the schedule begins, so the "
                "worst charge that fits it is assumed. Give initial_mwh, or charge_mwh in the "
                "schedule."
            )
    return tuple(notes)


def gain_mwh(unit: Unit, power_mw: FloatArray, duration_h: float) -> FloatArray:
    """What a battery's charge rises by, at this output."""
    drawn = np.where(power_mw > 0, 1 / unit.discharge_efficiency, unit.charge_efficiency)
    return -power_mw * drawn * duration_h


def schedule_for(
    case: Case,
    online: BoolArray,
    power_mw: FloatArray,
    service_mw: FloatArray | None = None,
    charge_mwh: FloatArray | None = None,
) -> Schedule:
    """A solver's values as a schedule of all the case's hours, with its clock.

    `charge_mwh` is each battery's charge at the end of each hour. The entries of other units are
    not read, there or in `service_mw`.
    """
    # A machine that nothing commits is not known to spin while it gives nothing.
    idles = [u.synchronous and u.min_spinning_mw is not None and not u.must_run for u in case.units]
    online = np.asarray(online, dtype=bool) & ~((np.asarray(power_mw) < _IDLE_MW) & idles)
    return Schedule(
        case.unit_names,
        online,
        power_mw,
        case.first_hour,
        _only(case.services, service_mw),
        _only(case.storage, charge_mwh),
        case.start,
        case.period_minutes,
    )


def _only(units: tuple[int, ...], values: FloatArray | None) -> FloatArray | None:
    """A table by hour and unit, blank but for these units. None if that leaves nothing."""
    if values is None or not units:
        return None
    return np.where(np.isin(np.arange(np.shape(values)[1]), units), values, np.nan)
