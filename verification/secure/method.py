"""Running the secure loop, and saying what came of it."""

from dataclasses import replace

import numpy as np

from sfr.physics import Physics
from sfr.support.progress import Progress
from uc import Solution
from uc.constraints.rules import add_rules
from uc.frame import Frame
from uc.options import SolveOptions
from uc.problem import Problem
from uc.solver.deadline import Deadline, OutOfTimeError
from uc.solver.matrix import relative_gap
from verification.secure.infeasibility import explain_failure
from verification.secure.loop import Loop
from verification.secure.pricing import with_prices
from verification.secure.requirements import necessary_requirements

#: A proven bound is given in place of a fitted one that it comes this near to.
_AS_GOOD = 5e-4


def solve_secure(
    frame: Frame, options: SolveOptions, physics: Physics, deadline: Deadline, progress: Progress
) -> Solution:
    """The cheapest schedule found whose every hour passes the classical replay.

    The frame's case must be a `judged_case`. At the deadline or at Ctrl-C, this returns the best
    secure schedule so far.
    """
    problem = Problem(frame, options, deadline)
    loop = Loop(problem, physics, progress)
    exact = Problem(frame, options, deadline)
    timed_out = interrupted = False
    proven = -np.inf
    try:
        # Another tool's LP is large, and far quicker without our rows.
        unlimited = problem.relaxation(capped=False) if frame.case.external else None
        problem.set_frequency_rows(add_rules)
        if unlimited and loop.passes_unlimited(unlimited):
            proven = loop.bound
        else:
            loop.run()
            proven = _proven_bound(loop, exact, physics)
        if loop.best is None or relative_gap(loop.best.cost, proven) > options.gap:
            loop.refine()
    except OutOfTimeError:
        timed_out = True
    except KeyboardInterrupt:
        if loop.best is None:
            raise
        interrupted = True
    if loop.best is None:
        raise explain_failure(loop, exact, physics, timed_out)

    best = replace(loop.best, gap=loop.gap if np.isfinite(loop.gap) else np.nan, bound_proven=False)
    if (gap := relative_gap(best.cost, proven)) <= max(options.gap, best.gap + _AS_GOOD):
        best = replace(best, gap=gap, bound_proven=True)
    if options.prices and not interrupted:
        best = with_prices(best, loop, physics)
    if interrupted:
        note = "The search was interrupted. This is the best secure schedule that it had found."
    elif best.gap <= options.gap:
        return best
    elif deadline.is_set:
        note = "The search for a cheaper secure schedule ended before the gap closed."
        note += " A longer --time-limit searches further." * timed_out
    else:
        note = (
            "The search for a cheaper secure schedule did its fixed amount of work before the gap "
            "closed. With --time-limit, it goes on for as long as you give it."
        )
    return replace(best, notes=(*best.notes, note), interrupted=interrupted)


def _proven_bound(loop: Loop, exact: Problem, physics: Physics) -> float:
    """The bound from the exact conditions alone. It is no use where a fitted row binds."""
    if loop.best is None or loop.fitted_rows_bind(loop.best.schedule):
        return -np.inf
    if (rules := necessary_requirements(loop.case, physics)) is None:
        return -np.inf
    exact.set_requirements(rules)
    exact.deadline = loop.problem.deadline
    return -np.inf if (bound := exact.proven_bound()) is None else bound
