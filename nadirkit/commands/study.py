"""`nadirkit study`."""

from nadirkit import results, terminal
from nadirkit.command import INSECURE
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
    Workers,
    given,
)
from sfr.support.output import require_folder


def study(
    source: Source,
    solver: Solver,
    horizon: Horizon,
    rules: Rules,
    edits: Edits,
    simulation: Simulation,
    parallel: Workers,
    prices: Prices = False,
    out: Out = None,
    as_json: Json = False,
) -> int:
    """Find a secure schedule, and what security costs.

    Schedules the case without and with its frequency limits, and replays both in the simulator.

    Examples:
        nadirkit study island --out results
        nadirkit study ieee118 --n-1 --data-margin 0.05
    """
    require_folder(out)
    case = edits.apply(source.load(rules))
    import verification

    with terminal.progress() as progress, parallel.open() as executor:
        options = given(solver) | horizon.keywords(out) | simulation.keywords()
        options |= {"prices": True} if prices else {}
        result = verification.study(case, **options, executor=executor, progress=progress)
    baseline, plain = result.baseline, result.baseline_replay
    document = {
        "case": case.name,
        **results.solution_document(result.solution),
        "cost_of_security": result.cost_of_security,
        "cost_of_security_percent": result.cost_of_security_percent,
        **results.replay_document(result.replay),
        "baseline": results.solution_document(baseline)
        | {"secure": plain.secure, "insecure_hours": plain.insecure_hours},
        "notes": result.notes,
        "hours": result.records(),
    }
    if out:
        schedules = {
            "schedule.csv": result.solution.schedule.to_csv(),
            "baseline_schedule.csv": baseline.schedule.to_csv(),
        }
        results.write_results(out, result, document, schedules)
    if as_json:
        terminal.print_json(document)
    else:
        results.show_hours(result.records())
        results.show_violations(result.replay)
        terminal.notes(result.notes)
        failing = f"{len(plain.insecure_hours)} of {len(plain.hours)} hours insecure"
        terminal.say(f"Cost with no frequency limit: {results.cost_line(baseline)}, {failing}")
        if result.solution is not baseline:
            percent = terminal.number(result.cost_of_security_percent, "+.2f")
            terminal.say(f"Cost by method {solver.method}: {results.cost_line(result.solution)}")
            terminal.say(f"Cost of the limits: {result.cost_of_security:,.1f} ({percent}%)")
        terminal.say(results.verdict(result.replay))
    return 0 if result.secure else INSECURE
