"""The charts by hour. A point that stands for several hours shows the worst of them."""

from collections.abc import Sequence

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, StrMethodFormatter
from matplotlib.transforms import blended_transform_factory

from sfr.support.arrays import FloatArray
from sfr.support.plot_style import BLACK, BLUE, GREY, VERMILION, literal, styled_figure
from verification.replays import Replay
from verification.report.measures import Measure, block_h, block_starts, measures
from verification.report.subject import Subject
from verification.report.text import clipped, number
from verification.studies import Study

#: Drawn twice for the page, as a wide chart shrunk to a phone has text too small to read.
WIDE_IN, NARROW_IN = 8.0, 3.6
_INK = {"secure": BLACK, "qualified": "#8A5A00", "insecure": "#B3261E"}
_BAND = 0.065  # of a panel's height, for each row of hours that have no value


def plot_nadirs(result: Study | Replay) -> Figure:
    """Each hour's nadir against its limit, under the verdict; of a study, for both schedules.

    A limit on the zenith, the RoCoF or the lowest settling frequency gets a panel of its own.

    Examples
    --------
    >>> import sfr, verification
    >>> figure = plot_nadirs(verification.study(sfr.load_case("six-bus"), "none"))
    >>> figure.axes[0].get_ylabel()
    'Nadir (Hz)'
    """
    subject = Subject.of(result)
    return frequency_chart(subject, WIDE_IN, _title(subject))


def _title(subject: Subject) -> str:
    verdict = subject.verdict
    # Matplotlib would warn of each letter that its font lacks, and draw an empty box.
    known = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    name = "".join(
        letter if known.get_char_index(ord(letter)) else ascii(letter)[1:-1]
        for letter in subject.replay.case.name
    )
    word, summary = verdict.word, verdict.summary
    if verdict.level == "insecure" and not subject.replay.valve_limits:
        summary += ", even without valve limits"
    elif subject.study and subject.baseline and verdict.level == "secure":
        word += " with frequency limits"
        percent = subject.study.cost_of_security_percent
        summary += "" if percent is None else f", at {number(percent, '+.2f')}% cost"
    return f"{literal(clipped(name, 40))} – {word}: {summary}"


def frequency_chart(subject: Subject, width_in: float, title: str | None = None) -> Figure:
    """One panel for each of the `measures`."""
    shown, narrow = measures(subject.replay), width_in == NARROW_IN
    if title is None and not subject.replay.valve_limits:
        title = "Replayed without valve limits"  # the chart may be copied out of the page
    with styled_figure(width_in, 1.9 + 1.8 * len(shown)) as figure:
        panels = _panels(figure, len(shown), subject.replay, "worst")
        for axes, measure in zip(panels, shown, strict=True):
            _draw_measure(axes, measure, subject, narrow)
        keys = []
        for label, replay in subject.runs:
            tally = f"{len(replay.insecure_hours):,} of {len(replay.hours):,} h fail"
            keys.append(Line2D([], [], color=_colour(subject, replay), label=f"{label}: {tally}"))
        if any(not replay.secure for _, replay in subject.runs):
            cross = GREY if subject.replay.secure else VERMILION
            keys.append(Line2D([], [], color=cross, ls="", marker="X", mew=0, label="Hour fails"))
        figure.legend(handles=keys, loc="outside lower center", ncols=1 if narrow else 3)
        if title:
            figure.suptitle(title, color=_INK[subject.verdict.level], weight="bold", wrap=True)
    return figure


