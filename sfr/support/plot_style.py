"""What every plot shares. Importing this loads matplotlib, so only plotting modules do."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfr.errors import InputError
from sfr.support.output import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, GREY, BLACK = "#CC79A7", "#56B4E9", "#8C8C8C", "#1A1A1A"
PALETTE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY)

FORMATS = ("png", "pdf", "svg")

_STYLE: Any = {
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": "#E5E5E5",
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "savefig.dpi": 200,
    "svg.hashsalt": "nadirkit",
    "text.usetex": False,
}


class _Figure(Figure):
    """A notebook shows this as a picture, though pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


@contextmanager
def styled_figure(width_in: float, height_in: float) -> Iterator[Figure]:
    """A figure to draw on inside the block. It needs no display and leaves pyplot alone."""
    with matplotlib.rc_context(_STYLE):
        yield _Figure(figsize=(width_in, height_in))


@contextmanager
def axes_or_new(ax: Axes | None, width_in: float = 7.0, height_in: float = 3.5) -> Iterator[Axes]:
    """The caller's axes, or those of a new figure, to draw on inside the block."""
    with styled_figure(width_in, height_in) as figure:
        yield figure.add_subplot() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """The whole figure that holds `ax`, which is what every plot returns."""
    return ax.figure.figure


def literal(text: str) -> str:
    """A user's text as a label: never mathematics, and never hidden from a legend."""
    text = printable(text).replace("\n", " ").replace("$", r"\$")
    return "\u200b" + text if text.startswith("_") else text


def figure_bytes(figure: Figure, kind: str) -> bytes:
    """The content of a png, pdf or svg file, for `sfr.support.output.write_files`."""
    kind = kind.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"A plot's file name must end in .png, .pdf or .svg, not {kind!r}.")
    buffer = io.BytesIO()
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with matplotlib.rc_context(_STYLE):
        figure.savefig(buffer, format=kind, metadata=undated)
    return buffer.getvalue()
