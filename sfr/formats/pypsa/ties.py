"""The rows that tie a case's on/off, power and charge to the variables of PyPSA's model."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache

import linopy
import numpy as np
import xarray as xr

from sfr.case import Case
from sfr.case.external import Labels
from sfr.formats.pypsa.ports import Port
from sfr.support.arrays import FloatArray, IntArray

#: A factor and a variable's label, each by hour. The label -1 leaves the term out.
_Term = tuple[FloatArray | float, IntArray]


class _Rows:
    """Hourly equations, gathered into few blocks because linopy is slow to add each."""

    def __init__(self, hours: int) -> None:
        self._hours = hours
        self._blocks: dict[int, list[tuple[list[_Term], FloatArray]]] = defaultdict(list)

    def add(self, terms: list[_Term], right: FloatArray | float = 0.0) -> None:
        self._blocks[len(terms)].append((terms, np.broadcast_to(right, self._hours)))

    def add_to(self, model: linopy.Model) -> None:
        for number, rows in self._blocks.items():
            dims = (f"tie_{number}", "_term", "tie_hour")
            labels = np.array([[label for _, label in terms] for terms, _ in rows])
            factors = np.array([[np.broadcast_to(f, self._hours) for f, _ in t] for t, _ in rows])
            data = xr.Dataset({"coeffs": (dims, factors * (labels >= 0)), "vars": (dims, labels)})
            data = data.assign_coords({dim: np.arange(data.sizes[dim]) for dim in dims[::2]})
            left = linopy.LinearExpression(data.transpose(..., "_term"), model)
            right = left.const.copy(data=np.array([right for _, right in rows]))
            mask = left.const.copy(data=(labels >= 0).any(axis=1))
            model.add_constraints(left, "=", right, name=dims[0], mask=mask)


def add_ties(case: Case, model: linopy.Model, ports: Sequence[Port], ours: Labels) -> None:
    """With p and u a unit's power and on/off, and P and U those of its component:

    p = share·P and u = U, for a component that is one unit or runs in proportion
    Σ p = P, for one whose units run on their own, and Σ u = U if U counts its modules

    A machine with nothing available is off, whatever U is.
    """
    count = len(case.hours)
    rows, absent = _Rows(count), np.full(count, -1)
    index = {name: column for column, name in enumerate(case.unit_names)}

    @cache
    def table(variable: str) -> dict[str, IntArray]:
        if variable not in model.variables:
            return {}
        labels = model.variables[variable].labels.transpose("snapshot", ...)
        return dict(zip(labels[labels.dims[1]].values, labels.values.T, strict=True))

    for port in ports:

        def theirs(attribute: str, port: Port = port) -> IntArray:
            return table(f"{port.component}-{attribute}").get(port.name, absent)

        shares = {index[name]: share for name, share in port.shares.items()}
        groups = [(list(shares), 1.0)] if port.pooled else [([u], s) for u, s in shares.items()]
        for units, share in groups:
            power: list[_Term] = [(-share * factor, theirs(key)) for key, factor in port.terms]
            rows.add([(1.0, ours.power[:, unit]) for unit in units] + power)
        if port.committable:
            _tie_status(case, rows, port, list(shares), theirs("status"), ours.online)
        for unit, share in shares.items() if port.charge and ours.stored else ():
            assert port.charge and ours.stored
            after, initial_mwh = theirs("state_of_charge"), port.charge.initial_mwh
            before, right = np.roll(after, 1), np.zeros(count)
            if initial_mwh is not None:
                before[0], right[0] = -1, share * initial_mwh
            rows.add([(1.0, ours.stored[0][:, unit]), (-share, before)], right)
            rows.add([(1.0, ours.stored[1][:, unit]), (-share, after)])
    rows.add_to(model)


def _tie_status(
    case: Case, rows: _Rows, port: Port, units: list[int], status: IntArray, online: IntArray
) -> None:
    dry = case.units[units[0]].synchronous & (case.pmax_mw[:, units[0]] <= 0)
    for group in [units] if port.module_share else [[unit] for unit in units]:
        if any(case.units[unit].in_service for unit in group):
            terms: list[_Term] = [(-1.0, status), *((1.0, online[:, unit]) for unit in group)]
            rows.add([(factor, np.where(dry, -1, labels)) for factor, labels in terms])
