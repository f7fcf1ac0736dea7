"""Method `linear`: eq. (9) as one plane an hour, with no added binaries.

The loss that a fleet tolerates is nearly linear in its units, but it is a saddle, so a tangent
is no bound. Each schedule is checked with the exact formula, and the rows that fail are tightened.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sfr import Case, tolerable_loss
from sfr.aggregate import load_damping_mw_per_hz, unit_terms
from sfr.errors import no_schedule
from sfr.security.contingencies import largest_step_mw, may_trip
from sfr.security.limits import Limit, limits_at, limits_in_force
from sfr.security.weakened import weakened
from sfr.support.arrays import FloatArray
from sfr.support.progress import Progress
from uc.constraints.frequency import Requirement
from uc.frame import TRACE_MW
from uc.infeasibility import closest
from uc.omissions import omissions
from uc.problem import Problem
from uc.solution import Solution

#: On a network, the machines' swings move the nadir by up to this much from eq. (9).
NETWORK_MARGIN_HZ = 0.002
_MOST_ROUNDS = 25
_NUDGE = 1e-4


class _Planes:
    """One limit's exact capability, and the requirement that stands for it in the MILP."""

    def __init__(self, case: Case, hourly: Sequence[Limit]) -> None:
        limit = hourly[0]
        self.case, self.limit, self.terms = case, limit, unit_terms(weakened(case))
        self.damping = np.asarray(load_damping_mw_per_hz(case, case.load_mw))[:, None]
        self.allowed = np.array([[each.allowed] for each in hourly])
        if case.lines and limit.measure == "extreme":
            self.allowed -= np.minimum(NETWORK_MARGIN_HZ, 0.01 * self.allowed)
        self.loss_mw = np.array([largest_step_mw(case, h, limit.upward) for h in case.hours])
        self.trips, self.sign = may_trip(case, limit.upward), 1 if limit.upward else -1
        self.requirement: Requirement

    def capability_mw(self, online: FloatArray) -> FloatArray:
        """The loss that each of these commitments, by hour and variant, withstands."""
        # A trace of every unit keeps the formula defined where nothing runs.
        fleet = self.terms.fleet(online + 1e-9, self.damping)
        if self.limit.measure == "rocof":
            return self.allowed * fleet.inertia
        if self.limit.measure == "settling":
            return self.allowed * (fleet.droop_gain + fleet.damping)
        return tolerable_loss(fleet, self.allowed)

    def shortfalls_mw(
        self, online: FloatArray, power_mw: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """What the exact formula misses the step by, and each trip; NaN where there is none."""
        step_mw = self.loss_mw - self.capability_mw(online[:, None])[:, 0]
        if not self.trips.any():
            return step_mw, np.full(online.shape, np.nan)
        others_mw = self.capability_mw(online[:, None] * (1 - np.eye(online.shape[1])))
        return step_mw, np.where(self.trips, self.sign * power_mw - others_mw, np.nan)

    def touch(self, online: FloatArray) -> None:
        """Make the requirement tangent at a commitment, which may be fractional."""
        online = online + 1e-3 * (online @ self.terms.droop_gain == 0)[:, None]
        here_mw = self.capability_mw(online[:, None])
        slope_mw = (
            self.capability_mw(online[:, None] + _NUDGE * np.eye(online.shape[1])) - here_mw
        ) / _NUDGE
        base_mw = here_mw[:, 0] - (slope_mw * online).sum(axis=1)
        _, trip_mw = self.shortfalls_mw(online, online * 0)
        none = np.zeros((0, *online.shape))
        extra_mw = here_mw - slope_mw * online + trip_mw
        self.requirement = Requirement(
            self.limit.key, self.limit.upward, base_mw, self.loss_mw, slope_mw, extra_mw, none, none
        )

    def tighten(self, online: FloatArray, power_mw: FloatArray) -> list[tuple[int, str]]:
        """Make the rows that this schedule fails exact at it. Return the hours' breaches."""
        requirement, case = self.requirement, self.case
        step_mw, trip_mw = self.shortfalls_mw(online, power_mw)
        credit_mw = requirement.online_mw * online
        total_mw = requirement.base_mw + credit_mw.sum(axis=1)
        step_fails, trip_fails = step_mw > 0, (trip_mw > 0) & (online > 0)
        exact_mw = total_mw[:, None] - credit_mw - self.sign * power_mw + trip_mw
        self.requirement = replace(
            requirement,
            need_mw=np.where(step_fails, total_mw + step_mw + TRACE_MW, requirement.need_mw),
            trip_extra_mw=np.where(trip_fails, exact_mw + 0.01, requirement.trip_extra_mw),
        )
        words = f"misses the {self.limit.name} limit by"
        return [
            (case.hours[row], f"{words} {step_mw[row]:.1f} MW of its step")
            for row in np.flatnonzero(step_fails)
        ] + [
            (
                case.hours[row],
                f"{words} {trip_mw[row, unit]:.1f} MW if {case.unit_names[unit]} trips",
            )
            for row, unit in np.argwhere(trip_fails)
        ]


def solve_linear(problem: Problem, progress: Progress) -> Solution:
    """The cheapest schedule found whose every hour meets the limits in closed form."""
    case = problem.case
    limits_in_force(case)
    by_limit = zip(*(limits_at(case, hour) for hour in case.hours), strict=True)
    planes = [_Planes(case, hourly) for hourly in by_limit]

    def touch(online: FloatArray) -> None:
        for plane in planes:
            plane.touch(online)
        problem.set_requirements(plane.requirement for plane in planes)

    touch(problem.frame.may_be_on * 1.0)
    if (relaxed := problem.relax()) is not None:
        touch(relaxed[0])
    start, breaches, misses = None, [], 0
    for number in range(1, _MOST_ROUNDS + 1):
        progress(f"linear: round {number}")
        solution = problem.solve(start)
        schedule = solution.schedule if solution else closest(problem)[0]
        if solution is None:
            # The planes, not the formula, may be what rules every schedule out.
            touch(schedule.online * 1.0)
            misses += 1
        start = schedule.online
        breaches = [f for p in planes for f in p.tighten(schedule.online * 1.0, schedule.power_mw)]
        if solution and not breaches:
            return replace(solution, method="linear", notes=omissions(case, schedule))
        if breaches and misses > 1:
            break
        problem.set_requirements(plane.requirement for plane in planes)
    raise no_schedule(
        breaches, "No schedule found that meets eq. (9)", False, "Infeasibility is not proven."
    )
