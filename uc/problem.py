"""The unit commitment of one case, built once and solved as often as its rows change."""

import copy
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import maximum_filter1d

from sfr import Case, Schedule
from sfr.case.storage import schedule_for
from sfr.support.arrays import BoolArray, FloatArray, IntArray
from uc.branching import misled_cost, relax_by_branching
from uc.constraints.frequency import PREFIX, Credited, Requirement, Rows
from uc.frame import TRACE_MW, Frame, v1_arithmetic
from uc.merit_order import presumed_commitment, priced_apart
from uc.options import SolveOptions
from uc.patterns import Patterns, can_enumerate
from uc.solution import Solution
from uc.solver.deadline import Deadline
from uc.solver.highs import Basis, Branching, solve_lp
from uc.solver.matrix import Builder, Dispatch, Program, Result, relative_gap
from uc.solver.others import milp_solver
from uc.solver.search import NEAR_NODES, SMALL, Effort, Search

#: A reward on holding a service, far below any real price, so that what is free is held in full.
_TIE_BREAK = 1e-6
_DISPATCH_GAP, _DISPATCH_NODES = 2e-5, 200
#: The least and the most, as shares of the mean bid. The gap decides in between.
_MOVING_COST = (3e-4, 3e-3)
#: How far to either side of a failing hour the commitment may change, and in how many places.
_MENDING_H, _MOST_MENDED = (1, 4), 2000


@dataclass(frozen=True, eq=False)
class Built:
    """The frame and the requirements as one program, and where their parts stand in it."""

    program: Program
    at: Dispatch
    service: IntArray | None
    rows: tuple[Rows, ...] = ()

    def dispatch(self, result: Result) -> Dispatch:
        """The values that the frequency rows read."""
        at = self.at
        room = {up: np.where(c >= 0, result.at(c), np.nan) for up, c in at.room.items()}
        return Dispatch(result.at(at.online).clip(0, 1), result.at(at.power), room)


Solved = tuple[Built, Result]


