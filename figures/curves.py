"""Responses to a case's load step, as the columns and figures of an exhibit."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure

import sfr
from figures.drawing import COLUMN_IN, SHOWN_S, draw_limit, label_time, legend_below, mark_nadir
from figures.exhibit import Exhibit
from sfr import OperatingPoint, Response
from sfr.security.contingencies import largest_step_mw
from sfr.support.plot_style import BLACK, BLUE, GREEN, SKY, VERMILION, styled_figure

_COLOURS = (VERMILION, BLUE, GREEN)
_DASHES = ("-", "--", "-.")


def load_step(point: OperatingPoint) -> sfr.Step:
    """The paper's 10% rise of load, as the case defines it."""
    return sfr.Step(largest_step_mw(point.case, point.hour, upward=True))


def curve_table(point: OperatingPoint, responses: Mapping[str, Response]) -> pd.DataFrame:
    """Time, the limit, then each response's ``<key>_hz`` and the speeds of its machines."""
    tables = [
        response.trace.to_frame().set_index("time_s").rename(columns={"frequency_hz": f"{key}_hz"})
        for key, response in responses.items()
        if response.trace
    ]
    table = pd.concat(tables, axis=1).loc[:SHOWN_S].reset_index()
    table.insert(1, "limit_hz", point.case.security.min_hz)
    return table


def nadirs(responses: Mapping[str, Response]) -> dict[str, float | None]:
    """Each response's ``<key>_nadir_hz`` and ``<key>_nadir_time_s``."""
    return {
        f"{key}_{name}": getattr(response, name)
        for key, response in responses.items()
        for name in ("nadir_hz", "nadir_time_s")
    }


def speeds_exhibit(
    name: str, title: str, point: OperatingPoint, reheat_s: float | None, note: str
) -> Exhibit:
    """The closed form beside every machine's speed in the classical model, with no valve limits."""
    step = load_step(point)
    responses = {
        "mm_sfr": sfr.respond(point, step, model="closed-form", reheat_s=reheat_s),
        "classical": sfr.respond(point, step, valve_limits=False, loads="held"),
    }
    computed = {
        "step_mw": step.size_mw,
        **nadirs(responses),
        "lowest_machine_hz": responses["classical"].lowest_machine_hz,
    }
    return Exhibit(name, title, curve_table(point, responses), computed, notes=(note,))


def plot_speeds(exhibit: Exhibit) -> Figure:
    """Thin lines for the machines, under a bold one for the closed form, and their gap from it."""
    data, found = exhibit.data, exhibit.computed
    speeds = data.filter(regex="^speed_")
    named = len(speeds.columns) <= len(_COLOURS)
    with styled_figure(COLUMN_IN, 4.1) as figure:
        axes, gaps = figure.subplots(2, sharex=True, height_ratios=(1.8, 1))
        for index, column in enumerate(speeds):
            if named:
                colour, label = _COLOURS[index], f"{column.split('_')[1]}, classical"
            else:
                colour, label = SKY, "" if index else f"{speeds.shape[1]} machines, classical"
            axes.plot(data.time_s, speeds[column], color=colour, lw=0.6, label=label)
            gaps.plot(data.time_s, 1000 * (speeds[column] - data.mm_sfr_hz), color=colour, lw=0.6)
        nadir_hz = found["mm_sfr_nadir_hz"]
        label = f"MM-SFR, nadir {nadir_hz:.3f} Hz"
        axes.plot(data.time_s, data.mm_sfr_hz, color=BLACK, lw=2, label=label)
        mark_nadir(axes, found["mm_sfr_nadir_time_s"], nadir_hz, BLACK)
        draw_limit(axes, data.limit_hz[0])
        label_time(axes, gaps)
        gaps.set(ylabel="Speed minus\nMM-SFR (mHz)")
        figure.align_ylabels()
        legend_below(figure, 2 if named else 1)
    return figure


def plot_curves(exhibit: Exhibit, labels: Mapping[str, str]) -> Figure:
    """Up to three responses, told apart by colour and by dashes."""
    data, found = exhibit.data, exhibit.computed
    with styled_figure(COLUMN_IN, 3.1) as figure:
        axes = figure.subplots()
        for (key, label), colour, dashes in zip(labels.items(), _COLOURS, _DASHES, strict=False):
            nadir_hz = found[f"{key}_nadir_hz"]
            label = f"{label}: nadir {nadir_hz:.3f} Hz"
            axes.plot(data.time_s, data[f"{key}_hz"], color=colour, ls=dashes, lw=1.5, label=label)
            mark_nadir(axes, found[f"{key}_nadir_time_s"], nadir_hz, colour)
        draw_limit(axes, data.limit_hz[0])
        label_time(axes, axes)
        legend_below(figure)
    return figure
