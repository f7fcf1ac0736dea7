"""The charts of power: who generates, what the batteries hold, and who stands ready to respond."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from sfr import Case, Schedule, Unit, operating_point
from sfr.case.storage import stored_mwh
from sfr.support.arrays import FloatArray
from sfr.support.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    axes_or_new,
    figure_of,
    styled_figure,
)
from verification.replays import Replay
from verification.report.axes import WIDE_IN, drawable, edges, is_narrow, mark_periods, panels
from verification.report.periods import Periods
from verification.report.subject import Subject

if TYPE_CHECKING:
    from verification.studies import Study

_MOST_BANDS = 12
#: Wind, sun and batteries have shades of their own. The other bands take `_COLOURS` in turn.
_WIND, _SUN, _BATTERY = (SKY, "#A9D8F3"), ("#F0D442", "#F8EBA0"), (GREEN, "#7FCFB9")
_REST = "#C9C9C9"
_COLOURS = [BLUE, VERMILION, PURPLE, "#5B4B8A", ORANGE, "#8C6D4F", "#7FA6C9", "#B03A5B"]
_COLOURS += ["#4F6D5A", "#E8A98A", "#2B3F63", "#A9A04A"]

_Band = tuple[str, str, list[int]]  # a label, a colour, and the units that it adds up


def plot_dispatch(result: Study | Replay, ax: Axes | None = None) -> Figure:
    """Stacked output against the load, with charging and exports below 0 and curtailment on top.

    A large fleet is grouped by technology, or else shows its largest units.

    Examples
    --------
    >>> import sfr, verification
    >>> figure = plot_dispatch(verification.study(sfr.load_case("six-bus"), "none"))
    >>> figure.axes[0].get_ylabel()
    'Power (MW)'
    """
    subject = Subject.of(result)
    with axes_or_new(ax, WIDE_IN, 4.0) as axes:
        mark_periods(axes, _periods(subject), "mean")
        _draw_dispatch(axes, subject)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), reverse=True, fontsize="small")
    return figure_of(axes)


def dispatch_chart(subject: Subject, width_in: float) -> Figure:
    """The dispatch, over the batteries' state of charge if there are any."""
    heights = [2.8, 1.3] if subject.replay.case.storage else [2.8]
    with styled_figure(width_in, 1.3 + sum(heights)) as figure:
        power, *charge = panels(figure, heights, _periods(subject), "mean")
        _draw_dispatch(power, subject)
        for axes in charge:
            _draw_charge(axes, subject)
        _legend_below(figure, power, *charge)
    return figure


def response_chart(subject: Subject, width_in: float) -> Figure:
    """Inertia, and each unit's room to respond against the loss that it has to cover."""
    replay, periods = subject.replay, _periods(subject)
    across, starts = edges(periods), periods.starts
    # Of a block, the period with least room stands for all.
    blocks = np.split(np.array([hour.headroom_mw for hour in replay.hours]), starts[1:])
    shown = [replay.hours[start + b.argmin()] for start, b in zip(starts, blocks, strict=True)]
    states = (operating_point(replay.case, schedule=replay.schedule, hour=h.hour) for h in shown)
    room_mw = np.array([point.room_mw()[1] for point in states])
    with styled_figure(width_in, 5.6) as figure:
        inertia, room = panels(figure, [1.5, 2.8], periods, "lowest")
        for label, run in subject.runs:
            lowest = np.minimum.reduceat([hour.inertia_mw_s for hour in run.hours], starts)
            colour, width = (BLUE, 1.4) if run is replay else (GREY, 2.8)
            inertia.stairs(lowest, across, baseline=None, color=colour, lw=width, label=label)
        _stack(room, across, _band_values(replay.case, replay.schedule, room_mw))
        loss_mw = np.array([hour.loss_mw or 0.0 for hour in shown])
        if (loss_mw > 0).any():
            loss_mw[loss_mw <= 0] = np.nan
            room.stairs(loss_mw, across, baseline=None, color=BLACK, lw=1.4, label="Worst loss")
        _label(inertia, "Inertia (MW·s)")
        inertia.set_ylim(0, 1.1 * max(inertia.get_ylim()[1], 1))
        _label(room, "Room to respond (MW)")
        _legend_below(figure, inertia, room)
    return figure


def _periods(subject: Subject) -> Periods:
    """Fewer blocks than a line has, since every band is drawn for each. A week keeps its hours."""
    return replace(subject.periods, most_blocks=168)


def _legend_below(figure: Figure, *stack: Axes) -> None:
    handles = [handle for axes in stack for handle in axes.get_legend_handles_labels()[0]]
    columns = 2 if is_narrow(stack[0]) else 6
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, fontsize="small")


def _label(axes: Axes, words: str) -> None:
    axes.set_ylabel(words)
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))


