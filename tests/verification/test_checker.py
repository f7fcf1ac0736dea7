"""The checker catches each rule when it is broken on purpose, and only that rule."""

import numpy as np
import pytest

from sfr import Schedule
from tests.cases import one_bus, plan, two_bus, unit_a, unit_b
from verification import check_schedule, schedule_cost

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


def test_a_later_part_is_not_held_to_the_initial_state():
    case = one_bus([unit_a(initial_hours=-1, min_down_h=2, startup_limit_mw=20)], [50] * 4)
    assert _found(case, Schedule(("A",), [[1], [1]], [[50], [50]], first_hour=3)) == []


def test_cost_by_hand():
    a = unit_a(no_load_cost=5, startup_cost=100, shutdown_cost=7, startup_steps=((1, 1), (2, 30)))
    case = one_bus([a], [0] * 6)
    assert schedule_cost(case, plan(case, [[0], [20], [0], [0], [30], [40]])) == 900 + 15 + 14 + 231
