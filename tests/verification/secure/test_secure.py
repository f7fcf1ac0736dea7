"""Method `secure` on cases small enough to work out, or to search in full."""

from dataclasses import replace

import numpy as np
import pytest

import sfr
import verification
from sfr import Security, SheddingStage, Unit
from tests.cases import machine, one_bus, plan, tiny_fleet
from tests.verification.secure.exhaustive import cheapest_secure_cost
from uc import NoScheduleError

HYDRO = {"governor": "hydro", "gain": None, "hp_fraction": None, "reheat_s": None}
HYDRO |= {"temporary_droop_pu": 0.38, "reset_s": 5, "servo_s": 0.2, "water_s": 1}


def pair(load_mw=100, **rules):
    """A cheap and a dear machine. Each has 2HS/f0 = 20 MW·s/Hz and S/(R·f0) = 50 MW/Hz."""
    common = {"pmax_mw": 150, "rating_mva": 150, "gain": 1, "pmin_mw": 10}
    units = [machine("A", cost_per_mwh=10, **common), machine("B", cost_per_mwh=50, **common)]
    return one_bus(units, load_mw, security=Security(**rules))


def secure(case, **options):
    solution = verification.schedule(case, **options)
    replay = verification.replay(case, solution.schedule)
    assert replay.secure
    assert not replay.violations
    assert solution.cost == pytest.approx(replay.cost)
    return solution


def _with_step(case, factor):
    return case.replace(security=case.security.replace(step_mw=factor * case.security.step_mw))


def _with_trips(seed):
    case = tiny_fleet(seed, count=4, hours=1, n_1=True, min_hz=58.6)
    return case.replace(load_mw=0.6 * case.load_mw)


@pytest.mark.parametrize(
    "case",
    # In the first two, the cheapest fleet is secure only within a MW or two of one dispatch.
    [
        tiny_fleet(20),
        _with_step(tiny_fleet(2), 1.2),
        tiny_fleet(7),
        _with_trips(0),
        _with_trips(25),
    ],
)
def test_cost_is_that_of_an_exhaustive_search(case):
    cost = secure(case).cost
    assert cost == pytest.approx(cheapest_secure_cost(case), rel=0.005)
    assert cost > 1.01 * verification.schedule(case, "none").cost


@pytest.mark.parametrize(
    ("rules", "on"),
    [
        ({"max_rocof_hz_per_s": 0.51, "step_mw": 10}, 1),  # 10 / 20 Hz/s
        ({"max_rocof_hz_per_s": 0.49, "step_mw": 10}, 2),
        ({"min_settling_hz": 59.79, "step_mw": 10}, 1),  # 10 / 50 Hz
        ({"min_settling_hz": 59.81, "step_mw": 1, "infeed_loss_mw": 10}, 2),
        ({"max_settling_hz": 60.21, "load_loss_mw": 10}, 1),
        ({"max_settling_hz": 60.19, "load_loss_mw": 10}, 2),
    ],
)
def test_a_limit_commits_a_unit_just_when_it_is_needed(rules, on):
    case = pair(**rules)
    assert secure(case).schedule.online.sum() == on
    assert verification.replay(case, plan(case, [[100, 0]])).secure == (on == 1)


def test_settling_needs_headroom():
    """At 59.8 Hz each governor gives 10 MW, so 16 MW needs 6 MW of room on the cheap unit."""
    power_mw = secure(pair(200, min_settling_hz=59.8, step_mw=16)).schedule.power_mw
    assert power_mw[0] == pytest.approx([144, 56], abs=0.05)


def test_a_gust_needs_footroom():
    """The mirror image: the dear unit has to stand 6 MW above its Pmin."""
    case = pair(180, max_settling_hz=60.2, wind_gust_fraction=0.2).replace(wind_mw=np.array([80]))
    assert secure(case).schedule.power_mw[0] == pytest.approx([84, 16], abs=0.05)


