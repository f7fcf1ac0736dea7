"""What each of PyPSA's components gives to a synchronous area, as a unit of a case."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cache, partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from sfr.case import Unit
from sfr.formats.common import Notes, place
from sfr.formats.pypsa import roles
from sfr.formats.pypsa.network import AC_CARRIERS, SIZES, Network, bus_columns, hourly
from sfr.formats.technology import TYPICAL, family_of
from sfr.support.arrays import FloatArray

#: Stands for the size of what has none, or none yet.
UNLIMITED_MW = 1e7


@dataclass(frozen=True, eq=False)
class Charge:
    """The terms of a storage unit's energy balance, in each snapshot."""

    initial_mwh: float | None  # None if it is cyclic
    kept: FloatArray  # the share that the standing loss leaves
    inflow_mwh: FloatArray
    gained_h: FloatArray  # MWh stored for each MW drawn
    spent_h: FloatArray  # MWh used for each MW given


@dataclass(frozen=True, eq=False)
class Port:
    """Where one component meets one bus of the area."""

    component: str
    name: str
    #: The power that it gives, as PyPSA's variables with their factors in each snapshot.
    terms: tuple[tuple[str, FloatArray], ...]
    #: The units that share that power, and each one's share of the size.
    shares: dict[str, float]
    committable: bool = False
    module_share: float = 0.0  # of each module, if it has them. Its status then counts them
    maintainable: bool = False
    charge: Charge | None = None
    #: Whether each of the units may run on its own. Otherwise they run in proportion.
    pooled: bool = False