def reserves_chart(subject: Subject, width_in: float) -> Figure:
    """Inertia and headroom, with the loss that the headroom has to cover."""
    with styled_figure(width_in, 4.2) as figure:
        inertia, headroom = _panels(figure, 2, subject.replay, "lowest")
        hours, starts = _block_hours(subject.replay), block_starts(len(subject.replay.hours))
        dot = "o" if len(hours) <= 48 else ""
        for label, replay in subject.runs:
            colour = _colour(subject, replay)
            width = 1.2 if colour == BLUE else 2.0  # so that it shows where the two agree
            for axes, field in ((inertia, "inertia_mw_s"), (headroom, "headroom_mw")):
                values = np.minimum.reduceat([getattr(h, field) for h in replay.hours], starts)
                axes.plot(hours, values, f"{dot}-", c=colour, ms=2.5 * width, lw=width, label=label)
        loss_mw = np.maximum.reduceat([h.loss_mw or 0.0 for h in subject.replay.hours], starts)
        if (loss_mw > 0).any():
            loss_mw = np.where(loss_mw > 0, loss_mw, np.nan)
            label = "Loss in the worst contingency"
            headroom.plot(hours, loss_mw, color=BLACK, ls=":", marker=dot and "_", label=label)
        for axes, label in ((inertia, "Inertia (MW·s)"), (headroom, "Headroom (MW)")):
            axes.set(ylabel=label, ylim=(0, 1.05 * max(axes.get_ylim()[1], 1)))
            axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
            axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
        columns = 1 if width_in == NARROW_IN else 3
        figure.legend(handles=headroom.get_lines(), loc="outside lower center", ncols=columns)
    return figure


def _colour(subject: Subject, replay: Replay) -> str:
    return BLUE if replay is subject.replay else GREY


def _block_hours(replay: Replay) -> FloatArray:
    return replay.hours[0].hour + block_starts(len(replay.hours)).astype(float)


def _panels(figure: Figure, count: int, replay: Replay, kept: str) -> Sequence[Axes]:
    panels = list(figure.subplots(count, sharex=True, squeeze=False)[:, 0])
    first, last, size = replay.hours[0].hour, replay.hours[-1].hour, block_h(len(replay.hours))
    pad = max(0.5, 0.015 * (last - first))
    panels[-1].set_xlim(first - pad, last + pad)
    panels[-1].set_xlabel("Hour" if size == 1 else f"Hour ({kept} of each {size} h)")
    steps = [1, 2, 4, 5, 10]
    panels[-1].xaxis.set_major_locator(
        MaxNLocator("auto", integer=True, min_n_ticks=1, steps=steps)
    )
    figure.align_ylabels(panels)
    return panels


def _draw_measure(axes: Axes, measure: Measure, subject: Subject, narrow: bool) -> None:
    hours, starts = _block_hours(subject.replay), block_starts(len(subject.replay.hours))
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
        if (missing := np.isnan(hourly) & failed).any():
            lost.append((hours[np.logical_or.reduceat(missing, starts)], alarm))
            causes |= {replay.hours[row].outcome for row in np.flatnonzero(missing)}

    drawn += [measure.rest if measure.limit is None else measure.limit]
    low, high = min(drawn), max(drawn)
    pad = 0.12 * max(high - low, 0.2 * abs(drawn[-1] - measure.rest), 0.02)
    band = _BAND * (len(lost) + 1.5) if lost else 0.0
    room = (high - low + 2 * pad) * band / (1 - band)
    low, high = low - pad - room * (measure.sign < 0), high + pad + room * (measure.sign > 0)
    axes.set(ylabel=f"{measure.label} ({measure.unit})", ylim=(low, high))
    if measure.limit is not None:
        _draw_limit(axes, measure, measure.limit)
    if lost:
        # An hour records one outcome, which may be that of an event in the other direction.
        two_way = {"nadir", "zenith"} <= {other.name for other in measures(subject.replay)}
        named = ", ".join(sorted(cause for cause in causes if cause and cause != "arrested"))
        words = f"No {measure.name}" + (f": {named}" if named and not (narrow or two_way) else "")
        _draw_band(axes, measure.sign, band, lost, words, 1.4 * size)


def _draw_limit(axes: Axes, measure: Measure, limit: float) -> None:
    edge = axes.get_ylim()[measure.sign > 0]
    axes.axhspan(limit, edge, color=VERMILION, alpha=0.07, lw=0, zorder=0)
    axes.axhline(limit, color=BLACK, ls="--", lw=1, zorder=1.8, label="Limit")
    # In the margin, where it can hide no hour.
    axes.annotate(
        f"Limit\n{limit:g}",
        (1, limit),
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
