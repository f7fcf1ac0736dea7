"""`nadirkit schedule`."""

import time

from nadirkit import results, terminal
from nadirkit.command import INTERRUPTED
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
)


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
) -> int:
    """Solve the unit commitment only.

    Examples:
        nadirkit schedule island --out results
    """
    began = time.monotonic()
    folder = ResultFolder(out, source.files) if out else None
    case = edits.apply(source.load(rules))
    import verification
    from nadirkit.summary import show_solution

    options = solver.keywords(began) | horizon.keywords(out) | simulation.keywords()
    with results.keeping_nearest(case, folder, as_json), terminal.progress() as progress:
        solution = verification.schedule(case, **options, prices=prices, progress=progress)
    if folder:
        folder.write(results.schedule_files(solution))
    if as_json:
        document = {
            "case": case.name,
            **results.solution_document(case, solution),
            "notes": case.notes + solution.notes,
            "caveats": case.caveats,
            "schedule": results.schedule_rows(solution.schedule),
        }
        terminal.print_json(document | results.price_document(solution))
    else:
        show_solution(case, solution, out)
    return INTERRUPTED if solution.interrupted else 0
