"""Checking and replaying schedules, and scheduling so that the replay passes."""

import importlib
from typing import TYPE_CHECKING, Any

from verification.checker import Violation, check_schedule, schedule_cost
from verification.hour import HourResult
from verification.replays import Replay, replay

if TYPE_CHECKING:
    from verification.scheduling import schedule
    from verification.studies import Study, study
    from verification.wind import wind_sweep

#: These load the solver, which a replay and its workers would wait a second or two for.
_ON_FIRST_USE = {"schedule": "scheduling", "Study": "studies", "study": "studies"}
_ON_FIRST_USE["wind_sweep"] = "wind"

__all__ = [
    "HourResult",
    "Replay",
    "Study",
    "Violation",
    "check_schedule",
    "replay",
    "schedule",
    "schedule_cost",
    "study",
    "wind_sweep",
]


def __getattr__(name: str) -> Any:
    if name not in _ON_FIRST_USE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_ON_FIRST_USE[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
