"""Running a batch until each run's nadir has really passed, and saying what became of it."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfr.case.events import lost_mw
from sfr.physics import Physics
from sfr.response import LEAST_DURATION_S, Outcome, Response, Trace, trace_times_s
from sfr.simulation.history import Path
from sfr.simulation.initial_state import Run
from sfr.simulation.integrator import Integrator
from sfr.simulation.system import System
from sfr.support.arrays import BoolArray, FloatArray

#: A run that has come to no rest this long after its last event is called unsettled.
LONGEST_S = 450.0
_AT_REST_HZ = 1e-4
_SWING_SPANS = ((0.25, 0.625), (0.625, 1.0))
#: Undamped swings keep their energy, but its mean over a span wavers by less than this.
_SWING_GROWTH = 1.25
#: Growing swings are followed this long. Any real machine's damping would outweigh a slower growth.
_SWING_WATCH_S = 100.0


def run_batch(
    runs: Sequence[Run], width: int, physics: Physics, duration_s: float, traces: bool
) -> list[Response | None]:
    """Simulate runs side by side. A few stragglers in a large batch are left as None."""
    system = System(runs, width, physics)
    integrator = Integrator(system, traces=traces)
    responses: list[Response | None] = [None] * len(runs)
    last_s = np.array([line.last_s for line in integrator.timelines])
    until_s = np.maximum(last_s + LEAST_DURATION_S, duration_s)
    unfinished = np.ones(len(runs), dtype=bool)
    while unfinished.any():
        with np.errstate(over="ignore", invalid="ignore"):  # a step that blows up is taken again
            integrator.run(until_s)
        last_s = np.array([line.last_s for line in integrator.timelines])
        path = integrator.history.path()
        review = _Review(integrator, path, last_s)
        for column, outcome in review.outcomes(unfinished).items():
            responses[column] = review.response(column, outcome, traces)
            unfinished[column] = False
        if len(runs) > 64 and unfinished.mean() < 0.2:
            break
        longer_s = last_s + np.maximum(1.5 * (until_s - last_s), LEAST_DURATION_S)
        until_s = np.where(unfinished, longer_s, until_s)
    return responses


class _Review:
    """Where a batch stands at a pause. Frequencies are deviations from nominal."""

    def __init__(self, integrator: Integrator, path: Path, last_s: FloatArray) -> None:
        self.integrator, self.path, self.last_s = integrator, path, last_s
        self.span_s = integrator.time_s - last_s
        columns = np.arange(len(last_s))
        lowest = np.nan_to_num(path.low_hz, nan=np.inf).argmin(axis=0), columns
        highest = np.nan_to_num(path.high_hz, nan=-np.inf).argmax(axis=0), columns
        self.low_hz, self.low_s = path.low_hz[lowest], path.low_s[lowest]
        self.high_hz, self.high_s = path.high_hz[highest], path.high_s[highest]
        self.steepest_hz_per_s = np.fmax.reduce(path.steepest_hz_per_s, axis=0)
        # Impedance loads follow the rotors' swings, so their draw is averaged.
        shortfall_mw = self._mean(path.shortfall_mw, 0.75, 1)
        self.settling_hz = integrator.system.settling_hz(integrator.state[0], shortfall_mw)
        self.falling = shortfall_mw > 0
        # Rotors that swing ever wider can slip long after the mean frequency has recovered.
        early, late = (self._mean(path.swing_energy, *part) for part in _SWING_SPANS)
        self.swings_grow = late > _SWING_GROWTH * early + _AT_REST_HZ**2

    def _between(self, start: float, end: float) -> BoolArray:
        """The steps that end within these fractions of the time since the last event."""
        since_s = self.path.start_s + self.path.step_s - self.last_s
        return (since_s > start * self.span_s) & (since_s <= end * self.span_s + 1e-6)

    def _mean(self, values: FloatArray, start: float, end: float) -> FloatArray:
        weight_s = np.where(self._between(start, end), self.path.step_s, 0.0)
        total = np.where(weight_s > 0, values * weight_s, 0.0).sum(axis=0)
        return total / np.maximum(weight_s.sum(axis=0), 1e-12)

    def _farthest_hz(self, start: float, end: float) -> FloatArray:
        away_hz = np.maximum(
            self.path.high_hz - self.settling_hz, self.settling_hz - self.path.low_hz
        )
        return np.where(self._between(start, end), away_hz, 0.0).max(axis=0)

    def outcomes(self, unfinished: BoolArray) -> dict[int, Outcome]:
        """The runs whose verdict is in."""
        integrator, settling_hz = self.integrator, self.settling_hz
        at_rest = self._farthest_hz(0.75, 1) < _AT_REST_HZ * (1 + 3 * abs(settling_hz))
        passed = (
            (self.low_hz < settling_hz - _AT_REST_HZ)
            & (self.high_hz > settling_hz + _AT_REST_HZ)
            & (self.span_s >= 3 * (np.maximum(self.low_s, self.high_s) - self.last_s))
            & (self._farthest_hz(0.5, 1) < self._farthest_hz(0, 0.5))
        )
        lines = integrator.timelines
        relay_left = np.array([bool(line.relays) for line in lines])
        # A relay will yet act if frequency is to settle below it.
        relay_hz = np.array(
            [max((r[0] for r in n.relays.values()), default=-np.inf) for n in lines]
        )
        ready = unfinished & (self.span_s >= LEAST_DURATION_S - 1e-6) & ~integrator.stopped
        arrested = ready & (at_rest | passed) & (settling_hz >= relay_hz)
        arrested &= ~self.swings_grow | (self.span_s >= _SWING_WATCH_S)
        arrested[arrested] = integrator.system.stays_in_step(settling_hz, np.flatnonzero(arrested))
        runaway = ready & np.isnan(settling_hz) & ~(relay_left & self.falling)
        verdicts: list[tuple[Outcome, BoolArray]] = [
            ("unsettled", integrator.stuck | (self.span_s > LONGEST_S)),
            ("arrested", arrested),
            ("not arrested", runaway | integrator.floored),
            ("pole slip", integrator.slipped),
            ("no power flow", integrator.collapsed),
        ]
        return {
            column: outcome
            for outcome, found in verdicts
            for column in np.flatnonzero(found & unfinished).tolist()
        }

    def response(self, column: int, outcome: Outcome, trace: bool) -> Response:
        """One run's result."""
        integrator, system = self.integrator, self.integrator.system
        run = system.runs[column]
        initial, line = run.initial, integrator.timelines[column]
        names, f0_hz = initial.point.case.unit_names, initial.nominal_hz
        unit = system.controls.unit[: system.rotors, column]
        response = Response(
            outcome=outcome,
            rocof_hz_per_s=float(integrator.rocof_hz_per_s[column]),
            loss_mw=lost_mw(initial.point, run.events),
            losses_mw=initial.grid.losses_mw if initial.grid else None,
            assumed_mvar=initial.grid.assumed_mvar if initial.grid else None,
            shed=tuple(line.shed),
            notes=initial.grid.notes if initial.grid else (),
            trace=self._trace(column) if trace else None,
        )
        if outcome == "pole slip":
            angle_rad = integrator.state[system.angles, column]
            ahead = bool(angle_rad.max() >= -angle_rad.min())
            away_rad = angle_rad if ahead else -angle_rad
            order = np.argsort(-away_rad)[: (away_rad > 0.75 * away_rad.max()).sum()]
            slipped = tuple(names[index] for index in unit[order])
            return replace(response, slipped=slipped, slipped_ahead=ahead)
        if outcome == "no power flow":
            note = "The network cannot carry the step: voltage sags so far that less is delivered."
            return replace(response, notes=(*response.notes, note))
        if outcome != "arrested":
            return response

        if self.swings_grow[column]:
            note = (
                f"The rotors' swings still grow after {_SWING_WATCH_S:g} s, though no pole has "
                "slipped. Give the machines their swing_damping_pu."
            )
            response = replace(response, notes=(*response.notes, note))
        settling_hz = float(self.settling_hz[column])
        low_hz = min(float(self.low_hz[column]), settling_hz)
        high_hz = max(float(self.high_hz[column]), settling_hz)
        falls = lost_mw(initial.point, [event for event in run.events if event.at_s == 0]) >= 0
        nadir_hz, nadir_s = (low_hz, self.low_s) if falls else (high_hz, self.high_s)
        overshoots = abs(nadir_hz - settling_hz) > 0.1 * _AT_REST_HZ
        if system.rotors:
            speeds_hz = integrator.history.lowest_machine_hz[:, column]
            slot = np.where(system.turning[: system.rotors, column], speeds_hz, np.inf).argmin()
            machine_hz = f0_hz + min(float(speeds_hz[slot]), low_hz)
            response = replace(
                response, lowest_machine=names[unit[slot]], lowest_machine_hz=machine_hz
            )
        return replace(
            response,
            nadir_hz=f0_hz + nadir_hz,
            nadir_time_s=float(nadir_s[column]) if overshoots else None,
            settling_hz=f0_hz + settling_hz,
            lowest_hz=f0_hz + low_hz,
            highest_hz=f0_hz + high_hz,
            steepest_hz_per_s=float(self.steepest_hz_per_s[column]),
        )

    def _trace(self, column: int) -> Trace:
        integrator, system = self.integrator, self.integrator.system
        initial, tripped = system.runs[column].initial, integrator.timelines[column].tripped
        time_s = trace_times_s(integrator.time_s[column])
        rows = integrator.history.sample(column, time_s)
        centre_hz = initial.nominal_hz + rows[0]
        speeds_hz = np.add(rows[1:], centre_hz, order="C")
        slots = zip(system.controls.unit[: system.rotors, column].tolist(), speeds_hz, strict=True)
        machine_hz = {}
        for index, speed_hz in sorted(slots, key=lambda slot: slot[0]):
            if index in tripped:
                speed_hz[time_s >= tripped[index]] = np.nan
            if index >= 0 and tripped.get(index) != 0:
                machine_hz[initial.point.case.unit_names[index]] = speed_hz
        return Trace(time_s, centre_hz, machine_hz)
