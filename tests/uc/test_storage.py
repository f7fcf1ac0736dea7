"""Batteries, services and standing rules in the MILP."""

from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import sfr
import uc
import verification
from sfr import InputError, Security, Unit
from sfr.case.storage import schedule_for, stored_mwh
from tests.cases import battery, link, one_bus, two_bus, unit_a, unit_b
from uc.constraints.families import build_frame
from uc.constraints.rules import add_rules
from uc.frame import v1_arithmetic

HOURS = 3


def _solve(case):
    solution = uc.solve(case, "none", gap=0)
    assert verification.check_schedule(case, solution.schedule) == ()
    assert verification.schedule_cost(case, solution.schedule) == approx(solution.cost, abs=1e-3)
    return solution


def test_a_battery_shifts_energy_with_losses():
    store = battery(initial_mwh=0, charge_efficiency=0.9, discharge_efficiency=0.9)
    solution = _solve(one_bus([store, unit_a(), unit_b()], [60, 140]))
    assert solution.schedule.power_mw[:, 0] == approx([-20 / 0.9, 18])
    assert solution.cost == approx(10 * (160 + 20 / 0.9) + 50 * 22)


def test_a_battery_with_no_energy_stands_at_zero():
    case = one_bus([battery(energy_mwh=None, droop_pu=0.01), unit_a(), unit_b()], [60, 140])
    schedule = _solve(case).schedule
    assert schedule.power_mw[:, 0].tolist() == [0, 0]
    assert schedule.to_csv().startswith("hour,unit,online,power_mw\n1,S,1,0\n")
    room_mw = sfr.operating_point(case, schedule=schedule).room_mw()
    assert [side[0] for side in room_mw] == [30, 30]


def test_surplus_wind_cannot_be_burnt_in_the_losses():
    store = battery(initial_mwh=15, charge_efficiency=0.5, discharge_efficiency=0.5)
    case = one_bus([store, unit_b()], 50, wind_mw=[60])
    assert _solve(case).schedule.power_mw[0, 0] == -10  # which fills it
    with pytest.raises(uc.NoScheduleError, match="hour 1 has 1 MW too much"):
        uc.solve(case.replace(wind_mw=[61]), "none")


def test_a_negative_price_is_not_earned_by_charging_and_discharging_at_once():
    store = battery(charge_efficiency=0.5, discharge_efficiency=0.5)  # it must end as it began
    solution = _solve(one_bus([store, link(cost_per_mwh=-60)], 50))
    assert solution.cost == approx(-60 * 50)


def test_a_final_charge_out_of_reach_is_named():
    case = one_bus([battery(pmax_mw=10, initial_mwh=0, final_mwh=10), unit_b()], 50)
    _solve(case)
    with pytest.raises(uc.NoScheduleError, match="before S can go from 0 MWh to its final_mwh"):
        uc.solve(case.replace(period_minutes=55), "none")
    _solve(case.replace(units=[case.units[0].replace(in_service=False), unit_b()]))


def _random_case(seed):
    random = np.random.default_rng(seed)
    ends = [{}, {"initial_mwh": 4}, {"initial_mwh": 6, "final_mwh": 3}][seed % 3]
    store = battery(
        pmin_mw=-random.uniform(10, 30),
        energy_mwh=random.uniform(6, 15),
        cost_per_mwh=random.uniform(0, 3),
        charge_efficiency=random.uniform(0.6, 1),
        discharge_efficiency=random.uniform(0.6, 1),
        **ends,
    )
    a = unit_a(no_load_cost=random.uniform(0, 900), min_up_h=0, min_down_h=0)
    return one_bus(
        [store, a, link(), unit_b()],
        random.uniform(10, 200, HOURS),
        wind_mw=random.uniform(0, 45, HOURS),
        period_minutes=random.choice([15, 30, 120]),
        unit_cost_per_mwh={"Cable": random.uniform(-60, 60, HOURS)},
    )


def _least_cost(case, charging, running):
    """With each hour's direction given, the charge is linear. The last column is its start."""
    store, eye = case.units[0], np.eye(4 * HOURS + 1)
    drain = np.where(charging, store.charge_efficiency, 1 / store.discharge_efficiency)
    charge = eye[-1] - np.cumsum(case.period_h * drain[:, None] * eye[:HOURS], axis=0)
    bounds = [(store.pmin_mw, 0) if draws else (0, store.pmax_mw) for draws in charging]
    bounds += [(20 * on, 100 * on) for on in running] + [(-40, 60)] * HOURS + [(0, 200)] * HOURS
    bounds.append((0, store.energy_mwh) if store.initial_mwh is None else (store.initial_mwh,) * 2)
    rows, values = [eye[t:-1:HOURS].sum(axis=0) for t in range(HOURS)], case.load_mw - case.wind_mw
    if store.initial_mwh is None or store.final_mwh is not None:
        rows.append(charge[-1] - eye[-1] * (store.final_mwh is None))
        values = [*values, store.final_mwh or 0]
    bids = [store.cost_per_mwh * (not draws) for draws in charging] + [10] * HOURS
    bids += [*case.unit_cost_per_mwh["Cable"], *[50] * HOURS, 0]
    limits = [store.energy_mwh] * HOURS + [0] * HOURS
    found = linprog(bids, np.r_[charge, -charge], limits, rows, values, bounds)
    fixed = case.units[1].no_load_cost * sum(running)
    return (found.fun + fixed) * case.period_h if found.success else np.inf


