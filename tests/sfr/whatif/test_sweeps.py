"""Sweeps, in the library and through the command."""

import csv

import numpy as np
import pytest
from matplotlib.figure import Figure

import sfr
import verification
from sfr import Edit, InputError, Scenario, Security, Step
from sfr.parallel import open_executor
from sfr.whatif.plots import plot_response, plot_sweep
from tests.cases import machine, one_bus
from tests.running import document, refusal

SIX = sfr.load_case("six-bus")
LONE = one_bus([machine()], 100, security=Security(min_hz=59.5))


@pytest.mark.parametrize("model", ["closed-form", "sfr", "classical"])
def test_each_row_has_its_own_points_figures(model):
    axes = {"step_mw": np.array([2.0, 4, 8]), "inertia_s_scale": [1, 0.5]}
    rows = sfr.sweep(Scenario(LONE, model=model), axes).rows
    points = [(row["step_mw"], row["inertia_s_scale"]) for row in rows]
    assert points == [(2, 1), (2, 0.5), (4, 1), (4, 0.5), (8, 1), (8, 0.5)]
    for row, (mw, scale) in zip(rows, points, strict=True):
        fleet = sfr.Fleet(inertia=8 * scale, droop_gain=19, hp_gain=5.7, reheat_s=8)
        nadir_hz = 60 + 60 * sfr.nadir_deviation(fleet, mw / 100)
        assert row["nadir_hz"] == pytest.approx(nadir_hz, abs=1e-4)
        assert row["rocof_hz_per_s"] == pytest.approx(-mw * 60 / (800 * scale))
        assert row["holds"] == (nadir_hz >= 59.5)


def test_workers_give_the_same_digits():
    scenario = Scenario(SIX, hour=4, model="sfr")
    axes = {"step_mw": range(1, 71), "battery_mw": [0, 5, 10]}
    with open_executor(2) as executor:
        assert sfr.sweep(scenario, axes, executor=executor).rows == sfr.sweep(scenario, axes).rows


def test_hours_and_trips_of_a_schedule(tmp_path):
    plan = tmp_path / "plan.csv"
    plan.write_text("hour,G1,G2,G6\n3,123.67,10,10\n4,109.73,0,20\n")
    line = "sweep six-bus --model sfr --vary hour=all --vary trip=all --battery-mw 1 --schedule"
    rows = document(line, plan, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")["rows"]
    assert [row["loss_mw"] for row in rows] == [123.67, 10, 10, 109.73, None, 20]
    assert (rows[4]["outcome"], rows[4]["holds"]) == ("invalid", None)
    assert (rows[3]["outcome"], rows[3]["holds"]) == ("not arrested", False)
    written = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    assert float(written[1]["nadir_hz"]) == rows[1]["nadir_hz"]
    assert "not online in hour 4" in written[4]["reason"]


def test_ranges_end_where_they_say():
    rows = document("sweep six-bus --model closed-form --vary load_damping=0.1:0.3:0.1")["rows"]
    assert [row["load_damping"] for row in rows] == [0.1, 0.2, 0.3]


def test_contour_lies_where_eq_9_meets_the_limit():
    axes = {"step_mw": [12, 2, 6, 4, 8, 10], "inertia_s": [8, 2, 4]}
    figure = plot_sweep(sfr.sweep(Scenario(LONE, model="closed-form"), axes))
    line = figure.axes[0].collections[-1].get_paths()[0].vertices
    for inertia_s in axes["inertia_s"]:
        fleet = sfr.Fleet(inertia=2 * inertia_s, droop_gain=19, hp_gain=5.7, reheat_s=8)
        (drawn_mw,) = line[np.isclose(line[:, 1], inertia_s), 0]
        assert drawn_mw == pytest.approx(100 * sfr.tolerable_loss(fleet, 0.5 / 60))


def test_plots_mark_points_without_a_nadir():
    scenario = Scenario(SIX, model="sfr")
    for axes in ({"step_mw": [500]}, {"step_mw": [500, 600], "hour": [1, 2]}):
        (legend,) = plot_sweep(sfr.sweep(scenario, axes)).legends
        assert "No value: not arrested" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "Say what to sweep"),
        ("--vary step_mw=1:1e12", "past the limit of 100,000"),
        ("--vary step_mw=1:1000 --vary gain=1:1000", "1,000,000 points"),
        ("--vary step_mw=1 --vary gain=1 --vary hour=1", "one or two"),
        ("--vary step_mw=5:1", "do not lead"),
        ("--vary step_mw=1:5:0", "STEP not 0"),
        ("--vary step_mw=1,1", "none repeated"),
        ("--vary inertia=1,2", "Nearest: inertia_s"),
        ("--vary trip=G1,G66", "Nearest: G6"),
        ("--vary G66.gain=1,2", "Nearest: G6"),
        ("--vary step_fraction=0.1,0.2 --trip G2", "named event replaces"),
        ("--vary reheat_s=4,8 --model closed-form --reheat-s 8", "would hide"),
        ("--vary hour=1,2 --n-1", "trip=all"),
        ("--vary wind_share=0.1 --hour 3", "takes no --online"),
    ],
)
def test_bad_sweeps(flags, message):
    assert message in refusal(f"sweep six-bus {flags}")


def test_a_sweep_with_no_valid_point_is_an_error():
    with pytest.raises(InputError, match="no hour 30"):
        sfr.sweep(Scenario(SIX, Step(1)), {"hour": [30, 31]})


def test_wind_sweep_by_hand():
    """The one machine must run for the limit, so wind past 60 MW is curtailed, or too much."""
    unit = machine(pmin_mw=40, pmax_mw=120, cost_per_mwh=10)
    case = one_bus([unit], 100, wind_mw=np.array([10]), security=Security(min_hz=59.5, step_mw=3))
    result = verification.wind_sweep(case, {"wind_share": [0.2, 0.9]})
    assert [(row["cost"], row["curtailed_mwh"], row["holds"]) for row in result.rows] == [
        pytest.approx((800, 0, True)),
        pytest.approx((400, 30, True)),
    ]
    must_take = Edit(set={"wind_curtailment": False})
    result = verification.wind_sweep(case, {"wind_share": [0.9, 0.2]}, edit=must_take)
    assert [row["outcome"] for row in result.rows] == ["infeasible", "scheduled"]
    assert "hour 1" in result.rows[0]["reason"]
    labels = [axes.get_ylabel() for axes in plot_sweep(result).axes]
    assert labels == ["Cost", "Curtailed (MWh)", "Nadir (Hz)"]


def test_plots_draw_on_the_callers_axes():
    figure = Figure()
    left, right = figure.subplots(1, 2)
    scenario = Scenario(LONE, Step(4))
    response = scenario.respond()
    assert plot_response(scenario, response, ax=left) is figure
    assert plot_sweep(sfr.sweep(scenario, {"step_mw": [4, 8]}), ax=right) is figure
    assert left.lines[0].get_ydata().min() == pytest.approx(response.nadir_hz, abs=1e-4)
    assert right.lines[0].get_ydata()[0] == pytest.approx(response.nadir_hz)
    assert (len(figure.axes), figure.legends) == (2, [])
