"""Eqs. (3)-(10) against the reference values and against python-control."""

import control
import numpy as np
import pytest
from pytest import approx

import sfr
from sfr import closed_form
from tests.cases import machine, one_bus

MODELS = ("closed-form", "sfr", "classical")


@pytest.mark.parametrize(
    ("online", "at_8_hz", "time_s", "at_10_hz", "own_t_hz"),
    [
        (["G1"], 59.2684, 3.495, 59.2178, 59.2684),
        (["G2"], 59.5911, 2.130, 59.5780, 59.5993),
        (["G1", "G6"], 59.6201, 2.958, 59.5981, 59.6152),
        (["G2", "G6"], 59.7301, 2.190, 59.7203, 59.7317),
        (["G1", "G2", "G6"], 59.8025, 2.600, 59.7935, 59.8034),
    ],
)
def test_six_bus_reference_values(online, at_8_hz, time_s, at_10_hz, own_t_hz):
    point, step = sfr.operating_point(sfr.load_case("six-bus"), online=online), sfr.Step(25.6)
    at_8, at_10 = (sfr.respond(point, step, model="closed-form", reheat_s=t) for t in (8, 10))
    assert (at_8.nadir_hz, at_10.nadir_hz) == approx((at_8_hz, at_10_hz), abs=5e-5)
    assert at_8.nadir_time_s == approx(time_s, abs=5e-4)
    own = sfr.respond(point, step, model="sfr", valve_limits=False)
    assert own.nadir_hz == approx(own_t_hz, abs=5e-5)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("sign", [1, -1])
def test_andersons_example_and_its_mirror_image(model, sign):
    point = sfr.operating_point(one_bus([machine()], 100, load_damping=1))
    response = sfr.respond(point, sfr.Step(10 * sign), model=model)
    assert response.nadir_hz == approx(60 - sign * 0.64991, abs=1e-5)
    assert response.nadir_time_s == approx(2.369, abs=5e-4)
    assert response.settling_hz == approx(60 - sign * 0.3, abs=1e-6)
    assert response.rocof_hz_per_s == approx(-sign * 0.75)


@pytest.mark.parametrize("model", MODELS)
def test_no_governor_and_no_damping_is_not_arrested(model):
    point = sfr.operating_point(one_bus([machine(droop_pu=None)], 100))
    response = sfr.respond(point, sfr.Step(10), model=model)
    assert (response.outcome, response.nadir_hz, response.settling_hz) == (
        "not arrested",
        None,
        None,
    )
    assert np.interp(4, response.trace.time_s, response.trace.frequency_hz) == approx(57)


@pytest.mark.parametrize("model", MODELS)
def test_damping_alone_settles_without_an_overshoot(model):
    point = sfr.operating_point(one_bus([machine(droop_pu=None)], 100, load_damping=2))
    response = sfr.respond(point, sfr.Step(2), model=model)
    assert response.nadir_hz == approx(59.4, abs=1e-6) == response.settling_hz
    assert response.nadir_time_s is None


def _fleets():
    random = np.random.default_rng(1)
    for _ in range(30):
        gain = 10 ** random.uniform(0, 2)
        yield sfr.Fleet(
            inertia=10 ** random.uniform(0, 1.7),
            droop_gain=gain,
            hp_gain=gain * random.uniform(),
            reheat_s=10 ** random.uniform(-0.7, 1.1),
            damping=random.choice([0, 2]),
        )
    for nudge in (0, 1e-13, -1e-13, 1e-6):  # ξ = 1, with and without an overshoot
        yield sfr.Fleet(inertia=1, droop_gain=4 + nudge, hp_gain=3, reheat_s=1)
        yield sfr.Fleet(inertia=1, droop_gain=0.25 + nudge, hp_gain=0, reheat_s=1)
    yield sfr.Fleet(inertia=8, droop_gain=20, hp_gain=20, reheat_s=8)  # no reheater
    yield sfr.Fleet(inertia=8, droop_gain=0, hp_gain=0, reheat_s=8, damping=1)


def test_closed_form_matches_the_step_response_in_every_regime():
    regimes = set()
    for fleet in _fleets():
        m, r, f, t, d = (float(value) for value in vars(fleet).values())
        system = control.feedback(control.tf([1], [m, d]), control.tf([f * t, r], [t, 1]))
        peak_s = float(sfr.nadir_time(fleet))
        end_s = 3 * peak_s if np.isfinite(peak_s) else 25 / abs(system.poles().real).min()
        time_s = np.linspace(0, end_s, 1501)
        path = -0.1 * control.step_response(system, time_s).outputs
        assert sfr.deviation(fleet, 0.1, time_s) == approx(path, abs=1e-9)
        assert sfr.nadir_deviation(fleet, 0.1) == approx(path.min(), rel=1e-7)
        assert sfr.tolerable_loss(fleet, -path.min()) == approx(0.1, rel=1e-7)
        assert sfr.settling_deviation(fleet, 0.1) == approx(-0.1 * system.dcgain())
        assert sfr.mm_sfr_system(fleet)(0.7j) == approx(system(0.7j))
        regimes.add((np.sign(closed_form.damping_ratio(fleet) - 1), bool(np.isfinite(peak_s))))
    assert regimes >= {(-1, True), (0, True), (0, False), (1, True), (1, False)}


def test_arrays_give_what_scalars_do():
    fleets = list(_fleets())
    together = sfr.Fleet(**{key: [vars(f)[key] for f in fleets] for key in vars(fleets[0])})
    one_by_one = [float(sfr.nadir_deviation(fleet, 0.1)) for fleet in fleets]
    assert sfr.nadir_deviation(together, 0.1) == approx(one_by_one)


def test_the_three_transfer_functions_agree_where_they_should():
    low = sfr.anderson_system(
        inertia_s=4, damping_pu=1, droop_pu=0.05, gain=0.95, hp_fraction=0.3, reheat_s=8
    )
    same = sfr.aik_system(inertia=8, damping=1, droop_gain=[9, 10], hp_fraction=0.3, reheat_s=8)
    assert same(0.4j) == approx(low(0.4j))
    mixed = sfr.aik_system(inertia=8, droop_gain=[9, 10], hp_fraction=[0.2, 0.3], reheat_s=[5, 9])
    s = 0.4j
    eq_3 = 1 / (8 * s + 9 * (1 + s) / (1 + 5 * s) + 10 * (1 + 2.7 * s) / (1 + 9 * s))
    assert mixed(s) == approx(eq_3)


def test_the_closed_form_says_what_it_leaves_out():
    battery = sfr.Unit(
        name="B", kind="battery", pmax_mw=9, rating_mva=9, droop_pu=0.01, settings={"response_s": 1}
    )
    point = sfr.operating_point(one_bus([machine(deadband_hz=0.02), battery], 100))
    notes = " ".join(sfr.respond(point, sfr.Step(5), model="closed-form").notes)
    assert "deadband of G" in notes and "inverter governor of B" in notes
    with pytest.raises(sfr.InputError, match="timed sequence"):
        sfr.respond(point, [sfr.Step(5), sfr.Step(5, at_s=3)], model="closed-form")


@pytest.mark.parametrize("column", ["inertia_s", "rating_mva", "hp_fraction", "reheat_s"])
@pytest.mark.parametrize("model", MODELS)
def test_physics_gets_no_silent_default(column, model):
    point = sfr.operating_point(one_bus([machine("G7", **{column: None})], 100))
    with pytest.raises(sfr.InputError, match=f"G7.*{column}"):
        sfr.respond(point, sfr.Step(5), model=model)