@pytest.mark.parametrize("seed", range(9))
def test_storage_and_links_match_brute_force(seed):
    case, choices = _random_case(seed), list(product([False, True], repeat=HOURS))
    least = min(_least_cost(case, *choice) for choice in product(choices, choices))
    assert _solve(case).cost == approx(least)


def _optimum(frame, objective=None):
    """Solve a frame through linopy alone."""
    with v1_arithmetic():
        if objective is not None:
            frame.model.add_objective(objective, overwrite=True)
        assert frame.model.solve("highs", io_api="direct", output_flag=False)[1] == "optimal"
    return frame.model.objective.value


@pytest.mark.parametrize("seed", range(4))
def test_the_most_room_that_the_rows_allow_is_the_simulators(seed):
    random, ramp = np.random.default_rng(seed), {"governor": "ramp", "settings": {"ramp_s": 1}}
    losses = {"charge_efficiency": 0.8, "discharge_efficiency": 0.7}
    units = [
        battery(initial_mwh=(0.1, 6, 14, 19.9)[seed], droop_pu=0.01, **losses),
        battery(name="Offer", initial_mwh=9, service_mw=12, **losses, **ramp),
        unit_a(pmax_mw=40, service_mw=12, must_run=True, **ramp),
        link(service_mw=55, governor="triggered", settings={"trigger_hz": 61}),
        Unit(name="Smelter", kind="load", pmax_mw=0, service_mw=7, **ramp),
        unit_b(),
    ]
    rules = {"sustain_minutes": [15, 60, 30]}
    case = one_bus(units, [120] * HOURS, period_minutes=15, security_by_hour=rules)
    power_mw = random.uniform([-6, -6, 20, -40, 0, 0], [6, 6, 27, 60, 0, 0], (HOURS, 6))
    power_mw[:, 0] = abs(power_mw[:, 0]) * (1 if seed % 2 else -1)
    power_mw[:, -1] = 120 - power_mw.sum(axis=1)
    frame = build_frame(case)
    with v1_arithmetic():
        frame.require("held", 1 * frame.power, "=", frame.table(power_mw))
        room = frame.total([(1, room) for room in frame.room.values()])
    _optimum(frame, -room.sum())
    schedule = schedule_for(case, power_mw < np.inf, power_mw, frame.service.solution.values)
    assert frame.stored.solution.values[:, :2] == approx(stored_mwh(case, schedule)[:-1, :2])
    for row, hour in enumerate(case.hours):
        room_mw = sfr.operating_point(case, schedule=schedule, hour=hour).room_mw()
        for upward in (False, True):
            assert frame.room[upward].solution.values[row, :-1] == approx(room_mw[upward][:-1])
    assert verification.check_schedule(case, schedule) == ()


def test_a_valve_limit_inside_a_services_range_is_refused():
    store = battery(droop_pu=0.01, response_max_mw=10)
    with pytest.raises(InputError, match=r"\(S\).*Limit it with service_mw"):
        build_frame(one_bus([store, unit_b()], 50))


def _rotor(name, cost, **changes):
    return Unit(name=name, pmax_mw=100, cost_per_mwh=cost, rating_mva=100, inertia_s=4, **changes)


PAIR = [_rotor("A", 10, pmin_mw=10), _rotor("B", 20, pmin_mw=10, no_load_cost=50)]


@pytest.mark.parametrize(
    ("rules", "more", "cost"),
    [
        ({"min_inertia_mw_s": 400}, [], 200),
        ({"min_inertia_mw_s": 401}, [], 350),
        ({"min_machines_online": 2}, [], 350),
        ({"max_inverter_share": 0.75}, [], 250),
        # Exports count as load: half of 100 + 40 MW must come from A.
        ({"max_inverter_share": 0.5}, [link(cost_per_mwh=30)], 700 - 1200),
        ({"min_inertia_mw_s": 800}, [_rotor("C", 30, min_spinning_mw=4)], 160 + 120),
    ],
)
def test_standing_rules(rules, more, cost):
    case = one_bus(PAIR + more, 100, wind_mw=[80], wind_curtailment=True)
    frame = build_frame(case.replace(security=Security(**rules)))
    add_rules(frame)
    assert _optimum(frame) == approx(cost)


def test_a_rule_may_hold_in_some_periods_only():
    rules = {"min_machines_online": [1, 2]}
    frame = build_frame(one_bus(PAIR, [20, 20], security_by_hour=rules))
    add_rules(frame)
    assert _optimum(frame) == approx(200 + 350)


def test_each_buss_price_is_that_of_the_unit_on_its_side_of_a_full_line():
    units = [unit_a(bus="1"), unit_b(bus="2")]
    case = two_bus(units, (1, 3), (40, 80), limit_mw=50).replace(period_minutes=30)
    free, full = verification.schedule(case, "none", prices=True).prices.records()
    assert free["energy_per_mwh"] == approx(10)
    assert full["energy_by_bus_per_mwh"] == approx({"1": 10, "2": 50})
    assert full["energy_per_mwh"] == approx(10 / 4 + 50 * 3 / 4)
