"""From the LP relaxation to a whole-numbered schedule, by the cheapest route that meets the gap."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from sfr.support.arrays import BoolArray, IntArray
from uc.solver.highs import OutOfTimeError, Program, Result

#: With no more free binaries than this, the true optimum costs no noticeable time.
_SMALL = 100
_ROUGH_GAP = 0.03
_WHOLE = 1e-6


def search(
    program: Program,
    relaxed: Result,
    gap: float,
    online: IntArray,
    hint: BoolArray | None,
    proof_s: float,
) -> Result | None:
    """Try the hinted commitment, two neighbourhoods of the relaxation, then the whole MILP.

    The formulation is tight, so few binaries are fractional, and the small MILP over those
    alone is most often within the gap of the LP bound already. What follows it gets at most
    `proof_s`, once there is a schedule. `online` has the commitment's columns, by hour and unit.
    """
    if (program.lower < program.upper)[program.whole].sum() <= _SMALL:
        return program.solve(gap=0.0)
    best: Result | None = None
    bound = relaxed.objective

    def keep(result: Result | None, proves: bool = False) -> bool:
        """Note a result, and say whether the best so far is within the gap."""
        nonlocal best, bound
        if result is not None:
            bound = float(np.fmax(bound, result.bound)) if proves else bound
            best = replace(
                best if best and best.objective < result.objective else result, bound=bound
            )
        return best is not None and best.gap <= gap

    share = relaxed.values[online]
    doubtful = abs(share - (share.round() if hint is None else hint)) > _WHOLE

    def near(free: BoolArray, **options: Any) -> Result | None:
        fixed = online[~free], share[~free].round()
        return program.solve(gap=gap / 4, fixed=fixed, start=best, mip_max_nodes=50, **options)

    try:
        if hint is not None and keep(program.solve(gap=gap, fixed=(online, hint * 1.0))):
            return best
        if keep(near(doubtful)):
            return best
        # Every hour of each unit that is in doubt, or that starts or stops.
        restless = doubtful.any(axis=0) | (np.ptp(share, axis=0) > _WHOLE)
        free = np.broadcast_to(restless, share.shape)
        if best is None and proof_s < np.inf:
            rough = max(gap, _ROUGH_GAP)
            keep(near(free, mip_rel_gap=rough))
            if best is None:
                keep(program.solve(gap=rough), proves=True)
            if best is None or best.gap <= gap:
                return best
        until_s = time.monotonic() + proof_s
        enough = bound + gap * abs(bound) * (1 - gap)
        if not keep(near(free, objective_target=enough, within_s=proof_s)):
            left_s = until_s - time.monotonic()
            keep(program.solve(gap=gap, start=best, within_s=left_s), proves=True)
    except OutOfTimeError:
        if best is None:
            raise
    return best
