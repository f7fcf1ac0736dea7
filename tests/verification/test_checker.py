"""The checker catches each rule when it is broken on purpose, and only that rule."""

from dataclasses import replace

import numpy as np
import pytest

import uc
from sfr import Schedule
from tests.cases import battery, one_bus, plan, two_bus, unit_a, unit_b
from verification import check_schedule, schedule_cost
from verification.checker import cost_parts

# The rule, the hour, A's data, A's output that keeps the rule, and its output that breaks it.
RULES = [
    ("pmin", 2, {}, [50, 19.95, 50], [50, 19.9, 50]),
    ("pmax", 3, {}, [50, 50, 100.05], [50, 50, 100.1]),
    ("ramp_up", 2, {"ramp_up_mw_per_h": 10}, [50, 60.1, 20], [50, 60.2, 20]),
    ("ramp_up", 1, {"ramp_up_mw_per_h": 10, "initial_mw": 30}, [40, 40, 40], [41, 40, 40]),
    ("ramp_down", 3, {"ramp_down_mw_per_h": 10}, [20, 60, 50], [20, 60, 49]),
    ("startup_limit", 2, {"startup_limit_mw": 30}, [0, 30, 90], [0, 31, 90]),
    ("startup_limit", 1, {"startup_limit_mw": 30, "initial_hours": -1}, [30] * 3, [31] * 3),
    ("shutdown_limit", 3, {"shutdown_limit_mw": 30}, [90, 30, 0], [90, 31, 0]),
    ("shutdown_limit", 1, {"shutdown_limit_mw": 30, "initial_mw": 40}, [30, 0, 0], [0, 0, 0]),
    ("min_up", 2, {"min_up_h": 2, "initial_hours": -1}, [50, 50, 0], [50, 0, 0]),
    ("min_up", 2, {"min_up_h": 3, "initial_hours": 1}, [50, 50, 0], [50, 0, 0]),
    ("min_down", 3, {"min_down_h": 2}, [0, 0, 50], [50, 0, 50]),
    ("min_down", 2, {"min_down_h": 3, "initial_hours": -1}, [0, 0, 50], [0, 50, 50]),
    ("startup_limit", 2, {"startup_floor_mw": 30}, [0, 30, 20], [0, 29, 90]),
    ("shutdown_limit", 3, {"shutdown_floor_mw": 30}, [20, 30, 0], [90, 29, 0]),
    ("must_run", 2, {"must_run": True}, [50, 50, 50], [50, 0, 50]),
    ("out_of_service", 3, {"in_service": False}, [0, 0, 0], [0, 0, 50]),
]


def _found(case, schedule):
    return [(v.rule, v.hour, v.subject) for v in check_schedule(case, schedule)]


@pytest.mark.parametrize(("rule", "hour", "data", "good_mw", "bad_mw"), RULES)
def test_unit_rules(rule, hour, data, good_mw, bad_mw):
    case = one_bus([unit_a(**data), unit_b()], [150] * 3)
    good, bad = (plan(case, np.c_[mw, 150 - np.array(mw)]) for mw in (good_mw, bad_mw))
    assert _found(case, good) == []
    assert _found(case, bad) == [(rule, hour, "A")]


def test_system_rules():
    case = two_bus([unit_a(bus="1"), unit_b(bus="2")], limit_mw=50)
    assert _found(case, plan(case, [[50.05, 30.04]])) == []
    assert _found(case, plan(case, [[51, 29]])) == [("line_limit", 1, "L")]
    assert _found(case, plan(case, [[40, 39]])) == [("shortfall", 1, None)]
    assert _found(case, plan(case, [[40, 41]])) == [("surplus", 1, None)]
    assert _found(case, plan(case, [[5, 80]], [[0, 1]])) == [("output_while_off", 1, "A")]
    assert _found(case.replace(reserve_mw=[121]), plan(case, [[0, 80]])) == [("reserve", 1, None)]
    assert _found(case.replace(reserve_mw=[120]), plan(case, [[0, 80]])) == []


def test_rounding_does_not_swallow_a_small_system():
    case = one_bus([unit_b(name=name, pmax_mw=0.1) for name in "ABCD"], 0.39)
    assert _found(case, plan(case, [[0.096] * 4])) == []
    assert _found(case, plan(case, [[0.095] * 4])) == [("shortfall", 1, None)]


def test_a_later_part_is_not_held_to_the_initial_state():
    case = one_bus([unit_a(initial_hours=-1, min_down_h=2, startup_limit_mw=20)], [50] * 4)
    assert _found(case, Schedule(("A",), [[1], [1]], [[50], [50]], first_hour=3)) == []


