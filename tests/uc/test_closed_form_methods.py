"""`linear` and `pwl` under the rules that came after the paper."""

import pytest

import uc
from sfr import Security, Unit
from tests.cases import machine, one_bus

# Eq. (9) takes one of these 0.27 Hz down for 4 MW, and two of them half as far.
PAIR = [machine(name, cost_per_mwh=10, no_load_cost=cost) for name, cost in (("A", 1), ("B", 50))]


@pytest.mark.parametrize("method", ["linear", "pwl"])
def test_limits_and_steps_by_period(method):
    by_hour = {"min_hz": [59.8, 59.7, 59.7], "step_mw": [4, 6, 4]}
    case = one_bus(PAIR, [50] * 3, security_by_hour=by_hour, period_minutes=30)
    assert uc.solve(case, method).schedule.online.sum(axis=1).tolist() == [2, 2, 1]


@pytest.mark.parametrize("method", ["linear", "pwl"])
@pytest.mark.parametrize(("margin", "count"), [(0, 1), (0.2, 2)])
def test_the_data_margin(method, margin, count):
    case = one_bus(PAIR, 50, security=Security(min_hz=59.7, step_mw=4, data_margin=margin))
    assert uc.solve(case, method).schedule.online.sum() == count


def test_an_export_is_held_to_what_its_trip_allows():
    """0.3 Hz/s on 400 MW s allows 4 MW."""
    link = Unit(name="L", kind="link", pmin_mw=-30, pmax_mw=30, cost_per_mwh=90)
    rules = Security(max_rocof_hz_per_s=0.3, n_1=True)
    case = one_bus([PAIR[0].replace(trippable=False), link], 50, security=rules)
    assert uc.solve(case, "linear").schedule.power_mw[0, 1] == pytest.approx(-4, abs=0.02)


@pytest.mark.parametrize("method", ["linear", "pwl"])
def test_storage_is_scheduled_and_what_is_left_out_is_said(method):
    store = Unit(name="S", kind="battery", pmax_mw=9, rating_mva=9, energy_mwh=5, cost_per_mwh=0)
    store = store.replace(initial_mwh=5, droop_pu=0.01, response_s=0.1, service_mw=2)
    sun = Unit(name="PV", kind="inverter", technology="solar", pmax_mw=10, cost_per_mwh=0)
    rules = Security(min_hz=59.5, step_mw=4, renewable_loss_fraction=0.1)
    solution = uc.solve(one_bus([*PAIR, store, sun], 50, security=rules), method)
    assert solution.schedule.power_mw[0, 2] == pytest.approx(5)
    for words in ("inverter governor of S", "renewable loss", "service_mw"):
        assert any(words in note for note in solution.notes)
