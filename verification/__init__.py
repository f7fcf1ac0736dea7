"""Checking and replaying schedules, and scheduling so that the replay passes."""

from verification.checker import Violation, check_schedule, schedule_cost
from verification.hour import HourResult
from verification.replays import Replay, replay
from verification.scheduling import schedule
from verification.studies import Study, study
from verification.wind import wind_sweep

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
