"""What a schedule must survive, and the relays that act when it does not."""

from typing import Annotated, Any, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from sfr.case.record import Record

Fraction = Annotated[float, Field(gt=0, le=1)]


class Security(Record):
    """The `[security]` section: frequency limits, then the contingencies judged against them."""

    min_hz: PositiveFloat | None = None
    max_hz: PositiveFloat | None = None
    max_rocof_hz_per_s: PositiveFloat | None = None
    min_settling_hz: PositiveFloat | None = None
    max_settling_hz: PositiveFloat | None = None

    step_mw: NonNegativeFloat | None = None
    step_fraction: Annotated[float, Field(ge=0, le=1)] | None = None  # of each hour's load
    n_1: bool = False
    infeed_loss_mw: PositiveFloat | None = None
    load_loss_mw: PositiveFloat | None = None
    wind_gust_fraction: Fraction | None = None  # of each hour's wind_mw

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.step_mw is not None and self.step_fraction is not None:
            raise ValueError("give step_mw or step_fraction, not both.")
        return self

    def replace(self, **changes: Any) -> Self:
        """A checked copy. Giving the step in one form drops the other."""
        if any(changes.get(key) is not None for key in ("step_mw", "step_fraction")):
            changes = {"step_mw": None, "step_fraction": None} | changes
        return super().replace(**changes)


class SheddingStage(Record):
    """One `[[load_shedding]]` stage. It acts once frequency has stayed low for `delay_s`."""

    threshold_hz: PositiveFloat
    delay_s: NonNegativeFloat
    shed_mw: PositiveFloat | None = None
    shed_fraction: Fraction | None = None  # of the hour's load

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.shed_mw is None) == (self.shed_fraction is None):
            raise ValueError("give either shed_mw or shed_fraction.")
        return self
