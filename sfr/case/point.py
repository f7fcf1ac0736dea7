"""The state of a system just before an event."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sfr.case import Case, Schedule
from sfr.errors import InputError, listing
from sfr.support.arrays import BoolArray, FloatArray


@dataclass(frozen=True, eq=False)
class OperatingPoint:
    """One hour's commitment and dispatch. Make one with `operating_point`."""

    case: Case
    hour: int
    online: BoolArray
    power_mw: FloatArray
    load_mw: float
    wind_mw: float  # what is taken of the hour's wind
    own_slack: bool = False  # the slack bus takes the losses, not the loads
    notes: tuple[str, ...] = ()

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
        """How far each unit's governor can lower, and raise, its output."""
        low_mw, high_mw = self.case.response_limits_mw(self.hour)
        governed = self.online & [unit.governor_model is not None for unit in self.case.units]
        return (
            np.maximum(self.power_mw - low_mw, 0) * governed,
            np.maximum(high_mw - self.power_mw, 0) * governed,
        )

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
    units = [case.units[index] for index in np.flatnonzero(among)]
    lacking = {
        "inertia_s": [u.name for u in units if u.synchronous and not u.inertia_s],
        "rating_mva": [
            u.name for u in units if (u.synchronous or u.governor_model) and not u.rating_mva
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
        the others. Default: all in service, at their `snapshot_mw` if the case has them.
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
        row = schedule.row(hour)
        return dispatched(case, hour, schedule.online[row], schedule.power_mw[row])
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
) -> OperatingPoint:
    """The point with this dispatch. Where the case allows it, a surplus is curtailed wind."""
    row = case.row(hour)
    power_mw = np.where(online, power_mw, 0.0)
    load_mw, wind_mw = float(case.load_mw[row]), float(case.wind_mw[row])
    if case.wind_curtailment:
        wind_mw = float(np.clip(load_mw - power_mw.sum(), 0, wind_mw))
    return OperatingPoint(case, hour, online, power_mw, load_mw, wind_mw, own_slack, notes)


def _share_load(case: Case, hour: int, online: BoolArray) -> OperatingPoint:
    row = case.row(hour)
    high_mw = case.pmax_mw[row] * online
    low_mw = np.minimum(case.pmin_mw[row] * online, high_mw)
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
    share = (net_mw - least_mw) / (most_mw - least_mw) if most_mw > least_mw else 0.0
    note = f"No schedule: each unit runs {share:.0%} of the way from Pmin to Pmax in hour {hour}."
    return dispatched(case, hour, online, low_mw + share * (high_mw - low_mw), notes=(note,))
