"""PyPSA's own model, behind the case of one of its areas."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from sfr.case import Case, Schedule
from sfr.case.external import Audit, Labels
from sfr.errors import InputError, listing
from sfr.formats.pypsa.edits import refuse_edits
from sfr.formats.pypsa.network import ONE_CALL, SIZES, Network, calling_pypsa, thawed
from sfr.formats.pypsa.ports import UNLIMITED_MW, Port
from sfr.support.arrays import BoolArray, FloatArray

if TYPE_CHECKING:
    import linopy


@dataclass(frozen=True, eq=False, repr=False)
class PypsaModel:
    """A `sfr.case.external.ExternalModel`. Only building the model needs PyPSA and linopy."""

    network: bytes
    #: The case as it was read, against which edits are found.
    reference: Case
    ports: tuple[Port, ...]
    #: How many hours each snapshot counts for in the objective.
    weights_h: FloatArray
    unfit: str | None
    extra_functionality: Callable[..., object] | None = None
    tool = "PyPSA"
    #: The model that was last built, by which units are in service. Building takes seconds.
    _built: dict[tuple[bool, ...], linopy.Model] = field(default_factory=dict, init=False)
    _audits: dict[bytes, tuple[Case, Audit]] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, Any]:
        # Workers only simulate, and the user's function may be one that cannot be pickled.
        hook = self.extra_functionality and _lost_functionality
        return vars(self) | {"extra_functionality": hook, "_built": {}, "_audits": {}}

    def divided(self, case: Case, parts: Mapping[str, Mapping[str, float]]) -> Self:
        """The model behind `case`, in which these units have been divided into shares."""

        def shared(port: Port) -> Port:
            if parts.keys().isdisjoint(port.shares):
                return port
            if len(port.shares) > 1:
                raise InputError(f"{port.name}: p_nom_mod gives its largest unit already.")
            shares = dict(parts[next(iter(port.shares))])
            pooled = port.committable and port.module_share > 0
            pooled |= case.units[case.unit_index(next(iter(shares)))].synchronous
            return replace(port, shares=shares, pooled=pooled)

        reference = case.replace(external=None)
        return replace(self, reference=reference, ports=tuple(map(shared, self.ports)))

    @property
    def modules(self) -> list[list[str]]:
        """The units of each component that run on their own."""
        return [list(port.shares) for port in self.ports if port.pooled]

    def always_on(self, case: Case) -> BoolArray:
        """The units that PyPSA does not commit, and that have no rotor to stop."""
        committed = {name for port in self.ports if port.committable for name in port.shares}
        rotors = {u.name for u in case.units if u.synchronous and u.pmax_mw < UNLIMITED_MW}
        return ~np.isin(case.unit_names, list(committed | rotors))

    def build(self, case: Case) -> linopy.Model:
        """A new model, on a copy of the network."""
        self._require_followable(case)
        key = tuple(unit.in_service for unit in case.units)
        with ONE_CALL:
            if key not in self._built:
                with calling_pypsa("copy the network"):
                    network = thawed(self.network)
                model = self.build_on(network, case)
                _rows_to_bounds(model)
                self._built.clear()
                self._built[key] = model
            return self._built[key].copy()

    def build_on(self, network: Network, case: Case) -> linopy.Model:
        """Build the model as `n.optimize()` does, with the case's units in or out of service."""
        wanted: dict[tuple[str, str], bool] = {}
        before, now = ({u.name: u.in_service for u in c.units} for c in (self.reference, case))
        for port in self.ports:
            key = port.component, port.name
            wanted[key] = wanted.get(key, False) or any(now[name] for name in port.shares)
        with calling_pypsa(f"build its model of {case.name}"):
            for port in self.ports:
                if any(now[name] != before[name] for name in port.shares):
                    table = network.components[port.component].static
                    table.at[port.name, "active"] = wanted[port.component, port.name]
            model = network.optimize.create_model(
                consistency_check=False, include_objective_constant=True, force_dim_names=False
            )
            if network.is_solved:
                _hold_sizes(network, model)
        if self.extra_functionality:
            self.extra_functionality(network, network.snapshots)
        if model.is_quadratic or len(model.variables.sos) or model.objective.sense != "min":
            raise InputError(
                f"{case.name}: PyPSA's model must minimise a linear cost, with no quadratic "
                "terms or special ordered sets."
            )
        return model

    def _require_followable(self, case: Case) -> None:
        refuse_edits(case, self.reference, self.ports)
        priced = [unit.name for unit in case.units if unit.service_cost_per_mw_h]
        if priced and not np.allclose(self.weights_h, case.period_h):
            raise InputError(
                f"{listing(priced)}: service_cost_per_mw_h needs snapshots that are weighted by "
                "their length in hours."
            )

    def tie(self, case: Case, model: linopy.Model, labels: Labels) -> None:
        """Tie our variables to PyPSA's."""
        from sfr.formats.pypsa.ties import add_ties

        add_ties(case, model, self.ports, labels)

    def charge_range_mwh(
        self, case: Case, schedule: Schedule, index: int
    ) -> tuple[FloatArray, FloatArray]:
        """The charge that the schedule states. Where it has none, any from empty to full."""
        unit, count = case.units[index], len(schedule.hours)
        full_mwh = unit.energy_mwh or 0.0
        port = next(port for port in self.ports if unit.name in port.shares)
        charge, share = port.charge, port.shares[unit.name]
        assert charge is not None
        after = (
            np.full(count, np.nan) if schedule.charge_mwh is None else schedule.charge_mwh[:, index]
        )
        row, power_mw = self.reference.row(schedule.first_hour), schedule.power_mw[0, index]
        if row == 0 and charge.initial_mwh is not None:
            least = most = share * charge.initial_mwh
        elif count == len(self.reference.hours):
            least = most = after[-1]
        else:  # the balance, run backwards. What was spilled is not known
            used_mwh = power_mw * (charge.spent_h if power_mw > 0 else charge.gained_h)[row]
            most = (after[0] + used_mwh) / (charge.kept[row] or np.nan)
            least = most - share * max(charge.inflow_mwh[row], 0) / (charge.kept[row] or np.nan)
        return (
            np.nan_to_num(np.r_[least, after], nan=0.0).clip(0, full_mwh),
            np.nan_to_num(np.r_[most, after], nan=full_mwh).clip(0, full_mwh),
        )

    def prices_per_mwh(
        self, case: Case, model: linopy.Model, duals: Callable[[str], FloatArray]
    ) -> FloatArray:
        """PyPSA's marginal prices: the duals of its balances, over the snapshots' weights."""
        prices = np.full((len(case.hours), len(case.buses)), np.nan)
        for name in (name for name in model.constraints if name.endswith("-nodal_balance")):
            rows = model.constraints[name].labels
            values = rows.copy(data=duals(name)).transpose("snapshot", ...)
            for bus, column in zip(values[values.dims[1]].values, values.values.T, strict=True):
                if bus in case.bus_index:
                    prices[:, case.bus_index[bus]] = column
        return prices / np.where(self.weights_h == 0, np.nan, self.weights_h)[:, None]

    def audit(self, case: Case, schedule: Schedule) -> Audit:
        """Check and price a schedule. The last answers are kept, as both are asked for in turn."""
        from sfr.formats.pypsa.audit import audit

        arrays = (schedule.first_hour, schedule.online, schedule.power_mw, schedule.charge_mwh)
        key = b"".join(np.asarray(values).tobytes() for values in arrays if values is not None)
        audited, found = self._audits.get(key, (None, None))
        if found is None or audited is not case:
            found = audit(case, schedule, self.build(case), self.ports)
            if len(self._audits) > 3:
                self._audits.clear()
            self._audits[key] = case, found
        return found


