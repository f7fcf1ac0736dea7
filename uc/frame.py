"""The linopy model and the variables that every constraint family builds on."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from sfr import Case, Unit
from sfr.support.arrays import BoolArray, FloatArray

Expression = linopy.LinearExpression
#: A coefficient, by hour or unit or both or neither, and what it multiplies.
Term = tuple[Any, linopy.Variable | Expression]
#: Less than this is the solver's rounding.
TRACE_MW = 1e-4


#: Gives a variable's values in a solution.
Values = Callable[[linopy.Variable], FloatArray]
#: Gives d(objective)/d(right-hand side) of the rows with a name, in their shape.
Duals = Callable[[str], FloatArray]
#: The price of a MWh by hour and, if some line is full, by hour and bus.
EnergyPrices = tuple[FloatArray, FloatArray | None]

_LINOPY_OPTIONS = threading.RLock()  # they are global, so two threads would undo each other's


@contextmanager
def v1_arithmetic() -> Iterator[None]:
    """Use linopy's v1 arithmetic without changing it for the caller."""
    with _LINOPY_OPTIONS, linopy.options as options:
        options.set_value(semantics="v1")
        yield


@dataclass(frozen=True)
class Slack:
    """A variable held at 0, and released only to find out why there is no schedule."""

    variable: linopy.Variable
    #: For each entry: its hour, and words that take its size.
    words: list[tuple[int, str]]


class Frame:
    """A model's on/off and power variables, by hour and unit. The search needs nothing else.

    Given another tool's `model`, it adds the two variables to that, for the caller to tie in.
    """

    def __init__(self, case: Case, model: linopy.Model | None = None) -> None:
        self.case, self.model = case, linopy.Model() if model is None else model
        self.hours = pd.Index(case.hours, name="hour")
        self.units = pd.RangeIndex(len(case.units), name="unit")
        self.costs: list[Expression] = []
        self.slacks: dict[str, Slack] = {}
        #: Each adds the rows that a solution shows to be needed, and says whether there were any.
        self.lazy_rows: list[Callable[[Values], bool]] = []
        self.energy_prices: Callable[[Duals], EnergyPrices] | None = None
        # These are by hour and unit, and masked for the units that do not have them.
        #: The room to respond of batteries and services. True is upward.
        self.room: dict[bool, linopy.Variable] = {}
        self.service: linopy.Variable | None = None
        #: A battery's charge at the start of the hour, and at its end.
        self.stored: linopy.Variable | None = None
        self.stored_after: linopy.Variable | None = None
        #: The power that a battery draws, and the whole number that lets it.
        self.drawn: linopy.Variable | None = None
        self.charging: linopy.Variable | None = None
        self.was_on = self.per_unit(lambda unit: unit.initially_on)
        self.first = self.hourly(self.hours == self.hours[0])
        self.pmin_mw, self.pmax_mw = self.table(case.pmin_mw), self.table(case.pmax_mw)

        self.must_be_on, self.may_be_on = _fixed_commitment(case)
        on_bounds = self.table(self.must_be_on * 1.0), self.table(self.may_be_on * 1.0)
        self.online = self.model.add_variables(*on_bounds, name="online", integer=True)
        power_bounds = self.pmin_mw.clip(max=0), self.pmax_mw.clip(min=0)
        self.power = self.model.add_variables(*power_bounds, name="power_mw")

    @cached_property
    def switches(self) -> xr.DataArray:
        """The units that may start or stop, and whose costs or limits depend on when they do."""
        held = np.where(self.was_on, self.must_be_on.all(axis=0), ~self.may_be_on.any(axis=0))
        return (self.per_unit(lambda unit: _minds_switching(unit, self.case.period_h)) > 0) & ~held

    @cached_property
    def start(self) -> linopy.Variable:
        """1 where a unit starts. The minimum-time rows make it whole wherever `online` is."""
        return self.variable("start", 0, 1, self.switches)

    @cached_property
    def stop(self) -> linopy.Variable:
        """1 in the first hour that a unit is off."""
        return self.variable("stop", 0, 1, self.switches)

    def pay(self, *terms: Term) -> None:
        """Add these terms, summed over hours and units, to the `costs`."""
        self.costs.append(self.total(terms))

    def close_objective(self) -> None:
        """Make the sum of `costs` the objective."""
        self.model.add_objective(linopy.merge([c.sum() for c in self.costs], cls=Expression))

    def periods(self, duration_h: ArrayLike) -> FloatArray:
        """How many whole periods it takes to last this long."""
        return np.ceil(np.asarray(duration_h) / self.case.period_h - 1e-9)

    def per_unit(self, value: Callable[[Unit], float | None], blank: float = 0.0) -> xr.DataArray:
        """A figure of each unit."""
        values = [blank if (v := value(unit)) is None else v for unit in self.case.units]
        return xr.DataArray(np.array(values, dtype=float), [self.units])

    def variable(
        self, name: str, least: object, most: object, where: xr.DataArray, integer: bool = False
    ) -> linopy.Variable:
        """A new variable by hour and unit, with columns only `where` it is needed."""
        least, most, mask = map(self.table, (least, most, where))
        return self.model.add_variables(least, most, name=name, mask=mask, integer=integer)

    def hourly(self, values: ArrayLike) -> xr.DataArray:
        """Label an array by hour."""
        return xr.DataArray(np.asarray(values), [self.hours])

    def table(self, values: Any) -> xr.DataArray:
        """Label an array by hour and unit."""
        return xr.DataArray(self._spread(values).copy(), [self.hours, self.units])

    def _spread(self, values: Any) -> np.ndarray:
        if isinstance(values, xr.DataArray):
            values = values.variable.set_dims(("hour", "unit")).values
        return np.broadcast_to(values, (len(self.hours), len(self.units)))

    def total(self, terms: Sequence[Term]) -> Expression:
        """The sum of these terms, by hour and unit. A variable counts as 0 where it is masked.

        linopy's own arithmetic takes several times as long, and would mask the whole sum.
        """
        factors, labels = [], []
        for coefficient, term in terms:
            factor = self._spread(coefficient)[..., None]
            if isinstance(term, Expression):
                factors.append(factor * term.coeffs.values)
                labels.append(term.vars.values)
            else:
                factors.append(factor)
                labels.append(term.labels.values[..., None])
        return self._expression(np.concatenate(factors, axis=2), np.concatenate(labels, axis=2))

    def _expression(self, factors: FloatArray, labels: np.ndarray) -> Expression:
        dims, used = ("hour", "unit", "_term"), labels >= 0
        data = {"coeffs": (dims, np.where(used, factors, 0.0)), "vars": (dims, labels)}
        return Expression(xr.Dataset(data, {"hour": self.hours, "unit": self.units}), self.model)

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
        return self._expression(np.ones(labels.shape), np.where(inside, labels, -1))

    def require(
        self,
        name: str,
        left: Expression | Sequence[Term],
        sign: str,
        right: object,
        where: xr.DataArray | None = None,
    ) -> None:
        """Add a named block of rows, leaving out those that `where` excludes."""
        if where is not None and not where.any():
            return
        if isinstance(left, Sequence):
            left, where = self.total(left), None if where is None else self.table(where)
        elif where is not None:
            where = where.broadcast_like(left.const).transpose(*left.const.dims)
        self.model.add_constraints(left, sign, right, name=name, mask=where)

    def slack(self, name: str, words: str = "") -> linopy.Variable:
        """A new slack variable for each hour. `words` say what a value of it means."""
        variable = self.model.add_variables(0, 0, [self.hours], name=name)
        self.slacks[name] = Slack(variable, [(hour, words) for hour in self.case.hours])
        return variable


