"""The replays inside the loop. Nothing is simulated twice."""

from collections.abc import Hashable, Sequence

import numpy as np

from sfr import OperatingPoint
from sfr.physics import Physics
from sfr.security.contingencies import Contingency, contingencies
from sfr.security.trials import ContingencyResult, try_contingencies
from uc.problem import Problem
from uc.solver.deadline import OutOfTimeError
from uc.solver.matrix import Dispatch
from verification.secure.calibration import LimitRows, Results, passes

#: Of each limit's rows in an hour, this many of the tightest are replayed in every round.
_TIGHTEST = 3
#: So is any that binds, or has less than this share of the hour's credits to spare.
_NEARLY = 0.02
#: Contingencies between two looks at the clock.
_AT_ONCE = 1500


class Replayer:
    """Replays operating points: the contingencies that can bind, or all of them."""

    def __init__(self, problem: Problem, rows: Sequence[LimitRows], physics: Physics) -> None:
        self._problem, self._rows, self._physics = problem, rows, physics
        self._known: dict[Hashable, dict[Contingency, ContingencyResult]] = {}
        #: (row of the hour, name) of each contingency that has ever failed.
        self._troubled: set[tuple[int, str]] = set()
        self.rounds = 0

    def likely(self, points: Sequence[OperatingPoint], at: Dispatch) -> Results:
        """The contingencies whose rows are tight, and those that have failed before."""
        tight = [(rows, _tight(rows, at)) for rows in self._rows]

        def counts(row: int, contingency: Contingency) -> bool:
            columns = ((rows.column(contingency), table) for rows, table in tight)
            binds = any(table[row, column] for column, table in columns if column is not None)
            return binds or (row, contingency.name) in self._troubled

        chosen = [[c for c in contingencies(p) if counts(row, c)] for row, p in enumerate(points)]
        return self._run(points, chosen)

    def every(self, points: Sequence[OperatingPoint]) -> Results:
        """Every contingency of every point."""
        return self._run(points, [contingencies(point) for point in points])

    def known(self, points: Sequence[OperatingPoint]) -> Results:
        """Those that have been replayed already."""
        return self._run(points, [[] for _ in points])

    def _run(self, points: Sequence[OperatingPoint], chosen: list[list[Contingency]]) -> Results:
        known = [self._known.setdefault((point.hour, point.key), {}) for point in points]
        lists = zip(points, chosen, known, strict=True)
        waiting = [(point, [c for c in asked if c not in own], own) for point, asked, own in lists]
        waiting = [job for job in waiting if job[1]]
        self.rounds += bool(waiting)
        while waiting:
            if self._problem.deadline.left_s(has_result=False) <= 0:
                raise OutOfTimeError
            count = 1 + int(np.searchsorted(np.cumsum([len(job[1]) for job in waiting]), _AT_ONCE))
            jobs, waiting = waiting[:count], waiting[count:]
            found = try_contingencies([job[:2] for job in jobs], self._physics)
            for (_, _, own), results in zip(jobs, found, strict=True):
                own.update((result.contingency, result) for result in results)
        for row, own in enumerate(known):
            self._troubled |= {(row, c.name) for c, result in own.items() if not passes(result)}
        return [list(own.values()) for own in known]


def _tight(rows: LimitRows, at: Dispatch) -> np.ndarray:
    rule = rows.requirement
    slack_mw = np.nan_to_num(rows.slack_mw(at), nan=np.inf)
    total_mw = rule.base_mw + rule.credits_mw(rows.case, at).sum(axis=1)
    rank = slack_mw.argsort(axis=1, kind="stable").argsort(axis=1)
    return (rank < _TIGHTEST) | (slack_mw <= _NEARLY * total_mw[:, None])
