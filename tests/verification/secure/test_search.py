"""The search for a secure schedule: its bound, its limits, and what it hands back."""

import time
from itertools import count

import numpy as np
import pytest

import sfr
import verification
from benchmarks.enumeration import cheapest_secure_cost
from sfr import Security, Unit
from tests.cases import machine, one_bus, plan, tiny_fleet, two_bus
from tests.verification.secure.test_secure import pair, secure
from uc import NoScheduleError


def island(seed, min_hz, hours=16):
    """Seven engines under N-1: too many choices to solve outright."""
    random, units = np.random.default_rng(seed), []
    for index, pmax_mw in enumerate([4, 4, 5, 7, 7, 10, 12]):
        engine = Unit(
            name=f"D{index}",
            pmin_mw=0.5 * pmax_mw,
            pmax_mw=pmax_mw,
            cost_per_mwh=round(195 - 3 * pmax_mw + random.uniform(-5, 5)),
            no_load_cost=18 * pmax_mw,
            startup_cost=25 * pmax_mw,
            min_up_h=1 + pmax_mw // 5,
            rating_mva=1.25 * pmax_mw,
            inertia_s=random.uniform(2, 3),
        )
        units.append(engine.replace(governor="gas", droop_pu=0.05, valve_s=0.2, fuel_s=0.3))
    rules = Security(min_hz=min_hz, max_rocof_hz_per_s=2.5, n_1=True)
    load_mw = 22 + 5 * np.sin(np.arange(hours) / 2.5 + seed)
    settings = {"nominal_hz": 50, "load_damping": 1, "wind_curtailment": True}
    return one_bus(units, load_mw, wind_mw=np.full(hours, 3.0), security=rules, **settings)


@pytest.mark.parametrize(("seed", "min_hz"), [(0, 47.5), (1, 48.9)])
def test_an_island_costs_what_an_enumeration_of_patterns_does(seed, min_hz):
    case = island(seed, min_hz)
    solution, least = secure(case), cheapest_secure_cost(case)
    assert solution.cost == pytest.approx(least, rel=0.003)
    assert solution.bound_proven == (min_hz == 47.5)  # only then do the exact limits decide
    if solution.bound_proven:
        assert least * 0.995 < solution.cost * (1 - solution.gap) <= least * (1 + 1e-6)


def test_the_same_inputs_give_the_same_schedule_however_slow_the_machine(monkeypatch):
    case = island(2, 48.9)
    first = verification.schedule(case).schedule
    monkeypatch.setattr(time, "monotonic", count(step=1000.0).__next__)
    assert verification.schedule(case).schedule.to_csv() == first.to_csv()


def _once_secure(act):
    return lambda message: act() if "every contingency passes" in message else None


def test_ctrl_c_keeps_the_best_secure_schedule():
    def interrupt():
        raise KeyboardInterrupt

    case = tiny_fleet(7)
    solution = verification.schedule(case, progress=_once_secure(interrupt))
    assert solution.interrupted
    assert verification.replay(case, solution.schedule).secure
    with pytest.raises(KeyboardInterrupt):  # with none in hand, there is nothing to keep
        verification.schedule(case, progress=lambda message: interrupt())


def test_at_the_time_limit_the_best_secure_schedule_is_kept(monkeypatch):
    now_s, case, said = [0.0], island(1, 48.9), []
    monkeypatch.setattr(time, "monotonic", lambda: now_s[0])

    def progress(message):
        said.append(message)
        _once_secure(lambda: now_s.__setitem__(0, 601.0))(message)

    solution = verification.schedule(case, gap=0, time_limit_s=600, progress=progress)
    assert verification.replay(case, solution.schedule).secure
    assert "--time-limit" in solution.notes[-1]
    assert f"best secure: {solution.cost:,.0f}, gap" in said[-1]


def test_with_no_time_left_nothing_is_called_secure_or_proven():
    with pytest.raises(NoScheduleError, match="time limit") as caught:
        verification.schedule(tiny_fleet(7), time_limit_s=1e-9)
    assert not caught.value.proven


