"""The commitment chart, as one strip a unit. The page sets the names, so any script shows."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sfr.support.arrays import BoolArray, IntArray
from verification.report.subject import Subject

_MOST_UNITS = 200
#: By rising priority: a block of hours takes the last of these that applies to it.
STATES = ("off", "dropped", "part", "on", "added")


@dataclass(frozen=True)
class Strip:
    """One unit, with an SVG path for each state that it takes. An hour is 1 wide."""

    name: str
    hours_on: float
    paths: dict[str, str]


@dataclass(frozen=True)
class Commitment:
    """The units that run in either schedule, in the case's order."""

    strips: list[Strip]
    failing: str  # the path of the hours that fail
    ticks: list[tuple[str, float]]  # a label, and its place as a percentage
    added: list[str]
    added_unit_h: float
    idle: int
    left_out: int


def block_states(online: BoolArray, before: BoolArray, starts: IntArray) -> IntArray:
    """Each unit's place in `STATES` in each block, against the schedule that it had `before`."""
    some, every = np.logical_or.reduceat, np.logical_and.reduceat
    tests = (some, online & ~before), (every, online), (some, online), (some, before)
    return np.select(
        [test(values, starts) for test, values in tests],
        [STATES.index(state) for state in ("added", "on", "part", "dropped")],
    )


def commitment(subject: Subject) -> Commitment:
    """Who runs when, and what the limits changed."""
    schedule = subject.replay.schedule
    online = schedule.online
    before = subject.baseline.schedule.online if subject.baseline else online
    periods = subject.periods
    added, count, starts = online & ~before, len(online), periods.starts
    states = block_states(online, before, starts)
    used = np.flatnonzero(states.any(axis=0))
    shown = sorted(sorted(used, key=lambda unit: -added[:, unit].sum())[:_MOST_UNITS])
    edges = np.r_[starts, count]
    strips = [
        Strip(
            schedule.units[unit],
            periods.case.period_h * online[:, unit].sum(),
            {STATES[state]: path for state, path in _paths(states[:, unit], edges).items()},
        )
        for unit in shown
    ]
    failing = np.logical_or.reduceat([not hour.secure for hour in subject.replay.hours], starts)
    # A time marks the beginning of its period, and a number its middle.
    origin = schedule.first_hour - (0.0 if periods.case.start else 0.5)
    return Commitment(
        strips,
        _paths(failing.astype(int), edges).get(1, ""),
        [(label, 100 * (hour - origin) / count) for hour, label in periods.ticks(4).items()],
        [schedule.units[unit] for unit in np.flatnonzero(added.any(axis=0))],
        periods.case.period_h * added.sum(),
        len(schedule.units) - len(used),
        len(used) - len(shown),
    )


def _paths(states: IntArray, edges: IntArray) -> dict[int, str]:
    """A line along each run of a state other than 0."""
    paths: dict[int, str] = {}
    block = 0
    for state, run in groupby(states.tolist()):
        end = block + len(list(run))
        if state:
            paths[state] = paths.get(state, "") + f"M{edges[block]} 0H{edges[end]}"
        block = end
    return paths
