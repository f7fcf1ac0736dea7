"""The figures and tables by name. Each module has `compute`, and a figure's has `plot`."""

from collections.abc import Iterable

from matplotlib.figure import Figure

from figures import fig4, fig5, fig7, fig8, fig9, table1, table4, table5, table6, valve_limits
from figures.exhibit import Exhibit, Schedules
from sfr.errors import InputError, unknown
from sfr.support.progress import Progress, quiet

_MODULES = {
    "fig4": fig4,
    "fig5": fig5,
    "fig7": fig7,
    "fig8": fig8,
    "fig9": fig9,
    "table1": table1,
    "table4": table4,
    "table5": table5,
    "table6": table6,
    "valve-limits": valve_limits,
}
NAMES = tuple(_MODULES)


def reproduce(names: Iterable[str] = NAMES, *, progress: Progress = quiet) -> dict[str, Exhibit]:
    """Compute figures and tables by name. Those that need the same schedule share one solve.

    Examples
    --------
    >>> round(reproduce(["fig7"])["fig7"].computed["g1_g6_nadir_hz"], 4)
    59.6201
    """
    wanted = dict.fromkeys([names] if isinstance(names, str) else names)
    for name in wanted:
        if name not in _MODULES:
            raise InputError(unknown("figure or table", name, NAMES))
    schedules, exhibits = Schedules(progress), {}
    for name in wanted:
        progress(f"{name}: computing")
        exhibits[name] = _MODULES[name].compute(schedules)
    return exhibits


def plot_exhibit(exhibit: Exhibit) -> Figure | None:
    """Draw a figure from its data. A table has no plot."""
    plot = getattr(_MODULES[exhibit.name], "plot", None)
    return plot(exhibit) if plot else None
