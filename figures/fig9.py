"""Fig. 9: a 10% rise of load against the loss of the largest unit, on `ieee118` in hour 14."""

import numpy as np
from matplotlib.figure import Figure

import sfr
from figures.curves import curve_table, load_step, nadirs, plot_curves
from figures.exhibit import Exhibit, Schedules
from figures.printed import IN_KIND_ONLY
from sfr.case.point import nominal_hz


def compute(schedules: Schedules) -> Exhibit:
    """Eq. (6) for both events. Of units with the same output, the one whose loss is worst trips."""
    point = schedules.ieee118_at(14)
    step = sfr.respond(point, load_step(point), model="closed-form")
    largest = np.flatnonzero(point.power_mw > point.power_mw.max() - 1e-3)
    names = [point.case.unit_names[index] for index in largest]
    trips = {name: sfr.respond(point, sfr.Trip(name), model="closed-form") for name in names}
    name = min(trips, key=lambda unit: trips[unit].nadir_hz or 0)
    responses = {"step": step, "trip": trips[name]}
    difference_hz = (step.nadir_hz or np.nan) - (trips[name].nadir_hz or np.nan)
    return Exhibit(
        "fig9",
        "Fig. 9: ieee118 in hour 14, a 10% rise of load against the loss of the largest unit",
        curve_table(point, responses),
        {
            "step_mw": step.loss_mw,
            "trip_mw": trips[name].loss_mw,
            **nadirs(responses),
            "difference_hz": difference_hz,
            "difference_percent": 100 * difference_hz / nominal_hz(point.case),
        },
        {"difference_percent": 0.01},
        (
            f"{name} trips, and takes its inertia and governor with it. The difference is how much "
            "deeper that nadir is; the percentage is of nominal frequency.",
            IN_KIND_ONLY,
        ),
    )


def plot(exhibit: Exhibit) -> Figure:
    """The two responses."""
    found = exhibit.computed
    labels = {
        "trip": f"Largest unit, {found['trip_mw']:.0f} MW",
        "step": f"10% of load, {found['step_mw']:.0f} MW",
    }
    return plot_curves(exhibit, labels)