class Problem:
    """Any frame, with room for frequency rows. Past the deadline, it raises `OutOfTimeError`.

    `least_mw` and `most_mw`, by hour and unit, narrow the dispatch and may be edited in place.
    They are guesses, so no bound rests on them.
    """

    def __init__(self, frame: Frame, options: SolveOptions, deadline: Deadline) -> None:
        self.frame, self.case, self.gap, self.deadline = frame, frame.case, options.gap, deadline
        self.requirements: list[Requirement] = []
        self.least_mw, self.most_mw = np.multiply.outer(
            [-np.inf, np.inf], np.ones(frame.online.shape)
        )
        self._milp = milp_solver(options.solver)
        self._base: Built | None = None
        self._built: Built | None = None
        self._watched: dict[str, BoolArray] = {}
        self._basis = Basis()
        #: Held wherever the prices bear it out, unless it leaves no schedule.
        self._presumed = presumed_commitment(self.case, frame.must_be_on, frame.may_be_on)
        self._patterns: Patterns | None = None
        #: Each bound that a search has shown, and how far it lay above the plain relaxation.
        self._bounds: list[tuple[float, float]] = []

    def set_frequency_rows(self, add: Callable[[Frame], None]) -> None:
        """Add rows to the frame's own model."""
        with v1_arithmetic():
            add(self.frame)
        self._base = self._built = None

    def set_requirements(self, requirements: Iterable[Requirement]) -> None:
        """Replace the requirements by these."""
        before, self.requirements, self._built = self.requirements, list(requirements), None
        pairs = zip(before, self.requirements, strict=False)
        if self._presumed is not None and any(old.slope is not new.slope for old, new in pairs):
            self._basis = Basis()  # on a large program, presolve gains more than a poor start

    def relax(self) -> Dispatch | None:
        """The fractional commitment and the dispatch of the LP relaxation, if it is feasible."""
        solved = self.relaxation()
        return solved and solved[0].dispatch(solved[1])

    def relaxation(self, capped: bool = True) -> Solved | None:
        """The LP relaxation, if it is feasible."""

        def solve(built: Built) -> Result | None:
            return self._lp(built.program, self._basis)

        if self._presumed is not None:
            if solved := self._with_lazy_rows(solve, capped):
                return solved
            self._presumed = None
        return self._with_lazy_rows(solve, capped)

    def lower_bound(self) -> float | None:
        """What no schedule under the present rows can cost less than. None if there is none."""
        if (solved := self.relaxation(capped=False)) is None:
            return None
        return self._best_bound(self._checked(*solved))

    def _checked(self, built: Built, relaxed: Result) -> float:
        """A relaxation's bound. Units that were presumed wrongly lower it, and are set free."""
        if self._presumed is None:
            return relaxed.bound
        program = self._build().program
        shared = np.diff(program.matrix.indptr) > len(self.case.units) // 4
        for rows in built.rows:
            shared[rows.contingencies[rows.contingencies >= 0]] = True
        apart, constant = priced_apart(program, relaxed, shared)
        if (alone := self._lp(apart)) is None:
            return -np.inf
        bound = alone.objective + constant
        if relative_gap(relaxed.objective, bound) > self.gap / 4:
            wrong = (abs(alone.at(built.at.online) - self._presumed) > 0.5).any(axis=0)
            self._presumed[:, wrong], self._basis = np.nan, Basis()
        return bound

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

    def _best_bound(self, relaxed_cost: float) -> float:
        """An earlier round's bound still counts, less whatever the relaxation has fallen since."""
        return max([relaxed_cost, *(min(b, relaxed_cost + above) for b, above in self._bounds)])

    def _tightened(self, solved: Solved, effort: Effort = Effort.NEAR) -> Solved | None:
        """The tightest relaxation that is worth its time."""
        (built, relaxed), case, rules = solved, self.case, self.requirements
        program, at = built.program, built.at
        if not rules or program.choices <= SMALL:
            return solved
        if not case.external and can_enumerate(program, at):
            self._patterns = self._patterns or Patterns(case, at, copy.copy(self._basis))
            program, result = self._patterns.relax(
                program, rules, self._lp, max(self.gap / 3, 1e-6), self.deadline
            )
        elif effort is not Effort.ANY:

            def misled(part: Result) -> FloatArray:
                return misled_cost(case, rules, built.rows, built.dispatch(part), part)

            tolerance = 3 * self.gap  # what is misled overstates the gain by several times
            result = relax_by_branching(
                program, at, relaxed, self._basis, misled, self._lp, tolerance
            )
        else:
            return solved
        if result is None:
            return None
        return replace(built, program=program), replace(
            result, bound=max(result.bound, relaxed.bound)
        )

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

    def _lp(self, program: Program, basis: Basis | None = None) -> Result | None:
        # With a whole grid's rows and thousands of free machines, simplex takes ten times as long.
        interior = bool(self.case.external and self.requirements and program.choices > 2000)
        return solve_lp(program, self.deadline.left_s(has_result=False), basis, interior)

    def _build(self) -> Built:
        if self._base is None:
            frame, program = self.frame, Program.of(self.frame.model)
            online, power = program.columns(frame.online), program.columns(frame.power)
            room = dict.fromkeys((True, False), np.full(online.shape, -1))
            room |= {upward: program.columns(variable) for upward, variable in frame.room.items()}
            service = None if frame.service is None else program.columns(frame.service)
            if service is not None:
                program.cost[service[service >= 0]] -= _TIE_BREAK
            self._base = Built(program, Dispatch(online, power, room), service)
        if self._built is None:
            builder, rows = Builder(self._base.program), []
            for rule in self.requirements:
                size = len(self.case.hours), rule.steps[0].shape[1] + len(self.case.units)
                self._watched.setdefault(rule.name, np.zeros(size, dtype=bool))
                credited = Credited(self.frame, rule)
                rows.append(credited.add_to(builder, self._base.at, self._watched[rule.name]))
            self._built = replace(self._base, program=builder.program(), rows=tuple(rows))
        return self._built

    def _with_lazy_rows(
        self, solve: Callable[[Built], Result | None], capped: bool = True
    ) -> Solved | None:
        while True:
            built = self._build()
            if self._presumed is not None:
                held = ~np.isnan(self._presumed)
                program = built.program.fixed(built.at.online[held], self._presumed[held])
                built = replace(built, program=program)
            if capped:
                program = built.program.within(built.at.power, self.least_mw, self.most_mw)
                built = replace(built, program=program)
            if (result := solve(built)) is None:
                return None
            if not self._adds_rows(built, result):
                return built, result

    def _adds_rows(self, built: Built, result: Result) -> bool:
        """Add the rows of any line or contingency that a solution breaks."""
        with v1_arithmetic():
            if any(
                add(lambda v: result.at(built.program.columns(v))) for add in self.frame.lazy_rows
            ):
                self._base = self._built = None
        at, broken_mw = built.dispatch(result), {}
        for rule, rows in zip(self.requirements, built.rows, strict=True):
            over_mw = -rule.slack_mw(self.case, at) - result.at(rows.short)[:, None]
            broken = (over_mw > TRACE_MW) & ~self._watched[rule.name]
            broken_mw[rule] = np.where(broken, over_mw, 0).max(axis=1).sum()
        # Holding the limit that is broken most often holds the others of its direction too.
        for upward in (True, False):
            own = [rule for rule, mw in broken_mw.items() if mw and rule.upward == upward]
            if worst := max(own, key=broken_mw.__getitem__, default=None):
                self._watched[worst.name] |= worst.could_bind(self.case, at)
                self._built = None
        return self._built is None

    def solution(self, built: Built, result: Result) -> Solution:
        """The schedule in a solved program."""
        case, program, at = self.case, built.program, built.at
        online = result.at(at.online) > 0.5
        power_mw = result.at(at.power).round(6).clip(case.pmin_mw.clip(max=0), case.pmax_mw)
        cost, service_mw = float(program.cost @ result.values[: len(program.cost)]), None
        if built.service is not None:
            service_mw = result.at(built.service).round(6).clip(min=0) * online
            cost += _TIE_BREAK * float(service_mw.sum())
        stored = self.frame.stored_after
        charge_mwh = None if stored is None else result.at(program.columns(stored))
        schedule = schedule_for(
            case, online, power_mw * online + 0.0, service_mw, charge_mwh=charge_mwh
        )
        return Solution(schedule, cost, np.nan, curtailed_mwh=curtailed_mwh(case, schedule))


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


def curtailed_mwh(case: Case, schedule: Schedule) -> float:
    """The energy that was left unused, of `wind_mw` and of inverters with an hourly maximum."""
    spare_mw = schedule.power_mw.sum(axis=1) + case.wind_mw - case.load_mw
    plants = [unit.kind == "inverter" and unit.name in case.unit_max_mw for unit in case.units]
    unused_mw = (case.pmax_mw - schedule.power_mw)[:, plants]
    total_mw = spare_mw.clip(min=0).sum() * case.wind_curtailment + unused_mw.sum()
    return round(float(total_mw) * case.period_h, 3)
