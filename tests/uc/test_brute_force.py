"""The MILP against every commitment of tiny cases, each dispatched by its own LP."""

from itertools import groupby, product

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import linprog

import sfr
import uc
import verification
from sfr import Unit
from tests.cases import one_bus, tiny_fleet

HOURS = 4


def _random_case(seed, period_h):
    """Its times are in thirds of a period, so that most must be rounded up."""
    random, units = np.random.default_rng(seed), []

    def sometimes(low, high):
        return round(random.uniform(low, high)) if random.random() < 0.6 else None

    steps = ((period_h, 10), (2 * period_h, 150), (10 / 3 * period_h, 400))
    for index in range(2):
        pmin_mw, pmax_mw = int(random.integers(0, 30)), int(random.integers(60, 100))
        initial_hours = period_h * int(random.choice([-3, -1, 1, 2]))
        bend_mw = (pmin_mw + pmax_mw) / 2
        curve = ((pmin_mw, 50), (bend_mw, 50 + 5 * (bend_mw - pmin_mw)), (pmax_mw, 1500))
        units.append(
            Unit(
                name=f"G{index}",
                pmin_mw=pmin_mw,
                pmax_mw=pmax_mw,
                cost_per_mwh=random.uniform(5, 40),
                no_load_cost=random.uniform(0, 600),
                startup_cost=random.uniform(0, 200),
                shutdown_cost=random.uniform(0, 100),
                cost_curve=curve if seed % 2 else (),
                startup_steps=steps if seed % 3 == 0 else (),
                min_up_h=random.integers(1, 10) / 3 * period_h,
                min_down_h=random.integers(1, 7) / 3 * period_h,
                ramp_up_mw_per_h=sometimes(10, 50),
                ramp_down_mw_per_h=sometimes(10, 50),
                startup_limit_mw=sometimes(pmin_mw, pmax_mw),
                shutdown_limit_mw=sometimes(pmin_mw, pmax_mw),
                initial_hours=initial_hours,
                initial_mw=sometimes(pmin_mw, pmax_mw) if initial_hours > 0 else None,
            )
        )
    units.append(Unit(name="Dear", pmax_mw=70, cost_per_mwh=70))
    return one_bus(units, random.uniform(10, 150, HOURS).round(), period_minutes=60 * period_h)


def _patterns(unit, period_h):
    """Each on/off pattern that keeps the minimum times, with its fixed costs."""
    history = [unit.initial_hours > 0] * round(abs(unit.initial_hours) / period_h)
    for pattern in product([False, True], repeat=HOURS):
        runs = groupby(history + list(pattern))
        ended = [(on, len(list(run)) * period_h + 1e-12) for on, run in runs][:-1]
        if all(hours >= (unit.min_up_h if on else unit.min_down_h) for on, hours in ended):
            cost = unit.no_load_cost * sum(pattern) * period_h
            for on, hours in ended:
                cold = max((step for lag, step in unit.startup_steps if hours >= lag), default=0)
                cost += unit.shutdown_cost if on else unit.startup_cost + cold
            yield pattern, cost


def _dispatch_cost(case, patterns):
    """Columns: each unit's output by hour, then the cost on its curve by hour."""

    def per_period(rate):
        return None if rate is None else rate * case.period_h

    size = len(case.units) * HOURS
    eye, rows, limits, bounds, prices = np.eye(2 * size), [], [], [], []
    for index, (unit, pattern) in enumerate(zip(case.units, patterns, strict=True)):
        for t, on in enumerate(pattern):
            now, curve = eye[index * HOURS + t], eye[size + index * HOURS + t]
            was = pattern[t - 1] if t else unit.initially_on
            before, known = (eye[index * HOURS + t - 1], 0) if t else (0 * now, unit.initial_mw)
            bounds.append((unit.pmin_mw * on, unit.pmax_mw * on))
            prices.append(unit.cost_per_mwh)
            rules = [(now, 0, unit.startup_limit_mw)] if on and not was else []
            if was and known is not None and on:
                rules += [(now - before, known, per_period(unit.ramp_up_mw_per_h))]
                rules += [(before - now, -known, per_period(unit.ramp_down_mw_per_h))]
            elif was and known is not None:
                rules += [(before, -known, unit.shutdown_limit_mw)]
            for (x0, y0), (x1, y1) in zip(unit.cost_curve, unit.cost_curve[1:], strict=False):
                slope = (y1 - y0) / (x1 - x0)
                rules += [(slope * now - curve, 0, (slope * x0 - y0) * on)]
            rows += [row for row, _, limit in rules if limit is not None]
            limits += [limit + shift for _, shift, limit in rules if limit is not None]
    balance = np.c_[np.tile(np.eye(HOURS), len(case.units)), np.zeros((HOURS, size))]
    bounds += [(0, None)] * size
    found = linprog(
        prices + [1] * size, [eye[0] * 0, *rows], [0, *limits], balance, case.load_mw, bounds
    )
    return found.fun * case.period_h if found.success else np.inf


@pytest.mark.parametrize("seed", range(16))
def test_milp_matches_brute_force(seed):
    case = _random_case(seed, period_h := (1, 1 / 2, 1 / 12, 3)[seed // 4])
    patterns = (_patterns(unit, period_h) for unit in case.units[:2])
    least = min(
        first_cost + second_cost + _dispatch_cost(case, [first, second, [True] * HOURS])
        for (first, first_cost), (second, second_cost) in product(*patterns)
    )
    if np.isinf(least):
        with pytest.raises(uc.NoScheduleError, match="hour"):
            uc.solve(case, "none")
        return
    solution = uc.solve(case, "none", gap=0)
    assert solution.cost == approx(least)
    assert verification.check_schedule(case, solution.schedule) == ()
    assert verification.schedule_cost(case, solution.schedule) == approx(least)


@pytest.mark.parametrize("seed", range(5))
def test_linear_finds_the_cheapest_commitment_that_meets_eq_9(seed):
    case = tiny_fleet(seed, count=5, hours=1, min_hz=59.7)
    costs = []
    for online in product([False, True], repeat=5):
        units = [unit for unit, on in zip(case.units, online, strict=True) if on]
        spare_mw = case.load_mw[0] - sum(unit.pmin_mw for unit in units)
        if not 0 <= spare_mw <= sum(unit.pmax_mw - unit.pmin_mw for unit in units):
            continue
        point = sfr.operating_point(case, online=[unit.name for unit in units])
        if (
            sfr.respond(point, sfr.Step(case.security.step_mw), model="closed-form").nadir_hz
            >= 59.7
        ):
            costs.append(0)
            for unit in units:  # in order of price
                more_mw = min(spare_mw, unit.pmax_mw - unit.pmin_mw)
                spare_mw -= more_mw
                costs[-1] += unit.cost_per_mwh * (unit.pmin_mw + more_mw) + unit.no_load_cost
                costs[-1] += unit.startup_cost * (unit.initial_hours < 0)
    assert uc.solve(case, "linear").cost == approx(min(costs))


def test_linear_holds_eq_9_for_every_trip():
    case = tiny_fleet(0, count=8, n_1=True, min_hz=59.3)
    result = verification.replay(case, uc.solve(case, "linear").schedule)
    assert min(hour.closed_form_nadir_hz for hour in result.hours) == approx(59.305, abs=0.005)


def test_linear_says_what_it_cannot_meet():
    with pytest.raises(uc.NoScheduleError, match="hour 1 misses the nadir limit by"):
        uc.solve(tiny_fleet(0, min_hz=59.95), "linear")
