"""The swing equations of many runs, as one right-hand side."""

from collections.abc import Collection, Sequence

import numpy as np

from sfr.physics import Physics
from sfr.response import FLOOR_FRACTION
from sfr.simulation.controls import Controls
from sfr.simulation.coupling import Coupling
from sfr.simulation.initial_state import Run
from sfr.support.arrays import BoolArray, FloatArray, IntArray

_BALANCED_MW = 1e-5


class System:
    """The state has one column a run, and starts at zero. Its rows are:

    - the change of the centre-of-inertia frequency, in Hz, by eq. (1);
    - with a network, each rotor's speed (Hz) and change of angle (rad) relative to that centre;
    - the governors' states.

    In this frame, power that is shared by inertia enters the first row alone. That covers the
    load damping, the inverters' response, and the shortfall that held loads make up.
    """

    def __init__(self, runs: Sequence[Run], width: int, physics: Physics) -> None:
        self.runs = runs
        initials = [run.initial for run in runs]
        self.controls = controls = Controls(initials)
        self.coupling = None
        if initials[0].grid is not None:
            self.coupling = Coupling(runs, width, controls.unit[: controls.rotors])
        self.held = physics.loads == "held" or self.coupling is None
        self.rotors = rotors = controls.rotors if self.coupling else 0
        self.slips, self.angles = slice(1, 1 + rotors), slice(1 + rotors, 1 + 2 * rotors)
        self.governors = slice(1 + 2 * rotors, None)
        self.shape = (1 + 2 * rotors + controls.states, len(runs))

        self.nominal_hz = np.array([initial.nominal_hz for initial in initials])
        self.load_damping = np.array([initial.load_damping for initial in initials])
        self.inertia = controls.gather(lambda initial: initial.inertia)
        self.damping = controls.gather(lambda initial: initial.damping)
        self.has_damping = self.damping.any()
        self.swing_damping = controls.gather(lambda initial: initial.swing_damping)[:rotors]
        self.has_swing_damping = self.swing_damping.any()
        self.per_inertia = np.divide(1, self.inertia, out=self.inertia * 0, where=self.inertia > 0)
        self.turning = (self.inertia > 0).astype(float)
        self.total_inertia = self.inertia.sum(axis=0)
        #: The power that the units must find, as of the last call of `rate`.
        self.shortfall_mw = np.zeros(len(runs))

    def disturb(
        self, column: int, step_mw: float, tripped: Collection[int], state: FloatArray
    ) -> None:
        """Set one run's whole load step and all its tripped units, as they stand from now on."""
        gone = np.isin(self.controls.unit[:, column], list(tripped))
        mine = (self.inertia, self.per_inertia, self.turning, self.damping)
        for table in (*mine, self.controls.rating_mva, self.controls.output_mw):
            table[gone, column] = 0
        self.total_inertia[column] = self.inertia[:, column].sum()
        power_mw = self.runs[column].initial.point.power_mw
        self.shortfall_mw[column] = step_mw + sum(power_mw[index] for index in tripped)
        if self.coupling is None:
            return
        if self.coupling.width == 1:
            self.coupling.rebuild(column, step_mw, tripped)
        # The centre of inertia is now that of the machines that remain.
        share = self.inertia[: self.rotors, column] / self.total_inertia[column]
        state[0, column] += share @ state[self.slips, column]
        for rows in (self.slips, self.angles):
            state[rows, column] = (state[rows, column] - share @ state[rows, column]) * (share > 0)

    def rate(self, state: FloatArray, out: FloatArray) -> None:
        """Write the derivative of `state` into `out`."""
        rotors, centre_hz = self.rotors, state[0]
        speed_hz = np.empty(self.inertia.shape)
        speed_hz[:] = centre_hz
        if rotors:
            speed_hz[:rotors] += state[self.slips]
        change_mw = self.controls.respond(
            speed_hz / self.nominal_hz, state[self.governors], out[self.governors]
        )
        if self.has_damping:
            change_mw -= self.damping * speed_hz
        if self.coupling:
            drawn_mw = self.coupling.power_mw(state[self.angles]) - self.controls.output_mw[:rotors]
            if not self.held:
                self.shortfall_mw = drawn_mw.sum(axis=0)
            surplus_mw = change_mw[:rotors] - drawn_mw
            if self.has_swing_damping:
                surplus_mw -= self.swing_damping * state[self.slips]
            common = surplus_mw.sum(axis=0) / self.total_inertia
            own = surplus_mw * self.per_inertia[:rotors]
            np.subtract(own, common * self.turning[:rotors], out=out[self.slips])
            np.multiply(state[self.slips], 2 * np.pi, out=out[self.angles])
        net_mw = change_mw.sum(axis=0) - self.shortfall_mw - self.load_damping * centre_hz
        np.divide(net_mw, self.total_inertia, out=out[0])

    def collapses(self) -> BoolArray:
        """At t = 0+, the runs in which a step alone moves the machines' output the wrong way.

        Their loads are past the nose of the voltage curve, which held loads would hide.
        """
        step_mw = np.array([run.first_step_mw for run in self.runs])
        if self.coupling is None or not step_mw.any():
            return np.zeros(len(self.runs), dtype=bool)
        drawn_mw = self.coupling.power_mw(np.zeros((self.rotors, len(self.runs))))
        arrived_mw = (drawn_mw - self.controls.output_mw[: self.rotors]).sum(axis=0)
        return arrived_mw * np.sign(step_mw) < -100 * _BALANCED_MW

    def swing_energy(self, state: FloatArray) -> FloatArray:
        """The mean square of the rotors' speeds about their centre, by inertia, in Hz²."""
        slip_hz = state[self.slips]
        total = np.einsum("ij,ij,ij->j", self.inertia[: self.rotors], slip_hz, slip_hz)
        return total / self.total_inertia

    def _steady_mw(self, deviation_hz: FloatArray) -> FloatArray:
        return self.controls.steady(deviation_hz / self.nominal_hz) - self.damping * deviation_hz

    def settling_hz(self, now_hz: FloatArray, shortfall_mw: FloatArray) -> FloatArray:
        """The deviation nearest to `now_hz` at which power balances; NaN if past the floor."""

        def surplus_mw(deviation_hz: FloatArray) -> FloatArray:
            relief_mw = -self.load_damping * deviation_hz
            return self._steady_mw(deviation_hz).sum(axis=0) + relief_mw - shortfall_mw

        start_mw = surplus_mw(now_hz)
        way = np.sign(start_mw)
        near_hz, far_hz = now_hz, way * FLOOR_FRACTION * self.nominal_hz
        exists = surplus_mw(far_hz) * way <= 0
        for _ in range(36):
            middle_hz = (near_hz + far_hz) / 2
            short = surplus_mw(middle_hz) * way > 0
            near_hz, far_hz = (
                np.where(short, middle_hz, near_hz),
                np.where(short, far_hz, middle_hz),
            )
        return np.where(abs(start_mw) < _BALANCED_MW, now_hz, np.where(exists, far_hz, np.nan))

    def stays_in_step(self, settling_hz: FloatArray, runs: IntArray) -> BoolArray:
        """Whether the network can carry the powers at which these runs' governors will settle."""
        if self.coupling is None or not len(runs):
            return np.ones(len(runs), dtype=bool)
        power_mw = self.controls.output_mw + self._steady_mw(np.nan_to_num(settling_hz))
        share = self.inertia / self.total_inertia
        return self.coupling.can_carry(power_mw[: self.rotors], share[: self.rotors], runs)
