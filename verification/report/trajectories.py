"""Each hour's worst trajectory, as the points of a small SVG that the page lays out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from matplotlib.ticker import MaxNLocator

from sfr import Trace
from sfr.case.point import nominal_hz
from sfr.support.arrays import FloatArray
from verification.hour import HourResult
from verification.replays import Replay
from verification.report.measures import bounds, worst_hours

_ALL_UP_TO_H, _WORST_H = 48, 24
_AT_ONCE = 12  # a trace holds every machine's speed, a hundred times a second
_SLICES = 100
#: The plotting area, in the picture's own units.
LEFT, RIGHT, TOP, BOTTOM = 34, 164, 6, 88
_LABEL_HEIGHT = 10


@dataclass(frozen=True)
class Drawing:
    """A trace in the picture's units. Ticks are (label, place)."""

    line: str
    spread: str  # the outline of all machines' speeds
    limit: float | None
    hz_ticks: list[tuple[str, float]]
    time_ticks: list[tuple[str, float]]


@dataclass(frozen=True)
class Trajectory:
    """One hour's worst contingency. There is no drawing if it could not be simulated."""

    hour: HourResult
    extreme_hz: float | None
    drawing: Drawing | None


def trajectories(replay: Replay) -> Iterator[Trajectory]:
    """Of every hour, or of a long run's worst hours."""
    hours = worst_hours(replay, _ALL_UP_TO_H if len(replay.hours) <= _ALL_UP_TO_H else _WORST_H)
    case, f0_hz = replay.case, nominal_hz(replay.case)
    for first in range(0, len(hours), _AT_ONCE):
        some = hours[first : first + _AT_ONCE]
        responses = replay.worst_responses([hour.hour for hour in some])
        for hour, response in zip(some, responses, strict=True):
            if response is None or response.trace is None or len(response.trace.time_s) < 2:
                yield Trajectory(hour, None, None)
                continue
            key = "zenith_down" if response.loss_mw < 0 else "nadir_up"
            (limit_hz,) = bounds(case, [hour.hour]).get(key, [None])
            yield Trajectory(hour, response.nadir_hz, _draw(response.trace, f0_hz, limit_hz))


def _draw(trace: Trace, f0_hz: float, limit_hz: float | None) -> Drawing:
    time_s, centre_hz = trace.time_s, trace.frequency_hz
    starts = np.unique(np.linspace(0, len(time_s) - 1, _SLICES).astype(int))
    speeds_hz = np.array([centre_hz, *trace.machine_hz.values()])
    under_hz = np.fmin.reduceat(np.fmin.reduce(speeds_hz), starts)
    over_hz = np.fmax.reduceat(np.fmax.reduce(speeds_hz), starts)
    marked_hz = [f0_hz] if limit_hz is None else [limit_hz, f0_hz]
    shown_hz = np.r_[centre_hz, marked_hz]
    low_hz, high_hz = float(np.nanmin(shown_hz)), float(np.nanmax(shown_hz))
    pad_hz = max(0.12 * (high_hz - low_hz), 0.005)

    def x(at_s: FloatArray | float) -> FloatArray:
        return np.interp(np.asarray(at_s), (0, time_s[-1]), (LEFT, RIGHT)).round(1)

    def y(hz: FloatArray | float) -> FloatArray:
        """A machine that runs away stays at the picture's edge."""
        scale_hz = (low_hz - pad_hz, high_hz + pad_hz)
        return np.interp(np.asarray(hz), scale_hz, (BOTTOM, TOP)).round(1)

    def points(at_s: FloatArray, hz: FloatArray) -> str:
        pairs = zip(x(at_s), y(hz), strict=True)
        return " ".join(f"{across:g},{down:g}" for across, down in pairs if np.isfinite(down))

    hz_ticks: list[tuple[str, float]] = []
    for hz in (*marked_hz, round(low_hz, 2), round(high_hz, 2)):
        if all(abs(y(hz) - place) >= _LABEL_HEIGHT for _, place in hz_ticks):
            hz_ticks.append((f"{hz:g}", float(y(hz))))
    ticks_s = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, time_s[-1])
    kept = np.union1d(starts, [np.nanargmin(centre_hz), np.nanargmax(centre_hz)])
    around_s = np.r_[time_s[starts], time_s[starts][::-1]]
    return Drawing(
        points(time_s[kept], centre_hz[kept]),
        points(around_s, np.r_[under_hz, over_hz[::-1]]),
        None if limit_hz is None else float(y(limit_hz)),
        hz_ticks,
        [(f"{at_s:g}", float(x(at_s))) for at_s in ticks_s if at_s <= time_s[-1]],
    )