def test_the_nearest_schedule_comes_with_what_would_mend_it():
    case = pair([100, 100], min_hz=59.5, step_mw=30)
    with pytest.raises(NoScheduleError, match=r"Try --battery-mw [\d.]+, or --cond") as caught:
        verification.schedule(case)
    error = caught.value
    assert verification.replay(case, error.nearest).insecure_hours == error.hours == (1, 2)
    for flag, key in (("--battery-mw", "battery_mw"), ("--condenser-mw-s", "condenser_mw_s")):
        size = float(str(error).split(flag)[1].split()[0].rstrip(",."))
        secure(sfr.Edit(**{key: size}).apply(case))
        with pytest.raises(NoScheduleError):
            verification.schedule(sfr.Edit(**{key: 0.8 * size}).apply(case))


def test_a_limit_that_is_met_exactly_costs_no_further_unit():
    """Each machine has 20 MW·s/Hz, so 10 MW gives 0.5 Hz/s."""
    solution = secure(pair(max_rocof_hz_per_s=0.5, step_mw=10))
    assert (solution.cost, solution.gap, solution.bound_proven) == (1000, 0, True)


def test_turbine_damping_gives_no_false_proof():
    """45 MW settles at 45/4600 pu, or 59.413 Hz, with 19.6 MW of each unit's 20 MW of room."""
    units = [
        Unit(name=name, pmax_mw=100, rating_mva=100, inertia_s=5, cost_per_mwh=10).replace(
            governor="tgov1",
            droop_pu=0.05,
            valve_s=0.3,
            turbine_lead_s=2,
            turbine_lag_s=6,
            turbine_damping_pu=damping_pu,
        )
        for name, damping_pu in (("A", 2), ("B", 4))
    ]
    case = one_bus(units, 160, security=Security(min_settling_hz=59.4, step_mw=45))
    assert secure(case).cost == pytest.approx(1600)


@pytest.mark.parametrize(
    ("loads", "r_pu", "proven"),
    [("held", 0.02, True), ("power", 0, True), ("power", 0.02, False), ("impedance", 0, False)],
)
def test_a_proof_needs_the_whole_loss_to_arrive(loads, r_pu, proven):
    unit = machine(bus="1", pmax_mw=82, cost_per_mwh=10)
    case = two_bus([unit], r_pu=r_pu).replace(security=Security(min_hz=59.5, step_mw=10))
    with pytest.raises(NoScheduleError) as caught:
        verification.schedule(case, loads=loads)
    assert caught.value.proven == proven


def test_a_cap_against_a_pole_slip_gives_no_false_gap():
    shared = {"gain": 1, "reheat_s": 7, "xd_prime_pu": 0.3, "swing_damping_pu": 10}
    far = machine("FAR", bus="1", pmin_mw=100, pmax_mw=600, rating_mva=700, inertia_s=3, **shared)
    near = machine("LOCAL", bus="2", pmin_mw=67, pmax_mw=400, rating_mva=500, inertia_s=6, **shared)
    units = [far.replace(cost_per_mwh=10), near.replace(cost_per_mwh=20)]
    case = two_bus(units, load_mw=190, x_pu=0.75).replace(
        security=Security(min_hz=59.5, step_mw=25)
    )
    known = verification.replay(case, plan(case, [[112, 78]]))
    assert known.secure
    solution = secure(case)
    assert solution.cost * (1 - solution.gap) <= known.cost
    assert solution.cost <= 1.05 * known.cost


def test_a_data_margin_is_bought_just_when_it_is_needed():
    """10 MW on 20 MW·s/Hz is 0.5 Hz/s, and 0.526 with 5% less inertia."""
    for limit, on in ((0.53, 1), (0.52, 2)):
        case = pair(max_rocof_hz_per_s=limit, step_mw=10, data_margin=0.05)
        assert secure(case).schedule.online.sum() == on
