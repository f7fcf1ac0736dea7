"""Each governor against python-control's step response of its textbook transfer function."""

import control
import numpy as np
import pytest

import sfr
from sfr.governors import GOVERNORS
from tests.sfr.governors.bench import SETTINGS, build, drive, settings

s = control.tf("s")
TIMES_S = np.linspace(0, 20, 101)


def lag(seconds):
    return 1 / (1 + seconds * s)


def hygov():
    gate = 0.6 / 1.25 + 0.08
    order = control.feedback((1 + 5 * s) / (0.4 * 5 * s) * lag(0.05), 0.05)
    water = 1.25 * (1 - (gate - 0.08) * s) * lag(gate / 2)
    return order * lag(0.3) * water + 0.5 * gate


def ggov1(on_power):
    forward, turbine = (12 + 3 / s) * lag(0.4), (1 + 0.05 * s) * lag(0.2)
    fuel = 0.6 + 0.3  # lost per unit of speed
    if on_power:
        return (forward * lag(0.3) - fuel) * control.feedback(turbine, 0.05 * lag(1) * forward)
    return (lag(0.3) * control.feedback(forward, 0.05 * lag(1)) - fuel) * turbine


def ggov1_on_order():
    order = lag(0.3) * control.feedback(12 + 3 / s, 0.05)
    return (order * lag(0.4) - 0.9) * (1 + 0.05 * s) * lag(0.2)


def degov1(on_power):
    box = (1 + 0.4 * s) / (1 + 0.2 * s + 0.2 * 0.05 * s * s)
    forward = box * 12 * (1 + 0.25 * s) / s * lag(0.04) * lag(0.1)
    engine = (1 - 0.03 * s) * lag(0.03)
    if on_power:  # a falling rotor of H = 2 adds 4s to the electrical power
        order = forward * engine * (1 - 0.05 * 4 * s * lag(0.3))
        return (order - 0.6) * control.feedback(1, 0.05 * lag(0.3) * forward * engine)
    return control.feedback(forward, 0.05) * engine - 0.6


TEXTBOOK = [
    ("reheat", {}, 19 * (1 + 2.4 * s) * lag(8)),
    ("hydro", {}, 20 * (1 + 5 * s) * lag(40) * lag(0.3) * (1 - s) * lag(0.5)),
    ("gas", {}, 20 * lag(0.4) * lag(0.7)),
    ("inverter", {}, (20 + 6 * s) * lag(0.2)),
    ("tgov1", {}, 20 * lag(0.4) * (1 + 2 * s) * lag(7) + 0.5),
    ("tgov1", {"turbine_lead_s": 0, "turbine_lag_s": 0}, 20 * lag(0.4) + 0.5),
    (
        "ieeeg1",
        {},
        (20 * (1 + 0.1 * s) * lag(0.25) * lag(0.4) * lag(0.3))
        * (0.3 + lag(7) * (0.25 + lag(0.6) * (0.15 + lag(0.2) * 0.1))),
    ),
    (
        "ieeeg1",
        dict.fromkeys(["governor_lag_s", "governor_lead_s", "stage2_s", "stage3_s", "stage4_s"], 0),
        16 * lag(0.4) * lag(0.3),
    ),
    (
        "ieesgo",
        {},
        (20 * (1 + 0.2 * s) * lag(0.1) * lag(0.4) * lag(0.3))
        * (0.3 + 0.7 * lag(7) * (0.6 + 0.4 * lag(0.6))),
    ),
    (
        "ieesgo",
        {"valve_s": 0, "past_stage1_fraction": 0},
        20 * (1 + 0.2 * s) * lag(0.1) * lag(0.3),
    ),
    ("gast", {}, 20 * lag(0.4) * lag(0.7) + 0.5),
    ("hygov", {}, hygov()),
    ("ggov1", {}, ggov1(on_power=True)),
    ("ggov1", {"power_feedback": 0}, ggov1(on_power=False)),
    ("ggov1", {"power_feedback": 0, "order_feedback": 1}, ggov1_on_order()),
    ("degov1", {}, degov1(on_power=False)),
    ("degov1", {"power_feedback": 1, "inertia_s": 2}, degov1(on_power=True)),
]


def test_every_governor_is_on_the_bench():
    turbines = {name for name, model in GOVERNORS.items() if not model.is_service}
    assert turbines == set(SETTINGS) == {model for model, _, _ in TEXTBOOK}


@pytest.mark.parametrize(("model", "changes", "transfer"), TEXTBOOK, ids=[t[0] for t in TEXTBOOK])
def test_small_step(model, changes, transfer):
    expected = control.step_response(transfer, TIMES_S).outputs
    measured = drive(build(model, **changes), -1e-6, TIMES_S) / 1e-6
    np.testing.assert_allclose(measured, expected, atol=1e-3)  # of a gain near 20


@pytest.mark.parametrize(
    ("model", "changes", "expected"),
    [
        ("reheat", {}, (19, 0.3, 8)),
        ("tgov1", {}, (20, 2 / 7, 7)),
        ("tgov1", {"turbine_lead_s": 7}, (20, 0, 0.4)),
        # The mean delay is 0.55 s of control and (0.09 + 1.825 + 1.185 + 0.81)/0.8 s of steam.
        ("ieeeg1", {}, (16, 0.375, (0.55 + 3.91 / 0.8) / 0.625)),
        ("ieesgo", {}, (20, 0.3, (0.3 + 0.3 + 0.7 * 7 + 0.28 * 0.6) / 0.7)),
        ("ieesgo", {"past_stage1_fraction": 0}, (20, 0, 0.6)),
    ],
)
def test_nearest_reheat_governor(model, changes, expected):
    assert GOVERNORS[model].as_reheat(settings(model, **changes)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("model", "changes"),
    [("tgov1", {"turbine_lead_s": -1}), ("ieeeg1", {"stage1_fraction": -2, "stage2_fraction": 3})],
)
def test_a_water_column_is_no_reheater(model, changes):
    assert GOVERNORS[model].as_reheat(settings(model, **changes)) is None


def test_ggov1_lag_stands_for_electrical_power_feedback():
    """One machine with H = 5 s: under a load step, its electrical power is that step."""
    values = SETTINGS["ggov1"] | {"governor_lag_s": 2 * 5 * 0.05, "fuel_follows_speed": 0}
    unit = sfr.Unit(name="A", pmax_mw=100, rating_mva=100, inertia_s=5)
    unit = unit.replace(governor="ggov1", droop_pu=0.05, **values)
    case = sfr.Case(units=(unit,), load_mw=np.array([60.0]), nominal_hz=60)
    nadir_hz = sfr.respond(sfr.operating_point(case), sfr.Step(5), model="sfr").nadir_hz

    forward = (12 + 3 / s) * lag(0.4) * (1 + 0.05 * s) * lag(0.2)
    exact = control.feedback(1 / (10 * s), forward) * (1 + 0.05 * lag(1) * forward)
    exact_hz = 60 * 0.05 * control.step_response(exact, TIMES_S).outputs.max()
    assert exact_hz < 60 - nadir_hz < 1.1 * exact_hz


@pytest.mark.parametrize("model", SETTINGS)
@pytest.mark.parametrize("damping_pu", [0, 0.5])
def test_a_governor_that_allows_a_proof_gives_nothing_with_no_room(model, damping_pu):
    changes = {"turbine_damping_pu": damping_pu}
    settled = build(model, 0, 0, **changes).steady(np.array([0.01]), np.array([-0.01]))
    allows = GOVERNORS[model].allows_proof_with(settings(model, **changes))
    assert not (allows and settled[0])
    assert allows or model != "tgov1" or damping_pu
