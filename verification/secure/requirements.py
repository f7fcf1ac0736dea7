"""From a case's limits and its units' credits to the requirements that the MILP holds."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfr import Case, Schedule, Unit
from sfr.governors import GOVERNORS
from sfr.physics import Physics
from sfr.response import FLOOR_FRACTION
from sfr.security.contingencies import may_trip, step_sizes
from sfr.security.credits import Credits, Shape, credits
from sfr.security.limits import Limit, limits_at
from sfr.security.weakened import weakened
from sfr.support.arrays import FloatArray
from uc.constraints.frequency import Requirement

#: A piece that bends a unit's credit by less than this share of the largest loss is not worth its
#: row. In a large fleet that is most of them.
_LEAST_BEND = 2e-4


def limits_by_hour(case: Case) -> list[list[Limit]]:
    """Each limit that gets rows, as it stands in every hour.

    Where nothing bounds how far frequency may go, it must still come to rest above the floor.
    """
    every = [list(own) for own in zip(*(limits_at(case, h) for h in case.hours), strict=True)]
    f0_hz = every[0][0].nominal_hz
    floor_hz = FLOOR_FRACTION * f0_hz
    found = [own for own in every if own[0].measure == "rocof" or own[0].allowed < floor_hz]
    for upward in (True, False):
        bounded = any(own[0].upward == upward and own[0].measure != "rocof" for own in found)
        tested = any(s.upward == upward for s in step_sizes(case)) or may_trip(case, upward).any()
        if tested and not bounded:
            found.append([Limit("settling", upward, floor_hz, f0_hz)] * len(case.hours))
    return found


def make_requirement(
    case: Case, limits: Sequence[Limit], shapes: Sequence[Shape], physics: Physics, exact: bool
) -> Requirement:
    """The requirement of one limit, before any replay has corrected it."""
    upward, hours = limits[0].upward, len(case.hours)
    credit = credits(weakened(case), limits, shapes, physics.valve_limits)
    sizes = [size for size in step_sizes(case) if size.upward == upward]
    need_mw = np.array([size.fixed_mw for size in sizes]).reshape(len(sizes), hours).T
    by_unit = np.stack([size.by_unit for size in sizes], axis=1) if sizes else None
    trips = may_trip(case, upward)
    lost_mw = (case.pmax_mw if upward else -case.pmin_mw) * trips
    least_mw = 1e-9 if exact else _LEAST_BEND * np.c_[need_mw, lost_mw].max(axis=1, keepdims=True)
    slope, intercept_mw = _pieces(credit, least_mw)
    # A hydro unit may do harm before the nadir, and the more so the more room it has.
    online_mw = credit.unit_mw.min(axis=0)
    extra_mw = np.where(trips, 0 * online_mw, np.nan)
    return Requirement(
        limits[0].key,
        upward,
        credit.load_mw,
        need_mw,
        online_mw,
        extra_mw,
        slope,
        intercept_mw,
        by_unit,
    )


def _pieces(credit: Credits, least_mw: FloatArray | float) -> tuple[FloatArray, FloatArray]:
    """Concave straight pieces through the sampled credits, the last of which is a cap."""
    room_mw = credit.room_mw.copy()
    rise_mw, width_mw = np.diff(credit.unit_mw, axis=0), np.diff(room_mw, axis=0)
    slope = np.divide(rise_mw, width_mw, out=rise_mw * 0, where=width_mw > 0)
    slope = np.minimum.accumulate(slope.clip(min=0), axis=0)
    reached_mw = np.concatenate([0 * slope[:1], np.cumsum(slope * width_mw, axis=0)])
    if not reached_mw.any():
        return slope[:0], slope[:0]
    kept = np.ones(reached_mw.shape, dtype=bool)
    for piece in range(1, len(slope)):  # join it to the one before, if that changes little
        from_mw, from_reached_mw = room_mw[piece - 1], reached_mw[piece - 1]
        across_mw = np.maximum(room_mw[piece + 1] - from_mw, 1e-300)
        chord = (reached_mw[piece + 1] - from_reached_mw) / across_mw
        bend_mw = reached_mw[piece] - from_reached_mw - chord * (room_mw[piece] - from_mw)
        joins = bend_mw < least_mw
        kept[piece - 1] = ~joins
        slope[piece] = np.where(joins, chord, slope[piece])
        room_mw[piece] = np.where(joins, from_mw, room_mw[piece])
        reached_mw[piece] = np.where(joins, from_reached_mw, reached_mw[piece])
    slope = np.concatenate([slope, 0 * slope[:1]])
    return slope, np.where(kept & (reached_mw[-1] > 0), reached_mw - slope * room_mw, np.nan)


def rotor_requirement(case: Case) -> Requirement:
    """At least one rotor turns in each hour, and one is left after any trip."""
    each_mw = 1 + case.pmax_mw.max()  # so that one rotor covers the trip of any other
    rotor = np.broadcast_to([unit.synchronous for unit in case.units], case.pmax_mw.shape)
    hourly, none = np.ones(len(case.hours)), np.zeros((0, *rotor.shape))
    extra_mw = np.where(rotor & may_trip(case, True), 1.0, np.nan)
    return Requirement(
        "rotors", True, 0 * hourly, each_mw * hourly, each_mw * rotor, extra_mw, none, none
    )


def lacks_rotors(case: Case, schedule: Schedule) -> bool:
    """Whether a schedule comes so near to breaking `rotor_requirement` that it is worth adding."""
    rotors = (schedule.online & [unit.synchronous for unit in case.units]).sum(axis=1)
    return bool((rotors < 1 + case.security.n_1).any())


def necessary_requirements(case: Case, physics: Physics) -> list[Requirement] | None:
    """What every secure schedule must meet, with no approximation in it; None if that is unknown.

    Frequency must come to rest inside the limit on its extreme, and RoCoF at t = 0+ is the loss
    over the inertia. Both need the whole of the stated loss to arrive.
    """
    lossless = not any(n.r_pu for n in case.lines) and not any(b.shunt_mw for b in case.buses)
    arrives = not case.lines or physics.loads == "held" or (physics.loads == "power" and lossless)
    if case.load_shedding or not (arrives and all(map(_has_exact_credit, case.units))):
        return None
    every = limits_by_hour(case)
    return [rest_requirement(case, limits, physics) for limits in every if not limits[0].window_s]


def rest_requirement(case: Case, limits: Sequence[Limit], physics: Physics) -> Requirement:
    """A limit's requirement, with the settling frequency in place of any extreme."""
    static = [replace(n, measure="settling") if n.measure == "extreme" else n for n in limits]
    shapes = [Shape.first_guess(static[0])] * len(static)
    return replace(make_requirement(case, static, shapes, physics, exact=True), name=limits[0].key)


def _has_exact_credit(unit: Unit) -> bool:
    """Whether its settled response depends on its room alone, and that room is never negative."""
    model = unit.governor_model
    plain = model is None or GOVERNORS[model].allows_proof_with(unit.governor_settings())
    return plain and unit.response_min_mw is None and unit.response_max_mw is None
