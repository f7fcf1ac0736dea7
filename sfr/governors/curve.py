"""A response that follows a contracted curve of frequency."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import DEADBAND, Governor, LeadLag, Setting
from sfr.support.arrays import FloatArray


class Curve(Governor):
    """Two straight pieces, from the deadband to the knee and on to the whole service, then a lag.

    The frequencies are distances from nominal, on either side. With no knee there is one piece.
    """

    settings = {
        "deadband_hz": DEADBAND,
        "knee_hz": Setting("deviation at which the two pieces meet", default=0.0),
        "knee_fraction": Setting("share of the service that it gives at the knee", default=0.0),
        "full_hz": Setting("deviation at which it gives its whole service", positive=True),
        "response_s": Setting("time constant of the lag"),
    }
    states = 1
    is_service = True
    needs_droop = False
    allows_proof = True
    can_hunt = False

    @staticmethod
    def conflict(setting: Mapping[str, float]) -> str | None:
        deadband_hz, knee_hz, fraction = (
            setting[name] for name in ("deadband_hz", "knee_hz", "knee_fraction")
        )
        if fraction > 1:
            return f"knee_fraction is {fraction:g}, but it must be at most 1."
        if (knee_hz or fraction) and knee_hz <= deadband_hz:
            return f"knee_hz is {knee_hz:g}, but it must be above deadband_hz {deadband_hz:g}."
        if setting["full_hz"] <= max(knee_hz, deadband_hz):
            return f"full_hz is {setting['full_hz']:g}, but it must be above the knee and deadband."
        return None

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        deadband_hz, fraction = setting["deadband_hz"], setting["knee_fraction"]
        self.knee_pu = np.maximum(setting["knee_hz"] - deadband_hz, 0) / setting["nominal_hz"]
        self.rest_pu = (setting["full_hz"] - deadband_hz) / setting["nominal_hz"] - self.knee_pu
        self.first_gain = fraction / np.where(self.knee_pu > 0, self.knee_pu, np.inf)
        self.second_gain = (1 - fraction) / self.rest_pu
        self.lag = LeadLag(setting["response_s"])

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        return self.lag(self.steady(error_pu, speed_pu), state[0], rate[0])

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        away_pu = abs(error_pu)
        first_pu = np.minimum(away_pu, self.knee_pu)
        second_pu = np.minimum(away_pu - first_pu, self.rest_pu)
        share = self.first_gain * first_pu + self.second_gain * second_pu
        return share * np.where(error_pu > 0, self.ceiling_pu, self.floor_pu)
