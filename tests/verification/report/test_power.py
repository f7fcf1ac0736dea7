"""The charts of dispatch, charge, response and prices, read back from what they draw."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest
from matplotlib.figure import Figure

import verification
from sfr import Unit
from tests.cases import machine, plan
from tests.verification.report.pages import page_of, pair, replayed, section, table, text
from verification.report import plot_dispatch, plot_nadirs
from verification.report.periods import Periods
from verification.report.power import dispatch_chart, response_chart
from verification.report.subject import Subject


def bands(axes):
    """The height of each band or line, by its label."""
    drawn = {patch.get_label(): patch.get_data() for patch in axes.patches}
    return {k: list(d.values - (0 if d.baseline is None else d.baseline)) for k, d in drawn.items()}


@pytest.fixture(scope="module")
def sunny():
    """Two half-hours. The battery takes 10 MW, then gives 4; 15 MW of sun and 5 of wind is cut."""
    case = pair([100, 100])
    battery = {"pmax_mw": 10, "energy_mwh": 20, "initial_mwh": 8, "charge_efficiency": 0.8}
    others = [
        Unit(name="PV", kind="inverter", technology="solar", pmax_mw=50, cost_per_mwh=0),
        Unit(name="S", kind="battery", cost_per_mwh=0, **battery),
    ]
    case = case.replace(
        units=[*case.units, *others],
        unit_max_mw={"PV": [45, 0]},
        wind_mw=[20, 6],
        wind_curtailment=True,
        start=datetime(2030, 1, 1, 12),
        period_minutes=30,
        security_by_hour={"min_hz": [59.5, 59.2]},
    )
    power_mw = [[40, 25, 30, -10], [60, 30, 0, 4]]
    return verification.replay(case, plan(case, power_mw, np.ones((2, 4))))


def test_dispatch_shows_charging_and_curtailment(sunny):
    (axes,) = plot_dispatch(sunny).axes
    assert bands(axes) == {
        "A": [40, 60],
        "B": [25, 30],
        "PV": [30, 0],
        "S": [0, 4],
        "Wind": [15, 6],
        "S, drawing": [-10, 0],
        "Curtailed": [20, 0],
        "Load": [100, 100],
    }
    assert [label.get_text() for label in axes.get_xticklabels()] == ["12:00", "12:30"]


def test_the_charge_and_the_room_are_drawn(sunny):
    charge = dispatch_chart(Subject.of(sunny), 8).axes[1].get_lines()[0]
    assert list(charge.get_ydata()) == pytest.approx([8, 12, 10])
    room = bands(response_chart(Subject.of(sunny), 8).axes[1])
    assert room == {"A": [60, 40], "B": [75, 70], "Worst loss": [10, 10]}


def test_a_limit_that_varies_is_a_step_and_the_table_has_times(sunny):
    (limit,) = (n for n in plot_nadirs(sunny).axes[0].get_lines() if n.get_label() == "Limit")
    assert limit.get_xydata().tolist() == [[1, 59.5], [2, 59.2], [3, 59.2]]
    page = page_of(sunny)
    assert [row["Time"] for row in table(page).values()] == ["12:00", "12:30"]
    explained = {text(term) for term in section(page, "hours").iter("dt")}
    assert set(table(page)[1]) - explained == {"Period", "Time", "Result", "Units on", "faults"}


def test_plots_go_onto_the_callers_axes(sunny):
    figure = Figure()
    top, bottom = figure.subplots(2, sharex=True)
    assert plot_nadirs(sunny, ax=top) is plot_dispatch(sunny, ax=bottom) is figure
    assert [axes.get_ylabel() for axes in figure.axes] == ["Nadir (Hz)", "Power (MW)"]


def test_a_large_fleet_loses_no_power_to_its_grouping():
    units = [machine(f"G{n}", technology="coal" if n < 5 else None) for n in range(30)]
    result = replayed(pair([465]).replace(units=units), [range(1, 31)])
    drawn = bands(plot_dispatch(result).axes[0])
    assert drawn.pop("Load") == [465] and len(drawn) == 13
    assert sum(mw for (mw,) in drawn.values()) == 465


def test_the_page_has_the_cost_parts_and_the_prices():
    case = pair([60, 95])
    case = replace(case, units=[unit.replace(no_load_cost=7) for unit in case.units])
    page = page_of(verification.study(case, prices=True))
    costs = [[text(cell) for cell in row] for row in section(page, "costs").iter("tr")]
    assert ["No-load", "14.0", "28.0", "+14.0"] in costs
    assert "Energy, per MWh" in text(section(page, "prices"))


@pytest.mark.parametrize(
    ("minutes", "count", "labels"),
    [
        (5, 24, ["06:00", "06:30", "07:00", "07:30"]),
        (30, 48, ["06:00", "12:00", "18:00", "00:00"]),
        (60, 48, ["12:00", "02 Jan", "12:00", "03 Jan"]),
        (180, 56, ["02 Jan", "04 Jan", "06 Jan", "08 Jan"]),
    ],
)
def test_ticks_fall_on_round_times(minutes, count, labels):
    case = pair([60] * count).replace(start=datetime(2030, 1, 1, 6), period_minutes=minutes)
    assert list(Periods(case, case.hours).ticks(4).values()) == labels
