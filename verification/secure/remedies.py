"""The least fast response, and the least inertia, that would mend each failing hour."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache

from sfr import Case, Edit, OperatingPoint, Schedule, operating_point
from sfr.physics import Physics
from sfr.security.contingencies import Contingency, contingencies
from sfr.security.edge import Search, find_edge, run_searches
from sfr.security.limits import limits_at
from sfr.security.rules import broken_rules
from sfr.security.shedding import judged_case
from sfr.security.trials import ContingencyResult, Trial, try_contingencies
from sfr.whatif.redispatch import redispatch
from verification.hour import hour_result

#: The search follows this many of the worst contingencies. Its answer is then tried on them all.
_FOLLOWED = 2
_MOST_PASSES = 4
#: The search ends at this multiple of its first guess.
_MOST_TIMES = 100
_ADDED = ("battery_mw", "condenser_mw_s")

_Tried = dict[OperatingPoint, list[ContingencyResult]]
_Sizes = dict[tuple[OperatingPoint, str], float | None]


@dataclass(frozen=True)
class Remedy:
    """Either one mends the hour at the same dispatch. None means that no size of it does."""

    hour: int
    breach: str
    fast_response_mw: float | None  # of a battery, as `Edit` adds it
    inertia_mw_s: float | None  # of a condenser, likewise


def remedies(
    case: Case, schedule: Schedule, physics: Physics, hours: Iterable[int]
) -> tuple[Remedy, ...]:
    """A remedy for each of these hours that fails. Sizes have passed, and are within about 3%."""
    case = judged_case(case)
    points = [
        replace(operating_point(case, schedule=schedule, hour=hour), case=case.window(hour, hour))
        for hour in hours
    ]
    tried = _tried(points, physics)
    faults = {point: hour_result(point, results).faults for point, results in tried.items()}
    failing = [point for point in points if faults[point]]
    starts: _Sizes = {(point, key): 0.0 for point in failing for key in _ADDED}
    if case.lines:  # one frequency is far quicker, and leaves the network little to correct
        plain = replace(physics, model="sfr")
        starts = _sizes(starts, _tried(failing, plain), plain)
    sizes = _sizes(starts, tried, physics)
    return tuple(
        Remedy(point.hour, faults[point][0], *(sizes[point, key] or None for key in _ADDED))
        for point in failing
    )


def _tried(points: Sequence[OperatingPoint], physics: Physics) -> _Tried:
    asked = [(point, contingencies(point)) for point in points]
    return dict(zip(points, try_contingencies(asked, physics), strict=True))


def _sizes(starts: _Sizes, tried: _Tried, physics: Physics) -> _Sizes:
    """Search on from each size that is not None."""
    searches = {
        (point, key): _least(point, tried[point], key, size)
        for (point, key), size in starts.items()
        if size is not None
    }
    return starts | dict(zip(searches, run_searches(list(searches.values()), physics), strict=True))


def _least(
    point: OperatingPoint, results: Sequence[ContingencyResult], key: str, size: float
) -> Search[float | None]:
    """The least size of one added unit, from `size` up, with which the hour passes."""
    limits = limits_at(point.case, point.hour)
    loss_mw = max((abs(result.response.loss_mw) for result in results), default=0.0)
    guess = (loss_mw if key == "battery_mw" else point.inertia_mw_s) / 2
    guess = guess or 0.1 * max(point.load_mw, 1.0)

    @cache
    def sized(size: float) -> OperatingPoint:
        edited = Edit(**{key: size}).apply(point.case)  # type: ignore[arg-type]
        return redispatch(point, edited, (), snapshot=False)

    def trial(less: float, contingency: Contingency) -> Trial:
        return sized(size - less), contingency.event, limits

    verdicts = {result.contingency: result.verdict for result in results}
    if key == "condenser_mw_s":
        floor_mw_s = point.case.security_at(point.hour).min_inertia_mw_s or 0.0
        size = max(floor_mw_s - point.inertia_mw_s, size)
    if broken_rules(sized(size or guess)):
        return None
    for _ in range(_MOST_PASSES):
        if size:
            found = yield [trial(0.0, contingency) for contingency in verdicts]
            verdicts = dict(zip(verdicts, found, strict=True))
        failing = sorted(
            (c for c in verdicts if verdicts[c].breaches), key=lambda c: -verdicts[c].share
        )
        if not failing:
            return size
        start = {contingency: verdicts[contingency] for contingency in failing[:_FOLLOWED]}
        # A correction need only be good to 1% of the size that it corrects.
        first, scale = 0.1 * size or guess, 10 * size or guess
        edge = yield from find_edge(trial, {0.0: start}, -first, -_MOST_TIMES * guess, scale)
        if not edge.crossed:
            return None
        size = float(f"{1.015 * (size - edge.x) + 1e-3 * guess:.3g}")
    return None
