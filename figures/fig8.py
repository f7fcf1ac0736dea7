"""Fig. 8: the closed form against the speed of every machine of `ieee118` in hour 22."""

from figures.curves import plot_speeds, speeds_exhibit
from figures.exhibit import Exhibit, Schedules
from figures.printed import IN_KIND_ONLY

plot = plot_speeds


def compute(schedules: Schedules) -> Exhibit:
    """On the schedule by the paper's method."""
    title = "Fig. 8: ieee118 in hour 22 after a 10% rise of load"
    return speeds_exhibit("fig8", title, schedules.ieee118_at(22), None, IN_KIND_ONLY)
