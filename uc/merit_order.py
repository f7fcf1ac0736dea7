"""A guess at the units of a large fleet that run throughout, or never.

With those held, the LP takes a tenth of the time. Its prices then check the guess.
"""

from dataclasses import replace

import numpy as np

from sfr import Case, Unit
from sfr.support.arrays import BoolArray, FloatArray
from uc.solver.matrix import Program, Result

#: With fewer commitments than this to choose, the whole LP is quick anyway.
_LARGE = 5000
#: Places in the merit order, as multiples of an hour's need.
_SURELY_ON, _SURELY_OFF = 0.85, 1.5
_ROUNDING = 1e-7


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


def priced_apart(program: Program, relaxed: Result, shared: BoolArray) -> tuple[Program, float]:
    """The program with its `shared` rows priced at their duals, and the constant that this adds.

    Its optimum plus the constant is a bound on the whole, whatever the duals are (Lagrange). With
    the rows that join the units gone, each unit is a small LP of its own.
    """
    assert relaxed.duals is not None
    side = np.where(relaxed.duals > 0, program.least, program.most)
    duals = np.where(shared & np.isfinite(side), relaxed.duals, 0.0)
    cost = program.cost - program.matrix.T @ duals
    cost[abs(cost) < _ROUNDING] = 0  # or a free column would be unbounded
    own = ~shared
    rows = {name: getattr(program, name)[own] for name in ("matrix", "least", "most", "row_keys")}
    return replace(program, cost=cost, **rows), float(duals[duals != 0] @ side[duals != 0])
