"""Power balance and line limits on the DC network: eqs. (16) and (17)."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr import InputError
from sfr.arrays import FloatArray
from uc.frame import Expression, Frame

_OVERLOAD_MW = 1e-4


class Network:
    """Adds the balance at once, and a line's limit only once a dispatch comes near it."""

    def __init__(self, frame: Frame) -> None:
        self.frame, case = frame, frame.case
        spare_mw = frame.hourly(case.wind_mw * case.wind_curtailment)
        self.curtailed = frame.model.add_variables(0, spare_mw, name="curtailed_mw")
        unserved = frame.slack("balance_short_mw", [frame.hours])
        surplus = frame.slack("balance_surplus_mw", [frame.hours])
        supply = frame.power.sum("unit") - self.curtailed + unserved - surplus
        frame.require("balance", supply, "=", frame.hourly(case.load_mw - case.wind_mw))

        self.limit_mw = np.array([line.limit_mw or np.inf for line in case.lines])
        self.watched = np.zeros((len(case.hours), len(case.lines)), dtype=bool)
        #: Whether a line that overloads in one hour gets its rows in all of them.
        self.eager = True
        #: For each block of rows: the slack's name, and the (row of the hour, line) of each entry.
        self.blocks: dict[str, np.ndarray] = {}
        if np.isfinite(self.limit_mw).any():
            self._factor()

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

    def watch_overloads(self, power_mw: FloatArray, curtailed_mw: FloatArray) -> bool:
        """Add rows for the lines that this dispatch overloads. False if there are none."""
        if not np.isfinite(self.limit_mw).any():
            return False
        flow_mw = self.base_mw + power_mw @ self.by_unit.T - np.outer(curtailed_mw, self.by_wind)
        over = (abs(flow_mw) > self.limit_mw + _OVERLOAD_MW) & ~self.watched
        if not over.any():
            return False
        # Lines that are nearly full come too: a row is far cheaper than another solve.
        near = abs(flow_mw) > 0.85 * self.limit_mw
        fresh = (near | (over.any(axis=0) & self.eager)) & ~self.watched
        self.watched |= fresh
        self._add_rows(np.argwhere(fresh))
        return True

    def _add_rows(self, pairs: np.ndarray) -> None:
        frame, name = self.frame, f"line_{len(self.blocks)}"
        row, line = pairs.T
        entries = pd.RangeIndex(len(pairs), name=f"{name}_entry")
        labels = np.c_[frame.power.labels.values[row], self.curtailed.labels.values[row]]
        factors = np.c_[self.by_unit[line], -self.by_wind[line]]
        dims = (entries.name, "_term")
        terms = xr.Dataset({"coeffs": (dims, factors), "vars": (dims, labels)}, {dims[0]: entries})
        flow = Expression(terms, frame.model)
        over = frame.slack(f"{name}_overload_mw", [entries])
        base_mw = xr.DataArray(self.base_mw[row, line], [entries])
        limit_mw = xr.DataArray(self.limit_mw[line], [entries])
        frame.require(f"{name}_forward", flow - over, "<=", limit_mw - base_mw)
        frame.require(f"{name}_backward", flow + over, ">=", -limit_mw - base_mw)
        self.blocks[over.name] = pairs
