"""What scripts rely on: exit codes, JSON keys, files, and one clear message for bad input."""

import json
import subprocess
import sys

import pytest

import sfr
from tests.cases import tiny_fleet
from tests.running import document, refusal, run

FILES = {"schedule.csv", "baseline_schedule.csv", "hourly.csv", "result.json"}
FILES |= {"nadir.png", "report.html", ".nadirkit-results.json"}


@pytest.fixture
def folder(tmp_path):
    sfr.write_case(tiny_fleet(7), tmp_path / "case")
    return tmp_path / "case"


def contents(out):
    return {path.name: path.read_bytes() for path in out.iterdir()}


def test_a_study_writes_what_replay_reads(folder, tmp_path):
    """In a process of its own, since a solver's banner would come from C."""
    out = tmp_path / "out"
    command = [sys.executable, "-m", "nadirkit", "study", folder, "--json", "--out", out]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    study = json.loads(done.stdout, parse_constant=pytest.fail)
    assert "replay" in done.stderr
    assert study["secure"] is True
    assert study["cost"] == pytest.approx(study["baseline"]["cost"] + study["cost_of_security"])
    assert set(contents(out)) == FILES
    assert json.loads((out / "result.json").read_text()) == study

    replay = document("replay", folder, out / "schedule.csv")
    assert replay["cost"] == pytest.approx(study["cost"])
    for first, second in zip(study["hours"], replay["hours"], strict=True):
        assert [first[key] for key in ("hour", "nadir_hz", "secure")] == [
            second[key] for key in ("hour", "nadir_hz", "secure")
        ]

    plain = run("replay", folder, out / "baseline_schedule.csv")
    assert (plain.exit_code, "INSECURE" in plain.stdout) == (1, True)
    assert run("replay --battery-mw 50", folder, out / "baseline_schedule.csv").exit_code == 0


def test_an_insecure_study_exits_with_1(folder):
    result = run("study --method none --json", folder)
    assert (result.exit_code, json.loads(result.stdout)["secure"]) == (1, False)


@pytest.mark.parametrize(
    ("flags", "proven"), [("--time-limit 1e-9", False), ("--off G0,G1,G2", True)]
)
def test_no_schedule_exits_with_3_and_leaves_earlier_results(folder, tmp_path, flags, proven):
    out = tmp_path / "out"
    document("schedule --method none --out", out, folder)
    before = contents(out)
    result = run(f"study {flags} --json --out", out, folder)
    assert result.exit_code == 3
    assert json.loads(result.stdout)["infeasible"] is proven
    assert contents(out) == before


def test_an_interrupted_write_leaves_earlier_results(folder, tmp_path, monkeypatch):
    out = tmp_path / "out"
    run("study --method none --out", out, folder)
    before, calls = contents(out), iter(range(3))

    def interrupt(descriptor):
        if next(calls, None) is None:
            raise KeyboardInterrupt

    monkeypatch.setattr("os.fsync", interrupt)
    assert run("study --method linear --out", out, folder).exit_code == 130
    assert contents(out) == before


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("units.csv", "pmax_mw", "top_mw", ["units.csv", "top_mw"]),
        ("units.csv", "G2,2,", "G2,9,", ["units.csv, row 3", "unknown bus '9'"]),
        ("units.csv", "G2,", "G1,", ["units.csv, row 3", "duplicate"]),
        ("units.csv", "G2,2,10,", "G2,2,999,", ["units.csv, row 3", "above pmax_mw"]),
        ("units.csv", ",256,7,", ",256,-7,", ["units.csv, row 2", "inertia_s is -7"]),
        ("hours.csv", "\n3,", "\n3,lots", ["hours.csv, row 4", "number"]),
        ("case.toml", "min_hz", "minhz", ["case.toml", "minhz", "min_hz"]),
    ],
)
def test_bad_input_gets_one_message(tmp_path, file, old, new, words):
    document("convert six-bus", tmp_path / "case")
    path = tmp_path / "case" / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    (message,) = refusal("study", tmp_path / "case").splitlines()
    assert all(word in message for word in words), message


def test_a_place_that_cannot_be_written_is_refused_before_the_work(folder):
    message = refusal("study --out", folder / "units.csv" / "out", folder)
    assert message.startswith("Error") and "cannot write" in message
