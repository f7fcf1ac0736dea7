"""The figures of each period that limits bound, and which periods are the worst."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfr import Case
from sfr.case.point import nominal_hz
from sfr.security.limits import limits_in_force, stated_limits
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


def bounds(case: Case, hours: Sequence[int]) -> dict[str, FloatArray]:
    """Each stated limit in each of these periods, in Hz or Hz/s, by its `Limit.key`."""
    found: dict[str, FloatArray] = defaultdict(lambda: np.full(len(hours), np.nan))
    for row, hour in enumerate(hours):
        for limit in stated_limits(case, hour):
            hz = limit.nominal_hz + (-limit.allowed if limit.upward else limit.allowed)
            found[limit.key][row] = limit.allowed if limit.measure == "rocof" else round(hz, 9)
    return dict(found)


def measures(replay: Replay) -> list[Measure]:
    """The extreme in each direction that was tested, then RoCoF and settling if limited."""
    case, hours = replay.case, replay.schedule.hours
    f0_hz, limits = nominal_hz(case), bounds(case, hours)
    low, high = ("Nadir", "nadir_hz"), ("Zenith", "zenith_hz")
    if case.security.judge == "machines" and case.lines:
        low = "Lowest machine", "lowest_machine_hz"
        high = "Highest machine", "highest_machine_hz"
    found = []
    if any(limit.upward for limit in limits_in_force(case)):
        found.append(Measure("nadir", *low, -1, limits.get("nadir_up"), f0_hz))
    # A case may limit the zenith of a battery's trip, though the battery never charges.
    if not found or any(hour.zenith_hz or (hour.loss_mw or 0) < 0 for hour in replay.hours):
        found.append(Measure("zenith", *high, 1, limits.get("zenith_down"), f0_hz))
    if "rocof_up" in limits:
        mean = case.security_at(hours[0]).rocof_window_s is not None
        label, field = ("Mean RoCoF", "window_rocof") if mean else ("Initial RoCoF", "rocof")
        found.append(Measure("RoCoF", label, f"{field}_hz_per_s", 1, limits["rocof_up"], 0, "Hz/s"))
    if "settling_up" in limits:
        found.append(
            Measure("settling", "Settling", "settling_hz", -1, limits["settling_up"], f0_hz)
        )
    return found


def worst_hours(replay: Replay, most: int) -> list[HourResult]:
    """Up to `most` hours in order of time: those that fail, then those nearest a limit."""
    hours = replay.hours
    rows = sorted(range(len(hours)), key=lambda n: (hours[n].secure, -hours[n].limit_share))[:most]
    return [hours[row] for row in sorted(rows)]
