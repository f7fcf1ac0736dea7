"""The AC power flow after an event, with every load at its MW.

The machines that remain hold their voltage, as their regulators would, and so does an inverter
with stated reactive limits. All other Mvar, the loads' included, go with the voltage squared.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfr.simulation.newton import Flows, Jacobian, admittance_mva, solve_flows
from sfr.simulation.reduction import ReducedGrid
from sfr.support.arrays import BoolArray, FloatArray, IntArray

#: Losses are to be smooth in the dispatch. Whether a flow exists at all needs less.
_LOSSES_TOLERANCE_MW = 1e-5
_EXISTS_TOLERANCE_MW = 1e-2
_DEEPEST_SAG_PU = 0.05
#: No load draws its power below this. A bus that starts near it may fall by a tenth.
_COLLAPSED_PU = 0.7


@dataclass(frozen=True, eq=False)
class Changes:
    """How some runs on one hour differ from it. Arrays have one row a unit and one column a run."""

    load_mw: FloatArray  # one row
    running: BoolArray
    power_mw: FloatArray  # the change of each unit that still runs


class AfterEvent:
    """One hour's flows after its events. They share one factorisation.

    Near such a flow, a balanced shift y of power between the `places`, which are some units and
    then the loads, adds slope·y + y·`curvature`·y to the losses: Kron's loss formula.
    """

    def __init__(self, grid: ReducedGrid, inertia: FloatArray, places: IntArray) -> None:
        self.grid, self.inertia, case, flow = grid, inertia, grid.point.case, grid.flow
        self.case, count, before = case, len(case.buses), flow.flows
        every = np.arange(len(case.units))
        self._to_bus = sparse.csc_array(
            (np.ones(len(every)), case.unit_bus, np.r_[every, len(every)]), (count, len(every))
        )
        regulated = (before.qmax_mvar > before.qmin_mvar) | (before.qmax_mvar != 0)
        supplies = (inertia > 0) | np.isfinite(flow.unit_mvar).all(axis=0)
        self._unit_mvar = np.where(supplies & regulated[case.unit_bus, 0], flow.unit_mvar, 0.0)
        running = grid.point.online[:, None]
        qmin_mvar, qmax_mvar = self._limits_mvar(running)
        units_mvar = np.clip(grid.units_mvar[:, None], qmin_mvar, qmax_mvar)
        self._base = Flows(
            planned_mva=flow.injected_mva.real[:, None].astype(complex),
            shunt_mvar=(flow.injected_mva.imag[:, None] - units_mvar) / before.size_pu**2,
            slack_share=self._slack_share(running),
            setpoint_pu=before.setpoint_pu,
            qmin_mvar=qmin_mvar,
            qmax_mvar=qmax_mvar,
            side=before.side,
            angle_rad=before.angle_rad,
            size_pu=before.size_pu,
            slack_mw=np.zeros((1, 1)),
        )
        self._jacobian = Jacobian(case, self._base, (qmax_mvar > qmin_mvar)[:, 0])

        self._machine_buses = np.unique(grid.bus[(qmax_mvar > qmin_mvar)[grid.bus, 0]])
        slopes, rises = self._jacobian.release(self._machine_buses)
        self._network_mvar_per_pu, self._before_mvar = slopes @ rises, units_mvar
        #: A MW at each place, by bus.
        self._spread = np.zeros((count, len(places) + 1))
        self._spread[case.unit_bus[places], np.arange(len(places))] = 1
        self._spread[:, -1] = grid.step_share
        self.curvature = self._curvature()

    def _curvature(self) -> FloatArray:
        """Each line loses its conductance times the square of the voltage across it."""
        matrix, size_pu = admittance_mva(self.case), self._base.size_pu
        count = len(size_pu)
        moves = self._jacobian.factors.solve(np.pad(self._spread, ((0, count + 1), (0, 0))))
        # Each pair of buses appears twice, and a phase shift cancels between the two.
        start, end = matrix.indices, np.repeat(np.arange(count), np.diff(matrix.indptr))
        in_phase = moves[count + start] - moves[count + end]
        across = np.vstack(
            [(size_pu[start] + size_pu[end]) / 2 * (moves[start] - moves[end]), in_phase]
        )
        return across.T @ (np.tile(-0.5 * matrix.data.real, 2)[:, None] * across)

    def _limits_mvar(self, running: BoolArray) -> list[FloatArray]:
        return [self._to_bus @ np.where(running, limit[:, None], 0.0) for limit in self._unit_mvar]

    def _slack_share(self, running: BoolArray) -> FloatArray:
        inertia = self._to_bus @ (self.inertia[:, None] * running)
        return inertia / inertia.sum(axis=0)

    def _flows(self, changes: Changes) -> Flows:
        flows = self._base.part([0] * len(changes.load_mw))
        power_mw = np.where(changes.running, changes.power_mw, -self.grid.power_mw[:, None])
        added_mw = self._to_bus @ power_mw - self.grid.step_share[:, None] * changes.load_mw
        flows.planned_mva += added_mw
        flows.slack_mw -= added_mw.sum(axis=0)
        flows.slack_share = self._slack_share(changes.running)
        flows.qmin_mvar, flows.qmax_mvar = self._limits_mvar(changes.running)
        flows.side[flows.qmin_mvar >= flows.qmax_mvar] = 1
        return flows

    def _solve(self, flows: Flows, tolerance_mw: float) -> BoolArray:
        solved = solve_flows(self.case, flows, tolerance_mw, self._jacobian)
        lowest_pu = np.minimum(_COLLAPSED_PU, 0.9 * self._base.size_pu)
        return solved & (flows.size_pu > lowest_pu).all(axis=0)

    def first_seconds(self, changes: Changes) -> tuple[FloatArray, FloatArray]:
        """What the rotors give between them, by inertia, and the losses' slope by place.

        A machine can pass its reactive limits for this long. NaN means that there is no flow.
        """
        flows, count = self._flows(changes), len(self._spread)
        forced = (flows.slack_share > 0) & (flows.qmax_mvar > flows.qmin_mvar)
        flows.qmin_mvar[forced], flows.qmax_mvar[forced], flows.side[forced] = -np.inf, np.inf, 0
        np.copyto(flows.setpoint_pu, flows.size_pu, where=forced)
        solved = self._solve(flows, _LOSSES_TOLERANCE_MW)
        marginal = np.zeros((2 * count + 1, len(solved)))
        for run in np.flatnonzero(solved).tolist():
            flow = flows.part([run])
            marginal[:, run] = Jacobian(self.case, flow, flow.side[:, 0] == 0).slack_slopes()
        by_voltage = marginal[count + self._machine_buses]
        sag_mw = (by_voltage * self._sag_pu(flows, changes.running)).sum(axis=0)
        sag_mw *= sag_mw * flows.slack_mw[0] > 0  # a quick regulator would take any help away
        given_mw = np.where(solved, flows.slack_mw[0] + sag_mw, np.nan)
        return given_mw, (1 + self._spread.T @ marginal[:count]) * solved

    def _sag_pu(self, flows: Flows, running: BoolArray) -> FloatArray:
        """How far the voltage moves at the machines' buses, behind X'd and to first order.

        No regulator is as quick as a power flow assumes. This correction cannot itself collapse.
        """
        grid, buses = self.grid, self._machine_buses
        stator = np.zeros(running.shape)
        stator[grid.machines] = abs(grid.stator)[:, None]
        own_mvar_per_pu = (self._to_bus @ (stator * running))[buses].T
        added_mvar = (-flows.surplus_mva(self.case).imag - self._before_mvar)[buses].T
        # As all voltages sag together, the network takes more Mvar still. That may double the
        # sag, and no more: it would run away in machines with no regulator, but not in real ones.
        runaway = np.minimum(self._network_mvar_per_pu.sum(axis=1) + own_mvar_per_pu / 2, 0)
        diagonal = (own_mvar_per_pu - runaway + 1e-6)[:, None] * np.eye(len(buses))
        stiffness = self._network_mvar_per_pu + diagonal
        sag_pu = np.linalg.solve(stiffness, (added_mvar * (own_mvar_per_pu > 0))[..., None])
        return -(sag_pu[..., 0].clip(-_DEEPEST_SAG_PU, _DEEPEST_SAG_PU) * (own_mvar_per_pu > 0)).T

    def carries(self, changes: Changes) -> BoolArray:
        """Whether each run's settled powers have a flow within the reactive limits."""
        return self._solve(self._flows(changes), _EXISTS_TOLERANCE_MW)
