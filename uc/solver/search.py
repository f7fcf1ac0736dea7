"""From the LP relaxation to a whole-numbered schedule, by the cheapest route that meets the gap."""

from collections.abc import Callable
from dataclasses import replace
from enum import Enum, auto

import numpy as np

from sfr.support.arrays import BoolArray
from uc.solver.deadline import Deadline, OutOfTimeError
from uc.solver.highs import Branching, solve_lp
from uc.solver.matrix import Dispatch, Program, Result, relative_gap

#: With no more free binaries than this, the true optimum costs no noticeable time.
SMALL = 100
_FAIR_GAP, _ROUGH_GAP = 0.003, 0.03
_WINDOW_CHOICES, _LEAST_WINDOW, _FEW = 100, 6, 16
#: Under this gap, what the whole MILP could gain is seldom worth its time.
_WIDE_GAP = 0.01
_WHOLE = 1e-6
NEAR_NODES = 50

Milp = Callable[[Program, Branching], Result | None]


class Effort(Enum):
    """How far a search goes. Each is bounded by work, so it ends alike on every run."""

    ANY = auto()  # the first decent schedule
    NEAR = auto()  # the best near the relaxation
    ROOT = auto()  # and, if the gap is still wide, a few nodes of the whole MILP
    GAP = auto()  # until the gap is met


class Search:
    """Tries the hinted commitment, two neighbourhoods of the relaxation, then the whole MILP.

    Few binaries are fractional in the relaxation, and the small MILP over those alone is most
    often within the gap of its bound already.
    """

    def __init__(
        self, program: Program, at: Dispatch, milp: Milp, gap: float, deadline: Deadline
    ) -> None:
        self.program, self.at, self.gap = program, at, gap
        self._milp, self._deadline = milp, deadline
        self.best: Result | None = None
        self.bound = -np.inf

    def run(self, relaxed: Result, hint: BoolArray | None, effort: Effort) -> Result | None:
        """The best solution found, with the best bound. None if there is none."""
        self.bound = relaxed.bound
        try:
            self._climb(relaxed, hint, effort)
        except OutOfTimeError:
            if self.best is None:
                raise
        return self.best and replace(self.best, bound=self.bound)

    def _climb(self, relaxed: Result, hint: BoolArray | None, effort: Effort) -> None:
        program, online, gap = self.program, self.at.online, self.gap
        # Where being on is free, the relaxation may be a schedule as it stands.
        values = relaxed.values[: len(program.cost)].copy()
        values[online] = np.ceil(values[online] - _WHOLE)
        if program.allows(values):
            self.best = Result(values, float(program.cost @ values), relaxed.bound)
            if self._within(min(gap, _WHOLE)):
                return
            self.best = None
        if program.choices <= SMALL:
            self._try(program, 0.0)
            return
        share = relaxed.values[online]
        doubtful = abs(share - (share.round() if hint is None else hint)) > _WHOLE
        # Every hour of each unit that is in doubt, or that starts or stops.
        restless = doubtful.any(axis=0) | (np.ptp(share, axis=0) > _WHOLE)
        restless = np.broadcast_to(restless, share.shape)

        def near(free: BoolArray) -> Program:
            return program.fixed(online[~free], share[~free].round())

        if hint is not None and self._try(program.fixed(online, hint), gap):
            return
        if effort is Effort.GAP:
            for free in (doubtful, restless):
                # One that leaves most of the choices open is no quicker than the whole.
                smaller = (part := near(free)).choices < program.choices / 2
                if smaller and self._try(part, gap / 4, NEAR_NODES, stop_in_gap=free is restless):
                    return
            self._try(program, gap)
            return
        if self._try(near(doubtful), max(gap / 4, _FAIR_GAP), NEAR_NODES):
            return
        for wider, nodes in ((near(restless), NEAR_NODES), (program, None)):
            if self.best is None and self._try(wider, max(gap, _ROUGH_GAP), nodes):
                return
        if self.best is None or effort is Effort.ANY:
            return
        few = (program.lower < program.upper)[online].sum(axis=1).max() <= _FEW
        if few and self._sweep():
            return
        if effort is Effort.ROOT and not self._within(_WIDE_GAP):
            self._try(program, max(gap, _WIDE_GAP), NEAR_NODES)

    def _sweep(self) -> bool:
        """Free a small fleet a few hours at a time. With all else held, each MILP is small."""
        online, power, hours = self.at.online, self.at.power, np.arange(len(self.at.online))
        units = (self.program.lower < self.program.upper)[online].any(axis=0)
        length = max(_WINDOW_CHOICES // max(int(units.sum()), 1), _LEAST_WINDOW)
        for first in range(0, len(hours) - length // 3, length - length // 3):
            assert self.best is not None
            inside = (hours >= first) & (hours < first + length)
            beside = (hours >= first - 1) & (hours <= first + length)
            kept_on, kept_mw = online[~(inside[:, None] & units)], power[~beside].ravel()
            program = self.program.fixed(kept_on, self.best.values[kept_on].round())
            program = program.fixed(
                kept_mw,
                self.best.values[kept_mw].clip(program.lower[kept_mw], program.upper[kept_mw]),
            )
            if self._try(program, self.gap / 10, NEAR_NODES):
                return True
        assert self.best is not None
        return self._try(
            self.program.fixed(online, self.best.values[online].round()), self.gap / 10
        )

    def _try(
        self, program: Program, gap: float, most_nodes: int | None = None, stop_in_gap: bool = False
    ) -> bool:
        """Solve one MILP from the best so far, and say whether that is now within the gap."""
        best = self.best
        enough = self.bound + self.gap * abs(self.bound) * (1 - self.gap) if stop_in_gap else None
        start, left_s = best.values if best else None, self._deadline.left_s(has_result=True)
        try:
            found = self._solve(program, Branching(gap, left_s, most_nodes, start, enough))
        except OutOfTimeError:
            if best is not None:
                raise
            # Its share of the time is gone, so the first solution of any kind will do.
            left_s = self._deadline.left_s(has_result=False)
            found = self._solve(program, Branching(1.0, left_s, most_nodes))
        if found is not None:
            if program is self.program:  # the bound of a neighbourhood says nothing of the rest
                self.bound = float(np.fmax(self.bound, found.bound))
            self.best = best if best and best.objective < found.objective else found
        return self._within(self.gap)

    def _solve(self, program: Program, branching: Branching) -> Result | None:
        if program.choices:
            return self._milp(program, branching)
        return solve_lp(program, branching.within_s)

    def _within(self, gap: float) -> bool:
        return self.best is not None and relative_gap(self.best.objective, self.bound) <= gap
