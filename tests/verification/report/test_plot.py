from dataclasses import replace

import numpy as np

from tests.cases import plan
from tests.verification.report.pages import pair, replayed
from verification.report import plot_nadirs


def line(axes, label):
    (found,) = (line for line in axes.get_lines() if line.get_label().startswith(label))
    return found


def crosses(axes):
    return sorted(x for n in axes.get_lines() if n.get_marker() == "X" for x in n.get_xdata())


def test_both_schedules_and_the_limit_are_drawn(study):
    figure = plot_nadirs(study)
    (axes,) = figure.axes
    assert figure.get_suptitle().endswith("all 3 hours pass, at +16.42% cost")
    assert set(line(axes, "Limit").get_ydata()) == {59.5}
    assert list(line(axes, "With limits").get_ydata()) == [h.nadir_hz for h in study.replay.hours]
    before_hz = line(axes, "Without limits").get_ydata()
    assert axes.get_ylim()[0] < before_hz[0] < 59.5 and np.isnan(before_hz[1])
    assert list(line(axes, "No nadir: not arrested").get_xdata()) == [2]


def test_an_hour_that_fails_above_the_limit_gets_a_cross():
    result = replayed(pair([100, 100]), [[50, 50], [50, 20]])
    figure = plot_nadirs(result)
    assert result.hours[1].nadir_hz > 59.5
    assert crosses(figure.axes[0]) == [2]
    assert "INSECURE" in figure.get_suptitle()


def test_the_title_owns_up_to_missing_valve_limits():
    for min_hz, word in ((59.5, "NOT PROVEN"), (59.9, "INSECURE")):
        case = pair([199], min_hz=min_hz, step_mw=10)
        title = plot_nadirs(replayed(case, [[100, 99]], valve_limits=False)).get_suptitle()
        assert word in title and title.endswith("without valve limits")


def test_each_limit_has_a_panel():
    rules = {"min_hz": 49.5, "max_hz": 50.4, "max_rocof_hz_per_s": 1, "min_settling_hz": 49.8}
    figure = plot_nadirs(replayed(pair([100], 50, step_mw=8, **rules), [[50, 50]]))
    assert {axes.get_ylabel(): line(axes, "Limit").get_ydata()[0] for axes in figure.axes} == {
        "Nadir (Hz)": 49.5,
        "Zenith (Hz)": 50.4,
        "Initial RoCoF (Hz/s)": 1,
        "Settling (Hz)": 49.8,
    }
    # 8 MW · 50 Hz / (2 · 800 MW s), drawn as a size.
    np.testing.assert_allclose(line(figure.axes[2], "Schedule").get_ydata(), [0.25])


def test_a_rocof_limit_alone_draws_no_limit_on_the_nadir():
    figure = plot_nadirs(replayed(pair([100], max_rocof_hz_per_s=1, step_mw=8), [[50, 50]]))
    drawn = [any(n.get_label() == "Limit" for n in axes.get_lines()) for axes in figure.axes]
    assert drawn == [False, True]


def test_a_long_run_shows_the_worst_of_each_day(study):
    hours = [replace(study.replay.hours[0], hour=hour) for hour in range(1, 8761)]
    hours[30] = replace(hours[30], nadir_hz=59.1, secure=False)
    hours[-1] = replace(hours[-1], nadir_hz=None, secure=False, outcome="pole slip")
    case = pair([60] * 8760)
    year = replace(study.replay, case=case, schedule=plan(case, [[40, 20]] * 8760), hours=hours)
    (axes,) = plot_nadirs(year).axes
    nadirs_hz = line(axes, "Schedule").get_ydata()
    assert len(nadirs_hz) == 365 and nadirs_hz[1] == 59.1
    assert set(crosses(axes)) == {25, 8737}
    assert list(line(axes, "No nadir: pole slip").get_xdata()) == [8737]
