"""Valve, rate and power limits against answers worked out by hand.

A speed of -0.01 asks a 5% droop for 0.2 pu.
"""

from math import exp, log

import numpy as np
import pytest

import sfr
from tests.sfr.governors.bench import SETTINGS, build, drive

NO_STEAM = {"stage1_s": 0, "stage2_s": 0, "stage3_s": 0}
#: Settings that leave the valve's lag of 0.4 s alone between the droop and the power.
BARE_VALVE = {
    "gas": {"fuel_s": 0},
    "hydro": {"temporary_droop_pu": 0.05, "servo_s": 0.4, "water_s": 0},
    "tgov1": {"turbine_lead_s": 7, "turbine_damping_pu": 0},
    "gast": {"fuel_s": 0, "turbine_damping_pu": 0},
    "ieeeg1": NO_STEAM | {"stage4_s": 0, "governor_lead_s": 0.25, "stage1_fraction": 0.5},
}
BARE_GGOV1 = {
    "governor_lag_s": 0,
    "fuel_follows_speed": 0,
    "turbine_lead_s": 0.2,
    "power_feedback": 0,
    "power_feedback_s": 0,
}
#: The power is At times the gate order.
BARE_HYGOV = {"servo_s": 0, "water_s": 0.02, "turbine_damping_pu": 0}
both_ways = pytest.mark.parametrize("sign", [1, -1])


def limited(model, sign, room, **changes):
    """A governor with `room` in the direction of `sign`, and plenty in the other."""
    return build(model, *((-0.5, room) if sign > 0 else (-room, 0.5)), **changes)


@both_ways
@pytest.mark.parametrize("model", BARE_VALVE)
def test_non_windup_valve_leaves_its_limit_at_once(model, sign):
    governor = limited(model, sign, 0.05, **BARE_VALVE[model])
    power = drive(governor, -0.01 * sign, [0.1, 0.4 * log(4 / 3), 3, 3.4], back_s=3)
    expected = [0.2 * (1 - exp(-0.25)), 0.05, 0.05, 0.05 / exp(1)]
    assert sign * power == pytest.approx(expected, abs=1e-6)


@both_ways
def test_reheat_is_limited_ahead_of_the_reheater(sign):
    power = drive(limited("reheat", sign, 0.05), -0.01 * sign, [0, 8])
    assert sign * power == pytest.approx([0.3 * 0.05, 0.05 * (1 - 0.7 / exp(1))], abs=1e-6)


@both_ways
def test_inverter_is_limited_at_its_output(sign):
    governor = limited("inverter", sign, 0.05, inertia_s=0)
    power = drive(governor, -0.01 * sign, [0.05, 3, 3.2, 3.4], back_s=3)
    expected = [0.2 * (1 - exp(-0.25)), 0.05, 0.05, 0.2 / exp(2)]
    assert sign * power == pytest.approx(expected, abs=1e-6)


@both_ways
def test_ieesgo_lag_runs_on_behind_its_limit(sign):
    governor = limited("ieesgo", sign, 0.05, **NO_STEAM, governor_lag_s=0, governor_lead_s=0)
    power = drive(governor, -0.01 * sign, [0.1, 6, 6.4, 6.8], back_s=6)
    expected = [0.2 * (1 - exp(-0.25)), 0.05, 0.05, 0.2 / exp(2)]
    assert sign * power == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize(("sign", "rate"), [(1, 0.01), (-1, 0.02)])
@pytest.mark.parametrize(
    ("model", "changes"), [("ieeeg1", BARE_VALVE["ieeeg1"]), ("ggov1", BARE_GGOV1)]
)
def test_valve_ramps_at_its_rate_limit(model, changes, sign, rate):
    governor = build(model, -1, 1, **changes, open_pu_per_s=0.01, close_pu_per_s=0.02)
    assert sign * drive(governor, -0.01 * sign, [1, 3]) == pytest.approx([rate, 3 * rate])


@pytest.mark.parametrize(("sign", "rate"), [(1, 0.001), (-1, 0.002)])
def test_hygov_gate_ramps_at_its_rate_limit(sign, rate):
    governor = build("hygov", -1, 1, **BARE_HYGOV, open_pu_per_s=0.001, close_pu_per_s=0.002)
    early, late = drive(governor, -0.01 * sign, [1, 3])
    assert sign * (late - early) == pytest.approx(1.25 * 2 * rate, rel=1e-3)


@both_ways
def test_hygov_gate_stops_at_its_limit_without_windup(sign):
    governor = limited("hygov", sign, 0.025, **BARE_HYGOV, filter_s=0.01)
    held, released = sign * drive(governor, -0.01 * sign, [1.5, 2], back_s=1.5)
    assert held == pytest.approx(0.025, abs=1e-6)
    # Taking the error back closes the gate by 0.01/(r + R), from its limit of 0.02. The rest
    # fades in Tr·(r + R)/R = 45 s.
    assert released == pytest.approx(1.25 * (0.02 - 0.01 / 0.45) * exp(-0.5 / 45), abs=1e-4)


