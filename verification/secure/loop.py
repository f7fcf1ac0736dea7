"""Method `secure`: solve, replay, correct the rows, and solve again.

The outer loop chooses commitments with the MILP. The inner one holds a commitment and moves only
the dispatch, by LP, until every hour passes with little to spare. Only a schedule whose every
hour has passed the classical replay, at that very dispatch, is ever returned.
"""

import time
from dataclasses import replace

import numpy as np

from sfr import OperatingPoint, Schedule, operating_point
from sfr.physics import Physics
from sfr.security.limits import limits_in_force
from sfr.security.verdict import judge
from sfr.support.arrays import BoolArray
from sfr.support.progress import Progress
from uc import NoScheduleError, Solution
from uc.constraints.frequency import PREFIX
from uc.frame import Frame
from uc.infeasibility import closest
from uc.options import SolveOptions
from uc.problem import Problem, curtailed_mwh
from verification.checker import schedule_cost
from verification.hour import ContingencyResults
from verification.replays import require_replayable, try_points, without_relays
from verification.secure.calibration import PASS, LimitRows, lacks_rotors, rotor_requirement
from verification.secure.infeasibility import explain_failure
from verification.secure.stability_caps import StabilityCaps

_MOST_COMMITMENTS = 30
_MOST_DISPATCHES = 12
#: Commitments for which coefficients are taken afresh. Refitting for ever could cycle.
_MOST_REFITS = 4
#: Rounds in which the rows may rule out every schedule, before the loop gives up.
_MOST_DEAD_ENDS = 4
#: Time to look for a cheaper schedule once a secure one is in hand, unless a time limit is given.
#: The trip rows make the LP bound weak, so closing the gap can take hours and gain next to nothing.
_POLISH_S = 30.0
#: With this few units to choose from, a small error in the rows can cost a whole extra unit.
_FEW_UNITS = 12
_OPTIMISM = (0.06, 0.03, 0.015)


