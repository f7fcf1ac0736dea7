"""Buses and lines: the rows of `buses.csv` and `lines.csv`."""

from collections.abc import Sequence
from typing import Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from sfr.case.record import Record
from sfr.case.unit import Name


class Bus(Record):
    """One bus. Its load is a share of each hour's total; shunts are their power at 1 pu."""

    name: Name
    load_mw: float = 0.0
    load_mvar: float = 0.0
    shunt_mw: float = 0.0  # drawn
    shunt_mvar: float = 0.0  # supplied, as by a capacitor
    voltage_pu: PositiveFloat | None = None  # held by the power flow
    #: A solved power flow's voltage, from which Newton's method starts.
    snapshot_voltage_pu: PositiveFloat | None = None
    snapshot_angle_deg: float | None = None


class Line(Record):
    """A line or transformer on `base_mva`, with the tap and the phase shift at its from end."""

    name: Name
    from_bus: Name
    to_bus: Name
    r_pu: float = 0.0
    x_pu: float
    b_pu: float = 0.0
    tap: PositiveFloat = 1.0
    shift_deg: float = 0.0
    limit_mw: NonNegativeFloat = 0.0  # 0 is unlimited

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.x_pu == 0:
            raise ValueError("x_pu is 0; give the reactance, or merge the two buses.")
        if self.from_bus == self.to_bus:
            raise ValueError(f"both ends are at bus {self.from_bus}.")
        return self


def islands(buses: Sequence[Bus], lines: Sequence[Line]) -> list[list[str]]:
    """The names of the buses in each connected part of the grid, largest part first."""
    # A plain walk: importing scipy's csgraph would double the start-up time of a what-if.
    neighbours: dict[str, list[str]] = {bus.name: [] for bus in buses}
    for line in lines:
        neighbours[line.from_bus].append(line.to_bus)
        neighbours[line.to_bus].append(line.from_bus)
    parts, seen = [], set()
    for first in neighbours:
        if first not in seen:
            seen.add(first)
            part = [first]
            for name in part:
                fresh = [n for n in dict.fromkeys(neighbours[name]) if n not in seen]
                seen.update(fresh)
                part.extend(fresh)
            parts.append(part)
    return sorted(parts, key=len, reverse=True)
