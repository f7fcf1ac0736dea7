"""Ending each step where a ramped or triggered service switches, and switching it."""

import numpy as np

from sfr.governors.switched import Moment, Switched
from sfr.simulation.system import System
from sfr.support.arrays import FloatArray

#: A step that is cut for a switch aims this far past it.
PAST_S = 1e-7
_PARTS = np.linspace(0, 1, 17)[:, None]


class Switching:
    """All the `Switched` governors of a batch, as they bear on each run."""

    def __init__(self, system: System) -> None:
        self._system = system
        self.banks = [
            (governor, slots, rows)
            for _, governor, slots, rows in system.controls.banks
            if isinstance(governor, Switched)
        ]
        count = len(system.runs)
        self.due_s, self.above_hz = np.full((2, count), np.inf)
        self.below_hz = -self.above_hz
        #: When the last change that is already certain comes.
        self.last_s = np.zeros(count)
        #: The sign of the slope of frequency while a ramp follows it, else 0.
        self._heading = np.zeros(count)
        #: Whether a ramp has seen frequency turn.
        self.turned = np.zeros(count, dtype=bool)

    def switch(
        self, time_s: FloatArray, event_s: FloatArray, state: FloatArray, rate: FloatArray
    ) -> None:
        """Let each service act, and keep `rate` true of `state`."""
        system, changed = self._system, True
        own = state[system.governors]
        while changed:  # a load that trips can arrest the fall that a ramp is following
            now = Moment(time_s, event_s, state[0] / system.nominal_hz, rate[0] / system.nominal_hz)
            changed = False
            for governor, _, rows in self.banks:
                before = own[rows].copy(), governor.slope_pu_per_s
                own[rows] = governor.switch(now, own[rows])
                after = own[rows], governor.slope_pu_per_s
                changed |= not all(map(np.array_equal, before, after))
            if changed:
                system.rate(state, rate)

        def least(name: str, sign: int = 1) -> FloatArray:
            live = system.controls.base_mva > 1e-9
            each = [np.where(live[s], sign * getattr(g, name), np.inf) for g, s, _ in self.banks]
            return sign * np.concatenate(each).min(axis=0)

        self.due_s, self.last_s = least("due_s"), np.maximum(least("last_s", -1), 0)
        self.below_hz = least("below_pu", -1) * system.nominal_hz
        self.above_hz = least("above_pu") * system.nominal_hz
        heading = np.sign(rate[0]) * (least("following", -1) > 0)
        self.turned |= (self._heading != 0) & (heading != self._heading)
        self._heading = heading

    def first_part(self, cubic: tuple[FloatArray, ...]) -> FloatArray:
        """The fraction of each run's step at which frequency makes a service switch, or infinity.

        `cubic` is the deviation in that fraction.
        """
        a, b, c, d = cubic
        start, length, columns = np.zeros(len(a)), 1.0, np.arange(len(a))
        found = np.ones(len(a), dtype=bool)
        for _ in range(3):
            part = start + length * _PARTS
            value_hz = a + part * (b + part * (c + part * d))
            gap = np.minimum(value_hz - self.below_hz, self.above_hz - value_hz)
            slope = self._heading * (b + part * (2 * c + 3 * part * d))
            gap = np.minimum(gap, np.where(self._heading == 0, 1.0, slope))
            found &= (gap[1:] < 0).any(axis=0)
            if not found.any():
                return np.full(len(a), np.inf)
            first = (gap[1:] < 0).argmax(axis=0)
            start, length = part[first, columns], length * _PARTS[1, 0]
        before, after = np.maximum(gap[first, columns], 0), gap[first + 1, columns]
        return np.where(found, start + length * before / np.where(found, before - after, 1), np.inf)
