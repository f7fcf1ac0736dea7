"""What to try when nothing is secure."""

import math
from contextlib import suppress
from dataclasses import replace

from sfr import Case
from sfr.errors import NoScheduleError
from sfr.physics import Physics
from sfr.support.progress import Progress, prefixed
from uc.constraints.families import build_frame
from uc.options import SolveOptions
from uc.solver.deadline import Deadline
from verification.secure.method import solve_secure
from verification.secure.remedies import remedies

_ROUGH_GAP = 0.01


def with_advice(
    error: NoScheduleError,
    case: Case,
    options: SolveOptions,
    physics: Physics,
    deadline: Deadline,
    progress: Progress,
) -> NoScheduleError:
    """The error, with the least that would mend its nearest schedule."""
    if error.nearest is None:
        return error
    if deadline.left_s(has_result=False) <= 0:
        return _ending(error, "Try a longer --time-limit.")
    progress("secure: finding what would mend the nearest schedule")
    error.remedies = remedies(case, error.nearest, physics, error.hours)
    tries = []
    if case.wind_mw.any() and not (case.wind_curtailment or case.external):
        rough = replace(options, gap=max(options.gap, _ROUGH_GAP), prices=False)
        with suppress(NoScheduleError):
            frame = build_frame(case.replace(wind_curtailment=True))
            found = solve_secure(frame, rough, physics, deadline, prefixed(progress, "curtailing"))
            error.curtailed_mwh = found.curtailed_mwh
            tries.append(f"--curtail (secure, with {found.curtailed_mwh:,.1f} MWh left unused)")
    for flag, key in (("--battery-mw", "fast_response_mw"), ("--condenser-mw-s", "inertia_mw_s")):
        sizes = [getattr(remedy, key) for remedy in error.remedies]
        if sizes and None not in sizes and max(sizes) > 0:
            tries.append(f"{flag} {_rounded_up(max(sizes)):.10g}")
    if not tries:
        return _ending(
            error, "Try wider limits, a smaller contingency, or more units that respond."
        )
    return _ending(error, f"Try {', or '.join(tries)}.")


def _rounded_up(size: float) -> float:
    """To two digits, and clear of the margin that the search keeps."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.ceil(1.01 * size / step) * step


def _ending(error: NoScheduleError, advice: str) -> NoScheduleError:
    error.args = (f"{error} {advice}",)
    return error
