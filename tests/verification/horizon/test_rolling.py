"""Many days by rolling horizon, and going on after a kill."""

import subprocess
import sys
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import sfr
import verification
from sfr.case.storage import stored_mwh
from tests.cases import battery, one_bus, tiny_fleet, unit_a, unit_b
from tests.running import document, refusal
from tests.sfr.formats.samples import DATA
from verification.horizon.checkpoints import Checkpoints
from verification.horizon.rolling import Horizon, roll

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


def test_windows_are_hours_of_the_clock():
    a = unit_a(cost_per_mwh=90, min_up_h=1.25, initial_hours=1 / 12)
    case = one_bus([a, unit_b()], [50] * 30, period_minutes=5)
    solution = verification.schedule(case, "none", window_h=1, lookahead_h=0)
    assert solution.schedule.power_mw[:, 0].tolist() == [20] * 14 + [0] * 16
    assert "3 windows of 1 h" in solution.notes[-1]
    assert Horizon().periods(one_bus([a], [50] * 96, period_minutes=30)) == (96, 24)
    assert Horizon().periods(one_bus([a], [50] * 97, period_minutes=30)) == (48, 24)


def shifting(**charges):
    store = battery(charge_efficiency=0.9, discharge_efficiency=0.8, **charges)
    load_mw, start = [130, 60, 60, 140] * 3, datetime(2030, 1, 1)
    return one_bus([store, unit_a(), unit_b()], load_mw, period_minutes=30, start=start)


@pytest.mark.parametrize(
    ("charges", "lookahead_h"),
    [({}, 1), ({"initial_mwh": 20}, 1), ({"initial_mwh": 2, "final_mwh": 18}, 0)],
)
def test_the_charge_is_carried_to_the_end_that_the_case_asks(charges, lookahead_h):
    case = shifting(**charges)
    rolled = verification.schedule(case, "none", window_h=2, lookahead_h=lookahead_h)
    assert verification.check_schedule(case, rolled.schedule) == ()
    assert rolled.schedule.power_mw[:, 0].max() > 10
    stored = stored_mwh(case, rolled.schedule)[:, 0]
    assert rolled.schedule.charge_mwh[:, 0] == pytest.approx(stored[1:], abs=1e-4)
    end_mwh = charges.get("final_mwh", 0 if charges else stored[0])
    assert stored[-1] == pytest.approx(end_mwh, abs=1e-4)


def test_a_window_may_need_the_charge_that_a_later_one_puts_back():
    case = one_bus([battery(initial_mwh=20, final_mwh=20), unit_a()], [110, 110, 50, 50])
    rolled = verification.schedule(case, "none", window_h=2, lookahead_h=0).schedule
    assert rolled.power_mw[:2, 0].tolist() == [10, 10]
    assert verification.check_schedule(case, rolled) == ()


def test_saved_windows_keep_the_charge_the_services_and_the_prices(tmp_path):
    case = shifting(governor="ramp", service_mw=5, settings={"ramp_s": 1})
    options = {"window_h": 2, "lookahead_h": 1, "checkpoints": tmp_path, "prices": True}
    first, told = verification.schedule(case, "none", **options), []
    again = verification.schedule(case, "none", resume=True, progress=told.append, **options)
    assert len(told) == sum(line.endswith("resumed") for line in told) == 3
    assert again.schedule.to_csv() == first.schedule.to_csv()
    assert first.schedule.to_csv().startswith("hour,unit,online,power_mw,service_mw,charge_mwh,t")
    assert again.prices.hours == first.prices.hours
    assert [entry.time for entry in again.relaxed_prices.hours] == list(map(case.time, case.hours))


def test_an_interrupted_last_window_is_joined_but_not_saved(tmp_path):
    def solve(window, _):
        solution, last = verification.schedule(window, "none"), window.first_hour == 7
        return replace(solution, interrupted=last, bound_proven=last)

    saved = Checkpoints(tmp_path, False, case := shifting())
    solution = roll(case, solve, "none", Horizon(3, 0), saved, print)
    assert (solution.interrupted, solution.bound_proven) == (True, False)
    assert [path.name[:10] for path in tmp_path.iterdir()] == ["none-00001"]


def test_rts_windows_from_before_its_storage_was_scheduled_still_resume(tmp_path):
    case = sfr.load_case(DATA / "rts").window(1, 4)
    idle = battery(bus=case.buses[0].name, energy_mwh=None)
    units = [unit.replace(qmin_mvar=None, qmax_mvar=None) for unit in case.units]
    options = {"window_h": 2, "checkpoints": tmp_path}
    before = verification.schedule(case.replace(units=[*units, idle]), "none", **options)
    case = case.replace(units=[*case.units, idle.replace(energy_mwh=9, pmin_mw=-3)])
    resumed = verification.schedule(case, "none", resume=True, **options)
    assert resumed.cost == before.cost
    assert "it stays at 0 MW" in resumed.notes[-2]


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
