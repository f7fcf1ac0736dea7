"""A solution's prices as series to draw, and as ranges to print."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sfr.support.arrays import FloatArray

if TYPE_CHECKING:
    from uc import Solution
    from uc.prices import Prices

_MOST_UNITS = 4
_PRODUCTS = {
    "energy_per_mwh": "Energy, per MWh",
    "inertia_per_mw_s_h": "Inertia, per MW s h",
    "loss_per_mw_h": "Largest loss, per MW h",
}
RESPONSE = "Response, per MW h"


def price_series(solution: Solution) -> dict[str, dict[str, list[FloatArray]]]:
    """By product and then by unit, the prices with the commitment held and with it relaxed.

    Only response has units: those whose response is worth most. A price that is not known is NaN.
    """
    both = [solution.prices, solution.relaxed_prices]
    if not any(both):
        return {}

    def series(prices: Prices | None, key: str, unit: str = "") -> FloatArray:
        if prices is None:
            return np.full(len(solution.schedule.hours), np.nan)
        values = (getattr(hour, key) for hour in prices.hours)
        return np.array([value.get(unit) if unit else value for value in values], dtype=float)

    found = {title: {"": [series(p, key) for p in both]} for key, title in _PRODUCTS.items()}
    priced = {unit for p in both if p for hour in p.hours for unit in hour.service_per_mw_h}
    units = (unit for unit in solution.schedule.units if unit in priced)
    by_unit = {unit: [series(p, "service_per_mw_h", unit) for p in both] for unit in units}
    dearest = sorted(by_unit, key=lambda unit: -np.nansum(by_unit[unit]))[:_MOST_UNITS]
    return found | ({RESPONSE: {unit: by_unit[unit] for unit in dearest}} if dearest else {})


def price_ranges(solution: Solution) -> dict[str, list[str]]:
    """The same series, each as its lowest and highest value."""
    return {
        title.replace(",", f" of {unit}," if unit else ","): list(map(_range, both))
        for title, by_unit in price_series(solution).items()
        for unit, both in by_unit.items()
    }


def _range(prices: FloatArray) -> str:
    known = prices[np.isfinite(prices)].round(9)
    ends = (known.min(), known.max()) if known.size else ()
    return (
        " to ".join(dict.fromkeys(f"{p:{'z,.0f' if abs(p) >= 1e3 else 'z.4g'}}" for p in ends))
        or "-"
    )
