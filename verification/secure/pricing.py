"""The prices of a secure schedule: the duals of its rows, set right by the simulator.

A row's credits are only first-order. So wherever one binds, the simulator is asked what the LP's
own next step is really worth, in MW of loss, and what more inertia or room is worth.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from sfr import Case, OperatingPoint, Schedule, Step, Trip
from sfr.case.events import Event
from sfr.case.point import nominal_hz
from sfr.physics import Physics
from sfr.security.contingencies import step_sizes
from sfr.security.verdict import judge
from sfr.security.weakened import weakened
from sfr.simulate import simulate
from sfr.support.arrays import BoolArray, FloatArray
from uc import Solution
from uc.duals import Exchange, read_prices
from uc.formulation import Solved
from uc.solver.deadline import Deadline
from verification.secure.calibration import LimitRows, Results
from verification.secure.loop import Loop

#: The nudge, as a share of the credits and of the inertia.
_NUDGE = 4e-3
#: Past this factor from the rows' own figure, a simulated one has met a kink, and is not used.
_PLAUSIBLE = 2.0
#: With more units' rooms than this to simulate, the rows' own slopes price them.
_MOST_ROOMS = 3000


def with_prices(solution: Solution, loop: Loop, physics: Physics) -> Solution:
    """The solution, with the prices of its commitment and of the relaxed one."""
    problem, schedule = loop.problem, solution.schedule
    problem.deadline = Deadline()
    points, at = loop.state(schedule)
    results = loop.replayer.known(points)
    for rows in loop.rows:
        rows.centre_on(at, points, results)
    # At a limit that is met with nothing to spare, the rows' own small margin rules it out.
    for ease in (0.0, 2e-3):
        loop.set_rows(ease)
        if (held := problem.held(schedule.online)) is not None:
            break
    else:
        note = "There are no prices: with this commitment, the limits cannot be tightened at all."
        return replace(solution, notes=(*solution.notes, note))
    exchanges, ones = {}, np.ones(len(schedule.hours))
    for rows in loop.rows:
        exchange = _exchange(loop, rows, held, schedule, results, physics)
        exchanges[rows.requirement.name] = exchange
        exchanges |= {
            rule.name: Exchange(ones, 0 * ones, exchange.per_load_mw) for rule in rows.at_rest
        }
    prices, relaxed = read_prices(problem, held, exchanges), problem.relaxation()
    # The relaxation has another dispatch, at which each unit has other room.
    general = {name: replace(exchange, per_room_mw=np.nan) for name, exchange in exchanges.items()}
    relaxed_prices = relaxed and read_prices(problem, relaxed, general)
    return replace(solution, prices=prices, relaxed_prices=relaxed_prices)


class _Binding(NamedTuple):
    """A contingency whose row has a price."""

    row: int
    event: Event
    dual: float


def _exchange(
    loop: Loop,
    rows: LimitRows,
    held: Solved,
    schedule: Schedule,
    results: Results,
    physics: Physics,
) -> Exchange:
    case, rule, (built, result) = loop.case, rows.requirement, held
    number = [each.name for each in loop.problem.requirements].index(rule.name)
    more_load = case.replace(load_mw=case.load_mw + 1, bus_load_mw={}, lines=())
    pairs = zip(step_sizes(more_load), step_sizes(case), strict=True)
    growth = [more.fixed_mw - size.fixed_mw for more, size in pairs if size.upward == rows.upward]
    by_rows = Exchange(
        np.ones(len(case.hours)),
        rows.inertia_credit() * 2 / nominal_hz(case),
        np.reshape(growth, (len(growth), len(case.hours))).T,
    )
    duals = result.duals_at(built.rows[number].contingencies)
    binding = [
        _Binding(row, tried.contingency.event, duals[row, column])
        for row, own in enumerate(results)
        for tried in own
        if (column := rows.column(tried.contingency)) is not None and duals[row, column] > 1e-9
    ]
    if not binding or not (rows.fitted or case.lines):
        return by_rows
    total_mw = rule.base_mw + rule.credits_mw(case, built.dispatch(result)).sum(axis=1)
    nudge_mw, moved = _next_step(loop, number, held, schedule, _NUDGE * total_mw)
    weak = weakened(case)
    points, moved_points = (
        [replace(p, case=weak) for p in loop.state(s)[0]] for s in (schedule, moved)
    )
    probe = _Probe(rows, binding, points, abs(nudge_mw))

    heavier = _with_more_inertia(weak)
    base, more_loss, stepped, more_inertia = probe.shares(
        physics,
        lambda row: (points[row], 0.0),
        lambda row: (points[row], abs(nudge_mw[row])),
        lambda row: (moved_points[row], 0.0),
        lambda row: (replace(points[row], case=heavier), 0.0),
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        # Each is a change in the share of the limit, over that for a MW of credit.
        by_credit = (base - stepped) / nudge_mw[probe.hours]
        loss = (more_loss - base) / abs(nudge_mw[probe.hours]) / by_credit
        inertia = (base - more_inertia) / (_NUDGE * probe.inertia_left_mw_s()) / by_credit
        room = probe.by_room(physics, base) / by_credit[:, None]
    sound = (loss > 1 / _PLAUSIBLE) & (loss < _PLAUSIBLE) & np.isfinite(inertia)
    return Exchange(
        probe.mean(loss, sound, by_rows.per_loss_mw),
        probe.mean(inertia, sound, by_rows.per_inertia_mw_s),
        by_rows.per_load_mw,
        np.column_stack([probe.mean(own, sound, np.nan) for own in room.T]),
    )


class _Probe:
    """Simulates every binding contingency of one limit, with small changes."""

    def __init__(
        self,
        rows: LimitRows,
        binding: list[_Binding],
        points: list[OperatingPoint],
        nudge_mw: FloatArray,
    ) -> None:
        self.rows, self.binding, self.points, self.nudge_mw = rows, binding, points, nudge_mw
        self.hours = np.array([each.row for each in binding])

    def shares(
        self, physics: Physics, *changes: Callable[[int], tuple[OperatingPoint, float]]
    ) -> FloatArray:
        """The share of the limit, by change and contingency. Each change is a point, more loss."""
        asked = [(each, *change(each.row)) for change in changes for each in self.binding]
        return self._run(asked, physics).reshape(len(changes), -1)

    def _run(
        self, asked: Sequence[tuple[_Binding, OperatingPoint, float]], physics: Physics
    ) -> FloatArray:
        sign = self.rows.requirement.sign
        questions = [(point, [each.event, Step(sign * mw)]) for each, point, mw in asked]
        pairs = zip(asked, simulate(questions, physics), strict=True)
        return np.array([judge(r, [self.rows.limits[each.row]]).share for (each, *_), r in pairs])

    def inertia_left_mw_s(self) -> FloatArray:
        """By contingency, the inertia that does not trip."""
        left_mw_s = []
        for row, event, _ in self.binding:
            point = self.points[row]
            lost = [point.case.unit_index(event.unit)] if isinstance(event, Trip) else []
            left_mw_s.append(np.delete(point.inertia_by_unit_mw_s(), lost).sum())
        return np.array(left_mw_s)

    def by_room(self, physics: Physics, shares: FloatArray) -> FloatArray:
        """By contingency and unit, the share of the limit that one more MW of room saves.

        There are many, so they are simulated on one frequency, with the loss that gives `shares`.
        """
        physics, points, upward = replace(physics, model="sfr"), self.points, self.rows.upward
        case = points[0].case
        found = np.full((len(self.binding), len(case.units)), np.nan)
        asked = np.argwhere([points[row].online & case.responds[int(upward)] for row in self.hours])
        if len(asked) > _MOST_ROOMS:
            return found
        plain, more = self.shares(
            physics, lambda r: (points[r], 0.0), lambda r: (points[r], self.nudge_mw[r])
        )
        more_mw = (
            np.nan_to_num((shares - plain) / (more - plain), posinf=0, neginf=0)
            * self.nudge_mw[self.hours]
        )
        before = self._run(
            [(b, points[b.row], mw) for b, mw in zip(self.binding, more_mw, strict=True)], physics
        )
        step_mw = _NUDGE / 2 * np.array([unit.per_unit_mva or 0.0 for unit in case.units])
        roomier = [
            (
                self.binding[n],
                _Roomier(**vars(points[self.hours[n]]), unit=unit, more_mw=step_mw[unit]),
                more_mw[n],
            )
            for n, unit in asked
        ]
        which, unit = asked.T
        found[which, unit] = (before[which] - self._run(roomier, physics)) / step_mw[unit]
        return found

    def mean(
        self, values: FloatArray, sound: BoolArray, otherwise: FloatArray | float
    ) -> FloatArray:
        """By hour, the mean over its contingencies, weighted by their prices."""
        used = sound & np.isfinite(values)
        duals = np.array([each.dual for each in self.binding])[used]
        total, weight = (
            np.bincount(self.hours[used], w, len(self.points))
            for w in (duals * values[used], duals)
        )
        return np.where(weight > 0, total / np.maximum(weight, 1e-300), otherwise)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _Roomier(OperatingPoint):
    """A point at which one unit may respond a little further, either way."""

    unit: int
    more_mw: float

    def room_mw(self) -> tuple[FloatArray, FloatArray]:
        footroom_mw, headroom_mw = super().room_mw()
        more_mw = self.more_mw * (np.arange(len(headroom_mw)) == self.unit)
        return footroom_mw + more_mw, headroom_mw + more_mw


def _next_step(
    loop: Loop, number: int, held: Solved, schedule: Schedule, nudge_mw: FloatArray
) -> tuple[FloatArray, Schedule]:
    """The schedule, moved as the LP moves when one requirement asks a little more, or else less."""
    problem = loop.problem
    rules, before = problem.requirements, problem.solution(*held).schedule
    for way_mw in (nudge_mw, -nudge_mw):
        nudged = replace(rules[number], base_mw=rules[number].base_mw - way_mw)
        problem.set_requirements([*rules[:number], nudged, *rules[number + 1 :]])
        if (solved := problem.held(schedule.online)) is not None:
            break
    problem.set_requirements(rules)
    after = problem.solution(*solved).schedule if solved else before
    changes = {
        name: values + getattr(after, name) - getattr(before, name)
        for name in ("power_mw", "service_mw", "charge_mwh")
        if (values := getattr(schedule, name)) is not None
    }
    return way_mw, replace(schedule, **changes)


def _with_more_inertia(case: Case) -> Case:
    return case.replace(
        units=[
            unit.replace(inertia_s=(1 + _NUDGE) * unit.inertia_s)
            if unit.synchronous and unit.inertia_s
            else unit
            for unit in case.units
        ]
    )
