"""A governor on a test bench: a given speed goes in, and its power comes out."""

import numpy as np
from scipy.integrate import solve_ivp

from sfr.governors import GOVERNORS

# fmt: off
SETTINGS = {
    "reheat": {"gain": 0.95, "hp_fraction": 0.3, "reheat_s": 8},
    "hydro": {"temporary_droop_pu": 0.4, "reset_s": 5, "servo_s": 0.3, "water_s": 1},
    "gas": {"valve_s": 0.4, "fuel_s": 0.7},
    "inverter": {"inertia_s": 3, "response_s": 0.2},
    "tgov1": {"valve_s": 0.4, "turbine_lead_s": 2, "turbine_lag_s": 7, "turbine_damping_pu": 0.5},
    "ieeeg1": {
        "governor_lag_s": 0.25, "governor_lead_s": 0.1, "valve_s": 0.4,
        "stage1_s": 0.3, "stage2_s": 7, "stage3_s": 0.6, "stage4_s": 0.2,
        "stage1_fraction": 0.3, "stage2_fraction": 0.25, "stage3_fraction": 0.15,
        "stage4_fraction": 0.1,
    },
    "ieesgo": {
        "governor_lag_s": 0.1, "governor_lead_s": 0.2, "valve_s": 0.4,
        "stage1_s": 0.3, "stage2_s": 7, "stage3_s": 0.6,
        "past_stage1_fraction": 0.7, "past_stage2_fraction": 0.4,
    },
    "gast": {
        "valve_s": 0.4, "fuel_s": 0.7, "exhaust_s": 3, "load_limit_pu": 2, "load_limit_gain": 2,
        "turbine_damping_pu": 0.5,
    },
    "hygov": {
        "temporary_droop_pu": 0.4, "reset_s": 5, "filter_s": 0.05, "servo_s": 0.3, "water_s": 1,
        "turbine_gain": 1.25, "no_load_flow_pu": 0.08, "turbine_damping_pu": 0.5,
    },
    "ggov1": {
        "governor_lag_s": 0.3, "power_feedback": 1, "power_feedback_s": 1, "valve_s": 0.4,
        "proportional_gain": 12, "integral_gain_per_s": 3, "fuel_follows_speed": 1,
        "no_load_flow_pu": 0.3, "turbine_lead_s": 0.05, "turbine_lag_s": 0.2,
    },
    "degov1": {
        "governor_lag_s": 0.2, "governor_second_lag_s": 0.05, "governor_lead_s": 0.4,
        "actuator_gain_per_s": 12, "actuator_lead_s": 0.25, "actuator_lag_s": 0.04,
        "actuator_second_lag_s": 0.1, "engine_delay_s": 0.06, "power_feedback_s": 0.3,
    },
}
# fmt: on


def settings(model, **changes):
    """Every setting of a model, with a droop of 5%."""
    defaults = {name: each.default for name, each in GOVERNORS[model].settings.items()}
    return defaults | {"droop_pu": 0.05} | SETTINGS[model] | changes


def build(model, floor=-np.inf, ceiling=np.inf, **changes):
    """One unit that starts at 0.6 pu."""
    values = {name: np.array([float(value)]) for name, value in settings(model, **changes).items()}
    return GOVERNORS[model](values, np.array([0.6]), np.array([floor]), np.array([ceiling]))


def drive(governor, speed_pu, times_s, back_s=np.inf):
    """The power at `times_s`, after a step of speed at 0 that is taken back at `back_s`."""

    def respond(speed, state):
        rate, speed = np.zeros((governor.states, 1)), np.array([speed])
        return governor.respond(-speed, speed, state[:, None], rate)[0], rate[:, 0]

    def leg(speed, start_s, end_s, state):
        return solve_ivp(
            lambda _, x: respond(speed, x)[1],
            (start_s, end_s),
            state,
            rtol=1e-7,
            atol=1e-8 * abs(speed_pu),
            dense_output=True,
        ).sol

    end_s = max(times_s)
    during = leg(speed_pu, 0, min(back_s, end_s), np.zeros(governor.states))
    after = leg(0.0, back_s, end_s, during(back_s)) if back_s < end_s else None
    pairs = [(speed_pu, during(t)) if t <= back_s else (0.0, after(t)) for t in times_s]
    return np.array([respond(*pair)[0] for pair in pairs])
