"""Dormand-Prince 5(4) for many runs at once, each with its own time and step size.

scipy's integrators give a whole batch one step, so one stiff or slipping run would slow the rest,
and a result would depend on its neighbours.
"""

import numpy as np

from sfr.response import FLOOR_FRACTION
from sfr.simulation.history import History, hermite
from sfr.simulation.switching import PAST_S, Switching
from sfr.simulation.system import System
from sfr.support.arrays import BoolArray, FloatArray

#: The error allowed in one step, relative to the largest state so far.
TOLERANCE = 1e-4
#: A service's curve and a grid-forming unit's limit have corners, at which the error is
#: underestimated. In such runs it counts this many times over, except in the rotors' swings.
_CORNER_WEIGHT = 100.0
#: Where every grid-forming unit is at its limit and no rotor runs, RoCoF has no bound.
_LARGEST_SCALE = 100.0
_FIRST_STEP_S = 0.01
_SHORTEST_STEP_S = 1e-7

_STAGES = [
    np.array(weights)
    for weights in (
        [1 / 5],
        [3 / 40, 9 / 40],
        [44 / 45, -56 / 15, 32 / 9],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    )
]
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])


class Integrator:
    """Steps a `System` on, and stops a run that slips a pole or reaches the floor."""

    def __init__(self, system: System, *, traces: bool) -> None:
        self.system = system
        count = len(system.runs)
        self.state, self._rates = np.zeros(system.shape), np.zeros((7, *system.shape))
        self.time_s, self._step_s = np.zeros(count), np.full(count, _FIRST_STEP_S)
        self._due_s, self._event_s = np.zeros((2, count))
        self._cut_s = np.full(count, np.inf)
        switching = Switching(system)
        self.switching = switching if switching.banks else None
        self._act(range(count))
        self._eventful = [n for n, line in enumerate(system.timelines) if line.eventful]
        self.rocof_hz_per_s = self._rates[0, 0].copy()
        self._scale = np.clip(abs(self.rocof_hz_per_s), 1e-5, _LARGEST_SCALE)
        self._weight = np.ones(system.shape)
        self._weight[0] = self._weight[system.governors] = np.where(
            system.has_corners, _CORNER_WEIGHT, 1
        )
        self._weighted = system.has_corners.any()
        rules = [run.initial.rules for run in system.runs]
        windowed = any(each.rocof_window_s and each.judge == "machines" for each in rules)
        self.history = History(system.rotors, count, traces or windowed)
        self.slipped, self.floored, self.stuck = np.zeros((3, count), dtype=bool)

    @property
    def stopped(self) -> BoolArray:
        """The runs that cannot go on."""
        return self.slipped | self.floored | self.stuck

    @property
    def step_error_hz(self) -> FloatArray:
        """The error that each run allows a rotor's speed in one step."""
        return TOLERANCE * self._scale

    @property
    def noise_hz(self) -> FloatArray:
        """How far the frequency of a stiff run may still flutter at rest."""
        return 4 * self.step_error_hz / self._weight[0]

    @property
    def last_s(self) -> FloatArray:
        """When each run's last event comes, or its last relay or trigger acts, so far as known."""
        last_s = np.array([line.last_s for line in self.system.timelines])
        return np.maximum(last_s, self.switching.last_s) if self.switching else last_s

    def run(self, until_s: FloatArray) -> None:
        """Advance each run to its entry of `until_s`."""
        while True:
            left_s = np.minimum(until_s, self._due_s) - self.time_s
            if self.switching:
                left_s = np.minimum.reduce(
                    [left_s, self._cut_s, self.switching.due_s - self.time_s]
                )
            moving = (left_s > 1e-9) & ~self.stopped
            if not moving.any():
                return
            self._try_step(np.minimum(self._step_s, left_s) * moving, moving)

    def _try_step(self, step_s: FloatArray, moving: BoolArray) -> None:
        system, state, rates = self.system, self.state, self._rates
        flat = rates.reshape(7, -1)
        for stage, weights in enumerate(_STAGES, start=1):
            trial = (weights @ flat[:stage]).reshape(state.shape)
            trial *= step_s
            trial += state
            system.rate(trial, rates[stage])
        errors = abs(_ERROR @ flat).reshape(state.shape)
        error = (errors * self._weight if self._weighted else errors).max(axis=0) * step_s
        error /= TOLERANCE * self._scale
        taken = moving & (error <= 1)
        growth = np.minimum(0.9 * (error + 1e-9) ** -0.2, 4.0)
        # The cap keeps a cubic between the ends of a step accurate to a few µHz.
        next_s = np.minimum(step_s * np.fmax(growth, 0.2), 0.2 + 0.02 * self.time_s)
        self._step_s = np.where(
            moving, np.maximum(next_s, taken * 0.5 * self._step_s), self._step_s
        )
        self.stuck |= self._step_s < _SHORTEST_STEP_S

        if self.switching:
            cubics = hermite(state[0], rates[0, 0], trial[0], rates[6, 0], step_s)
            cut_s = self.switching.first_part(cubics) * step_s + PAST_S
            self._cut_s = np.where(taken & (cut_s < step_s - PAST_S), cut_s, np.inf)
            taken &= np.isinf(self._cut_s)
        watched = [n for n in self._eventful if taken[n]]
        for n in watched:
            line, start_s = system.timelines[n], self.time_s[n]
            cubic = hermite(state[0, n], rates[0, 0, n], trial[0, n], rates[6, 0, n], step_s[n])
            taken[n] = line.watch(start_s, start_s + step_s[n], [float(c) for c in cubic])
        step_s = step_s * taken
        ends = state, rates[0], trial, rates[6]
        self.history.add(
            self.time_s, step_s, *ends, system.shortfall_mw, system.swing_energy(state)
        )
        self.time_s = self.time_s + step_s
        np.copyto(state, trial, where=taken)
        np.copyto(rates[0], rates[6], where=taken)
        np.maximum(self._scale, abs(state).max(axis=0), out=self._scale)
        self.floored |= abs(state[0]) > FLOOR_FRACTION * system.nominal_hz
        if system.rotors:
            angles = state[system.angles]
            self.slipped |= angles.max(axis=0) - angles.min(axis=0) > np.pi
        if self._act(watched):
            slope = np.minimum(abs(rates[0, 0]), _LARGEST_SCALE)
            np.maximum(self._scale, slope, out=self._scale)

    def _act(self, columns: range | list[int]) -> bool:
        """Carry out what is due in these runs, and let the services switch. True if any event."""
        system, acted = self.system, []
        for column in columns:
            line = system.timelines[column]
            if line.advance(self.time_s.item(column)):
                acted.append(column)
                self._event_s[column] = line.event_s
            self._due_s[column] = line.next_s
        if acted:
            system.disturb(np.array(acted), self.state)
            self._step_s[acted] = _FIRST_STEP_S
            system.rate(self.state, self._rates[0])
        if self.switching:
            self.switching.switch(self.time_s, self._event_s, self.state, self._rates[0])
        return bool(acted)
