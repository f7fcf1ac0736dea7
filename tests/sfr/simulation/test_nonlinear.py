"""Valve limits, deadbands, relays and timed events, each against a hand-derived answer."""

import numpy as np
import pytest
from pytest import approx

import sfr
from sfr import SheddingStage, Step, Trip
from tests.cases import machine, one_bus, two_bus

INERTIA = 2 * 4 * 100 / 60  # MW·s/Hz of one machine
GAIN = 19 * 100 / 60  # MW/Hz


@pytest.fixture(params=["sfr", "classical"])
def respond(request):
    """Respond on one bus, or with the first machine across a line from the load."""

    def run(units, events, load_mw=100, **settings):
        case = one_bus(units, load_mw)
        if request.param == "classical":
            placed = [u.replace(bus="2" if n else "1") for n, u in enumerate(units)]
            case = two_bus(placed, load_mw=[load_mw], x_pu=0.02)
        point = sfr.operating_point(case.replace(**settings))
        return sfr.respond(point, events, model=request.param)

    return run


def _hz(response, time_s):
    return np.interp(time_s, response.trace.time_s, response.trace.frequency_hz)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_saturated_valve_leaves_only_the_reheater(respond, sign):
    # The valve is at its limit within a millisecond: P = h(1 - 0.7·exp(-t/8)) with h = 12.
    unit = machine(pmin_mw=88, pmax_mw=112, droop_pu=1e-5)
    response = respond([unit], Step(10 * sign))
    peak_s = 8 * np.log(0.7 * 12 / 2)
    deficit_mw_s = -2 * peak_s + 0.7 * 12 * 8 * (1 - np.exp(-peak_s / 8))
    assert response.nadir_time_s == approx(peak_s, abs=0.01)
    assert response.nadir_hz == approx(60 - sign * deficit_mw_s / INERTIA, abs=1e-3)


def test_a_nadir_later_than_the_usual_run_is_waited_for(respond):
    response = respond([machine(pmax_mw=110.1, droop_pu=1e-3)], Step(10))
    assert response.nadir_time_s == approx(8 * np.log(0.7 * 10.1 / 0.1), abs=0.05)


def test_too_little_headroom_is_not_arrested(respond):
    response = respond([machine(pmax_mw=109.9)], Step(10))
    assert (response.outcome, response.nadir_hz) == ("not arrested", None)


def test_a_deadband_of_nothing_changes_nothing(respond):
    traces = [
        respond([machine(**band)], Step(10)).trace
        for band in ({}, {"deadband_hz": 0}, {"deadband_hz": 1e-9})
    ]
    assert np.array_equal(traces[0].frequency_hz, traces[1].frequency_hz)
    assert traces[2].frequency_hz == approx(traces[0].frequency_hz, abs=1e-7)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_deadband_delays_and_shifts_the_whole_response(respond, sign):
    plain = respond([machine()], Step(10 * sign))
    banded = respond([machine(deadband_hz=0.15)], Step(10 * sign))
    assert banded.nadir_hz == approx(plain.nadir_hz - sign * 0.15, abs=5e-5)
    assert banded.nadir_time_s == approx(plain.nadir_time_s + 0.15 / 0.75, abs=2e-3)
    assert banded.settling_hz == approx(60 - sign * (0.15 + 10 / GAIN))


def test_a_condenser_adds_inertia_alone(respond):
    condenser = machine("C", kind="condenser", pmax_mw=0, droop_pu=None, inertia_s=2)
    response = respond([machine(), condenser], Step(10))
    assert response.rocof_hz_per_s == approx(-10 / (1.5 * INERTIA))
    assert response.settling_hz == approx(60 - 10 / GAIN)


def test_a_battery_gives_no_more_than_its_power(respond):
    battery = sfr.Unit(
        name="B",
        kind="battery",
        pmax_mw=4,
        rating_mva=4,
        droop_pu=1e-3,
        settings={"response_s": 0.1},
    )
    assert respond([machine(), battery], Step(10)).settling_hz == approx(60 - 6 / GAIN)


@pytest.mark.parametrize("delay_s", [0, 0.3])
def test_relays_shed_after_their_delay(respond, delay_s):
    stages = [
        SheddingStage(threshold_hz=59.25, delay_s=delay_s, shed_mw=5),
        SheddingStage(threshold_hz=58.5, delay_s=delay_s, shed_fraction=0.05),
        SheddingStage(threshold_hz=57, delay_s=delay_s, shed_mw=50),
    ]
    response = respond([machine(droop_pu=None)], Step(10), load_shedding=stages)
    first_s = 1 + delay_s  # 0.75 Hz/s, then half of that
    second_s = first_s + (1.5 - 0.75 * first_s) / 0.375 + delay_s
    assert np.array(response.shed) == approx(np.array([(first_s, 5), (second_s, 5)]), abs=1e-6)
    assert response.nadir_hz == approx(58.5 - 0.375 * delay_s, abs=1e-6)


def test_a_relay_resets_if_frequency_recovers_in_time(respond):
    plain = respond([machine()], Step(10))
    below_s = 0.01 * (plain.trace.frequency_hz < 59.4).sum()
    for delay_s, sheds in ((below_s - 0.03, True), (below_s + 0.03, False)):
        stage = SheddingStage(threshold_hz=59.4, delay_s=delay_s, shed_mw=1)
        assert bool(respond([machine()], Step(10), load_shedding=[stage]).shed) == sheds


def test_timed_steps_add_up_while_the_system_is_linear(respond):
    response = respond([machine()], [Step(4), Step(9, at_s=31.37)])
    fleet = sfr.Fleet(inertia=INERTIA, droop_gain=GAIN, hp_gain=0.3 * GAIN, reheat_s=8)
    time_s = response.trace.time_s
    expected_hz = 60 + sfr.deviation(fleet, 4, time_s)
    expected_hz += sfr.deviation(fleet, 9, (time_s - 31.37).clip(min=0))
    assert response.trace.frequency_hz == approx(expected_hz, abs=1e-4)
    assert response.nadir_hz == approx(expected_hz.min(), abs=1e-4)


def test_a_later_trip_takes_inertia_and_governor_with_it(respond):
    response = respond([machine("A"), machine("B")], [Step(4), Trip("B", at_s=60)], load_mw=20)
    assert _hz(response, 59.9) == approx(60 - 2 / GAIN, abs=1e-4)
    assert (_hz(response, 60.02) - _hz(response, 60.01)) / 0.01 == approx(-12 / INERTIA, rel=0.02)
    assert response.settling_hz == approx(60 - 14 / GAIN)


def test_a_growing_oscillation_has_no_nadir(respond):
    settings = {"temporary_droop_pu": 0.05, "reset_s": 5, "servo_s": 0.2, "water_s": 0.5}
    response = respond([machine(governor="hydro", settings=settings)], Step(0.5), load_mw=500)
    assert response.outcome != "arrested" and response.nadir_hz is None
