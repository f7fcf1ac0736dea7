"""The `nadir` command."""

import subprocess
import sys

import numpy as np
import pytest

import sfr
from tests.cases import machine, one_bus, two_bus
from tests.running import document, refusal, run
from tests.support import shared


def folder(tmp_path, case):
    sfr.write_case(case, tmp_path / "case")
    return tmp_path / "case"


@pytest.mark.parametrize(("name", "bus"), [("ieee14", 2), ("npcc", 21)])
def test_trace_matches_andes(tmp_path, name, bus):
    files, trace = shared(f"reference/andes/{name}"), tmp_path / "trace.csv"
    reference = files / f"trip_bus{bus}.csv"
    paths = trace, files / f"{name}.raw", "--dyr", files / f"{name}.dyr", "--measured", reference
    as_in_andes = "--loads impedance --set qmin_mvar= --set qmax_mvar="
    result = document(f"nadir --trip {bus}_1 {as_in_andes} --trace", *paths)
    assert trace.read_text().startswith("time_s,frequency_hz,")
    ours = np.loadtxt(trace, delimiter=",", skiprows=1, usecols=(0, 1)).T
    time_s, andes_hz = np.loadtxt(reference, delimiter=",", skiprows=1).T
    error_hz = abs(np.interp(time_s, *ours) - andes_hz).max()
    assert error_hz < 0.5e-3
    assert abs(result["measured"]["largest_error_hz"]) == pytest.approx(error_hz)


@pytest.mark.parametrize("model", ["closed-form --reheat-s 8", "sfr", "classical"])
def test_andersons_example_in_a_case_with_no_costs_or_limits(tmp_path, model):
    case = folder(tmp_path, one_bus([machine()], 100, load_damping=1))
    result = document(f"nadir --step-mw 10 --model {model}", case)
    assert result["nadir_hz"] == pytest.approx(59.35009, abs=1e-4)
    assert result["rocof_hz_per_s"] == pytest.approx(-0.1 * 60 / 8)
    assert result["settling_hz"] == pytest.approx(60 - 0.1 * 60 / 20)
    assert result["holds"] is None
    assert "--step-mw or --trip" in refusal("nadir", case)


def test_the_closed_form_loads_no_heavy_library():
    code = (
        "import sys; from nadirkit.app import app\n"
        "app('nadir six-bus --online G1,G6 --model closed-form'.split(), standalone_mode=False)\n"
        "print({'scipy', 'pandas', 'matplotlib', 'control', 'linopy'} & set(sys.modules))"
    )
    out = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "Nadir" in out.stdout and out.stdout.endswith("set()\n")


def test_failures_are_said_plainly(tmp_path):
    assert "NOT ARRESTED" in run("nadir six-bus --online G1,G6").stdout
    assert document("nadir six-bus --online G1,G6")["nadir_hz"] is None
    assert "Zenith" in run("nadir six-bus --step-mw -30 --max-hz 60.1").stdout
    assert "is over 60.1" in document("nadir six-bus --step-mw -30 --max-hz 60.1")["faults"][0]

    stage = sfr.SheddingStage(threshold_hz=59.6, delay_s=0.1, shed_mw=4)
    case = folder(tmp_path, one_bus([machine()], 100, load_shedding=[stage]))
    text = run("nadir --step-mw 10", case).stdout
    assert "LOAD SHED      4.0 MW" in text and "The limits FAIL" in text
    assert (
        "leaves out the load shedding" in run("nadir --step-mw 1 --model closed-form", case).stdout
    )

    units = [
        machine("far", bus="1", pmax_mw=400),
        machine("near", bus="2", droop_pu=None, pmax_mw=9),
    ]
    case = folder(tmp_path, two_bus(units, x_pu=0.5))
    assert "POLE SLIP" in run("nadir --step-mw 70", case).stdout


def test_contingencies_left_untested_are_named():
    notes = document("nadir six-bus --model sfr --set n_1=true")["notes"]
    assert "not tested: trip G1, trip G2, trip G6" in notes[-1]


def test_a_schedule_may_list_the_added_battery_or_not(tmp_path):
    results = []
    for text in ("hour,G1,G2,G6\n4,109.73,0,20\n", "hour,G1,G2,G6,battery\n4,109.73,0,20,0\n"):
        (tmp_path / "plan.csv").write_text(text)
        results.append(document("nadir six-bus --battery-mw 5 --schedule", tmp_path / "plan.csv"))
    assert results[0] == results[1]
    assert results[0]["online"] == ["G1", "G6", "battery"]


def test_odd_names_stay_text(tmp_path):
    odd = "=$a_{$,[red]@1"
    case = folder(tmp_path, one_bus([machine(odd, pmax_mw=50), machine()], 100, name="$x_{$"))
    assert odd in run("nadir --plot", tmp_path / "a.svg", case, "--trip", odd).stdout
    files = tmp_path / "a.csv", "--plot", tmp_path / "a.svg"
    assert run("sweep --vary trip=all --csv", *files, case).exit_code == 0
    assert f'"\'{odd}"' in (tmp_path / "a.csv").read_text()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--online G1,G66", "Nearest: G6"),
        ("--trip g2", "Nearest: G2"),
        ("--set G1.droop=1", "Nearest: droop_pu"),
        ("--set gain", "NAME=VALUE"),
        ("--scale gain=1 --scale gain=2", "twice"),
        ("--step-mw 5@soon", "'soon' is not a number"),
        ("--step-mw 5 --step-mw 5@2 --model closed-form", "no timed sequence"),
        ("--off G2 --trip G2", "not online"),
        ("--n-1", "trip=all"),
        ("--plot a.jpg", ".png, .pdf or .svg"),
        ("--measured a.csv --trace a.csv", "uses this file already"),
    ],
)
def test_bad_flags(flags, message):
    assert message in refusal(f"nadir six-bus {flags}")
