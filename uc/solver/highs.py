"""Handing a program to HiGHS.

linopy's own call prints a banner from C, reports a time-out with no solution as a success,
and ignores a misspelled option. This one does none of that, and can start from a basis.
"""

import threading
from dataclasses import dataclass

import highspy
import numpy as np

from sfr.support.arrays import FloatArray, IntArray
from uc.solver.deadline import OutOfTimeError, check_abandoned
from uc.solver.matrix import Program, Result

_STATUS, _BASIS = highspy.HighsModelStatus, highspy.HighsBasisStatus
_MOST_NEW_ROWS = 10_000


@dataclass(frozen=True, eq=False)
class Branching:
    """How far a MILP is taken. Only `within_s` depends on the clock."""

    gap: float
    within_s: float
    most_nodes: int | None = None
    start: FloatArray | None = None
    enough: float | None = None  # an objective at which to stop


class Basis:
    """Where the last LP ended, by key, so that it outlasts added and dropped rows."""

    def __init__(self) -> None:
        self._columns: dict[int, highspy.HighsBasisStatus] = {}
        self._rows: dict[int, highspy.HighsBasisStatus] = {}

    def suits(self, program: Program) -> bool:
        """Whether it is a better start than none. With one, HiGHS does without its presolve."""
        return len(program.row_keys) - len(self._rows) < min(_MOST_NEW_ROWS, len(self._rows))

    def save(self, highs: highspy.Highs, columns: IntArray, rows: IntArray) -> None:
        """Note the basis of a solved LP whose columns and rows have these keys."""
        basis = highs.getBasis()
        self._columns = dict(zip(columns.tolist(), basis.col_status, strict=True))
        self._rows = dict(zip(rows.tolist(), basis.row_status, strict=True))

    def restore(self, highs: highspy.Highs, columns: IntArray, rows: IntArray) -> None:
        """Start from it. HiGHS mends what the changes have spoilt."""
        basis = highspy.HighsBasis()
        basis.col_status = [self._columns.get(n, _BASIS.kNonbasic) for n in columns.tolist()]
        basis.row_status = [self._rows.get(n, _BASIS.kBasic) for n in rows.tolist()]
        basis.alien = True
        highs.setBasis(basis)


def solve_lp(
    program: Program, within_s: float, basis: Basis | None = None, interior: bool = False
) -> Result | None:
    """Solve with no column held to whole numbers. None if it is infeasible."""
    if (highs := _load(program, within_s)) is None:
        return None
    if interior:
        _check(highs.setOptionValue("solver", "ipm"))
    warm = basis is not None and basis.suits(program) and not interior
    if basis and warm:
        basis.restore(highs, program.column_keys, program.row_keys)
    _run(highs)
    if warm and highs.getModelStatus() in (_STATUS.kUnknown, _STATUS.kSolveError, _STATUS.kNotset):
        highs.clearSolver()  # a basis from another program can be too near singular
        _run(highs)
    result = _result(highs, whole=False)
    if basis is not None and result is not None:
        basis.save(highs, program.column_keys, program.row_keys)
    return result


def solve_milp(program: Program, branching: Branching, **options: float | bool) -> Result | None:
    """The best solution found. None if there is none, or none within the nodes allowed."""
    options["mip_rel_gap"] = branching.gap
    if branching.most_nodes is not None:
        options["mip_max_nodes"] = branching.most_nodes
    if branching.enough is not None:
        options["objective_target"] = branching.enough
    if (highs := _load(program, branching.within_s, **options)) is None:
        return None
    whole = np.flatnonzero(program.whole).astype(np.int32)
    _check(highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), dtype=np.uint8)))
    if (start := branching.start) is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start.astype(float))
    _run(highs)
    return _result(highs, whole=len(whole) > 0)


def _check(status: highspy.HighsStatus, what: str = "a figure that is too large") -> None:
    """HiGHS reports a refusal only by what it returns, and would go on without those rows."""
    if status == highspy.HighsStatus.kError:
        raise RuntimeError(f"HiGHS refuses {what}")


def _load(program: Program, within_s: float, **options: float | bool) -> highspy.Highs | None:
    if within_s <= 0:
        raise OutOfTimeError
    if (program.lower > program.upper).any():
        return None
    highs, rows, count = highspy.Highs(), program.matrix, len(program.cost)
    for key, value in ({"output_flag": False, "time_limit": within_s} | options).items():
        _check(highs.setOptionValue(key, value), f"{key} = {value}")
    figures = program.cost, program.lower, program.upper, program.least, program.most
    cost, lower, upper, least, most = (np.asarray(each, dtype=np.float64) for each in figures)
    _check(highs.addVars(count, lower, upper))
    _check(highs.changeColsCost(count, np.arange(count, dtype=np.int32), cost))
    entries = rows.nnz, rows.indptr, rows.indices, rows.data
    _check(highs.addRows(len(least), least, most, *entries))
    return highs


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
    solution, objective = highs.getSolution(), info.objective_function_value
    if whole:
        return Result(np.array(solution.col_value), objective, info.mip_dual_bound)
    return Result(np.array(solution.col_value), objective, objective, np.array(solution.row_dual))


def _run(highs: highspy.Highs) -> None:
    """Solve in a thread, so that Ctrl-C need not wait for the solver.

    highspy's own `startSolve` has one lock for the whole process, which a second caller fails on.
    """
    finished = threading.Event()

    def solve() -> None:
        try:
            highs.run()
        finally:
            highs.resetGlobalScheduler(False)  # each thread has one, with workers of its own
            finished.set()

    threading.Thread(target=solve, daemon=True).start()
    try:
        while not finished.wait(0.1):
            check_abandoned()
    except KeyboardInterrupt:
        # A callback could stop it too, but would take the GIL at every iteration.
        highs.setOptionValue("time_limit", 0.0)
        finished.wait(10)
        raise
