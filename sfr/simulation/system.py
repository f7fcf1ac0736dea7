"""The swing equations of many runs, as one right-hand side."""

from collections.abc import Sequence

import numpy as np

from sfr.governors.base import clamp
from sfr.physics import Physics
from sfr.response import FLOOR_FRACTION
from sfr.simulation.controls import Controls
from sfr.simulation.coupling import Coupling
from sfr.simulation.initial_state import Run
from sfr.simulation.losses import Losses
from sfr.simulation.timeline import Timeline
from sfr.support.arrays import BoolArray, FloatArray, IntArray

_BALANCED_MW = 1e-5
#: What stands for no inertia at all, in MW·s/Hz.
_LEAST_INERTIA = 1e-9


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
        self.timelines = [Timeline(run) for run in runs]
        initials = [run.initial for run in runs]
        self.controls = controls = Controls(initials)
        self.coupling = self.losses = None
        if initials[0].grid is not None:
            self.coupling = Coupling(runs, width, controls.unit[: controls.rotors])
            if physics.loads == "power":
                self.losses = Losses(runs, width, controls.unit)
        self.eases = physics.loads == "impedance" and self.coupling is not None
        self.rotors = rotors = controls.rotors if self.coupling else 0
        self.slips, self.angles = slice(1, 1 + rotors), slice(1 + rotors, 1 + 2 * rotors)
        self.governors = slice(1 + 2 * rotors, None)
        self.shape = (1 + 2 * rotors + controls.states, len(runs))

        self.nominal_hz = np.array([initial.nominal_hz for initial in initials])
        self.load_damping = np.array([initial.load_damping for initial in initials])
        self.inertia = controls.gather(lambda initial: initial.pooled(initial.inertia))
        self.forming = controls.gather(lambda initial: initial.pooled(initial.units.forming))
        self.damping = controls.gather(lambda initial: initial.pooled(initial.units.damping))
        self.swing_damping = controls.gather(lambda initial: initial.units.swing_damping)[:rotors]
        self.has_damping, self.has_swing_damping = self.damping.any(), self.swing_damping.any()
        self.output_mw = controls.gather(lambda initial: initial.point.power_mw)[:rotors]
        self._formers = np.flatnonzero(self.forming.any(axis=1))
        services = controls.gather(lambda initial: 1.0 * initial.units.is_service)
        self.has_corners = (services + self.forming).any(axis=0)
        self._forming_room_pu = [
            controls.gather(lambda initial: -initial.forming_room_pu[0])[self._formers],
            controls.gather(lambda initial: initial.forming_room_pu[1])[self._formers],
        ]
        #: What each rotor's electrical power is counted from.
        self._origin_mw = self.output_mw.copy()
        #: The power that the units must find, as of the last call of `rate`.
        self.shortfall_mw: FloatArray = np.zeros(len(runs))
        #: The runs whose network cannot carry what has happened.
        self.collapsed = np.zeros(len(runs), dtype=bool)

    def disturb(self, columns: IntArray, state: FloatArray) -> None:
        """Bring these runs up to date with their timelines."""
        lines = self.timelines
        self._remove([(n, i) for n in columns.tolist() for i in lines[n].take_new_trips()])
        self.shortfall_mw[columns] = [lines[column].lost_mw for column in columns]
        if self.coupling is None:
            return
        if self.coupling.width == 1:
            for column in columns.tolist():
                self.coupling.rebuild(column, lines[column].step_mw, lines[column].tripped)
        # The centre of inertia is now that of the machines that remain.
        share = self.share[: self.rotors, columns]
        state[0, columns] += (share * state[self.slips, columns]).sum(axis=0)
        for rows in (self.slips, self.angles):
            values = state[rows, columns]
            state[rows, columns] = (values - (share * values).sum(axis=0)) * (share > 0)

        self._origin_mw[:, columns] = self.output_mw[:, columns]
        drawn_mw = self.coupling.power_mw(np.zeros(self.output_mw.shape)) - self.output_mw
        arrived_mw = drawn_mw.sum(axis=0)
        if self.losses:
            self.collapsed |= self.losses.disturb(columns, lines, self.share)
            # What the sagging voltage takes off the loads falls on the machines near them.
            missing_mw = (self.losses.event_mw - arrived_mw)[columns]
            self._origin_mw[:, columns] -= missing_mw * self.coupling.pickup[:, columns]
        else:
            # A step that moves the machines' output the wrong way is past the nose of the curve.
            step_mw = np.array([run.first_step_mw for run in self.runs])
            first = [line.now_s == 0 for line in lines]
            self.collapsed |= (arrived_mw * np.sign(step_mw) < -100 * _BALANCED_MW) & first

    def _remove(self, trips: list[tuple[int, int]]) -> None:
        """Take each (run, unit) out of its slot, which may stand for other units too."""
        tables = self.inertia, self.forming, self.damping, self.controls.base_mva
        for column, index in trips:
            initial = self.runs[column].initial
            if (leader := initial.leader[index]) < 0:
                continue
            at, units = ((self.controls.unit[:, column] == leader).argmax(), column), initial.units
            own = initial.inertia, units.forming, units.damping, units.base_mva
            for table, values in zip(tables, own, strict=True):
                left = table[at] - values[index]
                table[at] = left if left > 1e-9 * values[index] else 0.0
        self.turning = (self.inertia > 0).astype(float)
        #: The runs in which every rotor on a network has its swing damping.
        self.damped = np.all((self.swing_damping > 0) >= self.turning[: self.rotors], axis=0)
        self.output_mw *= self.turning[: self.rotors]
        self.per_inertia = np.divide(1, self.inertia, out=self.inertia * 0, where=self.inertia > 0)
        self.total_inertia = np.maximum(self.inertia.sum(axis=0), _LEAST_INERTIA)
        self.share = self.inertia / self.total_inertia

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
        relief_mw = -self.load_damping * centre_hz
        net_mw = change_mw.sum(axis=0) + relief_mw
        if self.coupling:
            drawn_mw = self.coupling.power_mw(state[self.angles]) - self._origin_mw
            surplus_mw = change_mw[:rotors] - drawn_mw
            if self.has_swing_damping:
                surplus_mw -= self.swing_damping * state[self.slips]
            common = surplus_mw.sum(axis=0) / self.total_inertia
            own = surplus_mw * self.per_inertia[:rotors]
            np.subtract(own, common * self.turning[:rotors], out=out[self.slips])
            np.multiply(state[self.slips], 2 * np.pi, out=out[self.angles])
            if self.losses:
                self.shortfall_mw = self.losses.shortfall_mw(drawn_mw, change_mw, relief_mw)
            elif self.eases:
                self.shortfall_mw = drawn_mw.sum(axis=0)
        net_mw -= self.shortfall_mw
        if len(self._formers):
            out[0] = self._formed_slope(net_mw, change_mw[self._formers])
        else:
            np.divide(net_mw, self.total_inertia, out=out[0])

    def _formed_slope(self, net_mw: FloatArray, governed_mw: FloatArray) -> FloatArray:
        """The RoCoF, with each grid-forming unit lending its inertia as far as its room allows."""
        forming, base_mva = self.forming[self._formers], self.controls.base_mva[self._formers]
        floor_mw, ceiling_mw = (room_pu * (base_mva + 1e-300) for room_pu in self._forming_room_pu)
        slope = net_mw / (self.total_inertia + forming.sum(axis=0))
        # A unit that reaches its limit steepens the slope, so none ever comes back off it.
        limited = 0
        while True:
            wanted_mw = governed_mw - forming * slope
            given_mw = clamp(wanted_mw, floor_mw, ceiling_mw)
            full = given_mw != wanted_mw
            if np.count_nonzero(full) <= limited:
                return slope
            limited = int(np.count_nonzero(full))
            lent_mw = ((given_mw - governed_mw) * full).sum(axis=0)
            slope = (net_mw + lent_mw) / (self.total_inertia + (forming * ~full).sum(axis=0))

    def swing_energy(self, state: FloatArray) -> FloatArray:
        """The mean square of the rotors' speeds about their centre, by inertia, in Hz²."""
        slip_hz = state[self.slips]
        return np.einsum("ij,ij,ij->j", self.share[: self.rotors], slip_hz, slip_hz)

    def steady_mw(self, deviation_hz: FloatArray, state: FloatArray) -> FloatArray:
        """Each slot's change of power, once this deviation has lasted for ever from `state`."""
        power_pu = self.controls.steady_pu(deviation_hz / self.nominal_hz, state[self.governors])
        return power_pu * self.controls.base_mva - self.damping * deviation_hz

    def surplus_mw(
        self, deviation_hz: FloatArray, state: FloatArray, shortfall_mw: FloatArray
    ) -> FloatArray:
        """What is left over then. Loads that keep their power work out their own shortfall."""
        given_mw, relief_mw = self.steady_mw(deviation_hz, state), -self.load_damping * deviation_hz
        if self.losses:
            shortfall_mw = self.losses.shortfall_mw(given_mw[: self.rotors], given_mw, relief_mw)
        return given_mw.sum(axis=0) + relief_mw - shortfall_mw

    def settling_hz(self, state: FloatArray, shortfall_mw: FloatArray) -> FloatArray:
        """The nearest deviation at which power balances; infinite if that is past the floor."""
        now_hz = state[0]
        start_mw = self.surplus_mw(now_hz, state, shortfall_mw)
        way = np.where(start_mw > 0, 1.0, -1.0)
        # The search widens from where it is: far away, the losses could outgrow the response.
        near_hz, far_hz = now_hz, way * np.inf
        floor_hz = way * FLOOR_FRACTION * self.nominal_hz
        for part in (1 / 256, 1 / 64, 1 / 16, 1 / 4, 1, *[None] * 34):
            found = np.isfinite(far_hz)
            widened_hz = now_hz + (part or 1) * (floor_hz - now_hz)
            trial_hz = np.where(found, (near_hz + far_hz) / 2, widened_hz)
            short = self.surplus_mw(trial_hz, state, shortfall_mw) * way > 0
            near_hz, far_hz = np.where(short, trial_hz, near_hz), np.where(short, far_hz, trial_hz)
        return np.where(abs(start_mw) < _BALANCED_MW, now_hz, far_hz)

    def stays_in_step(self, given_mw: FloatArray, runs: IntArray) -> BoolArray:
        """For each of `runs`, whether the rotors can deliver these changes in synchronism."""
        if self.coupling is None or not len(runs):
            return np.ones(len(runs), dtype=bool)
        power_mw = self._origin_mw + given_mw[: self.rotors]
        return self.coupling.can_carry(power_mw, self.share[: self.rotors], runs)