def test_cost_by_hand():
    a = unit_a(no_load_cost=5, startup_cost=100, shutdown_cost=7, startup_steps=((1, 1), (2, 30)))
    case = one_bus([a], [0] * 6)
    assert schedule_cost(case, plan(case, [[0], [20], [0], [0], [30], [40]])) == 900 + 15 + 14 + 231


def test_ramps_and_minimum_times_go_by_the_clock():
    a = unit_a(ramp_up_mw_per_h=60, min_up_h=0.25, initial_hours=-1)
    case = one_bus([a, unit_b()], [150] * 4, period_minutes=5)

    def found(*mw):
        return _found(case, plan(case, np.c_[mw, 150 - np.array(mw)]))

    assert found(50, 55, 60, 0) == []
    assert found(50, 56, 60, 0) == [("ramp_up", 2, "A")]
    assert found(50, 55, 0, 0) == [("min_up", 3, "A")]


def _moved(unit, *mw):
    case = one_bus([unit, unit_b()], [100] * len(mw), period_minutes=30)
    return case, plan(case, np.c_[mw, 100 - np.array(mw)], np.ones((len(mw), 2)))


@pytest.mark.parametrize(
    ("rule", "hour", "data", "good_mw", "bad_mw"),
    [
        ("charge", 2, {"initial_mwh": 10, "discharge_efficiency": 0.8}, [8, 8], [8, 8.2]),
        ("charge", 2, {"initial_mwh": 10, "charge_efficiency": 0.5}, [-20, -20], [-20, -20.4]),
        ("charge", 2, {"energy_mwh": 5, "initial_mwh": 0}, [-10, 10], [-10, 10.2]),
        ("pmin", 1, {"pmin_mw": -5, "initial_mwh": 0}, [-5], [-5.1]),
        ("final_charge", 2, {"initial_mwh": 0, "final_mwh": 5}, [-20, 10], [-20, 10.2]),
        ("final_charge", 2, {"charge_efficiency": 0.5}, [10, -20], [10, -19]),
    ],
)
def test_storage_rules(rule, hour, data, good_mw, bad_mw):
    assert _found(*_moved(battery(**data), *good_mw)) == []
    assert _found(*_moved(battery(**data), *bad_mw)) == [(rule, hour, "S")]


def test_no_starting_charge_fits_a_swing_larger_than_the_battery():
    assert _found(*_moved(battery(), 20, 20, -20, -20)) == []
    assert ("charge", 1, "S") in _found(*_moved(battery(), 21, 21, -21, -21))


def test_rounding_is_no_excuse_for_a_slow_drain():
    assert ("charge", 100, "S") in _found(*_moved(battery(initial_mwh=0), *[0.04] * 100))


OFFER = {"governor": "ramp", "ramp_s": 1, "service_mw": 15, "service_cost_per_mw_h": 2}


@pytest.mark.parametrize(
    ("unit", "power_mw", "most_mw"),
    [
        (unit_a(name="S").replace(**OFFER), 50, 15),
        (unit_a(name="S").replace(**OFFER), 90, 10),
        (battery(initial_mwh=0.1).replace(**OFFER), 0, 6),  # for the default minute
        (unit_a(name="S"), 50, 0),
    ],
)
def test_a_service_is_within_its_offer_its_room_and_its_charge(unit, power_mw, most_mw):
    case, schedule = _moved(unit, power_mw)
    assert _found(case, replace(schedule, service_mw=[[most_mw, np.nan]])) == []
    assert _found(case, replace(schedule, service_mw=[[most_mw + 0.2, 0]])) == [("service", 1, "S")]
    assert cost_parts(case, schedule)["services"] == pytest.approx(most_mw)  # unstated, so all


def test_loads_cannot_drop_more_than_the_whole_load():
    smelter = unit_b(name="S", kind="load", pmax_mw=0, service_mw=1).replace(**OFFER)
    assert _found(*_moved(smelter.replace(service_mw=100), 0)) == []
    case, schedule = _moved(smelter.replace(service_mw=101, service_cost_per_mw_h=0), 0)
    assert _found(case, schedule) == [("service", 1, None)]
    assert uc.solve(case, "none").schedule.service_mw[0, 0] <= 100


def test_the_parts_of_the_cost_by_hand():
    unit = battery(initial_mwh=5, cost_per_mwh=4, no_load_cost=6, startup_cost=7, initial_hours=-1)
    case, schedule = _moved(unit.replace(**OFFER), -10, 10)
    schedule = replace(schedule, service_mw=[[3, 0], [5, 0]])
    parts = {"energy": (200 * 50 + 10 * 4) / 2, "no-load": 6, "starts and stops": 7, "services": 8}
    assert cost_parts(case, schedule) == parts
    assert schedule_cost(case, schedule) == sum(parts.values())
