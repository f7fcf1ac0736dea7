"""PSS/E's DEGOV1: a diesel engine with a Woodward governor, in droop or isochronous."""

from collections.abc import Mapping

import numpy as np

from sfr.governors.base import SHORTEST_LAG_S, Governor, LeadLag, Setting, non_windup, per_second
from sfr.support.arrays import FloatArray

#: In `steady`, an isochronous governor counts as having this droop.
_NO_DROOP_PU = 1e-7


class Degov1(Governor):
    """(1 + sT3)/(1 + sT1 + s²T1T2) · K(1 + sT4)/(s(1 + sT5)(1 + sT6)), then the engine's delay.

    The input is the error less R times the throttle, or the measured electrical power. The
    actuator gives torque, and stops at its limits without windup. The delay is Padé's of the
    first order.
    """

    settings = {
        "droop_pu": Setting("droop R; blank for isochronous", default=0.0),
        "governor_lag_s": Setting("control box time constant T1"),
        "governor_second_lag_s": Setting("control box time constant T2"),
        "governor_lead_s": Setting("control box lead T3"),
        "actuator_gain_per_s": Setting("actuator gain K", positive=True),
        "actuator_lead_s": Setting("actuator lead T4"),
        "actuator_lag_s": Setting("actuator lag T5"),
        "actuator_second_lag_s": Setting("actuator lag T6"),
        "engine_delay_s": Setting("engine dead time TD"),
        "power_feedback": Setting("1 if the droop acts on the power, 0 if on the throttle", 0.0),
        "power_feedback_s": Setting("time constant TE of that feedback", default=0.0),
        "inertia_s": Setting("inertia constant H", default=0.0),
    }
    states = 7
    needs_output = True
    needs_droop = False

    def prepare(self, setting: Mapping[str, FloatArray]) -> None:
        self.droop = setting["droop_pu"]
        self.droop_gain = 1 / np.maximum(self.droop, _NO_DROOP_PU)
        self.gain, self.lead_s = setting["actuator_gain_per_s"], setting["governor_lead_s"]
        first_s = setting["governor_lag_s"]
        self.bare = (first_s < SHORTEST_LAG_S) & (self.lead_s < SHORTEST_LAG_S)
        self.box_per_s = np.where(self.bare, 0.0, per_second(first_s))
        self.box = LeadLag(np.where(self.bare, 0.0, setting["governor_second_lag_s"]))
        # The lead goes with the longer lag, as the shorter one may be 0.
        lags_s = setting["actuator_lag_s"], setting["actuator_second_lag_s"]
        self.linkage = LeadLag(np.minimum(*lags_s))
        self.actuator = LeadLag(np.maximum(*lags_s), setting["actuator_lead_s"])
        self.engine = LeadLag(setting["engine_delay_s"] / 2, -setting["engine_delay_s"] / 2)
        self.on_power = setting["power_feedback"] > 0
        self.meter_per_s = per_second(setting["power_feedback_s"]) * self.on_power
        self.rotor = 2 * setting["inertia_s"] * self.meter_per_s
        self.meter_scale = np.maximum(self.rotor * 0.01, 1.0)

    def _power(self, torque_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        return torque_pu * (1 + speed_pu) + self.output_pu * speed_pu

    def respond(
        self, error_pu: FloatArray, speed_pu: FloatArray, state: FloatArray, rate: FloatArray
    ) -> FloatArray:
        # The integrator is the throttle itself, so that it can stop at its limits.
        throttle = self.limit(state[4])
        power = self._power(self.engine(throttle, state[5], rate[5]), speed_pu)
        # Electrical power is the engine's less 2H·dω/dt, which the meter's lag makes proper.
        metered = state[6] * self.meter_scale - self.rotor * speed_pu
        rate[6] = (power - metered) * self.meter_per_s / self.meter_scale
        gap = self.gain * (error_pu - self.droop * np.where(self.on_power, metered, throttle))
        # The control box: T1·T2·y'' + T1·y' + y = gap, and its output is y + T3·y'.
        rate[0] = self.box(gap - state[0], state[1], rate[1]) * self.box_per_s
        order = np.where(self.bare, gap, state[0] + self.lead_s * rate[0])
        pull = self.actuator(self.linkage(order, state[2], rate[2]), state[3], rate[3])
        rate[4] = non_windup(state[4], pull, self.floor_pu, self.ceiling_pu)
        return power

    def steady(self, error_pu: FloatArray, speed_pu: FloatArray) -> FloatArray:
        wanted = self.droop_gain * error_pu
        wanted = np.where(self.on_power, wanted, self._power(wanted, speed_pu))
        low, high = (self._power(limit, speed_pu) for limit in (self.floor_pu, self.ceiling_pu))
        return np.clip(wanted, low, high)
