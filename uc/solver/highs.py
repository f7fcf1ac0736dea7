"""Handing a linopy model to HiGHS.

linopy's own call prints a banner from C, reports a time-out with no solution as a success,
and ignores a misspelled option. This one does none of that, and can fix or relax variables.
"""

import time
from dataclasses import dataclass

import highspy
import linopy
import numpy as np

from sfr.support.arrays import FloatArray, IntArray

_STATUS = highspy.HighsModelStatus


class OutOfTimeError(Exception):
    """The time limit passed before any solution was found."""


@dataclass(frozen=True, eq=False)
class Result:
    """A feasible point, its objective, and a bound that no better point can pass."""

    values: FloatArray
    objective: float
    bound: float

    @property
    def gap(self) -> float:
        """The relative distance between the objective and the bound."""
        return max(self.objective - self.bound, 0.0) / max(abs(self.objective), 1e-9)


class Basis:
    """Where the last LP ended, by linopy's labels, so that it outlasts added and dropped rows."""

    def __init__(self) -> None:
        self._columns: dict[int, highspy.HighsBasisStatus] = {}
        self._rows: dict[int, highspy.HighsBasisStatus] = {}

    def save(self, highs: highspy.Highs, columns: IntArray, rows: IntArray) -> None:
        """Note the basis of a solved LP whose columns and rows have these labels."""
        basis = highs.getBasis()
        self._columns = dict(zip(columns.tolist(), basis.col_status, strict=True))
        self._rows = dict(zip(rows.tolist(), basis.row_status, strict=True))

    def restore(self, highs: highspy.Highs, columns: IntArray, rows: IntArray) -> None:
        """Start from it. HiGHS mends what the changes have spoilt."""
        if self._columns:
            basis, status = highspy.HighsBasis(), highspy.HighsBasisStatus
            basis.col_status = [self._columns.get(n, status.kNonbasic) for n in columns.tolist()]
            basis.row_status = [self._rows.get(n, status.kBasic) for n in rows.tolist()]
            basis.alien = True
            highs.setBasis(basis)


class Program:
    """The model's matrices. Edit `cost`, `lower` and `upper` freely before solving."""

    def __init__(self, model: linopy.Model, deadline_s: float) -> None:
        self._matrices = matrices = model.matrices
        self._deadline_s = deadline_s
        self.cost, self.lower, self.upper = matrices.c.copy(), matrices.lb, matrices.ub
        self.whole = np.flatnonzero(matrices.vtypes != "C")

    def columns(self, variable: linopy.Variable) -> IntArray:
        """Where a variable's entries stand in the vectors."""
        return np.searchsorted(self._matrices.vlabels, variable.labels.values)

    def solve(
        self,
        *,
        gap: float | None = None,
        fixed: tuple[IntArray, FloatArray] | None = None,
        start: Result | None = None,
        basis: Basis | None = None,
        within_s: float = np.inf,
        **options: float | str,
    ) -> Result | None:
        """Solve to a relative `gap` or, without one, as an LP. None if it is infeasible."""
        left_s = min(self._deadline_s - time.monotonic(), within_s)
        if left_s <= 0:
            raise OutOfTimeError
        highs = highspy.Highs()
        options = {"output_flag": False, "time_limit": left_s, "mip_rel_gap": gap or 0.0} | options
        for key, value in options.items():
            if highs.setOptionValue(key, value) != highspy.HighsStatus.kOk:
                raise ValueError(f"HiGHS refuses {key} = {value}")
        lower, upper = self.lower.copy(), self.upper.copy()
        if fixed is not None:
            columns, values = fixed
            lower[columns] = np.maximum(lower[columns], values)
            upper[columns] = np.minimum(upper[columns], values)
        if (lower > upper).any():
            return None
        matrices = self._matrices
        rows = matrices.A
        assert rows is not None
        highs.addVars(len(lower), lower, upper)
        highs.changeColsCost(len(lower), np.arange(len(lower), dtype=np.int32), self.cost)
        least = np.where(matrices.sense != "<", matrices.b, -np.inf)
        most = np.where(matrices.sense != ">", matrices.b, np.inf)
        highs.addRows(len(least), least, most, rows.nnz, rows.indptr, rows.indices, rows.data)
        if gap is not None:
            whole = self.whole.astype(np.int32)
            highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8))
        if start is not None:
            highs.setSolution(
                len(lower), np.arange(len(lower), dtype=np.int32), start.values.astype(float)
            )
        labels = matrices.vlabels, matrices.clabels
        if basis is not None:
            basis.restore(highs, *labels)
        _run(highs)
        result = _result(highs, whole=gap is not None)
        if basis is not None and result is not None:
            basis.save(highs, *labels)
        highs.clear()  # its callbacks form a cycle, which would hold the memory until collected
        return result


def _result(highs: highspy.Highs, whole: bool) -> Result | None:
    status, info = highs.getModelStatus(), highs.getInfo()
    if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
        return None
    if status != _STATUS.kOptimal and not (whole and info.primal_solution_status == 2):
        if status == _STATUS.kTimeLimit:
            raise OutOfTimeError
        if status == _STATUS.kSolutionLimit:
            return None
        raise RuntimeError(f"HiGHS stopped: {highs.modelStatusToString(status)}")
    objective = info.objective_function_value
    bound = info.mip_dual_bound if whole else objective
    return Result(np.array(highs.getSolution().col_value), objective, bound)


def _run(highs: highspy.Highs) -> None:
    """Solve in a thread, so that Ctrl-C need not wait for the solver."""
    highs.HandleUserInterrupt = True
    highs.startSolve()
    try:
        while not highs.wait(0.1)[0]:
            pass
    except KeyboardInterrupt:
        highs.cancelSolve()
        highs.wait(10)
        raise
