"""All that reaches the terminal. Users' text is never markup, and never steers the cursor."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from sfr.support.output import printable
from sfr.support.progress import Progress

_WRAPS_PAST = 14  # characters in a column of text


def _write(text: str, error: bool = False) -> None:
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(
        printable(text).encode(encoding, "backslashreplace").decode(encoding),
        file=stream,
        flush=True,
    )


def width() -> int:
    """How many columns there are to fill: 80 in a pipe or a file."""
    return min(max(shutil.get_terminal_size((80, 24)).columns, 60), 120)


def _wrapped(text: str, lead: str = "") -> str:
    """Lines that hang after `lead`. A path or a flag is never broken."""
    hang = " " * len(lead)
    wrapper = textwrap.TextWrapper(
        width(), lead, hang, break_long_words=False, break_on_hyphens=False
    )
    return "\n".join(wrapper.fill(line) for line in printable(text).split("\n"))


def say(text: str = "", lead: str = "") -> None:
    """Print a paragraph of results, hanging after `lead`."""
    _write(_wrapped(text, lead))


def facts(pairs: Iterable[tuple[str, str]], column: int = 15) -> None:
    """Print labelled lines, whose text begins in one column."""
    for label, text in pairs:
        say(text, f"{label:<{column}}")


def notes(lines: Iterable[str], kind: str = "Note", error: bool = False) -> None:
    """Print what was assumed, or what to beware of. With `error`, to standard error."""
    for line in lines:
        _write(_wrapped(line, f"{kind}: "), error)


def remarks(assumed: Iterable[str], caveats: Sequence[str]) -> None:
    """Print the notes, then what was left out and could make the fall worse. Each comes once."""
    notes(line for line in assumed if line not in caveats)
    notes(caveats, "Warning")


def fail(message: str, details: Mapping[str, object] | None) -> None:
    """Print one error and, given `details`, the JSON document that stands for it."""
    text = f"Error: {message}"
    _write(_wrapped(text) if sys.stderr.isatty() else text, error=True)  # one line for a log
    if details is not None:
        print_json({"error": message, **details})


def _strict(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, datetime):
        return value.isoformat()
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


def fits(header: Sequence[str], rows: Iterable[Sequence[str]]) -> bool:
    """Whether a `table` fits with no wrapping."""
    columns = zip(header, *rows, strict=True)
    widths = (max(map(len, [*title.split("\n"), *cells])) for title, *cells in columns)
    return sum(size + 2 for size in widths) - 2 <= width()


def table(header: Sequence[str], rows: Iterable[Sequence[str]], left: Iterable[int] = ()) -> None:
    """Print a table, aligned right but for the columns numbered in `left`.

    Nothing is cut short. To fit the terminal, the text in those columns wraps.
    """
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    cells = [[printable(cell).replace("\n", " ") for cell in row] for row in rows]
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    left, least = set(left), 0
    for index, (title, *column) in enumerate(zip(header, *cells, strict=True)):
        longest = max(map(len, column), default=0)
        wraps = index in left and longest > _WRAPS_PAST
        least += 2 + max(_WRAPS_PAST if wraps else longest, *map(len, title.split("\n")))
        side: Any = "left" if index in left else "right"
        grid.add_column(Text(printable(title)), justify=side, no_wrap=not wraps, overflow="fold")
    for row in cells:
        grid.add_row(*map(Text, row))
    console = Console(width=max(width(), least - 2), color_system=None)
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
