"""The objective: eqs. (15) and (19)-(22), with cost curves and start-up steps."""

import numpy as np
import xarray as xr

from sfr import InputError
from sfr.errors import listing
from uc.frame import Frame, Term


def add_costs(frame: Frame) -> None:
    """With Δ the length of a period:

    Σ Δ·(bid·p + no_load_cost·u + curve(p)) + startup_cost·v + shutdown_cost·w
    """
    case = frame.case
    unpriced = [
        unit.name
        for unit in case.units
        if unit.cost_per_mwh is None
        and not unit.cost_curve
        and unit.name not in case.unit_cost_per_mwh
        if unit.in_service
        and (unit.pmax_mw or unit.pmin_mw)
        and unit.kind not in ("battery", "load")
    ]
    if unpriced:
        raise InputError(f"units.csv ({listing(unpriced)}): scheduling needs cost_per_mwh.")
    frame.pay(
        (case.period_h * bids(frame), frame.power),
        ([case.period_h * unit.no_load_cost for unit in case.units], frame.online),
        ([unit.startup_cost for unit in case.units], frame.start),
        ([unit.shutdown_cost for unit in case.units], frame.stop),
    )
    _add_curves(frame)
    _add_startup_steps(frame)


def bids(frame: Frame) -> xr.DataArray:
    """The cost of a MWh, by hour and unit."""
    bid = frame.table([unit.cost_per_mwh or 0.0 for unit in frame.case.units])
    for name, values in frame.case.unit_cost_per_mwh.items():
        bid.values[:, frame.case.unit_index(name)] = values
    return bid


def _add_curves(frame: Frame) -> None:
    """A convex curve is its first segment, and a surcharge on the output past each bend."""
    units = frame.case.units
    points = max(len(unit.cost_curve) for unit in units)
    if not points:
        return
    slope, bend_mw = np.zeros((2, points, len(units)))
    at_zero = np.zeros(len(units))
    for index, unit in enumerate(units):
        if unit.cost_curve:
            power_mw, cost = (np.array(unit.cost_curve) * [1, frame.case.period_h]).T
            slope[: len(cost) - 1, index] = np.diff(np.diff(cost) / np.diff(power_mw), prepend=0)
            bend_mw[: len(cost), index] = power_mw
            at_zero[index] = cost[0] - slope[0, index] * power_mw[0]
    frame.pay((slope[0], frame.power), (at_zero, frame.online))
    for bend in range(1, points - 1):
        bends = frame.table(slope[bend] > 0)
        most_mw = (frame.pmax_mw - frame.table(bend_mw[bend])).clip(min=0)
        past = frame.variable(f"past_bend_{bend}_mw", 0, most_mw, bends)
        rows = [(1, past), (-1, frame.power), (bend_mw[bend], frame.online)]
        frame.require(f"cost_curve_{bend}", rows, ">=", 0, bends)
        frame.pay((slope[bend], past))


def _add_startup_steps(frame: Frame) -> None:
    """A start pays the coldest cost, less the discount that a recent stop has earned."""
    units = frame.case.units
    count = max(len(unit.startup_steps) for unit in units)
    if not count:
        return
    coldest = np.array([unit.startup_steps[-1][1] if unit.startup_steps else 0.0 for unit in units])
    frame.pay((coldest, frame.start))
    stopped_h = np.array(
        [np.inf if u.initially_on else -(u.initial_hours or -np.inf) for u in units]
    )
    off_h = stopped_h + frame.case.period_h * np.arange(len(frame.hours))[:, None] + 1e-9
    shortest = frame.periods([unit.min_down_h for unit in units]).clip(min=1)
    claims: list[Term] = [(-1, frame.start)]
    for step in range(count - 1):
        from_h, until_h, discount = np.zeros((3, len(units)))
        for index, unit in enumerate(units):
            if step + 1 < len(steps := unit.startup_steps):
                from_h[index], until_h[index] = steps[step][0] if step else 0, steps[step + 1][0]
                discount[index] = coldest[index] - steps[step][1]
        offered = frame.table(discount > 0) & frame.switches
        claim = frame.variable(f"warm_start_{step}", 0, 1, offered)
        earlier = frame.table(1.0 * ((from_h <= off_h) & (off_h < until_h)))
        lags = np.maximum(frame.periods(from_h), shortest), frame.periods(until_h) - 1
        rows: list[Term] = [(1, claim), (-1, frame.lagged(frame.stop, *lags))]
        frame.require(f"startup_step_{step}", rows, "<=", earlier, offered)
        frame.pay((-discount, claim))
        claims.append((1, claim))
    stepped = frame.per_unit(lambda unit: len(unit.startup_steps)) > 1
    frame.require("startup_once", claims, "<=", 0, stepped & frame.switches)
