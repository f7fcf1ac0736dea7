"""Fast response as it is contracted, each kind against a trajectory worked out by hand."""

import numpy as np
import pytest
from pytest import approx

import sfr
from sfr import Security, Step, Trip, Unit
from sfr.case.point import dispatched
from sfr.governors import build_governor
from tests.cases import machine, one_bus, two_bus
from tests.sfr.governors.bench import SETTINGS, drive

INERTIA = 20  # MW·s/Hz of the rotor below


def rotor(name="A", **changes):
    values = {"pmax_mw": 200, "rating_mva": 100, "inertia_s": 5, "xd_prime_pu": 0.25}
    return Unit(name=name, **values).replace(**changes)


def service(governor, service_mw, name="S", kind="battery", **settings):
    pmax_mw = 0 if kind == "load" else service_mw
    offer = {"governor": governor, "service_mw": service_mw}
    deadband_hz = settings.pop("deadband_hz", 0)
    return Unit(
        name=name, kind=kind, pmax_mw=pmax_mw, deadband_hz=deadband_hz, settings=settings, **offer
    )


def respond(units, events, security=None, **options):
    case = one_bus(units, 100, nominal_hz=50, security=security or Security())
    return sfr.respond(sfr.operating_point(case), events, **options)


def assert_follows(response, corners_s, shortfall_mw):
    """The shortfall runs in straight lines between these instants, and then holds."""
    time_s = np.arange(0, response.trace.time_s[-1] + 0.01, 1e-3)
    middle_mw = np.interp(time_s + 5e-4, corners_s, shortfall_mw)
    expected_hz = 50 - np.r_[0, np.cumsum(middle_mw) * 1e-3][:-1:10] / INERTIA
    found_hz = response.trace.frequency_hz
    assert found_hz == approx(expected_hz[: len(found_hz)], abs=1e-5)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("valve_limits", [True, False])
def test_a_ramp_stops_at_the_nadir_and_stays(sign, valve_limits):
    unit = rotor(governor="ramp", service_mw=40, delay_s=0.5, ramp_s=8)
    response = respond([unit], Step(10 * sign), valve_limits=valve_limits)
    assert_follows(response, [0.5, 2.5], [10 * sign, 0])
    assert response.nadir_hz == approx(50 - sign * 0.75, abs=1e-7)
    assert response.settling_hz == approx(response.nadir_hz, abs=1e-6)
    assert response.nadir_time_s == approx(2.5, abs=1e-4)


def test_a_fast_ramp_runs_out_and_a_slow_one_finishes():
    units = [rotor(governor="ramp", service_mw=40, ramp_s=20), service("ramp", 4, ramp_s=1)]
    assert_follows(respond(units, Step(10)), [0, 1, 3], [10, 4, 0])


@pytest.mark.parametrize(("service_mw", "outcome"), [(10.001, "arrested"), (9.999, "not arrested")])
def test_a_ramp_gives_no_more_than_its_service(service_mw, outcome):
    unit = rotor(governor="ramp", service_mw=service_mw, ramp_s=2)
    assert respond([unit], Step(10), valve_limits=False).outcome == outcome


def test_a_ramp_waits_for_its_deadband_and_again_for_a_second_event():
    unit = rotor(governor="ramp", service_mw=40, delay_s=0.1, ramp_s=8, deadband_hz=0.2)
    response = respond([unit], [Step(10), Step(5, at_s=30)])
    assert_follows(response, [0.4, 2.4, 30, 30 + 1e-9, 30.1, 31.1], [10, 0, 0, 5, 5, 0])


def test_a_ramp_keeps_what_it_gave_while_a_droop_recovers():
    reheat = {"droop_pu": 0.05, "hp_fraction": 0.3, "reheat_s": 8}
    response = respond([rotor(**reheat), service("ramp", 20, ramp_s=10)], Step(10))
    assert response.settling_hz == approx(50 - (10 - 2 * response.nadir_time_s) / 40, abs=1e-5)


def test_a_ramp_makes_up_for_power_that_fades():
    """Virtual inertia behind a lag is all taken back, so frequency stays near its first nadir."""
    battery = Unit(name="B", kind="battery", pmax_mw=50, rating_mva=50, inertia_s=5)
    units = [rotor(governor="ramp", service_mw=40, ramp_s=4), battery.replace(response_s=0.5)]
    response = respond(units, Step(10))
    assert response.settling_hz == approx(response.nadir_hz, abs=1e-3)
    assert 50 - 5 / INERTIA < response.nadir_hz < 50 - 5 / (INERTIA + 10)


