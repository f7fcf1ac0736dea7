"""From a power flow's records to buses and lines."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from sfr.case import Bus, Line
from sfr.case.network import islands
from sfr.errors import InputError, listing
from sfr.formats.common import place
from sfr.formats.psse.layouts import TITLES
from sfr.formats.psse.records import Raw, RawRecord
from sfr.formats.psse.transformers import Winding, correction_tables, magnetising_mva, windings

#: The reactance of a jumper or a closed switch: PSS/E's own threshold for zero impedance.
JUMPER_PU = 1e-4
LOAD_BUS, SWING_BUS, ISOLATED_BUS = 1, 3, 4
_UNREAD_POWER = ("ntermdc", "gne", "indmach")


@dataclass(frozen=True)
class Grid:
    """The island that holds the swing bus."""

    buses: tuple[Bus, ...]
    lines: tuple[Line, ...]
    slack_bus: str
    notes: tuple[str, ...]
    caveats: tuple[str, ...]


def bus_type(bus: RawRecord) -> int:
    """IDE. Some tools write -2 for a generator bus at its reactive limit."""
    return 2 if bus.number("ide", 1) == -2 else bus.code("ide", LOAD_BUS, range(1, 5))


def load_mva(raw: Raw, load: RawRecord) -> complex:
    """What a load draws at the solved voltage, before its distributed generation."""
    volts = raw.buses[raw.bus(load)].number("vm", 1)
    current, admittance = load.pair("ip", "iq"), load.pair("yp", "yq").conjugate()
    return load.pair("pl", "ql") + (current + admittance * volts) * volts


def read_grid(raw: Raw, held_pu: Mapping[str, float]) -> Grid:
    """Convert a file's network, with the voltages that its generators hold.

    What is out of service is left out.
    """
    builder = _Builder(raw)
    builder.add_loads_and_shunts()
    builder.add_branches()
    builder.add_transformers()
    builder.add_dc_lines()
    builder.held_pu |= held_pu
    return builder.finish()


class _Builder:
    def __init__(self, raw: Raw) -> None:
        self.raw, self.notes = raw, list[str]()
        #: The solved voltage and angle of each bus that is not isolated.
        self.live = {
            name: (bus.number("vm", 1), bus.number("va", 0))
            for name, bus in raw.buses.items()
            if bus_type(bus) != ISOLATED_BUS
        }
        self.load_mva: dict[str, complex] = defaultdict(complex)
        self.shunt_mva: dict[str, complex] = defaultdict(complex)
        self.held_pu: dict[str, float] = {}
        self.lines: list[Line] = []
        self.circuits: dict[tuple[str, str], int] = defaultdict(int)
        self.jumpers = 0

    def _in_use(self, table: str, *ends: str) -> Iterator[tuple[RawRecord, list[str]]]:
        for record in self.raw[table]:
            buses = [self.raw.bus(record, end) for end in ends]
            if record.in_service and all(bus in self.live for bus in buses):
                yield record, buses

    def add_loads_and_shunts(self) -> None:
        for load, (bus,) in self._in_use("load", "ibus"):
            self.load_mva[bus] += load_mva(self.raw, load)
            if load.number("dgenm", 0):
                self.load_mva[bus] -= load.pair("dgenp", "dgenq")
        for table in ("bus", "fixshunt"):  # up to revision 30, a bus holds its own shunt
            for shunt, (bus,) in self._in_use(table, "ibus"):
                self.shunt_mva[bus] += shunt.pair("gl", "bl")
        for shunt, (bus,) in self._in_use("swshunt", "ibus"):
            self.shunt_mva[bus] += 1j * shunt.number("binit", 0)

    def _add_line(
        self, record: RawRecord, start: str, end: str, z_pu: complex, **more: float
    ) -> None:
        self.circuits[start, end] += 1
        self.jumpers += z_pu.imag == 0
        name = f"{start}-{end}_{self.circuits[start, end]}"
        series = {"r_pu": z_pu.real, "x_pu": z_pu.imag or JUMPER_PU}
        with record.blamed(f"branch {start}-{end}"):
            self.lines.append(Line(name=name, from_bus=start, to_bus=end, **series, **more))

    def add_branches(self) -> None:
        for line, (start, end) in self._in_use("acline", "ibus", "jbus"):
            charging_pu = 0.5j * line.number("bpu", 0)
            near_pu, far_pu = (line.pair(f"g{end}", f"b{end}") + charging_pu for end in "ij")
            # A line keeps the charging that its ends have in common; the rest goes to the buses.
            half_pu = max(min(near_pu.imag, far_pu.imag), 0.0)
            self.shunt_mva[start] += (near_pu - 1j * half_pu) * self.raw.base_mva
            self.shunt_mva[end] += (far_pu - 1j * half_pu) * self.raw.base_mva
            z_pu = complex(line.number("rpu", 0), line.number("xpu"))
            z_pu *= not line.number("bp", 0)  # bypassed
            self._add_line(
                line, start, end, z_pu, b_pu=2 * half_pu, limit_mw=line.number("rate1", 0)
            )

    def add_transformers(self) -> None:
        tables = correction_tables(self.raw)
        units = [(r, windings(self.raw, r, tables)) for r, _ in self._in_use("transformer")]
        for record, (first, second, *third) in units:
            if not third and first.bus in self.live and second.bus in self.live:
                self.shunt_mva[first.bus] += magnetising_mva(self.raw, record)
                self._add_winding(record, first, second.bus, second.ratio)
        # Lines are numbered in this order, which saved case folders and schedules rely on.
        for switch, (start, end) in self._in_use("sysswd", "ibus", "jbus"):
            self._add_line(switch, start, end, 0j)
        for count, (record, three) in enumerate((u for u in units if len(u[1]) == 3), start=1):
            if legs := [leg for leg in three if leg.closed and leg.bus in self.live]:
                star = f"star{count}"
                self.live[star] = record.number("vmstar", 1), record.number("anstar", 0)
                magnetised = three[0].bus if legs[0] is three[0] else star
                self.shunt_mva[magnetised] += magnetising_mva(self.raw, record)
                for leg in legs:
                    self._add_winding(record, leg, star, 1.0)

    def _add_winding(self, record: RawRecord, winding: Winding, end: str, end_ratio: float) -> None:
        """A line has one tap, so the far winding's ratio moves to it and into the impedance."""
        self._add_line(
            record,
            winding.bus,
            end,
            winding.z_pu * end_ratio * end_ratio,
            tap=winding.ratio / end_ratio,
            shift_deg=winding.shift_deg,
            limit_mw=winding.limit_mw,
        )

    def add_dc_lines(self) -> None:
        links = [
            (ends, drawn(link))
            for table, fields, drawn in (
                ("twotermdc", ("ipr", "ipi"), _commutated_mw),
                ("vscdc", ("ibus1", "ibus2"), _voltage_source_mw),
            )
            for link, ends in self._in_use(table, *fields)
            if link.number("mdc", table == "vscdc")
        ]
        for ends, drawn_mw in links:
            for end, power_mw in zip(ends, drawn_mw, strict=True):
                self.load_mva[end] += power_mw
                # The converter's reactive power is whatever gives the solved voltage.
                self.held_pu[end] = self.live[end][0]
        if links:
            self.notes.append(
                f"Reduced to a load at each end: two-terminal DC lines, {len(links)} with "
                f"{sum(max(drawn_mw) for _, drawn_mw in links):,.0f} MW."
            )

    def _bus(self, name: str) -> Bus:
        load, shunt, (volts, angle_deg) = self.load_mva[name], self.shunt_mva[name], self.live[name]
        with place(f"{self.raw.file}, bus {name}"):
            return Bus(
                name=name,
                load_mw=load.real,
                load_mvar=load.imag,
                shunt_mw=shunt.real,
                shunt_mvar=shunt.imag,
                voltage_pu=self.held_pu.get(name),
                snapshot_voltage_pu=volts or None,
                snapshot_angle_deg=angle_deg,
            )

    def finish(self) -> Grid:
        buses = [self._bus(name) for name in self.live]
        swing = [name for name, bus in self.raw.buses.items() if bus_type(bus) == SWING_BUS]
        part = next((p for p in islands(buses, self.lines) if set(swing).intersection(p)), None)
        if part is None:
            raise InputError(f"{self.raw.file}: no bus is of type 3, the swing bus.")
        kept = set(part)
        if apart := [bus for bus in buses if bus.name not in kept]:
            self.notes.append(
                f"Warning: left out, as no line joins them to the swing bus: buses "
                f"{listing(bus.name for bus in apart)}, with "
                f"{sum(bus.load_mw for bus in apart):,.0f} MW of load."
            )
        if self.jumpers:
            self.notes.append(f"Branches with no reactance, given {JUMPER_PU} pu: {self.jumpers}.")
        if self.raw["facts"]:
            self.notes.append("Warning: skipped the facts device data, so voltages may differ.")
        caveats = [
            f"The {TITLES[table].lower()} data are skipped, and the swing bus makes up their power."
            for table in _UNREAD_POWER
            if self.raw[table]
        ]
        return Grid(
            tuple(bus for bus in buses if bus.name in kept),
            tuple(line for line in self.lines if line.from_bus in kept),
            next(name for name in swing if name in kept),
            (*self.raw.notes, *self.notes),
            tuple(caveats),
        )


def _commutated_mw(link: RawRecord) -> tuple[float, float]:
    """What the rectifier and the inverter draw. SETVL is MW, or amperes where MDC is 2."""
    order, dc_kv = link.number("setvl"), link.number("vschd", 0)
    power_mw = abs(order) * (dc_kv / 1000 if link.number("mdc") == 2 else 1.0)
    current_ka = power_mw / dc_kv if dc_kv else 0.0
    loss_mw = current_ka * current_ka * link.number("rdc", 0)
    # A negative order is for the inverter's end.
    return (power_mw + loss_mw, -power_mw) if order < 0 else (power_mw, loss_mw - power_mw)


def _voltage_source_mw(link: RawRecord) -> tuple[float, float]:
    """The converter of TYPE 2 feeds DCSET to its bus, and the other draws it, with no loss."""
    types = [link.number(f"type{n}") for n in (1, 2)]
    if 0 in types or 2 not in types:
        return 0.0, 0.0
    fed_mw = link.number("dcset1") if types[0] == 2 else -link.number("dcset2")
    return -fed_mw, fed_mw
