"""Finding the size at which events stop holding their limits, for many hours at once.

A search is a generator: it yields the trials that it wants, and is sent their verdicts. So the
trials of all searches can be simulated side by side, which costs little more than one.
"""

import math
from collections.abc import Callable, Generator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from sfr.physics import Physics
from sfr.security.contingencies import Contingency
from sfr.security.trials import Trial, run_trials
from sfr.security.verdict import Verdict

Found = TypeVar("Found")
Search = Generator[list[Trial], list[Verdict], Found]
Verdicts = Mapping[Contingency, Verdict]

_MOST_ROUNDS = 12
_CLOSE_PART = 0.03  # of the answer
_MOST_GROWTH = 4.0  # from one size to the next, until the edge has been crossed
#: How fast the slope of a share may change as valves saturate, per unit of share or of size.
_CURVATURE = 5.0


@dataclass(frozen=True)
class Edge:
    """Where the first contingency fails as x grows."""

    x: float
    #: False if the span holds no edge. Then `x` is the end that was reached.
    crossed: bool
    contingency: Contingency
    verdict: Verdict  # of the nearest trial that failed, if any did


def run_searches(searches: Sequence[Search[Found]], physics: Physics) -> list[Found]:
    """Run searches to their ends, simulating one round of all of them at a time."""
    found: dict[int, Found] = {}
    replies: dict[int, list[Verdict] | None] = dict.fromkeys(range(len(searches)))
    while replies:
        asked = {}
        for number, reply in replies.items():
            try:
                search = searches[number]
                asked[number] = next(search) if reply is None else search.send(reply)
            except StopIteration as stop:
                found[number] = stop.value
        results = iter(run_trials([t for trials in asked.values() for t in trials], physics))
        replies = {number: [next(results)[1] for _ in trials] for number, trials in asked.items()}
    return [found[number] for number in range(len(searches))]


def find_edge(
    trial: Callable[[float, Contingency], Trial],
    known: Mapping[float, Verdicts],
    guess: float,
    end: float,
    scale: float,
    convex: bool = False,
) -> Search[Edge]:
    """Search from x = 0 toward `end`, where a larger x is harder to hold.

    `known` has the verdicts at 0, and at any other x that needs no trial.
    The answer is good to about 3% of itself, or to a thousandth of `scale`. If shares are known
    to be `convex` near the guess, one trial that just fails is enough.
    """
    tried, start = dict(known), known[0.0]
    sizes, live, width = [min(guess, end, key=abs)], _failing(start) or list(start), math.inf
    for _ in range(_MOST_ROUNDS):
        verdicts = iter((yield [trial(x, contingency) for x in sizes for contingency in live]))
        tried |= {x: {contingency: next(verdicts) for contingency in live} for x in sizes}
        high = min((x for x in tried if _failing(tried[x])), default=math.inf)
        low = max((x for x in tried if x < high), default=-math.inf)
        if high < math.inf:
            live = _failing(tried[high])  # the others hold past the edge, so they are not it
        if math.isinf(high - low):
            before, x = sorted(tried, key=abs)[-2:]
            if x == end:
                break
            # Aim a little past the edge, so as to cross it.
            growth = 1.03 * _crossing(tried, before, x, live)[0] / x
            sizes = [
                min(x * (min(growth, _MOST_GROWTH) if growth > 1 else _MOST_GROWTH), end, key=abs)
            ]
            continue
        x, rise = _crossing(tried, low, high, live)
        close = max(_CLOSE_PART * min(abs(low), abs(high)), 1e-3 * scale)
        if math.isnan(x):  # a pole slip or a runaway has no share to interpolate
            x, error = (low + high) / 2, (high - low) / 2
            sizes = np.linspace(low, high, 5)[1:-1].tolist()
        else:
            x = min(max(x, low), high)
            bend = _CURVATURE * max(rise, (high - low) / max(scale, abs(low), abs(high)))
            error = min(min(x - low, high - x) * bend, high - low)
            # Near one end of a wide bracket the line falls short, and would only creep on.
            sizes = [x, (low + high) / 2] if high - low > width / 2 else [x]
            if convex and high - x < min(error, 2 * close):  # the edge lies between the two
                x, error = (x + high) / 2, (high - x) / 2
        if error <= close:
            break
        width = high - low
    nearest = tried[high if high < math.inf else low]
    worst = max(live, key=lambda contingency: nearest[contingency].share)
    return Edge(x, math.isfinite(high - low), worst, nearest[worst])


def _failing(verdicts: Verdicts) -> list[Contingency]:
    return [contingency for contingency, verdict in verdicts.items() if verdict.breaches]


def _crossing(
    tried: Mapping[float, Verdicts], first: float, second: float, live: Sequence[Contingency]
) -> tuple[float, float]:
    """The least x at which a straight line through two trials uses up a limit, and how much the
    share rises between them. NaN if a trial was not arrested, or no share rises with x."""
    found = []
    for contingency in live:
        for limit, share in tried[first][contingency].shares.items():
            rise = tried[second][contingency].shares[limit] - share
            if not math.isfinite(rise):
                return math.nan, math.nan
            if rise * (second - first) > 0:
                found.append((first + (1 - share) * (second - first) / rise, abs(rise)))
    return min(found, default=(math.nan, math.nan))
