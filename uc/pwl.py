"""Method `pwl`, the paper's own: a max-affine fit of g, eq. (30), embedded by eqs. (33)-(34)."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from sfr import Case, Fleet, InputError, Schedule, tolerable_loss
from sfr.aggregate import load_damping_mw_per_hz, unit_terms
from sfr.closed_form import overshoot
from sfr.errors import no_schedule, spans
from sfr.security.contingencies import largest_step_mw
from sfr.security.limits import limits_at, limits_in_force
from sfr.security.weakened import weakened
from sfr.support.arrays import FloatArray
from sfr.support.progress import Progress
from uc import max_affine
from uc.constraints.frequency import PREFIX
from uc.frame import TRACE_MW, Frame
from uc.infeasibility import closest
from uc.omissions import omissions
from uc.options import DEFAULT_PIECES
from uc.problem import Problem
from uc.solution import Solution

_MOST_PIECES = 32
_SAMPLES = 2000


def limit_function(fleet: Fleet, allowed_hz: ArrayLike, loss_mw: ArrayLike) -> FloatArray:
    """g of eq. (30), which is at least 1 where the nadir holds. Like the paper, it takes D as 0."""
    return fleet.droop_gain * np.asarray(allowed_hz) / np.asarray(loss_mw) - overshoot(fleet)


@dataclass(frozen=True, eq=False)
class PwlFit:
    """Planes in (R_T, M, F_T), in MW/Hz and MW·s/Hz, whose maximum stands for g.

    The first term of g is linear already, so only the second is fitted, and one fit serves every
    size of step. The errors are on a fresh seeded draw of whole commitments. `most_overestimate`
    also tries each unit alone, where the planes do worst; it is the worst found, not a bound.
    """

    overshoot_planes: FloatArray
    reheat_s: float
    rms_error: float
    most_overestimate: float

    def planes(self, allowed_hz: float, loss_mw: float) -> FloatArray:
        """The π_j of eq. (33), one a row: three slopes, then the constant."""
        return self.overshoot_planes + np.array([allowed_hz / loss_mw, 0, 0, 0])


def _fit_data(case: Case, online: FloatArray, reheat_s: float) -> tuple[FloatArray, FloatArray]:
    """(R_T, M, F_T) of each commitment, and the second term of its g."""
    terms = unit_terms(case)
    fleet = replace(terms, damping=terms.damping * 0).fleet(online, reheat_s=reheat_s)
    return np.c_[fleet.droop_gain, fleet.inertia, fleet.hp_gain], -overshoot(fleet)


def _overestimates(
    case: Case, planes: FloatArray, online: FloatArray, reheat_s: float
) -> FloatArray:
    points, values = _fit_data(case, online, reheat_s)
    return max_affine.evaluate(planes, points) - values


def fit_pwl(case: Case, pieces: int = DEFAULT_PIECES, reheat_s: float | None = None) -> PwlFit:
    """Fit g over the fleets that the case's units can form, within the bounds (29).

    The common T defaults to the mean of all units, weighted by K/R.
    """
    if not 1 <= pieces <= _MOST_PIECES:
        raise InputError(f"pieces is {pieces}, but it must be from 1 to {_MOST_PIECES}.")
    terms = unit_terms(case)
    rotors = terms.inertia > 0
    if not terms.droop_gain.any():
        raise InputError(f"{case.name}: method pwl needs units with a reheat governor.")
    reheat_s = float(terms.fleet(rotors, reheat_s=reheat_s).reheat_s)
    random = np.random.default_rng(2014)
    # Commitments of every size, relaxed a little as in the paper. Most of the box (29) holds no
    # real fleet, and part of it has F_T above R_T.
    shape = (2 * _SAMPLES, len(rotors))
    online = random.random(shape) < random.uniform(0.15, 1, (shape[0], 1))
    online[np.arange(shape[0]), random.choice(np.flatnonzero(rotors), shape[0])] = True
    relaxed = np.where(online, random.uniform(0.9, 1, shape), random.uniform(0, 0.1, shape))
    relaxed[::2] = online[::2]
    planes = max_affine.fit(*_fit_data(case, relaxed[:_SAMPLES], reheat_s), pieces)
    error = _overestimates(case, planes, online[_SAMPLES:] * 1.0, reheat_s)
    alone = _overestimates(case, planes, np.eye(len(rotors))[rotors], reheat_s)
    worst = max(error.max(), alone.max(), 0.0)
    return PwlFit(planes, reheat_s, float(np.sqrt(np.mean(error**2))), float(worst))


def _add_rows(frame: Frame, fit: PwlFit, allowed_hz: FloatArray, loss_mw: FloatArray) -> None:
    terms = unit_terms(weakened(frame.case))
    by_unit = np.array([terms.droop_gain, terms.inertia, terms.hp_gain])
    sums = []
    for name, term in zip(("droop_gain", "inertia", "hp_gain"), by_unit, strict=True):
        total = frame.model.add_variables(0, term.sum(), [frame.hours], name=PREFIX + name)
        rows = total - (frame.table(term) * frame.online).sum("unit")
        frame.require(f"{PREFIX}{name}_sum", rows, "=", 0)  # eqs. (25)-(27)
        sums.append(total)

    # above[i, j] is the most that piece i can exceed piece j within the bounds (29). The lower
    # bounds are taken as 0, which also holds for a unit with no governor.
    apart = fit.overshoot_planes[:, None] - fit.overshoot_planes
    above = (apart[..., :3].clip(min=0) @ by_unit.sum(axis=1) + apart[..., 3]).clip(min=0)
    planes = np.array(
        [fit.planes(hz, mw or 1.0) for hz, mw in zip(allowed_hz, loss_mw, strict=True)]
    )
    pieces = [
        sum((frame.hourly(plane[i]) * sums[i] for i in (1, 2)), frame.hourly(plane[0]) * sums[0])
        + frame.hourly(plane[3])
        for plane in planes.transpose(1, 2, 0)
    ]
    greatest = pieces[0]
    for number, piece in enumerate(pieces[1:], start=1):  # eqs. (14) and (34)
        name = f"{PREFIX}max_{number}"
        t = frame.model.add_variables(coords=[frame.hours], name=name)
        v = frame.model.add_variables(coords=[frame.hours], name=f"{name}_choice", binary=True)
        frame.require(f"{name}_a", t - greatest, ">=", 0)
        frame.require(f"{name}_b", t - piece, ">=", 0)
        frame.require(f"{name}_c", t - greatest - above[number, :number].min() * v, "<=", 0)
        big = above[:number, number].max()
        frame.require(f"{name}_d", t - piece + big * v, "<=", big)
        greatest = 1 * t
    short = frame.slack(f"{PREFIX}g_short")
    frame.require(f"{PREFIX}g", greatest + short, ">=", 1, frame.hourly(loss_mw > 0))

    # Some piece must reach 1, so the units' best shares of a piece must too. This row rules out
    # no schedule, but without it the big-M rows leave the solver no useful bound.
    lacking = 1 - planes[..., 3]
    if (lacking > 0).all():
        share = frame.table((planes[..., :3] @ by_unit / lacking[..., None]).max(axis=1))
        reached = (share * frame.online).sum("unit") + short / lacking.min()
        frame.require(f"{PREFIX}some_piece", reached, ">=", 1, frame.hourly(loss_mw > 0))


def _fit_notes(
    case: Case, fit: PwlFit, schedule: Schedule, allowed_hz: FloatArray, loss_mw: FloatArray
) -> list[str]:
    """How good the fit is, and the hours in which it promised more than eq. (9) gives."""
    # A trace of every unit keeps the formula defined where nothing runs.
    online, limited = schedule.online + 1e-9, loss_mw > 0
    here = _overestimates(case, fit.overshoot_planes, online[limited], fit.reheat_s).max(initial=0)
    count = len(fit.overshoot_planes)
    notes = [
        f"The fit of g by {count} plane{'s' * (count > 1)}, at T = {fit.reheat_s:.3g} s, has an "
        f"RMS error of {fit.rms_error:.3f}. It overestimates g, whose limit is 1, by up to "
        f"{max(fit.most_overestimate, here):.3f} on the fleets tried, and by up to {here:.3f} on "
        "this schedule."
    ]
    fleet = unit_terms(case).fleet(online, load_damping_mw_per_hz(case, case.load_mw))
    if missed := np.flatnonzero(tolerable_loss(fleet, allowed_hz) < loss_mw).tolist():
        notes.append(
            "The fit accepts hours that eq. (9) itself does not: "
            f"{spans(case.hours[row] for row in missed)}. The method linear holds eq. (9) exactly."
        )
    return notes


def solve_pwl(problem: Problem, pieces: int, progress: Progress) -> Solution:
    """The cheapest schedule with the fitted g at 1 or more in every hour."""
    case = weakened(problem.case)
    limits = [limit for limit in limits_in_force(case) if limit.upward or not limit.relay]
    loss_mw = np.array([largest_step_mw(case, hour, True) for hour in case.hours])
    if case.security.n_1 or [n.name for n in limits] != ["nadir"] or np.isnan(loss_mw).any():
        raise InputError(
            "Method pwl is the paper's, and holds min_hz against a step only. "
            "For N-1 or other limits, use the method secure or linear."
        )
    progress("pwl: fitting and solving")
    fit = fit_pwl(case, pieces)
    allowed_hz = np.array([limits_at(case, hour)[0].allowed for hour in case.hours])
    problem.set_frequency_rows(lambda frame: _add_rows(frame, fit, allowed_hz, loss_mw))
    solution = problem.solve()
    if solution is None:
        (short,) = closest(problem)[1].values()
        breaches = [
            (case.hours[row], f"reaches only g = {1 - short[row]:.3f}, where the limit needs 1")
            for row in np.flatnonzero(short > TRACE_MW)
        ]
        raise no_schedule(breaches, "No schedule meets the fitted limit", proven=False)
    notes = (
        *_fit_notes(case, fit, solution.schedule, allowed_hz, loss_mw),
        *omissions(case, solution.schedule),
    )
    return replace(solution, method="pwl", notes=notes)
