"""Fig. 7: the response of `six-bus` under the three commitments of Table IV."""

from matplotlib.figure import Figure

import sfr
from figures.curves import curve_table, load_step, nadirs, plot_curves
from figures.exhibit import Exhibit, Schedules
from figures.printed import SIX_BUS_REHEAT_S

_FLEETS = {"g1": ("G1",), "g1_g6": ("G1", "G6"), "g1_g2_g6": ("G1", "G2", "G6")}


def compute(schedules: Schedules) -> Exhibit:
    """Eq. (6) for each commitment."""
    case, responses = sfr.load_case("six-bus"), {}
    for key, names in _FLEETS.items():
        point = sfr.operating_point(case, online=names)
        responses[key] = sfr.respond(
            point, load_step(point), model="closed-form", reheat_s=SIX_BUS_REHEAT_S
        )
    return Exhibit(
        "fig7",
        "Fig. 7: six-bus after a 10% rise of load, by the units online",
        curve_table(point, responses),
        nadirs(responses),
        {"g1_g6_nadir_hz": 59.62},
        (f"The common T is {SIX_BUS_REHEAT_S:g} s. The paper has G1 alone drop almost 0.8 Hz.",),
    )


def plot(exhibit: Exhibit) -> Figure:
    """One curve a commitment."""
    return plot_curves(exhibit, {key: ", ".join(names) for key, names in _FLEETS.items()})
