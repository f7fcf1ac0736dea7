"""Wording that the page and the charts share."""

import math

from sfr.support.output import printable


def counted(count: int, noun: str) -> str:
    """``1 hour``, or ``8,760 hours``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def number(value: float | None, form: str) -> str:
    """A figure, or a dash where there is none."""
    if value is None or math.isnan(value):
        return "–"
    return format(value, form).replace("-", "−")


def clipped(text: str, most: int) -> str:
    """Cut from the middle, as a fault ends in its cause and like names differ at the end."""
    text, half = printable(text), most // 2
    return text if len(text) <= most else f"{text[:half]}…{text[1 - half :]}"
