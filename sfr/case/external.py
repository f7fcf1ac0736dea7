"""Another tool's model of a system, behind a case that describes only its physics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol, Self, TypeAlias

from sfr.support.arrays import BoolArray, FloatArray, IntArray

if TYPE_CHECKING:
    from collections.abc import Callable, Mapping

    import linopy

# A case holds its external model, so this module cannot import `Case` or `Schedule`.
_Case: TypeAlias = Any
_Schedule: TypeAlias = Any


@dataclass(frozen=True, eq=False)
class Labels:
    """The labels of our variables in a linopy model, by hour and unit."""

    online: IntArray
    power: IntArray
    #: The batteries' charge before and after each hour, if the case has any.
    stored: tuple[IntArray, IntArray] | None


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

    @property
    def modules(self) -> list[list[str]]:
        """The groups of units that the model cannot tell apart, as it sees only their sum."""

    def build(self, case: _Case) -> linopy.Model:
        """A new model with its objective. An edit of the case that it cannot follow is an error."""

    def tie(self, case: _Case, model: linopy.Model, labels: Labels) -> None:
        """Tie our variables to the model's own."""

    def always_on(self, case: _Case) -> BoolArray:
        """The units whose being on is no choice, as long as they are in service."""

    def divided(self, case: _Case, parts: Mapping[str, Mapping[str, float]]) -> Self:
        """The model behind `case`, in which these units have been divided into named shares."""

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