def test_the_zenith_is_held_with_little_to_spare():
    case = pair(max_hz=60.4, load_loss_mw=14)
    hour = verification.replay(case, secure(case).schedule).hours[0]
    assert 60.395 < hour.zenith_hz <= 60.4
    assert not verification.replay(case, plan(case, [[90, 10]])).secure


def test_a_trip_takes_the_units_own_inertia_with_it():
    """With 20 MW·s/Hz left, 3 Hz/s allows a unit 60 MW."""
    power_mw = secure(pair(max_rocof_hz_per_s=3, n_1=True)).schedule.power_mw
    assert power_mw[0] == pytest.approx([60, 40], abs=0.2)


def test_a_relay_is_a_limit_and_no_defence():
    stage = SheddingStage(threshold_hz=59.7, delay_s=0, shed_mw=10)
    case = pair(min_hz=59, step_mw=10).replace(load_shedding=(stage,))
    assert not verification.replay(case, plan(case, [[100, 0]])).secure
    assert secure(case).schedule.online.all()


@pytest.mark.parametrize(
    "extra",
    [
        Unit(name="C", kind="battery", pmax_mw=10, rating_mva=10, droop_pu=0.005).replace(
            response_s=0.2, inertia_s=0
        ),
        Unit(name="C", kind="condenser", pmax_mw=0, rating_mva=1000, inertia_s=5, no_load_cost=5),
    ],
)
def test_a_battery_or_a_condenser_stands_in_for_a_machine(extra):
    case = pair(min_hz=59.6, step_mw=10)
    assert secure(case).schedule.online.tolist() == [[True, True]]
    case = case.replace(units=(*case.units, extra))
    assert secure(case).schedule.online.tolist() == [[True, False, True]]


@pytest.mark.parametrize(
    "changes",
    [
        HYDRO,
        {"governor": "gas", "valve_s": 0.4, "fuel_s": 0.1, "deadband_hz": 0.036}
        | dict.fromkeys(("gain", "hp_fraction", "reheat_s")),
    ],
)
def test_other_governors_bring_their_own_coefficients(changes):
    case = tiny_fleet(7, count=4, hours=1)
    units = [unit.replace(**changes) for unit in case.units[:2]]
    case = _with_step(case.replace(units=(*units, *case.units[2:])), 1.5)
    cost = secure(case).cost
    assert cost == pytest.approx(cheapest_secure_cost(case), rel=0.005)
    assert cost > 1.005 * verification.schedule(case, "none").cost


def test_too_little_headroom_is_proven_infeasible():
    with pytest.raises(NoScheduleError, match=r"hour 2 fails \(load step.*MW.*is proven") as caught:
        verification.schedule(pair([100, 295], min_hz=59.5, step_mw=10))
    assert (caught.value.proven, caught.value.hours) == (True, (2,))


def test_a_nadir_out_of_reach_is_not_called_proven():
    """Both units withstand 23.1 MW by eq. (9), though 30 MW would settle inside the limit."""
    case = pair(min_hz=59.5, step_mw=30)
    with pytest.raises(NoScheduleError, match="not proven") as caught:
        verification.schedule(case)
    short_mw = 30 - sfr.tolerable_loss(sfr.fleet_of(sfr.operating_point(case)), 0.5)
    told_mw = float(str(caught.value).split("about ")[1].split(" MW")[0])
    assert told_mw == pytest.approx(short_mw, rel=0.15)


def test_six_bus_is_secure_with_curtailment_alone():
    case = sfr.load_case("six-bus")
    with pytest.raises(NoScheduleError, match="--curtail"):
        verification.schedule(case)
    assert secure(case.replace(wind_curtailment=True)).curtailed_mwh > 0


