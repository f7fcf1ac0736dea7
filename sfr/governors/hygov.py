"""PSS/E's HYGOV: a hydro turbine with a nonlinear water column."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import DROOP, Governor, LeadLag, Setting, per_second
from sfr.governors.parts import TURBINE_DAMPING, VALVE_RATES, Servo
from sfr.support.arrays import FloatArray

#: The head is (flow/gate)², so the gate never quite shuts, even with valve limits off.
LEAST_GATE = 0.01


class Hygov(Governor):
    """A transient-droop governor on a rigid water column.

    The gate order is c = (1 + sTr)/(r·sTr) · (error - R·c)/(1 + sTf), limited in rate and
    position. The gate is g = c/(1 + sTg), the head h = (q/g)², and Tw·dq/dt = 1 - h. The power
    is At·h·(q - qNL) - Dt·g·Δω.
    """

    settings = {
        "droop_pu": DROOP,
        "temporary_droop_pu": Setting("temporary droop r", positive=True),
        "reset_s": Setting("reset time Tr", positive=True),
        "filter_s": Setting("filter time constant Tf"),
        "servo_s": Setting("gate servo time constant Tg"),
        **VALVE_RATES,
        "water_s": Setting("water starting time Tw", positive=True),
        "turbine_gain": Setting("turbine gain At", positive=True),
        "no_load_flow_pu": Setting("no-load flow qNL"),
        "turbine_damping_pu": TURBINE_DAMPING,
    }
    states = 4
    needs_output = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.filter_per_s = per_second(setting["filter_s"])
        self.reset_per_s = per_second(setting["reset_s"])
        self.water_per_s = per_second(setting["water_s"])
        self.transient_gain = setting["droop_pu"] / setting["temporary_droop_pu"]
        self.servo, self.damping = LeadLag(setting["servo_s"]), setting["turbine_damping_pu"]
        self.gain, no_load = setting["turbine_gain"], setting["no_load_flow_pu"]
        self.start = np.maximum(self.output_pu / self.gain + no_load, LEAST_GATE)
        self.useful_flow = self.start - no_load
        low = np.maximum(self.floor_pu / self.gain, LEAST_GATE - self.start)
        self.order = Servo(setting, low, self.ceiling_pu / self.gain)

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        # The first state is the filtered error over R, which has the size of a gate opening.
        wanted = self.droop_gain * error_pu - self.order.limit(state[1])
        rate[0] = (wanted - state[0]) * self.filter_per_s
        pull = self.transient_gain * (rate[0] + state[0] * self.reset_per_s)
        opened = self.servo(self.order(pull, state[1], rate[1]), state[2], rate[2])
        gate = self.start + self.order.limit(opened)
        head = ((self.start + state[3]) / gate) ** 2
        rate[3] = (1 - head) * self.water_per_s
        water = head * (self.useful_flow + state[3]) - self.useful_flow
        return self.gain * water - self.damping * gate * speed_pu

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        opened = self.order.limit(self.droop_gain * error_pu)
        return self.gain * opened - self.damping * (self.start + opened) * speed_pu
