"""What scheduling returns."""

from dataclasses import dataclass

from sfr import Schedule


@dataclass(frozen=True, eq=False)
class Solution:
    """A schedule and its cost. Only a replay can say whether it is secure."""

    schedule: Schedule
    cost: float
    #: Between the cost and a lower bound under the same rows, relative to the cost.
    gap: float
    method: str = "none"
    curtailed_mwh: float = 0.0
    notes: tuple[str, ...] = ()