def test_sixty_ramps_under_every_trip():
    random = np.random.default_rng(0)
    size_mva, ramp_s = random.uniform(100, 500, 60), random.uniform(5, 10, 60)
    units = [
        rotor(f"G{n}", rating_mva=mva, pmax_mw=mva, governor="ramp", service_mw=0.3 * mva, ramp_s=s)
        for n, (mva, s) in enumerate(zip(size_mva, ramp_s, strict=True))
    ]
    point = sfr.operating_point(one_bus(units, size_mva.sum() / 2, nominal_hz=50))
    responses = sfr.respond_all([(point, Trip(unit.name)) for unit in units])
    rate, energy = 0.3 * size_mva / ramp_s, 5 * size_mva
    fall_hz = 50 * (size_mva / 2) ** 2 / (4 * (energy.sum() - energy) * (rate.sum() - rate))
    assert [50 - response.nadir_hz for response in responses] == approx(fall_hz, rel=1e-6)


@pytest.mark.parametrize("loads", ["power", "held"])
def test_ramps_alone_arrest_a_network_whose_rotors_swing(loads):
    units = [rotor(n, bus=b, governor="ramp", service_mw=20, ramp_s=8) for n, b in ("A1", "B2")]
    point = sfr.operating_point(two_bus(units, r_pu=0.02).replace(nominal_hz=50))
    response = sfr.respond(point, Step(10), loads=loads)
    assert 50 - response.nadir_hz == approx(10 / 40, rel=0.04)


def test_a_load_trips_and_rocof_is_taken_over_a_window():
    smelter = service("triggered", 20, kind="load", trigger_hz=49.7, ramp_s=0)
    units = [rotor(governor="ramp", service_mw=20, delay_s=1, ramp_s=2), smelter]
    response = respond(units, Step(30), Security(rocof_window_s=0.5))
    assert_follows(response, [0.2, 0.2 + 1e-9, 1, 2], [30, 10, 10, 0])
    assert response.nadir_hz == approx(49.05, abs=1e-6)
    assert (response.steepest_hz_per_s, response.window_rocof_hz_per_s) == approx((1.5, 0.9))


def test_the_window_slides_to_a_later_and_steeper_fall():
    units = [rotor(governor="ramp", service_mw=40, ramp_s=4)]
    response = respond(units, [Step(4), Step(10, at_s=7.3)], Security(rocof_window_s=0.5))
    assert response.window_rocof_hz_per_s == approx(7.5 / INERTIA, rel=1e-4)


@pytest.mark.parametrize("window_s", [0.1, 1, 6])
def test_the_closed_form_has_the_same_windowed_rocof(window_s):
    rules = Security(rocof_window_s=window_s)
    formula, simulated = (
        respond([machine(hp_fraction=0.05)], Step(10), rules, model=model)
        for model in ("closed-form", "sfr")
    )
    hz, samples = formula.trace.frequency_hz, round(100 * window_s)
    expected = abs(hz - np.r_[[50] * samples, hz[:-samples]]).max() / window_s
    assert formula.window_rocof_hz_per_s == approx(expected, rel=1e-3)
    assert simulated.window_rocof_hz_per_s == approx(expected, rel=1e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_trigger_waits_ramps_and_holds_on_its_own_side(sign):
    reserve = service("triggered", 10, trigger_hz=50 - sign * 0.4, delay_s=0.3, ramp_s=0.7)
    response = respond([rotor(), reserve], Step(10 * sign))
    assert_follows(response, [1.1, 1.8], [10 * sign, 0])
    assert response.outcome == "arrested"
    assert respond([rotor(), reserve], Step(-10 * sign)).outcome == "not arrested"


@pytest.mark.parametrize(("past_hz", "settling_hz"), [(1e-3, 49.875), (-1e-3, 49.75)])
def test_a_trigger_acts_only_if_frequency_passes_it(past_hz, settling_hz):
    unit = rotor(droop_pu=0.05, hp_fraction=0.3, reheat_s=8)
    trigger_hz = respond([unit], Step(10)).nadir_hz + past_hz
    reserve = service("triggered", 5, trigger_hz=trigger_hz, ramp_s=0.5)
    assert respond([unit, reserve], Step(10)).settling_hz == approx(settling_hz)


@pytest.mark.parametrize("hold_s", [5, 900])
def test_a_response_that_ends_is_followed_past_its_end(hold_s):
    reserve = service("triggered", 10, trigger_hz=49.7, ramp_s=0, hold_s=hold_s)
    assert respond([rotor(), reserve], Step(10)).outcome == "not arrested"
    response = respond([rotor(governor="ramp", service_mw=40, ramp_s=8), reserve], Step(10))
    assert response.nadir_time_s > hold_s
    assert response.nadir_hz < 49.7 - 0.1


def test_a_curve_follows_each_of_its_pieces():
    shape = {"deadband_hz": 0.015, "knee_hz": 0.2, "knee_fraction": 0.05, "full_hz": 0.5}
    units = [rotor(), service("curve", 100, response_s=0, **shape)]
    response = respond(units, Step(52.5))
    first, second = 5 / 0.185, 95 / 0.3  # MW/Hz
    band_s = 0.015 * INERTIA / 52.5
    knee_s = band_s - INERTIA / first * np.log(1 - 5 / 52.5)
    t = response.trace.time_s
    expected_hz = np.select(
        [t < band_s, t < knee_s],
        [52.5 * t / INERTIA, 0.015 - 52.5 / first * np.expm1((band_s - t) * first / INERTIA)],
        0.2 - 47.5 / second * np.expm1((knee_s - t) * second / INERTIA),
    )
    assert response.trace.frequency_hz == approx(50 - expected_hz, abs=5e-4)
    assert response.outcome == "arrested"
    assert respond(units, Step(-2.5)).settling_hz == approx(50.1075)
    assert respond(units, Step(100.1)).outcome == "not arrested"


def test_a_curve_out_of_order_is_refused():
    with pytest.raises(sfr.InputError, match=r"S.*full_hz is 0.1"):
        respond([rotor(), service("curve", 9, knee_hz=0.2, full_hz=0.1, response_s=1)], Step(1))


@pytest.mark.parametrize(
    ("model", "settings", "expected"),
    [
        ("ramp", {"deadband_hz": 0}, [0, 0.1, 0.2, 0.2]),
        ("triggered", {"trigger_hz": 49.7, "hold_s": 2}, [0, 0.1, 0.2, 0]),
        ("triggered", {"trigger_hz": 49.4, "hold_s": 2}, [0, 0, 0, 0]),
    ],
)
def test_a_service_can_be_driven_open_loop(model, settings, expected):
    limits = np.array([[0.0], [-0.1], [0.2]])
    governor = build_governor(model, [{"delay_s": 1, "ramp_s": 2} | settings], 50, *limits)
    assert drive(governor, -0.01, [0.9, 2, 4.9, 5.1]) == approx(expected, abs=1e-6)


def forming(pmax_mw, **changes):
    values = {"kind": "battery", "rating_mva": 50, "inertia_s": 10, "grid_forming": True}
    return Unit(name="F", pmax_mw=pmax_mw, **values).replace(**changes)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("pmax_mw", "rotor_mw"), [(50, 5), (5.01, 5), (4.9, 5.1), (2, 8)])
