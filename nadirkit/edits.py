"""The flags that change a case without touching its files."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Annotated

import sfr
from nadirkit.options import Number, flag
from sfr.whatif.parameters import number

Repeated = list[str] | None
_EDITS = "Edits"


def unit_names(texts: Iterable[str] | None, case: sfr.Case) -> list[str]:
    """Split lists such as ``G1,G6``, but not a unit's own name that has a comma in it."""
    lists = ([text] if text in case.unit_names else text.split(",") for text in texts or ())
    return [name.strip() for names in lists for name in names if name.strip()]


def assignments(option: str, texts: Iterable[str] | None, form: str) -> dict[str, str]:
    """The NAME=VALUE pairs of a repeated flag."""
    pairs: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.rpartition("="))
        if not name:
            raise sfr.InputError(f"{option} {text}: write it as {form}.")
        if name in pairs:
            raise sfr.InputError(f"{option} gives {name} twice.")
        pairs[name] = value
    return pairs


@dataclass(frozen=True)
class Edits:
    """The fields of `sfr.Edit`, as flags."""

    units_on: Annotated[Repeated, flag(_EDITS, "--on", "Units that must run.", "UNITS")] = None
    units_off: Annotated[Repeated, flag(_EDITS, "--off", "Units out of service.", "UNITS")] = None
    set_values: Annotated[
        Repeated,
        flag(_EDITS, "--set", "Such as G1.droop_pu=0.04 or load_damping=1.", "NAME=VALUE"),
    ] = None
    scale_factors: Annotated[
        Repeated, flag(_EDITS, "--scale", "Such as inertia_s=0.8, for every unit.", "NAME=FACTOR")
    ] = None
    battery_mw: Annotated[Number, flag(_EDITS, "--battery-mw", "Add a battery.", "MW")] = None
    condenser_mw_s: Annotated[
        Number, flag(_EDITS, "--condenser-mw-s", "Add inertia, as a condenser.", "MW_S")
    ] = None

    def edit(self, case: sfr.Case) -> sfr.Edit:
        """As the library takes them."""
        values = assignments("--set", self.set_values, "NAME=VALUE")
        factors = assignments("--scale", self.scale_factors, "NAME=FACTOR")
        return sfr.Edit(
            battery_mw=self.battery_mw,
            condenser_mw_s=self.condenser_mw_s,
            on=unit_names(self.units_on, case),
            off=unit_names(self.units_off, case),
            set={name: value or None for name, value in values.items()},
            scale={name: number(f"The factor on {name}", text) for name, text in factors.items()},
        )

    def apply(self, case: sfr.Case) -> sfr.Case:
        """The edited case."""
        return self.edit(case).apply(case)
