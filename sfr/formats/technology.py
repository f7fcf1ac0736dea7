"""What a technology's name says about a unit, and round typical dynamics for each family."""

from typing import Literal

from sfr.formats.tables.table import fold

Kind = Literal["machine", "condenser", "inverter", "battery"]

# Names are matched whole, once folded: a part of a name could turn "solar_gas" into a rotor.
_NAMES = {
    "steam": "steam st coal hardcoal lignite browncoal oil oilst gasst biomass wood waste refuse "
    "geothermal thermal",
    "nuclear": "nuclear uranium",
    "gas turbine": "ct gt ocgt gas ng naturalgas gasct oilct gasturbine diesel dfo",
    "combined cycle": "cc ccgt gascc combinedcycle",
    "hydro": "hydro ror runofriver reservoir water phs pumpedhydro hydrops "
    "storagehydro pumpedstorage hydroreservoir",
    "condenser": "condenser synccond syncgen synchronouscondenser",
    "inverter": "pv rtpv solarpv solarrtpv renewable inverter battery ess storage",
}
FAMILIES = {name: family for family, names in _NAMES.items() for name in names.split()}

#: The family that stands in for a machine whose technology is blank.
UNNAMED = "steam"

#: Labels of mixed plant, which may or may not spin. Typical dynamics give it nothing.
MIXED = ("other", "multiple", "mixed")

#: inertia_s, then the governor and its droop. Only the gas turbines of a combined cycle respond,
#: which are two thirds of its rating, so their 5% droop is 7.5% of the whole.
TYPICAL: dict[str, tuple[float, str | None, float | None]] = {
    "steam": (4.0, "reheat", 0.05),
    "nuclear": (5.0, None, None),
    "gas turbine": (4.0, "gas", 0.05),
    "combined cycle": (5.0, "gas", 0.075),
    "hydro": (3.0, "hydro", 0.05),
    "condenser": (1.5, None, None),
}
#: `swing_damping_pu` over H. Swings then decay at 0.25 a second: a damping ratio of 4% at 1 Hz.
SWING_DAMPING_PER_S = 1.0
TYPICAL_XD_PRIME_PU = 0.3
TYPICAL_DROOP_PU = 0.05
TYPICAL_SETTINGS = {
    "reheat": {"hp_fraction": 0.3, "reheat_s": 8.0},
    "gas": {"valve_s": 0.4, "fuel_s": 0.1},
    "hydro": {"temporary_droop_pu": 0.38, "reset_s": 5.0, "servo_s": 0.2, "water_s": 1.0},
}


def family_of(technology: str | None) -> str | None:
    """The family of a technology, or None if its name is not known."""
    name = fold(technology or "")
    # Here a part of the name is enough: the mistake would only take inertia away.
    return "inverter" if "wind" in name or "solar" in name else FAMILIES.get(name)


def kind_of(technology: str | None) -> Kind:
    """The `kind` of a generator, going by its technology alone."""
    return "inverter" if family_of(technology) == "inverter" else "machine"
