"""The figures of each period that limits bound, and which periods are the worst."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfr.case.point import nominal_hz
from sfr.security.limits import limits_in_force, lowest_allowed_hz
from sfr.support.arrays import FloatArray
from verification.hour import HourResult
from verification.replays import Replay


@dataclass(frozen=True)
class Measure:
    """One field of `HourResult`, with its limit in each period if it has one."""

    name: str
    label: str
    field: str
    sign: int  # -1 where lower is worse
    limits: FloatArray | None
    rest: float  # its value with no disturbance
    unit: str = "Hz"

    def value(self, hour: HourResult) -> float | None:
        """Its size in one period."""
        value = getattr(hour, self.field)
        return None if value is None else abs(value)

    def values(self, hours: Sequence[HourResult]) -> FloatArray:
        """Its size in each period; NaN where there is none."""
        return np.array([self.value(hour) for hour in hours], dtype=float)


def measures(replay: Replay) -> list[Measure]:
    """The extreme in each direction that was tested, then RoCoF and settling if limited."""
    case, hours = replay.case, replay.schedule.hours
    f0_hz, upward = nominal_hz(case), {limit.upward for limit in limits_in_force(case)}

    def limit(key: str) -> FloatArray | None:
        return _series([getattr(case.security_at(hour), key) for hour in hours])

    floor_hz = _series([lowest_allowed_hz(case, hour) for hour in hours])
    nadir = Measure("nadir", "Nadir", "nadir_hz", -1, floor_hz, f0_hz)
    zenith = Measure("zenith", "Zenith", "zenith_hz", 1, limit("max_hz"), f0_hz)
    if case.security.judge == "machines" and case.lines:
        nadir = Measure("nadir", "Lowest machine", "lowest_machine_hz", -1, floor_hz, f0_hz)
        zenith = Measure("zenith", "Highest machine", "highest_machine_hz", 1, zenith.limits, f0_hz)
    # A battery that never charges is never a loss of load, though the case has a limit for it.
    rises = any(hour.zenith_hz or (hour.loss_mw or 0) < 0 for hour in replay.hours)
    found = [nadir] * (True in upward) + [zenith] * (
        True not in upward or (False in upward and rises)
    )
    if (rocof := limit("max_rocof_hz_per_s")) is not None:
        windowed = case.security_at(hours[0]).rocof_window_s is not None
        label, field = ("Mean", "window_rocof") if windowed else ("Initial", "rocof")
        found.append(Measure("RoCoF", f"{label} RoCoF", f"{field}_hz_per_s", 1, rocof, 0, "Hz/s"))
    if (settling_hz := limit("min_settling_hz")) is not None:
        found.append(Measure("settling", "Settling", "settling_hz", -1, settling_hz, f0_hz))
    return found


def _series(values: Sequence[float | None]) -> FloatArray | None:
    return None if set(values) == {None} else np.array(values, dtype=float)


def worst_hours(replay: Replay, most: int) -> list[HourResult]:
    """Up to `most` hours in order of time: those that fail, then those nearest a limit."""
    hours = replay.hours
    rows = sorted(range(len(hours)), key=lambda n: (hours[n].secure, -hours[n].limit_share))[:most]
    return [hours[row] for row in sorted(rows)]
