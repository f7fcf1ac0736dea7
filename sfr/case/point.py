"""The state of a system just before an event."""

import math
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from sfr.case import Case, Schedule, Unit
from sfr.case.clock import time_text
from sfr.case.storage import charge_range_mwh
from sfr.errors import InputError, listing
from sfr.support.arrays import BoolArray, FloatArray
from sfr.support.display import Displayed

#: For each battery by name, the least and the most that it holds during an hour.
Charge = Mapping[str, tuple[float, float]]


@dataclass(frozen=True, eq=False, repr=False)
class OperatingPoint(Displayed):
    """One hour's commitment and dispatch. Make one with `operating_point`."""

    case: Case
    hour: int
    online: BoolArray
    power_mw: FloatArray
    load_mw: float
    wind_mw: float  # what is taken of the hour's wind
    own_slack: bool = False  # the slack bus takes the losses, not the loads
    notes: tuple[str, ...] = ()
    #: The service held, by unit. An offer that is left out gives all that its room allows.
    service_mw: Mapping[str, float] = field(default_factory=dict)
    #: A battery that is left out holds what it starts the case with, or else half its energy.
    charge_mwh: Charge = field(default_factory=dict)

    def _summary(self) -> tuple[str, dict[str, object]]:
        time = self.case.time(self.hour)
        return f"OperatingPoint of {self.case.name!r}", {
            "hour": self.hour,
            "time": time and time_text(time),
            "load_mw": self.load_mw,
            "online": self.online_units,
        }

    @property
    def key(self) -> Hashable:
        """Equal only for points of one case that simulate alike, under the same rules."""
        arrays = [self.online, self.power_mw, *self.room_mw()]
        if self.case.storage or self.case.services:
            arrays += self.power_room_mw()
        if self.case.bus_load_mw:
            arrays.append(self.case.load_by_bus_mw(self.hour))
        row = self.case.row(self.hour)
        rules = tuple(values[row] for values in self.case.security_by_hour.values())
        totals = self.load_mw, self.wind_mw, self.case.load_mw[row], self.own_slack
        return b"".join(array.tobytes() for array in arrays), totals, rules

    @property
    def online_units(self) -> tuple[str, ...]:
        """The names of the units that run."""
        return tuple(self.case.unit_names[index] for index in np.flatnonzero(self.online))

    @property
    def inertia_mw_s(self) -> float:
        """Kinetic energy of the rotors that run, the sum of H times the rating."""
        return float(self.inertia_by_unit_mw_s().sum())

    @property
    def headroom_mw(self) -> float:
        """How far the governors that run can raise their output."""
        return float(self.room_mw()[1].sum())

    def room_mw(self) -> tuple[FloatArray, FloatArray]:
        """How far each unit may lower, and raise, its output: at most the service it holds."""
        footroom_mw, headroom_mw = self.power_room_mw()
        for index in self.case.services:
            unit = self.case.units[index]
            held_mw = min(unit.service_mw or 0.0, max(self.service_mw.get(unit.name, np.inf), 0))
            footroom_mw[index] = min(footroom_mw[index], held_mw)
            headroom_mw[index] = min(headroom_mw[index], held_mw)
        return footroom_mw, headroom_mw

    def power_room_mw(self) -> tuple[FloatArray, FloatArray]:
        """The footroom and headroom that each unit's power limits and charge leave it.

        A battery can always stop what it is doing. To go further the other way, or the same way,
        it must be able to keep that up for `sustain_minutes` at any moment of the hour.
        """
        case, power_mw = self.case, self.power_mw
        low_mw, high_mw = case.response_limits_mw(self.hour)
        footroom_mw, headroom_mw = power_mw - low_mw, high_mw - power_mw
        sustain_h = case.security_at(self.hour).sustain_h
        for index in case.storage:
            unit = case.units[index]
            full_mwh = unit.energy_mwh or 0.0
            usual_mwh = full_mwh / 2 if unit.starting_mwh is None else unit.starting_mwh
            least_mwh, most_mwh = self.charge_mwh.get(unit.name, (usual_mwh, usual_mwh))
            give_mw = max(least_mwh, 0) * unit.discharge_efficiency / sustain_h
            take_mw = max(full_mwh - most_mwh, 0) / unit.charge_efficiency / sustain_h
            headroom_mw[index] = min(headroom_mw[index], max(-power_mw[index], 0) + give_mw)
            footroom_mw[index] = min(footroom_mw[index], max(power_mw[index], 0) + take_mw)
        down, up = case.responds & self.online
        return np.maximum(footroom_mw, 0) * down, np.maximum(headroom_mw, 0) * up

    def inertia_by_unit_mw_s(self) -> FloatArray:
        """Each unit's kinetic energy; 0 for an inverter or a unit that is off."""
        require_dynamics(self.case, self.online)
        energy_mw_s = [
            (unit.inertia_s or 0.0) * (unit.rating_mva or 0.0) * unit.synchronous
            for unit in self.case.units
        ]
        return np.array(energy_mw_s) * self.online


