"""Finished windows of a long run, saved so that it can go on after a kill."""

import dataclasses
import hashlib
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from sfr import Case, InputError, Schedule
from sfr.support.output import write_files
from uc import Solution

_FORMAT = 1


#: Fields that decide no schedule.
_IGNORED = {"name", "notes", "caveats", "time_limit_s", "checkpoints", "resume"}
#: Format 1 counts these even at their defaults. Any other field counts only once it is changed.
_ALWAYS = {"first_hour", "security", "method", "gap", "pieces", "valve_limits", "loads"}
_ALWAYS |= {"lookahead_h"}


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


class Checkpoints:
    """One folder for each set of inputs, so that a run never overwrites another's windows."""

    def __init__(self, root: Path, digest: str, resume: bool) -> None:
        self._folder, self._resume = root / digest, resume
        if resume and not self._folder.is_dir() and any(root.glob("*/*.json")):
            raise InputError(
                f"{root}: its windows were saved for other inputs. The case or the options have "
                "changed since. Put them back, or run without --resume to start afresh."
            )

    def _path(self, method: str, window: Case) -> Path:
        # The name holds the starting state, so a window is only ever joined to the one it followed.
        return self._folder / f"{method}-{window.first_hour:05d}-{fingerprint((window,))}.json"

    def load(self, method: str, window: Case) -> Solution | None:
        """The window's saved solution, if the run is resumed and it got that far."""
        path = self._path(method, window)
        if not (self._resume and path.exists()):
            return None
        try:
            saved = json.loads(path.read_text(encoding="utf-8"))
            if saved["format"] != _FORMAT:
                raise ValueError(
                    f"it has format {saved['format']}, and this release reads {_FORMAT}"
                )
            schedule = Schedule(
                window.unit_names, saved["online"], saved["power_mw"], window.first_hour
            )
            if schedule.hours != window.hours:
                raise ValueError("it covers other hours")
            gap = np.nan if saved["gap"] is None else float(saved["gap"])
            return Solution(
                schedule, float(saved["cost"]), gap, method, notes=tuple(saved["notes"])
            )
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError(f"{path}: cannot resume from it ({error}). Delete it.") from error

    def save(self, window: Case, solution: Solution) -> None:
        """Write one window, whole or not at all."""
        schedule = solution.schedule
        saved = {
            "format": _FORMAT,
            "cost": solution.cost,
            "gap": None if np.isnan(solution.gap) else solution.gap,
            "notes": solution.notes,
            "online": schedule.online.astype(int).tolist(),
            "power_mw": schedule.power_mw.tolist(),
        }
        write_files({self._path(solution.method, window): json.dumps(saved)})