def test_hygov_head_falls_with_the_square_of_the_gate():
    """The gate is at 0.7 while the flow is still 0.56, so the head is 0.64."""
    governor, rate = build("hygov"), np.zeros((4, 1))
    power = governor.respond(np.zeros(1), np.zeros(1), np.array([[0], [0.14], [0.14], [0]]), rate)
    assert (power[0], rate[3, 0]) == pytest.approx((0.6 * 0.64 - 0.6, 0.36))


def test_gast_passes_its_load_limit_only_for_a_while():
    """With 0.02 of room and KT = 2, the order is 0.06 - 2·heat, so the valve is of second order."""
    changes = BARE_VALVE["gast"] | {"load_limit_pu": 0.62, "valve_s": 0.5, "exhaust_s": 6}
    times_s = np.array([0.5, 1.5, 4, 30])
    # 0.06·(1 + 6s)/(3s² + 6.5s + 3) has its poles at -2/3 and -3/2.
    expected = 0.02 + 0.108 * np.exp(-2 * times_s / 3) - 0.128 * np.exp(-1.5 * times_s)
    assert drive(build("gast", -1, 1, **changes), -0.01, times_s) == pytest.approx(expected, 1e-5)


def test_gast_that_starts_above_its_load_limit_stays_there():
    governor = build("gast", -1, 1, load_limit_pu=0.5, turbine_damping_pu=0)
    assert drive(governor, -0.01, [5]) == [0]


@pytest.mark.parametrize(("sign", "error"), [(1, 0.001), (-1, 0.002)])
def test_ggov1_integrates_no_more_than_its_error_limit(sign, error):
    governor = build("ggov1", -1, 1, **BARE_GGOV1, error_above_pu=0.001, error_below_pu=0.002)
    # The order is error·(Kp + Ki·t), and the valve trails it by 0.4 s.
    assert sign * drive(governor, -0.01 * sign, [6]) == pytest.approx([error * (12 + 3 * 5.6)])


@both_ways
def test_ggov1_integrator_stops_at_the_valve_limit(sign):
    governor = limited("ggov1", sign, 0.05, **BARE_GGOV1)
    held, released = sign * drive(governor, -0.01 * sign, [60, 60.001], back_s=60)
    # The order drops from the limit by Kp·R·0.05 = 0.03 at once.
    assert (held, (released - held) / 0.001) == pytest.approx((0.05, -0.03 / 0.4), rel=5e-3)


@pytest.mark.parametrize(
    ("model", "limits"),
    [
        ("ieeeg1", {"open_pu_per_s": 0.001}),
        ("hygov", {"open_pu_per_s": 0.001}),
        ("gast", {"load_limit_pu": 0.6, "load_limit_gain": 0}),
        ("ggov1", {"open_pu_per_s": 0.001, "error_above_pu": 1e-4}),
    ],
)
def test_no_valve_limits_means_no_other_limits(model, limits):
    assert drive(build(model, **limits), -0.01, [3]) == drive(build(model), -0.01, [3])


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        *((model, {}) for model in SETTINGS),
        ("gast", {"load_limit_pu": 0.63}),
        ("ggov1", {"power_feedback": 0}),
    ],
)
def test_settling_frequency_is_the_end_of_a_long_run(model, changes):
    """Free, at the ceiling and at the floor, beside a unit that takes up the rest."""
    rotor = {"pmax_mw": 100, "rating_mva": 100, "inertia_s": 5, "snapshot_mw": 60}
    tested = sfr.Unit(name="A", kind="inverter" if model == "inverter" else "machine", **rotor)
    tested = tested.replace(governor=model, droop_pu=0.05, deadband_hz=0.02)
    tested = tested.replace(response_min_mw=54, response_max_mw=65, **SETTINGS[model] | changes)
    other = sfr.Unit(name="B", droop_pu=0.05, hp_fraction=0.5, reheat_s=5, **rotor)
    case = sfr.Case(units=(tested, other), load_mw=np.array([120.0]), nominal_hz=50)
    point = sfr.operating_point(case)
    steps = [(point, sfr.Step(size_mw)) for size_mw in (4, 20, -20)]
    for response in sfr.respond_all(steps, model="sfr", duration_s=300, traces=True):
        assert response.trace.frequency_hz[-1] == pytest.approx(response.settling_hz, abs=5e-5)


def test_ieeeg1_with_no_power_is_refused():
    with pytest.raises(sfr.InputError, match="must sum to more than 0"):
        build("ieeeg1", stage1_fraction=-0.6)
