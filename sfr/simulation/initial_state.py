"""An operating point made ready to simulate, and one run on it."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from sfr.aggregate import load_damping_mw_per_hz
from sfr.case import Case
from sfr.case.events import Event, Step, Trip
from sfr.case.point import OperatingPoint, nominal_hz
from sfr.governors import GOVERNORS
from sfr.governors.parts import VALVE_RATES
from sfr.physics import Physics
from sfr.simulation.after_event import AfterEvent
from sfr.simulation.reduction import ReducedGrid
from sfr.support.arrays import FloatArray

#: A governor model, or None for a rotor without one, and whether its units have rotors.
Block = tuple[str | None, bool]


class UnitTable:
    """What a case's units bring to every hour, in MW·s/Hz and MW/Hz. One entry a unit."""

    def __init__(self, case: Case) -> None:
        self._units = units = case.units
        self.block: list[Block] = [(unit.governor_model, unit.synchronous) for unit in units]
        models = [GOVERNORS.get(model or "") for model, _ in self.block]
        self.takes_part = np.array([unit.synchronous or unit.responds for unit in units])
        self.can_hunt = np.array([bool(model and model.can_hunt) for model in models])
        self.is_service = np.array([bool(model and model.is_service) for model in models])
        self.needs_output = np.array([bool(model and model.needs_output) for model in models])
        self.base_mva = np.array([unit.per_unit_mva or 1.0 for unit in units])
        self.deadband_pu = np.array([unit.deadband_hz for unit in units]) / nominal_hz(case)
        mw_per_hz = np.array([unit.rating_mva or 0.0 for unit in units]) / nominal_hz(case)
        self.forming = mw_per_hz * [2 * (u.inertia_s or 0.0) * u.grid_forming for u in units]
        mw_per_hz *= [unit.synchronous for unit in units]
        self.damping = mw_per_hz * [unit.damping_pu for unit in units]
        self.swing_damping = mw_per_hz * [unit.swing_damping_pu or 0.0 for unit in units]
        self.settings: dict[int, dict[str, float]] = {}
        #: The change of speed, per second, past which a valve moves as fast as it can.
        self.rate_limit_pu_per_s = np.full(len(units), np.inf)
        self._designs: dict[Hashable, int] = {}
        self._design: dict[int, int] = {}

    def design(self, index: int) -> int:
        """A number that units share if their controls are alike. It reads the unit's settings.

        That waits until a unit runs, since one that never does may lack some.
        """
        if index not in self._design:
            self.settings[index] = settings = self._units[index].governor_settings()
            if rates := [settings[name] for name in VALVE_RATES if name in settings]:
                self.rate_limit_pu_per_s[index] = min(rates) * settings["droop_pu"]
            forming = round(self.forming[index] / self.base_mva[index], 12)
            key = (self.block[index], self.deadband_pu[index], forming, *settings.values())
            self._design[index] = self._designs.setdefault(key, index)
        return self._design[index]


_unit_table = lru_cache(maxsize=4)(UnitTable)


class InitialState:
    """A point's dynamic data. Arrays have one entry a unit of the case.

    With no network, units that respond exactly alike are simulated as one: their `leader`.
    """

    def __init__(self, point: OperatingPoint, physics: Physics) -> None:
        case = point.case
        self.nominal_hz = nominal_hz(case)
        self.inertia = 2 * point.inertia_by_unit_mw_s() / self.nominal_hz
        self.machines = np.flatnonzero(self.inertia)
        self.units = units = _unit_table(case)
        self.grid, networked = None, physics.model == "classical" and bool(case.lines)
        if networked and len(self.machines):
            self.grid = ReducedGrid(point, self.machines, within_rating=physics.loads == "power")
            point = replace(point, power_mw=self.grid.power_mw)
        self.point, self.rules = point, case.security_at(point.hour)
        #: The units that give the system a frequency. A network needs a rotor.
        self.formers = np.flatnonzero(self.inertia + units.forming * point.online * (not networked))
        self.load_damping = float(load_damping_mw_per_hz(case, point.load_mw))
        room_pu = np.array(point.room_mw()) / units.base_mva
        self.forming_room_pu = room_pu
        if units.forming.any():
            self.forming_room_pu = np.array(point.power_room_mw()) / units.base_mva
        if not physics.valve_limits:
            self.forming_room_pu = np.full(room_pu.shape, np.inf)
            room_pu = np.where(units.is_service, room_pu, np.inf)
        self.floor_pu, self.ceiling_pu = -room_pu[0], room_pu[1]
        self.output_pu = point.power_mw / units.base_mva

        self.leader = np.full(len(case.units), -1)
        self.groups: dict[Block, list[int]] = {}
        members = np.flatnonzero(point.online & units.takes_part)
        states = np.vstack([room_pu, self.forming_room_pu, self.output_pu * units.needs_output])
        states = states[:, members].round(10)
        leaders: dict[Hashable, int] = {}
        for index, state in zip(members.tolist(), states.T.tolist(), strict=True):
            key = (units.design(index), *state, networked and index)
            self.leader[index] = leaders.setdefault(key, index)
        for index in leaders.values():
            self.groups.setdefault(units.block[index], []).append(index)
        self.leaders = np.array(list(leaders.values()), dtype=int)

    def pooled(self, values: FloatArray) -> FloatArray:
        """For each leader, the sum over the units that it stands for."""
        return np.bincount(self.leader + 1, values, len(values) + 1)[1:].astype(float)

    def effect(self, event: Event) -> Hashable:
        """A value that two events share only if they do the same here."""
        if isinstance(event, Step) or self.grid:
            return event
        index, units = self.point.case.unit_index(event.unit), self.units
        tables = self.leader, self.point.power_mw, self.inertia, units.base_mva, units.damping
        return event.at_s, *(table.item(index) for table in tables)

    @cached_property
    def after_event(self) -> AfterEvent:
        """The power flows after its events, with the `leaders` as the places."""
        assert self.grid is not None
        return AfterEvent(self.grid, self.inertia, self.leaders)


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

    @cached_property
    def lone_trip(self) -> int | None:
        """The unit, if all that happens is its trip. Such runs share a network."""
        case, first = self.initial.point.case, self.events[0]
        if len(self.events) > 1 or not isinstance(first, Trip) or case.load_shedding:
            return None
        return case.unit_index(first.unit)
