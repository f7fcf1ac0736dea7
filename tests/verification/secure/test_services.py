"""Buying response, and its prices. The inputs follow Badesa, Teng and Strbac (2020).

With ramps that sum to r MW/s, a loss of P MW from H MW·s falls by f0·P²/(4·H·r).
"""

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import sfr
import verification
from sfr import Security, Unit
from tests.cases import machine, one_bus, two_bus, unit_a, unit_b

RULES = Security(min_hz=49.2, max_rocof_hz_per_s=1, n_1=True)
INERTIA_MW_S = 6 * (400 + 300)  # once the nuclear unit has tripped
#: The energy that the rotors may give up in 0.8 Hz.
ALLOWED_MW_S = 2 * INERTIA_MW_S * 0.8 / 50


def plant(name, pmax_mw, cost_per_mwh, **changes):
    values = {"rating_mva": pmax_mw, "inertia_s": 6, "must_run": True, "trippable": False}
    return Unit(name=name, pmax_mw=pmax_mw, cost_per_mwh=cost_per_mwh, **values).replace(**changes)


def system(*more, nuclear_pmin_mw=100, minutes=60):
    units = [
        plant("Nuclear", 100, 15, pmin_mw=nuclear_pmin_mw, trippable=True),
        plant("Fast", 400, 19, governor="ramp", service_mw=225, ramp_s=7),
        plant("Slow", 300, 18, governor="ramp", service_mw=175, ramp_s=10),
    ]
    return one_bus([*units, *more], 400, nominal_hz=50, security=RULES, period_minutes=minutes)


def store(price):
    battery = Unit(name="Store", kind="battery", pmax_mw=30, rating_mva=30, trippable=False)
    return battery.replace(governor="ramp", service_mw=30, ramp_s=1, service_cost_per_mw_h=price)


def held_back_mw(loss_mw, fast_mw=0.0):
    """What Slow must hold, beside `fast_mw` that arrives in 1 s."""
    rate_mw_per_s = (loss_mw - fast_mw) ** 2 / (2 * (ALLOWED_MW_S - fast_mw / 2))
    return max(10 * (rate_mw_per_s - 225 / 7), 0)


def secure(case, **options):
    result = verification.study(case, **options)
    assert result.verdict == "secure"
    assert result.solution.cost == pytest.approx(result.replay.cost)
    return result.solution


def test_the_largest_loss_is_turned_down_where_that_is_cheaper():
    solution = secure(system(nuclear_pmin_mw=95))
    assert solution.schedule.power_mw[0, 0] == pytest.approx(95)
    assert solution.cost == pytest.approx(95 * 15 + 305 * 18 + 5 + held_back_mw(95), abs=0.6)


@pytest.mark.parametrize("price", [3, 5.75, 9])
def test_only_as_much_of_an_offer_is_bought_as_pays(price):
    """At 3 it replaces all that Slow holds, at 9 none, and at 5.75 a part."""
    best = minimize_scalar(lambda mw: price * mw + held_back_mw(100, mw), bounds=(0, 30))
    solution = secure(system(store(price)))
    assert solution.cost == pytest.approx(6900 + best.fun, abs=0.6)
    if price != 5.75:
        assert solution.schedule.service_mw[0, 3] == pytest.approx(best.x, abs=0.1)


def test_a_national_commitment_matches_an_enumeration():
    def kind(name, count, pmax_mw, cost, ramp_s):
        first = plant(name, pmax_mw, cost, pmin_mw=pmax_mw / 2, no_load_cost=500, must_run=False)
        first = first.replace(inertia_s=5, governor="ramp", service_mw=pmax_mw / 2, ramp_s=ramp_s)
        return [first.replace(name=f"{name}{number}") for number in range(count)]

    nuclear = plant("Nuclear", 1800, 10, pmin_mw=1800, inertia_s=5, trippable=True)
    units = [nuclear, *kind("Big", 30, 500, 95, 7), *kind("Small", 30, 150, 50, 10)]
    case = one_bus(units, 24_000, nominal_hz=50, security=RULES, wind_curtailment=True)
    costs = [
        18_000 + big * (500 + 250 * 95) + small * (500 + 75 * 50)
        for big in range(1, 31)
        for small in range(31)
        if 250 * big + 75 * small >= 4200  # the wind meets the rest
        if 0.8 * 4 * (2500 * big + 750 * small) * (250 / 7 * big + 7.5 * small) >= 50 * 1800**2
    ]
    solution = secure(case.replace(wind_mw=np.array([18_000])))
    assert solution.cost == pytest.approx(min(costs), rel=1e-3)


@pytest.mark.parametrize("minutes", [60, 30])
def test_prices_are_those_of_the_formula(minutes):
    """Slow holds back at 1 a MW, so a MW/s is worth 10."""
    solution = secure(system(minutes=minutes), prices=True)
    rate_mw_per_s = 225 / 7 + held_back_mw(100) / 10
    for prices in (solution.prices, solution.relaxed_prices):
        (hour,) = prices.hours
        assert hour.energy_per_mwh == pytest.approx(19)
        assert hour.service_per_mw_h == pytest.approx({"Slow": 1, "Fast": 10 / 7}, rel=0.01)
        assert hour.inertia_per_mw_s_h == pytest.approx(10 * rate_mw_per_s / INERTIA_MW_S, rel=0.02)
        assert hour.loss_per_mw_h == pytest.approx(20 * rate_mw_per_s / 100, rel=0.02)
    frame = solution.prices.to_frame().set_index(["product", "subject"]).sort_index()
    assert frame.loc[("service_per_mw_h", "Slow"), "price"] == pytest.approx(1, rel=0.01)


def test_only_the_relaxed_commitment_prices_a_start():
    """A needs B's 10 MW·s/Hz, all or nothing, at 300 an hour: that is 1 for each MW·s."""
    units = [
        machine("A", cost_per_mwh=10, must_run=True),
        Unit(name="B", kind="condenser", pmax_mw=0, rating_mva=100, inertia_s=3, no_load_cost=300),
    ]
    case = one_bus(units, 50, security=Security(max_rocof_hz_per_s=0.5, step_mw=10))
    solution = secure(case, prices=True)
    assert solution.prices.hours[0].inertia_per_mw_s_h == 0
    assert solution.relaxed_prices.hours[0].inertia_per_mw_s_h == pytest.approx(1)
    assert solution.relaxed_prices.hours[0].loss_per_mw_h == pytest.approx(60)


def test_energy_is_priced_by_bus_only_where_a_line_binds():
    case = two_bus([unit_a(bus="1"), unit_b(bus="2")], load_mw=(40, 80), limit_mw=60)
    free, bound = verification.schedule(case, "none", prices=True).prices.hours
    assert (free.energy_per_mwh, free.energy_by_bus_per_mwh) == (pytest.approx(10), None)
    assert bound.energy_by_bus_per_mwh == pytest.approx({"1": 10, "2": 50})


def test_the_formulas_methods_give_no_prices():
    with pytest.raises(sfr.InputError, match="secure or none"):
        verification.schedule(system(), "linear", prices=True)
