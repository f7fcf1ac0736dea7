"""`nadirkit sweep`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import sfr
from nadirkit import answers, terminal
from nadirkit.axes import FORM, read_axes
from nadirkit.edits import Edits, Repeated
from nadirkit.options import OUTPUT, Json, Simulation, Solver, Source, Workers, flag, given
from nadirkit.question import Limits, Question, require_destinations
from sfr.support.output import csv_text, write_files

_VARY = (
    f"{FORM}, once or twice. NAME is step_mw, trip or hour (both take 'all'), battery_mw, "
    "condenser_mw_s, wind_share, or what --set takes; add _scale for factors."
)
_MOST_NOTES = 8


def sweep(
    source: Source,
    question: Question,
    edits: Edits,
    limits: Limits,
    simulation: Simulation,
    solver: Solver,
    parallel: Workers,
    vary: Annotated[Repeated, flag("Sweep", "--vary", _VARY, "NAME=VALUES")] = None,
    csv: Annotated[Path | None, flag(OUTPUT, "--csv", "Write the table.", "FILE")] = None,
    plot: Annotated[
        Path | None, flag(OUTPUT, "--plot", "Plot it: png, pdf or svg.", "FILE")
    ] = None,
    as_json: Json = False,
) -> None:
    """Ask many what-ifs, as a table and a plot.

    Over wind_share, each point is scheduled afresh.

    Examples:
        nadirkit sweep six-bus --vary step_mw=10:60:10 --vary battery_mw=0,10,20
    """
    require_destinations(csv, plot, question.schedule, *source.files)
    scenario = question.scenario(source.load(limits), edits, simulation)
    axes = read_axes(vary, scenario)
    schedules = "wind_share" in axes
    if not schedules and (solver != Solver() or limits.n_1):
        raise sfr.InputError(
            "The scheduling flags and --n-1 serve a sweep of wind_share only. "
            "For each unit's trip, use --vary trip=all."
        )
    with terminal.progress() as progress, parallel.open() as executor:
        if schedules:
            import verification

            options = given(solver) | simulation.keywords()
            case = _with_step(scenario.case, question)
            result = verification.wind_sweep(
                case, axes, edit=scenario.edit, **options, executor=executor, progress=progress
            )
        else:
            result = sfr.sweep(scenario, axes, executor=executor, progress=progress)

    files: dict[Path, str | bytes] = {}
    if csv:
        files[csv] = csv_text(result.rows[0], (list(row.values()) for row in result.rows))
    if plot:
        from sfr.support.plot_style import figure_bytes
        from sfr.whatif.plots import plot_sweep

        files[plot] = figure_bytes(plot_sweep(result), plot.suffix)
    write_files(files)
    if as_json:
        document = {
            "case": scenario.case.name,
            "model": scenario.model,
            "caveats": scenario.case.caveats,
        }
        terminal.print_json(document | vars(result))
        return
    answers.show_rows(result.rows, result.parameters)
    terminal.remarks(result.notes[:_MOST_NOTES], scenario.case.caveats)
    if len(result.notes) > _MOST_NOTES:
        terminal.notes([f"--json has {len(result.notes) - _MOST_NOTES} more notes."])
    verdicts = [row["holds"] for row in result.rows]
    terminal.say(
        f"Of {len(verdicts):,} points, {verdicts.count(True):,} hold the limits, "
        f"{verdicts.count(False):,} fail and {verdicts.count(None):,} have no verdict."
    )


def _with_step(case: sfr.Case, question: Question) -> sfr.Case:
    """In scheduling, --step-mw is the case's step, and the rest of a question has no meaning."""
    match question.events(case) if replace(question, steps=None) == Question() else None:
        case []:
            return case
        case [sfr.Step(size_mw, 0)]:
            return case.with_security(step_mw=size_mw)
    raise sfr.InputError(
        "A sweep of wind_share schedules and replays every hour, so it takes no --online, "
        "--schedule, --hour, --trip, --model, --reheat-s or sequence of steps."
    )
