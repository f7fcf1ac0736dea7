"""Fig. 4: the closed form against the speeds of the three machines of `six-bus`."""

import sfr
from figures.curves import plot_speeds, speeds_exhibit
from figures.exhibit import Exhibit, Schedules
from figures.printed import SIX_BUS_REHEAT_S

plot = plot_speeds


def compute(schedules: Schedules) -> Exhibit:
    """All three units at the peak hour."""
    point = sfr.operating_point(sfr.load_case("six-bus"))
    title = "Fig. 4: six-bus after a 10% rise of load"
    note = f"All units at the peak hour, no valve limits, and a common T of {SIX_BUS_REHEAT_S:g} s."
    return speeds_exhibit("fig4", title, point, SIX_BUS_REHEAT_S, note)
