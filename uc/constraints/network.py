"""Power balance and line limits on the DC network: eqs. (16) and (17)."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr import InputError
from uc.frame import Duals, EnergyPrices, Expression, Frame, Slack, Values, v1_arithmetic

_OVERLOAD_MW = 1e-4
_SHORT = "is {:g} MW short, given the ramps and minimum times"
_SURPLUS = "has {:g} MW too much, given the minimum outputs, ramps and times"


class Network:
    """Σ p - curtailed = load - wind, and |flow| ≤ limit_mw on each line.

    A line's limit is added only once a dispatch comes near it.
    """

    def __init__(self, frame: Frame) -> None:
        self.frame, case = frame, frame.case
        spare_mw = frame.hourly(case.wind_mw * case.wind_curtailment)
        self.curtailed = frame.model.add_variables(0, spare_mw, name="curtailed_mw")
        unserved = frame.slack("balance_short_mw", _SHORT)
        surplus = frame.slack("balance_surplus_mw", _SURPLUS)
        supply = frame.power.sum("unit") - self.curtailed + unserved - surplus
        frame.require("balance", supply, "=", frame.hourly(case.load_mw - case.wind_mw))

        self.limit_mw = np.array([line.limit_mw or np.inf for line in case.lines])
        self.watched = np.zeros((len(case.hours), len(case.lines)), dtype=bool)
        self._blocks: dict[str, np.ndarray] = {}  # the (hour, line) pairs of each block of rows
        frame.energy_prices = self._prices
        if np.isfinite(self.limit_mw).any():
            self._factor()
            frame.lazy_rows.append(self._watch_overloads)

    def _factor(self) -> None:
        """Flows are `base_mw + by_unit @ power - by_wind * curtailed`, with bus 0 as reference."""
        case, count = self.frame.case, len(self.frame.case.lines)
        ends = [case.bus_index[bus] for n in case.lines for bus in (n.from_bus, n.to_bus)]
        places = np.repeat(np.arange(count), 2), ends
        incidence = sparse.csc_array((np.tile([1.0, -1.0], count), places))[:, 1:]
        susceptance = np.array([(case.base_mva or 0.0) / (n.x_pu * n.tap) for n in case.lines])
        to_flow = sparse.diags_array(susceptance) @ incidence
        try:
            factors = splu((incidence.T @ to_flow).tocsc())
        except RuntimeError as error:
            raise InputError("lines.csv: the reactances cancel, so flows are undefined.") from error
        shifted_mw = -susceptance * np.radians([line.shift_deg for line in case.lines])
        fixed_mw = np.outer(case.bus_share, case.wind_mw)
        fixed_mw -= np.array([case.load_by_bus_mw(hour) for hour in case.hours]).T
        fixed_mw = fixed_mw[1:] - (incidence.T @ shifted_mw)[:, None]
        self.base_mw = (to_flow @ factors.solve(fixed_mw)).T + shifted_mw
        at_bus = np.zeros((len(case.buses), len(case.units)))
        at_bus[case.unit_bus, np.arange(len(case.units))] = 1
        self.by_unit = to_flow @ factors.solve(at_bus[1:])
        self.by_unit[abs(self.by_unit) < 1e-9] = 0
        self.by_wind = to_flow @ factors.solve(case.bus_share[1:])
        self._to_flow, self._factors = to_flow, factors

    def _prices(self, duals: Duals) -> EnergyPrices:
        """What one more MWh costs, spread as the hour's load is, and at each bus."""
        case = self.frame.case
        price = duals("balance") / case.period_h
        by_line = np.zeros(self.watched.shape)
        for name, pairs in self._blocks.items():
            by_line[tuple(pairs.T)] = duals(f"{name}_forward") + duals(f"{name}_backward")
        if not (abs(by_line) > 1e-9).any():
            return price, None
        congestion = self._factors.solve(self._to_flow.T @ by_line.T).T / case.period_h
        by_bus = price[:, None] + np.pad(congestion, ((0, 0), (1, 0)))
        load_mw = np.array([case.load_by_bus_mw(hour) for hour in case.hours])
        load_mw[load_mw.sum(axis=1) == 0] = 1.0
        return np.average(by_bus, axis=1, weights=load_mw), by_bus

    def _watch_overloads(self, values: Values) -> bool:
        """Add rows for the lines that this dispatch overloads. False if there are none."""
        power_mw, curtailed_mw = values(self.frame.power), values(self.curtailed)
        flow_mw = self.base_mw + power_mw @ self.by_unit.T - np.outer(curtailed_mw, self.by_wind)
        over = (abs(flow_mw) > self.limit_mw + _OVERLOAD_MW) & ~self.watched
        if not over.any():
            return False
        # Lines that are nearly full come too: a row is far cheaper than another solve.
        near = abs(flow_mw) > 0.85 * self.limit_mw
        # One that overloads in a second solve would go on moving from hour to hour.
        again = over.any(axis=0) & self.watched.any(axis=0)
        fresh = (near | again) & ~self.watched
        self.watched |= fresh
        self._add_rows(np.argwhere(fresh))
        return True

    @v1_arithmetic()
    def _add_rows(self, pairs: np.ndarray) -> None:
        frame, name = self.frame, f"line_{self.watched.sum()}"
        self._blocks[name] = pairs
        row, line = pairs.T
        entries = pd.RangeIndex(len(pairs), name=f"{name}_entry")
        labels = np.c_[frame.power.labels.values[row], self.curtailed.labels.values[row]]
        factors = np.c_[self.by_unit[line], -self.by_wind[line]]
        dims = (entries.name, "_term")
        terms = xr.Dataset({"coeffs": (dims, factors), "vars": (dims, labels)}, {dims[0]: entries})
        flow = Expression(terms, frame.model)
        over = frame.model.add_variables(0, 0, [entries], name=f"{name}_overload_mw")
        base_mw = xr.DataArray(self.base_mw[row, line], [entries])
        limit_mw = xr.DataArray(self.limit_mw[line], [entries])
        frame.require(f"{name}_forward", flow - over, "<=", limit_mw - base_mw)
        frame.require(f"{name}_backward", flow + over, ">=", -limit_mw - base_mw)
        names = [n.name.replace("{", "{{").replace("}", "}}") for n in frame.case.lines]
        words = [(frame.case.hours[r], f"overloads line {names[n]} by {{:g}} MW") for r, n in pairs]
        frame.slacks[over.name] = Slack(over, words)
