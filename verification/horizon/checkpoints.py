"""Finished windows of a long run, saved so that it can go on after a kill."""

import dataclasses
import hashlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Self

import numpy as np
from pydantic import BaseModel

from sfr import Case, InputError, Schedule, Unit
from sfr.physics import Physics
from sfr.support.output import write_files
from uc import Solution
from uc.prices import HourPrices, Prices

_FORMAT = 1


#: Fields that decide no schedule.
_IGNORED = {"name", "notes", "caveats", "time_limit_s", "checkpoints", "resume"}
#: Format 1 counts these even at their defaults. Any other field counts only once it is changed.
_ALWAYS = {"first_hour", "security", "method", "gap", "pieces", "valve_limits", "loads"}
_ALWAYS |= {"lookahead_h"}
_PRICES = {"prices", "relaxed_prices"}
_NEWLY_READ = {"energy_mwh", "initial_mwh", "final_mwh", "qmin_mvar", "qmax_mvar"}
_NEWLY_READ |= {"charge_efficiency", "discharge_efficiency"}


def fingerprint(*groups: tuple[Any, ...]) -> str:
    """A digest of groups of dataclasses, which a new field at its default leaves as it was."""

    def plain(value: object) -> object:
        if isinstance(value, BaseModel):
            return value.model_dump(exclude_defaults=True)
        return value.tolist() if isinstance(value, np.ndarray) else str(value)

    def given(record: Any) -> Iterator[tuple[str, object]]:
        for field in dataclasses.fields(record):
            value = getattr(record, field.name)
            if isinstance(value, np.ndarray):
                counts = bool(value.any())
            elif field.name in _ALWAYS or field.default is dataclasses.MISSING:
                counts = bool(value)
            else:
                counts = value != field.default
            if counts and field.name not in _IGNORED:
                yield field.name, value

    merged = [dict(item for record in group for item in given(record)) for group in groups]
    text = json.dumps(merged, default=plain, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:16]


@dataclasses.dataclass(frozen=True)
class Checkpoints:
    """One folder for each set of inputs, so that a run never overwrites another's windows."""

    folder: Path
    resume: bool
    #: The case as its windows were saved, and anything that is to be said of that.
    case: Case
    notes: tuple[str, ...] = ()

    @classmethod
    def find(
        cls, root: Path, resume: bool, case: Case, physics: Physics, options: tuple[Any, ...]
    ) -> Self:
        """The folder under `root` for these inputs. To resume from other inputs is an error."""

        def folder(case: Case, physics: Physics) -> Path:
            return root / fingerprint((case,), (physics, *options))

        own = folder(case, physics)
        if not resume or own.is_dir() or not any(root.glob("*/*.json")):
            return cls(own, resume, case)
        older = _before_storage(case)
        if folder(older, physics).is_dir():
            note = "These windows were saved before storage was scheduled, so it stays at 0 MW."
            return cls(folder(older, physics), resume, older, (note,))
        held = dataclasses.replace(physics, loads="held")
        if folder(case, held).is_dir() or folder(older, held).is_dir():
            raise InputError(
                f"{root}: its windows were saved with held loads, which used to be the default. "
                "Add --loads held to go on with them, or run without --resume to start afresh."
            )
        raise InputError(
            f"{root}: its windows were saved for other inputs. The case or the options have "
            "changed since. Put them back, or run without --resume to start afresh."
        )

    def _path(self, method: str, window: Case) -> Path:
        # The name holds the starting state, so a window is only ever joined to the one it followed.
        return self.folder / f"{method}-{window.first_hour:05d}-{fingerprint((window,))}.json"

    def load(self, method: str, window: Case) -> Solution | None:
        """The window's saved solution, if the run is resumed and it got that far."""
        path = self._path(method, window)
        if not (self.resume and path.exists()):
            return None
        try:
            saved = json.loads(path.read_text(encoding="utf-8"))
            if saved["format"] != _FORMAT:
                raise ValueError(
                    f"it has format {saved['format']}, and this release reads {_FORMAT}"
                )
            return _solution(saved, window, method)
        except (OSError, ValueError, KeyError, TypeError, IndexError) as error:
            raise InputError(f"{path}: cannot resume from it ({error}). Delete it.") from error

    def save(self, window: Case, solution: Solution) -> None:
        """Write one window, whole or not at all."""
        schedule = solution.schedule
        saved = {
            "format": _FORMAT,
            "cost": solution.cost,
            "gap": None if np.isnan(solution.gap) else solution.gap,
            "bound_proven": solution.bound_proven,
            "notes": solution.notes,
            "online": schedule.online.astype(int).tolist(),
            "power_mw": schedule.power_mw.tolist(),
        }
        for name in ("service_mw", "charge_mwh"):
            if (values := getattr(schedule, name)) is not None:
                saved[name] = [
                    [None if math.isnan(v) else v for v in row] for row in values.tolist()
                ]
        for name in _PRICES:
            if (prices := getattr(solution, name)) is not None:
                saved[name] = prices.records()
        write_files({self._path(solution.method, window): json.dumps(saved)})


def _solution(saved: dict[str, Any], window: Case, method: str) -> Solution:
    arrays = (saved["online"], saved["power_mw"], window.first_hour)
    stated = (saved.get("service_mw"), saved.get("charge_mwh"))
    schedule = Schedule(window.unit_names, *arrays, *stated, window.start, window.period_minutes)
    if schedule.hours != window.hours:
        raise ValueError("it covers other hours")
    prices: dict[str, Any] = {}
    for name in saved.keys() & _PRICES:
        records = zip(window.hours, saved[name], strict=True)
        prices[name] = Prices(tuple(HourPrices(h, window.time(h), **r) for h, r in records))
    return Solution(
        schedule,
        float(saved["cost"]),
        np.nan if saved["gap"] is None else float(saved["gap"]),
        method,
        notes=tuple(saved["notes"]),
        bound_proven=bool(saved.get("bound_proven", method == "none")),
        **prices,
    )


def _before_storage(case: Case) -> Case:
    """RTS-GMLC as the first release read it, with no energy in its battery and no Mvar limits."""
    if case.name != "rts-gmlc":
        return case
    blank = {column: Unit.model_fields[column].default for column in _NEWLY_READ}
    units = [unit.replace(**blank, pmin_mw=max(unit.pmin_mw, 0.0)) for unit in case.units]
    return case.replace(units=units)
