"""One synchronous area of a PyPSA network, as a case that has PyPSA's model behind it."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from sfr.case import Bus, Case, Line, Unit, clock
from sfr.errors import InputError, listing, unknown
from sfr.formats.common import Notes, place
from sfr.formats.plants import divide
from sfr.formats.pypsa.grid import BASE_MVA, branch
from sfr.formats.pypsa.model import PypsaModel
from sfr.formats.pypsa.network import (
    SIZES,
    Network,
    active,
    calling_pypsa,
    frozen,
    hourly,
    open_network,
    refuse_unsupported,
    synchronous_areas,
)
from sfr.formats.pypsa.ports import Port, Ports
from sfr.support.arrays import FloatArray


def read_area(
    source: Path | Network,
    bus: str | None,
    extra_functionality: Callable[..., object] | None = None,
) -> Case:
    """The area that holds `bus`. With none, the only area, or else the one of largest load."""
    notes = Notes()
    notes.add("The constraints and costs are PyPSA's own. Each unit is rated at its p_nom.")
    network = open_network(source, notes)
    is_file = isinstance(source, Path)
    name = source.resolve().name.removesuffix(".nc") if is_file else source.name or "network"
    with place(str(source) if is_file else name), calling_pypsa("prepare the network"):
        refuse_unsupported(network)
        data = frozen(network)
        network.calculate_dependent_values()
        load_mw, load_mvar = (_loads(network, key) for key in ("p_set", "q_set"))
        area, unfit = _choose_area(network, bus, load_mw, notes)
        load_mw = {key: mw for key, mw in load_mw.items() if key in area}
        unfit = _expansion(network, notes) or unfit
        total_mw = sum(load_mw.values(), np.zeros(len(network.snapshots)))
        ports = Ports(network, area, total_mw.max() or np.inf, network.is_solved, notes)
        if total_mw.min() < 0:
            total_mw += _take_out_generation(load_mw, ports)
        if ports.inexact:
            unfit = unfit or (
                f"{listing(ports.inexact)}: a link with a delay or a piecewise efficiency cannot "
                "be part of the area whose frequency is studied."
            )
        try:
            lines = _lines(network, area)
        except InputError as error:
            lines, unfit = (), unfit or str(error)
        reference = Case(
            name=name,
            units=tuple(ports.units.values()),
            load_mw=total_mw.clip(min=0),
            buses=_buses(network, area, load_mw, load_mvar, list(ports.units.values())),
            lines=lines,
            base_mva=BASE_MVA,
            bus_load_mw=load_mw,
            unit_min_mw=ports.least_mw,
            unit_max_mw=ports.most_mw,
            caveats=tuple(_caveats(network, area, ports.ports)),
            **_clock(network, notes),
            notes=notes.sentences(),
        )
    unfit = unfit and f"{name}: {unfit}"
    weights_h = network.snapshot_weightings["objective"].to_numpy(dtype=float)
    model = PypsaModel(data, reference, tuple(ports.ports), weights_h, unfit, extra_functionality)
    modules = {next(iter(p.shares)): p.module_share for p in ports.ports if p.module_share}
    return divide(reference.replace(external=model), modules)


def _loads(network: Network, attribute: str) -> dict[str, FloatArray]:
    values = hourly(network, "Load", attribute)
    by_bus: dict[str, FloatArray] = {}
    for name, row in network.loads.loc[active(network, "Load")].iterrows():
        by_bus[row.bus] = by_bus.get(row.bus, 0.0) - row.sign * np.nan_to_num(values[name])
    return by_bus


def _choose_area(
    network: Network, bus: str | None, load_mw: Mapping[str, FloatArray], notes: Notes
) -> tuple[dict[str, None], str | None]:
    """The buses of the area and, if the user has yet to choose it, a request to do so."""
    areas = synchronous_areas(network)
    # A bus that only holds a store has no frequency to speak of.
    used = {*load_mw, *network.generators["bus"]}
    live = [area for area in areas if not used.isdisjoint(area)] or areas
    if not live:
        raise InputError("it has no AC bus.")
    live.sort(key=lambda area: -sum(load_mw[key].sum() for key in area if key in load_mw))
    chosen = live[0] if bus is None else next((area for area in areas if bus in area), None)
    if chosen is None:
        raise InputError("--area: " + unknown("AC bus", str(bus), (b for a in areas for b in a)))
    if len(live) == 1:
        return dict.fromkeys(chosen), None
    notes.add(
        f"The cost is that of all {len(live)} synchronous areas. The units and the frequency are "
        f"those of the area of bus {bus or chosen[0]}, whose links count as interconnectors."
    )
    request = (
        f"it has {len(live)} synchronous areas, each with a frequency of its own. Pick one with "
        f"--area and one of its buses: {listing(area[0] for area in live)}."
    )
    return dict.fromkeys(chosen), request if bus is None else None


def _expansion(network: Network, notes: Notes) -> str | None:
    """Why capacity that is yet to be chosen allows no frequency study."""
    names = [
        name
        for component, size in SIZES.items()
        for name in active(network, component)
        if network.components[component].static.at[name, f"{size}_extendable"]
    ]
    if names and network.is_solved:
        notes.add("Extendable components are held at the size that PyPSA found for them", *names)
    elif names:
        return (
            f"the capacity of {listing(names, 3)} is extendable, so the inertia and the largest "
            "loss are not known yet. Let PyPSA expand it first with n.optimize(), and study the "
            "solved network. `schedule --method none` works as it is."
        )
    return None


def _take_out_generation(load_mw: dict[str, FloatArray], ports: Ports) -> FloatArray:
    """A case's load cannot be negative, so each negative load becomes a unit. Gives their sum."""
    given_mw = {bus: -mw.clip(max=0) for bus, mw in load_mw.items() if mw.min() < 0}
    for bus, mw in given_mw.items():
        name = f"negative load at {bus}"
        ports.units[name] = Unit(
            name=name, bus=bus, kind="inverter", pmax_mw=mw.max(), min_up_h=0, min_down_h=0
        )
        ports.least_mw[name] = ports.most_mw[name] = mw
        load_mw[bus] = load_mw[bus] + mw
    return np.sum(list(given_mw.values()), axis=0)


