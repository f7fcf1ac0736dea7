"""From powerio's network to buses and lines."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

from sfr.case import Bus, Line
from sfr.case.network import islands
from sfr.errors import InputError, listing
from sfr.formats.psse.fields import number
from sfr.formats.psse.raw import Raw

#: The reactance of a jumper or a closed switch: PSS/E's own threshold for zero impedance.
JUMPER_PU = 1e-4
_NOT_MODELLED = ("VSC DC LINE", "MULTI-TERMINAL DC", "FACTS DEVICE", "GNE", "INDUCTION MACHINE")


@dataclass(frozen=True)
class Grid:
    """The island that holds the swing bus."""

    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    slack_bus: str
    generator_buses: frozenset[str]  # of type 2 or 3, where a generator can run
    notes: tuple[str, ...]


def read_grid(raw: Raw) -> Grid:
    """Convert a file's network. What is out of service is left out."""
    builder = _Builder(raw)
    builder.add_loads_and_shunts()
    builder.add_branches()
    builder.add_three_winding_transformers()
    builder.add_dc_lines()
    builder.hold_voltages()
    return builder.finish()


class _Builder:
    def __init__(self, raw: Raw) -> None:
        self.raw, self.network, self.notes = raw, raw.network, list[str]()
        self.live = {str(b["id"]): b for b in self.network.buses if b["kind"] != "ISOLATED"}
        self.load_mva: dict[str, complex] = defaultdict(complex)
        self.shunt_mva: dict[str, complex] = defaultdict(complex)
        self.held_pu: dict[str, float] = {}
        self.lines: list[Line] = []
        self.circuits: dict[tuple[str, str], int] = defaultdict(int)
        self.jumpers = 0

    def _in_use(self, records: list[dict[str, Any]], *ends: str) -> list[dict[str, Any]]:
        return [r for r in records if r["in_service"] and all(str(r[e]) in self.live for e in ends)]

    def add_loads_and_shunts(self) -> None:
        for load, (_, fields) in zip(self.network.loads, self.raw.rows["LOAD"], strict=True):
            if not self._in_use([load], "bus"):
                continue
            # powerio sums the current and admittance parts at 1 pu, not at the solved voltage.
            ip, iq, yp, yq = (number(field) or 0.0 for field in [*fields[7:], *[""] * 4][:4])
            volts = self.live[str(load["bus"])]["vm"]
            more_mva = complex(ip, iq) * (volts - 1) + complex(yp, -yq) * (volts * volts - 1)
            self.load_mva[str(load["bus"])] += complex(load["p"], load["q"]) + more_mva
        for shunt in self._in_use(self.network.shunts, "bus"):
            self.shunt_mva[str(shunt["bus"])] += complex(shunt["g"], shunt["b"])

    def _add_line(self, start: object, end: object, z_pu: complex, **more: float) -> None:
        ends = str(start), str(end)
        self.circuits[ends] += 1
        self.jumpers += z_pu.imag == 0
        name = f"{start}-{end}_{self.circuits[ends]}"
        series = {"r_pu": z_pu.real, "x_pu": z_pu.imag or JUMPER_PU}
        try:
            self.lines.append(Line(name=name, from_bus=ends[0], to_bus=ends[1], **series, **more))
        except InputError as error:
            raise InputError(f"branch {start}-{end}: {error}") from error

    def add_branches(self) -> None:
        base_mva = self.network.base_mva
        for branch in self._in_use(self.network.branches, "from_id", "to_id"):
            start, end, tap = str(branch["from_id"]), str(branch["to_id"]), branch["tap"] or 1.0
            # A line keeps the charging that its ends have in common; the rest goes to the buses.
            half_pu = max(min(branch["b_fr"], branch["b_to"]), 0.0)
            near_pu = complex(branch["g_fr"], branch["b_fr"] - half_pu) / tap / tap
            self.shunt_mva[start] += near_pu * base_mva
            self.shunt_mva[end] += complex(branch["g_to"], branch["b_to"] - half_pu) * base_mva
            self._add_line(
                start,
                end,
                complex(branch["r"], branch["x"]),
                b_pu=2 * half_pu,
                tap=tap,
                shift_deg=branch["shift"],
                limit_mw=branch["rate_a"],
            )
        for switch in self.network.switches:
            if switch["closed"] and {str(switch["from_id"]), str(switch["to_id"])} <= set(
                self.live
            ):
                self._add_line(switch["from_id"], switch["to_id"], 0j)

    def add_three_winding_transformers(self) -> None:
        for count, unit in enumerate(self._in_use(self.network.transformers_3w), start=1):
            windings = unit["windings"]
            closed = (unit.get("extras") or {}).get("winding_in_service", [True] * 3)
            legs = [n for n in range(3) if closed[n] and str(windings[n]["bus"]) in self.live]
            if not legs:
                continue
            star = f"star{count}"
            self.live[star] = {"kind": "PQ", "vm": unit["star_vm"], "va": unit["star_va"]}
            magnetised = str(windings[0]["bus"]) if 0 in legs else star
            magnetising_pu = complex(float(unit["mag_g"]), float(unit["mag_b"]))
            self.shunt_mva[magnetised] += magnetising_pu * self.network.base_mva
            # In the order 1-2, 2-3, 3-1. A value that overflowed comes as text.
            between = [complex(float(z["r"]), float(z["x"])) for z in unit["z"]]
            for leg in legs:
                winding = windings[leg]
                z_pu = sum(between) / 2 - between[(leg + 1) % 3]
                self._add_line(
                    winding["bus"],
                    star,
                    z_pu if abs(z_pu.imag) > 1e-9 else complex(z_pu.real),  # rounding's remainder
                    tap=winding["tap"] or 1.0,
                    shift_deg=winding["shift"],
                    limit_mw=winding["rate_a"],
                )

    def add_dc_lines(self) -> None:
        links = self._in_use(self.network.hvdc, "from", "to")
        for link in links:
            for end, drawn_mw in ((str(link["from"]), link["pf"]), (str(link["to"]), -link["pt"])):
                self.load_mva[end] += drawn_mw
                # The converter's reactive power is whatever gives the solved voltage.
                self.held_pu[end] = self.live[end]["vm"]
        if links:
            self.notes.append(
                f"Reduced to a load at each end: two-terminal DC lines, {len(links)} with "
                f"{sum(link['pf'] for link in links):,.0f} MW."
            )

    def hold_voltages(self) -> None:
        """Each generator bus holds VS. Where VS is for another bus, it keeps its own voltage."""
        for generator in self._in_use(self.network.generators, "bus"):
            bus = self.live[str(generator["bus"])]
            if bus["kind"] != "PQ":
                remote = generator["regulated_bus"] not in (None, generator["bus"])
                self.held_pu[str(generator["bus"])] = bus["vm"] if remote else generator["vg"]
        moves_pu = [abs(held - self.live[name]["vm"]) for name, held in self.held_pu.items()]
        if moves_pu := [move for move in moves_pu if move > 1e-3]:
            self.notes.append(
                "Generators hold their VS with no reactive limit, which moves the file's voltage "
                f"at {len(moves_pu)} of their buses, by up to {max(moves_pu):.3f} pu."
            )

    def _bus(self, name: str) -> Bus:
        load, shunt, given = self.load_mva[name], self.shunt_mva[name], self.live[name]
        try:
            return Bus(
                name=name,
                load_mw=load.real,
                load_mvar=load.imag,
                shunt_mw=shunt.real,
                shunt_mvar=shunt.imag,
                voltage_pu=self.held_pu.get(name),
                snapshot_voltage_pu=given["vm"] or None,
                snapshot_angle_deg=given["va"],
            )
        except InputError as error:
            raise InputError(f"bus {name}: {error}") from error

    def finish(self) -> Grid:
        buses = [self._bus(name) for name in self.live]
        swing = {name for name, bus in self.live.items() if bus["kind"] == "REF"}
        part = next((p for p in islands(buses, self.lines) if swing.intersection(p)), None)
        if part is None:
            raise InputError("no bus is of type 3, the swing bus.")
        kept = set(part)
        if apart := [bus for bus in buses if bus.name not in kept]:
            self.notes.append(
                f"Warning: left out, as no line joins them to the swing bus: buses "
                f"{listing(bus.name for bus in apart)}, with "
                f"{sum(bus.load_mw for bus in apart):,.0f} MW of load."
            )
        if self.jumpers:
            self.notes.append(f"Branches with no reactance, given {JUMPER_PU} pu: {self.jumpers}.")
        if skipped := [name.lower() for name in _NOT_MODELLED if self.raw.rows[name]]:
            self.notes.append(
                f"Warning: skipped the {listing(skipped)} data. The swing bus makes up their power."
            )
        return Grid(
            tuple(bus for bus in buses if bus.name in kept),
            tuple(line for line in self.lines if line.from_bus in kept),
            next(name for name in self.live if name in swing and name in kept),
            frozenset(name for name in kept if self.live[name]["kind"] != "PQ"),
            (*self.notes, *(f"{self.raw.file}: {remark}." for remark in self.raw.remarks)),
        )
