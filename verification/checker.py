"""Checking a schedule against a case's rules, and pricing it. It shares no code with the MILP."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr import Case, Schedule, Unit
from sfr.support.arrays import BoolArray, FloatArray

#: How far a figure may be from the truth when it is rounded to 0.1 MW.
ROUNDING_MW = 0.05 + 1e-6


@dataclass(frozen=True)
class Violation:
    """One broken rule."""

    hour: int
    rule: str
    subject: str | None  # the unit or line, if any
    detail: str

    def __str__(self) -> str:
        return f"hour {self.hour}, {self.subject + ' ' if self.subject else ''}{self.detail}"


@dataclass(frozen=True, eq=False)
class _Run:
    """One unit through the schedule. NaN stands for what is not known."""

    unit: Unit
    on: BoolArray
    power_mw: FloatArray
    was_on: BoolArray  # in the hour before
    before_mw: FloatArray
    lasted_h: FloatArray  # how long the state of the hour before had lasted


def _runs(case: Case, schedule: Schedule, from_start: bool) -> Iterator[_Run]:
    for unit, on, power_mw in zip(case.units, schedule.online.T, schedule.power_mw.T, strict=True):
        # The case's initial state says nothing of a schedule that begins later.
        was_on = np.r_[unit.initially_on if from_start else on[0], on[:-1]]
        known = from_start and unit.initial_mw is not None
        before_mw = np.r_[unit.initial_mw if known else np.nan, power_mw[:-1]]
        lasted = abs(unit.initial_hours or np.inf) if from_start else np.inf
        lasted_h = []
        for changed in (on != was_on).tolist():
            lasted_h.append(lasted)
            lasted = 1 if changed else lasted + 1
        yield _Run(unit, on, power_mw, was_on, before_mw, np.array(lasted_h, dtype=float))


def _cut(case: Case, schedule: Schedule) -> tuple[Case, list[_Run]]:
    schedule.require_match(case)
    runs = list(_runs(case, schedule, schedule.first_hour == case.first_hour))
    return case.window(schedule.hours[0], schedule.hours[-1]), runs


def _or_unlimited(limit_mw: float | None) -> float:
    return np.inf if limit_mw is None else limit_mw


def check_schedule(case: Case, schedule: Schedule) -> tuple[Violation, ...]:
    """Every rule that the schedule breaks, by hour. Rounding to 0.1 MW breaks none."""
    case, runs = _cut(case, schedule)
    found = [v for index, run in enumerate(runs) for v in _check_unit(case, index, run)]
    found += _check_system(case, schedule, runs)
    return tuple(sorted(found, key=lambda violation: violation.hour))


def _check_unit(case: Case, index: int, run: _Run) -> Iterator[Violation]:
    unit, on, power, before, lasted = run.unit, run.on, run.power_mw, run.before_mw, run.lasted_h
    starts, stops, stays = on & ~run.was_on, ~on & run.was_on, on & run.was_on
    obliged = unit.must_run | (case.unit_min_mw.get(unit.name, np.zeros(len(on))) > ROUNDING_MW)
    dry = unit.synchronous & (case.unit_max_mw.get(unit.name, np.ones(len(on))) <= 0)
    up, down = _or_unlimited(unit.ramp_up_mw_per_h), _or_unlimited(unit.ramp_down_mw_per_h)
    first, last = _or_unlimited(unit.startup_limit_mw), _or_unlimited(unit.shutdown_limit_mw)
    least, most, slop = case.pmin_mw[:, index], case.pmax_mw[:, index], ROUNDING_MW
    rules = (
        ("out_of_service", on & (not unit.in_service), "runs, but is not in service", 0, 0),
        ("unavailable", on & dry & ~obliged, "spins, but its hourly maximum is 0", 0, 0),
        ("must_run", obliged & ~on, "is off, but must run", 0, 0),
        ("output_while_off", ~on & (abs(power) > slop), "is off, but gives {:g} MW", power, 0),
        (
            "pmin",
            on & (power < least - slop),
            "gives {:g} MW, under its minimum {:g}",
            power,
            least,
        ),
        ("pmax", on & (power > most + slop), "gives {:g} MW, over its maximum {:g}", power, most),
        (
            "ramp_up",
            stays & (power - before > up + 2 * slop),
            "rises {:g} MW, past {:g}",
            power - before,
            up,
        ),
        (
            "ramp_down",
            stays & (before - power > down + 2 * slop),
            "falls {:g} MW, past {:g}",
            before - power,
            down,
        ),
        (
            "startup_limit",
            starts & (power > first + slop),
            "starts at {:g} MW, over {:g}",
            power,
            first,
        ),
        (
            "shutdown_limit",
            stops & (before > last + slop),
            "stops from {:g} MW, over {:g}",
            before,
            last,
        ),
        (
            "min_up",
            stops & (lasted < unit.min_up_h),
            "stops after {:g} h of {:g}",
            lasted,
            unit.min_up_h,
        ),
        (
            "min_down",
            starts & (lasted < unit.min_down_h),
            "starts after {:g} h off, of {:g}",
            lasted,
            unit.min_down_h,
        ),
    )
    for rule, broken, words, value, limit in rules:
        for row in np.flatnonzero(broken):
            figures = (np.broadcast_to(figure, on.shape)[row] for figure in (value, limit))
            yield Violation(case.hours[row], rule, unit.name, words.format(*figures))


def _check_system(case: Case, schedule: Schedule, runs: list[_Run]) -> Iterator[Violation]:
    power_mw = schedule.power_mw * schedule.online
    slop_mw = ROUNDING_MW * np.maximum(schedule.online.sum(axis=1), 1)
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


def _reserve_mw(case: Case, index: int, run: _Run) -> FloatArray:
    """How much more a machine could have given in each hour."""
    unit = run.unit
    ramped_mw = run.before_mw + _or_unlimited(unit.ramp_up_mw_per_h)
    reach_mw = np.where(run.was_on, ramped_mw, _or_unlimited(unit.startup_limit_mw))
    reach_mw = np.fmin(reach_mw, case.pmax_mw[:, index])
    leaving_mw = np.where(np.r_[run.on[1:], True], np.inf, _or_unlimited(unit.shutdown_limit_mw))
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


def schedule_cost(case: Case, schedule: Schedule) -> float | None:
    """What the schedule costs, eq. (15). None if a unit that produces has no price."""
    case, runs = _cut(case, schedule)
    total = 0.0
    for run in runs:
        unit, power_mw = run.unit, run.power_mw * run.on
        bid = case.unit_cost_per_mwh.get(unit.name, unit.cost_per_mwh)
        if bid is None and not unit.cost_curve and power_mw.any():
            return None
        total += np.sum(power_mw * (0.0 if bid is None else bid)) + unit.no_load_cost * run.on.sum()
        if unit.cost_curve:
            points_mw, costs = zip(*unit.cost_curve, strict=True)
            total += np.interp(power_mw[run.on], points_mw, costs).sum()
        total += unit.shutdown_cost * (run.was_on & ~run.on).sum()
        for off_h in run.lasted_h[run.on & ~run.was_on]:
            steps = [cost for n, (h, cost) in enumerate(unit.startup_steps) if h <= off_h or not n]
            total += unit.startup_cost + (steps[-1] if steps else 0.0)
    return float(total)