def _draw_dispatch(axes: Axes, subject: Subject) -> None:
    case, schedule, periods = subject.replay.case, subject.replay.schedule, _periods(subject)
    rows = [case.row(hour) for hour in schedule.hours]
    power_mw, load_mw = schedule.power_mw * schedule.online, case.load_mw[rows]
    taken_mw = wind_mw = case.wind_mw[rows]
    if case.wind_curtailment:
        taken_mw = np.clip(load_mw - power_mw.sum(axis=1), 0, wind_mw)
    variable = [(u.is_wind or u.is_solar) and u.in_service for u in case.units]
    unused_mw = np.maximum(case.pmax_mw[rows] - power_mw, 0)[:, variable].sum(axis=1)

    across = edges(periods)
    given = _band_values(case, schedule, periods.means(np.maximum(power_mw, 0)))
    given.append(("Wind", _WIND[0], periods.means(taken_mw)))
    top_mw = _stack(axes, across, given)
    drawn = _band_values(case, schedule, periods.means(np.minimum(power_mw, 0)))
    _stack(
        axes, across, [(f"{name}, drawing", colour, mw) for name, colour, mw in drawn], alpha=0.5
    )
    if (curtailed_mw := periods.means(wind_mw - taken_mw + unused_mw)).max() > 1e-3:
        band = axes.stairs(top_mw + curtailed_mw, across, baseline=top_mw, fill=True)
        band.set(facecolor="none", edgecolor=GREY, hatch="////", linewidth=0, label="Curtailed")
    axes.stairs(periods.means(load_mw), across, baseline=None, color=BLACK, lw=1.4, label="Load")
    axes.axhline(0, color=BLACK, lw=0.6)
    _label(axes, "Power (MW)")


def _draw_charge(axes: Axes, subject: Subject) -> None:
    """The charge of all batteries together, where the blocks meet."""
    case, periods = subject.replay.case, _periods(subject)
    rows = np.r_[periods.starts, len(periods.hours)]
    for label, run in subject.runs:
        charge_mwh = np.nansum(stored_mwh(case, run.schedule), axis=1)[rows]
        colour, width = (GREEN, 1.6) if run is subject.replay else (GREY, 1.0)
        words = f"Charge, {label.lower()}" if subject.baseline else "Charge"
        axes.plot(edges(periods), charge_mwh, color=colour, lw=width, label=words)
    full_mwh = sum(case.units[index].energy_mwh or 0.0 for index in case.storage)
    axes.axhline(full_mwh, color=BLACK, ls=":", lw=1, label="Full")
    axes.set_ylim(0, 1.08 * full_mwh or 1)
    _label(axes, "Charge (MWh)")


def _stack(
    axes: Axes, across: FloatArray, bands: list[tuple[str, str, FloatArray]], alpha: float = 1.0
) -> FloatArray:
    """Draw the bands that are not empty on one another, and return their sum."""
    base = np.zeros(len(across) - 1)
    for label, colour, values in bands:
        if np.abs(values).max() > 1e-6:
            top = base + values
            axes.stairs(top, across, baseline=base, fill=True, fc=colour, alpha=alpha, label=label)
            base = top
    axes.use_sticky_edges = False
    return base


def _band_values(
    case: Case, schedule: Schedule, by_unit: FloatArray
) -> list[tuple[str, str, FloatArray]]:
    bands = _bands(case, schedule)
    return [(label, colour, by_unit[:, units].sum(axis=1)) for label, colour, units in bands]


def _bands(case: Case, schedule: Schedule) -> list[_Band]:
    """The same bands for every chart of a schedule: its units, or of many their technologies."""
    used = np.flatnonzero(schedule.ever_online)
    groups: dict[str, list[int]] = {}
    for index in used:
        unit = case.units[index]
        sort = unit.technology or (unit.name if unit.kind == "machine" else unit.kind)
        groups.setdefault(sort if len(used) > _MOST_BANDS else unit.name, []).append(int(index))
    shades = {name: _shades(case.units[units[0]]) for name, units in groups.items()}

    def weight(name: str) -> tuple[bool, float]:
        special = bool(shades[name]) or case.units[groups[name][0]].offers_service
        return special, np.abs(schedule.power_mw[:, groups[name]]).sum()

    kept = sorted(groups, key=weight, reverse=True)[:_MOST_BANDS]
    rest = [index for name, units in groups.items() if name not in kept for index in units]
    bands: list[_Band] = [(f"{len(rest):,} more", _REST, rest)]
    for name in sorted(kept, key=lambda name: shades[name]):
        taken = [colour for _, colour, _ in bands] + [_WIND[0]] * bool(case.wind_mw.any())
        colour = next(c for c in (*shades[name], *_COLOURS) if c not in taken)
        bands.append((drawable(name, 20), colour, groups[name]))
    return bands


def _shades(unit: Unit) -> tuple[str, ...]:
    if unit.kind == "battery":
        return _BATTERY
    return _WIND if unit.is_wind else _SUN if unit.is_solar else ()
