"""The back ends, and the search over neighbourhoods."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import linopy
import numpy as np
import pytest

import sfr
import uc
import verification
from tests.cases import tiny_fleet
from uc.constraints.families import build_frame
from uc.solver import highs
from uc.solver.deadline import Deadline
from uc.solver.matrix import Dispatch, Program
from uc.solver.search import SMALL, Effort, Search


@pytest.mark.parametrize("method", ["none", "pwl", "secure"])
def test_scip_finds_what_highs_does(method):
    case = tiny_fleet(7, count=4, hours=3)
    own, other = (verification.schedule(case, method, solver=name) for name in ("highs", "SCIP"))
    assert other.cost == pytest.approx(own.cost, rel=1e-4)
    assert other.gap < 1e-3
    assert verification.check_schedule(case, other.schedule) == ()


def test_scip_finds_no_schedule_where_there_is_none():
    case = tiny_fleet(7)
    units = [unit.replace(pmin_mw=unit.pmax_mw) for unit in case.units]
    with pytest.raises(uc.NoScheduleError, match="hour 1"):
        verification.schedule(case.replace(units=units), "none", solver="scip")


def test_another_solver_leaves_the_json_clean():
    line = "-m nadirkit schedule six-bus --method none --gap 0 --solver scip --json"
    done = subprocess.run([sys.executable, *line.split()], capture_output=True, text=True)
    assert json.loads(done.stdout)["cost"] == pytest.approx(62_284.6, abs=0.1)


def test_a_solver_that_is_not_there_is_named(monkeypatch):
    with pytest.raises(sfr.InputError, match="Nearest: gurobi"):
        verification.schedule(tiny_fleet(0), solver="gurubi")
    monkeypatch.setattr(linopy, "available_solvers", ["highs"])
    with pytest.raises(sfr.InputError, match=r"gurobi is not installed\. Installed: highs"):
        verification.schedule(tiny_fleet(0), solver="gurobi")


def test_threads_schedule_at_once():
    cases = [tiny_fleet(seed, count=5, hours=6) for seed in range(4)]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda case: uc.solve(case, "none").cost, cases))
    assert together == [uc.solve(case, "none").cost for case in cases]


def test_rows_that_highs_refuses_are_not_left_out_in_silence():
    program = Program.of(build_frame(tiny_fleet(0)).model)
    with pytest.raises(RuntimeError, match="HiGHS refuses"):
        highs.solve_lp(replace(program, matrix=1e300 * program.matrix), np.inf)


def test_the_bound_of_a_neighbourhood_is_not_the_whole_problems():
    """Each hour needs 6. The LP takes 0.6 of the 10 at 10, but the 6 at 7 is the optimum."""
    hours, model = SMALL, linopy.Model()
    online = model.add_variables(binary=True, coords={"hour": range(hours), "unit": range(2)})
    large, small = (online.isel(unit=unit, drop=True) for unit in range(2))
    model.add_constraints(10 * large + 6 * small >= 6)
    model.add_objective((10 * large + 7 * small).sum())
    program = Program.of(model)

    def search(effort):
        steps = Search(
            program, Dispatch(program.columns(online), None, {}), highs.solve_milp, 1e-3, Deadline()
        )
        return steps.run(highs.solve_lp(program, np.inf), None, effort)

    near, whole = search(Effort.ANY), search(Effort.GAP)
    assert (near.objective, near.bound) == pytest.approx((10 * hours, 6 * hours))
    assert (whole.objective, whole.bound) == pytest.approx((7 * hours, 7 * hours))
