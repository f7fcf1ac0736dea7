"""A figure that the paper lacks: its Table V, replayed without and with valve limits."""

import pandas as pd
from matplotlib.figure import Figure

import sfr
import verification
from figures.drawing import COLUMN_IN, draw_limit, legend_below
from figures.exhibit import Exhibit, Schedules
from figures.printed import TABLE_V
from sfr.errors import spans
from sfr.support.plot_style import BLACK, BLUE, GREY, VERMILION, styled_figure


def compute(schedules: Schedules) -> Exhibit:
    """The printed schedule in the classical simulator. A blank nadir is a fall not arrested."""
    case = sfr.load_case("six-bus")
    free, limited = (
        verification.replay(case, TABLE_V, valve_limits=on, loads="held") for on in (False, True)
    )
    hours = limited.to_frame()
    data = pd.DataFrame(
        {
            "hour": hours.hour,
            "limit_hz": case.security.min_hz,
            "unlimited_nadir_hz": free.to_frame().nadir_hz,
            "limited_nadir_hz": hours.nadir_hz,
            "limited_outcome": hours.outcome,
            "headroom_mw": hours.headroom_mw,
            "step_mw": hours.loss_mw,
        }
    )
    computed = {
        "unlimited_insecure_hours": len(free.insecure_hours),
        "limited_insecure_hours": len(limited.insecure_hours),
    }
    note = (
        f"With valve limits, hours {spans(limited.insecure_hours)} are insecure. Frequency is not "
        f"arrested in {spans(data.hour[data.limited_outcome == 'not arrested'])}."
    )
    title = "Table V as printed, replayed without and with valve limits"
    return Exhibit("valve-limits", title, data, computed, notes=(note,))


def plot(exhibit: Exhibit) -> Figure:
    """Each hour's nadir, over the headroom that explains it."""
    data = exhibit.data
    with styled_figure(COLUMN_IN, 4.1) as figure:
        top, bottom = figure.subplots(2, sharex=True, height_ratios=(2.3, 1))
        free_hz, limited_hz = data.unlimited_nadir_hz, data.limited_nadir_hz
        top.plot(data.hour, free_hz, "o", ms=4.5, mfc="none", color=BLUE, label="No valve limits")
        top.plot(data.hour, limited_hz, "s", ms=2.8, color=VERMILION, label="Valve limits")
        top.vlines(data.hour, limited_hz, free_hz, color=VERMILION, lw=0.5)
        lost = limited_hz.isna()
        floor_hz = limited_hz.min() - 0.15 * (free_hz.max() - limited_hz.min())
        top.vlines(data.hour[lost], floor_hz, free_hz[lost], color=VERMILION, lw=0.5)
        arrows = data.hour[lost], [floor_hz] * lost.sum()
        top.plot(*arrows, "v", ms=5, color=VERMILION, label="Not arrested")
        draw_limit(top, data.limit_hz[0])
        top.set(ylabel="Nadir (Hz)")
        bottom.bar(data.hour, data.headroom_mw, color=GREY, label="Headroom")
        bottom.plot(data.hour, data.step_mw, color=BLACK, lw=1, label="Load step")
        bottom.set(xlabel="Hour", ylabel="Power (MW)", xticks=[1, *range(4, 25, 4)])
        figure.align_ylabels()
        legend_below(figure, 2)
    return figure