def test_why_six_bus_has_no_secure_schedule_with_must_take_wind():
    """The three steps of the argument in docs/cases.md."""
    case, step = sfr.load_case("six-bus"), sfr.Step(25.6)
    for hour in (5, 6):
        assert case.load_mw[hour - 1] - case.wind_mw[hour - 1] < 110  # G1 and any other unit
        alone = sfr.respond(sfr.operating_point(case, hour=hour, online=["G1"]), step)
        assert alone.nadir_hz < 59.3

    hours = np.arange(1, 25)
    forced = case.replace(
        unit_min_mw={"G1": 100.0 * (hours == 1)},
        unit_max_mw={"G1": 140.0 * ~np.isin(hours, (5, 6))},
    )
    with pytest.raises(NoScheduleError) as caught:
        verification.schedule(forced, "none")
    assert caught.value.proven

    splits = [plan(case, [[0, g2_mw, 165.19 - g2_mw]]) for g2_mw in np.linspace(65.19, 100, 15)]
    points = [sfr.operating_point(case, schedule=schedule) for schedule in splits]
    assert max(r.nadir_hz for r in sfr.respond_all([(point, step) for point in points])) < 59.38


BATTERY = Unit(name="C", kind="battery", pmax_mw=20, rating_mva=20, trippable=False)
SMELTER = Unit(
    name="C",
    kind="load",
    pmax_mw=0,
    governor="triggered",
    service_mw=10,
    settings={"trigger_hz": 59.8, "ramp_s": 0},
)


@pytest.mark.parametrize(
    ("extra", "rules"),
    [
        (BATTERY.replace(governor="ramp", service_mw=10, ramp_s=1), {"min_hz": 59.6}),
        (
            BATTERY.replace(governor="curve", service_mw=10, full_hz=0.4, response_s=0.2),
            {"min_hz": 59.6},
        ),
        (
            SMELTER,
            {"min_hz": 59.6},
        ),
        (BATTERY.replace(grid_forming=True, inertia_s=10), {"max_rocof_hz_per_s": 0.45}),
        (
            SMELTER.replace(service_mw=8, trigger_hz=59.9),
            {"max_rocof_hz_per_s": 0.35, "rocof_window_s": 0.5},
        ),
    ],
)
def test_each_kind_of_fast_response_stands_in_for_a_machine(extra, rules):
    case = pair(step_mw=10, **rules)
    assert secure(case).schedule.online.tolist() == [[True, True]]
    case = case.replace(units=(*case.units, extra))
    assert secure(case).schedule.online.tolist() == [[True, False, True]]


def test_a_priced_service_is_held_only_as_far_as_it_is_needed():
    case = pair(min_hz=59.6, step_mw=10)
    case = case.replace(units=(*case.units, SMELTER.replace(service_cost_per_mw_h=5)))
    schedule = secure(case).schedule
    assert 0 < schedule.service_mw[0, 2] < 10
    less = replace(schedule, service_mw=0.97 * schedule.service_mw)
    assert not verification.replay(case, less).secure


def test_a_battery_keeps_the_charge_that_its_response_needs():
    """It alone covers the 10 MW step, for 15 minutes, so it keeps 2.5 of its 5 MWh."""
    rotor = machine("A", cost_per_mwh=10, pmax_mw=200, rating_mva=500, droop_pu=None)
    store = BATTERY.replace(droop_pu=0.005, response_s=0.1, energy_mwh=10, initial_mwh=5)
    case = one_bus(
        [rotor, store], 100, security=Security(min_hz=59, step_mw=10, sustain_minutes=15)
    )
    assert secure(case).schedule.power_mw[0, 1] == pytest.approx(2.5, abs=0.25)


def test_a_fall_of_wind_is_made_smaller_by_curtailing_it():
    """One machine holds 0.5 Hz/s against 10 MW, which is a fifth of 50 MW of wind."""
    case = pair(max_rocof_hz_per_s=0.5, renewable_loss_fraction=0.2)
    case = case.replace(units=case.units[:1], wind_mw=np.array([80]), wind_curtailment=True)
    assert secure(case).schedule.power_mw[0, 0] == pytest.approx(50, abs=0.01)
