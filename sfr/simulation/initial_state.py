"""An operating point made ready to simulate, and one run on it."""

from dataclasses import dataclass, replace

import numpy as np

from sfr.aggregate import load_damping_mw_per_hz
from sfr.case.events import Event, Step, Trip
from sfr.case.point import OperatingPoint, nominal_hz
from sfr.physics import Physics
from sfr.simulation.reduction import ReducedGrid


class InitialState:
    """A point's dynamic data in MW, MW·s/Hz and MW/Hz. Arrays have one entry a unit of the case."""

    def __init__(self, point: OperatingPoint, physics: Physics) -> None:
        case = point.case
        self.nominal_hz = nominal_hz(case)
        self.inertia = 2 * point.inertia_by_unit_mw_s() / self.nominal_hz
        self.machines = np.flatnonzero(self.inertia)
        self.grid = None
        if physics.model == "classical" and case.lines and len(self.machines):
            self.grid = ReducedGrid(point, self.machines)
            point = replace(point, power_mw=self.grid.power_mw)
        self.point = point
        self.rating_mva = np.array([unit.rating_mva or 0.0 for unit in case.units])
        mw_per_hz = self.rating_mva * (self.inertia > 0) / self.nominal_hz
        self.damping = mw_per_hz * [unit.damping_pu for unit in case.units]
        self.swing_damping = mw_per_hz * [unit.swing_damping_pu or 0.0 for unit in case.units]
        self.deadband_pu = np.array([unit.deadband_hz for unit in case.units]) / self.nominal_hz
        self.load_damping = float(load_damping_mw_per_hz(case, point.load_mw))
        self.footroom_mw, self.headroom_mw = point.room_mw()
        if not physics.valve_limits:
            self.footroom_mw = self.headroom_mw = np.full(len(case.units), np.inf)

        #: The units that take part, by governor model. None holds the rotors that have none.
        self.groups: dict[str | None, list[int]] = {}
        self.settings: dict[int, dict[str, float]] = {}
        for index in np.flatnonzero(point.online).tolist():
            unit = case.units[index]
            if unit.synchronous or unit.governor_model:
                self.groups.setdefault(unit.governor_model, []).append(index)
                self.settings[index] = unit.governor_settings()


@dataclass(frozen=True, eq=False)
class Run:
    """One thing to simulate."""

    initial: InitialState
    events: tuple[Event, ...]

    @property
    def first_step_mw(self) -> float:
        """The step at t = 0, or 0 if a unit trips then too."""
        first = [event for event in self.events if event.at_s == 0]
        sizes_mw = [event.size_mw for event in first if isinstance(event, Step)]
        return sum(sizes_mw) if len(sizes_mw) == len(first) else 0.0

    @property
    def lone_trip(self) -> int | None:
        """The unit, if all that happens is one machine's trip. Such runs share a network."""
        case, first = self.initial.point.case, self.events[0]
        if len(self.events) > 1 or not isinstance(first, Trip) or case.load_shedding:
            return None
        index = case.unit_index(first.unit)
        return index if case.units[index].synchronous else None
