"""What scheduling returns."""

from dataclasses import dataclass

from sfr import Schedule
from sfr.support.display import Displayed
from uc.prices import Prices


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Displayed):
    """A schedule and its cost. Only a replay can say whether it is secure."""

    schedule: Schedule
    cost: float
    #: Between the cost and a lower bound, relative to the cost.
    gap: float
    method: str = "none"
    curtailed_mwh: float = 0.0
    notes: tuple[str, ...] = ()
    #: False where the bound rests on rows that were fitted to the simulator or to eq. (9).
    bound_proven: bool = True
    #: Whether Ctrl-C cut the search short.
    interrupted: bool = False
    #: If asked for: with the commitment held, and with it relaxed to fractions.
    prices: Prices | None = None
    relaxed_prices: Prices | None = None

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Solution by method {self.method}", {
            "cost": self.cost,
            "gap": f"{self.gap:.3%} ({'proven' if self.bound_proven else 'estimated'})",
            "hours": len(self.schedule.hours),
            "curtailed_mwh": self.curtailed_mwh or None,
        }
