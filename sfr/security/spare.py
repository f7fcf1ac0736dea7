"""How much larger an hour's tightest contingency could be."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from sfr.aggregate import load_damping_mw_per_hz
from sfr.case.events import Step, Trip
from sfr.case.point import OperatingPoint
from sfr.physics import Physics
from sfr.response import FLOOR_FRACTION
from sfr.security.contingencies import Contingency
from sfr.security.edge import Search, find_edge, run_searches
from sfr.security.trials import ContingencyResult, Trial, try_contingencies
from sfr.security.verdict import Verdict

#: The contingencies searched in each direction: the likeliest, of those that could be the tightest.
_MOST_SEARCHED = 3
#: One could be the tightest if its estimate is within this multiple of the least.
_DOUBT = 3.0
#: A loss under this part of the hour's largest says too little to scale up.
_SMALL = 0.02
_NEAR = 0.15  # of a limit


@dataclass(frozen=True)
class Spare:
    """The MW that could be added to the tightest contingency; negative if it fails."""

    mw: float
    contingency: str
    limit: str  # what gives way: a limit's name, or an outcome such as ``pole slip``


def find_spare(
    hours: Sequence[tuple[OperatingPoint, Sequence[ContingencyResult]]], physics: Physics
) -> list[Spare | None]:
    """The spare of each point, given the results of all its contingencies.

    The MW are added as a step at the same instant, so a trip still takes its unit's inertia and
    governor with it. None where there is no contingency, or where one of 0 MW fails.
    """
    hints: dict[OperatingPoint, Spare | None] = {}
    if physics.model == "classical":
        # One frequency takes a tenth of the time of a network, and comes near its answer.
        far = [(p, [r.contingency for r in results]) for p, results in hours if _is_far(p, results)]
        plain, points = replace(physics, model="sfr"), [point for point, _ in far]
        rough = list(zip(points, try_contingencies(far, plain), strict=True))
        hints = dict(zip(points, find_spare(rough, plain), strict=True))
    return run_searches([_search(*hour, hints.get(hour[0])) for hour in hours], physics)


def _is_far(point: OperatingPoint, results: Sequence[ContingencyResult]) -> bool:
    """Whether an hour on a network is too far from its limits to find the edge by proportion."""
    share = max((result.verdict.share for result in results), default=1.0)
    return bool(point.case.lines) and abs(share - 1) > _NEAR


def _search(
    point: OperatingPoint, results: Sequence[ContingencyResult], hint: Spare | None
) -> Search[Spare | None]:
    failing = [result for result in results if result.verdict.breaches]
    estimates_mw = _estimates_mw(point, failing or results)
    if not estimates_mw:
        return None
    hint = hint if hint and (hint.mw < 0) == bool(failing) else None
    if hint:
        floor_mw = hint.mw + 1e-9 * abs(hint.mw)
        estimates_mw = {
            c: hint.mw if c.name == hint.contingency else max(mw, floor_mw)
            for c, mw in estimates_mw.items()
        }
    chosen = _shortlist(estimates_mw)
    start = {r.contingency: r.verdict for r in results if r.contingency in chosen}
    size_mw = {r.contingency: abs(r.response.loss_mw) for r in results if r.contingency in chosen}
    limits, largest_mw = tuple(results[0].verdict.shares), max(size_mw.values())

    def trial(more_mw: float, contingency: Contingency) -> Trial:
        more_mw = max(more_mw, -size_mw[contingency]) * (1 if contingency.upward else -1)
        if isinstance(event := contingency.event, Step):
            return point, replace(event, size_mw=event.size_mw + more_mw), limits
        return point, (event, Step(more_mw)), limits

    scale_mw = largest_mw or 1e-3 * max(point.load_mw, 1.0)
    guess_mw = estimates_mw[chosen[0]]
    guess_mw += 0.025 * abs(guess_mw) + 1e-3 * scale_mw * (not failing)  # to fail only the tightest
    if not failing:
        most_mw = 10 * max(point.load_mw, scale_mw)
        edge = yield from find_edge(
            trial, {0.0: start}, max(guess_mw, 1e-3 * scale_mw), most_mw, scale_mw
        )
    elif largest_mw:
        calm = dict.fromkeys(start, Verdict((), dict.fromkeys(limits, 0.0)))
        known = {0.0: start, -largest_mw: calm}
        edge = yield from find_edge(
            trial, known, max(guess_mw, -0.98 * largest_mw), -largest_mw, scale_mw, bool(hint)
        )
    else:
        return None
    spare_mw = min(edge.x, -1e-6 * scale_mw) if failing else max(edge.x, 0.0)
    return Spare(spare_mw, edge.contingency.name, edge.verdict.binding)


def _estimates_mw(
    point: OperatingPoint, results: Sequence[ContingencyResult]
) -> dict[Contingency, float]:
    """Each contingency's spare, roughly: by proportion, and by the room that is left after it."""
    if not results:
        return {}
    case, rooms_mw, inertia_mw_s = point.case, point.room_mw(), point.inertia_by_unit_mw_s()
    damping = float(load_damping_mw_per_hz(case, point.load_mw))
    largest = max(results, key=lambda result: abs(result.response.loss_mw))
    largest_mw = abs(largest.response.loss_mw)
    estimates_mw = {}
    for contingency, response, verdict in results:
        size_mw, room_mw = abs(response.loss_mw), rooms_mw[contingency.upward]
        own_mw, own_part = 0.0, 0.0
        if isinstance(contingency.event, Trip):
            index = case.unit_index(contingency.event.unit)
            own_mw = room_mw[index]
            own_part = max(a[index] / (a.sum() or 1.0) for a in (room_mw, inertia_mw_s))
        reach_hz = min(
            n.allowed
            if n.measure != "rocof" and n.upward == contingency.upward
            else FLOOR_FRACTION * n.nominal_hz
            for n in verdict.shares
        )
        withstood_mw = room_mw.sum() - own_mw + damping * reach_hz
        if verdict.share == math.inf:
            withstood_mw = min(withstood_mw, size_mw / 2)
        elif size_mw > _SMALL * largest_mw and verdict.share:
            # A pass with more lost than there is room for rests on something that is not counted.
            counted = withstood_mw > size_mw or verdict.breaches
            withstood_mw = min(size_mw / verdict.share, withstood_mw if counted else math.inf)
        elif largest_mw and largest.verdict.share:
            withstood_mw = min(withstood_mw, (1 - own_part) * largest_mw / largest.verdict.share)
        estimates_mw[contingency] = float(withstood_mw - size_mw)
    return estimates_mw


def _shortlist(estimates_mw: dict[Contingency, float]) -> list[Contingency]:
    """The contingencies that could be the tightest, the likeliest first."""
    ranked = sorted(estimates_mw, key=estimates_mw.__getitem__)
    least_mw = estimates_mw[ranked[0]]
    most_mw = max(least_mw * _DOUBT, least_mw / _DOUBT)
    near = [contingency for contingency in ranked if estimates_mw[contingency] <= most_mw]
    return [
        contingency
        for place, contingency in enumerate(near)
        if sum(other.upward == contingency.upward for other in near[:place]) < _MOST_SEARCHED
    ]
