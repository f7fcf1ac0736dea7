"""Carrying each unit's state from one window of a long schedule into the next."""

import numpy as np

from sfr import Case, Schedule


def with_initial_state(window: Case, before: Schedule, done: Case) -> Case:
    """`window`, starting where the schedule `before` of the case `done` stands at that hour.

    `before` may run on into the window: those hours were its look ahead.
    """
    last = before.row(window.first_hour - 1)
    units, least_mw = [], dict(window.unit_min_mw)
    for index, unit in enumerate(done.units):
        online = before.online[: last + 1, index]
        on = bool(online[-1])
        changes = np.flatnonzero(online != on)
        lasted_h = done.period_h * (int(last - changes[-1]) if len(changes) else last + 1)
        if not len(changes) and on == unit.initially_on:
            lasted_h += abs(unit.initial_hours or unit.min_up_h)
        power_mw = float(before.power_mw[last, index])
        units.append(unit.replace(initial_hours=lasted_h if on else -lasted_h, initial_mw=power_mw))

        # A unit about to stop holds less reserve, and the last window counted on its staying.
        stays = on and before.online[last + 1 : last + 2, index].all()
        held_back = unit.shutdown_limit_mw is not None and not unit.two_way
        if stays and held_back and done.reserve_mw[last] > 0:
            series = np.array(least_mw.get(unit.name, np.zeros(len(window.hours))))
            if window.pmax_mw[0, index] >= max(unit.pmin_mw, 1e-6):
                series[0] = max(series[0], 1e-6)
                least_mw[unit.name] = series
    return window.replace(units=units, unit_min_mw=least_mw)
