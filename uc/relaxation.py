"""The LP relaxation of a formulation, and the bounds that come of it."""

import copy
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sfr.support.arrays import FloatArray
from uc.branching import misled_cost, relax_by_branching
from uc.constraints.frequency import Requirement
from uc.formulation import Built, Formulation, Solved
from uc.frame import Frame
from uc.merit_order import priced_apart
from uc.patterns import Patterns, can_enumerate
from uc.solver.deadline import Deadline
from uc.solver.highs import Basis, solve_lp
from uc.solver.matrix import Dispatch, Program, Result, relative_gap
from uc.solver.search import SMALL, Effort


class Relaxation(Formulation):
    """A formulation with its LPs. Each starts where the last one ended."""

    def __init__(self, frame: Frame, gap: float, deadline: Deadline) -> None:
        super().__init__(frame)
        self.gap, self.deadline = gap, deadline
        self._basis = Basis()
        self._patterns: Patterns | None = None
        #: Each bound that a search has shown, and how far it lay above the plain relaxation.
        self._bounds: list[tuple[float, float]] = []

    def set_requirements(self, requirements: Iterable[Requirement]) -> None:
        before = self.requirements
        super().set_requirements(requirements)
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

    def _lp(self, program: Program, basis: Basis | None = None) -> Result | None:
        # With a whole grid's rows and thousands of free machines, simplex takes ten times as long.
        interior = bool(self.case.external and self.requirements and program.choices > 2000)
        return solve_lp(program, self.deadline.left_s(has_result=False), basis, interior)
