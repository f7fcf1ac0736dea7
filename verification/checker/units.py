"""The rules that each unit keeps by itself."""

from collections.abc import Iterator

import numpy as np

from sfr import Case
from sfr.support.arrays import BoolArray, FloatArray
from verification.checker.runs import SAME_H, Run, Violation, or_unlimited, rounding_mw

#: A rule's name, the hours that break it, the words for that, and the figures that they take.
_Rule = tuple[str, BoolArray, str, *tuple[FloatArray | float, ...]]


def check_unit(case: Case, index: int, run: Run) -> Iterator[Violation]:
    """Its availability, output limits, ramps and minimum times."""
    for rule, broken, words, *figures in (*_hourly_rules(case, index, run), *_moves(case, run)):
        for row in np.flatnonzero(broken).tolist():
            values = (np.broadcast_to(figure, broken.shape)[row] for figure in figures)
            yield Violation(case.hours[row], rule, run.unit.name, words.format(*values))


def _hourly_rules(case: Case, index: int, run: Run) -> Iterator[_Rule]:
    unit, on, power, slop = run.unit, run.on, run.power_mw, rounding_mw(run.unit)
    least, most = case.pmin_mw[:, index], case.pmax_mw[:, index]
    obliged = unit.must_run | (case.unit_min_mw.get(unit.name, np.zeros(len(on))) > slop)
    dry = unit.synchronous & (case.unit_max_mw.get(unit.name, np.ones(len(on))) <= 0)
    yield "out_of_service", on & (not unit.in_service), "runs, but is not in service"
    yield "unavailable", on & dry & ~obliged, "spins, but its hourly maximum is 0"
    yield "must_run", obliged & ~on, "is off, but must run"
    yield "output_while_off", ~on & (abs(power) > slop), "is off, but gives {:g} MW", power
    yield "pmin", on & (power < least - slop), "gives {:g} MW, under its minimum {:g}", power, least
    yield "pmax", on & (power > most + slop), "gives {:g} MW, over its maximum {:g}", power, most


def _moves(case: Case, run: Run) -> Iterator[_Rule]:
    unit, power, before, lasted = run.unit, run.power_mw, run.before_mw, run.lasted_h
    starts, stops, stays = run.on & ~run.was_on, ~run.on & run.was_on, run.on & run.was_on
    rise, slop = power - before, rounding_mw(unit)
    most = case.period_h * or_unlimited(unit.ramp_up_mw_per_h)
    yield "ramp_up", stays & (rise > most + 2 * slop), "rises {:g} MW, past {:g}", rise, most
    most = case.period_h * or_unlimited(unit.ramp_down_mw_per_h)
    yield "ramp_down", stays & (-rise > most + 2 * slop), "falls {:g} MW, past {:g}", -rise, most
    most, words = or_unlimited(unit.startup_limit_mw), "starts at {:g} MW, over {:g}"
    yield "startup_limit", starts & (power > most + slop), words, power, most
    most, words = or_unlimited(unit.shutdown_limit_mw), "stops from {:g} MW, over {:g}"
    yield "shutdown_limit", stops & (before > most + slop), words, before, most
    least, words = unit.startup_floor_mw or -np.inf, "starts at {:g} MW, under {:g}"
    yield "startup_limit", starts & (power < least - slop), words, power, least
    least, words = unit.shutdown_floor_mw or -np.inf, "stops from {:g} MW, under {:g}"
    yield "shutdown_limit", stops & (before < least - slop), words, before, least
    due, words = unit.min_up_h, "stops after {:g} h of {:g}"
    yield "min_up", stops & (lasted < due - SAME_H), words, lasted, due
    due, words = unit.min_down_h, "starts after {:g} h off, of {:g}"
    yield "min_down", starts & (lasted < due - SAME_H), words, lasted, due
