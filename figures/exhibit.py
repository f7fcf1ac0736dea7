"""A computed figure or table, and the schedules that several of them share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import pandas as pd

import sfr
import verification
from sfr.support.progress import Progress, prefixed, quiet
from uc import Solution
from uc.options import DEFAULT_GAP, Method


@dataclass(frozen=True, eq=False)
class Exhibit:
    """One figure or table of the paper, as computed here."""

    name: str
    title: str
    #: The table, or all that the figure plots. Columns named ``printed_…`` are the paper's.
    data: pd.DataFrame
    computed: Mapping[str, float | None]
    #: What the paper prints for some keys of `computed`.
    printed: Mapping[str, float] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


class Schedules:
    """The bundled cases, each solved at most once by each method."""

    def __init__(self, progress: Progress = quiet) -> None:
        self._progress = progress
        self._solved: dict[tuple[str, Method], Solution] = {}

    def solve(self, name: str, method: Method) -> Solution:
        """The optimum of `six-bus`, or a schedule of `ieee118` within the default gap."""
        if (name, method) not in self._solved:
            self._solved[name, method] = verification.schedule(
                sfr.load_case(name),
                method,
                gap=0 if name == "six-bus" else DEFAULT_GAP,
                loads="held",
                progress=prefixed(self._progress, name),
            )
        return self._solved[name, method]

    def ieee118_at(self, hour: int) -> sfr.OperatingPoint:
        """One hour of the schedule that the paper's method gives `ieee118`."""
        schedule = self.solve("ieee118", "pwl").schedule
        return sfr.operating_point(sfr.load_case("ieee118"), schedule=schedule, hour=hour)
