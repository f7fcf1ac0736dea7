"""Running a batch until each run's nadir has really passed, and saying what became of it."""

from collections.abc import Sequence

import numpy as np

from sfr.physics import Physics
from sfr.response import LEAST_DURATION_S, Outcome, Response
from sfr.simulation.hunting import hunts
from sfr.simulation.initial_state import Run
from sfr.simulation.integrator import Integrator
from sfr.simulation.results import AT_REST_HZ, Results
from sfr.simulation.system import System
from sfr.support.arrays import BoolArray, FloatArray

#: A run that has come to no rest this long after its last event is called unsettled.
LONGEST_S = 450.0
#: Undamped swings keep their energy, but its mean over a span wavers by less than this factor.
_SWING_WAVER = 1.25
#: Swings that persist this long make a run unsettled.
_SWING_WATCH_S = 100.0
#: The swings that an event itself sets off show within this time.
_FIRST_SWINGS_S = 5.0
#: Swings smaller than this may be no more than the governors shifting power about.
_SMALL_SWING_HZ = 5e-3
#: Damped swings hold the errors of about this many steps.
_STEPS_REMEMBERED = 40
#: The rotors swing no slower than this, which bounds the ripple that they put on the frequency.
_SLOWEST_SWING_RAD_PER_S = 2.0
#: Governors hunt no faster than this.
_FASTEST_HUNT_RAD_PER_S = 2.0
#: The ripple may hide a drift, so it passes for rest only after this long.
_RIPPLE_WATCH_S = 60.0
#: Frequency that creeps back no faster than this, with nothing to hurry it, counts as held.
_CREEP_HZ_PER_S = 5e-3
_SAME_HZ = 1e-6


def run_batch(
    runs: Sequence[Run], width: int, physics: Physics, duration_s: float, traces: bool
) -> list[Response | None]:
    """Simulate runs side by side. A few stragglers in a large batch are left as None."""
    integrator = Integrator(System(runs, width, physics), traces=traces)
    responses: list[Response | None] = [None] * len(runs)
    until_s = np.maximum(integrator.last_s + LEAST_DURATION_S, duration_s)
    unfinished = np.ones(len(runs), dtype=bool)
    while unfinished.any():
        with np.errstate(over="ignore", invalid="ignore"):  # a step that blows up is taken again
            integrator.run(until_s)
            review = _Review(integrator)
            outcomes = review.outcomes(unfinished)
        results = Results(integrator, review.path, review.settling_hz)
        for column, outcome in outcomes.items():
            responses[column] = results.response(column, outcome, traces)
            unfinished[column] = False
        if len(runs) > 64 and unfinished.mean() < 0.2:
            break
        last_s = review.last_s
        longer_s = last_s + np.maximum(1.5 * (until_s - last_s), LEAST_DURATION_S)
        until_s = np.where(unfinished, longer_s, until_s)
    return responses


