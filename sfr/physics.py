"""The choices that decide how an event is simulated."""

from dataclasses import dataclass
from typing import Literal

from sfr.errors import InputError, require_choice

Model = Literal["closed-form", "sfr", "classical"]
Loads = Literal["power", "held", "impedance"]
DEFAULT_LOADS: Loads = "power"


@dataclass(frozen=True)
class Physics:
    """The keywords of `sfr.respond`, as one checked object."""

    valve_limits: bool = True
    loads: Loads = DEFAULT_LOADS
    model: Model = "classical"
    reheat_s: float | None = None

    def __post_init__(self) -> None:
        require_choice("model", self.model, Model)
        require_choice("load model", self.loads, Loads)
        if self.reheat_s is not None and self.model != "closed-form":
            raise InputError(
                "A common reheat time is for the closed form; simulators use each unit's."
            )
