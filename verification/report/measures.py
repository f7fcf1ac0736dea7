"""The hourly figures that limits bound, and how a long run is cut down to its worst."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfr.case.point import nominal_hz
from sfr.security.limits import limits_in_force, lowest_allowed_hz
from sfr.support.arrays import FloatArray, IntArray
from verification.hour import HourResult
from verification.replays import Replay

_MOST_BLOCKS = 366


@dataclass(frozen=True)
class Measure:
    """One field of `HourResult`, with its limit if it has one."""

    name: str
    label: str
    field: str
    sign: int  # -1 where lower is worse
    limit: float | None
    rest: float  # its value with no disturbance
    unit: str = "Hz"

    def values(self, hours: Sequence[HourResult]) -> FloatArray:
        """Its size in each hour; NaN where there is none."""
        return np.abs(np.array([getattr(hour, self.field) for hour in hours], dtype=float))


def measures(replay: Replay) -> list[Measure]:
    """The extreme in each direction that was tested, then RoCoF and settling if limited."""
    rules, f0_hz = replay.case.security, nominal_hz(replay.case)
    upward = {limit.upward for limit in limits_in_force(replay.case)}
    floor_hz, rocof = lowest_allowed_hz(replay.case), rules.max_rocof_hz_per_s
    found = []
    if True in upward:
        found.append(Measure("nadir", "Nadir", "nadir_hz", -1, floor_hz, f0_hz))
    if False in upward:
        found.append(Measure("zenith", "Zenith", "zenith_hz", 1, rules.max_hz, f0_hz))
    if rocof is not None:
        found.append(Measure("RoCoF", "Initial RoCoF", "rocof_hz_per_s", 1, rocof, 0.0, "Hz/s"))
    if (settling_hz := rules.min_settling_hz) is not None:
        found.append(Measure("settling", "Settling", "settling_hz", -1, settling_hz, f0_hz))
    return found


def worst_hours(replay: Replay, most: int) -> list[HourResult]:
    """Up to `most` hours in order of time: those that fail, then those nearest a limit."""
    hours = replay.hours
    rows = sorted(range(len(hours)), key=lambda n: (hours[n].secure, -hours[n].limit_share))[:most]
    return [hours[row] for row in sorted(rows)]


def block_h(count: int) -> int:
    """How many of a run's `count` hours share one point of a chart."""
    least = math.ceil(count / _MOST_BLOCKS)
    return next((size for size in (1, 2, 3, 4, 6, 12) if size >= least), 24 * math.ceil(least / 24))


def block_starts(count: int) -> IntArray:
    """The row at which each block begins."""
    return np.arange(0, count, block_h(count))
