"""The validation of eq. (9): its samples, its split of the error, and that it can fail."""

import json

import control
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import figures
import sfr
from figures.commitments import sample_points, spread_reheat
from sfr import Security, Unit
from tests.cases import machine, one_bus, two_bus

RULES = Security(min_hz=59.5, step_mw=10)


@pytest.fixture(scope="module")
def six_bus():
    return figures.validate(sfr.load_case("six-bus"), commitments=14)


def test_a_small_case_gets_every_commitment(six_bus):
    own = six_bus.trials[six_bus.trials.reheat == "own"].set_index("online")
    assert len(own) == own.index.nunique() == 7 and len(six_bus.trials) == 7 + 14
    # From a separate implementation of Aik's model.
    known_hz = {"G1": 59.2684, "G2": 59.5993, "G1; G6": 59.6152, "G1; G2; G6": 59.8034}
    assert own.aik_nadir_hz[list(known_hz)].tolist() == approx(list(known_hz.values()), abs=1e-4)
    assert six_bus.passed and 0 < six_bus.largest_error_percent < 5


def test_the_causes_add_up_and_trials_without_a_nadir_are_counted(six_bus):
    trials = six_bus.trials
    assert (trials.common_t_hz + trials.network_hz).tolist() == approx(trials.total_hz.tolist())
    short = trials.headroom_mw < trials.step_mw
    assert short.any() and trials.valve_limits_hz.isna().equals(short)
    assert f"not arrested: {short.sum()})" in six_bus.notes[-1]
    summary = six_bus.summary().set_index(["cause", "reheat"])
    assert summary.compared["valve_limits"].sum() == (~short).sum()
    assert summary.max_hz["valve_limits"].max() == trials.valve_limits_hz.max() > 0.1
    assert six_bus.most_optimistic()["total_percent"] == summary.max_percent["total"].max()


def test_the_plot_shows_each_trial(six_bus):
    network = figures.plot_validation(six_bus).axes[1]
    drawn_mhz = np.concatenate([line.get_ydata() for line in network.lines[:2]])
    assert sorted(drawn_mhz) == approx(sorted(1000 * six_bus.trials.network_hz))


def test_ieee118_gets_200_distinct_seeded_commitments_that_carry_their_hours():
    case = sfr.load_case("ieee118")
    points, again = (sample_points(case, 200, np.random.default_rng(1)) for _ in range(2))
    assert len({point.online_units for point in points}) == 200
    assert [(p.hour, p.online_units) for p in points] == [(p.hour, p.online_units) for p in again]
    assert all(point.headroom_mw > 0.1 * point.load_mw for point in points)
    units = spread_reheat(points[0], np.random.default_rng(1)).case.units
    times_s = np.array([unit.reheat_s for unit in units])[points[0].online]
    assert 4 <= times_s.min() < 6 and 9 < times_s.max() <= 11


def test_the_error_of_the_common_t_is_that_between_two_transfer_functions():
    units = [machine("A", reheat_s=1), machine("B", reheat_s=15)]
    result = figures.validate(one_bus(units, 100, security=RULES), commitments=3)
    trial = result.trials.query("reheat == 'own' and units_online == 2").iloc[0]
    drops_hz = [
        6 * control.step_response(system, np.linspace(0, 8, 1601)).outputs.max()
        for times_s in ([8, 8], [1, 15])
        for system in [sfr.aik_system(inertia=16, droop_gain=19, hp_fraction=0.3, reheat_s=times_s)]
    ]
    assert trial.common_t_hz == approx(drops_hz[1] - drops_hz[0], abs=1e-4)
    assert trial.common_t_percent == approx(100 * (1 - drops_hz[0] / drops_hz[1]), abs=0.05)
    assert (trial.network_hz, trial.valve_limits_hz) == approx((0, 0), abs=1e-4)
    assert not result.passed


def test_a_deadband_makes_eq_9_optimistic_and_fails_the_command(run, tmp_path):
    case = one_bus([machine(deadband_hz=0.15)], 100, security=RULES)
    sfr.write_case(case, tmp_path / "case")
    result = run("validate", tmp_path / "case", "--commitments", 1)
    assert result.exit_code == 1 and "FAIL" in result.stdout and "deadband" in result.stdout


def test_nothing_to_compare_is_no_pass():
    case = two_bus([machine(bus="1")], x_pu=5).replace(security=RULES)
    result = figures.validate(case, commitments=1)
    assert not result.passed and result.most_optimistic() is None
    assert "no power flow: 2" in result.notes[-1]
    assert len(figures.plot_validation(result).axes) == 4


def test_the_command_takes_both_bundled_cases_and_writes_its_files(run, tmp_path):
    result = run("validate", "--commitments", 2, "--out", tmp_path, "--json")
    document = json.loads(result.stdout)
    assert result.exit_code == 0 and document["passed"]
    assert document == json.loads((tmp_path / "validation.json").read_text())
    trials = pd.read_csv(tmp_path / "validation_trials.csv")
    assert trials.case.value_counts().to_dict() == {"six-bus": 4, "ieee118": 4}
    assert (tmp_path / "validation.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_fails_past_its_tolerance(run):
    result = run("validate", "six-bus", "--commitments", 3, "--tolerance-percent", 0.001, "--json")
    assert result.exit_code == 1 and json.loads(result.stdout)["passed"] is False


@pytest.mark.parametrize(
    ("flag", "words"),
    [
        ("--tolerance-percent=nan", "tolerance"),
        ("--tolerance-percent=-1", "tolerance"),
        ("--commitments=0", "commitments"),
        ("--step-mw=0", "a step above 0"),
    ],
)
def test_bad_flags_are_refused(run, flag, words):
    result = run("validate", "six-bus", flag)
    assert result.exit_code == 2 and words in result.stderr


def test_a_case_without_a_machine_is_refused():
    case = one_bus([Unit(name="W", kind="inverter", pmax_mw=200)], 100, security=RULES)
    with pytest.raises(sfr.InputError, match="synchronous machine"):
        figures.validate(case)
