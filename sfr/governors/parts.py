"""Settings and blocks that the PSS/E governor models share."""

from collections.abc import Mapping, Sequence
from itertools import accumulate

import numpy as np

from sfr.governors.base import SHORTEST_LAG_S, LeadLag, Setting, clamp, non_windup
from sfr.support.arrays import FloatArray

TURBINE_DAMPING = Setting("turbine damping Dt, power per unit of speed", default=0.0)
VALVE_RATES = {
    "open_pu_per_s": Setting("fastest opening of the valve", np.inf, positive=True),
    "close_pu_per_s": Setting("fastest closing of the valve", np.inf, positive=True),
}

#: Steam that arrives within this time counts as the high-pressure share in eq. (9).
_PROMPT_S = 1.0


class Servo:
    """A valve or gate that moves at a limited rate, and stops at its limits without windup."""

    def __init__(
        self, setting: Mapping[str, FloatArray], low: FloatArray, high: FloatArray
    ) -> None:
        self.low, self.high = low, high
        unlimited = np.isinf(high)
        self.opening = np.where(unlimited, np.inf, setting["open_pu_per_s"])
        self.closing = np.where(unlimited, -np.inf, -setting["close_pu_per_s"])

    def __call__(self, pull: FloatArray, state: FloatArray, rate: FloatArray) -> FloatArray:
        """Return the position, and write as much of `pull` as the limits allow into `rate`."""
        rate[:] = non_windup(state, clamp(pull, self.closing, self.opening), self.low, self.high)
        return self.limit(state)

    def limit(self, position: FloatArray) -> FloatArray:
        """Hold a position between the limits."""
        return clamp(position, self.low, self.high)


class SteamStages:
    """Lags in series, each of which gives a fraction of the power."""

    def __init__(self, lags_s: Sequence[FloatArray], fractions: Sequence[FloatArray]) -> None:
        self.stages = [
            (LeadLag(lag_s), part) for lag_s, part in zip(lags_s, fractions, strict=True)
        ]

    def __call__(self, flow: FloatArray, state: FloatArray, rate: FloatArray) -> FloatArray:
        """Return the power, and write each stage's derivative into `rate`."""
        power = np.zeros(flow.shape)
        for index, (lag, fraction) in enumerate(self.stages):
            flow = lag(flow, state[index], rate[index])
            power += fraction * flow
        return power


def stages_as_reheat(
    droop_pu: float, control_s: float, lags_s: Sequence[float], fractions: Sequence[float]
) -> tuple[float, float, float] | None:
    """The reheat governor with the same steady gain, prompt share and mean delay."""
    total = sum(fractions)
    if min(fractions) < 0 or total <= 0:
        return None
    stages = [(at_s, f / total) for at_s, f in zip(accumulate(lags_s), fractions, strict=True)]
    late = sum(share for at_s, share in stages if at_s >= _PROMPT_S) or 1.0
    mean_s = control_s + sum(at_s * share for at_s, share in stages)
    return total / droop_pu, max(1 - late, 0.0), max(mean_s / late, SHORTEST_LAG_S)
