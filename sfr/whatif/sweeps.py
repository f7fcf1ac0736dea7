"""Many what-ifs over one or two parameters."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Any

from sfr.case.events import Event, Step, Trip
from sfr.case.point import require_dynamics
from sfr.errors import InputError, unknown
from sfr.parallel import map_jobs
from sfr.response import Response
from sfr.security.limits import lowest_allowed_hz
from sfr.security.trials import run_trials
from sfr.security.verdict import Verdict
from sfr.support import size_guards
from sfr.support.display import Displayed
from sfr.support.progress import Progress, quiet
from sfr.whatif.edits import Edit, edit_notes
from sfr.whatif.parameters import PARAMETERS
from sfr.whatif.scenario import Scenario, all_notes, events_at, given_events

if TYPE_CHECKING:
    import pandas as pd

Axes = Mapping[str, Collection[Any]]
Row = dict[str, Any]

SCALE = "_scale"
_ADDED = ("battery_mw", "condenser_mw_s")
_EVENT_AXES = ("step_mw", "trip")
_OWN_STEPS: tuple[str, ...] = ("step_mw", "step_fraction", "infeed_loss_mw", "load_loss_mw")
_OWN_STEPS += ("wind_gust_fraction", "renewable_loss_fraction")
_FIGURES = ("loss_mw", "nadir_hz", "nadir_time_s", "rocof_hz_per_s", "settling_hz")
#: Points simulated together. It is the same for any number of workers, so results are too.
_JOB_POINTS = 200


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Displayed):
    """One row a point: the `parameters`, then the results. The last parameter runs fastest."""

    parameters: tuple[str, ...]
    rows: tuple[Row, ...]
    #: The lowest frequency allowed, where all points have the same.
    limit_hz: float | None
    notes: tuple[str, ...]

    def to_frame(self) -> pd.DataFrame:
        """The rows as a tidy table."""
        import pandas as pd

        return pd.DataFrame(self.rows)

    def _summary(self) -> tuple[str, dict[str, object]]:
        holding = sum(bool(row["holds"]) for row in self.rows)
        facts: dict[str, object] = {
            "points": len(self.rows),
            "holding": holding,
            "limit_hz": self.limit_hz,
        }
        return f"Sweep of {' and '.join(self.parameters)}", facts


@dataclass(frozen=True)
class Result:
    """One point's results, with what a `Sweep` gathers from all of them."""

    row: Row
    limit_hz: float | None = None
    notes: tuple[str, ...] = ()


def sweep(
    scenario: Scenario, axes: Axes, *, executor: Executor | None = None, progress: Progress = quiet
) -> Sweep:
    """The scenario at every combination of one or two parameters' values.

    Parameters
    ----------
    axes
        Values by name: ``step_mw``, ``trip``, ``hour``, ``battery_mw``, ``condenser_mw_s``, or
        any parameter of an `Edit`. With ``_scale`` after its name, the values are factors.

    Notes
    -----
    A point that cannot be set up, such as the trip of a unit that is off in that hour, is a row
    with the outcome ``"invalid"`` and its reason. If all points are, that is an error.

    Examples
    --------
    >>> import sfr
    >>> scenario = sfr.Scenario(sfr.load_case("six-bus"), online=["G1", "G6"], model="closed-form")
    >>> [row["holds"] for row in sweep(scenario, {"step_mw": [20, 40]}).rows]
    [True, False]
    """
    points = grid(axes, ("hour", *_EVENT_AXES))
    if scenario.reheat_s is not None and any("reheat_s" in name for name in axes):
        raise InputError("The common reheat time would hide the one that is swept: drop it.")
    if given_events(scenario) or any(name in axes for name in _EVENT_AXES):
        for name in axes:
            if name != "step_mw" and name.removesuffix(SCALE) in _OWN_STEPS:
                raise InputError(f"{name} is the case's own step, which the named event replaces.")
    for name in axes.get("trip", ()):
        if name not in scenario.case.unit_names:
            scenario.point.case.unit_index(name)
    # Points that differ only in their event stand together, to share a power flow.
    order = list(range(len(points)))
    if len(axes) == 2 and next(iter(axes)) in _EVENT_AXES:
        inner = len(list(axes.values())[1])
        order.sort(key=lambda index: index % inner)
    jobs = (
        [points[index] for index in order[first : first + _JOB_POINTS]]
        for first in range(0, len(order), _JOB_POINTS)
    )
    results: list[Result] = []
    for part in map_jobs(partial(_run, scenario), jobs, executor):
        results += part
        progress(f"sweep: {len(results)} of {len(points)} points")
    by_index = dict(zip(order, results, strict=True))
    if "hour" in axes and scenario.case.start is not None:
        case = scenario.case
        for point in points:
            point["time"] = case.time(point["hour"]) if point["hour"] in case.hours else None
    return gather(points, [by_index[index] for index in range(len(points))], scenario.edit)


