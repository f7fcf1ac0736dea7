"""Another tool's model of a system, behind a case that describes only its physics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

from sfr.support.arrays import FloatArray, IntArray

if TYPE_CHECKING:
    from collections.abc import Callable

    import linopy

# A case holds its external model, so this module cannot import `Case` or `Schedule`.
_Case = _Schedule = Any


@dataclass(frozen=True)
class Audit:
    """What the other tool's model makes of a schedule."""

    #: Its objective. None if the model does not allow the schedule, or for only some hours.
    cost: float | None
    #: The hour, the unit (if any) and the cause of each thing that the model does not allow.
    breaches: tuple[tuple[int, str | None, str], ...] = ()


class ExternalModel(Protocol):
    """The constraints and costs of a case, as another tool states them.

    The case's own limits are true of this model, but looser. It is sent to worker processes.
    """

    @property
    def tool(self) -> str:
        """The other tool's name."""

    @property
    def unfit(self) -> str | None:
        """Why the case can be scheduled, but its frequency cannot be studied."""

    def build(self, case: _Case) -> linopy.Model:
        """A new model with its objective. An edit of the case that it cannot follow is an error."""

    def tie(self, case: _Case, model: linopy.Model, online: IntArray, power: IntArray) -> None:
        """Tie the variables with these labels, by hour and unit, to the model's own."""

    def charge(self, case: _Case, model: linopy.Model) -> IntArray:
        """The labels of each battery's charge, laid out as `sfr.case.storage.stored_mwh` is."""

    def charge_range_mwh(
        self, case: _Case, schedule: _Schedule, index: int
    ) -> tuple[FloatArray, FloatArray]:
        """In place of `sfr.case.storage.charge_range_mwh`."""

    def prices_per_mwh(
        self, case: _Case, model: linopy.Model, duals: Callable[[str], FloatArray]
    ) -> FloatArray:
        """The price of energy by hour and bus, from the duals of the model's constraints."""

    def audit(self, case: _Case, schedule: _Schedule) -> Audit:
        """Check and price a schedule."""
