"""What one more MW of energy, response or loss, and one more MW·s of inertia, is worth."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

import pandas as pd

from sfr.support.display import Displayed


@dataclass(frozen=True)
class HourPrices:
    """One period's marginal prices. Each is for an hour, however long the period is."""

    hour: int
    time: datetime | None
    energy_per_mwh: float | None
    inertia_per_mw_s_h: float
    loss_per_mw_h: float
    service_per_mw_h: Mapping[str, float]  # by unit
    energy_by_bus_per_mwh: Mapping[str, float] | None  # only where a line binds


@dataclass(frozen=True, eq=False, repr=False)
class Prices(Displayed):
    """The marginal prices of each period."""

    hours: tuple[HourPrices, ...]

    def _summary(self) -> tuple[str, dict[str, object]]:
        keys = ("energy_per_mwh", "inertia_per_mw_s_h", "loss_per_mw_h")
        highest = {f"highest_{k}": max(getattr(h, k) or 0.0 for h in self.hours) for k in keys}
        return "Prices", {"hours": len(self.hours), **highest}

    def records(self) -> list[dict[str, object]]:
        """Each period's prices as plain values."""
        return [{k: v for k, v in vars(h).items() if k not in ("hour", "time")} for h in self.hours]

    def to_frame(self) -> pd.DataFrame:
        """A long table: hour, time, product, subject (a unit or a bus, if any) and price."""
        rows = [
            (hour.hour, hour.time, product, subject, price)
            for hour, record in zip(self.hours, self.records(), strict=True)
            for product, value in record.items()
            for subject, price in (value.items() if isinstance(value, Mapping) else [(None, value)])
            if price is not None
        ]
        return pd.DataFrame(rows, columns=["hour", "time", "product", "subject", "price"])
