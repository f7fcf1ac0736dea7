"""What the paper's plots of frequency share."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sfr.support.plot_style import BLACK

COLUMN_IN = 3.5
PAGE_IN = 7.16
SHOWN_S = 20.0


def draw_limit(axes: Axes, limit_hz: float) -> None:
    """The lowest frequency allowed."""
    axes.axhline(limit_hz, color=BLACK, lw=0.8, ls=":", label=f"Limit, {limit_hz:g} Hz")


def mark_nadir(axes: Axes, time_s: float | None, nadir_hz: float | None, colour: str) -> None:
    """A ring on a curve's lowest point."""
    if time_s is not None and nadir_hz is not None:
        axes.plot(time_s, nadir_hz, "o", ms=4.5, mfc="white", mec=colour, mew=1.2, zorder=5)


def legend_below(figure: Figure, columns: int = 1) -> None:
    """One legend for all axes, where it can hide no curve."""
    figure.legend(loc="outside lower center", ncols=columns, fontsize=8, columnspacing=1.2)


def label_time(top: Axes, bottom: Axes) -> None:
    """Frequency against time. `bottom` may be `top` itself."""
    top.set(ylabel="Frequency (Hz)")
    bottom.set(xlabel="Time (s)", xlim=(0, SHOWN_S))
