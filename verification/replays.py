"""Replaying every hour of a schedule through the classical simulator."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from sfr import Case, OperatingPoint, Response, Schedule, operating_point
from sfr.aggregate import left_out
from sfr.case.point import require_dynamics
from sfr.parallel import map_jobs
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.security.contingencies import contingencies
from sfr.security.limits import limits_in_force, lowest_allowed_hz
from sfr.simulate import simulate
from sfr.support.progress import Progress, quiet
from verification.checker import Violation, check_schedule, schedule_cost
from verification.hour import ContingencyResults, HourResult, judge_hour

if TYPE_CHECKING:
    import pandas as pd

#: Hours simulated together. It is the same for any number of workers, so results are too.
_JOB_HOURS = {False: 96, True: 12}  # without and with N-1
#: With these broken, what was simulated is not the case's hour, so a pass would mean nothing.
_VOIDING_RULES = ("shortfall", "surplus", "pmax", "out_of_service", "unavailable")


@dataclass(frozen=True, eq=False)
class Replay:
    """A schedule, checked and replayed."""

    case: Case
    schedule: Schedule
    hours: tuple[HourResult, ...]
    violations: tuple[Violation, ...]
    cost: float | None
    valve_limits: bool
    loads: Loads
    notes: tuple[str, ...]

    @property
    def secure(self) -> bool:
        """Whether every hour holds every limit after every contingency."""
        return not self.insecure_hours

    @property
    def insecure_hours(self) -> tuple[int, ...]:
        """The hours that fail."""
        return tuple(result.hour for result in self.hours if not result.secure)

    def records(self) -> list[dict[str, object]]:
        """Each hour's result as plain values."""
        names = [field.name for field in fields(HourResult) if field.name != "event"]
        return [{name: getattr(result, name) for name in names} for result in self.hours]

    def to_frame(self) -> pd.DataFrame:
        """One row an hour."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def worst_responses(self, hours: Sequence[int]) -> list[Response | None]:
        """Simulate these hours' worst contingencies again, keeping the traces."""
        case = without_relays(self.case)
        events = {hour: self.hours[self.schedule.row(hour)].event for hour in hours}
        pairs = {
            hour: (operating_point(case, schedule=self.schedule, hour=hour), event)
            for hour, event in events.items()
            if event is not None
        }
        found = simulate(pairs.values(), Physics(self.valve_limits, self.loads), traces=True)
        by_hour = dict(zip(pairs, found, strict=True))
        return [by_hour.get(hour) for hour in hours]


def without_relays(case: Case) -> Case:
    """Shedding load is a failure, not a defence: the first relay becomes a limit on the nadir."""
    if not case.load_shedding:
        return case
    security = case.security.replace(min_hz=lowest_allowed_hz(case))
    return case.replace(security=security, load_shedding=())


def require_replayable(case: Case) -> None:
    """Raise now the faults that would stop a replay, so that they need not wait for the solver."""
    limits_in_force(case)
    require_dynamics(case, np.array([unit.in_service for unit in case.units]))


def try_points(points: Sequence[OperatingPoint], physics: Physics) -> list[ContingencyResults]:
    """Every contingency of each point, with its response."""
    lists = [contingencies(point) for point in points]
    pairs = [(p, c.event) for p, found in zip(points, lists, strict=True) for c in found]
    responses = iter(simulate(pairs, physics))
    return [[(contingency, next(responses)) for contingency in found] for found in lists]


def _replay_part(
    physics: Physics, part: tuple[Case, Schedule]
) -> tuple[list[HourResult], list[str]]:
    case, schedule = part
    points = [operating_point(case, schedule=schedule, hour=hour) for hour in schedule.hours]
    trials, limits = try_points(points, physics), limits_in_force(case)
    notes = [n for tried in trials for _, r in tried if r.outcome == "arrested" for n in r.notes]
    results = [
        judge_hour(point, tried, limits) for point, tried in zip(points, trials, strict=True)
    ]
    return results, list(dict.fromkeys(notes))


def replay(
    case: Case,
    schedule: Schedule,
    *,
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    executor: Executor | None = None,
    progress: Progress = quiet,
) -> Replay:
    """Check a schedule's rules, and simulate each hour's contingencies.

    A broken rule is listed and the hour is replayed all the same. Only a dispatch that cannot
    happen makes the hour insecure by itself: one out of balance, past Pmax, or of an absent unit.
    """
    return run_replay(case, schedule, Physics(valve_limits, loads), executor, progress)


def run_replay(
    case: Case, schedule: Schedule, physics: Physics, executor: Executor | None, progress: Progress
) -> Replay:
    """`replay`, with the options as one object."""
    schedule.require_match(case)
    judged = without_relays(case)
    limits_in_force(judged)
    hours, size = schedule.hours, _JOB_HOURS[case.security.n_1]
    spans = ((first, min(first + size - 1, hours[-1])) for first in hours[::size])
    parts = ((judged.window(*span), schedule.window(*span)) for span in spans)
    results: list[HourResult] = []
    notes: list[str] = []
    for part, remarks in map_jobs(partial(_replay_part, physics), parts, executor):
        results += part
        notes += remarks
        progress(f"replay: {len(results)} of {len(hours)} hours")

    violations = check_schedule(case, schedule)
    for violation in violations:
        if violation.rule in _VOIDING_RULES:
            row = schedule.row(violation.hour)
            breach = f"{violation.subject or ''} {violation.detail}".strip()
            results[row] = replace(
                results[row], secure=False, faults=(*results[row].faults, breach)
            )
    notes += left_out(judged, schedule.ever_online)
    if not case.lines:
        notes.append("The case has no lines, so it is replayed on one common frequency.")
    if case.load_shedding:
        notes.append("An hour that would reach a load-shedding relay counts as insecure.")
    cost, unique = schedule_cost(case, schedule), tuple(dict.fromkeys(notes))
    options = physics.valve_limits, physics.loads
    return Replay(case, schedule, tuple(results), violations, cost, *options, unique)