class Ports:
    """Reads the ports of an area, with their units and hourly limits."""

    def __init__(
        self, network: Network, area: Collection[str], peak_load_mw: float, held: bool, notes: Notes
    ) -> None:
        self._network, self._area, self._notes = network, set(area), notes
        self._peak_load_mw, self._held = peak_load_mw, held
        self._hourly = cache(partial(hourly, network))
        self._ones = np.ones(len(network.snapshots))
        self.ports: list[Port] = []
        self.units: dict[str, Unit] = {}
        self.least_mw: dict[str, FloatArray] = {}
        self.most_mw: dict[str, FloatArray] = {}
        #: Links whose power at a bus is not a plain multiple of their flow.
        self.inexact: list[str] = []
        readers = {"Generator": self._generator, "StorageUnit": self._storage_unit}
        readers |= {"Store": self._store, "Link": self._converter, "Process": self._converter}
        for component, read in readers.items():
            for row in self._rows(component):
                with place(f"{component} {row.name}"):
                    read(row)

    def _rows(self, component: str) -> Iterator[SimpleNamespace]:
        table, size = self._network.components[component].static, SIZES[component]
        columns = bus_columns(self._network, component)
        for name, cells in (
            table[table[columns].isin(self._area).any(axis=1)].to_dict("index").items()
        ):
            row = SimpleNamespace(**cells | {"name": name, "component": component})
            row.size = cells[size]
            if cells[f"{size}_extendable"]:
                row.size = cells[f"{size}_opt"] if self._held else np.inf
            row.size = max(row.size, 0.0)
            # How many modules there will be is not known, so their count says nothing of a unit.
            uncounted = np.isinf(row.size) and cells.get("p_nom_mod", 0) > 0
            row.committable = bool(cells.get("committable")) and not uncounted
            row.maintainable = bool(cells.get("maintainable"))
            row.buses = {column: cells[column] for column in columns if cells[column]}
            yield row

    def _series(self, row: SimpleNamespace, attribute: str) -> FloatArray:
        return self._hourly(row.component, attribute)[row.name]

    def _range_mw(self, row: SimpleNamespace, factor: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least and the most of `factor` times a component's power."""
        ends = [factor * self._series(row, f"p_{end}_pu") for end in ("min", "max")]
        low_pu, high_pu = np.where(factor < 0, ends[::-1], ends)
        if np.isfinite(row.size):
            return low_pu * row.size, high_pu * row.size
        return (low_pu < 0) * -UNLIMITED_MW, (high_pu > 0) * UNLIMITED_MW

    def _generator(self, row: SimpleNamespace) -> None:
        factor = row.sign * self._ones
        low_mw, high_mw = self._range_mw(row, factor)
        role = roles.generator_role(
            row.name,
            row.carrier,
            committable=row.committable,
            size_mw=row.p_nom if row.p_nom_extendable and not self._held else row.size * row.sign,
            price_per_mwh=self._series(row, "marginal_cost").mean() / (abs(row.sign) or 1),
            peak_load_mw=self._peak_load_mw,
            notes=self._notes,
        )
        if low_mw.min() < 0:
            self._notes.add("Generators that can draw power count as interconnectors", row.name)
            role["kind"] = "link"
        self._add(row, row.name, row.bus, {"p": factor}, low_mw, high_mw, **role)

    def _storage_unit(self, row: SimpleNamespace) -> None:
        factor = row.sign * self._ones
        low_mw, high_mw = self._range_mw(row, factor)
        low_mw, high_mw = low_mw.clip(max=0), high_mw.clip(min=0)
        energy_mwh = min(row.size, UNLIMITED_MW) * row.max_hours
        terms = {"p_dispatch": factor, "p_store": -factor}
        if row.sign != 1 or not energy_mwh > 0:
            self._add(row, row.name, row.bus, terms, low_mw, high_mw, kind="link")
        elif family_of(row.carrier) in TYPICAL:
            turbine, pump = ({key: terms[key]} for key in terms)
            self._add(row, row.name, row.bus, turbine, 0 * high_mw, high_mw, kind="machine")
            if low_mw.any():
                self._notes.add("Pumps count as loads that can trip, with no inertia", row.name)
                self._add(row, f"{row.name} pump", row.bus, pump, low_mw, 0 * low_mw, kind="link")
        else:
            storage = {"kind": "battery", "energy_mwh": min(energy_mwh, 1e3 * UNLIMITED_MW)}
            self._add(row, row.name, row.bus, terms, low_mw, high_mw, **storage)
            self.ports[-1] = replace(self.ports[-1], charge=self._charge(row))

    def _charge(self, row: SimpleNamespace) -> Charge:
        lasts_h = self._network.snapshot_weightings["stores"].to_numpy(dtype=float)
        return Charge(
            None if row.cyclic_state_of_charge else row.state_of_charge_initial,
            (1 - self._series(row, "standing_loss")) ** lasts_h,
            lasts_h * self._series(row, "inflow"),
            lasts_h * self._series(row, "efficiency_store"),
            lasts_h / self._series(row, "efficiency_dispatch"),
        )

    def _store(self, row: SimpleNamespace) -> None:
        self._notes.add("Stores have no power rating, so they give no response", row.name)
        most_mw, row.size = UNLIMITED_MW * self._ones, np.inf
        terms = {"p": row.sign * self._ones}
        self._add(row, row.name, row.bus, terms, -most_mw, most_mw, kind="link")

    def _converter(self, row: SimpleNamespace) -> None:
        """A link or a process. It is a machine if it makes the area's power from a fuel."""
        inside = {column: bus for column, bus in row.buses.items() if bus in self._area}
        carriers = self._network.buses["carrier"][list(row.buses.values())].str.casefold()
        burns = carriers.isin([*AC_CARRIERS, "dc"]).sum() == len(inside) == 1
        if len(inside) > 1:
            self._notes.add("Links within the area only move power, and do not trip", row.name)
        for column, bus in inside.items():
            factor = self._factor(row, column.removeprefix("bus"))
            low_mw, high_mw = self._range_mw(row, factor)
            turns = burns and family_of(row.carrier) in TYPICAL and low_mw.min() >= 0
            role = {"kind": "machine" if turns else "link", "trippable": len(inside) == 1}
            name = row.name if len(inside) == 1 else f"{row.name} at {bus}"
            self._add(row, name, bus, {"p": factor}, low_mw, high_mw, **role)

    def _factor(self, row: SimpleNamespace, end: str) -> FloatArray:
        """What a link or a process gives at one of its ends, for each MW of its flow."""
        if row.component == "Link" and end == "0":
            return -self._ones
        suffix = "" if row.component == "Link" and end == "1" else end
        attribute = ("efficiency" if row.component == "Link" else "rate") + suffix
        curves = getattr(self._network.components[row.component], "piecewise", {}).get(attribute)
        if getattr(row, f"delay{suffix}", 0) or (curves is not None and row.name in curves):
            self.inexact.append(row.name)
        return self._series(row, attribute)

    def _add(
        self,
        row: SimpleNamespace,
        name: str,
        bus: str,
        terms: dict[str, FloatArray],
        low_mw: FloatArray,
        high_mw: FloatArray,
        **values: Any,
    ) -> None:
        """Make a unit whose limits are true of the component, though PyPSA's may be tighter."""
        while name in self.units:  # PyPSA keeps the names of each component apart
            name = f"{row.component} {name}"
        scale = max(abs(factor).max() for factor in terms.values())
        rating_mva = row.size * scale if np.isfinite(row.size) else None
        floor_mw = low_mw.min()
        if not row.active or row.maintainable or not row.committable:
            floor_mw = min(floor_mw, 0.0)
        pmax_mw = max(high_mw.max(), floor_mw, 0.0)
        if (high_mw != pmax_mw).any():
            self.most_mw[name] = high_mw
        if not row.committable:
            values |= self._uncommitted(row, name, low_mw, pmax_mw, scale, values["kind"])
        elif np.ptp(low_mw):  # its room to fall must hold in every hour
            values["response_min_mw"] = low_mw.max()
        if row.committable and (row.down_time_before > 0 or row.up_time_before == 0):
            values["initial_hours"] = -1
        self.units[name] = Unit(
            name=name,
            bus=bus,
            technology=row.carrier or None,
            in_service=bool(row.active and row.size),
            pmin_mw=floor_mw,
            pmax_mw=pmax_mw,
            min_up_h=0,
            min_down_h=0,
            rating_mva=rating_mva or None,
            **values,
        )
        share = getattr(row, "p_nom_mod", 0.0) / row.size if row.size else 0.0
        port = Port(row.component, row.name, tuple(terms.items()), {name: 1.0}, row.committable)
        self.ports.append(replace(port, module_share=share, maintainable=row.maintainable))

    def _uncommitted(
        self,
        row: SimpleNamespace,
        name: str,
        low_mw: FloatArray,
        pmax_mw: float,
        scale: float,
        kind: str,
    ) -> dict[str, Any]:
        """The hourly minimum of what PyPSA never switches off, and when it is known to spin."""
        obliged = row.active and not row.maintainable
        if obliged and (kind == "battery" or np.ptp(low_mw) or low_mw[0] > 0):
            self.least_mw[name] = low_mw
        if kind in ("battery", "link") or (obliged and low_mw.all()):
            return {}
        if kind == "machine":
            self._notes.add(roles.SPINNING_NOTE, name)
        limits_mw = [low_mw, scale * self._series(row, "p_set")]
        if row.component in ("Generator", "Link", "Process"):
            ramps = (self._series(row, f"ramp_limit_{way}") for way in ("up", "down"))
            limits_mw += [ramp_pu * min(row.size, UNLIMITED_MW) * scale for ramp_pu in ramps]
        return {"min_spinning_mw": roles.min_spinning_mw(pmax_mw, *limits_mw)}