def nominal_hz(case: Case) -> float:
    """The case's nominal frequency, which no frequency study can do without."""
    if case.nominal_hz is None:
        raise InputError(
            f"{case.name}: a frequency study needs nominal_hz. "
            "Give it in case.toml, or with --nominal-hz."
        )
    return case.nominal_hz


def require_dynamics(case: Case, among: BoolArray) -> None:
    """Raise unless each of these units has the inertia and rating that its kind needs."""
    if case.external and case.external.unfit:
        raise InputError(case.external.unfit)
    units = [case.units[index] for index in np.flatnonzero(among)]
    lacking = {
        "inertia_s": [
            u.name for u in units if (u.synchronous or u.grid_forming) and not u.inertia_s
        ],
        "rating_mva": [
            u.name
            for u in units
            if not u.rating_mva
            if u.synchronous or u.grid_forming or (u.governor_model and not u.per_unit_mva)
        ],
    }
    for column, names in lacking.items():
        if names:
            raise InputError(
                f"units.csv ({listing(names)}): a frequency study needs {column} above 0. Give "
                "it there, with --dynamics or with --dyr; a unit without a rotor has the kind "
                "'inverter'."
            )


def operating_point(
    case: Case,
    *,
    hour: int | None = None,
    online: Iterable[str] | None = None,
    schedule: Schedule | None = None,
) -> OperatingPoint:
    """Choose the state that a what-if starts from.

    Parameters
    ----------
    hour
        Default: the hour of highest load.
    online
        The units that run. They share the load, each as far between its Pmin and its Pmax as
        the others, once wind and solar have given what is available. Batteries stand idle
        unless they are needed. Default: all in service, at any `snapshot_mw` that the case has.
    schedule
        Take the commitment and dispatch from this instead.
    """
    if schedule is not None:
        if online is not None:
            raise InputError("Give either the units that are online or a schedule, not both.")
        schedule.require_match(case)
    if hour is None:
        hours = case.hours if schedule is None else schedule.hours
        hour = max(hours, key=lambda h: case.load_mw[case.row(h)])
    if schedule is not None:
        return _scheduled(case, schedule, hour)
    if online is not None:
        running = np.zeros(len(case.units), dtype=bool)
        names = [online] if isinstance(online, str) else online
        running[[case.unit_index(name) for name in names]] = True
        return _share_load(case, hour, running)
    running = np.array([unit.in_service for unit in case.units])
    if len(case.hours) == 1 and any(unit.snapshot_mw is not None for unit in case.units):
        power_mw = np.array([unit.snapshot_mw or 0.0 for unit in case.units])
        return dispatched(case, hour, running, power_mw, own_slack=case.slack_bus is not None)
    row = case.row(hour)
    return _share_load(case, hour, running & (case.pmin_mw[row] <= case.pmax_mw[row]))