class _Loop:
    def __init__(
        self, problem: Problem, physics: Physics, progress: Progress, polish_s: float
    ) -> None:
        self.problem, self.physics, self.progress = problem, physics, progress
        self.polish_s = polish_s
        self.case = case = problem.case
        self.limits = limits_in_force(case)
        self.rows = [LimitRows(case, limit, physics) for limit in self.limits]
        self.caps = StabilityCaps(problem)
        self.best: Solution | None = None
        self.replays, self._short_of_rotors = 0, False
        frame = problem.frame
        self._few = (frame.may_be_on & ~frame.must_be_on).any(axis=0).sum() <= _FEW_UNITS
        self._seen: set[bytes] = set()
        self._tried: dict[tuple[int, bytes, bytes], ContingencyResults] = {}

    def run(self) -> Solution:
        """Search until a secure schedule is within the gap, or the rounds are used up."""
        problem = self.problem
        self._first_fit()
        last = self._descend(None, _MOST_REFITS)
        if self._few:
            for optimism in _OPTIMISM:
                if not self._probe(optimism):
                    break
        if self.best is None:
            self.caps.clear()
            trials = self._replay(self._points(last))
            raise explain_failure(problem, self.physics, self.rows, last, trials)
        if self.polish_s <= 0 and not self.best.gap <= problem.gap:
            return _cut_short(self.best)
        return self.best

    def _descend(self, last: Schedule | None, refits: int) -> Schedule:
        """Follow the MILP from commitment to commitment, and return the last one replayed."""
        dead_ends = 0
        for number in range(_MOST_COMMITMENTS):
            solution = self._commit(last)
            if last and self.best and (solution is None or self._is_done(solution)):
                break
            replays = self.replays
            if solution:
                schedule = solution.schedule
            elif last is None:
                schedule = closest(self.problem)[0]
            elif nearest := self.problem.loosen((PREFIX,)):
                schedule = nearest[0]
            elif self.caps.retreat():
                continue
            else:
                break
            last = self._settle(schedule, refit=number < refits or solution is None)
            dead_ends += solution is None
            stuck = solution is None and self.replays == replays
            if (stuck or dead_ends >= _MOST_DEAD_ENDS) and not self.best:
                break
        assert last is not None
        return last

    def _commit(self, last: Schedule | None) -> Solution | None:
        self.progress(f"secure: commitment {len(self._seen) + 1}")
        began_s = time.monotonic()
        solution = self.problem.solve(
            last.online if last else None, proof_s=self.polish_s * bool(self.best)
        )
        self.polish_s -= (time.monotonic() - began_s) * bool(self.best)
        return solution

    def _probe(self, optimism: float) -> bool:
        """Replay a commitment that the rows only just rule out. False if none would save."""
        self._set_rows(optimism)
        solution = self._commit(None)
        if solution is None or not self._gains(solution):
            return False
        if solution.schedule.online.tobytes() in self._seen:
            return False
        self._descend(self._settle(solution.schedule, refit=True), refits=1)
        return True

    def _gains(self, solution: Solution) -> bool:
        if self.best is None:
            return True
        least = max(self.problem.gap / 10, 2e-5) * abs(self.best.cost)
        return self.best.cost - solution.cost > least

    def _is_done(self, solution: Solution) -> bool:
        """Whether the MILP, under the corrected rows, has nothing better left to offer."""
        assert self.best is not None
        cost, bound = self.best.cost, solution.cost - solution.gap * abs(solution.cost)
        self.best = replace(self.best, gap=max(cost - bound, 0) / max(abs(cost), 1e-9))
        return not self._gains(solution) or solution.schedule.online.tobytes() in self._seen

    def _first_fit(self) -> None:
        """Take the first coefficients from the LP relaxation, rounded."""
        self._set_rows()
        if (relaxed := self.problem.relax()) is not None:
            share, power_mw = relaxed
            online = share > 0.4
            power_mw = np.divide(power_mw, share, out=power_mw * 0, where=online)
            rounded = Schedule(self.case.unit_names, online, power_mw, self.case.first_hour)
            for rows in self.rows:
                rows.refit(rounded, self._points(rounded))
            self._set_rows()

    def _settle(self, schedule: Schedule, refit: bool) -> Schedule:
        """Adjust one commitment's dispatch, and return the last one that was replayed."""
        self._seen.add(schedule.online.tobytes())
        for number in range(_MOST_DISPATCHES):
            points = self._points(schedule)
            trials = self._replay(points)
            fails = np.array([self._fails(t, p) for t, p in zip(trials, points, strict=True)])
            cost = schedule_cost(self.case, schedule) or 0.0
            self.progress(
                f"secure: replay {self.replays} costs {cost:,.0f}; {fails.sum()} hours fail"
            )
            if not fails.any() and (self.best is None or cost < self.best.cost):
                spare_mwh = curtailed_mwh(self.case, schedule)
                notes = self.caps.notes(schedule)
                self.best = Solution(schedule, cost, np.nan, "secure", spare_mwh, notes)
            loose = np.zeros(len(trials), dtype=bool)
            for rows in self.rows:
                if refit and number == 0 and self.replays > 1:
                    rows.refit(schedule, points)
                loose |= rows.correct(schedule, trials)
            self.caps.tighten(points, trials)
            self._short_of_rotors |= lacks_rotors(self.case, schedule)
            self._set_rows()
            # Late rounds only mend, so that they end on a schedule that passes.
            moving = fails | (loose & (number < _MOST_DISPATCHES // 2))
            if not moving.any():
                break
            moved = self._redispatch(schedule, moving | (number == 0))
            if moved is None or number + 1 == _MOST_DISPATCHES:
                break
            if np.allclose(moved.power_mw, schedule.power_mw, rtol=0, atol=1e-5):
                break
            schedule = moved
        return schedule

    def _redispatch(self, schedule: Schedule, moving: BoolArray) -> Schedule | None:
        """Leave the other hours alone if the ramps allow: between units of equal cost, the LP
        would shuffle them for nothing, and they would need another replay."""
        held = None if moving.all() else self.problem.redispatch(schedule, moving)
        if solution := held or self.problem.redispatch(schedule):
            return solution.schedule
        # Before a commitment is given up, the replay judges its strongest dispatch.
        strongest = self.problem.loosen((PREFIX,), schedule.online) if self._few else None
        return strongest[0] if strongest else None

    def _fails(self, tried: ContingencyResults, point: OperatingPoint) -> bool:
        return not point.inertia_mw_s or any(judge(r, self.limits).share > PASS for _, r in tried)

    def _set_rows(self, optimism: float = 0.0) -> None:
        requirements = [rows.eased(optimism) for rows in self.rows]
        self.problem.set_requirements(
            requirements + [rotor_requirement(self.case)] * self._short_of_rotors
        )

    def _points(self, schedule: Schedule) -> list[OperatingPoint]:
        return [operating_point(self.case, schedule=schedule, hour=h) for h in schedule.hours]

    def _replay(self, hours: list[OperatingPoint]) -> list[ContingencyResults]:
        """Every contingency of every hour. An hour that has not changed is not run again."""
        points = {
            (point.hour, point.online.tobytes(), point.power_mw.tobytes()): point for point in hours
        }
        fresh = {key: point for key, point in points.items() if key not in self._tried}
        found = try_points(list(fresh.values()), self.physics)
        self._tried.update(zip(fresh, found, strict=True))
        self.replays += bool(fresh)
        return [self._tried[key] for key in points]


def solve_secure(
    frame: Frame, options: SolveOptions, physics: Physics, progress: Progress
) -> Solution:
    """The cheapest schedule found whose every hour passes the classical replay."""
    frame.case = without_relays(frame.case)
    require_replayable(frame.case)
    polish_s = _POLISH_S if options.time_limit_s is None else options.time_limit_s / 2
    loop = _Loop(Problem(frame, options), physics, progress, polish_s)
    try:
        return loop.run()
    except NoScheduleError:
        if loop.best is None:
            raise
        return _cut_short(loop.best)


def _cut_short(solution: Solution) -> Solution:
    note = (
        "The search for a cheaper secure schedule ran out of time before the gap closed. "
        "A longer --time-limit searches further."
    )
    return replace(solution, notes=(*solution.notes, note))
