"""A case's tables as MATLAB would leave them, restated in the one spelling that powerio reads.

On its own, powerio reads tables inside block comments, keeps the first of two assignments, takes
a status of 2 for off, and passes over most code in silence.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from sfr.errors import InputError
from sfr.formats.common import place
from sfr.formats.tables.text import read_bytes, read_text

_TABLES = ("baseMVA", "bus", "gen", "branch", "gencost", "dcline")
_LABELS = ("genfuel", "gentype")
_STATUS_COLUMN = {"gen": 7, "branch": 10, "dcline": 2}

_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*$.*?(^[ \t]*[%#]\}[ \t]*$|\Z)", re.M | re.S)
# A quote that follows a value is a transpose, and opens no string.
_TOKEN = re.compile(
    r"""(?P<skip>[%#].*|\.\.\..*\n?)|(?<![\w\])}.'])'(?:[^'\n]|'')*'|"[^"\n]*"|[\[\](){};,\n]"""
    r"""|(?:[^\[\](){};,\n%#'".]|\.(?!\.\.))+|."""
)
_RUN = re.compile(r"""(?:[^\[\](){}%#'".]|\.(?!\.\.))++""")  # of a table, all at once
_BRANCHES = re.compile(r"(if|for|while|switch|try)\b")
_RUNS_MORE = re.compile(r"(eval|load|run)\b(?!\s*=)")
_SAVECASE = "Load the case in MATPOWER, and write it out with savecase."


@dataclass
class Source:
    """The tables, each as rows of text, and the code that follows them."""

    tables: dict[str, list[list[str]]] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)  # one for each generator
    code: list[str] = field(default_factory=list)

    def text(self) -> str:
        """A `.m` file of nothing else."""
        lines = ["function mpc = grid", "mpc.version = '2';"]
        for name, rows in self.tables.items():
            body = "".join(f"\t{' '.join(_restated(name, row))};\n" for row in rows)
            value = body.strip().rstrip(";") if name == "baseMVA" else f"[\n{body}]"
            lines.append(f"mpc.{name} = {value};")
        return "\n".join([*lines, *(f"{statement};" for statement in self.code), ""])


def code_error() -> InputError:
    """The error for a file whose tables are not all there is to it."""
    return InputError(f"MATLAB code changes its tables, and that code is not run here. {_SAVECASE}")


def _restated(table: str, row: list[str]) -> list[str]:
    column = _STATUS_COLUMN.get(table, len(row))
    if column < len(row) and re.fullmatch(r"\+?[0.]*[1-9][\d.]*(e[+-]?\d+)?", row[column], re.I):
        row = [*row[:column], "1", *row[column + 1 :]]  # any status above 0 is in service
    if table == "branch" and len(row) == 11:  # version 1 has no angle limits
        row = [*row, "-360", "360"]
    return row


def read_source(path: Path) -> Source:
    """Read a `.m` or a `.mat` file, of either version of the format."""
    content = read_bytes(path) if path.suffix.lower() == ".mat" else read_text(path)
    with place(path.name):
        return _from_mat(content) if isinstance(content, bytes) else _from_m(content)


def _statements(text: str) -> Iterator[str]:
    """Each statement, without its comments and with its continued lines joined."""
    text, parts, depth, at = _BLOCK_COMMENT.sub("", text) + "\n", list[str](), 0, 0
    while at < len(text):
        token = (depth and _RUN.match(text, at)) or _TOKEN.match(text, at)
        assert token
        word, at = token[0], token.end()
        depth = max(depth + (word in ("[", "(", "{")) - (word in ("]", ")", "}")), 0)
        if not depth and word in (";", ",", "\n"):
            if statement := "".join(parts).strip():
                yield statement
            parts = []
        else:
            parts.append(" " if token.lastgroup == "skip" else word)
    if depth:
        raise InputError("a bracket is left open. Is the file cut short?")


