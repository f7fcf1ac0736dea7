"""How much wind a system can take: a sweep that schedules afresh at every point."""

from concurrent.futures import Executor
from functools import partial

from sfr import Case, Edit, InputError, Sweep
from sfr.errors import NoScheduleError
from sfr.parallel import map_jobs
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.security.limits import limits_in_force, lowest_allowed_hz
from sfr.support.progress import Progress, quiet
from sfr.whatif.edits import edit_notes
from sfr.whatif.parameters import wind_share
from sfr.whatif.sweeps import Axes, Result, Row, edit_at, gather, grid
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, Method, SolveOptions
from verification.horizon.rolling import Horizon
from verification.replays import run_replay
from verification.scheduling import solve_case

_FIGURES = ("cost", "gap", "curtailed_mwh", "nadir_hz", "holds", "verdict")


def wind_sweep(
    case: Case,
    axes: Axes,
    method: Method = "secure",
    *,
    edit: Edit | None = None,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    pieces: int = DEFAULT_PIECES,
    solver: str = "highs",
    executor: Executor | None = None,
    progress: Progress = quiet,
) -> Sweep:
    """Schedule and replay the case at each wind share, and give the cost and the curtailment.

    Parameters
    ----------
    axes
        ``wind_share``, the energy that the wind could give over the load's, and at most one
        more parameter of an `Edit`.
    edit
        Changes at every point. Wind may be curtailed unless it sets ``wind_curtailment`` false.

    The other arguments are those of `schedule`. A point with no schedule is a row with its reason.
    """
    if "wind_share" not in axes:
        raise InputError("A wind sweep needs wind_share among its parameters.")
    points, edit = grid(axes), edit or Edit()
    options = SolveOptions(method, gap, time_limit_s, pieces, solver)
    physics = Physics(valve_limits, loads)
    notes = [f"The case's own wind_share is {wind_share(case):.3f}; its profile is scaled."]
    if not case.wind_curtailment and "wind_curtailment" not in {*edit.set, *axes}:
        notes.append("Wind may be curtailed. For must-take wind, set wind_curtailment to false.")
    case = case.replace(wind_curtailment=True, notes=(*case.notes, *notes))
    edits = (edit_at(edit, values) for values in points)
    results = []
    for result in map_jobs(partial(_solve, case, options, physics), edits, executor):
        results.append(result)
        progress(f"sweep: {len(results)} of {len(points)} points")
    return gather(points, results, edit)


def _unscheduled(outcome: str, error: Exception) -> Row:
    return {"outcome": outcome, **dict.fromkeys(_FIGURES), "reason": str(error)}


def _solve(case: Case, options: SolveOptions, physics: Physics, edit: Edit) -> Result:
    try:
        case = edit.apply(case)
        limits_in_force(case)
    except InputError as error:
        return Result(_unscheduled("invalid", error))
    floors_hz = {lowest_allowed_hz(case, hour) for hour in case.hours}
    limit_hz = floors_hz.pop() if len(floors_hz) == 1 else None
    notes = tuple(note for note in case.notes if note not in edit_notes(edit))
    try:
        solution = solve_case(case, options, physics, Horizon(), None, quiet)
    except NoScheduleError as error:
        outcome = "infeasible" if error.proven else "no schedule found"
        return Result(_unscheduled(outcome, error), limit_hz, notes)
    if solution.interrupted:  # the search kept its best schedule, but the sweep is to stop
        raise KeyboardInterrupt
    replayed = run_replay(case, solution.schedule, physics, None, quiet, spare=False)
    nadirs_hz = [hour.nadir_hz for hour in replayed.hours if hour.nadir_hz is not None]
    failing = [f"hour {hour.hour}, {hour.faults[0]}" for hour in replayed.hours if not hour.secure]
    row = {
        "outcome": "scheduled",
        "cost": solution.cost,
        "gap": solution.gap,
        "curtailed_mwh": solution.curtailed_mwh,
        "nadir_hz": min(nadirs_hz) if len(nadirs_hz) == len(replayed.hours) else None,
        "holds": replayed.secure,
        "verdict": replayed.verdict,
        "reason": f"{len(failing)} hours fail the replay; first {failing[0]}" if failing else "",
    }
    return Result(
        row, limit_hz, (*notes, *solution.notes, *replayed.notes, *replayed.caveats.values())
    )
