"""Fig. 5: g of eq. (30) and its fit by four planes, at M = 15."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

import sfr
from figures.drawing import PAGE_IN
from figures.exhibit import Exhibit, Schedules
from sfr.aggregate import unit_terms
from sfr.case.point import nominal_hz
from sfr.support.arrays import FloatArray
from sfr.support.plot_style import BLACK, GREEN, GREY, styled_figure
from uc import max_affine
from uc.options import DEFAULT_PIECES
from uc.pwl import limit_function

# The settings of Appendix B and of the figure's caption, per unit.
_REHEAT_S, _LOSS_PU, _ALLOWED_PU, _INERTIA_S = 10.0, 0.1, 0.5 / 60, 15.0
_FITTED_POINTS, _SHOWN_POINTS = 13, 41  # along each axis


def _g(points: FloatArray) -> FloatArray:
    droop_gain, inertia, hp_gain = points.T
    fleet = sfr.Fleet(inertia=inertia, droop_gain=droop_gain, hp_gain=hp_gain, reheat_s=_REHEAT_S)
    return limit_function(fleet, _ALLOWED_PU, _LOSS_PU)


def _grid(*axes: FloatArray) -> FloatArray:
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))


def compute(schedules: Schedules) -> Exhibit:
    """Fit over the whole box (29) of `six-bus`, as the paper describes, then cut it at M = 15."""
    case = sfr.load_case("six-bus")
    terms, base_mva = unit_terms(case), case.load_mw.max()
    by_unit = np.array([terms.droop_gain, terms.inertia, terms.hp_gain])
    by_unit *= nominal_hz(case) / base_mva
    bounds = by_unit.min(axis=1), by_unit.sum(axis=1)
    box = _grid(*np.linspace(*bounds, _FITTED_POINTS).T)
    planes = max_affine.fit(box, _g(box), DEFAULT_PIECES)

    droop_gain, _, hp_gain = np.linspace(*bounds, _SHOWN_POINTS).T
    points = _grid(droop_gain, np.array([_INERTIA_S]), hp_gain)
    exact, fitted = _g(points), max_affine.evaluate(planes, points)
    data = pd.DataFrame(
        {"droop_gain_pu": points[:, 0], "hp_gain_pu": points[:, 2], "g": exact, "fitted_g": fitted}
    )
    computed = {
        "planes": len(planes),
        "rms_error": float(np.sqrt(np.mean((fitted - exact) ** 2))),
        "most_overestimate": float((fitted - exact).max()),
    }
    note = "Fitted afresh over the bounds (29) of six-bus at T = 10 s. The errors are at M = 15."
    return Exhibit("fig5", "Fig. 5: g and its max-affine fit", data, computed, notes=(note,))


def plot(exhibit: Exhibit) -> Figure:
    """The two surfaces, and a map of their difference with the boundary g = 1 of each."""
    columns = exhibit.data[["droop_gain_pu", "hp_gain_pu", "g", "fitted_g"]].to_numpy()
    droop, hp, exact, fitted = columns.T.reshape(4, _SHOWN_POINTS, _SHOWN_POINTS)
    labels = {"xlabel": "$R_T$ (pu)", "ylabel": "$F_T$ (pu)"}
    with styled_figure(PAGE_IN, 3.3) as figure:
        solid = figure.add_subplot(1, 2, 1, projection="3d", computed_zorder=False)
        solid.plot_surface(droop, hp, exact, cmap="viridis", linewidth=0, antialiased=False)
        solid.plot_wireframe(droop, hp, fitted, rstride=5, cstride=5, color=GREY, linewidth=0.7)
        solid.set(**labels, zlabel="$g$", title=f"(a) $g$ and its fit at $M$ = {_INERTIA_S:g} s")
        solid.view_init(22, -125)
        solid.locator_params(nbins=4)
        solid.tick_params(pad=-1)
        for axis in (solid.xaxis, solid.yaxis, solid.zaxis):
            axis.labelpad = -4 if axis is solid.zaxis else 0

        flat, error = figure.add_subplot(1, 2, 2), fitted - exact
        reach = abs(error).max()
        shades = flat.contourf(droop, hp, error, 14, cmap="RdBu_r", vmin=-reach, vmax=reach)
        figure.colorbar(shades, ax=flat, label="Fit minus $g$ (above 0: optimistic)")
        for values, dashes in ((exact, "-"), (fitted, "--")):
            flat.contour(droop, hp, values, [1], colors=BLACK, linestyles=dashes, linewidths=1.1)
        flat.set(**labels, title="(b) Error of the fit")
        flat.grid(False)
        keys = [
            Patch(color=GREEN, label="$g$, eq. (30)"),
            Line2D([], [], color=GREY, label=f"Fit by {exhibit.computed['planes']} planes"),
            Line2D([], [], color=BLACK, label="Limit, $g$ = 1"),
            Line2D([], [], color=BLACK, ls="--", label="Limit by the fit"),
        ]
        figure.legend(handles=keys, loc="outside lower center", ncols=4, fontsize=8)
    return figure
