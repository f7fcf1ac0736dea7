"""The ramped response of the scheduling literature."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import DEADBAND, Setting
from sfr.governors.switched import DELAY, SAME_PU, SAME_S, Moment, Switched
from sfr.support.arrays import FloatArray

#: A slower change of speed counts as none.
_STILL_PU_PER_S = 1e-10
#: A ramp that has stopped starts again once speed is this far past its extreme. Without the
#: margin, it would switch without end while some other unit's power fades.
_RESTART_PU = 2e-7


class Ramp(Switched):
    """From `delay_s` after the event, moves at service / `ramp_s` until frequency is arrested.

    It then holds its power, and moves again only while frequency reaches a new extreme.
    """

    settings = {
        "delay_s": DELAY,
        "ramp_s": Setting("time in which it gives its whole service", positive=True),
        "deadband_hz": DEADBAND,
    }
    allows_proof = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.delay_s, self.ramp_s = setting["delay_s"], setting["ramp_s"]
        self.above_pu = setting["deadband_hz"] / setting["nominal_hz"]
        self.below_pu = -self.above_pu
        self._prompt = self.above_pu == 0
        self._way = self._from_s = np.zeros(self.ceiling_pu.shape)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        rate[0] = self._prompt | (state[0] < self.delay_s) | (error_pu != 0)
        share = np.clip((state[0] - self.delay_s) / self.ramp_s, 0, 1)
        return share * self.steady(error_pu, speed_pu)

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        return self.size_pu(error_pu) * (error_pu != 0)

    def switch(self, now: Moment, power_pu: FloatArray) -> FloatArray:
        was, speed_pu = self._way, now.speed_pu
        low = (was > 0) | (speed_pu <= self.below_pu + SAME_PU)
        high = (was < 0) | (speed_pu >= self.above_pu - SAME_PU)
        falls = low & (now.slope_pu_per_s < -_STILL_PU_PER_S)
        rises = high & (now.slope_pu_per_s > _STILL_PU_PER_S)
        self._way = way = 1.0 * falls - rises
        self.following = falls | rises
        below_pu = np.where(low, speed_pu - _RESTART_PU, self.below_pu)
        above_pu = np.where(high, speed_pu + _RESTART_PU, self.above_pu)
        self.below_pu = np.where(falls, -np.inf, below_pu)
        self.above_pu = np.where(rises, np.inf, above_pu)

        self._from_s = np.where(was == 0, now.event_s + self.delay_s, self._from_s)
        waits = now.time_s < self._from_s - SAME_S
        # What it has given the other way, it first takes back as fast as it gave it.
        returns = power_pu * way < -SAME_PU
        pace = abs(self.size_pu(np.where(returns, -way, way))) / self.ramp_s
        left_pu = (np.where(returns, 0.0, self.size_pu(way)) - power_pu) * way
        left_s = left_pu / np.where(pace > 0, pace, np.inf)
        moves = left_s > SAME_S
        self.slope_pu_per_s = way * pace * (moves & ~waits)
        self.due_s = np.where(moves, np.where(waits, self._from_s, now.time_s + left_s), np.inf)
        return power_pu

    def settled(self, speed_pu: FloatArray, power_pu: FloatArray) -> FloatArray:
        low = (speed_pu < self.below_pu) | (self._way > 0) & (speed_pu < 0)
        high = (speed_pu > self.above_pu) | (self._way < 0) & (speed_pu > 0)
        return np.where(low, self.ceiling_pu, np.where(high, self.floor_pu, power_pu))
