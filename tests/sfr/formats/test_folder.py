"""Reading and writing case folders."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sfr.case import Case, Security, Unit
from sfr.errors import InputError
from sfr.formats import load_case, write_case
from tests.sfr.formats.samples import DATA, SIX_BUS, contents, edit, full_case
from tests.support import shared


def test_six_bus_has_its_figures():
    case = load_case("six-bus")
    assert case.unit_names == ("G1", "G2", "G6")
    assert (case.units[1].pmax_mw, case.units[1].inertia_s, case.units[1].bus) == (100, 5.5, "2")
    assert (case.load_mw.max(), case.hours) == (256, range(1, 25))
    assert case.security == Security(min_hz=59.5, step_mw=25.6)


@pytest.mark.parametrize("name", ["six-bus", "ieee118"])
def test_bundled_cases_match_their_source(name):
    source = load_case(shared(f"cases/{name}"))
    assert contents(load_case(name).replace(notes=())) == contents(source)


def test_reading_a_folder_loads_nothing_heavy():
    code = (
        "import sys; from sfr.formats import load_case; load_case('ieee118'); "
        "print({'pandas', 'scipy', 'openpyxl', 'powerio', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("units.csv", "pmax_mw", "#pmax", "units.csv, row 1: the header has no column pmax_mw"),
        ("units.csv", "G2,2", "\nG2,9", r"units.csv, row 4 \(G2\): unknown bus '9'"),
        ("units.csv", "G6,6", "G1,6", r"units.csv, row 4 \(G1\): duplicate name"),
        ("units.csv", "100,140", "150,140", r"row 2 \(G1\): pmin_mw is 150, above pmax_mw 140"),
        ("units.csv", "256,7,", "256,-7,", r"row 2 \(G1\): inertia_s is -7, but it must be at"),
        ("units.csv", "32.6", "dear", r"row 3 \(G2\): cost_per_mwh is 'dear', but it must be a"),
        ("units.csv", "0,4,4", "0,-4.5,4", "min_up_h is -4.5, but it must be at least 0"),
        ("lines.csv", "L2,1,4", "L2,1,44", r"lines.csv, row 3 \(L2\): unknown bus '44'"),
        ("hours.csv", "2,165.15", "3,165.15", "hours.csv, row 3: hour is 3, but 2 is due"),
        ("hours.csv", "165.15", "", "hours.csv, row 3: load_mw is blank"),
        ("hours.csv", "2,165.15", "\n\n2,-1", r"hours.csv, row 5 \(hour 2\): load_mw is -1"),
        ("case.toml", "min_hz", "minhz", "case.toml, row 11: unknown key 'minhz'. Nearest: min_hz"),
        ("case.toml", "[security]", "[securty]", "row 10: unknown key 'securty'. Nearest: secur"),
        ("case.toml", "[security]", "", r"row 11: min_hz belongs under \[security\]"),
        ("case.toml", "min_hz = 59.5", "min_hz = true", "row 11: min_hz cannot be true or false"),
        ("case.toml", "= 60", '= "sixty"', "row 6: nominal_hz is 'sixty', but it must be a number"),
        ("case.toml", "= 60", "= 6 0", "case.toml: not valid TOML.*line 6"),
        ("case.toml", "format = 1", "format = 2\nnew = 1", "has format 2.*Upgrade"),
    ],
)
def test_bad_input_names_file_row_and_cause(folder, file, old, new, message):
    edit(folder / file, old, new)
    with pytest.raises(InputError, match=message):
        load_case(folder)


def test_a_row_of_totals_is_no_unit(folder):
    (folder / "units.csv").write_text("name,pmax_mw\nA,100\nB,50\nTotal,150\n")
    with pytest.raises(InputError, match=r"row 4 \(Total\): this row is the sum of the others"):
        load_case(folder)


def test_bus_numbers_written_as_floats(folder):
    edit(folder / "units.csv", "G2,2,", "G2,2.0,")
    edit(folder / "lines.csv", "L2,1,4,", "L2,1.0,4.0,")
    assert contents(load_case(folder)) == contents(load_case("six-bus"))


def test_a_tap_of_zero_is_one(folder):
    edit(folder / "lines.csv", "0.17,0,1,", "0.17,0,0,")
    assert load_case(folder).lines[0].tap == 1


@pytest.mark.parametrize("name", ["line.csv", "lines.csv.txt", "lines.xls"])
def test_a_misnamed_table_is_refused(folder, name):
    (folder / "lines.csv").rename(folder / name)
    with pytest.raises(InputError, match=f"{name}: no table has this name. Rename it lines.csv"):
        load_case(folder)


def test_other_tables_and_code_pages_are_noted(folder):
    (folder / "branches.csv").write_text("a\n")
    (folder / "#lines.csv").write_text("a\n")
    units = folder / "units.csv"
    units.write_bytes(units.read_bytes().replace(b"G6", b"G\xe9"))
    case = load_case(folder / "case.toml")
    assert case.unit_names[2] == "Gé"
    assert "branches.csv." in case.notes[0] and "Windows-1252" in case.notes[1]


def test_series_must_cover_the_hours(folder):
    (folder / "unit_max_mw.csv").write_text("hour,G2\n1,50\n")
    with pytest.raises(InputError, match=r"it has hours 1 to 1, but hours\.csv has 1 to 24"):
        load_case(folder)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("six-bus", {"dyr": "a.dyr"}, "--dyr does not apply to a case folder, only to a PSS/E"),
        ("six-bus", {"typical_dynamics": True}, "--typical-dynamics does not apply"),
        (DATA / "three_bus.m", {"days": 0}, "--days does not apply to a MATPOWER"),
        ("sixbus", {}, "no such file or folder. Bundled cases: ieee118, island, six-bus"),
        (DATA, {}, "it has no case.toml"),
        (SIX_BUS / "units.csv", {}, "its format is unknown"),
    ],
)
def test_sources_and_options_that_do_not_fit(source, options, message):
    with pytest.raises(InputError, match=message):
        load_case(source, **options)


@pytest.mark.parametrize("seed", range(6))
def test_any_case_round_trips(tmp_path, seed):
    case = full_case(seed)
    write_case(case, tmp_path / "new")
    assert contents(load_case(tmp_path / "new")) == contents(case)


@pytest.mark.parametrize("name", ["three_bus.m", "two_units.json", "pypsa", "rts"])
def test_outside_formats_convert_exactly(tmp_path, name):
    case = load_case(DATA / name, typical_dynamics=True)
    write_case(case, tmp_path)
    assert contents(load_case(tmp_path)) == contents(case)


def test_an_older_case_goes_and_other_files_stay(tmp_path):
    write_case(full_case(0), tmp_path)
    (tmp_path / "diary.txt").write_text("mine")
    write_case(load_case("six-bus"), tmp_path)
    assert contents(load_case(tmp_path)) == contents(load_case("six-bus"))
    expected = {path.name for path in SIX_BUS.iterdir()} | {"diary.txt"}
    assert {path.name for path in tmp_path.iterdir()} == expected


def test_old_tables_that_cannot_be_removed_add_nothing(tmp_path, monkeypatch):
    write_case(full_case(0), tmp_path)
    small = Case(units=(Unit(name="A", pmax_mw=1),), load_mw=np.ones(1))
    monkeypatch.setattr(Path, "unlink", lambda *args, **options: None)
    write_case(small, tmp_path)
    assert (tmp_path / "lines.csv").exists()
    assert contents(load_case(tmp_path)) == contents(small)


def test_a_failed_write_leaves_the_older_case_whole(folder):
    (folder / "unit_max_mw.csv").mkdir()
    with pytest.raises(InputError, match="this is a folder"):
        write_case(full_case(0), folder)
    (folder / "unit_max_mw.csv").rmdir()
    assert contents(load_case(folder)) == contents(load_case("six-bus"))


@pytest.mark.parametrize("names", [["buses.csv"], ["case.toml", "units.xlsx"]])
def test_tables_that_are_not_ours_are_never_overwritten(tmp_path, names):
    for name in names:
        (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="write to another folder"):
        write_case(load_case("six-bus"), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"] * len(names)


def test_a_name_that_would_not_come_back_is_refused(tmp_path):
    with pytest.raises(InputError, match="'A ' is empty, or has a line break or a space"):
        write_case(Case(units=(Unit(name="A ", pmax_mw=1),), load_mw=np.ones(1)), tmp_path)
