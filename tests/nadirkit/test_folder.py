"""The folder under --out holds one run's results, and loses nothing that is not one of them."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import sfr
import verification
from nadirkit.folder import NEAREST, REPLAY_FILES, ResultFolder
from tests.running import document, refusal, run
from tests.verification.report.pages import pair

EARLIER = {"schedule.csv": "old", "baseline_schedule.csv": "old", "report.html": "old"}


@pytest.fixture(autouse=True)
def out(tmp_path, monkeypatch):
    """A case, and the results of an earlier run."""
    monkeypatch.chdir(tmp_path)
    case = pair([60, 95], min_hz=59.5, step_mw=10)
    sfr.write_case(case.replace(units=[u.replace(no_load_cost=5) for u in case.units]), "case")
    ResultFolder(Path("out"), []).write(EARLIER)
    return Path("out")


def names(out):
    return {path.name for path in out.glob("[!.]*")}


def test_a_new_schedule_takes_the_old_report_away(out):
    assert "Not from this run" not in run("schedule case --method none --out out").stderr
    assert names(out) == {"schedule.csv"}


@pytest.mark.parametrize("record", ["kept", "lost", "[1, 2]", '{"../case/units.csv": 1}'])
def test_a_file_that_is_not_as_we_wrote_it_stays_and_is_named(out, record):
    (out / "report.html").write_text("edited")
    (out / "hourly.csv").write_text("the user's own")
    (out / "prices.csv").symlink_to("baseline_schedule.csv")
    if record != "kept":
        (out / ".nadirkit-results.json").write_text(record)
    warning = run("schedule case --method none --out out").stderr.partition("Not from this run")[2]
    assert (out / "report.html").read_text() == "edited"
    assert (out / "hourly.csv").exists() and (out / "prices.csv").is_symlink()
    assert "report.html" in warning and "hourly.csv" in warning
    assert (out / "baseline_schedule.csv").exists() == (record != "kept")


def test_a_replay_keeps_the_schedules_for_a_later_run_to_remove(out):
    ResultFolder(out, [out / "baseline_schedule.csv"], REPLAY_FILES).write({"hourly.csv": "new"})
    assert names(out) == {"schedule.csv", "baseline_schedule.csv", "hourly.csv"}
    ResultFolder(out, []).write({"schedule.csv": "new"})
    assert names(out) == {"schedule.csv"}


def test_an_input_with_the_name_of_a_result_is_refused(out):
    (out / "hourly.csv").write_text("hour,A,B\n1,30,30\n2,50,45\n")
    assert "reads this file" in refusal("replay case case/../out/hourly.csv --out out")
    assert "reads this file" in refusal("schedule case --dynamics out/report.html --out out")


def test_with_nothing_secure_the_nearest_schedule_stands_alone(out):
    result = run("study case --step-mw 30 --out out")
    assert (result.exit_code, names(out)) == (3, {NEAREST})
    assert result.stdout.startswith("NO SECURE SCHEDULE") and "Fast response" in result.stdout
    assert "no schedule under a known name" in refusal("replay case out")

    failure = json.loads(run("schedule case --step-mw 30 --json").stdout)
    assert len(failure["nearest_insecure"]) == 4
    need_mw = max(remedy["fast_response_mw"] for remedy in failure["remedies"])
    line = f"replay case out/{NEAREST} --step-mw 30 --battery-mw"
    assert [run(f"{line} {part * need_mw}").exit_code for part in (0.9, 1)] == [1, 0]

    document("schedule case --out out")
    assert names(out) == {"schedule.csv"}


def test_the_best_schedule_is_written_after_ctrl_c(out, monkeypatch):
    solve = verification.schedule
    cut_short = lambda *a, **k: replace(solve(*a, **k), interrupted=True)  # noqa: E731
    monkeypatch.setattr(verification, "schedule", cut_short)
    result = run("schedule case --out out --json")
    assert (result.exit_code, json.loads(result.stdout)["interrupted"]) == (130, True)
    assert document("replay case out")["verdict"] == "secure"


def test_prices_go_to_a_table(out):
    found = document("schedule case --prices --out out")
    rows = list(csv.DictReader((out / "prices.csv").read_text().splitlines()))
    assert {row["commitment"] for row in rows} == {"held", "relaxed"}
    assert (rows[0]["hour"], rows[0]["product"]) == ("1", "energy_per_mwh")
    # In hour 1 both units run, and the cheaper one has room for one more MW.
    assert float(rows[0]["price"]) == found["prices"][0]["energy_per_mwh"] == pytest.approx(10)
