"""Writing files so that a failure loses nothing, and so that users' text stays text."""

import csv
import io
import math
import os
import re
import uuid
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sfr.errors import InputError

# A leading apostrophe is guarded too, so that `unguard` can undo `guard` exactly.
_RUNS_IN_A_SPREADSHEET = ("=", "+", "-", "@", "\t", "\r", "'")
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return "'" + text if text.startswith(_RUNS_IN_A_SPREADSHEET) else text


def unguard(text: str) -> str:
    """Undo `guard`."""
    return text[1:] if text[:1] == "'" and text[1:].startswith(_RUNS_IN_A_SPREADSHEET) else text


def printable(text: str) -> str:
    """Spell out control characters, which would otherwise steer a terminal."""
    return _CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _cell(value: object) -> str:
    if hasattr(value, "item"):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, int | float):
        return repr(value + 0).removesuffix(".0")
    return guard(str(value))


def csv_text(header: Iterable[object], rows: Iterable[Sequence[object]]) -> str:
    """A CSV document. Numbers keep every digit; None and NaN are blank; text is guarded."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return buffer.getvalue()


def require_folder(folder: Path | None) -> None:
    """Refuse, before a long job, a place where its results could not be written."""
    if folder is not None:
        nearest = next(
            path for path in (folder, *folder.absolute().parents) if os.path.lexists(path)
        )
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise InputError(f"{folder}: cannot write there, as {nearest} is no writable folder.")


def write_files(files: Mapping[Path, str | bytes]) -> None:
    """Write a set of files. Nothing is replaced until all of them are whole on the disk."""
    staged: dict[Path, Path] = {}
    path = Path()
    try:
        for path, content in files.items():
            if path.is_dir():
                raise InputError(f"{path}: this is a folder, so the file cannot be written.")
            path.parent.mkdir(parents=True, exist_ok=True)
            staged[path] = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part")
            with staged[path].open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
        for path, part in staged.items():
            part.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot write it ({error.strerror or error}).") from error
    finally:
        for part in staged.values():
            part.unlink(missing_ok=True)
