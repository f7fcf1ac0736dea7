"""A tighter relaxation for a large fleet: branching on the few units whose trips mislead the LP.

In the plain relaxation, half of a large unit runs flat out, and its trip needs only half the
response. A MILP solver is slow to find that this is the choice that matters. The duals show it.
"""

import copy
import heapq
from collections.abc import Callable, Sequence
from itertools import count

import numpy as np

from sfr import Case
from sfr.support.arrays import FloatArray
from uc.constraints.frequency import Requirement, Rows
from uc.solver.highs import Basis
from uc.solver.matrix import Dispatch, Program, Result

#: The most splits, and the size of program past which each costs so much that fewer are made.
_MOST_SPLITS, _MOST_COEFFICIENTS = 16, 250_000


def misled_cost(
    case: Case, rules: Sequence[Requirement], rows: Sequence[Rows], at: Dispatch, result: Result
) -> FloatArray:
    """By hour and unit, about what it would cost to cover the whole trip of one that is part on."""
    cost = np.zeros(at.online.shape)
    for rule, own in zip(rules, rows, strict=True):
        credit_mw = rule.credits_mw(case, at)
        total_mw = rule.base_mw + credit_mw.sum(axis=1)
        uncovered_mw = (
            rule.sign * at.power + credit_mw + (rule.trip_extra_mw - total_mw[:, None]) * at.online
        )
        price = result.duals_at(own.contingencies).sum(axis=1, keepdims=True)
        cost += np.nan_to_num(uncovered_mw).clip(min=0) * price
    return cost * (at.online < 1 - 1e-6)


def relax_by_branching(
    program: Program,
    at: Dispatch,
    relaxed: Result,
    basis: Basis,
    misled: Callable[[Result], FloatArray],
    solve: Callable[[Program, Basis], Result | None],
    tolerance: float,
) -> Result | None:
    """Split the cheapest part again and again. Its LP is then a bound on the whole."""
    order = count()
    parts = [(relaxed.objective, next(order), program, relaxed, basis)]
    for _ in range(int(_MOST_SPLITS * min(_MOST_COEFFICIENTS / program.matrix.nnz, 1) ** 3)):
        cost = misled(parts[0][3])
        if cost.sum() <= tolerance * abs(parts[0][0]):
            break
        _, _, part, _, basis = heapq.heappop(parts)
        # Minimum times carry a choice in the middle of a unit's stretch to the hours around it.
        unit = cost.sum(axis=0).argmax()
        so_far = cost[:, unit].cumsum()
        column = at.online[np.searchsorted(so_far, so_far[-1] / 2), [unit]]
        for on in (0, 1):
            half, own = part.fixed(column, on), copy.copy(basis)
            if (result := solve(half, own)) is not None:
                heapq.heappush(parts, (result.objective, next(order), half, result, own))
        if not parts:
            return None
    return parts[0][3]