def _from_m(text: str) -> Source:
    source, statements = Source(), list(_statements(text))
    head = re.match(r"function\s*(\[.*?\]|\w+)\s*=", statements[0]) if statements else None
    outputs = re.findall(r"\w+", head[1]) if head else ["mpc"]
    # Version 1 returns each table by itself, and version 2 one struct, by any name.
    struct = outputs[0] if len(outputs) == 1 else None
    prefix = rf"{struct}\s*\.\s*" if struct else ""
    read, conditional = "|".join(_TABLES + _LABELS), False
    for statement in statements[bool(head) :]:
        if re.match(r"function\b" if conditional else r"(function|return)\b", statement):
            break
        conditional |= bool(_BRANCHES.match(statement))
        target, _, value = (part.strip() for part in statement.partition("="))
        table = re.match(rf"{prefix}({read})\b", target)
        rebuilt = re.search(rf"\b{struct}\b(?!\s*\.)", target) and value.rstrip("()") != "struct"
        if (table and conditional) or (rebuilt and value) or _RUNS_MORE.match(statement):
            raise code_error()
        if table and table[0] == target:
            if any(f"mpc.{table[1]}" in earlier for earlier in source.code):
                raise code_error()
            _assign(source, table[1], value)
        elif table and not (struct and table[1] in ("bus", "gen", "branch")):
            raise code_error()
        elif struct and (table or not re.match(prefix, target)):
            # powerio evaluates the changes of unit that MATPOWER's own cases make.
            source.code.append(re.sub(rf"\b{struct}\.", "mpc.", statement))
    return source


def _assign(source: Source, name: str, value: str) -> None:
    """As in MATLAB, the last assignment stands."""
    if name in _LABELS:
        if not re.fullmatch(r"\{[^{}]*\}'?", value):
            raise code_error()
        source.labels[name] = [a or b for a, b in re.findall(r"""'([^']*)'|"([^"]*)\"""", value)]
        return
    table = re.fullmatch(r"\[([^\[\]()]*)\]", value)
    if table is None and name != "baseMVA":
        raise code_error()
    rows = re.split(r"[;\n]", table[1] if table else value.replace(" ", ""))
    source.tables[name] = [cells for row in rows if (cells := row.replace(",", " ").split())]
    for count, row in enumerate(source.tables[name], 1):
        if len(row) != len(source.tables[name][0]) and name != "gencost":
            raise InputError(
                f"{name} row {count} has {len(row)} values, but row 1 has "
                f"{len(source.tables[name][0])}. If code builds the table: {_SAVECASE}"
            )


def _from_mat(data: bytes) -> Source:
    from scipy.io import loadmat

    try:
        saved = loadmat(io.BytesIO(data), simplify_cells=True)
    except NotImplementedError:
        raise InputError("MATLAB's -v7.3 files are not read. Save it with -v7.") from None
    except Exception as error:  # scipy passes on whatever its decoders raise
        raise InputError(f"not a readable .mat file ({error}).") from error
    cases = {name: v for name, v in saved.items() if isinstance(v, dict) and "bus" in v}
    if len(cases) > 1 and "mpc" not in cases:
        raise InputError("it holds several cases. Name the right one mpc.")
    fields: dict[str, Any] = cases.get("mpc") or next(iter(cases.values()), saved)
    source = Source()
    for name in _TABLES:
        try:
            rows = np.atleast_2d(np.asarray(fields.get(name, []), dtype=float))
        except (TypeError, ValueError):
            raise InputError(f"{name} is not a table of numbers.") from None
        if rows.size:
            source.tables[name] = [[f"{value!r}" for value in row] for row in rows.tolist()]
    for name in _LABELS:
        if name in fields:
            labels = np.atleast_1d(np.asarray(fields[name], dtype=object)).ravel()
            source.labels[name] = [label if isinstance(label, str) else "" for label in labels]
    return source
