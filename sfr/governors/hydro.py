"""A hydro turbine with a transient-droop governor (Kundur, 1994, chapter 9)."""

from collections.abc import Mapping

from sfr.governors.base import DROOP, Governor, LeadLag, Setting, non_windup, per_second
from sfr.support.arrays import FloatArray


class Hydro(Governor):
    """1/R · (1 + sTr)/(1 + sTr·Rt/R) · 1/(1 + sTg) · (1 - sTw)/(1 + sTw/2).

    The gate has a non-windup limit. Opening it first lowers the power, until the water has
    gathered speed.
    """

    settings = {
        "droop_pu": DROOP,
        "temporary_droop_pu": Setting("temporary droop Rt", positive=True),
        "reset_s": Setting("reset time Tr", positive=True),
        "servo_s": Setting("gate servo time constant Tg"),
        "water_s": Setting("water starting time Tw"),
    }
    states = 3
    allows_proof = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        reset_s, water_s = setting["reset_s"], setting["water_s"]
        self.dashpot = LeadLag(reset_s * setting["temporary_droop_pu"] * self.droop_gain, reset_s)
        self.servo_per_s = per_second(setting["servo_s"])
        self.water = LeadLag(water_s / 2, -water_s)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        order = self.dashpot(self.droop_gain * error_pu, state[0], rate[0])
        pull = (order - state[1]) * self.servo_per_s
        rate[1] = non_windup(state[1], pull, self.floor_pu, self.ceiling_pu)
        return self.water(self.limit(state[1]), state[2], rate[2])
