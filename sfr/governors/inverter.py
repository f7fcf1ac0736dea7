"""Frequency control of a battery or another inverter."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import Governor, Setting, per_second
from sfr.support.arrays import FloatArray


class Inverter(Governor):
    """(1/R + 2Hs)/(1 + sT), with the power limited at the output.

    Virtual inertia passes through the same lag as the droop, so it does not ease the RoCoF at
    t = 0+. The deadband holds back both. A grid-forming unit's inertia is not here: the
    simulator adds it to that of the rotors.
    """

    settings = {
        "droop_pu": Setting("droop R; blank for virtual inertia alone", np.inf, positive=True),
        "inertia_s": Setting("virtual inertia constant H", default=0.0),
        "response_s": Setting("time constant T of measurement and control"),
    }
    states = 1
    allows_proof = True
    needs_droop = False
    can_hunt = False

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.droop_gain = 1 / setting["droop_pu"]
        self.per_s = per_second(setting["response_s"])
        self.inertia_gain = 2 * setting["inertia_s"] * self.per_s
        # The state is the filtered error, scaled to the size of the power that it causes.
        self.scale = np.maximum(self.droop_gain + self.inertia_gain, 1.0)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        filtered = state[0] / self.scale
        gap = error_pu - filtered
        rate[0] = gap * self.per_s * self.scale
        return self.limit(self.droop_gain * filtered + self.inertia_gain * gap)

    def transient_room_pu(self, steepest_pu_per_s: FloatArray) -> FloatArray:
        return steepest_pu_per_s * self.inertia_gain / self.per_s
