"""Replaying every hour of a schedule through the classical simulator."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

import numpy as np

from sfr import Case, OperatingPoint, Response, Schedule, operating_point
from sfr.aggregate import left_out
from sfr.case.point import require_dynamics
from sfr.case.storage import storage_notes
from sfr.errors import spans
from sfr.parallel import map_jobs
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.security.contingencies import contingencies
from sfr.security.limits import limits_at, limits_in_force
from sfr.security.shedding import judged_case
from sfr.security.spare import find_spare
from sfr.security.trials import run_trials, try_contingencies
from sfr.support.display import Displayed
from sfr.support.progress import Progress, quiet
from verification.caveats import caveats, warnings
from verification.checker import Violation, check_schedule, schedule_cost
from verification.hour import HourResult, failed, hour_result

if TYPE_CHECKING:
    import pandas as pd

#: Hours simulated together. It is the same for any number of workers, so results are too.
_JOB_HOURS = {False: 96, True: 12}  # without and with N-1
#: An hour that breaks only these could still be as it was simulated. With any other rule broken,
#: its dispatch cannot happen, so a pass would mean nothing.
_TOLERATED_RULES = (
    *("must_run", "min_up", "min_down", "ramp_up", "ramp_down", "startup_limit", "shutdown_limit"),
    *("reserve", "line_limit", "final_charge", "external"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Displayed):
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

    @property
    def verdict(self) -> Literal["secure", "not proven", "insecure"]:
        """``"not proven"`` is a pass with `caveats`."""
        if not self.secure:
            return "insecure"
        return "not proven" if self.caveats else "secure"

    @property
    def caveats(self) -> dict[str, str]:
        """Why a pass would prove too little: a short phrase for each reason, and its full text."""
        return caveats(self.case, self.schedule, self.physics, self.hours, self.violations)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Plain lines that stand beside the verdict, and do not change it."""
        return warnings(self.case, self.hours)

    @property
    def physics(self) -> Physics:
        """How it was simulated."""
        return Physics(self.valve_limits, self.loads)

    def _summary(self) -> tuple[str, dict[str, object]]:
        spares_mw = [hour.spare_mw for hour in self.hours if hour.spare_mw is not None]
        return f"Replay of {self.case.name}, {self.verdict}", {
            "hours": len(self.hours),
            "insecure_hours": spans(self.insecure_hours) or None,
            "caveats": tuple(self.caveats) or None,
            "least_spare_mw": min(spares_mw, default=None),
            "cost": self.cost,
        }

    def records(self) -> list[dict[str, object]]:
        """Each hour's result as plain values. It has a ``time`` if the case has a clock."""
        names = [field.name for field in fields(HourResult) if field.name != "event"]
        records = [{name: getattr(result, name) for name in names} for result in self.hours]
        for record in records:
            if record["time"] is None:
                del record["time"]
        return records

    def to_frame(self) -> pd.DataFrame:
        """One row an hour."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def by_period(self) -> pd.DataFrame:
        """`to_frame`, indexed by the clock time or, with no clock, by the hour's number."""
        frame = self.to_frame()
        return frame.set_index("time" if "time" in frame else "hour")

    def worst_responses(self, hours: Sequence[int]) -> list[Response | None]:
        """Simulate these hours' worst contingencies again, keeping the traces."""
        case, trials = judged_case(self.case), {}
        for hour in hours:
            if (event := self.hours[self.schedule.row(hour)].event) is not None:
                point = operating_point(case, schedule=self.schedule, hour=hour)
                trials[hour] = point, event, limits_at(case, hour)
        found = run_trials(list(trials.values()), self.physics, traces=True)
        by_hour = {hour: response for hour, (response, _) in zip(trials, found, strict=True)}
        return [by_hour.get(hour) for hour in hours]


def require_replayable(case: Case) -> None:
    """Raise now the faults that would stop a replay, so that they need not wait for the solver."""
    require_dynamics(case, np.array([unit.in_service for unit in case.units]))
    limits_in_force(case)


def _parts(case: Case, schedule: Schedule) -> Iterator[list[OperatingPoint]]:
    """The schedule's points, a job at a time.

    They are taken from the whole schedule, which sets each battery's charge, and are then given
    only their own hours of the case, which is all that a worker need be sent.
    """
    size = _JOB_HOURS[case.security.n_1]
    for first in range(0, len(schedule.hours), size):
        hours = schedule.hours[first : first + size]
        part = case.window(hours[0], hours[-1])
        yield [replace(operating_point(case, schedule=schedule, hour=h), case=part) for h in hours]


def _replay_part(
    physics: Physics, spare: bool, points: list[OperatingPoint]
) -> tuple[list[HourResult], list[str]]:
    tried = try_contingencies([(point, contingencies(point)) for point in points], physics)
    hours = list(zip(points, tried, strict=True))
    spares = find_spare(hours, physics) if spare else [None] * len(hours)
    responses = (result.response for results in tried for result in results)
    notes = [note for r in responses if r.outcome == "arrested" for note in r.notes]
    results = [hour_result(*hour, found) for hour, found in zip(hours, spares, strict=True)]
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

    A broken operating rule is listed, and the hour is replayed all the same. The hour is insecure
    if its dispatch cannot happen: out of balance, outside a unit's limits, or with a unit, a charge
    or a service that is not there.

    Examples
    --------
    >>> import sfr, verification
    >>> case = sfr.load_case("six-bus")
    >>> replay(case, verification.schedule(case, "none").schedule).verdict
    'insecure'
    """
    return run_replay(case, schedule, Physics(valve_limits, loads), executor, progress)


def run_replay(
    case: Case,
    schedule: Schedule,
    physics: Physics,
    executor: Executor | None,
    progress: Progress,
    *,
    spare: bool = True,
) -> Replay:
    """`replay`, with the options as one object. Without `spare`, no hour's `spare_mw` is sought."""
    schedule.require_match(case)
    judged = judged_case(case)
    limits_in_force(judged)
    results: list[HourResult] = []
    notes: list[str] = []
    work = partial(_replay_part, physics, spare)
    for part, remarks in map_jobs(work, _parts(judged, schedule), executor):
        results += part
        notes += remarks
        progress(f"replay: {len(results)} of {len(schedule.hours)} hours")

    violations = check_schedule(case, schedule)
    for violation in violations:
        if violation.rule not in _TOLERATED_RULES:
            row = schedule.row(violation.hour)
            breach = f"{violation.subject or ''} {violation.detail}".strip()
            results[row] = failed(results[row], violation.rule, breach)
    if any(result.closed_form_nadir_hz for result in results):
        notes += left_out(judged, schedule.ever_online)
    notes += storage_notes(case, schedule)
    if not case.lines:
        notes.append("The case has no lines, so it is replayed on one common frequency.")
    if judged.load_shedding:
        notes.append("An hour that would shed more load than max_shed_mw counts as insecure.")
    elif case.load_shedding:
        notes.append("An hour that would reach a load-shedding relay counts as insecure.")
    cost, unique = schedule_cost(case, schedule), tuple(dict.fromkeys(notes))
    options = physics.valve_limits, physics.loads
    return Replay(case, schedule, tuple(results), violations, cost, *options, unique)
