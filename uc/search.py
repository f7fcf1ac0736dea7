"""From the LP relaxation to a whole-numbered schedule, by the cheapest route that meets the gap."""

from dataclasses import replace

import numpy as np

from sfr.arrays import FloatArray, IntArray
from uc.highs import OutOfTimeError, Program, Result

#: With no more free binaries than this, the true optimum costs no noticeable time.
_SMALL = 100
_ROUGH_GAP = 0.03


def is_small(program: Program) -> bool:
    """Whether the program is solved to optimality whatever gap is asked for."""
    return (program.lower < program.upper)[program.whole].sum() <= _SMALL


def search(
    program: Program,
    relaxed: Result,
    gap: float,
    hint: tuple[IntArray, FloatArray] | None,
    *,
    proof_s: float,
) -> Result | None:
    """Try the hinted commitment, then the neighbourhood of the relaxation, then the whole MILP.

    The formulation is tight, so few binaries are fractional, and the small MILP over those
    alone is most often within the gap of the LP bound already. Once there is a schedule, the
    whole MILP gets at most `proof_s` to close the gap.
    """
    if is_small(program):
        return program.solve(gap=0.0)
    best = None

    def keep(result: Result | None) -> Result | None:
        if result is None or (best is not None and best.objective <= result.objective):
            return best
        return replace(result, bound=relaxed.objective)

    try:
        values = relaxed.values[program.whole]
        settled = abs(values - values.round()) < 1e-6
        if hint is not None:
            best = keep(program.solve(gap=gap, fixed=hint))
            if best is not None and best.gap <= gap:
                return best
            hinted = relaxed.values.copy()
            hinted[hint[0]] = hint[1]
            settled &= abs(hinted[program.whole] - values) < 1e-6
        near = program.whole[settled], values[settled].round()
        best = keep(program.solve(gap=gap / 4, fixed=near, start=best, mip_max_nodes=50))
        if best is not None and (best.gap <= gap or proof_s <= 0):
            return best
        if best is None and proof_s < np.inf:
            best = program.solve(gap=max(gap, _ROUGH_GAP))
            if best is None or best.gap <= gap or proof_s <= 0:
                return best
        result = program.solve(gap=gap, start=best, within_s=proof_s)
    except OutOfTimeError:
        if best is None:
            raise
        return best
    if result is None or (best is not None and best.objective < result.objective):
        return best
    return replace(result, bound=float(np.fmax(result.bound, relaxed.objective)))
