"""What the charts share. The x axis is the period's number, labelled with its clock time."""

from collections.abc import Sequence

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfr.support.arrays import FloatArray
from sfr.support.plot_style import literal
from verification.report.periods import Periods
from verification.report.text import clipped

#: Drawn twice for the page, as a wide chart shrunk to a phone has text too small to read.
WIDE_IN, NARROW_IN = 8.0, 3.6


def is_narrow(axes: Axes) -> bool:
    """Whether there is only a phone's width to draw in."""
    return bool(axes.bbox.width / axes.figure.dpi < 4)


def points(periods: Periods) -> FloatArray:
    """Where each block's point goes."""
    return periods.hours[0] + periods.starts.astype(float)


def edges(periods: Periods) -> FloatArray:
    """Where the blocks meet. A time marks the beginning of its period, and a number its middle."""
    return np.r_[points(periods), periods.hours[-1] + 1] - (0.0 if periods.case.start else 0.5)


def panels(figure: Figure, heights: Sequence[float], periods: Periods, kept: str) -> list[Axes]:
    """Axes above one another, which share the periods."""
    grid = figure.subplots(len(heights), sharex=True, squeeze=False, height_ratios=heights)
    mark_periods(grid[-1, 0], periods, kept)
    figure.align_ylabels(grid[:, 0])
    return list(grid[:, 0])


def mark_periods(axes: Axes, periods: Periods, kept: str) -> None:
    """Label the time axis. `kept` says which value stands for a block of several periods."""
    first, last = edges(periods)[[0, -1]]
    ticks = periods.ticks(4 if is_narrow(axes) else 12)
    axes.set_xticks(list(ticks), list(ticks.values()))
    axes.set_xlim(first - 0.012 * (last - first), last + 0.012 * (last - first))
    start = periods.case.time(periods.hours[0])
    label = f"Time, from {start.day} {start:%b %Y}" if start else periods.noun.capitalize()
    blocks = f" ({kept} of each {periods.block_text})" if periods.block > 1 else ""
    axes.set_xlabel(label + blocks)


def drawable(name: str, most: int) -> str:
    """A user's name as a label. A letter that the font lacks is spelled out, not drawn as a box."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    letters = (c if font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in name)
    return literal(clipped("".join(letters), most))
