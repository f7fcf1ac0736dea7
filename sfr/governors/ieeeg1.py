"""PSS/E's IEEEG1: a steam turbine of up to four stages, behind a rate-limited valve."""

from collections.abc import Mapping

import numpy as np

from sfr.errors import InputError
from sfr.governors.base import DROOP, Governor, LeadLag, Setting, per_second
from sfr.governors.parts import VALVE_RATES, Servo, SteamStages, stages_as_reheat
from sfr.support.arrays import FloatArray

LAGS = ("stage1_s", "stage2_s", "stage3_s", "stage4_s")
FRACTIONS = ("stage1_fraction", "stage2_fraction", "stage3_fraction", "stage4_fraction")


class Ieeeg1(Governor):
    """1/R · (1 + sT2)/(1 + sT1) · 1/(1 + sT3), then the lags T4 to T7, tapped by K1, K3, K5, K7.

    The fractions need not sum to 1: their sum is the power per unit of valve opening.
    """

    settings = {
        "droop_pu": DROOP,
        "governor_lag_s": Setting("governor lag T1"),
        "governor_lead_s": Setting("governor lead T2"),
        "valve_s": Setting("valve servo time constant T3"),
        **VALVE_RATES,
        "stage1_s": Setting("steam chest time constant T4"),
        "stage1_fraction": Setting("power K1 after the first stage", least=-np.inf),
        "stage2_s": Setting("reheater time constant T5"),
        "stage2_fraction": Setting("power K3 after the second stage", least=-np.inf),
        "stage3_s": Setting("third stage's time constant T6", default=0.0),
        "stage3_fraction": Setting("power K5 after the third stage", 0.0, least=-np.inf),
        "stage4_s": Setting("fourth stage's time constant T7", default=0.0),
        "stage4_fraction": Setting("power K7 after the fourth stage", 0.0, least=-np.inf),
    }
    states = 6

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        fractions = [setting[name] for name in FRACTIONS]
        self.total = np.sum(fractions, axis=0)
        if (self.total <= 0).any():
            raise InputError(
                "units.csv: the stage fractions of each ieeeg1 governor must sum to more than 0."
            )
        self.control = LeadLag(setting["governor_lag_s"], setting["governor_lead_s"])
        self.valve_per_s = per_second(setting["valve_s"])
        self.valve = Servo(setting, self.floor_pu / self.total, self.ceiling_pu / self.total)
        self.turbine = SteamStages([setting[name] for name in LAGS], fractions)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        order = self.control(self.droop_gain * error_pu, state[0], rate[0])
        opening = self.valve((order - state[1]) * self.valve_per_s, state[1], rate[1])
        return self.turbine(opening, state[2:], rate[2:])

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        return self.limit(self.total * self.droop_gain * error_pu)

    @staticmethod
    def as_reheat(setting: Mapping[str, float]) -> tuple[float, float, float] | None:
        return stages_as_reheat(
            setting["droop_pu"],
            setting["governor_lag_s"] - setting["governor_lead_s"] + setting["valve_s"],
            [setting[name] for name in LAGS],
            [setting[name] for name in FRACTIONS],
        )
