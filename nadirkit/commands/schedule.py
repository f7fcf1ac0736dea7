"""`nadirkit schedule`."""

from nadirkit import results, terminal
from nadirkit.edits import Edits
from nadirkit.options import (
    Horizon,
    Json,
    Out,
    Prices,
    Rules,
    Simulation,
    Solver,
    Source,
    given,
)
from sfr.errors import listing
from sfr.support.output import require_folder, write_files

_MOST_ROWS = 72


def schedule(
    source: Source,
    solver: Solver,
    horizon: Horizon,
    rules: Rules,
    edits: Edits,
    simulation: Simulation,
    prices: Prices = False,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Solve the unit commitment only.

    Examples:
        nadirkit schedule island --out results
    """
    require_folder(out)
    case = edits.apply(source.load(rules))
    import verification

    with terminal.progress() as progress:
        options = given(solver) | horizon.keywords(out) | simulation.keywords()
        options |= {"prices": True} if prices else {}
        solution = verification.schedule(case, **options, progress=progress)
    plan, notes = solution.schedule, case.notes + solution.notes
    if out:
        write_files({out / "schedule.csv": plan.to_csv()})
    if as_json:
        cells = plan.to_frame().to_dict("records")
        document = {"case": case.name, **results.solution_document(solution)}
        terminal.print_json(document | {"notes": notes, "schedule": cells})
        return
    rows, before = [], [unit.initially_on for unit in case.units]
    for hour, online, power_mw in zip(
        plan.hours[:_MOST_ROWS], plan.online, plan.power_mw, strict=False
    ):
        changes = list(zip(plan.units, before, online, strict=True))
        starts = listing(name for name, was, now in changes if now and not was)
        stops = listing(name for name, was, now in changes if was and not now)
        rows.append([str(hour), str(online.sum()), f"{power_mw.sum():,.1f}", starts, stops])
        before = online
    terminal.table(["Hour", "Units on", "Output MW", "Starts", "Stops"], rows, left=(3, 4))
    terminal.say("" if len(rows) == len(plan.hours) else "... --out or --json has every hour.\n")
    terminal.notes(notes)
    terminal.say(f"Cost by method {solution.method}: {results.cost_line(solution)}")
