"""`nadirkit replay`."""

from pathlib import Path
from typing import Annotated

import typer

import sfr
from nadirkit import results, terminal
from nadirkit.command import INSECURE
from nadirkit.edits import Edits
from nadirkit.folder import REPLAY_FILES, ResultFolder
from nadirkit.options import Json, Out, Rules, Simulation, Source, Workers, flag


def replay(
    source: Source,
    schedule: Annotated[
        Path,
        typer.Argument(metavar="SCHEDULE", help="hour,unit,online,power_mw, or a column a unit."),
    ],
    rules: Rules,
    edits: Edits,
    simulation: Simulation,
    parallel: Workers,
    commitment: Annotated[
        Path | None, flag("Schedule", "--commitment", "On and off, beside a wide SCHEDULE.", "FILE")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> int:
    """Check anyone's schedule in the simulator.

    Examples:
        nadirkit replay island results/schedule.csv --min-hz 49.2
    """
    # The schedules in the folder stay: a replay makes none, and may well be of one of them.
    inputs = [*source.files, schedule, *filter(None, [commitment])]
    folder = ResultFolder(out, inputs, REPLAY_FILES) if out else None
    given = source.load(rules)
    case = edits.apply(given)
    plan = sfr.read_schedule(schedule, case, commitment=commitment)
    # A unit that an edit adds is on, though an older schedule cannot list it.
    plan.online[:, len(given.units) :] = [u.in_service for u in case.units[len(given.units) :]]
    import verification
    from nadirkit.summary import show_result

    with terminal.progress() as progress, parallel.open() as executor:
        options = simulation.keywords()
        result = verification.replay(case, plan, **options, executor=executor, progress=progress)
    document = {
        "case": case.name,
        "cost": result.cost,
        **results.replay_document(result),
        "notes": case.notes + result.notes,
        "hours": result.records(),
    }
    if folder:
        folder.write(results.replay_files(result, document))
    if as_json:
        terminal.print_json(document)
    else:
        show_result(result, out)
    return 0 if result.secure else INSECURE
