"""A response that a relay sets off: fast frequency reserve, or a load that trips."""

from collections.abc import Mapping

import numpy as np

from sfr.errors import InputError
from sfr.governors.base import Setting
from sfr.governors.switched import DELAY, SAME_PU, SAME_S, Moment, Switched
from sfr.support.arrays import BoolArray, FloatArray


class Triggered(Switched):
    """Once frequency passes the trigger, waits, rises to its service, holds it, and lets go.

    A trigger below nominal raises power, and one above lowers it. It acts once.
    """

    settings = {
        "trigger_hz": Setting("frequency that sets it off", positive=True),
        "delay_s": DELAY,
        "ramp_s": Setting("time in which it gives its whole service; 0 for at once"),
        "hold_s": Setting("time for which it holds its whole service", np.inf, positive=True),
    }

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.trigger_pu = setting["trigger_hz"] / setting["nominal_hz"] - 1
        if (self.trigger_pu == 0).any():
            raise InputError("units.csv: a trigger_hz must be above or below nominal_hz.")
        self.way = -np.sign(self.trigger_pu)
        self.full_pu = self.size_pu(self.way)
        self.delay_s, self.ramp_s = setting["delay_s"], setting["ramp_s"]
        self.full_s = self.delay_s + self.ramp_s
        self.end_s = self.full_s + setting["hold_s"]
        self.lasting_pu = self.full_pu * np.isinf(self.end_s)
        self.following = np.zeros(self.full_pu.shape, dtype=bool)
        self._fired_s = np.full(self.full_pu.shape, np.inf)

    def _past(self, speed_pu: FloatArray) -> BoolArray:
        return (self.trigger_pu - speed_pu) * self.way >= -SAME_PU

    def _power_pu(self, clock_s: FloatArray) -> FloatArray:
        rising = np.clip((clock_s - self.delay_s) / np.maximum(self.ramp_s, SAME_S), 0, 1)
        return self.full_pu * np.where(clock_s > self.full_s, clock_s <= self.end_s, rising)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        rate[0] = np.where(state[0] > 0, 1.0, self._past(speed_pu))
        return self._power_pu(state[0])

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        return self.lasting_pu * self._past(speed_pu)

    def switch(self, now: Moment, power_pu: FloatArray) -> FloatArray:
        fires = np.isinf(self._fired_s) & self._past(now.speed_pu)
        self._fired_s = np.where(fires, now.time_s, self._fired_s)
        armed = np.isinf(self._fired_s) & (self.full_pu != 0)
        self.below_pu = np.where(armed & (self.way > 0), self.trigger_pu, -np.inf)
        self.above_pu = np.where(armed & (self.way < 0), self.trigger_pu, np.inf)
        clock_s = now.time_s - self._fired_s + 2 * SAME_S
        stages = [clock_s <= at_s for at_s in (self.delay_s, self.full_s, self.end_s)]
        next_s = np.select(stages, [self.delay_s, self.full_s, self.end_s], np.inf)
        self.due_s = np.where(self.full_pu != 0, self._fired_s + next_s, np.inf)
        final_s = self._fired_s + np.where(np.isinf(self.end_s), self.full_s, self.end_s)
        self.last_s = np.where(np.isinf(final_s) | (self.full_pu == 0), 0.0, final_s)
        rises = stages[1] & ~stages[0]
        self.slope_pu_per_s = rises * self.full_pu / np.maximum(self.ramp_s, SAME_S)
        return np.where(rises, power_pu, self._power_pu(clock_s))

    def settled(self, speed_pu: FloatArray, power_pu: FloatArray) -> FloatArray:
        return self.lasting_pu * np.isfinite(self._fired_s)
