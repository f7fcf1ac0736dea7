"""Errors that a user can mend, and the wording that they share."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType
from typing import Any, get_args

_SHOWN_HOURS = 8


class InputError(ValueError):
    """Bad input. The message names the place and the cause; the command line exits with 2."""


class RecordError(InputError):
    """A fault in one record of a case, found by comparing it with the others.

    A reader that knows the record's file and row can restate `cause` with them.
    """

    def __init__(self, table: str, index: int, name: str, cause: str) -> None:
        super().__init__(table, index, name, cause)
        self.table, self.index, self.name, self.cause = table, index, name, cause

    def __str__(self) -> str:
        return f"{self.table}, entry {self.index + 1} ({self.name}): {self.cause}"


class NoScheduleError(Exception):
    """No schedule was found. The message says why; the command line exits with 3."""

    def __init__(
        self,
        message: str,
        proven: bool = False,
        hours: tuple[int, ...] = (),
        *,
        nearest: Any = None,
        remedies: tuple[Any, ...] = (),
        curtailed_mwh: float | None = None,
    ) -> None:
        super().__init__(message)
        #: Whether none exists, as against none having been found.
        self.proven = proven
        #: The hours at fault, where they are known.
        self.hours = hours
        # The next two are untyped, because their classes live in the layers above this one.
        #: The `Schedule` that came nearest, if there is one. It is not secure.
        self.nearest = nearest
        #: A `Remedy` for each hour in which `nearest` fails: the least that would mend it.
        self.remedies = remedies
        #: Curtailment with which a secure schedule exists, if one was found that way.
        self.curtailed_mwh = curtailed_mwh


def no_schedule(
    breaches: list[tuple[int, str]], opening: str, proven: bool, closing: str = ""
) -> NoScheduleError:
    """One error from (hour, what is wrong with it) pairs."""
    breaches = sorted(breaches)
    text = "; ".join(f"hour {hour} {what}" for hour, what in breaches[:_SHOWN_HOURS])
    if len(breaches) > _SHOWN_HOURS:
        text += f"; and likewise hours {spans(hour for hour, _ in breaches[_SHOWN_HOURS:])}"
    hours = tuple(dict.fromkeys(hour for hour, _ in breaches))
    return NoScheduleError(f"{opening}: {text}. {closing}".strip(), proven, hours)


def unknown(what: str, name: str, valid: Iterable[str]) -> str:
    """Say that `name` is no valid `what`, and offer the nearest names."""
    by_folded = {option.casefold(): option for option in valid}
    if not by_folded:
        return f"unknown {what} {name!r}; there are none."
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.4)
    if nearest:
        return f"unknown {what} {name!r}. Nearest: {', '.join(by_folded[n] for n in nearest)}."
    return f"unknown {what} {name!r}. Valid: {listing(by_folded.values(), 12)}."


def require_choice(what: str, name: str, literal: object) -> None:
    """Raise unless `name` is one of a `Literal` type's values."""
    if name not in get_args(literal):
        raise InputError(unknown(what, name, get_args(literal)))


def listing(items: Iterable[object], most: int = 6) -> str:
    """Join names with commas, counting those past the first `most`."""
    names = [str(item) for item in items]
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def spans(numbers: Iterable[int]) -> str:
    """Write hours as runs, such as ``1, 10-17, 20-24``."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return ", ".join(str(first) if first == last else f"{first}-{last}" for first, last in runs)


def import_extra(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f'This needs {module}. In the nadirkit folder, run: python -m pip install ".[{extra}]"'
        ) from error
