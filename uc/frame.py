"""The linopy model and the variables that every constraint family builds on."""

from collections.abc import Callable

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from sfr import Case, Unit
from sfr.arrays import BoolArray

Expression = linopy.LinearExpression


class Frame:
    """The three-variable commitment (on, start, stop) and the dispatch, by hour and unit."""

    def __init__(self, case: Case) -> None:
        self.case, self.model = case, linopy.Model()
        self.hours = pd.Index(case.hours, name="hour")
        self.units = pd.RangeIndex(len(case.units), name="unit")
        self.costs: list[Expression] = []
        #: Variables held at 0, and released only to find out why there is no schedule.
        self.slacks: dict[str, linopy.Variable] = {}
        self.was_on = self.per_unit(lambda unit: unit.initially_on)
        self.first = self.hourly(self.hours == self.hours[0])
        self.pmin_mw, self.pmax_mw = self.table(case.pmin_mw), self.table(case.pmax_mw)

        self.must_be_on, self.may_be_on = _fixed_commitment(case)
        both = [self.hours, self.units]
        on_bounds = self.table(self.must_be_on * 1.0), self.table(self.may_be_on * 1.0)
        self.online = self.model.add_variables(*on_bounds, name="online", integer=True)
        # The minimum-time rows make these two whole numbers wherever `online` is.
        self.start = self.model.add_variables(0, 1, both, name="start")
        self.stop = self.model.add_variables(0, 1, both, name="stop")
        self.power = self.model.add_variables(0, self.pmax_mw, name="power_mw")

    def per_unit(self, value: Callable[[Unit], float | None], blank: float = 0.0) -> xr.DataArray:
        """A figure of each unit."""
        values = [blank if (v := value(unit)) is None else v for unit in self.case.units]
        return xr.DataArray(np.array(values, dtype=float), [self.units])

    def hourly(self, values: ArrayLike) -> xr.DataArray:
        """Label an array by hour."""
        return xr.DataArray(np.asarray(values), [self.hours])

    def table(self, values: ArrayLike) -> xr.DataArray:
        """Label an array by hour and unit."""
        shape = (len(self.hours), len(self.units))
        return xr.DataArray(np.broadcast_to(values, shape).copy(), [self.hours, self.units])

    def lagged(self, variable: linopy.Variable, first: ArrayLike, last: ArrayLike) -> Expression:
        """The sum of `variable` from `first` to `last` hours back, each unit with its own lags.

        A negative lag looks ahead. Hours outside the horizon count as 0.
        """
        count = len(self.hours)
        first, last = (np.broadcast_to(lag, len(self.units)).astype(int) for lag in (first, last))
        terms = int(np.clip((last - first).max() + 1, 1, count))
        lag = first[:, None] + np.arange(terms)
        row = np.arange(count)[:, None, None] - lag
        inside = (lag <= last[:, None]) & (row >= 0) & (row < count)
        labels = variable.labels.values[np.clip(row, 0, count - 1), self.units.values[:, None]]
        dims = ("hour", "unit", "_term")
        data = {"coeffs": (dims, inside * 1.0), "vars": (dims, np.where(inside, labels, -1))}
        return Expression(xr.Dataset(data, {"hour": self.hours, "unit": self.units}), self.model)

    def require(
        self,
        name: str,
        left: Expression,
        sign: str,
        right: object,
        where: xr.DataArray | None = None,
    ) -> None:
        """Add a named block of rows, leaving out those that `where` excludes."""
        if where is None:
            self.model.add_constraints(left, sign, right, name=name)
        elif where.any():
            mask = where.broadcast_like(left.const)
            self.model.add_constraints(left, sign, right, name=name, mask=mask)

    def slack(self, name: str, coords: list[pd.Index]) -> linopy.Variable:
        """A new slack variable."""
        self.slacks[name] = self.model.add_variables(0, 0, coords, name=name)
        return self.slacks[name]

    def drop(self, prefix: str) -> None:
        """Remove the rows and variables whose names start with `prefix`."""
        for name in [n for n in self.model.constraints if n.startswith(prefix)]:
            self.model.remove_constraints(name)
        for name in [n for n in self.model.variables if n.startswith(prefix)]:
            self.model.remove_variables(name)
            self.slacks.pop(name, None)


def _fixed_commitment(case: Case) -> tuple[BoolArray, BoolArray]:
    """Where a unit must be on, and where it may be. Eqs. (31a) and (32a) are among these."""
    hours = np.arange(len(case.hours))
    must = np.zeros(case.pmax_mw.shape, dtype=bool)
    may = case.pmin_mw <= case.pmax_mw + 1e-9
    for index, unit in enumerate(case.units):
        on, free = must[:, index], may[:, index]
        on |= unit.must_run
        free &= unit.in_service
        if unit.name in case.unit_min_mw:
            on |= case.unit_min_mw[unit.name] > 0
        if unit.synchronous and unit.name in case.unit_max_mw:
            free &= on | (case.unit_max_mw[unit.name] > 0)  # no water, so no inertia either
        if unit.initially_on:
            on |= hours < unit.min_up_h - (unit.initial_hours or unit.min_up_h)
            if unit.shutdown_limit_mw is not None:
                on[0] |= (unit.initial_mw or 0.0) > unit.shutdown_limit_mw + 1e-6
        elif unit.initial_hours is not None:
            free &= hours >= unit.min_down_h + unit.initial_hours
        if _free_to_run(unit) and free.all():
            on[:] = True
    return must, may


def _free_to_run(unit: Unit) -> bool:
    """Whether being on costs nothing and rules nothing out, so that the solver need not choose."""
    limits = (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, unit.startup_limit_mw)
    idle_cost = unit.no_load_cost + (unit.cost_curve[0][1] if unit.cost_curve else 0.0)
    starts_free = unit.initially_on or not (unit.startup_cost or unit.startup_steps)
    unlimited = all(limit is None for limit in limits)
    return unit.pmin_mw == 0 and idle_cost == 0 and starts_free and unlimited
