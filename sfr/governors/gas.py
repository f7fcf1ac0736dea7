"""A simple-cycle gas turbine."""

from collections.abc import Mapping

from sfr.governors.base import DROOP, Governor, LeadLag, Setting, non_windup, per_second
from sfr.support.arrays import FloatArray


class Gas(Governor):
    """1/R · 1/(1 + sTv) · 1/(1 + sTf), with a non-windup limit on the fuel valve."""

    settings = {
        "droop_pu": DROOP,
        "valve_s": Setting("valve time constant"),
        "fuel_s": Setting("fuel system and turbine time constant"),
    }
    states = 2
    allows_proof = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.valve_per_s = per_second(setting["valve_s"])
        self.fuel = LeadLag(setting["fuel_s"])

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        pull = (self.droop_gain * error_pu - state[0]) * self.valve_per_s
        rate[0] = non_windup(state[0], pull, self.floor_pu, self.ceiling_pu)
        return self.fuel(self.limit(state[0]), state[1], rate[1])
