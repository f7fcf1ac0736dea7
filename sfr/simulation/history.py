"""The path that each run has taken: a cubic a step, read for its extremes and as a trace."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfr.support.arrays import FloatArray

_WINDOW_PARTS = np.linspace(0, 1, 5)[:, None]


def hermite(
    start: FloatArray,
    start_rate: FloatArray,
    end: FloatArray,
    end_rate: FloatArray,
    step_s: FloatArray,
) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    """The cubic, in the fraction of a step, that has these values and rates at its ends."""
    first, last, rise = start_rate * step_s, end_rate * step_s, end - start
    return start, first, 3 * rise - 2 * first - last, first + last - 2 * rise


@dataclass(frozen=True, eq=False)
class Path:
    """The centre-of-inertia deviation. One row a step, one column a run; NaN if not taken."""

    start_s: FloatArray
    step_s: FloatArray
    shortfall_mw: FloatArray
    swing_energy: FloatArray
    steepest_hz_per_s: FloatArray
    low_hz: FloatArray
    low_s: FloatArray
    high_hz: FloatArray
    high_s: FloatArray

    @cached_property
    def extremes(self) -> FloatArray:
        """Each run's lowest deviation and its time, then its highest and that time."""
        columns = np.arange(self.low_hz.shape[1])
        low = np.nan_to_num(self.low_hz, nan=np.inf).argmin(axis=0), columns
        high = np.nan_to_num(self.high_hz, nan=-np.inf).argmax(axis=0), columns
        return np.array([self.low_hz[low], self.low_s[low], self.high_hz[high], self.high_s[high]])


class History:
    """Records steps. Only the first state row is kept, unless each machine's trace is wanted."""

    def __init__(self, rotors: int, runs: int, machine_traces: bool) -> None:
        self._speeds = 1 + rotors
        self._kept = self._speeds if machine_traces else 1
        self._clock: list[FloatArray] = []
        self._ends: list[FloatArray] = []
        self._times_s = np.zeros((2, 0, runs))
        #: Each rotor's lowest deviation, then its highest.
        self.machine_range_hz = np.zeros((2, rotors, runs))
        self.steepest_machine_hz_per_s = np.zeros((rotors, runs))

    def add(
        self,
        start_s: FloatArray,
        step_s: FloatArray,
        start: FloatArray,
        start_rate: FloatArray,
        end: FloatArray,
        end_rate: FloatArray,
        shortfall_mw: FloatArray,
        swing_energy: FloatArray,
    ) -> None:
        """Note one step of every run. A step of 0 s was not taken."""
        kept, speeds = self._kept, self._speeds
        self._clock.append(np.array([start_s, step_s, shortfall_mw, swing_energy]))
        self._ends.append(np.array([start[:kept], start_rate[:kept], end[:kept], end_rate[:kept]]))
        if speeds > 1:
            # Where a machine turns within the step, a parabola gives the turning point.
            first, last = start_rate[1:speeds] + start_rate[0], end_rate[1:speeds] + end_rate[0]
            size = abs(first)
            turn_hz = (first * last < 0) * first * size / (size + abs(last) + 1e-300)
            speed_hz = start[1:speeds] + start[0] + turn_hz * (0.5 * step_s)
            lowest, highest = self.machine_range_hz
            np.fmin(lowest, speed_hz, out=lowest)
            np.fmax(highest, speed_hz, out=highest)
            np.fmax(self.steepest_machine_hz_per_s, size, out=self.steepest_machine_hz_per_s)

    def path(self) -> Path:
        """The extremes within each step."""
        start_s, step_s, shortfall_mw, swing_energy = np.stack(self._clock, axis=1)
        self._times_s = np.array([start_s, step_s])
        step_s = np.where(step_s > 0, step_s, np.nan)
        start, start_rate, end, end_rate = np.stack([ends[:, 0] for ends in self._ends], axis=1)
        a, b, c, d = hermite(start, start_rate, end, end_rate, step_s)
        with np.errstate(divide="ignore", invalid="ignore"):
            half = -(c + np.copysign(np.sqrt(c * c - 3 * d * b), c))
            turns = np.nan_to_num(np.array([half / (3 * d), b / half]))
        part = np.concatenate([np.clip(turns, 0, 1), [np.zeros(a.shape), np.ones(a.shape)]])
        value_hz = a + part * (b + part * (c + part * d))
        extremes = []
        for pick in (value_hz.argmin(axis=0)[None], value_hz.argmax(axis=0)[None]):
            extremes.append(np.take_along_axis(value_hz, pick, 0)[0])
            extremes.append(start_s + np.take_along_axis(part, pick, 0)[0] * step_s)
        steepest = np.maximum(abs(start_rate), abs(end_rate)) + 0 * step_s
        return Path(start_s, step_s, shortfall_mw, swing_energy, steepest, *extremes)

    def windowed_slopes(self, column: int, window_s: float) -> FloatArray:
        """One run's largest |mean slope| over a sliding window: the centre's, then each rotor's."""
        start_s, step_s = self._times_s[..., column]
        # Frequency has its corners between steps, so each end of the window is tried there too.
        inside_s = (start_s + step_s * _WINDOW_PARTS).ravel()
        end_s = np.minimum(np.r_[inside_s, start_s + window_s], inside_s.max())
        rows = self.sample(column, np.r_[end_s, np.maximum(end_s - window_s, 0)])
        change_hz = rows[:, : len(end_s)] - rows[:, len(end_s) :]
        change_hz[1:] += change_hz[0]
        return abs(change_hz).max(axis=1) / window_s

    def sample(self, column: int, time_s: FloatArray) -> FloatArray:
        """One run's kept state rows at these times, as of the last call of `path`."""
        start_s, step_s = self._times_s[..., column]
        taken = np.flatnonzero(step_s)
        start, start_rate, end, end_rate = np.swapaxes(
            [self._ends[step][:, :, column] for step in taken.tolist()], 0, 1
        )
        start_s, step_s = start_s[taken], step_s[taken]
        step = np.searchsorted(start_s, time_s, side="right") - 1
        part = ((time_s - start_s[step]) / step_s[step])[:, None]
        *lower, top = hermite(start, start_rate, end, end_rate, step_s[:, None])
        values = top[step]
        for term in reversed(lower):
            values *= part
            values += term[step]
        return values.T
