"""The spare MW and the data margin, and the whole verdict against a second simulator."""

import numpy as np
import pytest

import sfr
import verification
from sfr import Security, Step, Trip, Unit
from sfr.governors import GOVERNORS
from sfr.security.contingencies import contingencies
from sfr.security.weakened import weakened
from tests.cases import machine, one_bus, plan
from tests.sfr.security.islands import random_island
from tests.sfr.security.slow_judge import limit_share


def failures(case, schedule, hour, more_mw):
    """How many contingencies fail when each is this much larger, by the what-ifs."""
    point, count = sfr.operating_point(case, schedule=schedule, hour=hour), 0
    for each in contingencies(point):
        event = each.event
        size_mw = (
            point.power_mw[case.unit_index(event.unit)]
            if isinstance(event, Trip)
            else event.size_mw
        )
        more = Step(max(more_mw, -abs(size_mw)) * (1 if each.upward else -1))
        scenario = sfr.Scenario(case, [event, more], schedule=schedule, hour=hour)
        count += bool(scenario.faults(scenario.respond()))
    return count


def assert_is_the_edge(case, schedule, result):
    close_mw = max(0.04 * abs(result.spare_mw), 0.002 * abs(result.loss_mw))
    assert (result.spare_mw >= 0) == result.secure
    assert not failures(case, schedule, result.hour, result.spare_mw - close_mw)
    assert failures(case, schedule, result.hour, result.spare_mw + close_mw)


@pytest.mark.parametrize("seed", [0, 2, 3, 15, 17])
def test_random_islands_against_small_euler_steps_and_against_every_contingency(seed):
    case, schedule = random_island(seed)
    (hour,) = verification.replay(case, schedule).hours
    share = limit_share(case, schedule.power_mw[0])
    assert hour.secure == (share <= 1)
    assert not hour.secure or hour.limit_share == pytest.approx(share, rel=0.005)
    assert_is_the_edge(case, schedule, hour)


@pytest.mark.parametrize("min_hz", [59.0, 59.85])
def test_the_spare_on_a_network(min_hz):
    case = sfr.load_case("six-bus").window(4, 4).with_security(min_hz=min_hz)
    point = sfr.operating_point(case)
    schedule = sfr.Schedule(case.unit_names, [point.online], [point.power_mw], first_hour=4)
    (hour,) = verification.replay(case, schedule).hours
    assert hour.secure == (min_hz == 59)
    assert_is_the_edge(case, schedule, hour)


def test_the_tightest_trip_need_not_be_the_one_that_goes_deepest():
    """Small holds all but 3 MW of the headroom, and its own trip needs 2 MW of that."""
    units = [
        machine("Base", pmax_mw=53, rating_mva=900, trippable=False),
        machine("Large", pmax_mw=20),
        machine("Small", pmax_mw=200, rating_mva=200),
    ]
    case = one_bus(units, 72, security=Security(min_hz=57, n_1=True))
    (hour,) = verification.replay(case, plan(case, [[50, 20, 2]])).hours
    assert (hour.contingency, hour.binding_contingency) == ("trip Large", "trip Small")
    assert (hour.binding_limit, hour.spare_mw) == ("not arrested", pytest.approx(1, rel=0.07))


def test_a_runaway_is_short_by_the_missing_headroom():
    case = one_bus([machine(pmax_mw=53)], 50, security=Security(min_hz=57, step_mw=10))
    (hour,) = verification.replay(case, plan(case, [[50]])).hours
    assert (hour.outcome, hour.spare_mw) == ("not arrested", pytest.approx(-7, rel=0.07))


def test_next_to_nothing_in_hand_is_said_and_the_margin_fails_it():
    """4 MW gives 0.3 Hz/s, and 0.3 / 0.95 with 5% less inertia."""

    def replayed(**rules):
        case = one_bus([machine()], 50, security=Security(step_mw=4, **rules))
        return verification.replay(case, plan(case, [[50]]))

    (line,) = replayed(max_rocof_hz_per_s=0.303).warnings
    assert "--data-margin" in line
    assert not replayed(max_rocof_hz_per_s=0.31).warnings
    passes = replayed(max_rocof_hz_per_s=0.316, data_margin=0.05)
    assert (passes.verdict, passes.warnings) == ("secure", ())
    fails = replayed(max_rocof_hz_per_s=0.315, data_margin=0.05)
    assert fails.hours[0].faults == (
        "load step: RoCoF 0.316 Hz/s is past 0.315, under the data margin",
    )
    assert fails.hours[0].spare_mw == pytest.approx(0.315 * 0.95 * 800 / 60 - 4, abs=1e-3)
    assert fails.worst_responses([1])[0].rocof_hz_per_s == pytest.approx(-0.3 / 0.95)
    scenario = sfr.Scenario(fails.case)
    assert scenario.faults(scenario.respond())
    assert sfr.largest_loss(scenario).value == pytest.approx(3.99, abs=0.01)


#: Stable settings for every governor, where 0.3 would not do.
_SETTINGS = {"droop_pu": 0.05, "temporary_droop_pu": 0.6, "reset_s": 6, "trigger_hz": 59.99}
_SETTINGS |= {"load_limit_pu": 9, "turbine_gain": 1, "power_feedback": 0, "fuel_follows_speed": 0}
_SETTINGS |= {"proportional_gain": 8, "integral_gain_per_s": 2, "actuator_gain_per_s": 3}
_SETTINGS |= {"ramp_s": 20, "full_hz": 2, "engine_delay_s": 0.03, "turbine_damping_pu": 0}


@pytest.mark.parametrize("model", GOVERNORS)
def test_every_governor_is_weakened_in_proportion(model):
    """With all inertia and gain 20% lower, 20% less loss gives the very same frequency."""
    needed = GOVERNORS[model].settings
    values = {
        k: _SETTINGS.get(k, 0.3) for k in needed if k in _SETTINGS or needed[k].default is None
    }
    values |= {"kind": "battery", "inertia_s": 2} if model == "inverter" else {"inertia_s": 6}
    values |= {"service_mw": 20} if GOVERNORS[model].is_service else {}
    unit = Unit(name="U", pmax_mw=100, rating_mva=100).replace(governor=model, **values)
    case = one_bus([machine(), unit], 2, security=Security(data_margin=0.2))
    stated, weak = (
        sfr.respond(sfr.operating_point(each), Step(mw), model="sfr").trace.frequency_hz[
            : 100 if model == "triggered" else 1500
        ]
        for each, mw in ((case, 1.0), (weakened(case), 0.8))
    )
    assert weak == pytest.approx(stated, abs=0.004 * np.ptp(stated))
    assert weakened(weakened(case)) is weakened(case)
