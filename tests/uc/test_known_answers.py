"""Small commitments with exact answers. A is 20-100 MW at $10/MWh, B is 0-200 MW at $50/MWh."""

import numpy as np
import pytest
from pytest import approx

import sfr
import uc
import verification
from sfr import Bus, InputError, Line
from tests.cases import link, one_bus, two_bus, unit_a, unit_b
from uc import NoScheduleError


def _solve(case):
    solution = uc.solve(case, "none")
    assert verification.check_schedule(case, solution.schedule) == ()
    assert verification.schedule_cost(case, solution.schedule) == approx(solution.cost)
    return solution


@pytest.mark.parametrize(
    ("load_mw", "a", "a_mw", "cost"),
    [
        ([50] * 4, {"cost_per_mwh": 90, "min_up_h": 3, "initial_hours": 1}, [20, 20, 0, 0], 11_600),
        ([50] * 4, {"min_down_h": 3, "initial_hours": -1}, [0, 0, 50, 50], 6_000),
        ([50] * 4, {"min_up_h": 10, "initial_hours": -1}, [50] * 4, 2_000),
        (
            [100] * 4,
            {"initial_hours": -1, "startup_limit_mw": 30, "ramp_up_mw_per_h": 40},
            [30, 70, 100, 100],
            8_000,
        ),
        (
            [20, 100],
            {"initial_mw": 20, "startup_limit_mw": 20, "ramp_up_mw_per_h": 10},
            [20, 30],
            4_000,
        ),
        # With no start-up limit, stopping and starting again gets round the ramp.
        ([20, 100], {"initial_mw": 20, "ramp_up_mw_per_h": 10}, [0, 100], 2_000),
        ([90, 90], {"ramp_up_mw_per_h": 10}, [90, 90], 1_800),  # a blank initial_mw is free
        ([50], {"cost_per_mwh": 90, "initial_mw": 80, "shutdown_limit_mw": 30}, [20], 3_300),
        ([50], {"cost_per_mwh": 90, "must_run": True}, [20], 3_300),
        ([50], {"in_service": False}, [0], 2_500),
    ],
)
def test_one_bus(load_mw, a, a_mw, cost):
    solution = _solve(one_bus([unit_a(**a), unit_b()], load_mw))
    assert solution.schedule.power_mw[:, 0] == approx(a_mw)
    assert solution.cost == approx(cost)


def test_half_hours_halve_the_ramp_and_the_costs():
    a = unit_a(pmin_mw=0, no_load_cost=100, ramp_up_mw_per_h=20, initial_hours=5, initial_mw=50)
    solution = _solve(one_bus([a, unit_b()], [50, 70, 70, 70], period_minutes=30))
    assert solution.schedule.power_mw[:, 0] == approx([50, 60, 70, 70])
    assert solution.cost == approx((2500 + 500) / 2 + 200)


@pytest.mark.parametrize(("minutes", "most_mw"), [(60, 20), (30, 10)])
def test_reserve_is_no_more_than_the_ramp_allows(minutes, most_mw):
    a = unit_a(must_run=True, initial_mw=50, ramp_up_mw_per_h=20)
    case = one_bus([a, unit_b(no_load_cost=1)], 50, period_minutes=minutes)
    alone = _solve(case.replace(reserve_mw=[most_mw])).schedule
    assert alone.online.tolist() == [[True, False]]
    more = case.replace(reserve_mw=[most_mw + 1])
    assert _solve(more).schedule.online.tolist() == [[True, True]]
    assert [v.rule for v in verification.check_schedule(more, alone)] == ["reserve"]


@pytest.mark.parametrize(
    ("changes", "load_mw", "link_mw"),
    [
        ({}, [30, 130, 200], [-40, 30, 60]),  # A is cheaper than the link, and B dearer
        ({"initial_mw": -40, "ramp_up_mw_per_h": 25}, [200, 200], [-15, 10]),
        ({"initial_mw": 60, "ramp_down_mw_per_h": 70}, [70, 30], [-10, -40]),
        ({"no_load_cost": 900}, [30, 200], [0, 60]),  # exporting earns only 800
    ],
)
def test_a_link_imports_and_exports_at_one_bid(changes, load_mw, link_mw):
    solution = _solve(one_bus([link(**changes), unit_a(), unit_b()], load_mw))
    assert solution.schedule.power_mw[:, 0] == approx(link_mw)


def test_floors_on_a_start_and_a_stop():
    a = unit_a(cost_per_mwh=90, initial_mw=30, shutdown_floor_mw=40)
    assert _solve(one_bus([a, unit_b()], [50, 50])).schedule.power_mw[:, 0] == approx([40, 0])
    a = unit_a(initial_hours=-1, startup_floor_mw=40)
    assert _solve(one_bus([a, unit_b()], [30, 40])).schedule.power_mw[:, 0] == approx([0, 40])


