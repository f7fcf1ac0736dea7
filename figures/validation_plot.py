"""The errors of eq. (9), drawn."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from figures.commitments import REHEAT_RANGE_S
from figures.drawing import PAGE_IN
from figures.validation import Validation
from sfr.case.point import nominal_hz
from sfr.support.plot_style import BLACK, BLUE, ORANGE, literal, styled_figure

_CAUSES = {"common_t": "Common T", "network": "Network", "valve_limits": "Valve limits"}
_SETS = {
    "spread": (ORANGE, "x", "--", "Reheat times over {:g}-{:g} s".format(*REHEAT_RANGE_S)),
    "own": (BLUE, "o", "-", "Own reheat times"),
}


def _draw_causes(row: list[Axes], result: Validation) -> None:
    for axes, (cause, title) in zip(row, _CAUSES.items(), strict=True):
        for reheat, (colour, marker, _, _) in _SETS.items():
            trials = result.trials[result.trials.reheat == reheat]
            drop_hz = nominal_hz(result.case) - trials.closed_form_nadir_hz
            axes.plot(drop_hz, 1000 * trials[f"{cause}_hz"], marker, color=colour, ms=2.4, mew=0.6)
        axes.axhline(0, color=BLACK, lw=0.5, zorder=1)
        axes.set(xlabel="Drop by eq. (9) (Hz)", title=title)
    row[0].set_ylabel(f"{literal(result.case.name)[:30]}\nError (mHz)")


def _draw_distribution(axes: Axes, result: Validation) -> None:
    for reheat, (colour, marker, dashes, label) in _SETS.items():
        percent = np.sort(result.trials.total_percent[result.trials.reheat == reheat].dropna())
        if len(percent):
            axes.ecdf(percent, color=colour, ls=dashes, lw=1.3)
            axes.plot([], [], color=colour, ls=dashes, marker=marker, ms=4, label=label)
    tolerance = result.tolerance_percent
    axes.vlines([-tolerance, tolerance], 0, 1, color=BLACK, lw=0.8, ls=":", label="Tolerance")
    if worst := result.most_optimistic():
        axes.plot(worst["total_percent"], 1, "o", mfc="none", color=BLACK, label="Most optimistic")
    axes.set(xlabel="Error (% of drop)", ylabel="Share of trials", ylim=(-0.04, 1.06))
    axes.set_title("T + network")


def plot_validation(*results: Validation) -> Figure:
    """A row for each case: the error by cause, and the distribution of the part that is judged."""
    with styled_figure(PAGE_IN, 0.55 + 2.05 * len(results)) as figure:
        rows = figure.subplots(len(results), 4, squeeze=False)
        for row, result in zip(rows, results, strict=True):
            _draw_causes(list(row[:3]), result)
            _draw_distribution(row[3], result)
        for axes in figure.axes:
            axes.title.set_fontsize(9)
        figure.align_ylabels()
        figure.suptitle("Error of eq. (9). Above 0, it is optimistic.", fontsize=10)
        keys = rows[0, 3].get_legend_handles_labels()
        figure.legend(*keys, loc="outside lower center", ncols=4, fontsize=8)
    return figure
