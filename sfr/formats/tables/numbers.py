"""Numbers and truth values as people and spreadsheets spell them."""

import re
from collections.abc import Callable, Iterable

_PLAIN = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_EITHER = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_GROUPED = re.compile(
    r"([+-]?[1-9][0-9]{0,2}([., '’\xa0\u202f\u2009])[0-9]{3}(?:\2[0-9]{3})*)"
    r"(?:(?!\2)([.,])([0-9]+))?"
)

# Excel writes TRUE and FALSE in the language of its menus.
TRUTH = {
    **dict.fromkeys(("true", "yes", "y", "on", "wahr", "vrai", "verdadero", "vero"), True),
    **dict.fromkeys(("false", "no", "n", "off", "falsch", "faux", "falso"), False),
}


class AmbiguousNumberError(ValueError):
    """A number such as 1,234, where nothing shows which mark is the decimal one."""


def parse_number(text: str, decimal_mark: Callable[[str], str | None]) -> float:
    """The value of a cell, or `ValueError`.

    `decimal_mark` is asked only where it matters, and is given the mark that is in doubt.
    """
    text = text.replace("−", "-")
    either = _EITHER.fullmatch(text)
    if either and (mark := decimal_mark(either[1])) != either[1]:
        if mark is None:
            raise AmbiguousNumberError(text)
        text = text.replace(either[1], "")
    pointed = text.replace(",", ".")
    if _PLAIN.fullmatch(pointed):
        return float(pointed)
    grouped = _GROUPED.fullmatch(text)
    if grouped is None:
        raise ValueError(text)
    return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The decimal marks of those cells that can be read in only one way."""
    marks: set[str] = set()
    for cell in cells:
        if _PLAIN.fullmatch(cell.replace(",", ".")) and not _EITHER.fullmatch(cell):
            marks.update(mark for mark in ".," if mark in cell)
        elif (grouped := _GROUPED.fullmatch(cell)) and grouped[3]:
            marks.add(grouped[3])
        elif grouped and grouped[2] in ".," and cell.count(grouped[2]) > 1:
            marks.add("." if grouped[2] == "," else ",")
    return marks
