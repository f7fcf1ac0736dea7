"""MATPOWER case files, parsed by powerio: one hour, at the file's own operating point."""

import io
import math
from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

from sfr.case import Bus, Case, Line, Unit
from sfr.errors import InputError, import_extra
from sfr.formats.common import NO_LIMIT, Notes, convex_curve, place, reactive_limits
from sfr.formats.matpower.source import Source, code_error, read_source
from sfr.formats.swing import with_balanced_swing
from sfr.formats.technology import Kind, family_of
from sfr.support import size_guards

_SEGMENTS = 8  # of a polynomial cost
_PIECEWISE = 1  # MATPOWER's code for that cost model
_CODES = {
    "steam": "ST BT",
    "nuclear": "NB NG NH NP",
    "gas turbine": "GT JE",
    "diesel": "IC IT",
    "combined cycle": "CA CC CS CT",
    "hydro": "HY PS",
    "condenser": "SC",
    "wind": "WT WS W1 W2 W3 W4",
    "solar": "PV",
    "storage": "BA ES FW",
    "inverter": "DC FC HA HB HK SV",
    "": "UN",
}
#: The technology of each `gentype`, which are the prime mover codes of the form EIA-860.
_PRIME_MOVERS = {code: name for name, codes in _CODES.items() for code in codes.split()}

_Plant = tuple[str | None, bool]
_Item = dict[str, Any]
_Point = tuple[float, float]


def read_matpower(path: Path) -> Case:
    """A MATPOWER case. Units are named ``<bus>_<n>``, and lines ``L<row>``."""
    powerio = import_extra("powerio", "formats")
    source, notes = read_source(path), Notes()
    with place(path.name):
        try:
            parsed = powerio.parse(io.StringIO(source.text()), format="matpower")
        except (powerio.PowerIOError, ValueError) as error:
            raise InputError(f"not a readable MATPOWER case: {error}") from None
        for diagnostic in parsed.diagnostics:
            if "not evaluated" in diagnostic.message:
                raise code_error()
            notes.add(f"{path.name}: {diagnostic.message}")
    network = parsed.value
    size_guards.refuse_past(size_guards.MAX_BUSES, network.n_buses, "buses", path.name)
    size_guards.refuse_past(size_guards.MAX_LINES, network.n_branches, "lines", path.name)
    size_guards.refuse_past(size_guards.MAX_UNITS, network.n_generators, "units", path.name)
    with place(path.name):
        plants = _plants(source, network.n_generators)
        return with_balanced_swing(_case(path.stem, network, plants, notes))


def _plants(source: Source, count: int) -> list[_Plant]:
    """Each generator's technology, by its fuel or else its type, and whether it has a rotor."""
    for name, labels in source.labels.items():
        if len(labels) != count:
            raise InputError(f"{name} has {len(labels)} entries, but gen has {count} rows.")
    fuels, codes = (source.labels.get(name, [""] * count) for name in ("genfuel", "gentype"))
    plants = []
    for fuel, code in zip(map(str.strip, fuels), map(str.strip, codes), strict=True):
        mover = _PRIME_MOVERS.get(code.upper(), code)
        technology = fuel if family_of(fuel) or not family_of(mover) else mover
        rotor = "inverter" not in (family_of(fuel), family_of(mover))
        plants.append((technology or mover or None, rotor))
    return plants


def _case(name: str, network: Any, plants: list[_Plant], notes: Notes) -> Case:
    sources = network.buses
    buses = {bus["id"]: _bus(bus) for bus in sources if bus["kind"] != "ISOLATED"}
    isolated = {bus["id"] for bus in sources} - set(buses)
    if isolated:
        notes.add("Isolated buses were left out, with all at them", *map(str, sorted(isolated)))

    def add(bus: int, **amounts: float) -> None:
        for key, amount in amounts.items() if bus in buses else ():
            buses[bus][key] = buses[bus].get(key, 0.0) + amount

    for load in _in_service(network.loads):
        add(load["bus"], load_mw=load["p"], load_mvar=load["q"])
    for shunt in _in_service(network.shunts):
        add(shunt["bus"], shunt_mw=shunt["g"], shunt_mvar=shunt["b"])
    for link in _in_service(network.hvdc):
        add(link["from"], load_mw=link["pf"], load_mvar=-link["qf"])
        add(link["to"], load_mw=-link["pt"], load_mvar=-link["qt"])
        notes.add("DC lines are fixed loads at their two ends", f"{link['from']}-{link['to']}")

    units, counts = [], Counter[int]()
    regulating = {bus["id"] for bus in sources if bus["kind"] != "PQ"}
    demand_mw = sum(max(bus.get("load_mw", 0.0), 0.0) for bus in buses.values())
    for row, (generator, plant) in enumerate(zip(network.generators, plants, strict=True), 1):
        bus = generator["bus"]
        counts[bus] += 1
        unit_name = f"{bus}_{counts[bus]}"
        if bus in isolated:
            continue
        if generator["pmax"] <= 0 and min(generator["pmin"], generator["pg"]) < 0:
            if generator["in_service"]:
                add(bus, load_mw=-generator["pg"], load_mvar=-generator["qg"])
                notes.add("Dispatchable loads are fixed at their Pg", unit_name)
            continue
        if bus in buses and generator["in_service"]:
            if bus not in regulating:  # MATPOWER takes its Qg as given, and has no use for its Vg
                held_pu = buses[bus]["snapshot_voltage_pu"] or 1.0
                generator |= {"qmin": generator["qg"], "qmax": generator["qg"], "vg": held_pu}
            buses[bus]["voltage_pu"] = generator["vg"]
        with place(f"gen row {row} ({unit_name})"):
            units.append(_unit(unit_name, generator, plant, network.base_mva, demand_mw, notes))

    records = []
    for values in buses.values():
        with place(f"bus {values['name']}"):
            records.append(Bus(**values))
    return Case(
        name=name,
        units=tuple(units),
        load_mw=np.array([sum(bus.load_mw for bus in records)]),
        buses=tuple(records),
        lines=_lines(network.branches, isolated, notes),
        base_mva=network.base_mva,
        slack_bus=next((str(bus["id"]) for bus in sources if bus["kind"] == "REF"), None),
        notes=notes.sentences(),
    )