def _branches(network: Network, component: str, area: Mapping[str, None]) -> Any:
    table = network.components[component].static.loc[active(network, component)]
    return table[table["bus0"].isin(area.keys())]


def _lines(network: Network, area: Mapping[str, None]) -> tuple[Line, ...]:
    """The lines have no limits here, as PyPSA's model holds those."""
    lines: dict[str, Line] = {}
    for component in ("Line", "Transformer"):
        for name, row in _branches(network, component, area).to_dict("index").items():
            values = {key: row[key] * BASE_MVA for key in ("r_pu", "x_pu")}
            values |= {"b_pu": row["b_pu"] / BASE_MVA, "tap": row.get("tap_ratio") or 1.0}
            label = f"transformer {name}" if name in lines else name
            with place(f"{component} {name}"):
                ends, shift_deg = [row["bus0"], row["bus1"]], row.get("phase_shift", 0.0)
                lines[label] = branch(label, ends, shift_deg, row.get("tap_side") == 1, **values)
    return tuple(lines.values())


def _caveats(network: Network, area: Mapping[str, None], ports: Sequence[Port]) -> list[str]:
    """What PyPSA's model may choose, and the simulation does not follow."""
    caveats = []
    table = _branches(network, "Transformer", area)
    moves = table.index.isin(list(network.transformers_t.get("phase_shift", ())))
    if "phase_shift_max" in table:
        moves |= table["phase_shift_min"] < table["phase_shift_max"]
    if moves.any():
        names = listing(table.index[moves])
        caveats.append(f"The phase shift of {names} moves, but is simulated as fixed.")
    if serviced := [port.name for port in ports if port.maintainable]:
        caveats.append(
            f"{listing(serviced)} may be under maintenance, but is simulated with all its capacity."
        )
    return caveats


def _buses(
    network: Network,
    area: Mapping[str, None],
    load_mw: Mapping[str, FloatArray],
    load_mvar: Mapping[str, FloatArray],
    units: Sequence[Unit],
) -> tuple[Bus, ...]:
    shunts = network.shunt_impedances.loc[active(network, "ShuntImpedance")]
    shunt_mw, shunt_mvar = (shunts.groupby("bus")[key].sum() for key in ("g_pu", "b_pu"))
    held, voltage_pu = {unit.bus for unit in units}, network.buses["v_mag_pu_set"]
    return tuple(
        Bus(
            name=name,
            load_mw=float(np.mean(load_mw.get(name, 0.0))),
            load_mvar=float(np.mean(load_mvar.get(name, 0.0))),
            shunt_mw=shunt_mw.get(name, 0.0),
            shunt_mvar=shunt_mvar.get(name, 0.0),
            voltage_pu=voltage_pu[name] if name in held else None,
        )
        for name in area
    )


def _clock(network: Network, notes: Notes) -> dict[str, Any]:
    """Evenly spaced snapshots give the case its clock. Others are only numbered."""
    snapshots = network.snapshots
    if snapshots.dtype.kind != "M":
        return {}
    times = list(snapshots.to_pydatetime())
    try:
        return {"start": times[0], "period_minutes": clock.period_minutes("", times) or 60}
    except InputError:
        notes.add("The snapshots are not evenly spaced, so they are numbered, and shown as hours.")
        return {}
