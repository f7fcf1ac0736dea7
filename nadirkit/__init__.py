"""Frequency security of power systems: the public API, and the command line.

Each name is loaded when it is first used. `docs/python.md` lists them.

Examples
--------
>>> import nadirkit
>>> case = nadirkit.load_case("six-bus")
>>> round(nadirkit.Scenario(case, [nadirkit.Step(20)]).respond().nadir_hz, 1)
59.8
"""

from typing import TYPE_CHECKING

import sfr
from sfr.support.lazy import on_first_use

if TYPE_CHECKING:
    from sfr import *  # noqa: F403
    from sfr.whatif.plots import plot_response, plot_sweep  # noqa: F401
    from uc import NoScheduleError, Prices, Solution  # noqa: F401
    from verification import *  # noqa: F403
    from verification.report import *  # noqa: F403

_HOMES = {
    "sfr": sfr.__all__,
    "sfr.errors": ["NoScheduleError"],
    "sfr.whatif.plots": ["plot_response", "plot_sweep"],
    "uc": ["Prices", "Solution"],
    "verification": [
        *("HourResult", "Replay", "Study", "Violation", "check_schedule", "replay", "schedule"),
        *("optimize_network", "schedule_cost", "study", "wind_sweep"),
    ],
    "verification.report": ["html_report", "plot_dispatch", "plot_nadirs"],
}
__getattr__, __dir__ = on_first_use(__name__, _HOMES)
if not TYPE_CHECKING:  # a type checker takes the names from the imports above
    __all__ = sorted(name for names in _HOMES.values() for name in names)
