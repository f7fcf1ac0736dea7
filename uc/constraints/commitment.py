"""Starts, stops and minimum times: Appendix A, in Rajan and Takriti's tighter form."""

from uc.frame import Frame, Term


def add_commitment(frame: Frame) -> None:
    """With u on, v a start and w a stop, and each sum over the last minimum up or down time:

    u[t] - u[t-1] = v[t] - w[t];  Σ v ≤ u[t];  Σ w ≤ 1 - u[t]
    """
    online, start, stop, units = frame.online, frame.start, frame.stop, frame.case.units
    switches = frame.switches
    if not switches.any():
        return
    change: list[Term] = [(1, online), (-1, frame.lagged(online, 1, 1)), (-1, start), (1, stop)]
    frame.require("transition", change, "=", frame.first * frame.was_on, switches)

    up = frame.periods([unit.min_up_h for unit in units] * switches.values).clip(min=1)
    down = frame.periods([unit.min_down_h for unit in units] * switches.values).clip(min=1)
    started, stopped = frame.lagged(start, 0, up - 1), frame.lagged(stop, 0, down - 1)
    frame.require("min_up", [(1, started), (-1, online)], "<=", 0, switches)  # eq. (31)
    frame.require("min_down", [(1, stopped), (1, online)], "<=", 1, switches)  # eq. (32)
