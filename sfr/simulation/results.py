"""From a finished run to its `Response`."""

from typing import Any

import numpy as np

from sfr.case.events import lost_mw
from sfr.response import Outcome, Response, Trace, trace_times_s
from sfr.simulation.history import Path
from sfr.simulation.integrator import Integrator
from sfr.support.arrays import FloatArray

AT_REST_HZ = 1e-4

_NO_FLOW = "The network cannot carry the event: no power flow serves the loads after it."
_UNSETTLED = "It comes to no rest: an oscillation does not die away, or takes too long to."
_UNDAMPED = "Some rotors swing with no damping. Give the machines their swing_damping_pu."


class Results:
    """Reads a batch at a pause. Frequencies are deviations from nominal."""

    def __init__(self, integrator: Integrator, path: Path, settling_hz: FloatArray) -> None:
        self.integrator, self.system, self.path = integrator, integrator.system, path
        self.settling_hz = settling_hz
        self.steepest_hz_per_s = np.fmax.reduce(path.steepest_hz_per_s, axis=0)

    def response(self, column: int, outcome: Outcome, trace: bool) -> Response:
        """One run's result."""
        run = self.system.runs[column]
        grid, found = run.initial.grid, dict[str, Any]()
        notes: tuple[str, ...] = grid.notes if grid else ()
        if outcome == "pole slip":
            found = self._slip(column)
        elif outcome == "arrested":
            found = self._extremes(column)
        elif outcome == "no power flow":
            notes += (_NO_FLOW,)
        elif outcome == "unsettled":
            notes += (_UNSETTLED,) if self.system.damped[column] else (_UNSETTLED, _UNDAMPED)
        return Response(
            outcome=outcome,
            rocof_hz_per_s=float(self.integrator.rocof_hz_per_s[column]),
            loss_mw=lost_mw(run.initial.point, run.events),
            losses_mw=grid.losses_mw if grid else None,
            assumed_mvar=grid.assumed_mvar if grid else None,
            shed=tuple(self.system.timelines[column].shed),
            notes=notes,
            trace=self._trace(column) if trace else None,
            **found,
        )

    def _name(self, column: int, slot: int) -> str:
        case = self.system.runs[column].initial.point.case
        return case.unit_names[self.system.controls.unit[slot, column]]

    def _slip(self, column: int) -> dict[str, Any]:
        angle_rad = self.integrator.state[self.system.angles, column]
        ahead = bool(angle_rad.max() >= -angle_rad.min())
        away_rad = angle_rad if ahead else -angle_rad
        order = np.argsort(-away_rad)[: (away_rad > 0.75 * away_rad.max()).sum()]
        slipped = tuple(self._name(column, slot) for slot in order)
        return {"slipped": slipped, "slipped_ahead": ahead}

    def _extremes(self, column: int) -> dict[str, Any]:
        system, history, run = self.system, self.integrator.history, self.system.runs[column]
        f0_hz, rules = run.initial.nominal_hz, run.initial.rules
        settling_hz = float(self.settling_hz[column])
        low_hz, low_s, high_hz, high_s = self.path.extremes[:, column].tolist()
        falls = lost_mw(run.initial.point, [event for event in run.events if event.at_s == 0]) >= 0
        past_hz, nadir_s = (
            (settling_hz - low_hz, low_s) if falls else (high_hz - settling_hz, high_s)
        )
        # A ramp holds frequency at its extreme, which still has a time.
        held = self.integrator.switching and self.integrator.switching.turned[column]
        low_hz, high_hz = min(low_hz, settling_hz), max(high_hz, settling_hz)
        found: dict[str, Any] = {
            "nadir_hz": f0_hz + (low_hz if falls else high_hz),
            "nadir_time_s": nadir_s if past_hz > 0.1 * AT_REST_HZ * (-1 if held else 1) else None,
            "settling_hz": f0_hz + settling_hz,
            "lowest_hz": f0_hz + low_hz,
            "highest_hz": f0_hz + high_hz,
            "steepest_hz_per_s": float(self.steepest_hz_per_s[column]),
        }
        slopes: FloatArray = history.steepest_machine_hz_per_s[:, column]
        if rules.rocof_window_s:
            windowed = history.windowed_slopes(column, rules.rocof_window_s)
            found["window_rocof_hz_per_s"], slopes = float(windowed[0]), windowed[1:]
        if system.rotors:
            slots = np.flatnonzero(system.turning[:, column])
            lows_hz, highs_hz = history.machine_range_hz[:, slots, column]
            found["lowest_machine"] = self._name(column, slots[lows_hz.argmin()])
            found["lowest_machine_hz"] = f0_hz + min(float(lows_hz.min()), low_hz)
            found["highest_machine_hz"] = f0_hz + max(float(highs_hz.max()), high_hz)
            if rules.judge == "machines":
                found["machine_rocof_hz_per_s"] = float(slopes[slots].max())
        return found

    def _trace(self, column: int) -> Trace:
        integrator, system = self.integrator, self.system
        initial, tripped = system.runs[column].initial, system.timelines[column].tripped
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
