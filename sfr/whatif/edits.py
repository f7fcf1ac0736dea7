"""Changing a case without touching its files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import count
from typing import Literal

from sfr.case import Case, Unit
from sfr.errors import InputError, listing
from sfr.whatif.parameters import Value, change, number

# What an added unit has unless the edit sets it. The case's notes state these.
_BATTERY = {"droop_pu": 0.005, "response_s": 0.2, "inertia_s": 0.0, "deadband_hz": 0.0}
_CONDENSER = {"inertia_s": 5.0, "xd_prime_pu": 0.3, "swing_damping_pu": 5.0}


@dataclass(frozen=True, kw_only=True)
class Edit:
    """Changes to a case, made in the order of the parameters below.

    Parameters
    ----------
    battery_mw, condenser_mw_s
        Add a unit named ``battery`` of this power, or ``condenser`` of this kinetic energy. If
        the case has that name, the new unit is ``battery2``, and so on.
    on, off
        Units that must run, and units taken out of service.
    set, scale
        New values, and factors, by parameter: a system's (``load_damping``), one unit's
        (``G1.droop_pu``), a pattern's (``G*.droop_pu``), or every unit's (``droop_pu``), which
        gives no governor to a unit that has none. None is a blank cell.

    Examples
    --------
    >>> import sfr
    >>> case = Edit(scale={"inertia_s": 0.5}, battery_mw=20).apply(sfr.load_case("six-bus"))
    >>> case.units[0].inertia_s, case.unit_names[-1]
    (3.5, 'battery')
    """

    battery_mw: float | None = None
    condenser_mw_s: float | None = None
    on: Sequence[str] = ()
    off: Sequence[str] = ()
    set: Mapping[str, Value] = field(default_factory=dict)
    scale: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for key in ("on", "off"):
            names = getattr(self, key)
            object.__setattr__(self, key, (names,) if isinstance(names, str) else tuple(names))
        for key in ("battery_mw", "condenser_mw_s"):
            if getattr(self, key) is not None:
                object.__setattr__(self, key, number(key, getattr(self, key)))
        if both := [name for name in self.on if name in self.off]:
            raise InputError(f"{listing(both)} cannot be both on and off.")

    def __str__(self) -> str:
        parts = [f"battery of {self.battery_mw:g} MW"] if self.battery_mw else []
        parts += [f"condenser of {self.condenser_mw_s:g} MW s"] if self.condenser_mw_s else []
        parts += [f"{name} on" for name in self.on] + [f"{name} off" for name in self.off]
        parts += [f"{name} = {'blank' if v is None else v}" for name, v in self.set.items()]
        return ", ".join(parts + [f"{name} x {factor}" for name, factor in self.scale.items()])

    def apply(self, case: Case) -> Case:
        """A checked copy of the case, whose notes say what was changed and assumed."""
        if self == Edit():
            return case
        own = len(case.units)
        if added := self._added(case):
            case = case.replace(units=(*case.units, *added))
        case = change(self._switch(case), self.set, self.scale, own)
        assumed = [_assumed(unit) for unit in case.units[own:] if unit.in_service]
        return case.replace(notes=(*case.notes, *edit_notes(self), *assumed))

    def _added(self, case: Case) -> list[Unit]:
        units = []
        if (power_mw := self.battery_mw) is not None:
            units.append(_new_unit(case, "battery", power_mw, pmax_mw=power_mw, **_BATTERY))
        if self.condenser_mw_s is not None:
            rating_mva = self.condenser_mw_s / _CONDENSER["inertia_s"]
            units.append(_new_unit(case, "condenser", rating_mva, **_CONDENSER))
        return units

    def _switch(self, case: Case) -> Case:
        if not (self.on or self.off):
            return case
        units = list(case.units)
        for name in (*self.on, *self.off):
            index = case.unit_index(name)
            units[index] = (_started if name in self.on else _stopped)(units[index])
        duties = {name: mw for name, mw in case.unit_min_mw.items() if name not in self.off}
        return case.replace(units=units, unit_min_mw=duties)


def _started(unit: Unit) -> Unit:
    """One that was off pays for its start. It has been off long enough to be allowed one."""
    running = unit.replace(in_service=True, must_run=True)
    if unit.initially_on:
        return running
    off_h = -(unit.initial_hours or 0)
    if off_h <= 0:  # it was out of service, so it is cold
        off_h = max((hours for hours, _ in unit.startup_steps), default=1)
    return running.replace(initial_hours=-max(off_h, unit.min_down_h) or -1, initial_mw=None)


def _stopped(unit: Unit) -> Unit:
    """Its past output goes too, or a ramp or a minimum time could forbid the edit."""
    return unit.replace(in_service=False, must_run=False, initial_hours=None, initial_mw=None)


def edit_notes(edit: Edit) -> tuple[str, ...]:
    """The note that an edit leaves on a case, if it changes anything."""
    return (f"Edited: {edit}.",) if str(edit) else ()


def _new_unit(
    case: Case, kind: Literal["battery", "condenser"], rating_mva: float, **values: float
) -> Unit:
    """One of size 0 is there but out of service, so that its parameters can still be named."""
    names = (kind if n == 1 else f"{kind}{n}" for n in count(1))
    machines = [unit for unit in case.units if unit.synchronous] or case.units
    # That bus already holds its voltage, so the power flow stays as it was.
    bus = max(machines, key=lambda unit: unit.rating_mva or unit.pmax_mw).bus
    return Unit(
        name=next(name for name in names if name not in case.unit_names),
        kind=kind,
        bus=bus,
        rating_mva=rating_mva or 1.0,
        in_service=rating_mva > 0,
        must_run=rating_mva > 0,
        cost_per_mwh=0,
        pmax_mw=0,
    ).replace(**values)


def _assumed(unit: Unit) -> str:
    columns = [*(_BATTERY if unit.kind == "battery" else _CONDENSER), "energy_mwh", "bus"]
    known = [(column, unit.value(column)) for column in columns if unit.value(column) is not None]
    words = ", ".join(f"{key} {v if isinstance(v, str) else format(v, 'g')}" for key, v in known)
    return f"The added {unit.name} costs nothing, and has {words}."
