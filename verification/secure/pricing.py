"""The prices of a secure schedule: the duals of its rows, set right by the simulator.

A row's credits are only first-order. So wherever one binds, the simulator is asked what the LP's
own next step is really worth, in MW of loss, and what more inertia is worth.
"""

from dataclasses import replace

import numpy as np

from sfr import Case, OperatingPoint, Schedule, Step, Trip
from sfr.case.events import Event
from sfr.case.point import nominal_hz
from sfr.physics import Physics
from sfr.security.contingencies import step_sizes
from sfr.security.verdict import judge
from sfr.security.weakened import weakened
from sfr.simulate import simulate
from sfr.support.arrays import FloatArray
from uc import Solution
from uc.duals import Exchange, read_prices
from uc.problem import Solved
from uc.solver.deadline import Deadline
from verification.secure.calibration import LimitRows, Results
from verification.secure.loop import Loop

#: The nudge, as a share of the credits and of the inertia.
_NUDGE = 4e-3
#: Past this factor from the rows' own figure, a simulated one has met a kink, and is not used.
_PLAUSIBLE = 2.0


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
    relaxed_prices = relaxed and read_prices(problem, relaxed, exchanges)
    return replace(solution, prices=prices, relaxed_prices=relaxed_prices)


def _exchange(
    loop: Loop,
    rows: LimitRows,
    held: Solved,
    schedule: Schedule,
    results: Results,
    physics: Physics,
) -> Exchange:
    case, number = (
        loop.case,
        [n.name for n in loop.problem.requirements].index(rows.requirement.name),
    )
    rule, (built, result) = rows.requirement, held
    more_load = case.replace(load_mw=case.load_mw + 1, bus_load_mw={}, lines=())
    pairs = zip(step_sizes(more_load), step_sizes(case), strict=True)
    growth = [more.fixed_mw - size.fixed_mw for more, size in pairs if size.upward == rows.upward]
    per_load_mw = np.reshape(growth, (len(growth), len(case.hours))).T
    per_loss_mw, per_inertia_mw_s = (
        np.ones(len(case.hours)),
        rows.inertia_credit() * 2 / nominal_hz(case),
    )
    duals = result.duals_at(built.rows[number].contingencies)
    binding = [
        (row, tried.contingency.event, duals[row, column])
        for row, own in enumerate(results)
        for tried in own
        if (column := rows.column(tried.contingency)) is not None and duals[row, column] > 1e-9
    ]
    if not binding or not (rows.fitted or case.lines):
        return Exchange(per_loss_mw, per_inertia_mw_s, per_load_mw)

    nudge_mw = _NUDGE * (rule.base_mw + rule.credits_mw(case, built.dispatch(result)).sum(axis=1))
    nudge_mw, moved = _next_step(loop, number, held, schedule, nudge_mw)
    weak = weakened(case)
    points, moved_points = (loop.state(each)[0] for each in (schedule, moved))
    heavier = _with_more_inertia(weak)
    questions: list[tuple[OperatingPoint, list[Event]]] = []
    for row, event, _ in binding:
        point = replace(points[row], case=weak)
        questions += [
            (point, [event]),
            (point, [event, Step(rule.sign * abs(nudge_mw[row]))]),
            (replace(moved_points[row], case=weak), [event]),
            (replace(point, case=heavier), [event]),
        ]
    responses = iter(simulate(questions, physics))
    weight, loss, inertia = np.zeros((3, len(case.hours)))
    for row, event, dual in binding:
        base, *others = (judge(next(responses), [rows.limits[row]]).share for _ in range(4))
        by_loss, by_step, by_inertia = (share - base for share in others)
        by_credit = -by_step / nudge_mw[row]
        ratio = by_loss / abs(nudge_mw[row]) / by_credit if by_credit > 0 else np.nan
        if 1 / _PLAUSIBLE < ratio < _PLAUSIBLE and np.isfinite(by_inertia):
            by_unit_mw_s = replace(points[row], case=weak).inertia_by_unit_mw_s()
            left_mw_s = by_unit_mw_s.sum() - sum(
                by_unit_mw_s[case.unit_index(e.unit)] for e in [event] if isinstance(e, Trip)
            )
            weight[row] += dual
            loss[row] += dual * ratio
            inertia[row] -= dual * by_inertia / (_NUDGE * left_mw_s) / by_credit
    np.divide(loss, weight, out=per_loss_mw, where=weight > 0)
    np.divide(inertia, weight, out=per_inertia_mw_s, where=weight > 0)
    return Exchange(per_loss_mw, per_inertia_mw_s, per_load_mw)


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