class _Review:
    """Where a batch stands at a pause. Frequencies are deviations from nominal."""

    def __init__(self, integrator: Integrator) -> None:
        self.integrator, self.system, self.last_s = integrator, integrator.system, integrator.last_s
        self.path = path = integrator.history.path()
        self.span_s = integrator.time_s - self.last_s
        self._since_s = path.start_s + path.step_s - self.last_s
        system, state = self.system, integrator.state
        # Impedance loads follow the rotors' swings, so their draw is averaged.
        shortfall_mw = self._mean(path.shortfall_mw, 0.75, 1)
        self.settling_hz = system.settling_hz(state, shortfall_mw)
        self.creeps = np.zeros(len(self.span_s), dtype=bool)
        if switching := integrator.switching:
            # A ramp that has stopped leaves frequency where it is, however near the balance.
            ahead_hz = np.where(state[0] < 0, switching.above_hz, switching.below_hz)
            slope = system.surplus_mw(state[0], state, shortfall_mw) / system.total_inertia
            self.creeps = (abs(self.settling_hz - ahead_hz) < _SAME_HZ) & (
                abs(slope) < _CREEP_HZ_PER_S
            )
            self.settling_hz = np.where(self.creeps, state[0], self.settling_hz)

    def _between(self, start: float, end: FloatArray | float) -> BoolArray:
        """The steps that end within these fractions of the time since the last event."""
        return (self._since_s > start * self.span_s) & (self._since_s <= end * self.span_s + 1e-6)

    def _mean(self, values: FloatArray, start: float, end: FloatArray | float) -> FloatArray:
        weight_s = np.where(self._between(start, end), self.path.step_s, 0.0)
        total = np.where(weight_s > 0, values * weight_s, 0.0).sum(axis=0)
        return total / np.maximum(weight_s.sum(axis=0), 1e-12)

    def _most(self, values: FloatArray, start: float, end: float) -> FloatArray:
        return np.where(self._between(start, end), values, -np.inf).max(axis=0)

    def _swings_persist(self) -> BoolArray:
        """Rotors that swing ever wider can slip long after the mean frequency has recovered.

        Where every machine has its damping, the swings must die away. Without it they cannot, and
        must only not grow.
        """
        damped, energy = self.system.damped, self.path.swing_energy
        first = self._mean(energy, 0, _FIRST_SWINGS_S / np.maximum(self.span_s, _FIRST_SWINGS_S))
        early, late = self._mean(energy, 0.25, 0.625), self._mean(energy, 0.625, 1)
        allowed = np.where(damped, np.maximum(0.9 * early, 0.01 * first), _SWING_WAVER * early)
        grown = (late > 4 * first + _SMALL_SWING_HZ**2) & ~damped
        # The integrator's errors keep small swings alive. With no damping, they add up.
        added = ~damped & (self.span_s >= _SWING_WATCH_S)
        steps = np.maximum(_STEPS_REMEMBERED, added * np.isfinite(self.path.step_s).sum(axis=0))
        noise_hz = AT_REST_HZ + steps * self.integrator.step_error_hz
        return (grown | (late > allowed)) & (late > noise_hz**2)

    def _comes_to_rest(self) -> BoolArray:
        """The runs that are at rest, or on their way to it with their extreme behind them."""
        path, system, settling_hz, most = self.path, self.system, self.settling_hz, self._most
        over_hz, under_hz = path.high_hz - settling_hz, settling_hz - path.low_hz
        away_hz = np.maximum(over_hz, under_hz)
        range_mw = most(path.shortfall_mw, 0.5, 1) + most(-path.shortfall_mw, 0.5, 1)
        ripple_hz = range_mw / system.total_inertia / _SLOWEST_SWING_RAD_PER_S / 2
        still_hz = AT_REST_HZ * (1 + 3 * abs(settling_hz))
        noise_hz = self.integrator.noise_hz
        hidden_hz = (noise_hz + ripple_hz * bool(system.losses)) * (self.span_s >= _RIPPLE_WATCH_S)
        at_rest = most(away_hz, 0.75, 1) < still_hz + hidden_hz
        ripple_hz += noise_hz

        low_hz, low_s, high_hz, high_s = path.extremes
        passed = (
            (low_hz < settling_hz - AT_REST_HZ)
            & (high_hz > settling_hz + AT_REST_HZ)
            & (self.span_s >= 3 * (np.maximum(low_s, high_s) - self.last_s))
        )
        decays = most(away_hz, 0.5, 1) < most(away_hz, 0, 0.5)
        # Even about a stable balance, a swing that drives a valve at its top speed can last.
        top_hz_per_s = system.controls.rate_limit_pu_per_s * system.nominal_hz
        decays &= most(away_hz, 0.5, 1) * _FASTEST_HUNT_RAD_PER_S < top_hz_per_s
        # A cycle that shrinks only a little may be nearing one that never ends.
        cycles = np.minimum(most(over_hz, 0.25, 1), most(under_hz, 0.25, 1)) > still_hz + ripple_hz
        halves = most(away_hz, 2 / 3, 1) < 0.5 * most(away_hz, 1 / 3, 2 / 3) + ripple_hz
        decays &= halves | ~cycles | ~system.controls.can_hunt
        return at_rest | self.creeps | passed & decays

    def outcomes(self, unfinished: BoolArray) -> dict[int, Outcome]:
        """The runs whose verdict is in."""
        integrator, system, settling_hz = self.integrator, self.system, self.settling_hz
        ready = unfinished & (self.span_s >= LEAST_DURATION_S - 1e-6) & ~integrator.stopped
        # A relay or a trigger will yet act if frequency is to settle beyond it.
        below_hz = np.array([line.next_relay_hz for line in system.timelines])
        above_hz = np.full(len(below_hz), np.inf)
        if switching := integrator.switching:
            below_hz, above_hz = np.maximum(below_hz, switching.below_hz), switching.above_hz
            ready &= np.isinf(switching.due_s)
        ready &= (settling_hz >= below_hz - _SAME_HZ) & (settling_hz <= above_hz + _SAME_HZ)
        runaway = ready & np.isinf(settling_hz)
        swinging = ready & self._swings_persist()
        arrested = ready & ~runaway & ~swinging & self._comes_to_rest()

        settling_hz = np.where(arrested, settling_hz, 0.0)
        given_mw = system.steady_mw(settling_hz, integrator.state)
        collapsed = system.collapsed.copy()
        # A run that cannot stay in step is left to slip its pole, which names the machine.
        arrested[arrested] = system.stays_in_step(given_mw, np.flatnonzero(arrested))
        if system.losses:
            settled = np.flatnonzero(arrested), system.timelines, given_mw
            relief_mw = -system.load_damping * settling_hz
            collapsed |= arrested & ~system.losses.carried(*settled, relief_mw)
        hunting = arrested & system.controls.can_hunt
        if hunting.any():
            hunting[hunting] = hunts(system, settling_hz, integrator.state, np.flatnonzero(hunting))
        verdicts: list[tuple[Outcome, BoolArray]] = [
            ("unsettled", integrator.stuck | (self.span_s > LONGEST_S)),
            ("arrested", arrested),
            ("unsettled", hunting | swinging & (self.span_s >= _SWING_WATCH_S)),
            ("not arrested", runaway | integrator.floored),
            ("pole slip", integrator.slipped),
            ("no power flow", collapsed),
        ]
        return {
            column: outcome
            for outcome, found in verdicts
            for column in np.flatnonzero(found & unfinished).tolist()
        }
