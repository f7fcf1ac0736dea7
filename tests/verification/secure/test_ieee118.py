"""The 118-bus system, end to end."""

import numpy as np
import pytest

import sfr
import verification
from tests.sfr.simulation import textbook

CASE = sfr.load_case("ieee118")


@pytest.fixture(scope="module")
def study():
    return verification.study(CASE)


def test_the_secure_schedule_is_cheap_and_tight(study):
    assert study.verdict == "secure"
    assert not study.replay.violations
    assert study.baseline.cost < study.solution.cost <= 704_500
    assert 0 <= min(hour.margin_hz for hour in study.replay.hours) < 0.005
    assert len(study.baseline_replay.insecure_hours) >= 22
    assert any(record["units_added"] for record in study.records())


def test_with_held_loads_a_second_simulator_agrees_on_the_tightest_hour():
    solution = verification.schedule(CASE, loads="held")
    assert solution.cost <= 701_900
    replay = verification.replay(CASE, solution.schedule, loads="held")
    hour = min(replay.hours, key=lambda result: result.margin_hz)
    # It takes one machine a bus, which is what this system has.
    point = sfr.operating_point(CASE, schedule=solution.schedule, hour=hour.hour)
    frequency_hz, _ = textbook.simulate(point, np.arange(0, 8, 0.005), 0.1 * point.load_mw)
    assert frequency_hz.min() == pytest.approx(hour.nadir_hz, abs=5e-5)
    assert frequency_hz.min() >= 59.5


def test_the_linear_schedule_holds_only_without_valve_limits():
    solution = verification.schedule(CASE, "linear")
    assert solution.cost <= 697_700
    assert verification.replay(CASE, solution.schedule, valve_limits=False, loads="held").secure
    assert len(verification.replay(CASE, solution.schedule).insecure_hours) >= 18


def test_every_trip_passes_under_n_1():
    case = CASE.replace(security=CASE.security.replace(n_1=True))
    solution = verification.schedule(case, loads="held")
    assert solution.cost <= 718_100
    assert verification.replay(case, solution.schedule, loads="held").secure
    assert not verification.replay(case, solution.schedule).secure  # the added losses count


def test_a_data_margin_costs_little():
    case = CASE.replace(security=CASE.security.replace(data_margin=0.05))
    solution = verification.schedule(case)
    assert solution.cost <= 707_500
    weaker = sfr.Edit(scale={"inertia_s": 0.95, "gain": 0.95}).apply(CASE)
    assert verification.replay(weaker, solution.schedule).secure


def test_a_pole_slip_is_scheduled_away():
    lines = [line.replace(limit_mw=500) if line.name == "L134" else line for line in CASE.lines]
    case = CASE.replace(lines=lines).window(10, 12)
    solution = verification.schedule(case)
    assert "G39 is capped" in solution.notes[0]
    assert "pole slip of G39" in solution.notes[0]
    assert verification.replay(case, solution.schedule).secure


def test_a_battery_lowers_the_cost_of_security(study):
    case = sfr.Edit(battery_mw=200).apply(CASE)
    solution = verification.schedule(case)
    assert solution.cost < study.solution.cost - study.cost_of_security / 2
    assert verification.replay(case, solution.schedule).secure


@pytest.mark.parametrize("seed", [0, 2, 4])
def test_variants_are_never_falsely_secure(seed):
    from benchmarks.variants import least_margin_hz, variant

    case = variant(seed).window(8, 10)
    assert least_margin_hz(case, verification.schedule(case).schedule) >= 0
