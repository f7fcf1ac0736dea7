"""`nadirkit validate`."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from nadirkit import terminal
from nadirkit.command import INSECURE
from nadirkit.options import Json, Number, Out, Rules, Source, flag
from nadirkit.terminal import number
from sfr.errors import listing
from sfr.support.output import csv_text, require_folder, write_files

if TYPE_CHECKING:
    from figures import Validation

_BUNDLED = ("six-bus", "ieee118")
_TOLERANCE = "Largest error of eq. (9) without valve limits, as a share of the drop (default 5)."
_OptionalCase = Annotated[
    str | None,
    typer.Argument(metavar="CASE", help="A case or file. Default: six-bus and ieee118."),
]


@dataclass(frozen=True)
class _OptionalSource(Source):
    case: _OptionalCase = None  # type: ignore[assignment]


def validate(
    source: _OptionalSource,
    tolerance_percent: Annotated[
        float, flag("Trials", "--tolerance-percent", _TOLERANCE, "X")
    ] = 5.0,
    commitments: Annotated[
        int, flag("Trials", "--commitments", "How many to try (default 200).", "N")
    ] = 200,
    step_mw: Annotated[Number, flag("Trials", "--step-mw", "In place of the case's.", "MW")] = None,
    step_fraction: Annotated[
        Number, flag("Trials", "--step-fraction", "The same, as a share of each hour's load.", "X")
    ] = None,
    out: Out = None,
    as_json: Json = False,
) -> int:
    """Measure the error of the closed-form nadir.

    Compares the paper's eq. (9) with the simulators, and exits with 1 past the tolerance.

    Examples:
        nadirkit validate six-bus
    """
    require_folder(out)
    rules = Rules(step_mw=step_mw, step_fraction=step_fraction)
    names = _BUNDLED if source.case is None else [source.case]
    cases = [replace(source, case=name).load(rules) for name in names]
    import figures

    with terminal.progress() as show:
        results = [
            figures.validate(
                case, commitments=commitments, tolerance_percent=tolerance_percent, progress=show
            )
            for case in cases
        ]
    passed = all(result.passed for result in results)
    records = [_record(result) for result in results]
    document = {"passed": passed, "tolerance_percent": tolerance_percent, "cases": records}
    if out:
        _write(out, results, terminal.json_text(document))
    if as_json:
        terminal.print_json(document)
    else:
        terminal.say("Errors of the nadir in mHz, and in % of the drop. Above 0 is optimistic.")
        for result in results:
            _show(result)
    return 0 if passed else INSECURE


def _record(result: "Validation") -> dict[str, object]:
    return {
        "case": result.case.name,
        "passed": result.passed,
        "trials": len(result.trials),
        "largest_error_percent": result.largest_error_percent,
        "most_optimistic": result.most_optimistic(),
        "summary": result.summary().to_dict("records"),
        "notes": result.case.notes + result.notes,
    }


def _write(out: Path, results: list["Validation"], document: str) -> None:
    from figures import plot_validation
    from sfr.support.plot_style import figure_bytes

    figure = plot_validation(*results)
    files: dict[str, str | bytes] = {kind: figure_bytes(figure, kind) for kind in ("png", "pdf")}
    files = {f"validation.{kind}": body for kind, body in (files | {"json": document}).items()}
    for name, tables in (
        ("trials", [result.trials for result in results]),
        ("summary", [result.summary() for result in results]),
    ):
        pairs = zip(results, tables, strict=True)
        rows = ((r.case.name, *row) for r, table in pairs for row in table.itertuples(index=False))
        files[f"validation_{name}.csv"] = csv_text(["case", *tables[0].columns], rows)
    write_files({out / name: body for name, body in files.items()})


def _show(result: "Validation") -> None:
    terminal.say(f"\n{result.case.name}")
    header = [
        "Reheat",
        "Cause",
        "Trials",
        "Min",
        "5%",
        "Median",
        "95%",
        "Max",
        "Min %",
        "Max %",
    ]
    rows = [
        [reheat, cause, str(count)]
        + [number(1000 * error_hz, "z.1f") for error_hz in errors_hz]
        + [number(percent, "z.2f") for percent in (low, high)]
        for reheat, cause, count, *errors_hz, low, high in result.summary().itertuples(index=False)
    ]
    terminal.table(header, rows, left=(0, 1))
    terminal.notes(result.case.notes + result.notes)
    worst = result.most_optimistic()
    if worst is None:
        terminal.say("FAIL: no trial has a nadir by both eq. (9) and the classical model.")
        return
    terminal.say(
        f"Most optimistic: {worst['closed_form_nadir_hz']:.4f} Hz by eq. (9) and "
        f"{worst['classical_nadir_hz']:.4f} Hz simulated, in hour {worst['hour']} with "
        f"{worst['reheat']} reheat times and {listing(worst['online'].split('; '), 4)} online."
    )
    verdict, side = ("PASS", "within") if result.passed else ("FAIL", "past")
    terminal.say(
        f"{verdict}: eq. (9) errs by up to {result.largest_error_percent:.2f}% of the drop, {side} "
        f"the tolerance of {result.tolerance_percent:g}%. Valve limits are not judged."
    )
