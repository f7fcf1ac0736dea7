"""PyPSA's lines, transformers and shunts, from ohms and siemens to per unit."""

from collections.abc import Mapping, Sequence

from sfr.case import Line
from sfr.errors import unknown
from sfr.formats.pypsa.folder import Folder, NotPlainError, capacity
from sfr.formats.tables.table import Row
from sfr.support import size_guards

BASE_MVA = 100.0

_BRANCH = "bus0 bus1 type x r b s_nom s_nom_extendable s_nom_opt s_max_pu"


def bus_of(row: Row, column: str, buses: Mapping[str, object]) -> str:
    """The bus that a component names."""
    name = row.text(column)
    if name not in buses:
        raise row.error(unknown("bus", name, buses))
    return name


def read_lines(folder: Folder, voltage_kv: Mapping[str, float]) -> tuple[Line, ...]:
    """Every active line and transformer."""
    lines = folder.components("lines", _BRANCH, size_guards.MAX_LINES)
    columns = f"{_BRANCH} model tap_ratio tap_side tap_position phase_shift"
    transformers = folder.components("transformers", columns, size_guards.MAX_LINES)
    taken = {row.text("name") for row in lines}
    records = []
    for is_line, rows in ((True, lines), (False, transformers)):
        for row in rows:
            name = row.text("name")
            if not row.flag("active", True):
                folder.notes.add("Inactive branches were left out", name)
                continue
            if not is_line and name in taken:  # PyPSA keeps the two sets of names apart
                name = f"transformer {name}"
            with row.blamed():
                records.append(_branch(row, name, is_line, folder, voltage_kv))
    return tuple(records)


def _branch(
    row: Row, name: str, is_line: bool, folder: Folder, voltage_kv: Mapping[str, float]
) -> Line:
    if row.cell("type") and not row.number("x", 0.0):
        raise NotPlainError(row, "its impedance is known only by its standard type.")
    if not row.number("x", 0.0):
        raise NotPlainError(row, "it has no reactance.")
    ends = [bus_of(row, column, voltage_kv) for column in ("bus0", "bus1")]
    limit_mw = capacity(row, "s_nom", folder.notes) * row.number("s_max_pu", 1.0)
    if limit_mw <= 0 or not (is_line or row.number("s_nom", 0.0) > 0):
        raise NotPlainError(row, "s_nom is 0, so it can carry nothing.")
    # A line is in ohms; a transformer is per unit of its own rating.
    to_pu = BASE_MVA / (voltage_kv[ends[0]] ** 2 if is_line else row.number("s_nom"))
    if not is_line and row.number("b", 0.0) and row.cell("model") != "pi":
        folder.notes.add("Transformers with a T model were read as a pi model", name)
    return branch(
        name,
        ends,
        row.number("phase_shift", 0.0),
        row.flag("tap_side", False),
        r_pu=row.number("r", 0.0) * to_pu,
        x_pu=row.number("x", 0.0) * to_pu,
        b_pu=row.number("b", 0.0) / to_pu,
        tap=row.number("tap_ratio", 1.0) or 1.0,
        limit_mw=limit_mw,
    )


def branch(
    name: str, ends: Sequence[str], shift_deg: float, tap_at_end: bool, **values: float
) -> Line:
    """A line or transformer. A case has the tap at the from end, and PyPSA at either."""
    if tap_at_end:
        ends, shift_deg = ends[::-1], 0.0 - shift_deg
    return Line(name=name, from_bus=ends[0], to_bus=ends[1], shift_deg=shift_deg, **values)


def read_shunts(folder: Folder, voltage_kv: Mapping[str, float]) -> dict[str, complex]:
    """MW drawn + j Mvar supplied at 1 pu, by bus."""
    shunts = dict.fromkeys(voltage_kv, 0j)
    for row in folder.components("shunt_impedances", "bus g b", size_guards.MAX_BUSES):
        if row.flag("active", True):
            bus = bus_of(row, "bus", voltage_kv)
            shunts[bus] += (
                complex(row.number("g", 0.0), row.number("b", 0.0)) * voltage_kv[bus] ** 2
            )
    return shunts
