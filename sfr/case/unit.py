"""A generating unit, battery, condenser, link or contracted load: one row of `units.csv`."""

from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, NonNegativeFloat, PositiveFloat, model_validator

from sfr.case.record import Record
from sfr.errors import InputError, unknown
from sfr.governors import GOVERNORS

Name = Annotated[str, Field(min_length=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
#: Whole hours stay integers, as programs and the digests of saved windows have known them.
Hours = Annotated[float, AfterValidator(lambda hours: int(hours) if hours % 1 == 0 else hours)]
Duration = Annotated[Hours, Field(ge=0)]


class Unit(Record):
    """One unit. None stands for a blank cell; `docs/case-format.md` says what each blank means.

    Per-unit values and `inertia_s` are on `rating_mva`.
    """

    name: Name
    bus: Name | None = None
    kind: Literal["machine", "condenser", "inverter", "battery", "link", "load"] = "machine"
    technology: str | None = None
    in_service: bool = True
    trippable: bool = True

    pmin_mw: float = 0.0  # below 0, the most that a link exports or a battery draws
    pmax_mw: NonNegativeFloat
    cost_per_mwh: float | None = None
    no_load_cost: float = 0.0
    startup_cost: NonNegativeFloat = 0.0
    shutdown_cost: NonNegativeFloat = 0.0
    #: Convex (MW, cost an hour) points from Pmin to Pmax, added to the two linear costs.
    cost_curve: tuple[tuple[float, float], ...] = ()
    #: (hours off, cost) steps, hottest first, added to `startup_cost`. A start pays the last
    #: step whose hours it has reached, or else the first.
    startup_steps: tuple[tuple[Duration, NonNegativeFloat], ...] = ()
    must_run: bool = False
    #: For a machine that nothing commits: the least output at which it is known to spin.
    min_spinning_mw: NonNegativeFloat | None = None
    min_up_h: Duration = 1
    min_down_h: Duration = 1
    ramp_up_mw_per_h: NonNegativeFloat | None = None
    ramp_down_mw_per_h: NonNegativeFloat | None = None
    startup_limit_mw: NonNegativeFloat | None = None
    shutdown_limit_mw: NonNegativeFloat | None = None
    #: The least output in the hour of a start, and in the hour before a stop.
    startup_floor_mw: NonNegativeFloat = 0.0
    shutdown_floor_mw: NonNegativeFloat = 0.0
    initial_hours: Hours | None = None
    initial_mw: float | None = None
    #: Output in a solved power flow, for what-ifs that name no schedule.
    snapshot_mw: float | None = None
    qmin_mvar: float | None = None
    qmax_mvar: float | None = None

    #: With it a battery is scheduled. Without it, the battery stands at 0 MW and never runs out.
    energy_mwh: PositiveFloat | None = None
    initial_mwh: NonNegativeFloat | None = None
    final_mwh: NonNegativeFloat | None = None
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0

    rating_mva: PositiveFloat | None = None
    inertia_s: NonNegativeFloat | None = None
    grid_forming: bool = False
    xd_prime_pu: PositiveFloat | None = None
    damping_pu: NonNegativeFloat = 0.0
    #: Acts on speed relative to the centre of inertia, as damper windings do.
    swing_damping_pu: NonNegativeFloat | None = None
    governor: str | None = None
    droop_pu: NonNegativeFloat | None = None
    gain: NonNegativeFloat | None = None
    hp_fraction: Annotated[float, Field(ge=0, le=1)] | None = None
    reheat_s: PositiveFloat | None = None
    deadband_hz: NonNegativeFloat = 0.0
    #: Valve limits, where they are not Pmin and Pmax.
    response_min_mw: float | None = None
    response_max_mw: float | None = None
    #: Its own frequency relays. To reach one is a failure, as it is to shed load.
    trip_below_hz: PositiveFloat | None = None
    trip_above_hz: PositiveFloat | None = None
    trip_settling_hz: PositiveFloat | None = None  # an under-frequency relay too slow for any nadir
    #: The most response that it offers. The schedule chooses how much of it to hold.
    service_mw: NonNegativeFloat | None = None
    service_cost_per_mw_h: NonNegativeFloat = 0.0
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
    def stores_energy(self) -> bool:
        """Whether it is a battery whose charge is scheduled."""
        return self.energy_mwh is not None

    @property
    def starting_mwh(self) -> float | None:
        """The charge that it starts with, or None if the schedule may choose."""
        return self.final_mwh if self.initial_mwh is None else self.initial_mwh

    @property
    def ending_mwh(self) -> float | None:
        """The charge that it must end with, if one is given and it is in service to reach it."""
        return self.final_mwh if self.in_service else None

    @property
    def two_way(self) -> bool:
        """Whether its scheduled power may be negative."""
        return self.stores_energy or self.kind == "link"

    @property
    def output_range_mw(self) -> tuple[float, float]:
        """The lowest and highest power at which it can be scheduled while it is on."""
        if self.stores_energy:
            return self.pmin_mw or -self.pmax_mw, self.pmax_mw
        return self.pmin_mw, 0.0 if self.kind in ("battery", "load") else self.pmax_mw

    @property
    def is_wind(self) -> bool:
        """Whether its technology is wind."""
        return "wind" in (self.technology or "").casefold()

    @property
    def is_solar(self) -> bool:
        """Whether it is a solar inverter, going by its technology."""
        name = (self.technology or "").casefold()
        return self.kind == "inverter" and any(w in name for w in ("solar", "pv", "photovolt"))

    @property
    def initially_on(self) -> bool:
        """Whether it ran in the hour before the first."""
        return self.in_service and (self.initial_hours is None or self.initial_hours > 0)

    @property
    def governor_model(self) -> str | None:
        """The name of the model that controls its power, or None if nothing does."""
        if self.governor and not _needs_droop(self.governor):
            return self.governor
        if not self.synchronous:
            lagged_inertia = self.inertia_s and not self.grid_forming
            return "inverter" if self.droop_pu or lagged_inertia else None
        return (self.governor or "reheat") if self.droop_pu else None

    @property
    def responds(self) -> bool:
        """Whether its power answers frequency, by a governor or by grid-forming inertia."""
        return self.grid_forming or self.governor_model is not None

    @property
    def offers_service(self) -> bool:
        """Whether it responds only as far as the schedule holds its `service_mw`."""
        return self.service_mw is not None and self.governor_model is not None

    @property
    def per_unit_mva(self) -> float | None:
        """The base of its governor. A service needs no rating, as it is stated in MW."""
        if self.rating_mva is None and _is_service(self.governor):
            return self.service_mw or 1.0
        return self.rating_mva

    def governor_settings(self) -> dict[str, float]:
        """Every setting of its governor. One that is blank and has no default is an error."""
        model = self.governor_model
        values = {}
        for name, setting in GOVERNORS[model].settings.items() if model else ():
            given = None if name == "droop_pu" and not self.droop_pu else self.value(name)
            value = setting.default if given is None else given
            if value is None:
                switch = "droop_pu" if _needs_droop(str(model)) else "governor"
                raise InputError(
                    f"units.csv ({self.name}): its {model} governor needs {name} "
                    f"({setting.meaning}). Give it, or leave {switch} blank for no governor."
                )
            values[name] = value
        if model and (cause := GOVERNORS[model].conflict(values)):
            raise InputError(f"units.csv ({self.name}): {cause}")
        return values

    @model_validator(mode="after")
    def _check_operation(self) -> Self:
        for column in () if self.two_way else ("pmin_mw", "initial_mw"):
            if (power_mw := getattr(self, column) or 0.0) < 0:
                raise ValueError(
                    f"{column} is {power_mw:g}, but it must be at least 0. Only a link, or a "
                    "battery with energy_mwh, can draw power."
                )
        if self.pmin_mw > self.pmax_mw:
            raise ValueError(f"pmin_mw is {self.pmin_mw:g}, above pmax_mw {self.pmax_mw:g}.")
        for column, verb in (("startup_limit_mw", "start"), ("shutdown_limit_mw", "stop")):
            limit_mw = getattr(self, column)
            if limit_mw is not None and limit_mw < self.pmin_mw:
                raise ValueError(
                    f"{column} is {limit_mw:g}, below pmin_mw {self.pmin_mw:g}, "
                    f"so the unit could never {verb}."
                )
        if self.two_way and (self.startup_floor_mw or self.shutdown_floor_mw):
            raise ValueError("a unit that can draw power has no floor on its starts and stops.")
        if self.initial_hours == 0:
            raise ValueError("initial_hours is 0; give +3 for on since 3 h, or -3 for off.")
        if self.initial_mw and self.initial_hours is not None and self.initial_hours < 0:
            raise ValueError(f"initial_mw is {self.initial_mw:g}, but initial_hours says off.")
        if self.initial_mw is not None and self.initial_mw > self.pmax_mw:
            raise ValueError(f"initial_mw is {self.initial_mw:g}, above pmax_mw {self.pmax_mw:g}.")
        if (self.initial_mw or 0.0) < min(lowest_mw := self.output_range_mw[0], 0):
            raise ValueError(f"initial_mw is {self.initial_mw:g}, below its limit {lowest_mw:g}.")
        if self.kind == "condenser" and (self.pmax_mw or self.droop_pu):
            raise ValueError("a condenser has no turbine: give pmax_mw 0 and no droop_pu.")
        if self.kind in ("battery", "load") and self.pmin_mw > 0:
            raise ValueError(f"a {self.kind} must be able to stand at 0 MW: leave pmin_mw blank.")
        if self.must_run and not self.in_service:
            raise ValueError("it is must_run, but not in_service.")
        return self

    @model_validator(mode="after")
    def _check_storage(self) -> Self:
        if self.energy_mwh is None:
            for column in ("initial_mwh", "final_mwh", "charge_efficiency", "discharge_efficiency"):
                if getattr(self, column) != Unit.model_fields[column].default:
                    raise ValueError(f"{column} is for a battery with energy_mwh, which is blank.")
            return self
        if self.kind != "battery":
            raise ValueError(f"energy_mwh is for the kind battery, but its kind is {self.kind}.")
        for column in ("initial_mwh", "final_mwh"):
            if (charge_mwh := getattr(self, column) or 0.0) > self.energy_mwh:
                raise ValueError(
                    f"{column} is {charge_mwh:g}, above energy_mwh {self.energy_mwh:g}."
                )
        if self.cost_curve:
            raise ValueError("a battery that stores energy has no cost curve: give cost_per_mwh.")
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
        if (model == "inverter") == self.synchronous and not _is_service(model):
            raise ValueError(f"a unit of kind {self.kind} cannot have the {model} governor.")
        if self.droop_pu == 0 and _needs_droop(model):
            raise ValueError("droop_pu is 0, but it must be above 0.")
        known = GOVERNORS[model].settings
        for name, value in self.settings.items():
            if name not in known or name in Unit.model_fields:
                raise ValueError(unknown(f"setting of the {model} governor", name, known))
            setting = known[name]
            if value < setting.least or (setting.positive and value == setting.least):
                bound = "above" if setting.positive else "at least"
                raise ValueError(f"{name} is {value:g}, but it must be {bound} {setting.least:g}.")
        for lower, upper in (("response_min_mw", "response_max_mw"), ("qmin_mvar", "qmax_mvar")):
            low, high = getattr(self, lower), getattr(self, upper)
            if low is not None and high is not None and low > high:
                raise ValueError(f"{lower} is {low:g}, above {upper} {high:g}.")
        return self

    @model_validator(mode="after")
    def _check_response(self) -> Self:
        if self.service_mw is None:
            if _is_service(self.governor):
                raise ValueError(f"its {self.governor} governor needs service_mw, which is blank.")
            if self.kind == "load":
                raise ValueError("a load needs service_mw: the MW that it is contracted to drop.")
            if self.service_cost_per_mw_h:
                raise ValueError("service_cost_per_mw_h needs service_mw, which is blank.")
        if self.grid_forming and self.kind not in ("battery", "inverter", "link"):
            raise ValueError(f"a unit of kind {self.kind} has no inverter to be grid_forming.")
        return self


def _is_service(governor: str | None) -> bool:
    return governor is not None and GOVERNORS[governor].is_service


def _needs_droop(governor: str) -> bool:
    # An inverter's virtual inertia can stand in for droop, but it must have one of the two.
    return governor == "inverter" or GOVERNORS[governor].needs_droop
