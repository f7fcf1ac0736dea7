"""`nadirkit nadir`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import sfr
from nadirkit import answers, terminal
from nadirkit.edits import Edits
from nadirkit.options import OUTPUT, Json, Simulation, Source, flag
from nadirkit.question import Limits, Question, require_destinations
from sfr.support.output import csv_text, write_files

_INVERSE = {
    "loss": (sfr.largest_loss, "Largest loss", "MW"),
    "inertia": (sfr.least_inertia, "Least added inertia", "MW s"),
    "fast-response": (sfr.least_fast_response, "Least fast response", "MW"),
}
_ASK, _MEASURED = "Inverse questions", "Measurement"


def nadir(
    source: Source,
    question: Question,
    edits: Edits,
    limits: Limits,
    simulation: Simulation,
    duration_s: Annotated[
        float, flag("Simulation", "--duration", "Follow the event at least this long.", "SECONDS")
    ] = 0.0,
    find: Annotated[
        Literal["loss", "inertia", "fast-response"] | None,
        flag(
            _ASK,
            "--find",
            "loss: the largest that holds the limits. inertia, fast-response: the least "
            "to add so that they hold.",
            "WHAT",
        ),
    ] = None,
    rank: Annotated[
        bool, flag(_ASK, "--rank", "Rank units by what they add to the nadir.")
    ] = False,
    measured: Annotated[
        Path | None, flag(_MEASURED, "--measured", "A recorded trace to compare with.", "FILE")
    ] = None,
    measured_start: Annotated[
        str | None, flag(_MEASURED, "--measured-start", "The event, on that file's clock.", "TIME")
    ] = None,
    trace: Annotated[
        Path | None, flag(OUTPUT, "--trace", "Write the trace as CSV.", "FILE")
    ] = None,
    plot: Annotated[
        Path | None, flag(OUTPUT, "--plot", "Plot it: png, pdf or svg.", "FILE")
    ] = None,
    as_json: Json = False,
) -> None:
    """Follow one loss, or find the largest that is safe.

    Examples:
        nadirkit nadir six-bus --step-mw 30 --plot event.png
        nadirkit nadir six-bus --online G1,G6 --hour 12 --find loss
    """
    require_destinations(trace, plot, measured, question.schedule, *source.files)
    if measured_start is not None and measured is None:
        raise sfr.InputError("--measured-start needs --measured FILE.")
    if limits.n_1 and (find in (None, "loss") or question.steps or question.trips):
        raise sfr.InputError(
            "--n-1 serves --find inertia and --find fast-response, with no event named. "
            "For each trip's nadir, use: nadirkit sweep CASE --vary trip=all"
        )
    scenario = question.scenario(source.load(limits), edits, simulation)
    record = None if measured is None else sfr.read_measured(measured, measured_start)
    answer = _INVERSE[find][0](scenario) if find else None
    scenario = answer.scenario if answer else scenario
    response = scenario.respond(duration_s)
    error = sfr.mismatch(response.trace, record, duration_s) if record and response.trace else None
    ranking = sfr.rank_units(scenario).to_dict("records") if rank else None

    if response.trace is None and (trace or plot or record):
        terminal.notes([f"There is no trace to write or compare: {response.outcome}."], error=True)
    elif response.trace is not None:
        files: dict[Path, str | bytes] = {}
        if trace:
            columns = response.trace.columns()
            files[trace] = csv_text(columns, zip(*columns.values(), strict=True))
        if plot:
            from sfr.support.plot_style import figure_bytes
            from sfr.whatif.plots import plot_response

            figure = plot_response(scenario, response, record, end_s=duration_s or None)
            files[plot] = figure_bytes(figure, plot.suffix)
        write_files(files)

    if as_json:
        document = answers.response_document(scenario, response)
        if answer:
            found = {key: getattr(answer, key) for key in ("status", "value", "reason")}
            document["answer"] = {"find": find, **found}
        document |= {"measured": asdict(error)} if error else {}
        terminal.print_json(document | ({"ranking": ranking} if rank else {}))
        return
    if ranking:
        answers.show_rows(ranking, ["unit"])
    answers.show_response(scenario, response, error)
    if answer and find:
        _, title, unit = _INVERSE[find]
        size = f"{answer.value:.10g} {unit}" if answer.status == "found" else answer.status
        terminal.say(f"{title}: {size}. {answer.reason}")
