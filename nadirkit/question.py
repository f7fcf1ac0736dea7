"""The flags that `nadir` and `sweep` share: the state, the event and the model."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

import numpy as np

import sfr
from nadirkit.edits import Edits, Repeated, unit_names
from nadirkit.options import Number, Rules, Simulation, flag
from sfr.case.events import Event
from sfr.physics import Model
from sfr.support.output import require_folder

_STATE, _EVENT = "Before the event", "Event"


@dataclass(frozen=True)
class Limits(Rules):
    """`Rules` without the sizes of events, which a what-if states itself."""

    step_mw: Number = field(default=None, init=False)
    infeed_loss_mw: Number = field(default=None, init=False)
    load_loss_mw: Number = field(default=None, init=False)
    wind_gust_fraction: Number = field(default=None, init=False)
    renewable_loss_fraction: Number = field(default=None, init=False)


@dataclass(frozen=True)
class Question:
    """What is asked of the case."""

    online: Annotated[
        Repeated, flag(_STATE, "--online", "The units that run (default: all).", "UNITS")
    ] = None
    schedule: Annotated[
        Path | None, flag(_STATE, "--schedule", "Take the dispatch from this schedule.", "FILE")
    ] = None
    hour: Annotated[int | None, flag(_STATE, "--hour", "Default: that of highest load.", "H")] = (
        None
    )
    steps: Annotated[
        Repeated, flag(_EVENT, "--step-mw", "A loss, at 0 or at S seconds. Repeatable.", "MW[@S]")
    ] = None
    trips: Annotated[
        Repeated, flag(_EVENT, "--trip", "A unit's trip, likewise. Repeatable.", "UNIT[@S]")
    ] = None
    model: Annotated[
        Model,
        flag(
            "Simulation",
            "--model",
            "classical (default): machines and network. sfr: one frequency. closed-form: "
            "the paper's formula.",
            "NAME",
        ),
    ] = "classical"
    reheat_s: Annotated[
        Number, flag("Simulation", "--reheat-s", "The closed form's common T.", "SECONDS")
    ] = None

    def events(self, case: sfr.Case) -> list[Event]:
        """The steps and trips, as given."""
        events: list[Event] = []
        for text in self.steps or ():
            size, at_s = _timed("--step-mw", text)
            events.append(sfr.Step(_number("--step-mw", text, size), at_s))
        for text in self.trips or ():
            units, at_s = (text, 0.0) if text in case.unit_names else _timed("--trip", text)
            events += [sfr.Trip(name, at_s) for name in unit_names([units], case) or [units]]
        return events

    def scenario(self, case: sfr.Case, edits: Edits, simulation: Simulation) -> sfr.Scenario:
        """The library's form of the question."""
        edit, schedule = edits.edit(case), None
        if self.schedule is not None:
            schedule = _read_schedule(self.schedule, case, edit)
        return sfr.Scenario(
            case,
            self.events(case),
            hour=self.hour,
            online=None if self.online is None else unit_names(self.online, case),
            schedule=schedule,
            edit=edit,
            model=self.model,
            reheat_s=self.reheat_s,
            **simulation.keywords(),
        )


def _read_schedule(path: Path, case: sfr.Case, edit: sfr.Edit) -> sfr.Schedule:
    """The file may list the added units too. They run at 0 MW either way, so they are dropped."""
    added = sfr.Edit(battery_mw=edit.battery_mw, condenser_mw_s=edit.condenser_mw_s)
    read, own = sfr.read_schedule(path, added.apply(case)), len(case.units)
    arrays = {name: v[:, :own] for name, v in vars(read).items() if isinstance(v, np.ndarray)}
    return replace(read, units=case.unit_names, **arrays)  # type: ignore[arg-type]


def _timed(option: str, text: str) -> tuple[str, float]:
    subject, mark, time = text.rpartition("@")
    return (subject, _number(option, text, time)) if mark else (text, 0.0)


def _number(option: str, text: str, part: str) -> float:
    try:
        return float(part)
    except ValueError:
        raise sfr.InputError(f"{option} {text}: {part!r} is not a number.") from None


def require_destinations(table: Path | None, plot: Path | None, *inputs: Path | None) -> None:
    """Refuse, before the work, files that could not be written or would replace another."""
    taken = [path.resolve() for path in inputs if path is not None]
    for path in filter(None, (table, plot)):
        require_folder(path.parent)
        if path.is_dir():
            raise sfr.InputError(f"{path}: this is a folder, so the file cannot be written.")
        if path.resolve() in taken:
            raise sfr.InputError(f"{path}: the command uses this file already. Name another.")
        taken.append(path.resolve())
    if plot is not None and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise sfr.InputError(f"{plot}: a plot's file name must end in .png, .pdf or .svg.")
