"""A generating unit, battery or condenser: one row of `units.csv`."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, model_validator

from sfr.case.record import Record
from sfr.errors import InputError, unknown
from sfr.governors import GOVERNORS

Name = Annotated[str, Field(min_length=1)]


class Unit(Record):
    """One unit. None stands for a blank cell; `docs/case-format.md` says what each blank means.

    Per-unit values and `inertia_s` are on `rating_mva`.
    """

    name: Name
    bus: Name | None = None
    kind: Literal["machine", "condenser", "inverter", "battery"] = "machine"
    technology: str | None = None
    in_service: bool = True
    trippable: bool = True

    pmin_mw: NonNegativeFloat = 0.0
    pmax_mw: NonNegativeFloat
    cost_per_mwh: float | None = None
    no_load_cost: float = 0.0
    startup_cost: NonNegativeFloat = 0.0
    shutdown_cost: NonNegativeFloat = 0.0
    #: Convex (MW, cost an hour) points from Pmin to Pmax, added to the two linear costs.
    cost_curve: tuple[tuple[float, float], ...] = ()
    #: (hours off, cost) steps, hottest first, added to `startup_cost`. A start pays the last
    #: step whose hours it has reached, or else the first.
    startup_steps: tuple[tuple[NonNegativeInt, NonNegativeFloat], ...] = ()
    must_run: bool = False
    min_up_h: NonNegativeInt = 1
    min_down_h: NonNegativeInt = 1
    ramp_up_mw_per_h: NonNegativeFloat | None = None
    ramp_down_mw_per_h: NonNegativeFloat | None = None
    startup_limit_mw: NonNegativeFloat | None = None
    shutdown_limit_mw: NonNegativeFloat | None = None
    initial_hours: int | None = None
    initial_mw: NonNegativeFloat | None = None
    #: Output in a solved power flow, for what-ifs that name no schedule.
    snapshot_mw: float | None = None

    rating_mva: PositiveFloat | None = None
    inertia_s: NonNegativeFloat | None = None
    xd_prime_pu: PositiveFloat | None = None
    damping_pu: NonNegativeFloat = 0.0
    #: Acts on speed relative to the centre of inertia, as damper windings do.
    swing_damping_pu: NonNegativeFloat | None = None
    governor: str | None = None
    droop_pu: PositiveFloat | None = None
    gain: NonNegativeFloat | None = None
    hp_fraction: Annotated[float, Field(ge=0, le=1)] | None = None
    reheat_s: PositiveFloat | None = None
    deadband_hz: NonNegativeFloat = 0.0
    #: Valve limits, where they are not Pmin and Pmax.
    response_min_mw: float | None = None
    response_max_mw: float | None = None
    #: The governor's further settings; each is a column of its own in `units.csv`.
    settings: dict[str, float] = Field(default_factory=dict)

    @classmethod
    def columns(cls) -> list[str]:
        """Every column that `units.csv` may have."""
        nested = ("cost_curve", "startup_steps", "settings")
        own = [name for name in cls.model_fields if name not in nested]
        return list(dict.fromkeys(own + [s for g in GOVERNORS.values() for s in g.settings]))

    def value(self, column: str) -> Any:
        """The value in one of `columns`, or None where it is blank."""
        return vars(self).get(column, self.settings.get(column))

    def replace(self, **changes: Any) -> Self:
        """A checked copy with some fields or governor settings changed."""
        own = {key: value for key, value in changes.items() if key in Unit.model_fields}
        merged = own.pop("settings", self.settings) | {
            key: value for key, value in changes.items() if key not in Unit.model_fields
        }
        return super().replace(**own, settings={k: v for k, v in merged.items() if v is not None})

    @property
    def synchronous(self) -> bool:
        """Whether it has a rotor that turns with the grid."""
        return self.kind in ("machine", "condenser")

    @property
    def initially_on(self) -> bool:
        """Whether it ran in the hour before the first."""
        return self.in_service and (self.initial_hours is None or self.initial_hours > 0)

    @property
    def governor_model(self) -> str | None:
        """The name of the model that controls its power, or None if nothing does."""
        if not self.synchronous:
            return "inverter" if self.droop_pu or self.inertia_s else None
        return (self.governor or "reheat") if self.droop_pu else None

    def governor_settings(self) -> dict[str, float]:
        """Every setting of its governor. One that is blank and has no default is an error."""
        model = self.governor_model
        values = {}
        for name, setting in GOVERNORS[model].settings.items() if model else ():
            given = self.value(name)
            value = setting.default if given is None else given
            if value is None:
                raise InputError(
                    f"units.csv ({self.name}): its {model} governor needs {name} "
                    f"({setting.meaning}). Give it, or leave droop_pu blank for no governor."
                )
            values[name] = value
        return values

    @model_validator(mode="after")
    def _check_operation(self) -> Self:
        if self.pmin_mw > self.pmax_mw:
            raise ValueError(f"pmin_mw is {self.pmin_mw:g}, above pmax_mw {self.pmax_mw:g}.")
        for column, verb in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
            limit_mw = getattr(self, column)
            if limit_mw is not None and limit_mw < self.pmin_mw:
                raise ValueError(
                    f"{column} is {limit_mw:g}, below pmin_mw {self.pmin_mw:g}, "
                    f"so the unit could never {verb}."
                )
        if self.initial_hours == 0:
            raise ValueError("initial_hours is 0; give +3 for on since 3 h, or -3 for off.")
        if self.initial_mw and self.initial_hours is not None and self.initial_hours < 0:
            raise ValueError(f"initial_mw is {self.initial_mw:g}, but initial_hours says off.")
        if self.initial_mw is not None and self.initial_mw > self.pmax_mw:
            raise ValueError(f"initial_mw is {self.initial_mw:g}, above pmax_mw {self.pmax_mw:g}.")
        if self.kind == "condenser" and (self.pmax_mw or self.droop_pu):
            raise ValueError("a condenser has no turbine: give pmax_mw 0 and no droop_pu.")
        if self.kind == "battery" and self.pmin_mw:
            raise ValueError("a battery is scheduled at 0 MW: leave pmin_mw blank.")
        if self.must_run and not self.in_service:
            raise ValueError("it is must_run, but not in_service.")
        return self

    @model_validator(mode="after")
    def _check_costs(self) -> Self:
        curve = self.cost_curve
        if any(right[0] <= left[0] for left, right in pairwise(curve)):
            raise ValueError("the power_mw points of its cost curve must rise.")
        if curve and (curve[0][0] > self.pmin_mw + 1e-6 or curve[-1][0] < self.pmax_mw - 1e-6):
            raise ValueError(
                f"its cost curve runs from {curve[0][0]:g} to {curve[-1][0]:g} MW, but must "
                f"cover pmin_mw {self.pmin_mw:g} to pmax_mw {self.pmax_mw:g}."
            )
        slopes = [(b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise(curve)]
        if any(right < left - 1e-6 * max(1.0, abs(left)) for left, right in pairwise(slopes)):
            raise ValueError("its cost curve is not convex: the cost per MWh must not fall.")
        if any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(self.startup_steps)):
            raise ValueError("its start-up steps must rise in hours off, and not fall in cost.")
        return self

    @model_validator(mode="after")
    def _check_governor(self) -> Self:
        if self.governor is not None and self.governor not in GOVERNORS:
            raise ValueError(unknown("governor", self.governor, GOVERNORS))
        model = self.governor or ("reheat" if self.synchronous else "inverter")
        if (model == "inverter") == self.synchronous:
            raise ValueError(f"a unit of kind {self.kind} cannot have the {model} governor.")
        known = GOVERNORS[model].settings
        for name, value in self.settings.items():
            if name not in known or name in Unit.model_fields:
                raise ValueError(unknown(f"setting of the {model} governor", name, known))
            setting = known[name]
            if value < setting.least or (setting.positive and value == setting.least):
                bound = "above" if setting.positive else "at least"
                raise ValueError(f"{name} is {value:g}, but it must be {bound} {setting.least:g}.")
        low_mw, high_mw = self.response_min_mw, self.response_max_mw
        if low_mw is not None and high_mw is not None and low_mw > high_mw:
            raise ValueError(f"response_min_mw is {low_mw:g}, above response_max_mw {high_mw:g}.")
        return self
