"""Simulating events and judging them, on the stated data and under the data margin."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from sfr.case.events import Event
from sfr.case.point import OperatingPoint
from sfr.physics import Physics
from sfr.response import Response
from sfr.security.contingencies import Contingency
from sfr.security.limits import Limit, limits_at
from sfr.security.renewables import RenewableLoss, dimmed
from sfr.security.verdict import Verdict, judge
from sfr.security.weakened import weakened
from sfr.simulate import simulate

#: A point, what strikes it, and the limits that it must hold.
Trial = tuple[OperatingPoint, Event | Sequence[Event], Sequence[Limit]]


class ContingencyResult(NamedTuple):
    """One contingency, simulated and judged."""

    contingency: Contingency
    response: Response
    verdict: Verdict


def run_trials(
    trials: Sequence[Trial], physics: Physics, *, duration_s: float = 0.0, traces: bool = False
) -> list[tuple[Response, Verdict]]:
    """Each trial's response and verdict.

    Under a `data_margin` the trial is run on the weakened case too, and the worse run is given.
    Weaker is nearly always worse, but a governor with less gain may also hunt less, and a deeper
    fall may reach a relay that helps.
    """
    trials = [(_struck(point, events), events, limits) for point, events, limits in trials]
    points = dict.fromkeys(point for point, _, _ in trials if point.case.security.data_margin)
    weak = {point: replace(point, case=weakened(point.case)) for point in points}
    asked = [(point, events) for point, events, _ in trials]
    asked += [(weak[point], events) for point, events in asked if point in weak]
    responses = simulate(asked, physics, duration_s=duration_s, traces=traces)
    weaker, results = iter(responses[len(trials) :]), []
    for (point, _, limits), response in zip(trials, responses, strict=False):
        result = response, judge(response, limits)
        results.append(_worse(result, next(weaker), limits) if point in weak else result)
    return results


def _struck(point: OperatingPoint, events: Event | Sequence[Event]) -> OperatingPoint:
    """The point as these events leave its room."""
    for event in events if isinstance(events, Sequence) else [events]:
        if isinstance(event, RenewableLoss):
            point = dimmed(point, event.fraction)
    return point


def _worse(
    stated: tuple[Response, Verdict], response: Response, limits: Sequence[Limit]
) -> tuple[Response, Verdict]:
    """The worse response, with the worse share of each limit."""
    first, second = stated[1], judge(response, limits)
    shares = {limit: max(first.shares[limit], second.shares[limit]) for limit in limits}
    if (first.share, len(first.breaches)) >= (second.share, len(second.breaches)):
        return stated[0], replace(first, shares=shares)
    breaches = tuple(f"{why}, under the data margin" for why in second.breaches)
    return response, replace(second, breaches=breaches, shares=shares)


def try_contingencies(
    asked: Sequence[tuple[OperatingPoint, Sequence[Contingency]]], physics: Physics
) -> list[list[ContingencyResult]]:
    """Judge these contingencies of each point against all the limits of its hour."""
    trials: list[Trial] = []
    for point, listed in asked:
        limits = limits_at(point.case, point.hour)
        trials += [(point, contingency.event, limits) for contingency in listed]
    results = iter(run_trials(trials, physics))
    return [[ContingencyResult(c, *next(results)) for c in listed] for _, listed in asked]
