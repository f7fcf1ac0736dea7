"""All that reaches the terminal. Users' text is never markup, and never steers the cursor."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager

from sfr.support.output import printable
from sfr.support.progress import Progress


def _write(text: str, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(
        printable(text).encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


def say(text: str = "") -> None:
    """Print a line of results."""
    _write(text)


def notes(lines: Iterable[str], error: bool = False) -> None:
    """Print what was assumed. With `error`, to standard error."""
    width = max(shutil.get_terminal_size((100, 24)).columns, 40)
    for line in lines:
        _write(textwrap.fill(f"Note: {line}", width, subsequent_indent="      "), error)


def fail(message: str, details: Mapping[str, object] | None) -> None:
    """Print one error and, given `details`, the JSON document that stands for it."""
    _write(f"Error: {message}", error=True)
    if details is not None:
        print_json({"error": message, **details})


def _strict(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {key: _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def json_text(document: Mapping[str, object]) -> str:
    """Strict JSON: null in place of NaN and infinity."""
    return json.dumps(_strict(document), indent=2, allow_nan=False) + "\n"


def print_json(document: Mapping[str, object]) -> None:
    """Print the one document of a `--json` run."""
    sys.stdout.write(json_text(document))


def number(value: float | None, form: str) -> str:
    """A figure for a table, or a dash."""
    return "-" if value is None or math.isnan(value) else format(value, form)


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = ()) -> None:
    """Print a table, aligned right but for the columns numbered in `left`. Nothing is cut short."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    grid, left = (
        Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0)),
        set(left),
    )
    for index, title in enumerate(header):
        grid.add_column(Text(printable(title)), justify="left" if index in left else "right")
    for row in rows:
        grid.add_row(*(Text(printable(cell).replace("\n", " ")) for cell in row))
    console = Console(width=10_000, color_system=None)
    with console.capture() as captured:
        console.print(grid)
    for line in captured.get().splitlines():
        _write(line.rstrip())


@contextmanager
def progress() -> Iterator[Progress]:
    """Show progress on standard error: a spinner on a terminal, else a line for each stage."""
    if not sys.stderr.isatty():
        yield lambda message: _write(message, error=True)
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("starting") as status:
        yield lambda message: status.update(Text(printable(message)))
