"""Sorting questions into batches that share their arithmetic."""

from collections.abc import Hashable, Iterator, Sequence

from threadpoolctl import ThreadpoolController

from sfr.case.events import Event, Trip, lost_mw
from sfr.case.point import OperatingPoint
from sfr.physics import Physics
from sfr.response import Outcome, Response
from sfr.simulation.initial_state import InitialState, Run
from sfr.simulation.power_flow import NoPowerFlowError
from sfr.simulation.stopping import run_batch

#: Runs times units in a batch: enough to hide numpy's overhead, few enough to stay in the cache.
_BATCH_CELLS = 8_000
_MOST_RUNS = 400
_POINTS_AT_ONCE = 200
_BLAS = ThreadpoolController()


def run_all(
    questions: Sequence[tuple[OperatingPoint, tuple[Event, ...]]],
    physics: Physics,
    duration_s: float,
    traces: bool,
) -> list[Response]:
    """Answer each question, in order."""
    by_point: dict[OperatingPoint, list[int]] = {}
    for number, (point, _) in enumerate(questions):
        by_point.setdefault(point, []).append(number)
    points, answers = list(by_point), dict[int, Response]()
    # One thread is faster on matrices this small, and rounds alike on every worker.
    with _BLAS.limit(limits=1):
        for first in range(0, len(points), _POINTS_AT_ONCE):
            waiting: dict[Run, list[int]] = {}
            for point in points[first : first + _POINTS_AT_ONCE]:
                try:
                    initial = InitialState(point, physics)
                except NoPowerFlowError:
                    initial = None
                alike: dict[Hashable, list[int]] = {}
                for number in by_point[point]:
                    events = questions[number][1]
                    if initial is None:
                        note = "The AC power flow of this dispatch does not converge."
                        answers[number] = _unrun("no power flow", point, events, note)
                    elif _leaves_no_rotor(initial, events):
                        answers[number] = _unrun("not arrested", point, events, "No rotor is left.")
                    elif (effects := tuple(map(initial.effect, events))) in alike:
                        alike[effects].append(number)
                    else:
                        waiting[Run(initial, events)] = alike[effects] = [number]
            while waiting:
                for runs, width in list(_batches(list(waiting))):
                    done = run_batch(runs, width, physics, duration_s, traces)
                    for run, response in zip(runs, done, strict=True):
                        if response is not None and run in waiting:
                            answers |= dict.fromkeys(waiting.pop(run), response)
    return [answers[number] for number in range(len(questions))]


def _unrun(
    outcome: Outcome, point: OperatingPoint, events: tuple[Event, ...], note: str
) -> Response:
    return Response(outcome=outcome, loss_mw=lost_mw(point, events), notes=(note,))


def _leaves_no_rotor(initial: InitialState, events: tuple[Event, ...]) -> bool:
    if len(initial.formers) > len(events):
        return False
    tripped = {initial.point.case.unit_index(e.unit) for e in events if isinstance(e, Trip)}
    return tripped.issuperset(initial.formers.tolist())


def _batches(runs: list[Run]) -> Iterator[tuple[list[Run], int]]:
    """Lists of runs, each with the number of runs in a row that share a network."""
    trips: dict[InitialState, list[Run]] = {}
    for run in runs:
        if run.initial.grid and run.lone_trip is not None:
            trips.setdefault(run.initial, []).append(run)
    shared = [group for group in trips.values() if len(group) > 3]
    taken = {run for group in shared for run in group}
    yield from _pack([part for group in shared for part in _halves(group)])
    for networked in (True, False):
        yield from _pack(
            [[r] for r in runs if r not in taken and bool(r.initial.grid) == networked]
        )


def _halves(group: list[Run]) -> list[list[Run]]:
    """Split the trips of a very large system, though not so far that the product gets slow."""
    if len(group) <= 64:
        return [group]
    return _halves(group[: len(group) // 2]) + _halves(group[len(group) // 2 :])


def _pack(groups: list[list[Run]]) -> Iterator[tuple[list[Run], int]]:
    """Join groups of like size. A shorter one repeats its last run to fill the width."""
    groups = sorted(groups, key=lambda group: (-len(group), -len(group[0].initial.leaders)))
    while groups:
        width, size = len(groups[0]), len(groups[0][0].initial.leaders)
        count = max(1, min(_BATCH_CELLS // size, _MOST_RUNS) // width)
        batch, groups = groups[:count], groups[count:]
        yield [run for group in batch for run in group + group[-1:] * (width - len(group))], width
