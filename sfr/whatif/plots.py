"""Plots of a what-if and of a sweep. Importing this loads matplotlib."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from sfr.errors import InputError, listing
from sfr.response import Response, Trace
from sfr.security.limits import lowest_allowed_hz
from sfr.support.arrays import FloatArray
from sfr.support.plot_style import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    SKY,
    VERMILION,
    axes_or_new,
    figure_of,
    literal,
    styled_figure,
)
from sfr.whatif.scenario import Scenario, given_events
from sfr.whatif.sweeps import Sweep

_LABELS = {"nadir_hz": "Nadir (Hz)", "cost": "Cost", "curtailed_mwh": "Curtailed (MWh)"}
_LIMIT: dict[str, Any] = {"color": VERMILION, "linestyle": "--", "linewidth": 1.2}
_CROSS: dict[str, Any] = {"color": VERMILION, "marker": "x", "linestyle": "none", "markersize": 6}
_MOST_TICKS, _MOST_MARKS = 56, 900
_FEW = 8  # so few values get a tick each, unless they crowd
_NOTHING = "#DDDDDD"
_LEAST_SPAN_HZ = 0.1  # or the scatter of secure schedules would look like a trend


def plot_response(
    scenario: Scenario,
    response: Response,
    measured: Trace | None = None,
    *,
    end_s: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Frequency against time, up to `end_s`; by default, until well past the nadir."""
    trace, case, hour = response.trace, scenario.point.case, scenario.point.hour
    if trace is None:
        raise InputError(f"There is no trace to plot: {response.outcome}.")
    later_s = [event.at_s for event in given_events(scenario) if event.at_s]
    marks_s = [*later_s, *(time_s for time_s, _ in response.shed), response.nadir_time_s or 0]
    if end_s is None:
        end_s = max(marks_s) + 25 if response.nadir_time_s else trace.time_s[-1]
    end_s = min(end_s, trace.time_s[-1])
    shown = trace.time_s <= end_s
    time_s = trace.time_s[shown]
    with axes_or_new(ax, 7, 4) as axes:
        for index, speed_hz in enumerate(trace.machine_hz.values()):
            label = None if index else "Machines"
            axes.plot(time_s, speed_hz[shown], color=SKY, linewidth=0.4, alpha=0.6, label=label)
        label = "Centre of inertia" if trace.machine_hz else "Model"
        axes.plot(time_s, trace.frequency_hz[shown], color=BLUE, linewidth=1.8, label=label)
        if measured is not None:
            near = (measured.time_s >= -0.05 * end_s) & (measured.time_s <= end_s)
            points = measured.time_s[near], measured.frequency_hz[near]
            axes.plot(*points, ".", color=BLACK, markersize=2.5, label="Measured")
        for limit_hz in filter(
            None, (lowest_allowed_hz(case, hour), case.security_at(hour).max_hz)
        ):
            axes.axhline(limit_hz, **_LIMIT, label=f"Limit, {limit_hz:g} Hz")
        for index, at_s in enumerate(at_s for at_s in later_s if at_s <= end_s):
            axes.axvline(at_s, color=GREY, linestyle=":", label=None if index else "Later event")
        for index, at_s in enumerate(at_s for at_s, _ in response.shed if at_s <= end_s):
            axes.axvline(at_s, color=GREEN, linestyle=":", label=None if index else "Load shed")
        summary = f"{response.outcome} {listing(response.slipped)}".strip()
        if response.nadir_hz is not None:
            word = "zenith" if response.nadir_hz > trace.frequency_hz[0] else "nadir"
            summary = f"{word} {response.nadir_hz:.3f} Hz"
            if response.nadir_time_s and response.nadir_time_s <= end_s:
                axes.plot(response.nadir_time_s, response.nadir_hz, "o", color=BLUE, markersize=5)
        when = f"{time:%Y-%m-%d %H:%M}" if (time := case.time(hour)) else f"hour {hour}"
        title = f"{case.name}, {when}, {scenario.model} model: {summary}"
        axes.set_title(literal(title), loc="left")
        axes.set(xlabel="Time after the first event (s)", ylabel="Frequency (Hz)")
        axes.margins(x=0)
        _legend(axes, axes.get_legend_handles_labels()[0], own_figure=ax is None)
    return figure_of(axes)


def plot_sweep(sweep: Sweep, ax: Axes | None = None) -> Figure:
    """A line over one parameter, or a heat map over two with the limit's contour.

    A wind-share sweep gets panels for cost, curtailment and nadir; on a given `ax`, the cost alone.
    """
    columns = [name for name in ("cost", "curtailed_mwh", "nadir_hz") if name in sweep.rows[0]]
    axes_values = {p: list(dict.fromkeys(row[p] for row in sweep.rows)) for p in sweep.parameters}
    varied = [name for name, values in axes_values.items() if len(values) > 1]
    along = {name: axes_values[name] for name in varied or sweep.parameters[:1]}
    draw = _heat_map if len(varied) == 2 else _line
    with styled_figure(7, 2 + 2.2 * len(columns)) as figure:
        panels = [ax] if ax else figure.subplots(len(columns), sharex=True, squeeze=False)[:, 0]
        handles: dict[str, Any] = {}
        for axes, column in zip(panels, columns, strict=False):
            values = np.array([row[column] for row in sweep.rows], dtype=float)
            handles |= {h.get_label(): h for h in draw(axes, sweep, along, column, values)}
            if ax is None:
                axes.label_outer()
        if handles:
            _legend(axes, list(handles.values()), own_figure=ax is None)
    return figure_of(axes)


