"""The folder under --out. It holds one run's results, and nothing of the user's is lost from it."""

import hashlib
import json
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from nadirkit import terminal
from sfr.errors import InputError
from sfr.support.output import require_folder, write_files

#: It must not end in "schedule", or a replay of the folder would take it up.
NEAREST = "nearest_INSECURE.csv"
SCHEDULE_FILES = ("schedule.csv", "baseline_schedule.csv", "prices.csv", NEAREST)
REPLAY_FILES = ("hourly.csv", "result.json", "nadir.png", "report.html")
#: Each result's digest as it was written: the proof that a file is ours, and has not been edited.
_RECORD = ".nadirkit-results.json"


@dataclass(frozen=True)
class ResultFolder:
    """Where a command writes. It is checked when it is made, before the work."""

    path: Path
    inputs: Collection[Path]
    #: The results that this command writes or makes stale.
    replaces: Collection[str] = SCHEDULE_FILES + REPLAY_FILES

    def __post_init__(self) -> None:
        require_folder(self.path)
        for name in self.replaces:
            if self._is_input(self.path / name):
                raise InputError(
                    f"{self.path / name}: the command reads this file, and has a result of the "
                    "same name. Rename it, or give --out another folder."
                )

    def write(self, files: Mapping[str, str | bytes]) -> None:
        """Write `files` as one set, and remove the results of an earlier run that they outdate."""
        record = self._record()
        others = [n for n in SCHEDULE_FILES + REPLAY_FILES if n not in files]
        others = [name for name in others if (self.path / name).is_file()]
        ours = {name: record[name] for name in others if self._unchanged(name, record)}
        digests = ours | {name: _digest(content) for name, content in files.items()}
        contents = {**files, _RECORD: json.dumps(digests, indent=2) + "\n"}
        write_files({self.path / name: content for name, content in contents.items()})
        for name in ours.keys() & set(self.replaces):
            with suppress(OSError):  # one that stays is named below
                (self.path / name).unlink()
        paths = (self.path / name for name in others)
        if left := [path.name for path in paths if path.exists() and not self._is_input(path)]:
            words = f"Not from this run, and left in {self.path}: {', '.join(left)}."
            terminal.notes([words], "Warning", error=True)

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(p.exists() and path.samefile(p) for p in self.inputs)

    def _record(self) -> dict[str, str]:
        try:
            return dict(json.loads((self.path / _RECORD).read_bytes()))
        except (OSError, ValueError, TypeError):
            return {}

    def _unchanged(self, name: str, record: Mapping[str, str]) -> bool:
        path = self.path / name
        try:
            return not path.is_symlink() and record.get(name) == _digest(path.read_bytes())
        except OSError:
            return False


def _digest(content: str | bytes) -> str:
    return hashlib.sha256(content.encode() if isinstance(content, str) else content).hexdigest()
