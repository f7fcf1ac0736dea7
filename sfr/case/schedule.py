"""Which units run in each hour, and how hard."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from sfr.case.model import Case
from sfr.errors import InputError
from sfr.support.arrays import BoolArray, FloatArray
from sfr.support.output import csv_text

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("hour", "unit", "online", "power_mw")


@dataclass(frozen=True, eq=False)
class Schedule:
    """A commitment and its dispatch. Both arrays have one row an hour and one column a unit."""

    units: tuple[str, ...]
    online: BoolArray
    power_mw: FloatArray
    first_hour: int = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "units", tuple(self.units))
        object.__setattr__(self, "online", np.array(self.online, dtype=bool))
        object.__setattr__(self, "power_mw", np.array(self.power_mw, dtype=float))
        shape = (len(self.online), len(self.units))
        if self.online.shape != shape or self.power_mw.shape != shape or not self.online.size:
            raise InputError("A schedule needs one row an hour and one column a unit.")
        if not np.isfinite(self.power_mw).all():
            raise InputError("A schedule's power_mw must be finite numbers.")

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

    def window(self, first_hour: int, last_hour: int) -> Self:
        """The same schedule over fewer hours."""
        cut = slice(self.row(first_hour), self.row(last_hour) + 1)
        return type(self)(self.units, self.online[cut], self.power_mw[cut], first_hour)

    def require_match(self, case: Case) -> None:
        """Raise unless it has the case's units in their order, and only hours of the case."""
        if self.units != case.unit_names:
            raise InputError(f"The schedule's units are not those of {case.name}, in order.")
        case.row(self.hours[0])
        case.row(self.hours[-1])

    def to_frame(self) -> pd.DataFrame:
        """A long table with the columns hour, unit, online and power_mw."""
        import pandas as pd

        hour, unit = np.repeat(self.hours, len(self.units)), self.units * len(self.hours)
        columns = (hour, unit, self.online.ravel(), self.power_mw.ravel())
        return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))

    def to_csv(self) -> str:
        """The text of `schedule.csv`. Every digit is kept, so the file replays as this does."""
        rows = (
            (hour, *cells)
            for hour, online, power_mw in zip(self.hours, self.online, self.power_mw, strict=True)
            for cells in zip(self.units, online.tolist(), power_mw.tolist(), strict=True)
        )
        return csv_text(COLUMNS, rows)
