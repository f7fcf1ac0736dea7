"""Asking PyPSA's model whether it allows a schedule, and what that schedule costs."""

from collections.abc import Sequence

import linopy
import numpy as np
import pandas as pd
from scipy import optimize, sparse

from sfr.case import Case, Schedule
from sfr.case.external import Audit, Labels
from sfr.formats.pypsa.ports import Port
from sfr.formats.pypsa.ties import add_ties
from sfr.support.arrays import FloatArray, IntArray

#: A solver's figures are written to six decimals, and a person's to one.
SOLVER_ROUNDING, _ROUNDING = 2e-6, 0.05 + 1e-6
#: When the nearest allowed schedule is sought, a start or a stop counts as this many MW.
_SWITCH_MW = 1e4


def pin(
    case: Case, schedule: Schedule, model: linopy.Model, ports: Sequence[Port]
) -> tuple[list[linopy.Variable], FloatArray]:
    """Tie new variables to the model. Gives them, and the schedule's values for them.

    Both are by quantity (on/off, power, charge), hour and unit. A value that is not known is NaN.
    """
    coords = [pd.Index(case.hours, name="hour"), pd.RangeIndex(len(case.units), name="unit")]
    online, power, before, after = (
        model.add_variables(coords=coords, name=f"scheduled_{name}")
        for name in ("online", "power_mw", "stored_mwh", "stored_after_mwh")
    )
    labels = [variable.labels.values for variable in (online, power, before, after)]
    add_ties(case, model, ports, Labels(labels[0], labels[1], (labels[2], labels[3])))
    values = np.full((3, *online.shape), np.nan)
    rows = slice(case.row(schedule.hours[0]), case.row(schedule.hours[-1]) + 1)
    values[0, rows], values[1, rows] = schedule.online, schedule.power_mw * schedule.online
    if schedule.charge_mwh is not None:
        values[2, rows] = schedule.charge_mwh
    return [online, power, after], values


def audit(case: Case, schedule: Schedule, model: linopy.Model, ports: Sequence[Port]) -> Audit:
    """Hold the schedule in the model. If that is infeasible, find the nearest that is not."""
    variables, values = pin(case, schedule, model, ports)
    known = ~np.isnan(values)
    program = _Program(model, np.array([variable.labels.values for variable in variables])[known])
    is_flag = (np.indices(values.shape)[0] == 0)[known]
    wanted, whole = values[known], schedule.hours == case.hours
    # Most units stand at a limit. Held exactly there, they leave the solver little to do.
    limit = np.full(values.shape, np.nan)
    limit[0], limit[1] = values[0], np.where(values[1] == 0, 0.0, case.pmax_mw)
    exact = (abs(values - limit) < SOLVER_ROUNDING)[known]
    cost = program.cost(np.where(exact, limit[known], wanted), SOLVER_ROUNDING * ~exact)
    if cost is not None:
        return Audit(cost if whole else None)
    nearest = program.nearest(wanted, _ROUNDING * ~is_flag, np.where(is_flag, _SWITCH_MW, 1.0))
    if nearest is None:
        return Audit(None, ((schedule.first_hour, None, "PyPSA's own model has no solution"),))
    allowed = values.copy()
    allowed[known] = nearest
    breaches = tuple(
        (case.hours[row], case.unit_names[unit], _words(what, values[what, row, unit], to))
        for what, row, unit in np.argwhere(abs(allowed - values) > _ROUNDING + 1e-4)
        for to in [allowed[what, row, unit]]
    )
    priced = whole and not breaches
    return Audit(program.cost(nearest, SOLVER_ROUNDING * ~is_flag) if priced else None, breaches)


def _words(quantity: int, given: float, allowed: float) -> str:
    if quantity == 0:
        return f"is {'on' if given else 'off'}, which PyPSA's model does not allow"
    verb, unit = ("gives", "MW") if quantity == 1 else ("holds", "MWh")
    return f"{verb} {given:g} {unit}, where the nearest that PyPSA's model allows has {allowed:.1f}"


class _Program:
    """The model's matrices, with the columns that a schedule gives values for."""

    def __init__(self, model: linopy.Model, labels: IntArray) -> None:
        self._matrices = matrices = model.matrices
        self._columns = np.searchsorted(matrices.vlabels, labels)
        self._least = np.where(matrices.sense != "<", matrices.b, -np.inf)
        self._most = np.where(matrices.sense != ">", matrices.b, np.inf)

    def cost(self, values: FloatArray, band: FloatArray) -> float | None:
        """The least objective with the columns this near their values, if there is any."""
        matrices = self._matrices
        lower, upper = matrices.lb.copy(), matrices.ub.copy()
        lower[self._columns], upper[self._columns] = values - band, values + band
        found = optimize.milp(
            matrices.c,
            constraints=(matrices.A, self._least, self._most),
            integrality=matrices.vtypes != "C",
            bounds=(lower, upper),
        )
        return float(found.fun) if found.success else None

    def nearest(
        self, values: FloatArray, band: FloatArray, weight: FloatArray
    ) -> FloatArray | None:
        """The feasible values that least pass their band, and then least use it."""
        matrices, count = self._matrices, len(values)
        # Each column is held, and four more stand beside it: up and down, within and past the band.
        block = sparse.csc_array(matrices.A)[:, self._columns]
        rows = sparse.hstack([matrices.A, block, -block, block, -block])
        lower, upper = matrices.lb.copy(), matrices.ub.copy()
        lower[self._columns] = upper[self._columns] = values
        found = optimize.milp(
            np.r_[0 * matrices.c, np.full(2 * count, 0.01), weight, weight],
            constraints=(rows, self._least, self._most),
            integrality=np.r_[matrices.vtypes != "C", np.zeros(4 * count)],
            bounds=(
                np.r_[lower, np.zeros(4 * count)],
                np.r_[upper, band, band, [np.inf] * 2 * count],
            ),
        )
        return (
            values + [1, -1, 1, -1] @ found.x[-4 * count :].reshape(4, -1)
            if found.success
            else None
        )
