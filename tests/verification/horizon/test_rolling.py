"""Many days by rolling horizon, and going on after a kill."""

import subprocess
import sys

import numpy as np
import pytest

import sfr
import verification
from tests.cases import one_bus, tiny_fleet, unit_a, unit_b
from tests.running import document, refusal

ROLLING = "--method none --window 4 --lookahead 2"


def test_hours_still_owed_carry_into_the_next_windows():
    a = unit_a(cost_per_mwh=90, min_up_h=10, initial_hours=1)
    case = one_bus([a, unit_b()], [50] * 12)
    schedule = verification.schedule(case, "none", window_h=4, lookahead_h=0).schedule
    assert schedule.power_mw[:, 0].tolist() == [20] * 9 + [0] * 3


def test_a_ramp_and_time_off_carry_too():
    a = unit_a(min_down_h=4, initial_hours=-1, startup_limit_mw=30, ramp_up_mw_per_h=25)
    case = one_bus([a, unit_b()], [100] * 7)
    schedule = verification.schedule(case, "none", window_h=2, lookahead_h=0).schedule
    assert schedule.power_mw[:, 0].tolist() == [0, 0, 0, 30, 55, 80, 100]


def stiff_fleet(seed, hours):
    case, random = tiny_fleet(seed, count=5, hours=hours), np.random.default_rng(seed)
    units = [
        unit.replace(
            min_up_h=int(random.integers(1, 7)),
            min_down_h=int(random.integers(1, 7)),
            ramp_up_mw_per_h=60,
            ramp_down_mw_per_h=60,
            startup_limit_mw=60,
            shutdown_limit_mw=60,
            initial_hours=6,
        )
        for unit in case.units
    ]
    return case.replace(units=units, load_mw=260 + 110 * np.sin(np.arange(hours) / 2))


@pytest.mark.parametrize("seed", range(2))
def test_the_checker_passes_the_joined_schedule(seed):
    case = stiff_fleet(seed, 20)
    rolled = verification.schedule(case, "none", window_h=5, lookahead_h=4)
    assert verification.check_schedule(case, rolled.schedule) == ()
    # The dispatch is rounded to a millionth of a MW.
    assert rolled.cost >= verification.schedule(case, "none", gap=0).cost * (1 - 1e-8)


def test_a_study_by_windows_is_secure_throughout():
    case = sfr.Edit(set={"step_mw": 30}).apply(stiff_fleet(0, 9))
    result = verification.study(case, window_h=3, lookahead_h=3)
    assert result.secure
    assert not result.replay.violations
    assert not result.baseline_replay.secure


def test_a_killed_run_resumes_to_the_same_schedule(tmp_path):
    sfr.write_case(stiff_fleet(1, 20), tmp_path / "case")
    out = tmp_path / "out"
    words = ["schedule", str(tmp_path / "case"), *ROLLING.split(), "--out", str(out)]
    command = [sys.executable, "-m", "nadirkit", *words]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if line.startswith("hours 9-12"))
        process.kill()
    saved = {path: path.stat().st_mtime_ns for path in out.glob("windows/*/*.json")}
    assert len(saved) >= 2

    assert "other inputs" in refusal("schedule --resume --set G0.pmax_mw=99", *words[1:])
    resumed = document("schedule --resume", *words[1:])
    assert resumed["schedule"] == document(f"schedule {ROLLING}", tmp_path / "case")["schedule"]
    assert saved == {path: path.stat().st_mtime_ns for path in saved}

    min(saved).write_text("{")
    assert "cannot resume" in refusal("schedule --resume", *words[1:])
