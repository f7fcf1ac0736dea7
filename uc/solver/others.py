"""The other MILP solvers that linopy drives. LPs stay with HiGHS, which starts from a basis."""

import ctypes
import logging
import math
import os
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

import linopy
import numpy as np
import xarray as xr

from sfr.errors import InputError, listing, unknown
from uc.frame import Expression, v1_arithmetic
from uc.solver import highs
from uc.solver.deadline import OutOfTimeError
from uc.solver.highs import Branching
from uc.solver.matrix import Program, Result
from uc.solver.search import Milp

#: Each solver's names for the relative gap, the time limit in s and the node limit, and the
#: settings that keep it from printing.
_SOLVERS: dict[str, tuple[str, str, str | None, dict[str, Any]]] = {
    "gurobi": ("MIPGap", "TimeLimit", "NodeLimit", {"OutputFlag": 0}),
    "cplex": ("mip.tolerances.mipgap", "timelimit", "mip.limits.nodes", {}),
    "xpress": ("MIPRELSTOP", "TIMELIMIT", "MAXNODE", {"OUTPUTLOG": 0}),
    "copt": ("RelGap", "TimeLimit", "NodeLimit", {"Logging": 0}),
    "mosek": ("MSK_DPAR_MIO_TOL_REL_GAP", "MSK_DPAR_OPTIMIZER_MAX_TIME", None, {}),
    "scip": ("limits/gap", "limits/time", "limits/totalnodes", {"display/verblevel": 0}),
    "cbc": ("ratioGap", "seconds", "maxNodes", {}),
    "glpk": ("mipgap", "tmlim", None, {}),
}
_LOG, _PRINTING = logging.getLogger("linopy"), threading.Lock()


def milp_solver(name: str) -> Milp:
    """The solver of this name. One that is unknown or not installed is an error."""
    name = name.lower()
    if name == "highs":
        return highs.solve_milp
    if name not in _SOLVERS:
        raise InputError(unknown("solver", name, ["highs", *_SOLVERS]))
    if name not in linopy.available_solvers:
        found = listing(n for n in ("highs", *_SOLVERS) if n in linopy.available_solvers)
        raise InputError(f"The solver {name} is not installed. Installed: {found}.")
    return partial(_solve, name)


def _solve(name: str, program: Program, branching: Branching) -> Result | None:
    if branching.within_s <= 0:
        raise OutOfTimeError
    if (program.lower > program.upper).any():
        return None
    gap_key, time_key, nodes_key, silence = _SOLVERS[name]
    options = silence | {gap_key: branching.gap}
    if math.isfinite(branching.within_s):
        options[time_key] = math.ceil(branching.within_s)
    if nodes_key and branching.most_nodes is not None:
        options[nodes_key] = branching.most_nodes
    with v1_arithmetic():
        model, order = _model(program)
    with tempfile.TemporaryDirectory() as folder, _silenced():
        solver = linopy.solvers.Solver.from_name(
            name,
            model,
            io_api="lp",
            options=options,
            problem_fn=Path(folder, "milp.lp"),
            progress=False,
        )
        found = solver.solve(solution_fn=Path(folder, "milp.sol"))
    ending = found.status.termination_condition.value
    values = np.asarray(found.solution.primal if found.solution else [])
    # A solver that is stopped early may hand back zeros in place of a solution.
    if len(values) == len(order) and program.allows(values := np.nan_to_num(values[order])):
        objective = float(program.cost @ values)
        bound = found.report.dual_bound if found.report else None
        if bound is None and name == "scip":
            bound = found.solver_model.getDualbound()
        if bound is None:
            bound = objective - branching.gap * abs(objective) if ending == "optimal" else -np.inf
        return Result(values, objective, bound)
    if ending == "time_limit":
        raise OutOfTimeError
    if "infeasible" in ending or branching.most_nodes is not None:
        return None
    raise InputError(f"The solver {name} stopped with no schedule: {found.status.legacy_status}.")


def _model(program: Program) -> tuple[linopy.Model, np.ndarray]:
    """The program in linopy, and the label that each column has there."""
    model, labels, costs = linopy.Model(), np.zeros(len(program.cost), dtype=int), []
    for name, chosen in (("whole", program.whole), ("real", ~program.whole)):
        if chosen.any():
            lower, upper, cost = (
                xr.DataArray(values[chosen], {name: np.arange(chosen.sum())})
                for values in (program.lower, program.upper, program.cost)
            )
            variable = model.add_variables(lower, upper, name=f"x_{name}", integer=name == "whole")
            labels[chosen] = variable.labels.values
            costs.append((cost * variable).sum())
    model.add_objective(linopy.merge(costs, cls=Expression))
    matrix, equal = program.matrix, program.least == program.most
    lengths = np.diff(matrix.indptr)
    # linopy pads a block's rows to one length, so rows of like length go together.
    widths = np.exp2(np.ceil(np.log2(lengths.clip(min=1)))).astype(int) * (lengths > 0)
    for sign, side in (("=", program.least), (">=", program.least), ("<=", program.most)):
        signed = np.isfinite(side) & (equal == (sign == "="))
        for width in np.unique(widths[signed & (widths > 0)]):
            rows = np.flatnonzero(signed & (widths == width))
            used = np.arange(width) < lengths[rows, None]
            entries = (matrix.indptr[rows, None] + np.arange(width)) * used
            dims = (f"row_{len(model.constraints)}", "_term")
            columns = np.where(used, labels[matrix.indices[entries]], -1)
            terms = {"coeffs": (dims, matrix.data[entries] * used), "vars": (dims, columns)}
            left = Expression(xr.Dataset(terms, {dims[0]: rows}), model)
            model.add_constraints(left, sign, xr.DataArray(side[rows], {dims[0]: rows}))
    return model, labels


@contextmanager
def _silenced() -> Iterator[None]:
    """Solvers print banners from C, which would spoil the JSON on standard output."""
    with _PRINTING, Path(os.devnull).open("w") as nowhere:
        sys.stdout.flush()
        kept, level = os.dup(1), _LOG.level
        os.dup2(nowhere.fileno(), 1)
        _LOG.setLevel(logging.ERROR)
        try:
            yield
        finally:
            with suppress(OSError, TypeError, AttributeError):  # there is no such call on Windows
                ctypes.CDLL(None).fflush(None)
            os.dup2(kept, 1)
            os.close(kept)
            _LOG.setLevel(level)
