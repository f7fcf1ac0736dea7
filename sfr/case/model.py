"""The system under study."""

import dataclasses
import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np

from sfr.case import checks, clock
from sfr.case.external import ExternalModel
from sfr.case.network import Bus, Line
from sfr.case.security import Security, SheddingStage
from sfr.case.unit import Unit
from sfr.errors import InputError, unknown
from sfr.support import size_guards
from sfr.support.arrays import BoolArray, FloatArray, IntArray
from sfr.support.display import Displayed

Series = Mapping[str, FloatArray]

TOTALS = ("load_mw", "wind_mw", "reserve_mw")
NAMED_SERIES = ("bus_load_mw", "unit_min_mw", "unit_max_mw", "unit_cost_per_mwh")
_MAPPINGS = (*NAMED_SERIES, "security_by_hour")
_SIGNED = ("bus_load_mw", "unit_cost_per_mwh")


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Case(Displayed):
    """Units, hourly series, an optional network and the security rules. Checked when made.

    An "hour" is one period, of `period_minutes`. Every series has one value an hour, from
    `first_hour` on; pandas series that are indexed by time set `start` and `period_minutes`.
    Arrays over units or buses follow the order of `units` and `buses`.

    Examples
    --------
    >>> case = Case(units=(Unit(name="A", pmax_mw=100),), load_mw=np.array([50.0, 60.0]))
    >>> list(case.hours)
    [1, 2]
    """

    name: str = "case"
    units: tuple[Unit, ...]
    load_mw: FloatArray
    wind_mw: FloatArray = field(default_factory=lambda: np.zeros(0))  # empty: none
    reserve_mw: FloatArray = field(default_factory=lambda: np.zeros(0))  # spinning; empty: none
    first_hour: int = 1
    start: datetime | None = None  # when the first hour begins
    period_minutes: float = 60

    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    base_mva: float | None = None
    slack_bus: str | None = None  # of a solved power flow; it takes the snapshot's losses

    nominal_hz: float | None = None
    load_damping: float = 0.0
    wind_curtailment: bool = False
    security: Security = field(default_factory=Security)
    #: Hourly values, in place of those keys of `security`. `security_at` puts them together.
    security_by_hour: Series = field(default_factory=dict)
    load_shedding: tuple[SheddingStage, ...] = ()

    #: In place of the shares in `buses`; a bus left out has no load. They sum to `load_mw`.
    bus_load_mw: Series = field(default_factory=dict)
    #: A unit must run at least this high in the hours where it is above zero.
    unit_min_mw: Series = field(default_factory=dict)
    #: What the wind, sun or water allows. Below the unit's Pmin, it must be off.
    unit_max_mw: Series = field(default_factory=dict)
    #: Hourly bids, in place of the unit's `cost_per_mwh`.
    unit_cost_per_mwh: Series = field(default_factory=dict)
    #: What a reader assumed, reduced or skipped. Commands and the report repeat them.
    notes: tuple[str, ...] = ()
    #: What a reader left out that could make the fall worse, so that a pass is "not proven".
    caveats: tuple[str, ...] = ()
    #: Another tool's model of the system, which then stands in for our constraints and costs.
    external: ExternalModel | None = None

    def __post_init__(self) -> None:
        def put(name: str, value: object) -> None:
            object.__setattr__(self, name, value)

        for name in ("units", "buses", "lines", "load_shedding", "notes", "caveats"):
            put(name, tuple(getattr(self, name)))
        for name, value in self._indexed_clock().items():
            put(name, value)
        for name in TOTALS:
            values = getattr(self, name)
            put(name, _frozen(values if len(values) else np.zeros(len(self.load_mw))))
        for name in _MAPPINGS:
            put(name, {key: _frozen(values) for key, values in getattr(self, name).items()})
        self._check_settings()
        self._check_tables()
        self._check_series()
        rules = self.security, self.security_by_hour
        put("_security_by_row", checks.rules_by_row(self.hours, self.nominal_hz, *rules))

    def _indexed_clock(self) -> dict[str, Any]:
        series = {name: getattr(self, name) for name in TOTALS}
        for name in _MAPPINGS:
            series |= {f"{name} ({key})": values for key, values in getattr(self, name).items()}
        if (found := clock.indexed_clock(series)) is None:
            return {}
        start, minutes = found[0], found[1] or self.period_minutes
        if self.period_minutes not in (60, minutes):
            raise InputError(
                f"period_minutes is {self.period_minutes:g}, but the times of the series are "
                f"{minutes:g} minutes apart."
            )
        return {"start": start, "period_minutes": minutes}

    def _check_settings(self) -> None:
        for key in ("nominal_hz", "base_mva", "period_minutes"):
            value = getattr(self, key)
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"case.toml: {key} is {value:g}, but it must be above 0.")
        if not 0 <= self.load_damping < math.inf:
            raise InputError(f"case.toml: load_damping is {self.load_damping:g}; give 0 or more.")
        advice = " Mend it in case.toml or in its flag."
        checks.check_frequencies(self.nominal_hz, self.security, self.load_shedding, advice)

    def _check_tables(self) -> None:
        for table, most in size_guards.MAX_ROWS.items():
            rows = getattr(self, table)
            if not rows and table in ("units", "hours"):
                raise InputError(f"{table}.csv: the case has no {table}.")
            size_guards.refuse_past(most, len(rows), table, self.name)
            checks.check_names(table, () if table == "hours" else rows)
        checks.check_relays(self.nominal_hz, self.units)
        checks.check_network(self.units, self.buses, self.lines)
        if self.slack_bus is not None and self.slack_bus not in self.bus_index:
            raise InputError("case.toml: " + unknown("slack_bus", self.slack_bus, self.bus_index))
        if self.lines and self.base_mva is None:
            raise InputError("case.toml: base_mva is missing; the lines' impedances need it.")
        uses_shares = self.wind_mw.any() or (self.load_mw.any() and not self.bus_load_mw)
        if self.lines and uses_shares and sum(bus.load_mw for bus in self.buses) <= 0:
            raise InputError("buses.csv: load_mw must sum to more than 0, as it gives the shares.")

    def _check_series(self) -> None:
        for column in TOTALS:
            checks.check_series(self.hours, "hours", column, getattr(self, column), signed=False)
        for table in NAMED_SERIES:
            what = table.partition("_")[0]
            valid: Collection[str] = self.bus_index if what == "bus" else self._unit_places
            for name, values in getattr(self, table).items():
                if name not in valid:
                    raise InputError(f"{table}.csv: {unknown(what, name, valid)}")
                signed = table in _SIGNED or self.units[self.unit_index(name)].two_way
                checks.check_series(self.hours, table, name, values, signed)
        if self.bus_load_mw:
            total_mw = np.sum(list(self.bus_load_mw.values()), axis=0)
            apart = np.abs(total_mw - self.load_mw) > 1e-3
            checks.refuse(self.hours, "bus_load_mw", apart, "the sum", total_mw, "unlike load_mw")
        for name, least_mw in self.unit_min_mw.items():
            low_mw, high_mw = (mw[:, self.unit_index(name)] for mw in (self.pmin_mw, self.pmax_mw))
            over, why = (least_mw > 0) & (low_mw > high_mw + 1e-9), "above its highest output"
            checks.refuse(self.hours, "unit_min_mw", over, name, low_mw, why)

    def __repr__(self) -> str:
        minutes = self.period_minutes
        periods = "hours" if minutes == 60 else f"periods of {minutes:g} minutes"
        sizes = f"{len(self.units)} units, {len(self.buses)} buses, {len(self.hours)} {periods}"
        return f"<Case {self.name!r}: {sizes}>"

    __str__ = __repr__

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Case {self.name!r}", {
            "units": len(self.units),
            "buses": len(self.buses) or None,
            "hours": len(self.hours),
            "period_minutes": None if self.period_minutes == 60 else self.period_minutes,
            "start": self.start and clock.time_text(self.start),
        }

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields changed."""
        return dataclasses.replace(self, **changes)

    def with_security(self, **changes: Any) -> Self:
        """A copy in which these keys of `security` hold in every hour, whatever varied before."""
        steps = {"step_mw", "step_fraction"}
        fixed = changes.keys() | (steps if steps & changes.keys() else set())
        by_hour = {key: v for key, v in self.security_by_hour.items() if key not in fixed}
        return self.replace(security=self.security.replace(**changes), security_by_hour=by_hour)

    def window(self, first_hour: int, last_hour: int) -> Self:
        """The same system over fewer hours. The units' initial state is left as it is."""
        cut = slice(self.row(first_hour), self.row(last_hour) + 1)
        changes: dict[str, Any] = {name: getattr(self, name)[cut] for name in TOTALS}
        for name in _MAPPINGS:
            changes[name] = {key: values[cut] for key, values in getattr(self, name).items()}
        return self.replace(first_hour=first_hour, start=self.time(first_hour), **changes)

    @property
    def hours(self) -> range:
        """The hours' numbers."""
        return range(self.first_hour, self.first_hour + len(self.load_mw))

    @property
    def period_h(self) -> float:
        """How long each of the `hours` lasts."""
        return self.period_minutes / 60

    def time(self, hour: int) -> datetime | None:
        """When an hour begins, if the case has a clock."""
        return self.start and clock.later(self.start, self.row(hour) * self.period_minutes)

    def security_at(self, hour: int) -> Security:
        """The limits, contingencies and rules of one hour."""
        row = self.row(hour)
        by_row: tuple[Security, ...] = vars(self)["_security_by_row"]
        return by_row[row] if by_row else self.security

    def row(self, hour: int) -> int:
        """Where an hour stands in every series."""
        if hour not in self.hours:
            first, last = self.hours[0], self.hours[-1]
            raise InputError(f"{self.name} has no hour {hour}; it runs from {first} to {last}.")
        return int(hour) - self.first_hour

    @cached_property
    def unit_names(self) -> tuple[str, ...]:
        """The units' names."""
        return tuple(unit.name for unit in self.units)

    def unit_index(self, name: str) -> int:
        """Where a unit stands in `units`. An unknown name gets the nearest valid ones."""
        if name not in self._unit_places:
            raise InputError(unknown("unit", name, self.unit_names))
        return self._unit_places[name]

    @cached_property
    def _unit_places(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self.unit_names)}

    @cached_property
    def storage(self) -> tuple[int, ...]:
        """Where the batteries that store energy stand in `units`."""
        return tuple(index for index, unit in enumerate(self.units) if unit.stores_energy)

    @cached_property
    def services(self) -> tuple[int, ...]:
        """Where the units that offer a service stand in `units`."""
        return tuple(index for index, unit in enumerate(self.units) if unit.offers_service)

    @cached_property
    def responds(self) -> BoolArray:
        """Whether each unit responds downward (first row) and upward. A trigger has one side."""
        sides = np.tile([unit.responds for unit in self.units], (2, 1))
        for index, unit in enumerate(self.units):
            trigger_hz = unit.settings.get("trigger_hz")
            if trigger_hz and self.nominal_hz and not unit.grid_forming:
                sides[int(trigger_hz > self.nominal_hz), index] = False
        return sides

    @cached_property
    def bus_index(self) -> dict[str, int]:
        """Where each bus stands in `buses`."""
        return {bus.name: index for index, bus in enumerate(self.buses)}

    @cached_property
    def unit_bus(self) -> IntArray:
        """Each unit's bus, as an index. For cases with lines only."""
        return np.array([self.bus_index[str(unit.bus)] for unit in self.units], dtype=np.intp)

    @cached_property
    def bus_share(self) -> FloatArray:
        """Each bus's share of `wind_mw` and, unless `bus_load_mw` is given, of `load_mw`."""
        load_mw = np.array([bus.load_mw for bus in self.buses])
        return load_mw / load_mw.sum() if load_mw.sum() else load_mw * 0

    def load_by_bus_mw(self, hour: int) -> FloatArray:
        """One hour's load at each bus, before wind."""
        row = self.row(hour)
        if not self.bus_load_mw:
            return self.bus_share * self.load_mw[row]
        given = self.bus_load_mw
        return np.array([given[b.name][row] if b.name in given else 0.0 for b in self.buses])

    @cached_property
    def pmin_mw(self) -> FloatArray:
        """Lowest output of a unit that is on, by hour and unit. Negative to charge or export."""
        least_mw = [unit.output_range_mw[0] for unit in self.units]
        return self._by_hour(least_mw, self.unit_min_mw, np.maximum)

    @cached_property
    def pmax_mw(self) -> FloatArray:
        """Highest scheduled output, by hour and unit."""
        most_mw = [unit.output_range_mw[1] for unit in self.units]
        return self._by_hour(most_mw, self.unit_max_mw, np.minimum)

    @cached_property
    def response_range_mw(self) -> tuple[FloatArray, FloatArray]:
        """The lowest and highest power that each governor can reach, by hour and unit."""
        low_mw, high_mw = self.pmin_mw.copy(), []
        for index, unit in enumerate(self.units):
            if unit.response_min_mw is not None:
                low_mw[:, index] = unit.response_min_mw
            elif unit.kind == "battery" and not unit.stores_energy:
                low_mw[:, index] = -unit.pmax_mw
            rated_mw = (unit.service_mw or 0.0) if unit.kind == "load" else unit.pmax_mw
            high_mw.append(rated_mw if unit.response_max_mw is None else unit.response_max_mw)
        low_mw.flags.writeable = False
        return low_mw, self._by_hour(high_mw, self.unit_max_mw, np.minimum)

    def response_limits_mw(self, hour: int) -> tuple[FloatArray, FloatArray]:
        """One hour of `response_range_mw`."""
        low_mw, high_mw = self.response_range_mw
        return low_mw[self.row(hour)].copy(), high_mw[self.row(hour)].copy()

    def _by_hour(self, fixed: list[float], series: Series, combine: np.ufunc) -> FloatArray:
        table = np.broadcast_to(np.array(fixed), (len(self.hours), len(fixed)))
        if series:
            table = table.copy()
            for name, values in series.items():
                index = self.unit_index(name)
                table[:, index] = combine(table[:, index], values)
            table.flags.writeable = False
        return table


def _frozen(values: Any) -> FloatArray:
    array = np.array(values, dtype=float)
    array.flags.writeable = False
    return array
