"""The response that a schedule holds of each offer."""

import numpy as np

from sfr.case.model import Case
from sfr.case.point import operating_point
from sfr.case.schedule import Schedule
from sfr.support.arrays import FloatArray


def service_room_mw(case: Case, schedule: Schedule) -> FloatArray:
    """The most that each unit could hold, by hour: its offer, within its room and its charge.

    A service is held as headroom, unless it acts only on a high frequency.
    """
    room_mw, offers = np.zeros(schedule.power_mw.shape), list(case.services)
    for row, hour in enumerate(schedule.hours if offers else ()):
        down_mw, up_mw = operating_point(case, schedule=schedule, hour=hour).power_room_mw()
        room_mw[row, offers] = np.where(case.responds[1], up_mw, down_mw)[offers]
    return np.minimum(room_mw, [unit.service_mw or 0.0 for unit in case.units])


def held_service_mw(case: Case, schedule: Schedule) -> FloatArray:
    """What each unit holds, by hour. Where the schedule does not say, it is all that it could."""
    stated_mw = schedule.service_mw
    if stated_mw is None:
        return service_room_mw(case, schedule)
    unstated = np.isnan(stated_mw)
    room_mw = service_room_mw(case, schedule) if unstated[:, case.services].any() else 0.0
    return np.where(unstated, room_mw, stated_mw)
