"""What the figures plot, and the command that writes them."""

import json

import control
import numpy as np
import pandas as pd
import pytest
from pytest import approx

import figures
import sfr
from figures import fig4, fig5, fig7, fig8, fig9, valve_limits


def _drawn(exhibit):
    """The first axes' lines by label, once it is clear that the limit is among them."""
    lines = {line.get_label(): line for line in figures.plot_exhibit(exhibit).axes[0].lines}
    assert set(lines["Limit, 59.5 Hz"].get_ydata()) == {59.5}
    return lines


def _rings_hz(lines):
    return [line.get_ydata()[0] for line in lines.values() if len(line.get_ydata()) == 1]


def test_fig4_is_the_step_response_of_table_ii(schedules):
    exhibit = fig4.compute(schedules)
    data, s = exhibit.data, control.tf("s")
    gain = np.array([0.9, 0.95, 0.98]) / [0.04, 0.03, 0.05]
    governors = (gain.sum() + 8 * float(gain @ [0.15, 0.35, 0.25]) * s) / (1 + 8 * s)
    path = control.step_response(control.feedback(1 / (32 * s), governors), data.time_s.to_numpy())
    lines = _drawn(exhibit)
    bold = max(lines.values(), key=lambda line: line.get_linewidth())
    assert bold.get_ydata() == approx(60 - 6 * path.outputs, abs=1e-6)
    assert _rings_hz(lines) == approx([59.8025], abs=1e-4)
    speeds_hz = np.array([lines[f"{g}, classical"].get_ydata() for g in ("G1", "G2", "G6")])
    assert np.average(speeds_hz, 0, [7, 5.5, 3.5]) == approx(data.classical_hz.to_numpy())
    assert 1e-3 < abs(speeds_hz - bold.get_ydata()).max() < 0.02


def test_fig5_plots_g_and_a_convex_fit(schedules):
    exhibit = fig5.compute(schedules)
    data = exhibit.data
    for droop, hp, g, _ in data.iloc[[0, 40, 900, -1]].itertuples(index=False):
        system = control.tf([10, 1], [150, 15 + 10 * hp, droop])
        peak = control.step_response(system, np.linspace(0, 30, 3001)).outputs.max()
        assert g == approx(droop / 12 - (peak * droop - 1), abs=1e-3)
    assert (data.droop_gain_pu.min(), data.hp_gain_pu.min()) == approx((0.98 / 0.05, 3.375))
    fitted = data.fitted_g.to_numpy().reshape(41, 41)
    assert min(np.diff(fitted, 2, axis).min() for axis in (0, 1)) > -1e-9
    assert np.diff(data.g.to_numpy().reshape(41, 41), 2).min() < 0  # g itself is not convex
    assert exhibit.computed["planes"] == 4 and exhibit.computed["rms_error"] < 0.25 * data.g.std()
    assert figures.plot_exhibit(exhibit).axes[1].get_xlim() == approx((19.6, 73.767), abs=1e-3)


def test_fig7_has_the_three_nadirs(schedules):
    exhibit = fig7.compute(schedules)
    lines, nadirs_hz = _drawn(exhibit), [59.2684, 59.6201, 59.8025]
    curves = [line.get_ydata().min() for label, line in lines.items() if "nadir" in label]
    assert curves == approx(nadirs_hz, abs=1e-4)
    assert _rings_hz(lines) == approx(nadirs_hz, abs=1e-4)


def test_fig8_draws_every_machine_online(schedules):
    exhibit = fig8.compute(schedules)
    online, data = schedules.ieee118_at(22).online_units, exhibit.data
    assert list(data.filter(like="speed_")) == [f"speed_{name}_hz" for name in online]
    assert sum(len(n.get_ydata()) == len(data) for n in _drawn(exhibit).values()) == len(online) + 1
    assert abs(data.mm_sfr_hz - data.classical_hz).max() < 0.005


def test_fig9_trips_the_largest_unit(schedules):
    exhibit, point = fig9.compute(schedules), schedules.ieee118_at(14)
    found, data = exhibit.computed, exhibit.data
    assert (found["step_mw"], found["trip_mw"]) == approx((283.708, point.power_mw.max()))
    trip = sfr.Trip(exhibit.notes[0].split()[0])
    simulated = sfr.respond(point, trip, model="sfr", valve_limits=False)
    assert _rings_hz(_drawn(exhibit)) == approx([simulated.nadir_hz, data.step_hz.min()], abs=1e-4)
    assert found["difference_hz"] == approx(data.step_hz.min() - data.trip_hz.min(), abs=1e-4)


def test_valve_limits_give_no_nadir_where_headroom_is_short(schedules):
    exhibit = valve_limits.compute(schedules)
    lines, data = _drawn(exhibit), exhibit.data
    assert lines["No valve limits"].get_ydata().min() == approx(59.6152, abs=0.002)
    assert list(lines["Not arrested"].get_xdata()) == [16, 17, 20]
    assert data.hour[data.headroom_mw < 25.6].tolist() == [16, 17, 20]
    assert (lines["Valve limits"].get_ydata() < 59.5).sum() == 11


def test_the_command_writes_pictures_and_their_data(run, tmp_path):
    result = run("figures", "fig7", "table1", "fig7", "--out", tmp_path, "--json")
    picture, table = json.loads(result.stdout)["exhibits"]
    assert picture["files"] + table["files"] == ["fig7.png", "fig7.pdf", "fig7.csv", "table1.csv"]
    assert sorted(path.name for path in tmp_path.iterdir()) == sorted(
        picture["files"] + table["files"]
    )
    assert (tmp_path / "fig7.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "fig7.pdf").read_bytes().startswith(b"%PDF")
    lowest_hz = pd.read_csv(tmp_path / "fig7.csv").g1_g6_hz.min()
    assert lowest_hz == approx(picture["computed"]["g1_g6_nadir_hz"], abs=1e-5)
    assert picture["printed"] == {"g1_g6_nadir_hz": 59.62} and len(table["rows"]) == 6


def test_printed_values_are_labelled_on_the_terminal(run):
    rows = [line.split() for line in run("figures", "fig7", "table1").stdout.splitlines()]
    assert ["Computed", "Printed"] in rows and ["g1_nadir_hz", "59.268", "-"] in rows
    assert ["D", "1", "0", "2", "0.064", "0.05"] in rows


@pytest.mark.parametrize(("name", "words"), [("tabel5", "Nearest: table5"), ("fig7", "a folder")])
def test_a_refusal_writes_nothing(run, tmp_path, name, words):
    (tmp_path / "fig7.csv").mkdir()
    result = run("figures", "table1", name, "--out", tmp_path)
    assert result.exit_code == 2 and words in result.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["fig7.csv"]


def test_the_help_lists_every_name(run):
    text = run("figures", "--help").stdout
    assert [name for name in figures.NAMES if name not in text] == []
