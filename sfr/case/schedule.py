"""Which units run in each hour, and how hard."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sfr.case import clock
from sfr.case.model import Case
from sfr.errors import InputError
from sfr.support.arrays import BoolArray, FloatArray
from sfr.support.display import Displayed
from sfr.support.output import csv_text

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("hour", "unit", "online", "power_mw")
_OPTIONAL = ("service_mw", "charge_mwh")


@dataclass(frozen=True, eq=False, repr=False)
class Schedule(Displayed):
    """A commitment and its dispatch. Each array has one row an hour and one column a unit."""

    units: tuple[str, ...]
    online: BoolArray
    power_mw: FloatArray
    first_hour: int = 1
    #: The response that is held of each offer. None or NaN: all that the unit's room allows.
    service_mw: FloatArray | None = None
    #: What each battery holds at the end of the hour. None or NaN: not stated.
    charge_mwh: FloatArray | None = None
    start: datetime | None = None
    period_minutes: float | None = None  # None: that of any case
    cut: bool = False  # whether earlier hours were cut off, so that the case's start is behind it

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "online", np.array(self.online, dtype=bool))
        object.__setattr__(self, "power_mw", np.array(self.power_mw, dtype=float))
        shape = (len(self.online), len(self.units))
        if self.online.shape != shape or self.power_mw.shape != shape or not self.online.size:
            raise InputError("A schedule needs one row an hour and one column a unit.")
        if not np.isfinite(self.power_mw).all():
            raise InputError("A schedule's power_mw must be finite numbers.")
        for name, values in self._optional().items():
            object.__setattr__(self, name, values := np.array(values, dtype=float))
            if values.shape != shape or np.isinf(values).any():
                raise InputError(f"A schedule's {name} needs a number or NaN for each power_mw.")

    def _optional(self) -> dict[str, FloatArray]:
        return {name: v for name in _OPTIONAL if (v := getattr(self, name)) is not None}

    def _summary(self) -> tuple[str, dict[str, object]]:
        return "Schedule", {
            "units": len(self.units),
            "hours": f"{self.hours[0]}-{self.hours[-1]}",
            "start": self.start and clock.time_text(self.start),
            "units_used": int(self.ever_online.sum()),
        }

    @property
    def hours(self) -> range:
        """The hours' numbers."""
        return range(self.first_hour, self.first_hour + len(self.online))

    @property
    def ever_online(self) -> BoolArray:
        """The units that run in some hour."""
        return np.asarray(self.online.any(axis=0))

    def row(self, hour: int) -> int:
        """Where an hour stands in the arrays."""
        if hour not in self.hours:
            first, last = self.hours[0], self.hours[-1]
            raise InputError(f"The schedule has no hour {hour}; it runs from {first} to {last}.")
        return int(hour) - self.first_hour

    def time(self, hour: int) -> datetime | None:
        """When an hour begins, if the schedule has a clock."""
        return self.start and clock.later(self.start, self.row(hour) * (self.period_minutes or 60))

    def window(self, first_hour: int, last_hour: int) -> Self:
        """The same schedule over fewer hours."""
        rows = slice(self.row(first_hour), self.row(last_hour) + 1)
        arrays = {"online": self.online, "power_mw": self.power_mw} | self._optional()
        parts: dict[str, Any] = {name: values[rows] for name, values in arrays.items()}
        cut = self.cut or first_hour > self.first_hour
        return replace(self, first_hour=first_hour, start=self.time(first_hour), cut=cut, **parts)

    def require_match(self, case: Case) -> None:
        """Raise unless it has the case's units in their order, and only hours of the case."""
        if self.units != case.unit_names:
            raise InputError(f"The schedule's units are not those of {case.name}, in order.")
        if self.period_minutes not in (None, case.period_minutes):
            raise InputError(
                f"The schedule has periods of {self.period_minutes:g} minutes, but {case.name} "
                f"has periods of {case.period_minutes:g}."
            )
        case.row(self.hours[0])
        case.row(self.hours[-1])

    def to_frame(self) -> pd.DataFrame:
        """A long table with the columns hour, unit, online and power_mw."""
        import pandas as pd

        hour, unit = np.repeat(self.hours, len(self.units)), self.units * len(self.hours)
        columns = (hour, unit, self.online.ravel(), self.power_mw.ravel())
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))

    def dispatch(self) -> pd.DataFrame:
        """Each unit's MW in a column of its own, indexed by time or else by hour."""
        return self._wide(self.power_mw)

    def commitment(self) -> pd.DataFrame:
        """Whether each unit is on, laid out as `dispatch` is."""
        return self._wide(self.online)

    def _wide(self, values: FloatArray | BoolArray) -> pd.DataFrame:
        import pandas as pd

        index = clock.period_index(self.hours, self.start, self.period_minutes or 60)
        return pd.DataFrame(values, index, pd.Index(self.units, name="unit"), copy=True)

    def to_csv(self) -> str:
        """The text of `schedule.csv`. Every digit is kept, so the file replays as this does."""
        arrays = (self.online, self.power_mw, *self._optional().values())
        rows = []
        for row, hour in enumerate(self.hours):
            when = [clock.time_text(time)] if (time := self.time(hour)) else []
            units = zip(self.units, *(values[row].tolist() for values in arrays), strict=True)
            rows += [(hour, *cells, *when) for cells in units]
        return csv_text([*COLUMNS, *self._optional(), *["time"] * bool(self.start)], rows)