def _in_service(items: list[_Item]) -> list[_Item]:
    return [item for item in items if item["in_service"]]


def _bus(bus: _Item) -> _Item:
    return {
        "name": str(bus["id"]),
        "snapshot_voltage_pu": bus["vm"] or None,
        "snapshot_angle_deg": bus["va"],
    }


def _lines(branches: list[_Item], isolated: set[int], notes: Notes) -> tuple[Line, ...]:
    lines = []
    for row, branch in enumerate(branches, 1):
        if not branch["in_service"] or isolated & {branch["from_id"], branch["to_id"]}:
            notes.add("Branches out of service were left out", f"L{row}")
            continue
        with place(f"branch row {row}"):
            line = Line(
                name=f"L{row}",
                from_bus=str(branch["from_id"]),
                to_bus=str(branch["to_id"]),
                r_pu=branch["r"],
                x_pu=branch["x"],
                b_pu=branch["b"],
                tap=branch["tap"] or 1.0,
                shift_deg=branch["shift"],
                limit_mw=0.0 if branch["rate_a"] == math.inf else branch["rate_a"],
            )
        lines.append(line)
    return tuple(lines)


def _unit(
    name: str, generator: _Item, plant: _Plant, base_mva: float, demand_mw: float, notes: Notes
) -> Unit:
    (technology, rotor), output_mw = plant, generator["pg"]
    pmin_mw, pmax_mw = max(generator["pmin"], 0.0), generator["pmax"]
    if generator["pmin"] < 0:
        notes.add("A negative Pmin was raised to 0", name)
    kind: Kind = "machine" if rotor else "inverter"
    if rotor and pmax_mw == 0 and output_mw == 0:
        kind = "condenser"
        notes.add("Generators with Pmax 0 count as condensers", name)
    # Most files repeat baseMVA in every row, whatever the size of the machine.
    rating_mva, values = generator["mbase"], _Item()
    if pmax_mw == NO_LIMIT or pmax_mw >= 10 * NO_LIMIT:
        # Taken as a size, this would give the unit all the inertia and headroom in the world.
        rating_mva = rating_mva if rating_mva != base_mva and rating_mva > 0 else None
        pmax_mw = pmax_mw if pmax_mw < math.inf else max(2 * demand_mw, output_mw, pmin_mw)
        values["response_max_mw"] = rating_mva and max(rating_mva, pmin_mw)
        notes.add("Pmax is no limit, so a frequency study needs mBase or a rating_mva for", name)
    elif rating_mva == base_mva or rating_mva < pmax_mw or rating_mva <= 0:
        reactive_mvar = max(abs(generator["qmax"]), abs(generator["qmin"]))
        # A range such as 9999 stands for "no limit", and says nothing of the size.
        rating_mva = pmax_mw or (reactive_mvar if 0 < reactive_mvar < 999 else None)
        notes.add("mBase is no rating, so Pmax (a condenser's Mvar limit) stands in for it", name)
    unit = Unit(
        name=name,
        bus=str(generator["bus"]),
        kind=kind,
        technology=technology,
        in_service=generator["in_service"],
        pmin_mw=pmin_mw,
        pmax_mw=pmax_mw,
        snapshot_mw=output_mw,
        rating_mva=rating_mva,
        **reactive_limits(generator["qmin"], generator["qmax"]),
        **values,
    )
    return unit.replace(**_costs(unit, generator["cost"], notes)) if generator["cost"] else unit


def _costs(unit: Unit, cost: _Item, notes: Notes) -> _Item:
    values = {"startup_cost": cost["startup"], "shutdown_cost": cost["shutdown"]}
    coefficients = list(cost["coeffs"])
    if not np.isfinite(coefficients).all():
        raise InputError("its gencost must be finite numbers.")
    if cost["model"] == _PIECEWISE:
        points = convex_curve(
            zip(coefficients[::2], coefficients[1::2], strict=False), unit.name, notes
        )
        if len(points) < 2:
            raise InputError("its piecewise cost needs at least two points.")
        # MATPOWER carries the outer segments on to the limits.
        first = _along(points[0], points[1], min(unit.pmin_mw, points[0][0]))
        last = _along(points[-1], points[-2], max(unit.pmax_mw, points[-1][0]))
        curve = (first, *points[1:-1], last)
        return values | {"cost_per_mwh": 0.0, "cost_curve": curve}
    *higher, linear, constant = [0.0, 0.0, *coefficients]
    if any(higher):
        power_mw = np.linspace(unit.pmin_mw, unit.pmax_mw, _SEGMENTS + 1)
        extra = np.polyval([*higher, 0.0, 0.0], power_mw)
        pairs = zip(power_mw.tolist(), extra.tolist(), strict=True)
        values["cost_curve"] = convex_curve(pairs, unit.name, notes)
        notes.add(f"Polynomial costs became {_SEGMENTS} straight segments", unit.name)
    return values | {"cost_per_mwh": linear, "no_load_cost": constant}


def _along(end: _Point, inner: _Point, power_mw: float) -> _Point:
    return power_mw, end[1] + (power_mw - end[0]) * (inner[1] - end[1]) / (inner[0] - end[0])
