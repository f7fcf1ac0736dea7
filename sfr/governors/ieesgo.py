"""PSS/E's IEESGO: the IEEE standard governor of 1973."""

from collections.abc import Mapping
from typing import TypeVar

import numpy as np

from sfr.governors.base import DROOP, Governor, LeadLag, Setting
from sfr.governors.parts import SteamStages, stages_as_reheat
from sfr.support.arrays import FloatArray

Value = TypeVar("Value", float, FloatArray)


def _stages(setting: Mapping[str, Value]) -> tuple[list[Value], list[Value]]:
    """Each stage's lag, and its fraction of the power."""
    second, third = setting["past_stage1_fraction"], setting["past_stage2_fraction"]
    lags_s = [setting["stage1_s"], setting["stage2_s"], setting["stage3_s"]]
    return lags_s, [1 - second, second * (1 - third), second * third]


class Ieesgo(Governor):
    """1/R · (1 + sT2)/((1 + sT1)(1 + sT3)), a plain limit, then the lags T4, T5 and T6."""

    settings = {
        "droop_pu": DROOP,
        "governor_lag_s": Setting("controller lag T1"),
        "governor_lead_s": Setting("controller lead T2"),
        "valve_s": Setting("governor lag T3"),
        "stage1_s": Setting("steam chest time constant T4"),
        "stage2_s": Setting("reheater time constant T5"),
        "stage3_s": Setting("crossover time constant T6"),
        "past_stage1_fraction": Setting("share K2 of the power after stage 1", least=-np.inf),
        "past_stage2_fraction": Setting("share K3 of that after stage 2", least=-np.inf),
    }
    states = 5

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        # The lead goes with the longer lag, as the shorter one may be 0.
        lags_s = setting["governor_lag_s"], setting["valve_s"]
        self.control = LeadLag(np.maximum(*lags_s), setting["governor_lead_s"])
        self.valve = LeadLag(np.minimum(*lags_s))
        self.turbine = SteamStages(*_stages(setting))

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        order = self.control(self.droop_gain * error_pu, state[0], rate[0])
        opening = self.limit(self.valve(order, state[1], rate[1]))
        return self.turbine(opening, state[2:], rate[2:])

    @staticmethod
    def as_reheat(setting: Mapping[str, float]) -> tuple[float, float, float] | None:
        control_s = setting["governor_lag_s"] - setting["governor_lead_s"] + setting["valve_s"]
        return stages_as_reheat(setting["droop_pu"], control_s, *_stages(setting))
