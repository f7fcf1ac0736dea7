"""The chart of each period's nadir. A point that stands for several periods shows their worst."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import blended_transform_factory

from sfr.support.arrays import FloatArray
from sfr.support.plot_style import (
    BLACK,
    BLUE,
    GREY,
    VERMILION,
    axes_or_new,
    figure_of,
    styled_figure,
)
from verification.replays import Replay
from verification.report.axes import (
    WIDE_IN,
    drawable,
    edges,
    is_narrow,
    mark_periods,
    panels,
    points,
)
from verification.report.measures import Measure, measures
from verification.report.subject import Subject
from verification.report.text import number

if TYPE_CHECKING:
    from verification.studies import Study

_INK = {"secure": BLACK, "not proven": "#8A5A00", "insecure": "#B3261E"}
_BAND = 0.065  # of a panel's height, for each row of hours that have no value


def plot_nadirs(result: Study | Replay, ax: Axes | None = None) -> Figure:
    """Each period's nadir against its limit, under the verdict; of a study, for both schedules.

    A limit on the zenith, the RoCoF or the lowest settling frequency gets a panel of its own.
    Given `ax`, the first panel alone is drawn there.

    Examples
    --------
    >>> import sfr, verification
    >>> figure = plot_nadirs(verification.study(sfr.load_case("six-bus"), "none"))
    >>> figure.axes[0].get_ylabel()
    'Nadir (Hz)'
    """
    subject = Subject.of(result)
    if ax is None:
        return frequency_chart(subject, WIDE_IN, _title(subject))
    with axes_or_new(ax):
        mark_periods(ax, subject.periods, "worst")
        _draw_measure(ax, measures(subject.replay)[0], subject)
        ax.legend(handles=_keys(subject), fontsize="small")
        ax.set_title(_title(subject), color=_INK[subject.replay.verdict], size="medium", wrap=True)
    return figure_of(ax)


def _title(subject: Subject) -> str:
    replay, word, summary = subject.replay, subject.word, subject.summary
    if not (replay.secure or replay.valve_limits):
        summary += ", even without valve limits"
    elif subject.study and subject.baseline and replay.verdict == "secure":
        word += " with frequency limits"
        percent = subject.study.cost_of_security_percent
        summary += "" if percent is None else f", at {number(percent, '+.2f')}% cost"
    return f"{drawable(replay.case.name, 40)} – {word}: {summary}"


def frequency_chart(subject: Subject, width_in: float, title: str | None = None) -> Figure:
    """One panel for each of the `measures`."""
    shown = measures(subject.replay)
    if title is None and not subject.replay.valve_limits:
        title = "Replayed without valve limits"  # the chart may be copied out of the page
    with styled_figure(width_in, 1.9 + 1.8 * len(shown)) as figure:
        stack = panels(figure, [1] * len(shown), subject.periods, "worst")
        for axes, measure in zip(stack, shown, strict=True):
            _draw_measure(axes, measure, subject)
        columns = 1 if is_narrow(stack[0]) else 3
        figure.legend(handles=_keys(subject), loc="outside lower center", ncols=columns)
        if title:
            figure.suptitle(title, color=_INK[subject.replay.verdict], weight="bold", wrap=True)
    return figure


def _keys(subject: Subject) -> list[Line2D]:
    keys = [
        Line2D([], [], color=_colour(subject, replay), label=f"{label}: {subject.tally(replay)}")
        for label, replay in subject.runs
    ]
    if any(not replay.secure for _, replay in subject.runs):
        cross = GREY if subject.replay.secure else VERMILION
        keys.append(Line2D([], [], color=cross, ls="", marker="X", mew=0, label="Fails"))
    return keys


def _colour(subject: Subject, replay: Replay) -> str:
    return BLUE if replay is subject.replay else GREY


def _draw_measure(axes: Axes, measure: Measure, subject: Subject) -> None:
    hours, starts, narrow = points(subject.periods), subject.periods.starts, is_narrow(axes)
    size = float(np.clip((130 if narrow else 300) / len(hours), 2.5, 5))
    worse = np.fmax if measure.sign > 0 else np.fmin
    drawn, lost, causes = [], [], set()
    for label, replay in subject.runs:
        colour = _colour(subject, replay)
        alarm = VERMILION if replay is subject.replay else colour
        failed = np.array([not hour.secure for hour in replay.hours])
        hourly = measure.values(replay.hours)
        values, fails = worse.reduceat(hourly, starts), np.logical_or.reduceat(failed, starts)
        axes.plot(hours, values, color=colour, lw=size / 3.5, label=label)
        axes.plot(hours[~fails], values[~fails], "o", color=colour, ms=0.8 * size)
        axes.plot(hours[fails], values[fails], "X", color=alarm, ms=1.4 * size, mew=0)
        drawn += values[np.isfinite(values)].tolist()
        missing = np.isnan(hourly) & failed
        if measure.name == "zenith":  # a period may have had no loss of load
            missing &= [(hour.loss_mw or 0) < 0 for hour in replay.hours]
        if missing.any():
            lost.append((hours[np.logical_or.reduceat(missing, starts)], alarm))
            causes |= {replay.hours[row].outcome for row in np.flatnonzero(missing)}

    limits = np.array([measure.rest]) if measure.limits is None else measure.limits
    low, high = min(*drawn, np.nanmin(limits), np.inf), max(*drawn, np.nanmax(limits), -np.inf)
    pad = 0.12 * max(high - low, 0.2 * abs(np.nanmax(limits) - measure.rest), 0.02)
    band = _BAND * (len(lost) + 1.5) if lost else 0.0
    room = (high - low + 2 * pad) * band / (1 - band)
    low, high = low - pad - room * (measure.sign < 0), high + pad + room * (measure.sign > 0)
    axes.set(ylabel=f"{measure.label} ({measure.unit})", ylim=(low, high))
    if measure.limits is not None:
        strictest = np.fmin if measure.sign > 0 else np.fmax
        _draw_limit(axes, measure.sign, edges(subject.periods), strictest.reduceat(limits, starts))
    if lost:
        # An hour records one outcome, which may be that of an event in the other direction.
        two_way = {"nadir", "zenith"} <= {other.name for other in measures(subject.replay)}
        named = ", ".join(sorted(cause for cause in causes if cause and cause != "arrested"))
        words = f"No {measure.name}" + (f": {named}" if named and not (narrow or two_way) else "")
        _draw_band(axes, measure.sign, band, lost, words, 1.4 * size)


def _draw_limit(axes: Axes, sign: int, across: FloatArray, limits: FloatArray) -> None:
    steps, last = np.r_[limits, limits[-1]], limits[np.isfinite(limits)][-1]
    edge = axes.get_ylim()[sign > 0]
    axes.fill_between(across, steps, edge, step="post", color=VERMILION, alpha=0.07, lw=0, zorder=0)
    axes.step(across, steps, "--", where="post", color=BLACK, lw=1, zorder=1.8, label="Limit")
    # In the margin, where it can hide no hour.
    axes.annotate(
        f"Limit\n{last:g}" if (limits == last).all() else "Limit",
        (1, last),
        xytext=(3, 0),
        xycoords=axes.get_yaxis_transform(),
        textcoords="offset points",
        va="center",
    )


def _draw_band(
    axes: Axes,
    sign: int,
    band: float,
    lost: Sequence[tuple[FloatArray, str]],
    words: str,
    size: float,
) -> None:
    """Hours with no value go past the bad end of the scale: a gap would look harmless."""

    def place(depth: float) -> float:
        return 1 - band + depth if sign > 0 else band - depth

    low, high = axes.get_ylim()
    inner = low + place(0) * (high - low)
    axes.axhspan(inner, high if sign > 0 else low, color="#F6DCCB", lw=0, zorder=1.6)
    axes.set_yticks([tick for tick in axes.get_yticks() if sign * tick < sign * inner])
    axes.set_ylim(low, high)
    axes.text(0.01, place(0.9 * _BAND), words, transform=axes.transAxes, va="center", size=8)
    across = blended_transform_factory(axes.transData, axes.transAxes)
    for row, (hours, colour) in enumerate(lost):
        level = np.full(len(hours), place((row + 1.9) * _BAND))
        axes.plot(hours, level, "X", color=colour, ms=size, mew=0, transform=across, label=words)
