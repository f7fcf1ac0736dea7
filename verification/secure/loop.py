"""Method `secure`: solve, replay, correct the rows, and solve again.

The outer loop chooses commitments with the MILP: any at first, cheaper ones once one is secure.
The inner loop holds a commitment and moves only the dispatch, by LP, until every hour passes with
little to spare. Only a schedule that has passed every contingency of every hour in the classical
replay, at that very dispatch, is ever kept.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from sfr import OperatingPoint, Schedule, operating_point
from sfr.physics import Physics
from sfr.security.credits import needs_shape
from sfr.support.arrays import BoolArray
from sfr.support.progress import Progress
from uc import Solution
from uc.constraints.frequency import PREFIX
from uc.formulation import Solved
from uc.frame import TRACE_MW
from uc.infeasibility import explain
from uc.problem import Problem
from uc.solver.deadline import Deadline
from uc.solver.matrix import Dispatch, relative_gap
from uc.solver.search import SMALL, Effort
from verification.secure.calibration import LimitRows, Results, passes
from verification.secure.replayer import Replayer
from verification.secure.requirements import lacks_rotors, limits_by_hour, rotor_requirement
from verification.secure.stability_caps import StabilityCaps

_MOST_COMMITMENTS = 30
_MOST_DISPATCHES = 12
#: Commitments for which credits are taken afresh. Refitting for ever could cycle.
_MOST_REFITS = 4
#: Dispatches of such a commitment for which they are, where services are chosen.
_SERVICE_REFITS = 5
#: Rounds in which the rows may rule out every schedule, before the loop gives up.
_MOST_DEAD_ENDS = 4
#: With no time limit, the most searches for a cheaper schedule. The trip rows make the bound weak,
#: so closing the gap can take hours and gain next to nothing.
_MOST_SEARCHES = 3
#: With this few units to choose from, a small error in the rows can cost a whole extra unit.
_FEW_UNITS = 12
_LAST_CHANCES = 3
#: The least and the most of a binding limit that is left unused. The gap decides in between.
_SPARE = (1e-4, 3e-3)
_NEARLY = 0.85
_OPTIMISM = (0.06, 0.03, 0.015)


class Loop:
    """One search. `best`, `bound` and `nearest` hold at any moment, should it be cut short."""

    def __init__(self, problem: Problem, physics: Physics, progress: Progress) -> None:
        self.problem, self.progress, self._deadline = problem, progress, problem.deadline
        self.case = case = problem.case
        self.rows = [LimitRows(case, limits, physics) for limits in limits_by_hour(case)]
        self.caps = StabilityCaps(problem)
        self.replayer = Replayer(problem, self.rows, physics)
        self.best: Solution | None = None
        self.bound = -np.inf
        #: Of the schedules replayed, the one that fails least, and by how much.
        self.nearest: tuple[float, Schedule] | None = None
        frame = problem.frame
        self._few = (frame.may_be_on & ~frame.must_be_on).any(axis=0).sum() <= _FEW_UNITS
        self._few_choices = (frame.may_be_on & ~frame.must_be_on).sum() <= SMALL
        self._short_of_rotors = False
        self._seen: set[bytes] = set()
        self._efforts = repeat(Effort.GAP) if self._deadline.is_set else self._searches()

    @property
    def gap(self) -> float:
        """Between the best secure schedule and the bound."""
        return relative_gap(self.best.cost, self.bound) if self.best else np.inf

    def run(self) -> None:
        """Search until a secure schedule is within the gap, or the work allowed is done."""
        self._first_fit()
        self._descend(None, _MOST_REFITS)

    def passes_unlimited(self, relaxed: Solved) -> bool:
        """Whether the optimum with no limit, each unit that produces being on, is the answer."""
        at, cost = relaxed[0].dispatch(relaxed[1]), relaxed[1].objective
        idles = [unit.synchronous and unit.min_spinning_mw is not None for unit in self.case.units]
        online = np.where(idles, at.power > TRACE_MW, at.online > 1e-6)
        if (held := self.problem.held(online | self.problem.frame.must_be_on)) is None:
            return False
        self.progress("secure: replaying the cheapest schedule")
        self.set_rows()
        self.bound = cost
        self._verify(self.problem.solution(*held))
        return self.gap <= self.problem.gap

    def refine(self) -> None:
        """Try what the rows and the stability caps only just rule out."""
        for optimism in _OPTIMISM if self._few_choices and any(r.fitted for r in self.rows) else ():
            if not self._probe(optimism):
                break
        while self.best and self.caps.relax(self.best.schedule):
            if (moved := self.problem.redispatch(self.best.schedule)) is not None:
                self._settle(moved, refit=False)

    def fitted_rows_bind(self, schedule: Schedule) -> bool:
        """Whether rows that rest on trajectories come near to binding in some hour."""
        results = self.replayer.known(self.state(schedule)[0])
        shares = (item for tried in results for r in tried for item in r.verdict.shares.items())
        return any(needs_shape(limit) and share > _NEARLY for limit, share in shares)

    def state(self, schedule: Schedule) -> tuple[list[OperatingPoint], Dispatch]:
        """A schedule as the simulator takes it, and as the rows do."""
        points = [operating_point(self.case, schedule=schedule, hour=h) for h in schedule.hours]
        room = dict.fromkeys((True, False), np.full(schedule.online.shape, np.nan))
        for upward, variable in self.problem.frame.room.items():
            room_mw = np.array([point.room_mw()[upward] for point in points])
            room[upward] = np.where(variable.labels.values >= 0, room_mw, np.nan)
        return points, Dispatch(schedule.online * 1.0, schedule.power_mw, room)

    def set_rows(self, optimism: float = 0.0) -> None:
        """Hand the present requirements to the problem."""
        rules = [rule for rows in self.rows for rule in rows.requirements(optimism)]
        self.problem.set_requirements(
            rules + [rotor_requirement(self.case)] * self._short_of_rotors
        )

    def _searches(self) -> Iterator[Effort]:
        """One search, and more in a small fleet while the gap is far from met."""
        for _ in range(_MOST_SEARCHES):
            yield Effort.ROOT
            if not (self._few and self.gap > 3 * self.problem.gap):
                return

    def _first_fit(self) -> None:
        """Take the first credits from the LP relaxation, rounded."""
        self.set_rows()
        if any(rows.fitted for rows in self.rows) and (relaxed := self.problem.relax()):
            online = relaxed.online > 0.4
            power_mw = np.divide(relaxed.power, relaxed.online, out=0 * relaxed.power, where=online)
            rounded = Schedule(self.case.unit_names, online, power_mw, self.case.first_hour)
            points, at = self.state(rounded)
            for rows in self.rows:
                rows.refit(at, points)
            if self.case.lines:  # the credits know nothing of the losses that an event adds
                results = self.replayer.likely(points, at)
                known = [[r for r in tried if np.isfinite(r.verdict.share)] for tried in results]
                for rows in self.rows:
                    rows.correct(at, known)
                    rows.forgive()
            self.set_rows()

    def _descend(self, last: Schedule | None, refits: int) -> None:
        """Follow the MILP from commitment to commitment."""
        dead_ends = 0
        for number in range(_MOST_COMMITMENTS):
            solution = self._commit(last)
            if self.best and not self._is_news(solution):
                return
            rounds, feasible = self.replayer.rounds, solution is not None
            if solution is None and (nearest := self.problem.loosen((PREFIX,))):
                solution = nearest[0]
            if solution is None:
                if last is None:
                    raise explain(self.problem)
                if self.caps.retreat():
                    continue
                return
            last = self._settle(solution, refit=number < refits or not feasible)
            dead_ends += not feasible
            stuck = not feasible and self.replayer.rounds == rounds
            if (stuck or dead_ends >= _MOST_DEAD_ENDS) and not self.best:
                return

    def _commit(self, last: Schedule | None, bounds: bool = True) -> Solution | None:
        """The MILP's next commitment. None if it has none, or the best is within the gap."""
        self.progress(f"secure: commitment {len(self._seen) + 1}{self._standing()}")
        deadline = self._deadline
        if self.best:
            deadline = Deadline(deadline.settle_s, deadline.settle_s)
        # The rest of the time is for the replays that its commitment will need.
        self.problem.deadline = deadline.share(0.6 if self.best else 0.4)
        if self.best and bounds:
            self.bound = self.problem.lower_bound() or self.bound
            if self.gap <= self.problem.gap:
                return None
        secure = last and self.best and np.array_equal(last.online, self.best.schedule.online)
        mended = (
            self.problem.mend(last.online) if last and not (secure or self._few_choices) else None
        )
        if self._is_news(mended):
            return mended
        effort = next(self._efforts, None) if self.best and bounds else Effort.ANY
        if effort is None:
            if not self._few_choices:
                return None
            effort = Effort.ANY  # which is exact, and costs no noticeable time
        solution = self.problem.solve(last.online if last else None, effort)
        if solution and bounds and not np.isnan(solution.gap):
            self.bound = solution.cost - solution.gap * abs(solution.cost)
        return solution

    def _is_news(self, solution: Solution | None) -> bool:
        """Whether a commitment has not been tried, and could be cheaper than the best."""
        if solution is None or solution.schedule.online.tobytes() in self._seen:
            return False
        return self.best is None or self._saves(self.best.cost, solution.cost)

    def _saves(self, cost: float, other: float) -> bool:
        """Whether the other cost is lower by enough to be worth more replays."""
        return cost - other > max(self.problem.gap / 20, 2e-6) * abs(cost)

    def _probe(self, optimism: float) -> bool:
        """Replay a commitment that the rows only just rule out. False if none would save."""
        self.set_rows(optimism)
        solution = self._commit(None, bounds=False)
        self.set_rows()
        if solution is None or not self._is_news(solution):
            return False
        self._descend(self._settle(solution, refit=True), refits=1)
        return True

    def _settle(self, solution: Solution, refit: bool) -> Schedule:
        """Adjust one commitment's dispatch, and return the last one that was replayed."""
        self._seen.add(solution.schedule.online.tobytes())
        refits = refit * (_SERVICE_REFITS if self.case.services else 1)
        passed: list[Solution] = []
        loose = np.zeros(len(self.case.hours), dtype=bool)  # the hours that could be cheaper
        last_chances = _LAST_CHANCES * self._few
        for number in range(_MOST_DISPATCHES):
            schedule = solution.schedule
            points, at = self.state(schedule)
            rounds, results = self.replayer.rounds, self.replayer.likely(points, at)
            if number > refits and rounds == self.replayer.rounds:
                break  # it has come back to a dispatch that it has tried
            fails = self._failing(solution, points, results)
            surprised = any(rows.misjudges(at, results) for rows in self.rows)
            renewed = number < refits and (surprised or bool(self.case.services))
            if renewed:
                for rows in self.rows:
                    rows.refit(at, points)
            # Late rounds only mend, so that they end on a schedule that passes.
            loose |= self._learn(solution, results) | renewed | (number + 1 < refits)
            loose &= number < _MOST_DISPATCHES // 2
            if not fails.any():
                passed.append(solution)
                # Until one is secure, a dispatch that passes is put to the whole test at once.
                if not (self.best and loose.any()):
                    fails = self._verify(passed.pop())
            # Hours that pass are left alone while others fail: moved, some would fail by a hair.
            moving = (fails if fails.any() else loose) | renewed
            loose = loose & ~moving
            moved = self._redispatch(schedule, moving) if moving.any() else None
            if moved and not (fails.any() or self._saves(solution.cost, moved.cost)):
                break
            if moved is None and fails.any() and last_chances:
                # Before a commitment is given up, the replay judges its strongest dispatch.
                strongest = self.problem.loosen((PREFIX,), schedule.online)
                moved, last_chances = strongest and strongest[0], last_chances - 1
            if moved is None or _alike(moved.schedule, schedule):
                break
            solution = moved
        for candidate in sorted(passed, key=lambda each: each.cost):
            self._verify(candidate)
        return schedule

    def _verify(self, solution: Solution) -> BoolArray:
        """Replay every contingency of a dispatch that could be the best. Returns failing hours."""
        schedule = solution.schedule
        if self.best and self.best.cost <= solution.cost:
            return np.zeros(len(schedule.hours), dtype=bool)
        points = self.state(schedule)[0]
        results = self.replayer.every(points)
        fails = self._failing(solution, points, results)
        if fails.any():
            self._learn(solution, results)
        else:
            self.best = replace(solution, method="secure", notes=self.caps.notes(schedule))
            for rows in self.rows:
                rows.forgive()
            self.progress(f"secure: every contingency passes{self._standing()}")
        return fails

    def _failing(
        self, solution: Solution, points: Sequence[OperatingPoint], results: Results
    ) -> BoolArray:
        pairs = zip(points, results, strict=True)
        fails = np.array([not (p.inertia_mw_s and all(map(passes, tried))) for p, tried in pairs])
        if fails.any():
            words = f"costs {solution.cost:,.0f}; failing hours: {fails.sum()}{self._standing()}"
            self.progress(f"secure: replay {self.replayer.rounds} {words}")
            worst = [max((r.verdict.share for r in tried), default=np.inf) for tried in results]
            badness = float(np.clip(worst, 1, 5)[fails].sum() - 0.9 * fails.sum())
            if self.nearest is None or badness < self.nearest[0]:
                self.nearest = badness, solution.schedule
        return fails

    def _learn(self, solution: Solution, results: Results) -> BoolArray:
        """Correct the rows by a replay. Returns the hours that it shows could be cheaper."""
        points, at = self.state(solution.schedule)
        spare = np.clip(3 * self.problem.gap, *_SPARE)
        loose = np.any([rows.correct(at, results, spare) for rows in self.rows], axis=0)
        self.caps.tighten(points, results)
        self._short_of_rotors |= lacks_rotors(self.case, solution.schedule)
        self.set_rows()
        return np.asarray(loose)

    def _redispatch(self, schedule: Schedule, moving: BoolArray) -> Solution | None:
        """Leave the other hours alone if the ramps allow: between units of equal cost, the LP
        would shuffle them for nothing, and they would need another replay."""
        apart = not (moving.all() or self.case.storage)
        held = self.problem.redispatch(schedule, moving) if apart else None
        return held or self.problem.redispatch(schedule)

    def _standing(self) -> str:
        if self.best is None:
            return ""
        gap = f", gap {self.gap:.2%}" if np.isfinite(self.gap) else ""
        return f" (best secure: {self.best.cost:,.0f}{gap})"


def _alike(one: Schedule, other: Schedule) -> bool:
    pairs = [(one.power_mw, other.power_mw)]
    if one.service_mw is not None and other.service_mw is not None:
        pairs.append((one.service_mw, other.service_mw))
    return all(np.allclose(a, b, rtol=0, atol=1e-6, equal_nan=True) for a, b in pairs)