def dispatched(
    case: Case,
    hour: int,
    online: BoolArray,
    power_mw: FloatArray,
    *,
    own_slack: bool = False,
    notes: tuple[str, ...] = (),
    service_mw: Mapping[str, float] | None = None,
    charge_mwh: Charge | None = None,
) -> OperatingPoint:
    """The point with this dispatch. Where the case allows it, a surplus is curtailed wind."""
    row = case.row(hour)
    power_mw = np.where(online, power_mw, 0.0)
    load_mw, wind_mw = float(case.load_mw[row]), float(case.wind_mw[row])
    if case.wind_curtailment:
        wind_mw = float(np.clip(load_mw - power_mw.sum(), 0, wind_mw))
    held = service_mw or {}, charge_mwh or {}
    return OperatingPoint(case, hour, online, power_mw, load_mw, wind_mw, own_slack, notes, *held)


def _scheduled(case: Case, schedule: Schedule, hour: int) -> OperatingPoint:
    row, names = schedule.row(hour), case.unit_names
    service_mw, charge_mwh = {}, {}
    if schedule.service_mw is not None:
        held_mw = schedule.service_mw[row].tolist()
        service_mw = {names[i]: held_mw[i] for i in case.services if not math.isnan(held_mw[i])}
    for index in case.storage:
        least, most = (mwh[row : row + 2] for mwh in charge_range_mwh(case, schedule, index))
        charge_mwh[names[index]] = float(least.min()), float(most.max())
    online, power_mw = schedule.online[row], schedule.power_mw[row]
    return dispatched(case, hour, online, power_mw, service_mw=service_mw, charge_mwh=charge_mwh)


def _share_load(case: Case, hour: int, online: BoolArray) -> OperatingPoint:
    row = case.row(hour)
    high_mw = case.pmax_mw[row] * online
    low_mw = np.minimum(np.maximum(case.pmin_mw[row], 0) * online, high_mw)
    load_mw, wind_mw = float(case.load_mw[row]), float(case.wind_mw[row])
    net_mw = max(load_mw - wind_mw, 0.0)
    least_mw, most_mw = float(low_mw.sum()), float(high_mw.sum())
    if net_mw > most_mw:
        part = most_mw / net_mw
        note = (
            f"These units can give {most_mw:g} MW of the {net_mw:g} MW that hour {hour} needs. "
            "They run at Pmax, with no headroom, and the load is scaled down to match."
        )
        return OperatingPoint(
            case, hour, online, high_mw, part * load_mw, part * wind_mw, notes=(note,)
        )
    if net_mw < least_mw:
        note = f"Hour {hour} needs {net_mw:g} MW, so these units run below their Pmin."
        return dispatched(case, hour, online, low_mw * net_mw / least_mw, notes=(note,))
    weather = np.array([_follows_weather(case, unit) for unit in case.units])
    stores = np.array([unit.stores_energy for unit in case.units])
    power_mw, shares = low_mw, []
    for group in (weather, ~weather & ~stores, stores):
        span_mw = (high_mw - low_mw) * group
        needed_mw = max(net_mw - power_mw.sum(), 0.0)
        shares.append(min(needed_mw / span_mw.sum(), 1.0) if span_mw.any() else 0.0)
        power_mw = power_mw + shares[-1] * span_mw
    who = "each unit runs"
    if high_mw @ weather > 0:
        who = f"wind and solar give {shares[0]:.0%} of what is available, and each other unit runs"
    notes = [f"No schedule: {who} {shares[1]:.0%} of the way from Pmin to Pmax in hour {hour}."]
    if (stores & online).any():
        notes.append("Each battery holds its initial_mwh or, where that is blank, is half full.")
    return dispatched(case, hour, online, power_mw, notes=tuple(notes))


def _follows_weather(case: Case, unit: Unit) -> bool:
    """Wind or solar by its technology, or an inverter whose output has an hourly limit."""
    limited = unit.kind == "inverter" and unit.name in case.unit_max_mw
    return unit.is_wind or unit.is_solar or limited
