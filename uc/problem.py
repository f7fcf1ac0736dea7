"""The unit commitment of one case, built once and solved as often as its rows change."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from sfr import Schedule
from sfr.support.arrays import BoolArray, FloatArray, IntArray
from uc.constraints.frequency import PREFIX
from uc.formulation import Built, Solved
from uc.frame import TRACE_MW, Frame
from uc.options import SolveOptions
from uc.relaxation import Relaxation
from uc.solution import Solution
from uc.solver.deadline import Deadline
from uc.solver.highs import Branching
from uc.solver.matrix import Builder, Program, Result, relative_gap
from uc.solver.others import milp_solver
from uc.solver.search import NEAR_NODES, SMALL, Effort, Search

_DISPATCH_GAP, _DISPATCH_NODES = 2e-5, 200
#: The least and the most, as shares of the mean bid. The gap decides in between.
_MOVING_COST = (3e-4, 3e-3)
#: How far to either side of a failing hour the commitment may change, and in how many places.
_MENDING_H, _MOST_MENDED = (1, 4), 2000


class Problem(Relaxation):
    """Finds schedules of any frame. Past the deadline, it raises `OutOfTimeError`."""

    def __init__(self, frame: Frame, options: SolveOptions, deadline: Deadline) -> None:
        super().__init__(frame, options.gap, deadline)
        self._milp = milp_solver(options.solver)

    def proven_bound(self) -> float | None:
        """`lower_bound`, raised as far as costs no noticeable time."""
        if self._build().program.choices <= SMALL:
            return solution.cost if (solution := self.solve()) else None
        if self._presumed is not None:
            return None
        return (
            (solved := self.relaxation()) and (tight := self._tightened(solved)) and tight[1].bound
        )

    def solve(self, start: BoolArray | None = None, effort: Effort = Effort.GAP) -> Solution | None:
        """The cheapest schedule found, from the commitment `start`. None if infeasible."""
        while (plain := self.relaxation()) and (tight := self._tightened(plain, effort)):
            presumed = self._presumed is not None
            capped = presumed or bool(np.isfinite([self.least_mw, self.most_mw]).any())
            (built, relaxed), plain_cost = tight, plain[1].objective
            search = Search(built.program, built.at, self._milp, self.gap, self.deadline)
            known = replace(relaxed, bound=max(relaxed.bound, self._best_bound(plain_cost)))
            if (result := search.run(known, start, effort)) is None:
                if not presumed:
                    return None
                self._presumed = None
                continue
            if not capped:
                self._bounds.append((result.bound, result.bound - plain_cost))
            solution: Solution | None = self.solution(built, result)
            start = result.at(built.at.online) > 0.5
            if self._adds_rows(built, result):
                # A new search is the last resort, unless the gap has to be met.
                solution = None if effort is Effort.GAP else self.mend(start)
            if solution is not None:
                if presumed and effort is Effort.ANY:
                    return solution  # its bound can wait
                bound = (self.lower_bound() or result.bound) if capped else result.bound
                solution = replace(solution, gap=relative_gap(solution.cost, bound))
                late = self.deadline.left_s(has_result=True) <= 0
                if late or not (presumed and effort is Effort.GAP and solution.gap > self.gap):
                    return solution
                self._presumed = None
        return None

    def mend(self, online: BoolArray) -> Solution | None:
        """This commitment, changed only around the hours in which it breaks the frequency rows."""
        if (loosened := self.loosen((PREFIX,), online)) is None:
            return None
        short = sum(loosened[1].values(), np.zeros(len(online))) > TRACE_MW
        for reach_h in _MENDING_H:
            reach = int(np.ceil(reach_h / self.case.period_h))
            kept = ~maximum_filter1d(short, 2 * reach + 1)

            def solve(built: Built, kept: BoolArray = kept) -> Result | None:
                program = built.program.fixed(built.at.online[kept], online[kept])
                within_s = self.deadline.left_s(has_result=False)
                return self._milp(program, Branching(max(self.gap, 1e-4), within_s, NEAR_NODES))

            if online[~kept].size > _MOST_MENDED:
                break
            if (solved := self._with_lazy_rows(solve)) is not None:
                return self.solution(*solved)
        return None

    def held(self, online: BoolArray) -> Solved | None:
        """The LP that is left once the commitment is held, if it is feasible."""
        return self._with_lazy_rows(lambda b: self._dispatch(b.program.fixed(b.at.online, online)))

    def redispatch(self, schedule: Schedule, hours: BoolArray | None = None) -> Solution | None:
        """The cheapest dispatch of a schedule's commitment that changes only `hours`, if any."""
        kept = np.zeros(len(schedule.hours), dtype=bool) if hours is None else ~hours

        def pinned(built: Built) -> list[tuple[IntArray, FloatArray]]:
            pairs = [(built.at.power[kept], schedule.power_mw[kept])]
            if built.service is not None and schedule.service_mw is not None:
                offered = kept[:, None] & (built.service >= 0)
                pairs.append((built.service[offered], schedule.service_mw[offered]))
            return pairs

        def solve(built: Built) -> Result | None:
            program = built.program.fixed(built.at.online, schedule.online)
            # A band, as the dispatch was rounded; the rounded values are put back below.
            for columns, kept_mw in pinned(built):
                program = program.within(columns, kept_mw - 1e-6, kept_mw + 1e-6)
            if self.case.lines:
                program = _staying_near(program, built.at.power, schedule, self.gap)
            return self._dispatch(program)

        if (solved := self._with_lazy_rows(solve)) is None:
            return None
        for columns, kept_mw in pinned(solved[0]):
            solved[1].values[columns] = kept_mw
        return self.solution(*solved)

    def loosen(
        self, kinds: tuple[str, ...], online: BoolArray | None = None
    ) -> tuple[Solution, dict[str, FloatArray]] | None:
        """The schedule that needs least from the slacks of these `kinds`, and their values.

        Kinds are prefixes of names. Only the last kind counts; the others are free.
        `online` holds the commitment.
        """

        def released(built: Built) -> dict[str, IntArray]:
            own = {n: built.program.columns(s.variable) for n, s in self.frame.slacks.items()}
            for rule, rows in zip(self.requirements, built.rows, strict=True):
                own[PREFIX + rule.name] = rows.short
            return {name: columns for name, columns in own.items() if name.startswith(kinds)}

        def solve(built: Built) -> Result | None:
            # Cost only breaks ties, which keeps the schedule close to one worth running.
            cost, upper = built.program.cost.copy(), built.program.upper.copy()
            cost *= 1e-4 / max(abs(cost).max(), 1.0)
            for name, columns in released(built).items():
                upper[columns[columns >= 0]] = np.inf
                cost[columns[columns >= 0]] = name.startswith(kinds[-1])
            program = replace(built.program, cost=cost, upper=upper)
            if online is not None:
                return self._dispatch(program.fixed(built.at.online, online))
            if (relaxed := self._lp(program)) is None:
                return None
            search = Search(program, built.at, self._milp, 0.02, self.deadline)
            return search.run(relaxed, None, Effort.NEAR)

        if (solved := self._with_lazy_rows(solve)) is None:
            return None
        values = {name: solved[1].at(columns) for name, columns in released(solved[0]).items()}
        return self.solution(*solved), values

    def _dispatch(self, program: Program) -> Result | None:
        """Solve as an LP, once any choices but the commitment are made, such as when to charge."""
        if program.choices:
            within_s = self.deadline.left_s(has_result=False)
            found = self._milp(program, Branching(_DISPATCH_GAP, within_s, _DISPATCH_NODES))
            if found is None:
                return None
            whole = np.flatnonzero(program.whole)
            program = program.fixed(whole, found.values[whole].round())
        return self._lp(program)


def _staying_near(program: Program, power: IntArray, schedule: Schedule, gap: float) -> Program:
    """Charge a little for moving power. On a network, a move that saves nothing would still
    change the losses, and so spoil what the last replay has taught the rows."""
    builder, on = Builder(program), schedule.online
    price = (
        np.clip(3 * gap, *_MOVING_COST) * abs(program.cost[power][on]).mean() if on.any() else 0.0
    )
    up, down = (builder.add_columns(f"moved_{way}", on, 0, np.inf, price) for way in ("up", "down"))
    terms = [(1, power), (-1, up), (1, down)]
    builder.add_rows("moved", on, terms, schedule.power_mw, schedule.power_mw)
    return builder.program()
