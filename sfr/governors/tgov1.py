"""PSS/E's TGOV1: a steam turbine with one valve lag and a reheater."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import (
    DROOP,
    SHORTEST_LAG_S,
    Governor,
    LeadLag,
    Setting,
    non_windup,
    per_second,
)
from sfr.governors.parts import TURBINE_DAMPING
from sfr.support.arrays import FloatArray


class Tgov1(Governor):
    """1/R · 1/(1 + sT1) · (1 + sT2)/(1 + sT3) + Dt, with a non-windup limit on the T1 lag."""

    settings = {
        "droop_pu": DROOP,
        "valve_s": Setting("valve time constant T1"),
        "turbine_lead_s": Setting("turbine lead T2", least=-np.inf),
        "turbine_lag_s": Setting("turbine lag T3"),
        "turbine_damping_pu": TURBINE_DAMPING,
    }
    states = 2

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.valve_per_s = per_second(setting["valve_s"])
        self.turbine = LeadLag(setting["turbine_lag_s"], setting["turbine_lead_s"])
        self.damping = setting["turbine_damping_pu"]

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        pull = (self.droop_gain * error_pu - state[0]) * self.valve_per_s
        rate[0] = non_windup(state[0], pull, self.floor_pu, self.ceiling_pu)
        return self.turbine(self.limit(state[0]), state[1], rate[1]) - self.damping * speed_pu

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        return super().steady(error_pu, speed_pu) - self.damping * speed_pu

    @classmethod
    def allows_proof_with(cls, setting: Mapping[str, float]) -> bool:
        return not setting["turbine_damping_pu"]  # which gives power even with no room

    @staticmethod
    def as_reheat(setting: Mapping[str, float]) -> tuple[float, float, float] | None:
        gain, lead_s = 1 / setting["droop_pu"], setting["turbine_lead_s"]
        lag_s = setting["turbine_lag_s"]
        if lead_s < 0:  # a water column in disguise
            return None
        if lead_s >= lag_s:  # no reheater, so the valve is the one lag
            return gain, 0.0, max(setting["valve_s"], SHORTEST_LAG_S)
        return gain, lead_s / lag_s, lag_s
