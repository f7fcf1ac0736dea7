"""Output limits, ramps and spinning reserve: eqs. (18), (23) and (24), in a tighter form."""

from operator import attrgetter

import linopy
import numpy as np

from uc.frame import Frame, Term


def add_generation(frame: Frame) -> None:
    """With r the reserve, Δ the length of a period, and SU and SD the start and stop limits:

    Pmin·u ≤ p;  p + r ≤ Pmax·u - (Pmax - SU)·v - (Pmax - SD)·w[t+1];  Σ r ≥ reserve_mw
    -Δ·ramp_down ≤ p[t] - p[t-1] ≤ Δ·ramp_up - r[t], while the unit stays on
    p ≥ startup_floor_mw·v;  p ≥ shutdown_floor_mw·w[t+1]
    """
    reach: list[Term] = [(1, frame.power)]
    if frame.case.reserve_mw.any():
        reach.append((1, _reserve(frame)))
    _add_limits(frame, reach)
    _add_ramps(frame, reach)


def _reserve(frame: Frame) -> linopy.Variable:
    machines = frame.per_unit(lambda unit: unit.kind == "machine") > 0
    reserve = frame.variable("reserve_mw", 0, frame.pmax_mw, machines)
    words = "is {:g} MW short of spinning reserve"
    held = frame.total([(1, reserve)]).sum("unit") + frame.slack("reserve_short_mw", words)
    frame.require("reserve", held, ">=", frame.hourly(frame.case.reserve_mw))
    return reserve


def _add_limits(frame: Frame, reach: list[Term]) -> None:
    power, online, start = frame.power, frame.online, frame.start
    pmin_mw, pmax_mw, free = frame.pmin_mw, frame.pmax_mw, frame.table(~frame.must_be_on)
    # For a unit that is on in any case, the variable's bounds say most of this already.
    floored = (pmin_mw > 0) | (free & (pmin_mw < 0))
    frame.require("min_output", [(1, power), (-pmin_mw, online)], ">=", 0, floored)
    reserves = frame.per_unit(lambda unit: unit.kind == "machine" and len(reach) > 1) > 0
    capped = free | frame.switches | reserves | (pmax_mw < 0)

    stops_next = frame.lagged(frame.stop, -1, -1)
    for column, event in (("startup_floor_mw", start), ("shutdown_floor_mw", stops_next)):
        if (floor_mw := frame.per_unit(attrgetter(column))).any():
            frame.require(column, [(1, power), (-floor_mw, event)], ">=", 0, floor_mw > 0)

    starting_mw = (pmax_mw - frame.per_unit(lambda u: u.startup_limit_mw, np.inf)).clip(min=0)
    stopping_mw = (pmax_mw - frame.per_unit(lambda u: u.shutdown_limit_mw, np.inf)).clip(min=0)
    excess = [*reach, (-pmax_mw, online)]
    # A unit that may run for a single hour meets the lower of its two limits, not both cuts.
    brief = frame.per_unit(lambda unit: unit.min_up_h) <= frame.case.period_h
    shared_mw = starting_mw.clip(max=stopping_mw) * brief
    cut: list[Term] = [(starting_mw, start), (stopping_mw - shared_mw, stops_next)]
    frame.require("max_output", excess + cut, "<=", 0, capped)
    cut = [(starting_mw - shared_mw, start), (stopping_mw, stops_next)]
    frame.require("max_output_stopping", excess + cut, "<=", 0, (shared_mw > 0) & frame.switches)


def _add_ramps(frame: Frame, reach: list[Term]) -> None:
    if all(u.ramp_up_mw_per_h is None and u.ramp_down_mw_per_h is None for u in frame.case.units):
        return
    online, start, stop = frame.online, frame.start, frame.stop
    pmin_mw = frame.per_unit(lambda unit: unit.output_range_mw[0])
    pmax_mw = frame.per_unit(lambda unit: unit.pmax_mw)
    period_h, span_mw = frame.case.period_h, pmax_mw - pmin_mw.clip(max=0)
    up_mw = (period_h * frame.per_unit(lambda u: u.ramp_up_mw_per_h, np.inf)).clip(max=span_mw)
    down_mw = (period_h * frame.per_unit(lambda u: u.ramp_down_mw_per_h, np.inf)).clip(max=span_mw)
    starting_mw = frame.per_unit(lambda u: u.startup_limit_mw, np.inf).clip(max=pmax_mw)
    stopping_mw = frame.per_unit(lambda u: u.shutdown_limit_mw, np.inf).clip(max=pmax_mw)

    initial_mw = frame.first * frame.was_on * frame.per_unit(lambda unit: unit.initial_mw)
    unknown = frame.per_unit(lambda unit: unit.initially_on and unit.initial_mw is None) > 0
    known = ~(frame.first & unknown)
    # The hour before the horizon may lie below Pmin.
    least_before_mw = pmin_mw.where(~frame.first, np.minimum(pmin_mw, initial_mw))
    before = frame.lagged(frame.power, 1, 1)

    rise = [*reach, (-1, before), (-up_mw, online), (up_mw - starting_mw, start)]
    rise.append((least_before_mw, stop))
    frame.require("ramp_up", rise, "<=", initial_mw, known & (up_mw < pmax_mw - least_before_mw))
    fall: list[Term] = [(1, before), (-1, frame.power), (-down_mw, online)]
    fall += [(down_mw + pmin_mw, start), (-stopping_mw, stop)]
    frame.require("ramp_down", fall, "<=", -initial_mw, known & (down_mw < pmax_mw - pmin_mw))
