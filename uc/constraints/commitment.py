"""Starts, stops and minimum times: Appendix A, in Rajan and Takriti's tighter form."""

import numpy as np

from uc.frame import Frame


def add_commitment(frame: Frame) -> None:
    """Tie starts and stops to the commitment, and keep each for its minimum time."""
    online, start, stop, units = frame.online, frame.start, frame.stop, frame.case.units
    change = online - frame.lagged(online, 1, 1) - start + stop
    frame.require("transition", change, "=", frame.first * frame.was_on)

    up_h = np.array([max(unit.min_up_h, 1) for unit in units])
    down_h = np.array([max(unit.min_down_h, 1) for unit in units])
    frame.require("min_up", frame.lagged(start, 0, up_h - 1) - online, "<=", 0)  # eq. (31)
    frame.require("min_down", frame.lagged(stop, 0, down_h - 1) + online, "<=", 1)  # eq. (32)
