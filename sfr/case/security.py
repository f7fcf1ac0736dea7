"""What a schedule must survive, and the relays that act when it does not."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from sfr.case.record import Record

Fraction = Annotated[float, Field(gt=0, le=1)]
Share = Annotated[float, Field(ge=0, le=1)]

#: Sizes of contingencies that may be 0 only in `hours.csv`, for a period that has none.
_POSITIVE_SIZES = (
    "infeed_loss_mw",
    "load_loss_mw",
    "wind_gust_fraction",
    "renewable_loss_fraction",
)
#: The keys that a column of `hours.csv` may give period by period.
BY_HOUR = (
    *("min_hz", "max_hz", "max_rocof_hz_per_s", "min_settling_hz", "max_settling_hz"),
    *("step_mw", "step_fraction", *_POSITIVE_SIZES),
    *("min_inertia_mw_s", "min_machines_online", "max_inverter_share", "max_shed_mw"),
    "sustain_minutes",
)
DEFAULT_SUSTAIN_MINUTES = 1.0


class Security(Record):
    """The `[security]` section: frequency limits, contingencies, and the operator's rules."""

    min_hz: PositiveFloat | None = None
    max_hz: PositiveFloat | None = None
    max_rocof_hz_per_s: PositiveFloat | None = None
    min_settling_hz: PositiveFloat | None = None
    max_settling_hz: PositiveFloat | None = None

    step_mw: NonNegativeFloat | None = None
    step_fraction: Share | None = None  # of each hour's load
    n_1: bool = False
    infeed_loss_mw: PositiveFloat | None = None
    load_loss_mw: PositiveFloat | None = None
    wind_gust_fraction: Fraction | None = None  # of each hour's wind_mw
    renewable_loss_fraction: Fraction | None = None  # of the scheduled wind and solar output

    rocof_window_s: PositiveFloat | None = None
    judge: Literal["coi", "machines"] = "coi"
    data_margin: Annotated[float, Field(ge=0, lt=1)] = 0.0
    sustain_minutes: PositiveFloat | None = None
    max_shed_mw: NonNegativeFloat = 0.0

    min_inertia_mw_s: NonNegativeFloat | None = None
    min_machines_online: NonNegativeInt | None = None
    max_inverter_share: Share | None = None

    @property
    def sustain_h(self) -> float:
        """How long a battery's charge must be able to keep up its response."""
        return (self.sustain_minutes or DEFAULT_SUSTAIN_MINUTES) / 60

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

    def in_period(self, values: dict[str, float]) -> Self:
        """A checked copy with one row's values from `hours.csv`, where a size may be 0."""
        zeros = {key: 0.0 for key in _POSITIVE_SIZES if values.get(key) == 0}
        given = {key: value for key, value in values.items() if key not in zeros}
        return self.replace(**given).model_copy(update=zeros)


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
