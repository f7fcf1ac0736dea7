"""Finished windows of a long run, saved so that it can go on after a kill."""

import dataclasses
import hashlib
import json
from pathlib import Path

import numpy as np
from pydantic import BaseModel

from sfr import Case, InputError, Schedule
from sfr.output import write_files
from uc import Solution

_FORMAT = 1


def fingerprint(*inputs: object) -> str:
    """A digest of dataclasses, such as a case and its options.

    Blanks are left out, so that a release which adds a field can go on from an older one's windows.
    """

    def plain(value: object) -> object:
        if isinstance(value, BaseModel):
            return value.model_dump(exclude_defaults=True)
        return value.tolist() if isinstance(value, np.ndarray) else str(value)

    def given(record: object) -> dict[str, object]:
        values = {f.name: getattr(record, f.name) for f in dataclasses.fields(record)}  # type: ignore[arg-type]
        return {
            name: value
            for name, value in values.items()
            if name not in ("name", "notes")
            and (value.any() if isinstance(value, np.ndarray) else value)
        }

    text = json.dumps([given(record) for record in inputs], default=plain, sort_keys=True)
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
        return self._folder / f"{method}-{window.first_hour:05d}-{fingerprint(window)}.json"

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
