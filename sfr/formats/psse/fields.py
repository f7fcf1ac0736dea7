"""The free format that `.raw` and `.dyr` files share."""

import math
import re

from sfr.errors import InputError

_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([ED][+-]?\d+)?", re.IGNORECASE | re.ASCII)
_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|@!|[,/'"]|[^\s,/'"]+""")
_PLAIN = str.maketrans("‘’“”−", "''\"\"-")


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """Each line with its number, and with a word processor's quotes and minus made plain."""
    return list(enumerate(re.split(r"\r*\n|\r", text.translate(_PLAIN)), start=1))


def split_fields(line: str, place: str, opens: bool = False) -> tuple[list[str], bool]:
    """A line's fields, with their quotes, and whether a slash ends them.

    Commas or blanks part the fields, and two commas in a row leave an empty one. So does a
    first comma, if the line `opens` a list of fields and does not carry one on.
    """
    fields: list[str] = []
    after_comma = opens
    for token in _TOKEN.findall(line):
        if token in ("/", "@!"):
            return fields, token == "/"
        if token in ("'", '"'):
            raise InputError(f"{place}: a quote is left open.")
        if token != ",":
            fields.append(token)
        elif after_comma:
            fields.append("")
        after_comma = token == ","
    return fields, False


def unquote(field: str) -> str:
    """A name or an ID as PSS/E compares them: unquoted, trimmed and in capitals."""
    return field.strip("'\"").strip().upper()


def number(field: str) -> float | None:
    """A finite number, with Fortran's D exponent allowed, or None."""
    if not _NUMBER.fullmatch(field):
        return None
    value = float(field.upper().replace("D", "E"))
    return value if math.isfinite(value) else None


def unit_name(bus: float, machine_id: str) -> str:
    """Such as ``21_1``."""
    return f"{abs(bus):.15g}_{unquote(machine_id) or '1'}"