def _fixed_commitment(case: Case) -> tuple[BoolArray, BoolArray]:
    """Where a unit must be on, and where it may be. Eqs. (31a) and (32a) are among these."""
    hours = case.period_h * np.arange(len(case.hours)) + 1e-9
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
            if unit.initial_mw is not None and unit.shutdown_floor_mw:
                on[0] |= unit.initial_mw < unit.shutdown_floor_mw - 1e-6
        elif unit.initial_hours is not None:
            free &= hours >= unit.min_down_h + unit.initial_hours
        if _free_to_run(unit) and free.all() and not case.external:
            on[:] = True
    return must, may


def _free_to_run(unit: Unit) -> bool:
    """Whether being on costs nothing and rules nothing out, so that the solver need not choose."""
    limits = (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h, unit.startup_limit_mw)
    idle_cost = unit.no_load_cost
    if unit.cost_curve:
        idle_cost += np.interp(0.0, *np.transpose(unit.cost_curve))
    starts_free = unit.initially_on or not (
        unit.startup_cost or unit.startup_steps or unit.startup_floor_mw
    )
    # A converter that could be switched off for nothing would slip out of its ramp limits.
    unlimited = unit.kind in ("battery", "link", "load") or all(mw is None for mw in limits)
    idles = unit.pmin_mw <= 0 and not (unit.synchronous and unit.min_spinning_mw is not None)
    return idles and idle_cost == 0 and starts_free and unlimited


def _minds_switching(unit: Unit, period_h: float) -> bool:
    ramps = (unit.ramp_up_mw_per_h, unit.ramp_down_mw_per_h)
    limited = any(mw is not None for mw in (*ramps, unit.startup_limit_mw, unit.shutdown_limit_mw))
    limited |= bool(unit.startup_floor_mw or unit.shutdown_floor_mw)
    costly = bool(unit.startup_cost or unit.shutdown_cost or unit.startup_steps)
    return limited or costly or max(unit.min_up_h, unit.min_down_h) > period_h
