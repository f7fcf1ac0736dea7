"""What a person reads: the verdict first, the limit that binds, and no line past 80 columns."""

import re
from datetime import datetime

import pytest

import sfr
from tests.cases import plan
from tests.released.surface import flags
from tests.running import document, run
from tests.verification.report.pages import pair


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    return tmp_path


def printed(line):
    result = run(line)
    assert result.exit_code in (0, 1), result.output
    assert max(map(len, result.stdout.splitlines())) <= 80, result.stdout
    return result.stdout


def replay(folder, case, power_mw, more="", online=None):
    sfr.write_case(case, "case")
    (folder / "plan.csv").write_text(plan(case, power_mw, online).to_csv())
    return printed(f"replay case plan.csv {more}")


def test_a_study_leads_with_the_verdict_the_cost_and_what_was_added():
    case = pair([60, 95, 60], max_rocof_hz_per_s=0.5, step_mw=10)
    units = [unit.replace(no_load_cost=7) for unit in case.units]
    clock = {"start": datetime(2030, 1, 1, 6), "period_minutes": 30}
    sfr.write_case(case.replace(units=units, **clock), "case")
    text = printed("study case")
    lines = [" ".join(line.split()) for line in text.splitlines()]
    assert lines[0] == lines[-1] == "SECURE: all 3 periods pass."
    # One machine alone would give 0.75 Hz/s, so B idles for 1.5 h at 7 an hour.
    assert re.fullmatch(r"Cost of security \+10.5 \(\+0.97%\): no-load \+1[01]", lines[3])
    assert lines[4] == "Machines added B for 1.5 h"
    assert {"A ######", "B ++++++"} <= set(lines)
    # Two give 0.5 Hz/s at 0.5 · 2 · 800 / 60 = 13.33 MW.
    assert re.search(r"^ +2  06:30  passes .* 3\.3\d  RoCoF", text, re.MULTILINE)


@pytest.mark.parametrize(
    ("more", "verdict"),
    [("", "secure"), ("--no-valve-limits", "not proven"), ("--min-hz 59.9", "insecure")],
)
def test_the_verdict_is_the_same_everywhere(folder, more, verdict):
    headline = replay(folder, pair([100]), [[50, 50]], f"{more} --out out").splitlines()[0]
    assert headline.startswith(f"{verdict.upper()}: ")
    assert f'"verdict": "{verdict}"' in (folder / "out" / "result.json").read_text()
    page = (folder / "out" / "report.html").read_text("utf-8")
    assert headline.rstrip(".") in re.sub("</?strong>", "", page)


def test_what_a_reader_left_out_is_said_by_every_command(folder):
    case = pair([100]).replace(caveats=["A relay was skipped."])
    assert replay(folder, case, [[50, 50]]).startswith("NOT PROVEN")
    for line in ("nadir case", "schedule case", "sweep case --vary step_mw=5", "convert case copy"):
        assert "Warning: A relay was skipped." in printed(line)
        assert document(line)["caveats"] == ["A relay was skipped."]


def test_a_flag_overrides_a_limit_that_varies(folder):
    case = pair([100, 100]).replace(security_by_hour={"min_hz": [59.5, 59.9]})
    assert "nadir at least 59.5 to 59.9 Hz" in replay(folder, case, [[50, 50]] * 2)
    assert printed("replay case plan.csv --min-hz 59.5").startswith("SECURE")


def test_the_formula_is_shown_only_where_it_has_the_governors(folder):
    case = pair([100])
    assert "Formula" in replay(folder, case, [[50, 50]])
    battery = sfr.Unit(name="S", kind="battery", pmax_mw=5, rating_mva=5, must_run=True)
    case = case.replace(
        units=[*case.units, battery.replace(governor="ramp", ramp_s=1, service_mw=5)]
    )
    assert "Formula" not in replay(folder, case, [[50, 50, 0]], online=[[1, 1, 1]])


def test_a_long_run_is_summed_up_and_keeps_its_failure(folder):
    power_mw = [[30, 30]] * 99 + [[60, 0]] + [[30, 30]] * 68
    text = replay(folder, pair([60] * 168), power_mw)
    assert len(text.splitlines()) < 50
    assert re.search(r"^ +97  1 FAIL", text, re.MULTILINE) and "hour 100: load step" in text


@pytest.mark.parametrize("command", flags())
def test_help_has_an_example_and_no_types(command):
    text = printed(f"{command} --help")
    assert f"Examples:\n  nadirkit {command} " in text and "<" not in text


def test_every_key_of_security_is_a_flag():
    wanted = {f"--{key.replace('_', '-')}" for key in sfr.Security.model_fields}
    assert wanted <= set(flags()["study"])


def test_a_sweep_fits():
    text = printed("sweep six-bus --model sfr --vary step_mw=10,70 --vary battery_mw=0,10")
    assert "step_mw 70, battery_mw 10: nadir 59.3" in text
