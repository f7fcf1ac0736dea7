"""PSS/E's GAST: a gas turbine whose exhaust temperature limits its load."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import DROOP, Governor, LeadLag, Setting, non_windup, per_second
from sfr.governors.parts import TURBINE_DAMPING
from sfr.support.arrays import FloatArray


class Gast(Governor):
    """1/R · 1/(1 + sT1) · 1/(1 + sT2) + Dt, with a non-windup limit on the T1 lag.

    The valve follows the lower of the droop's order and AT + KT·(AT - fuel/(1 + sT3)), so the
    power may pass the load limit AT for a while, but cannot stay there.
    """

    settings = {
        "droop_pu": DROOP,
        "valve_s": Setting("valve time constant T1"),
        "fuel_s": Setting("fuel system time constant T2"),
        "exhaust_s": Setting("exhaust temperature time constant T3"),
        "load_limit_pu": Setting("ambient temperature load limit AT"),
        "load_limit_gain": Setting("temperature limiter gain KT"),
        "turbine_damping_pu": TURBINE_DAMPING,
    }
    states = 3
    needs_output = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.valve_per_s = per_second(setting["valve_s"])
        self.fuel, self.exhaust = LeadLag(setting["fuel_s"]), LeadLag(setting["exhaust_s"])
        self.damping, self.limiter_gain = setting["turbine_damping_pu"], setting["load_limit_gain"]
        # A unit that starts above its load limit stays where it is.
        room_pu = np.maximum(setting["load_limit_pu"] - self.output_pu, 0)
        self.room_pu = np.where(np.isinf(self.ceiling_pu), np.inf, room_pu)
        self.cold_pu = (1 + self.limiter_gain) * self.room_pu

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        fuel = self.fuel(self.limit(state[0]), state[1], rate[1])
        heat = self.exhaust(fuel, state[2], rate[2])
        order = np.minimum(self.droop_gain * error_pu, self.cold_pu - self.limiter_gain * heat)
        pull = (order - state[0]) * self.valve_per_s
        rate[0] = non_windup(state[0], pull, self.floor_pu, self.ceiling_pu)
        return fuel - self.damping * speed_pu

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        fuel = np.minimum(super().steady(error_pu, speed_pu), self.room_pu)
        return fuel - self.damping * speed_pu
