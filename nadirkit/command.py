"""Turning a function into a command: shared groups of flags, errors and exit codes."""

import dataclasses
import functools
import inspect
import traceback
from collections.abc import Callable
from typing import Any

import typer

from nadirkit import results, terminal
from sfr.errors import InputError, NoScheduleError

INSECURE, BAD_INPUT, NO_SCHEDULE, INTERRUPTED = 1, 2, 3, 130
_OWN_FAULT = 70  # Python's own 1 would read as "insecure"


def command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Spread each dataclass parameter into its fields' flags, and exit with what is returned."""
    own = inspect.signature(function).parameters.values()
    groups: dict[str, Any] = {
        p.name: p.annotation for p in own if dataclasses.is_dataclass(p.annotation)
    }
    flags = [
        flag.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for p in own
        for flag in (
            inspect.signature(groups[p.name]).parameters.values() if p.name in groups else [p]
        )
    ]

    @functools.wraps(function)
    def run(**values: Any) -> None:
        as_json = values.get("as_json", False)
        try:
            for name, group in groups.items():
                fields = inspect.signature(group).parameters
                values[name] = group(**{field: values.pop(field) for field in fields})
            code = function(**values) or 0
        except InputError as error:
            code = BAD_INPUT
            terminal.fail(str(error), {} if as_json else None)
        except NoScheduleError as error:
            code = NO_SCHEDULE
            terminal.fail(str(error), results.failure_document(error) if as_json else None)
        except BrokenPipeError:
            raise
        except Exception:
            code = _OWN_FAULT
            traceback.print_exc()
            terminal.fail(
                "This is a fault in nadirkit, not in your input.", {} if as_json else None
            )
        raise typer.Exit(code)

    run.__signature__ = inspect.Signature(flags)  # type: ignore[attr-defined]
    run.__annotations__ = {flag.name: flag.annotation for flag in flags}
    return run