def test_grid_forming_inertia_acts_at_once_within_its_power(pmax_mw, rotor_mw, sign):
    response = respond([rotor(), forming(pmax_mw)], Step(10 * sign))
    assert response.rocof_hz_per_s == approx(-sign * rotor_mw / INERTIA)


def test_grid_forming_inertia_and_droop_share_one_limit():
    """Its 4 MW are all in use until the ramp leaves less than that to find."""
    units = [rotor(governor="ramp", service_mw=40, ramp_s=8)]
    response = respond([*units, forming(4, droop_pu=1e-3, response_s=0.05)], Step(10))
    assert_follows(response, [0, 1.2], [6, 0])


def test_grid_forming_inertia_matches_a_rotor_and_can_stand_alone():
    reheat = {"droop_pu": 0.05, "hp_fraction": 0.3, "reheat_s": 8}
    lent, own = (
        respond(units, Step(10))
        for units in ([rotor(**reheat), forming(50)], [rotor(inertia_s=10, **reheat)])
    )
    assert lent.nadir_hz == approx(own.nadir_hz, abs=1e-6)
    solar = Unit(name="PV", kind="inverter", pmax_mw=100)
    alone = [solar, forming(11, droop_pu=0.02, response_s=0.1)]
    assert respond(alone, Step(10)).settling_hz == approx(49.8)
    assert respond(alone, Step(12)).outcome == "not arrested"


def test_the_trip_of_an_export_is_a_loss_of_load():
    cable = Unit(name="Cable", kind="link", pmin_mw=-50, pmax_mw=50, bus="2")
    case = two_bus([machine(bus="1"), cable])
    point = dispatched(case, 1, np.ones(2, bool), np.array([110.0, -30]))
    trip, step = (sfr.respond(point, event) for event in (Trip("Cable"), Step(-30)))
    assert trip.loss_mw == -30
    assert trip.nadir_hz == approx(step.nadir_hz, abs=1e-6)
    assert trip.nadir_hz > trip.settling_hz > 60


@pytest.mark.parametrize(("droop_pu", "settling_hz"), [(None, 50), (0.04, 50 - 5 / 47.94)])
def test_a_diesel_settles_on_its_droop_or_at_nominal(droop_pu, settling_hz):
    """Its actuator gives torque, so at 1.05 pu of power it needs 1.05 pu more per unit of speed."""
    unit = rotor(governor="degov1", droop_pu=droop_pu, **SETTINGS["degov1"])
    response = respond([unit], Step(5), duration_s=60)
    assert response.settling_hz == approx(settling_hz, abs=2e-4)
    assert response.trace.frequency_hz[-500:].mean() == approx(settling_hz, abs=3e-4)
