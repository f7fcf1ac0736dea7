"""What each battery starts and ends a window of a long schedule with."""

import numpy as np

from sfr import Case
from sfr.support.arrays import FloatArray


def with_charge(window: Case, case: Case, stored_mwh: FloatArray | None) -> Case:
    """`window`, with each battery going on from the earlier hours of `case` towards its end.

    `stored_mwh` is the charge at the boundaries of those earlier hours. A window ends on the
    straight line from the case's first charge to its last, so that none of them spends energy
    that a later one must buy back in a hurry. A battery whose end is free has it free in each.
    """
    units, done = list(window.units), (case.row(window.hours[-1]) + 1) / len(case.hours)
    for index in case.storage:
        unit = case.units[index]
        first_mwh, now_mwh = unit.starting_mwh, unit.starting_mwh
        if stored_mwh is not None:
            first_mwh, now_mwh = np.clip(stored_mwh[[0, -1], index], 0, unit.energy_mwh).tolist()
        end_mwh = first_mwh if unit.starting_mwh is None else unit.final_mwh
        if first_mwh is not None and end_mwh is not None:
            end_mwh += (1 - done) * (first_mwh - end_mwh)
        units[index] = units[index].replace(initial_mwh=now_mwh, final_mwh=end_mwh)
    return window.replace(units=units) if case.storage else window


def with_free_ends(window: Case) -> Case:
    """`window`, without the charges that `with_charge` asked it to end with."""
    units = [unit.replace(final_mwh=None) if unit.stores_energy else unit for unit in window.units]
    return window.replace(units=units)
