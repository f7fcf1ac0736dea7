"""`nadirkit figures`."""

from typing import TYPE_CHECKING, Annotated

import typer

from nadirkit import terminal
from nadirkit.options import Json, Out
from sfr.support.output import csv_text, require_folder, write_files

if TYPE_CHECKING:
    from figures import Exhibit

_NAMES = "valve-limits, fig4, fig5, fig7, fig8, fig9, table1, table4, table5, table6. Default: all."


def figures(
    names: Annotated[list[str] | None, typer.Argument(metavar="NAME", help=_NAMES)] = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Compute the paper's figures and tables.

    Examples:
        nadirkit figures fig4 table1 --out paper
    """
    require_folder(out)
    from figures import NAMES, reproduce

    with terminal.progress() as progress:
        exhibits = reproduce(names or NAMES, progress=progress)
    files = {name: _files(exhibit) if out else {} for name, exhibit in exhibits.items()}
    if out:
        write_files({out / name: body for own in files.values() for name, body in own.items()})
    if as_json:
        records = [_record(exhibit) | {"files": [*files[n]]} for n, exhibit in exhibits.items()]
        terminal.print_json({"exhibits": records})
        return
    for exhibit in exhibits.values():
        _show(exhibit)
    count = sum(map(len, files.values()))
    terminal.say(f"Files written to {out}: {count}." if out else "Give --out DIR for the files.")


def _files(exhibit: "Exhibit") -> dict[str, str | bytes]:
    from figures import plot_exhibit
    from sfr.support.plot_style import figure_bytes

    data, figure = exhibit.data, plot_exhibit(exhibit)
    pictures = {kind: figure_bytes(figure, kind) for kind in ("png", "pdf") if figure is not None}
    table = csv_text(data.columns, data.itertuples(index=False))
    return {f"{exhibit.name}.{kind}": body for kind, body in (pictures | {"csv": table}).items()}


def _is_table(exhibit: "Exhibit") -> bool:
    return exhibit.name.startswith("table")


def _record(exhibit: "Exhibit") -> dict[str, object]:
    keys = ("name", "title", "computed", "printed", "notes")
    rows = exhibit.data.to_dict("records") if _is_table(exhibit) else None
    return {key: getattr(exhibit, key) for key in keys} | {"rows": rows}


def _cell(value: str | float | None) -> str:
    if isinstance(value, str):
        return value
    return (
        terminal.number(value, ",.1f" if value and value > 1000 else ".3f").rstrip("0").rstrip(".")
    )


def _show(exhibit: "Exhibit") -> None:
    terminal.say(f"{exhibit.title}\n")
    if _is_table(exhibit):
        rows = ([_cell(value) for value in row] for row in exhibit.data.itertuples(index=False))
        terminal.table(exhibit.data.columns, rows)
        terminal.say()
    if exhibit.computed:
        rows = ([k, _cell(v), _cell(exhibit.printed.get(k))] for k, v in exhibit.computed.items())
        terminal.table(["", "Computed", "Printed"], rows, left=[0])
    terminal.notes(exhibit.notes)
    terminal.say()
