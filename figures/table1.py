"""Table I: how the nadir of one machine moves with each of its parameters."""

import numpy as np
import pandas as pd

import sfr
from figures.exhibit import Exhibit, Schedules

_NOMINAL_HZ, _LOSS_PU, _POINTS = 60.0, 0.1, 21
#: Anderson and Mirheydar's example. The paper prints no base point.
_BASE = {"K": 0.95, "T_R": 8.0, "H": 4.0, "F_H": 0.3, "D": 1.0, "R": 0.05}
#: The range of each parameter, and the slope that the paper prints.
_PRINTED = {
    "K": (0.8, 1.2, 0.49),
    "T_R": (4, 11, -0.01),
    "H": (3, 9, 0.03),
    "F_H": (0.1, 0.35, 1.35),
    "D": (0, 2, 0.05),
    "R": (0.03, 0.08, -9.14),
}
_COLUMNS = ["parameter", "base", "minimum", "maximum", "slope_hz", "printed_slope_hz"]


def _slope_hz(name: str, low: float, high: float) -> float:
    varied = np.linspace(low, high, _POINTS)
    value = {key: np.asarray(base) for key, base in _BASE.items()} | {name: varied}
    gain = value["K"] / value["R"]
    fleet = sfr.Fleet(
        inertia=2 * value["H"],
        droop_gain=gain,
        hp_gain=gain * value["F_H"],
        reheat_s=value["T_R"],
        damping=value["D"],
    )
    return float(np.polyfit(varied, _NOMINAL_HZ * sfr.nadir_deviation(fleet, _LOSS_PU), 1)[0])


def compute(schedules: Schedules) -> Exhibit:
    """The slope of a straight line through eq. (9) over each range."""
    rows = [
        (name, _BASE[name], low, high, _slope_hz(name, low, high), printed_hz)
        for name, (low, high, printed_hz) in _PRINTED.items()
    ]
    note = (
        f"Slopes are in Hz for a unit change of the parameter, after a step of {_LOSS_PU:g} pu. "
        "The paper prints no base point, so this one is assumed."
    )
    title = "Table I: sensitivity of the nadir"
    return Exhibit("table1", title, pd.DataFrame(rows, columns=_COLUMNS), {}, notes=(note,))