def test_a_start_up_limit_under_pmin_names_both_values():
    with pytest.raises(InputError, match="startup_limit_mw is 10, below pmin_mw 20"):
        unit_a(startup_limit_mw=10)


def test_scheduling_needs_a_price():
    with pytest.raises(InputError, match=r"\(A\).*cost_per_mwh"):
        uc.solve(one_bus([unit_a(cost_per_mwh=None)], 50), "none")


@pytest.mark.parametrize(
    ("case", "message"),
    [
        (one_bus([unit_a(), unit_b()], [50, 350]), "hour 2 is 50 MW short"),
        (one_bus([unit_a()], 10), "hour 1 needs 10 MW, under A's minimum output"),
        (one_bus([unit_a(initial_mw=20, ramp_up_mw_per_h=10)], [20, 45]), "hour 2 is 15 MW short"),
        (one_bus([unit_b()], 50, wind_mw=[70]), "hour 1 has 20 MW too much from wind"),
        (one_bus([unit_a()], 90, reserve_mw=[25]), "hour 1 is 15 MW short of spinning reserve"),
        (two_bus([unit_a(bus="1")], limit_mw=50), "hour 1 overloads line L by 30 MW"),
    ],
)
def test_no_schedule_says_which_hour_lacks_what(case, message):
    with pytest.raises(NoScheduleError, match=message) as error:
        uc.solve(case, "none")
    assert error.value.proven


def test_a_time_limit_with_no_incumbent_is_no_schedule():
    with pytest.raises(NoScheduleError, match="time limit") as error:
        uc.solve(one_bus([unit_a()], 50), "none", time_limit_s=1e-9)
    assert not error.value.proven


@pytest.mark.parametrize(("limit_mw", "a_mw"), [(0, 80), (30, 30)])
def test_a_line_limit_of_zero_is_none(limit_mw, a_mw):
    case = two_bus([unit_a(bus="1"), unit_b(bus="2")], limit_mw=limit_mw)
    assert _solve(case).schedule.power_mw[0, 0] == approx(a_mw)


@pytest.mark.parametrize(
    ("other", "a_mw"), [({}, 60), ({"tap": 2}, 45), ({"shift_deg": np.degrees(0.02)}, 40)]
)
def test_taps_and_phase_shifters_steer_the_flow(other, a_mw):
    # L is full at 0.03 rad. Beside it M carries 1000 MW/rad · (0.03 - shift) / tap.
    case = two_bus([unit_a(bus="1"), unit_b(bus="2")], limit_mw=30)
    case = case.replace(
        lines=[*case.lines, Line(name="M", from_bus="1", to_bus="2", x_pu=0.1, **other)]
    )
    assert _solve(case).schedule.power_mw[0, 0] == approx(a_mw)


def test_islands_are_named():
    case = two_bus([unit_a(bus="1")])
    far = Line(name="M", from_bus="3", to_bus="4", x_pu=0.1)
    with pytest.raises(InputError, match=r"2 islands.*\[1, 2\], \[3, 4\]"):
        case.replace(buses=[*case.buses, Bus(name="3"), Bus(name="4")], lines=[*case.lines, far])


def test_a_negative_load_is_never_shed():
    case = two_bus([unit_a(bus="1"), unit_b(bus="2")], (80, -30), [50], limit_mw=30)
    assert _solve(case).schedule.power_mw[0] == approx([50, 0])


def test_wind_is_curtailed_only_where_allowed():
    case = one_bus([unit_a(must_run=True)], 50, wind_mw=[40], wind_curtailment=True)
    solution = _solve(case)
    assert (solution.cost, solution.curtailed_mwh) == approx((200, 10))
    with pytest.raises(NoScheduleError, match="10 MW too much"):
        uc.solve(case.replace(wind_curtailment=False), "none")


def test_hourly_limits_and_bids():
    series = {"unit_max_mw": {"A": [60, 10, 100]}, "unit_cost_per_mwh": {"A": [10, 10, 70]}}
    case = one_bus([unit_a(), unit_b()], [80] * 3, unit_min_mw={"A": [0, 0, 35]}, **series)
    assert _solve(case).schedule.power_mw[:, 0] == approx([60, 0, 35])


def test_a_battery_is_no_free_source_of_energy():
    battery = sfr.Unit(name="S", kind="battery", pmax_mw=50)
    schedule = _solve(one_bus([unit_b(), battery], 50)).schedule
    assert schedule.online.all() and schedule.power_mw[0] == approx([50, 0])


def test_the_bundled_cases_reach_their_optima():
    assert _solve(sfr.load_case("six-bus")).cost == approx(62_284.6, abs=0.05)
    large = _solve(sfr.load_case("ieee118"))
    assert large.gap <= 1e-3
    assert large.cost * (1 - large.gap) - 0.5 <= 693_281 <= large.cost + 0.5
