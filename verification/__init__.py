"""Checking and replaying schedules, and scheduling so that the replay passes."""

from typing import TYPE_CHECKING

from sfr.support.lazy import on_first_use
from verification.checker import Violation, check_schedule, schedule_cost
from verification.hour import HourResult
from verification.replays import Replay, replay

if TYPE_CHECKING:
    from verification.pypsa import optimize_network
    from verification.scheduling import schedule
    from verification.studies import Study, study
    from verification.wind import wind_sweep

# These load the solver, which a replay and its workers would wait a second or two for.
__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "verification.pypsa": ["optimize_network"],
        "verification.scheduling": ["schedule"],
        "verification.studies": ["Study", "study"],
        "verification.wind": ["wind_sweep"],
    },
)

__all__ = [
    "HourResult",
    "Replay",
    "Study",
    "Violation",
    "check_schedule",
    "optimize_network",
    "replay",
    "schedule",
    "schedule_cost",
    "study",
    "wind_sweep",
]
