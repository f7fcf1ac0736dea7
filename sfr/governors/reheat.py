"""The paper's governor: a reheat steam turbine, as in the feedback path of its Figs. 2 and 3."""

from collections.abc import Mapping

from sfr.governors.base import DROOP, Governor, LeadLag, Setting
from sfr.support.arrays import FloatArray


class Reheat(Governor):
    """K/R · (1 + sFT)/(1 + sT), with the valve limited ahead of the reheater."""

    settings = {
        "droop_pu": DROOP,
        "gain": Setting("mechanical power gain K", default=1.0),
        "hp_fraction": Setting("share F of the power that the high-pressure stage gives"),
        "reheat_s": Setting("reheat time constant T", positive=True),
    }
    states = 1
    allows_proof = True
    can_hunt = False

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.droop_gain = self.droop_gain * setting["gain"]
        self.turbine = LeadLag(setting["reheat_s"], setting["hp_fraction"] * setting["reheat_s"])

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        return self.turbine(self.limit(self.droop_gain * error_pu), state[0], rate[0])

    @staticmethod
    def as_reheat(setting: Mapping[str, float]) -> tuple[float, float, float]:
        return setting["gain"] / setting["droop_pu"], setting["hp_fraction"], setting["reheat_s"]
