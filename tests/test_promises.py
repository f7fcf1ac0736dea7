"""Programs written against the release ac002f7 keep working, and what it stored opens whole.

`tests/released/record.py` made the data with that release.
"""

import csv
import json
import pkgutil
import shutil
from pathlib import Path

import highspy
import pytest

import sfr
from tests.released import surface
from tests.running import document, refusal

RELEASED = Path(__file__).parent / "released"
RESUME = "study case --window 2 --lookahead 1 --out run --resume"


def recorded(name):
    return json.loads((RELEASED / f"{name}.json").read_text())


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASED, tmp_path / "copy"))


def broken_calls(old, new):
    """How a call that fitted the `old` parameters could fail on the `new` ones."""
    names = [name for name, _, _ in new]
    by_position = [name for name, positional, _ in old if positional]
    was_required = {name for name, _, required in old if required}
    if [name for name, positional, _ in new if positional][: len(by_position)] != by_position:
        yield f"no longer begins with {by_position}"
    yield from (f"lost {name}" for name, _, _ in old if name not in names)
    yield from (f"needs {name}" for name, _, needed in new if needed and name not in was_required)


def test_names_parameters_and_attributes_stay():
    broken = []
    for path, old in recorded("names").items():
        name, _, attribute = path.partition(":")
        try:
            value = pkgutil.resolve_name(name)
            if attribute and (old is not None or attribute not in surface.attributes(value)):
                value = getattr(value, attribute)
        except (AttributeError, ImportError):
            broken.append(f"{path} is gone")
            continue
        if old is not None:
            broken += [f"{path} {why}" for why in broken_calls(old, surface.parameters(value))]
    assert not broken, "\n".join(broken)


def test_commands_and_flags_stay():
    now = surface.flags()
    for command, old in recorded("flags").items():
        assert set(old) <= set(now[command])
        arguments = [[word for word in words if word[0] != "-"] for words in (old, now[command])]
        assert arguments[0] == arguments[1]


@pytest.mark.parametrize("line", surface.COMMANDS)
def test_exit_codes_and_json_keys_stay(line, copy):
    (old_code, old_keys), (code, keys) = recorded("keys")[line], surface.answer(line)
    assert (code, set(old_keys) - set(keys)) == (old_code, set())


def test_a_case_folder_opens_whole(tmp_path):
    case = sfr.load_case(RELEASED / "case")
    assert (case.nominal_hz, case.load_damping, case.start.hour) == (50, 1, 6)
    assert case.security == sfr.Security(min_hz=49.5, step_mw=25)
    assert [(s.threshold_hz, s.delay_s, s.shed_fraction) for s in case.load_shedding] == [
        (49, 0.2, 0.1)
    ]
    sfr.write_case(case, tmp_path)
    tables = sorted((RELEASED / "case").glob("*.csv"))
    assert len(tables) == 10
    for table in tables:
        for old, new in zip(rows(table), rows(tmp_path / table.name), strict=True):
            assert old.items() <= new.items(), table.name


def test_a_schedule_opens_and_replays_as_it_did(copy):
    old = json.loads(Path("run/result.json").read_text())
    new = document("replay case run/schedule.csv --loads held")
    assert (new["secure"], new["violations"]) == (True, [])
    assert new["cost"] == pytest.approx(old["cost"])
    for key in ("nadir_hz", "rocof_hz_per_s", "inertia_mw_s", "headroom_mw"):
        before = [hour[key] for hour in old["hours"]]
        assert [hour[key] for hour in new["hours"]] == pytest.approx(before, abs=1e-3)


def test_saved_windows_resume_with_no_solve(copy, monkeypatch):
    old = json.loads(Path("run/result.json").read_text())
    monkeypatch.setattr(highspy.Highs, "__init__", lambda self: pytest.fail("solved again"))
    new = document(f"{RESUME} --loads held")
    assert new["cost"] == pytest.approx(old["cost"])
    assert new["cost_of_security"] == pytest.approx(old["cost_of_security"])
    for name in ("schedule.csv", "baseline_schedule.csv"):
        for before, after in zip(rows(RELEASED / "run" / name), rows(f"run/{name}"), strict=True):
            assert before.items() <= after.items()


def test_windows_of_the_old_default_say_how_to_resume(copy):
    assert "--loads held" in refusal(RESUME)
