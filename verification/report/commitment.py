"""The commitment chart, as one strip a unit. The page sets the names, so any script shows."""

from dataclasses import dataclass
from itertools import groupby

import numpy as np
from matplotlib.ticker import MaxNLocator

from sfr.support.arrays import IntArray
from verification.report.measures import block_h, block_starts
from verification.report.subject import Subject

_MOST_UNITS = 200
#: By rising priority: a block of hours takes the last of these that applies to it.
_STATES = ("off", "dropped", "part", "on", "added")


@dataclass(frozen=True)
class Strip:
    """One unit, with an SVG path for each state that it takes. An hour is 1 wide."""

    name: str
    hours_on: int
    paths: dict[str, str]


@dataclass(frozen=True)
class Commitment:
    """The units that run in either schedule, in the case's order."""

    strips: list[Strip]
    failing: str  # the path of the hours that fail
    ticks: list[tuple[int, float]]  # an hour, and its place as a percentage
    block_h: int
    added: list[str]
    added_unit_h: int
    idle: int
    left_out: int


def commitment(subject: Subject) -> Commitment:
    """Who runs when, and what the limits changed."""
    schedule = subject.replay.schedule
    online = schedule.online
    before = subject.baseline.schedule.online if subject.baseline else online
    added, count = online & ~before, len(online)
    starts = block_starts(count)
    some, every = np.logical_or.reduceat, np.logical_and.reduceat
    states = np.select(
        [some(added, starts), every(online, starts), some(online, starts), some(before, starts)],
        [_STATES.index(state) for state in ("added", "on", "part", "dropped")],
    )
    used = np.flatnonzero(states.any(axis=0))
    shown = sorted(sorted(used, key=lambda unit: -added[:, unit].sum())[:_MOST_UNITS])
    edges = np.r_[starts, count]
    strips = [
        Strip(
            schedule.units[unit],
            int(online[:, unit].sum()),
            {_STATES[state]: path for state, path in _paths(states[:, unit], edges).items()},
        )
        for unit in shown
    ]
    failing = some([not hour.secure for hour in subject.replay.hours], starts)
    first = schedule.first_hour
    locator = MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 4, 5, 10])
    ticks = [int(hour) for hour in locator.tick_values(first - 0.5, first + count - 0.5)]
    return Commitment(
        strips,
        _paths(failing.astype(int), edges).get(1, ""),
        [(hour, 100 * (hour - first + 0.5) / count) for hour in ticks if hour in schedule.hours],
        block_h(count),
        [schedule.units[unit] for unit in np.flatnonzero(added.any(axis=0))],
        int(added.sum()),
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
