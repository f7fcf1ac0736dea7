"""The speed loop of PSS/E's GGOV1: a PI governor with droop, on a gas turbine or an engine."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import DROOP, Governor, LeadLag, Setting, clamp, per_second
from sfr.governors.parts import VALVE_RATES, Servo
from sfr.support.arrays import FloatArray


class Ggov1(Governor):
    """(Kp + Ki/s) on the error less R times the feedback, then a valve and a turbine lead-lag.

    The valve is measured in the power that it gives. The feedback is the valve or the measured
    *mechanical* power: electrical power would undamp the swings of classical machines, which
    have no damper windings. `governor_lag_s` stands for the difference between the two.
    """

    settings = {
        "droop_pu": DROOP,
        "governor_lag_s": Setting("lag on the speed error", default=0.0),
        "power_feedback": Setting("1 if the droop acts on the power, 0 if on the valve"),
        "order_feedback": Setting("1 if it acts on the governor's own output instead", 0.0),
        "power_feedback_s": Setting("time constant Tpelec of that feedback", default=0.0),
        "error_above_pu": Setting("largest error that opens the valve", np.inf, positive=True),
        "error_below_pu": Setting("largest error that closes it", np.inf, positive=True),
        "proportional_gain": Setting("proportional gain Kp", positive=True),
        "integral_gain_per_s": Setting("integral gain Ki", positive=True),
        "valve_s": Setting("actuator time constant Tact"),
        **VALVE_RATES,
        "fuel_follows_speed": Setting("1 if the fuel flow is the valve times the speed, else 0"),
        "no_load_flow_pu": Setting("fuel flow at no load", default=0.0),
        "turbine_lead_s": Setting("turbine lead Tc", least=-np.inf),
        "turbine_lag_s": Setting("turbine lag Tb"),
    }
    states = 5
    needs_output = True

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.sensor = LeadLag(setting["governor_lag_s"])
        self.on_power, self.meter = (
            setting["power_feedback"] > 0,
            LeadLag(setting["power_feedback_s"]),
        )
        self.on_order = setting["order_feedback"] > 0
        unlimited = np.isinf(self.ceiling_pu)
        self.most = np.where(unlimited, np.inf, setting["error_above_pu"] * self.droop_gain)
        self.least = np.where(unlimited, -np.inf, -setting["error_below_pu"] * self.droop_gain)
        self.proportional = setting["proportional_gain"] * setting["droop_pu"]
        self.reset_per_s = setting["integral_gain_per_s"] / setting["proportional_gain"]
        self.valve_per_s = per_second(setting["valve_s"])
        self.valve = Servo(setting, self.floor_pu, self.ceiling_pu)
        self.follows = (setting["fuel_follows_speed"] > 0).astype(float)
        self.start = self.output_pu + setting["no_load_flow_pu"]
        self.turbine = LeadLag(setting["turbine_lag_s"], setting["turbine_lead_s"])

    def _fuel(self, opening: FloatArray, speed_pu: FloatArray) -> FloatArray:
        slip = self.follows * speed_pu
        return opening * (1 + slip) + self.start * slip

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        opening = self.limit(state[2])
        power = self.turbine(self._fuel(opening, speed_pu), state[3], rate[3])
        feedback = self.meter(np.where(self.on_power, power, opening), state[4], rate[4])
        wanted = self.sensor(self.droop_gain * error_pu, state[0], rate[0])
        # Droop on the order itself is an algebraic loop, solved here.
        own_gap = (wanted - state[1]) / (1 + self.proportional)
        gap = np.where(self.on_order, own_gap, wanted - feedback)
        order = self.limit(self.proportional * clamp(gap, self.least, self.most) + state[1])
        # The integrator follows the limited order, so it cannot wind up.
        rate[1] = (order - state[1]) * self.reset_per_s
        self.valve((order - state[2]) * self.valve_per_s, state[2], rate[2])
        return power

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        wanted = self.droop_gain * error_pu
        wanted = np.where(self.on_power, wanted, self._fuel(wanted, speed_pu))
        low, high = (self._fuel(limit, speed_pu) for limit in (self.floor_pu, self.ceiling_pu))
        return clamp(wanted, low, high)
