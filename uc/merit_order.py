"""A guess at the units of a large fleet that run throughout, or never.

With those held, the LP takes a twentieth of the time, and its basis is a good start for the whole.
"""

import numpy as np

from sfr import Case, Unit
from sfr.support.arrays import BoolArray, FloatArray

#: With fewer commitments than this to choose, the whole LP is quick anyway.
_LARGE = 5000
#: Places in the merit order, as multiples of an hour's need.
_SURELY_ON, _SURELY_OFF = 0.85, 1.5


def presumed_commitment(
    case: Case, must_be_on: BoolArray, may_be_on: BoolArray
) -> FloatArray | None:
    """By hour and unit, 1 or 0 where the merit order leaves little doubt, and else NaN."""
    free = may_be_on & ~must_be_on
    if case.external or free.sum() < _LARGE:
        return None
    order = np.argsort([_full_load_cost(case, unit) for unit in case.units], kind="stable")
    reached_mw = np.empty(free.shape)
    reached_mw[:, order] = (case.pmax_mw * may_be_on)[:, order].cumsum(axis=1)
    need_mw = (case.load_mw - case.wind_mw + case.reserve_mw).clip(min=1e-9)
    place = reached_mw / need_mw[:, None]
    on, off = place.max(axis=0) < _SURELY_ON, place.min(axis=0) > _SURELY_OFF
    generates = [unit.kind == "machine" for unit in case.units]  # the rest run for other reasons
    return np.where(free & (on | off) & generates, on, np.nan)


def _full_load_cost(case: Case, unit: Unit) -> float:
    running = unit.no_load_cost + (unit.cost_curve[-1][1] if unit.cost_curve else 0.0)
    bid = np.mean(case.unit_cost_per_mwh.get(unit.name, unit.cost_per_mwh or 0.0))
    return float(bid) + running / max(unit.pmax_mw, 1e-9)