def _rows_to_bounds(model: linopy.Model) -> None:
    """PyPSA states each fixed limit as a row. As bounds, they leave a third of the rows."""
    for name in list(model.constraints):
        match = re.fullmatch(r"(\w+)-fix-(\w+)-(lower|upper)", name)
        rows = model.constraints[name]
        if match is None or rows.nterm > 1:
            continue
        variable, side = model.variables[f"{match[1]}-{match[2]}"], match[3]
        bound, used = getattr(variable, side).copy(), rows.labels.values >= 0
        values = bound.values.flatten()
        places = rows.vars.values[..., 0][used] - variable.range[0]
        tighter = np.fmax if side == "lower" else np.fmin
        values[places] = tighter(values[places], rows.rhs.values[used])
        variable.update(**{side: bound.copy(data=values.reshape(bound.shape))})
        model.remove_constraints(name)


def _hold_sizes(network: Network, model: linopy.Model) -> None:
    """Hold each extendable component at its optimised size. Its capital cost still counts."""
    for component, size in SIZES.items():
        if f"{component}-{size}" in model.variables:
            variable = model.variables[f"{component}-{size}"]
            found = network.components[component].static[f"{size}_opt"]
            held = variable.lower.copy(data=found[variable.indexes[variable.dims[0]]].to_numpy())
            variable.update(lower=held, upper=held)


def _lost_functionality(*_: object) -> None:
    raise InputError("A case loses its extra_functionality when it is pickled or deep-copied.")
