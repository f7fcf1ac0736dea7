"""A case as one workbook, and as DataFrames."""

from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from pytest import approx

from sfr import InputError, load_case, write_case
from sfr.formats import case_from_frames, case_to_frames
from tests.sfr.formats.samples import contents, full_case


def leaves(value):
    if isinstance(value, dict) or hasattr(value, "model_dump"):
        return [leaf for item in sorted(dict(value).items()) for leaf in leaves(item)]
    if isinstance(value, list | tuple):
        return [leaf for item in value for leaf in leaves(item)]
    return [approx(value, rel=1e-15) if isinstance(value, float) else value]


@pytest.mark.parametrize("seed", range(6))
def test_any_case_comes_back_from_a_workbook_to_16_digits(tmp_path, seed):
    case = full_case(seed).replace(name="=my case")
    write_case(case, tmp_path / "my.xlsx")
    assert leaves(contents(load_case(tmp_path / "my.xlsx"))) == leaves(contents(case))
    book = openpyxl.load_workbook(tmp_path / "my.xlsx")
    assert all(cell.data_type != "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("seed", range(6))
def test_any_case_comes_back_from_frames(seed):
    case = full_case(seed).replace(name="=my case")
    assert contents(case_from_frames(**case_to_frames(case))) == contents(case)


@pytest.fixture
def edited(tmp_path):
    """Load the island's workbook after a change to it."""

    def edited(change):
        write_case(load_case("island"), path := tmp_path / "my.xlsx")
        change(book := openpyxl.load_workbook(path))
        book.save(path)
        return load_case(path)

    return edited


def test_a_workbook_is_edited_as_a_user_would(edited):
    def change(book):
        book["settings"].append(["Min Inertia (MW s)", 40])
        next(row for row in book["settings"] if row[0].value == "wind_curtailment")[1].value = "yes"
        book["settings"].append(["max_shed_mw", None])
        book["hours"]["C2"] = 11
        book["unit_max_mw"].title = "Unit max (MW)"
        book.create_sheet("#scratch")["A1"] = "=1+1"
        book.create_sheet("Budget")["A1"] = 5

    case = edited(change)
    assert (case.security.min_inertia_mw_s, case.wind_curtailment) == (40, True)
    assert (case.load_mw[0], case.period_minutes) == (11, 30)
    assert case.start == datetime(2030, 6, 12)
    assert case.notes[-1] == "Sheets not read, as no table has the name: Budget."


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda b: b["settings"].append(["minhertz", 49]), "sheet settings, row .*Nearest: min_hz"),
        (lambda b: b["settings"].append(["min_hz", 48]), r"min_hz is in row \d+ too"),
        (lambda b: b["settings"].append(["step_mw", "big"]), r"row \d+: step_mw is 'big'"),
        (lambda b: b["settings"].append(["step_mw", -1]), r"row \d+: step_mw is -1"),
        (lambda b: b["settings"].append(["period_minutes", 60]), "30 minutes apart, but 60 in"),
        (lambda b: b["settings"].cell(2, 2, 2), "has format 2"),
        (lambda b: b["hours"].delete_rows(5), "sheet hours, row 5: .*01:30 is missing"),
        (lambda b: b["units"].cell(3, 1, "D1"), r"sheet units, row 3 \(D1\): duplicate name"),
        (lambda b: b["load_shedding"].cell(2, 2, -1), "load_shedding, row 2: delay_s is -1"),
        (lambda b: b.remove(b["units"]), "the sheet units is missing"),
        (lambda b: setattr(b["unit_max_mw"], "title", "unit_max"), "Rename it unit_max_mw"),
        (lambda b: setattr(b["settings"], "title", "setting"), "Rename it settings"),
    ],
)
def test_a_bad_workbook_names_the_sheet_and_the_row(edited, change, message):
    with pytest.raises(InputError, match=message):
        edited(change)


def test_only_a_cases_workbook_is_overwritten(tmp_path):
    path = tmp_path / "my.xlsx"
    write_case(load_case("island"), path)
    write_case(load_case("six-bus"), path)
    assert load_case(path).name == "six-bus"
    book = openpyxl.load_workbook(path)
    book.create_sheet("#mine")
    book.save(path)
    with pytest.raises(InputError, match="#mine would be lost"):
        write_case(load_case("island"), path)
    assert load_case(path).name == "six-bus"


UNITS = pd.DataFrame({"name": ["A", "B"], "pmax_mw": [60, 40], "inertia_s": [4, np.nan]})


def test_frames_as_pandas_makes_them():
    hours = pd.DataFrame({"load_mw": [50, 70]})
    case = case_from_frames(UNITS, hours, unit_max_mw=pd.Series([1, 2], name="B"), min_hz=49)
    assert (case.hours, case.start, case.security.min_hz) == (range(1, 3), None, 49)
    assert [unit.inertia_s for unit in case.units] == [4, None]
    assert case.pmax_mw.tolist() == [[60, 1], [60, 2]]


def test_frames_across_a_change_of_the_clocks():
    times = pd.date_range("2026-10-25", periods=8, freq="30min", tz="Europe/Berlin")
    case = case_from_frames(UNITS, pd.DataFrame({"load_mw": 50}, times))
    assert [case.time(hour) for hour in case.hours] == list(times.tz_convert("UTC"))
    assert (case_to_frames(case)["hours"].index == times).all()


@pytest.mark.parametrize(
    ("others", "message"),
    [
        ({"minhz": 49}, "unknown table or key 'minhz'. Nearest: min_hz"),
        ({"min_hz": -1}, "min_hz is -1"),
        ({"lines": [1]}, "lines must be a DataFrame, not a list"),
        ({"units": UNITS.assign(pmin_mw=50)}, r"units, row 2 \(B\): pmin_mw is 50, above"),
        ({"hours": pd.DataFrame({"load_mw": [1, np.nan]})}, "row 2: load_mw is blank"),
        ({"unit_max_mw": pd.DataFrame({"A": [1, 2]})}, "it has hours 1 to 2, but"),
    ],
)
def test_bad_frames_get_the_checks_of_a_folder(others, message):
    with pytest.raises(InputError, match=message):
        case_from_frames(**{"units": UNITS, "hours": pd.DataFrame({"load_mw": [1]})} | others)
