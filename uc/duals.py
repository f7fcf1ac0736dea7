"""Reading marginal prices from the duals of an LP."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from sfr.support.arrays import FloatArray
from uc.constraints.frequency import Requirement
from uc.formulation import Solved
from uc.prices import HourPrices, Prices
from uc.problem import Problem
from uc.solver.matrix import Dispatch

_TRACE = 1e-5


@dataclass(frozen=True, eq=False)
class Exchange:
    """What a MW of one requirement's credit stands for, by hour."""

    per_loss_mw: FloatArray  # the credit that one more MW of loss takes
    per_inertia_mw_s: FloatArray  # the credit that one more MW·s gives
    per_load_mw: FloatArray  # by hour and step: how a step grows with the load
    #: By hour and unit, the credit for one more MW of room. NaN leaves it to the rows.
    per_room_mw: FloatArray | float = np.nan


def read_prices(problem: Problem, solved: Solved, exchanges: Mapping[str, Exchange]) -> Prices:
    """The prices of a solved LP. Requirements that have no exchange rate are left out."""
    case, frame, (built, result) = problem.case, problem.frame, solved
    at = built.dispatch(result)

    def duals(name: str) -> FloatArray:
        return result.duals_at(built.program.rows(frame.model.constraints[name]))

    loss, inertia, by_load = np.zeros((3, len(case.hours)))
    service = np.zeros(case.pmax_mw.shape)
    if "min_inertia" in frame.model.constraints:
        inertia += duals("min_inertia")
    for rule, rows in zip(problem.requirements, built.rows, strict=True):
        if (exchange := exchanges.get(rule.name)) is None:
            continue
        each = result.duals_at(rows.contingencies)
        steps, trips = np.split(each, [each.shape[1] - len(case.units)], axis=1)
        credit = each.sum(axis=1)
        loss += credit * exchange.per_loss_mw * rule.upward
        inertia += credit * exchange.per_inertia_mw_s
        by_load += (steps * exchange.per_load_mw).sum(axis=1) * exchange.per_loss_mw
        by_load -= credit * rule.base_mw / np.maximum(case.load_mw, 1e-9)  # load damping
        # A unit's response is no help against its own trip. Only a service is held both ways.
        helps = rule.upward | np.array([unit.offers_service for unit in case.units])
        by_rows = (credit[:, None] - trips) * _slope(problem, rule, at)
        measured = credit[:, None] * exchange.per_room_mw
        service += np.where(np.isnan(measured), by_rows, measured) * helps

    loss, inertia, by_load, service = (
        np.where(abs(cost) > _TRACE / 100, cost / case.period_h, 0.0)
        for cost in (loss, inertia, by_load, service)
    )
    energy, by_bus = frame.energy_prices(duals) if frame.energy_prices else (None, None)
    responding = [n for n, unit in enumerate(case.units) if unit.governor_model]
    hours = []
    for row, hour in enumerate(case.hours):
        buses = None
        if by_bus is not None and np.ptp(by_bus[row]) > _TRACE:
            buses = dict(zip(case.bus_index, (by_bus[row] + by_load[row]).tolist(), strict=True))
        hours.append(
            HourPrices(
                hour,
                case.time(hour),
                None if energy is None else float(energy[row] + by_load[row]),
                float(inertia[row]),
                float(loss[row]),
                {
                    case.unit_names[n]: float(service[row, n])
                    for n in responding
                    if at.online[row, n]
                },
                buses,
            )
        )
    return Prices(tuple(hours))


def _slope(problem: Problem, rule: Requirement, at: Dispatch) -> FloatArray:
    """By hour and unit, the credit for one more MW of room."""
    pieces_mw = rule.pieces_mw(problem.case, at)
    active = pieces_mw <= np.fmin.reduce(pieces_mw, axis=0, initial=np.inf) + _TRACE
    return np.nan_to_num(np.fmin.reduce(np.where(active, rule.slope, np.nan), 0, initial=np.nan))
