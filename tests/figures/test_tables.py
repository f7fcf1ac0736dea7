"""The paper's tables, and the replay of its schedules."""

import json
import pkgutil
import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import sfr
import verification
from figures import printed, table1, table4, table5, table6
from tests.support import shared

INSECURE_HOURS = [1, *range(10, 18), *range(20, 25)]


def _hours_that_differ(exhibit):
    """From the printed dispatch, on the nearer side of the tie between G2 in 18-19 and 19-20."""
    found = exhibit.data[["G1_mw", "G2_mw", "G6_mw"]].to_numpy()
    early = exhibit.data.filter(like="printed_").to_numpy()
    late = early.copy()
    late[17] += [0, -10, 10]
    late[19] += [0, 10, -10]
    differing = (np.flatnonzero((abs(found - side) > 0.1).any(axis=1)) for side in (early, late))
    return (min(differing, key=len) + 1).tolist()


def test_table_i_has_the_slopes_of_a_separate_implementation(schedules):
    slopes_hz = table1.compute(schedules).data.slope_hz.tolist()
    assert slopes_hz == approx([0.474, -0.015, 0.019, 1.37, 0.064, -9.33], rel=1e-3, abs=6e-4)


def test_table_iv_matches_but_for_hour_10(schedules):
    exhibit = table4.compute(schedules)
    assert exhibit.computed["cost"] == approx(62_284.6, abs=0.05)
    assert _hours_that_differ(exhibit) == [10]
    assert "every hour but 10" in exhibit.notes[0]


def test_table_v_matches_in_every_cell(schedules):
    exhibit = table5.compute(schedules)
    assert exhibit.computed["cost"] == approx(69_639.2, abs=0.05)
    assert _hours_that_differ(exhibit) == []
    assert "RMS error" in exhibit.notes[1] and "overestimates g" in exhibit.notes[1]


@pytest.mark.parametrize("name", ["IV", "V"])
def test_the_printed_schedules_are_typed_rightly(name):
    path = shared(f"reference/paper/table_{name.lower()}.csv")
    schedule = sfr.read_schedule(path, sfr.load_case("six-bus"))
    assert np.array_equal(schedule.power_mw, getattr(printed, f"TABLE_{name}").power_mw)


@pytest.mark.parametrize(("flags", "hours"), [(["--no-valve-limits"], []), ([], INSECURE_HOURS)])
def test_table_v_is_secure_only_without_valve_limits(run, tmp_path, flags, hours):
    (tmp_path / "v.csv").write_text(printed.TABLE_V.to_csv())
    result = run("replay", "six-bus", tmp_path / "v.csv", "--json", *flags)
    document = json.loads(result.stdout)
    assert (result.exit_code, document["insecure_hours"]) == (int(bool(hours)), hours)
    assert document["violations"] == []


def test_eq_9_is_within_5_mhz_of_the_classical_model_on_ieee118(schedules):
    case, schedule = sfr.load_case("ieee118"), schedules.solve("ieee118", "linear").schedule
    assert len({unit.reheat_s for unit in case.units}) == 1
    hours = verification.replay(case, schedule, valve_limits=False, loads="held").to_frame()
    assert len(hours) == 24
    assert hours.closed_form_nadir_hz.tolist() == approx(hours.nadir_hz.tolist(), abs=0.005)

    exhibit = table6.compute(schedules)
    assert exhibit.data.pwl_nadir_hz.tolist() == approx(hours.nadir_hz.tolist(), abs=0.005)
    assert exhibit.computed["pwl_hours_under_limit"] == 0
    assert exhibit.computed["none_hours_under_limit"] > 12
    assert exhibit.computed["none_cost"] == approx(693_281, rel=1e-3)  # PyPSA's optimum
    assert (exhibit.data.printed_none_nadir_hz < 59.5).sum() == 16  # as the paper's text counts


def test_the_page_of_equations_names_only_what_exists():
    text = (Path(__file__).parents[2] / "docs" / "equations.md").read_text(encoding="utf-8")
    names = re.findall(r"`((?:sfr|uc|verification)\.[\w.]+)`", text)
    assert len(names) > 30 and all(callable(pkgutil.resolve_name(name)) for name in names)
