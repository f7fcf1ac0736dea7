"""`nadirkit study`."""

import time

from nadirkit import results, terminal
from nadirkit.command import INSECURE, INTERRUPTED
from nadirkit.edits import Edits
from nadirkit.folder import ResultFolder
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
)

_REPORT_S = 3.0  # about what the plots and the report take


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
    began = time.monotonic()
    folder = ResultFolder(out, source.files) if out else None
    case = edits.apply(source.load(rules))
    import verification
    from nadirkit.summary import show_result

    options = horizon.keywords(out) | simulation.keywords()
    options |= solver.keywords(began, _REPORT_S if out else 0.0)
    with (
        results.keeping_nearest(case, folder, as_json),
        terminal.progress() as progress,
        parallel.open() as executor,
    ):
        result = verification.study(
            case, **options, prices=prices, executor=executor, progress=progress
        )
    solution, plain = result.solution, result.baseline_replay
    document = {
        "case": case.name,
        **results.replay_document(result.replay),
        **results.solution_document(case, solution),
        "cost_of_security": result.cost_of_security,
        "cost_of_security_percent": result.cost_of_security_percent,
        "baseline": results.solution_document(case, result.baseline)
        | {key: getattr(plain, key) for key in ("verdict", "secure", "insecure_hours")},
        "notes": result.notes,
        "hours": result.records(),
    }
    if folder:
        files = results.schedule_files(solution) | results.replay_files(result, document)
        folder.write(files | {"baseline_schedule.csv": result.baseline.schedule.to_csv()})
    if as_json:
        terminal.print_json(document)
    else:
        show_result(result, out)
    if solution.interrupted:
        return INTERRUPTED
    return 0 if result.secure else INSECURE
