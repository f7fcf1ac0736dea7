"""`nadirkit convert`."""

from pathlib import Path
from typing import Annotated

import typer

import sfr
from nadirkit import terminal
from nadirkit.edits import Edits
from nadirkit.options import Json, Rules, Source


def convert(
    source: Source,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="The case folder, or the .xlsx, to write.")
    ],
    rules: Rules,
    edits: Edits,
    as_json: Json = False,
) -> None:
    """Write a case as a folder or workbook to edit.

    Examples:
        nadirkit convert island my-island.xlsx
        nadirkit convert ieee118 my-case
    """
    case = edits.apply(source.load(rules))
    sfr.write_case(case, out)
    sizes = {name: len(getattr(case, name)) for name in ("units", "buses", "lines", "hours")}
    if as_json:
        terminal.print_json(
            {
                "case": case.name,
                "folder": str(out),
                **sizes,
                "notes": case.notes,
                "caveats": case.caveats,
            }
        )
    else:
        terminal.remarks(case.notes, case.caveats)
        noun = "hours" if case.period_minutes == 60 else "periods"
        counts = (f"{n:,} {name.replace('hours', noun)}" for name, n in sizes.items() if n)
        terminal.say(f"Wrote {out}: {', '.join(counts)}.")