def grid(axes: Axes, further: Sequence[str] = ()) -> list[Row]:
    """Every combination of the values, once names and sizes have been checked."""
    if not 1 <= len(axes) <= 2:
        raise InputError(f"A sweep takes one or two parameters, not {len(axes)}.")
    size = math.prod(len(values) for values in axes.values())
    size_guards.refuse_past(size_guards.MAX_SWEEP_POINTS, size, "points", "The sweep")
    own, lists = (*further, *_ADDED), []
    for name, values in axes.items():
        column = name.removesuffix(SCALE).rpartition(".")[2]
        if name not in own and column not in PARAMETERS:
            wrong = name.rpartition(".")[2]
            raise InputError(unknown("parameter", wrong, (*own, *PARAMETERS)))
        lists.append([value.item() if hasattr(value, "item") else value for value in values])
        if isinstance(values, str) or not 0 < len(set(lists[-1])) == len(values):
            raise InputError(f"{name} needs a list of one or more values, with none repeated.")
    return [dict(zip(axes, values, strict=True)) for values in product(*lists)]


def edit_at(edit: Edit, values: Row) -> Edit:
    """The edit with one point's values, which take the place of its own."""
    sizes = {name: value for name, value in values.items() if name in _ADDED}
    factors = {n.removesuffix(SCALE): v for n, v in values.items() if n.endswith(SCALE)}
    fixed = {n: v for n, v in values.items() if n not in _ADDED and not n.endswith(SCALE)}
    return replace(edit, **sizes, set={**edit.set, **fixed}, scale={**edit.scale, **factors})


def gather(points: Sequence[Row], results: Sequence[Result], edit: Edit) -> Sweep:
    """Join the points to their results."""
    valid = [result for result in results if result.row["outcome"] != "invalid"]
    if not valid:
        raise InputError(results[0].row["reason"])
    limits_hz = {result.limit_hz for result in valid}
    notes = dict.fromkeys([*edit_notes(edit), *(note for r in valid for note in r.notes)])
    rows = tuple(point | result.row for point, result in zip(points, results, strict=True))
    limit_hz = limits_hz.pop() if len(limits_hz) == 1 else None
    parameters = tuple(name for name in points[0] if name != "time")
    return Sweep(parameters, rows, limit_hz, tuple(notes))


def _events(scenario: Scenario, values: Row) -> list[Event]:
    """A swept step or trip takes the place of the scenario's own at t = 0."""
    events = list(given_events(scenario))
    for name, kind in zip(_EVENT_AXES, (Step, Trip), strict=True):
        if name in values:
            if kind is Step and not isinstance(values[name], int | float):
                raise InputError(f"step_mw is {values[name]!r}, but it must be a number.")
            kept = [event for event in events if event.at_s or not isinstance(event, kind)]
            events = [kind(values[name]), *kept]
    return events


def _run(scenario: Scenario, points: list[Row]) -> list[Result]:
    states: dict[tuple[Any, ...], Scenario] = {}
    asked: dict[int, tuple[Scenario, tuple[Event, ...]]] = {}
    results: dict[int, Result] = {}
    for index, values in enumerate(points):
        state = {name: value for name, value in values.items() if name not in _EVENT_AXES}
        key = tuple(state.values())
        try:
            if key not in states:
                hour = state.pop("hour", scenario.hour)
                states[key] = replace(scenario, hour=hour, edit=edit_at(scenario.edit, state))
            point = states[key].point
            require_dynamics(point.case, point.online)
            asked[index] = states[key], events_at(point, _events(scenario, values))
        except InputError as error:
            blank = dict.fromkeys((*_FIGURES, "shed_mw", "holds"))
            results[index] = Result({"outcome": "invalid", **blank, "reason": str(error)})
    trials = [(state.point, events, state.limits) for state, events in asked.values()]
    judged = run_trials(trials, scenario.physics)
    for (index, (edited, _)), (response, verdict) in zip(asked.items(), judged, strict=True):
        point, own = edited.point, edit_notes(edited.edit)
        notes = tuple(note for note in all_notes(edited, point, response) if note not in own)
        limit_hz = lowest_allowed_hz(point.case, point.hour)
        results[index] = Result(_row(response, verdict), limit_hz, notes)
    return [results[index] for index in range(len(points))]


def _row(response: Response, verdict: Verdict) -> Row:
    return {
        "outcome": response.outcome,
        **{name: getattr(response, name) for name in _FIGURES},
        "shed_mw": sum((mw for _, mw in response.shed), 0.0),
        "holds": verdict.holds,
        "reason": "; ".join(verdict.breaches),
    }