def _legend(axes: Axes, handles: list[Any], own_figure: bool) -> None:
    """Below a figure of our own; a caller's figure has no room kept there."""
    if own_figure:
        columns = 3 if any(len(handle.get_label()) > 20 for handle in handles) else 5
        axes.figure.legend(handles=handles, loc="outside lower center", ncols=columns)
    else:
        axes.legend(handles=handles)


def _places(axis: Any, name: str, values: list[Any]) -> FloatArray:
    """Label an axis, and say where each value stands on it. Names stand one apart."""
    axis.set_label_text(literal(name))
    if all(type(value) in (int, float) for value in values):
        if len(values) <= _FEW and (np.diff(sorted(values)) > np.ptp(values) / 20).all():
            axis.set_ticks(values)
        elif all(value == int(value) for value in values if np.isfinite(value)):
            axis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        return np.array(values, dtype=float)
    every = -(-len(values) // _MOST_TICKS)
    turned = 90 if axis.axis_name == "x" and len(values) > 8 else 0
    labels = [literal(str(value)) for value in values[::every]]
    axis.set_ticks(range(0, len(values), every), labels, rotation=turned)
    return np.arange(len(values), dtype=float)


def _failing(sweep: Sweep) -> np.ndarray:
    return np.array([row["holds"] is False for row in sweep.rows])


def _why_missing(sweep: Sweep, column: str) -> str:
    outcomes = dict.fromkeys(row["outcome"] for row in sweep.rows if row[column] is None)
    words = ("an hour has no nadir" if outcome == "scheduled" else outcome for outcome in outcomes)
    return f"No value: {listing(words)}"


def _line(
    axes: Axes, sweep: Sweep, along: dict[str, list[Any]], column: str, values: FloatArray
) -> list[Any]:
    ((name, given),) = along.items()
    x = _places(axes.xaxis, name, given)
    order, missing = np.argsort(x), np.isnan(values)
    style = "" if isinstance(given[0], str) else "-"
    axes.plot(x[order], values[order], style + ("o" if len(x) <= 60 or not style else ""), ms=3.5)
    axes.set_ylabel(_LABELS[column])
    handles: list[Any] = []
    if column == "nadir_hz" and sweep.limit_hz is not None:
        handles.append(
            axes.axhline(sweep.limit_hz, **_LIMIT, label=f"Limit, {sweep.limit_hz:g} Hz")
        )
    if column == "nadir_hz" and (failing := _failing(sweep) & ~missing).any():
        handles += axes.plot(x[failing], values[failing], **_CROSS, label="Fails")
    if column == "nadir_hz" and np.ptp(axes.get_ylim()) < _LEAST_SPAN_HZ:
        axes.set_ylim(np.mean(axes.get_ylim()) + np.array([-0.5, 0.5]) * _LEAST_SPAN_HZ)
    if missing.any():
        label = _why_missing(sweep, column)
        floor: dict[str, Any] = {
            "transform": axes.get_xaxis_transform(),
            "clip_on": False,
            "label": label,
        }
        handles += axes.plot(x[missing], np.zeros(missing.sum()), "v", color=BLACK, **floor)
    return handles


def _heat_map(
    axes: Axes, sweep: Sweep, along: dict[str, list[Any]], column: str, values: FloatArray
) -> list[Any]:
    x, y = (
        _places(a, *item) for a, item in zip((axes.xaxis, axes.yaxis), along.items(), strict=True)
    )
    in_order = np.ix_(np.argsort(y), np.argsort(x))
    table, failing = (a.reshape(len(x), len(y)).T[in_order] for a in (values, _failing(sweep)))
    x, y, missing = np.sort(x), np.sort(y), np.isnan(table)
    colours = colormaps["viridis"].with_extremes(bad=_NOTHING)
    mesh = axes.pcolormesh(x, y, table, shading="nearest", cmap=colours, rasterized=True)
    axes.grid(False)
    handles: list[Any] = []
    if missing.any():
        handles.append(Patch(color=_NOTHING, label=_why_missing(sweep, column)))
    if missing.all():
        return handles
    limit_hz, extend = sweep.limit_hz, "neither"
    if column == "nadir_hz" and limit_hz is not None and limit_hz < np.nanmax(table):
        # A few very deep nadirs would leave no colours for the region round the limit.
        floor_hz = limit_hz - 2 * (np.nanmax(table) - limit_hz)
        if np.nanmin(table) < floor_hz:
            mesh.set_clim(vmin=float(floor_hz))
            extend = "min"
    bar = axes.figure.colorbar(mesh, ax=axes, label=_LABELS[column], extend=extend)
    if column != "nadir_hz":
        return handles
    continuous = not any(isinstance(given[0], str) for given in along.values())
    if limit_hz is not None and np.nanmin(table) < limit_hz < np.nanmax(table):
        bar.ax.axhline(limit_hz, color=VERMILION, linewidth=2)
        if continuous:
            axes.contour(x, y, table, [limit_hz], colors=VERMILION, linewidths=2)
            label = f"Limit, {limit_hz:g} Hz"
            handles.append(Line2D([], [], color=VERMILION, linewidth=2, label=label))
    # The contour shows only the nadir's limit, and ends where there is no nadir.
    if failing.any():
        rows, columns = np.nonzero(failing)
        small: dict[str, Any] = {"marker": ".", "markersize": 1} if table.size > _MOST_MARKS else {}
        handles += axes.plot(x[columns], y[rows], **_CROSS | small, label="Fails")
    return handles
