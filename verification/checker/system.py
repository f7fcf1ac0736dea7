"""The rules of the whole system: its balance, its reserve and its lines."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr import Case, Schedule
from sfr.support.arrays import FloatArray
from verification.checker.runs import Run, Violation, or_unlimited, rounding_mw


def check_system(case: Case, schedule: Schedule, runs: list[Run]) -> Iterator[Violation]:
    """Generation meets the load, with the reserve in hand and no line over its limit."""
    power_mw = schedule.power_mw * schedule.online
    each_mw = np.array([rounding_mw(unit) for unit in case.units])
    slop_mw = np.maximum(schedule.online @ each_mw, each_mw.min())
    wind_mw = case.wind_mw
    if case.wind_curtailment:
        wind_mw = np.clip(case.load_mw - power_mw.sum(axis=1), 0, case.wind_mw)
    excess_mw = power_mw.sum(axis=1) + wind_mw - case.load_mw
    for row in np.flatnonzero(abs(excess_mw) > slop_mw).tolist():
        rule, side = ("surplus", "over") if excess_mw[row] > 0 else ("shortfall", "under")
        detail = f"generation is {abs(excess_mw[row]):.2f} MW {side} the load"
        yield Violation(case.hours[row], rule, None, detail)

    if case.reserve_mw.any():
        held_mw = sum(
            (_reserve_mw(case, index, run) for index, run in enumerate(runs)), 0 * slop_mw
        )
        for row in np.flatnonzero(held_mw < case.reserve_mw - 2 * slop_mw).tolist():
            detail = f"spinning reserve is {held_mw[row]:.1f} MW of {case.reserve_mw[row]:g}"
            yield Violation(case.hours[row], "reserve", None, detail)

    if any(line.limit_mw for line in case.lines):
        limit_mw = np.array([line.limit_mw or np.inf for line in case.lines])
        for row, flow_mw in enumerate(_flows_mw(case, power_mw, wind_mw)):
            for index in np.flatnonzero(abs(flow_mw) > limit_mw + slop_mw[row]):
                detail = f"carries {abs(flow_mw[index]):.1f} MW, over {limit_mw[index]:g}"
                yield Violation(case.hours[row], "line_limit", case.lines[index].name, detail)


def _reserve_mw(case: Case, index: int, run: Run) -> FloatArray:
    """How much more a machine could have given in each hour."""
    unit = run.unit
    ramped_mw = run.before_mw + case.period_h * or_unlimited(unit.ramp_up_mw_per_h)
    reach_mw = np.where(run.was_on, ramped_mw, or_unlimited(unit.startup_limit_mw))
    reach_mw = np.fmin(reach_mw, case.pmax_mw[:, index])
    leaving_mw = np.where(np.r_[run.on[1:], True], np.inf, or_unlimited(unit.shutdown_limit_mw))
    spare_mw = np.minimum(reach_mw, leaving_mw) - run.power_mw
    return spare_mw.clip(min=0) * run.on * (unit.kind == "machine")


def _flows_mw(case: Case, power_mw: FloatArray, wind_mw: FloatArray) -> Iterator[FloatArray]:
    """Each hour's DC flows, from the bus angles. The loads absorb any imbalance."""
    size = len(case.buses)
    start = np.array([case.bus_index[line.from_bus] for line in case.lines])
    end = np.array([case.bus_index[line.to_bus] for line in case.lines])
    mw_per_rad = np.array([(case.base_mva or 0) / line.x_pu / line.tap for line in case.lines])
    shift_rad = np.radians([line.shift_deg for line in case.lines])
    places = np.r_[start, end, start, end], np.r_[start, end, end, start]
    values = np.r_[mw_per_rad, mw_per_rad, -mw_per_rad, -mw_per_rad]
    factors = splu(sparse.csc_array((values, places), shape=(size, size))[:-1, :-1])
    pushed_mw = mw_per_rad * shift_rad
    pushed_mw = np.bincount(start, pushed_mw, size) - np.bincount(end, pushed_mw, size)
    for hour, output_mw, taken_mw in zip(case.hours, power_mw, wind_mw, strict=True):
        injected_mw = np.bincount(case.unit_bus, output_mw, size) - case.load_by_bus_mw(hour)
        injected_mw += case.bus_share * taken_mw
        injected_mw -= case.bus_share * injected_mw.sum()
        angle_rad = np.r_[factors.solve((injected_mw + pushed_mw)[:-1]), 0]
        yield mw_per_rad * (angle_rad[start] - angle_rad[end] - shift_rad)
