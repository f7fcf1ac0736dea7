"""Dynamic data for the formats that lack them: a side table first, then typical values."""

from pathlib import Path
from typing import Any

from sfr.case import Case, Unit
from sfr.errors import InputError, listing, unknown
from sfr.formats import technology
from sfr.formats.plants import divide
from sfr.formats.tables.reader import read_table
from sfr.formats.tables.records import field_values
from sfr.formats.tables.table import Row, fold
from sfr.formats.technology import family_of
from sfr.support import size_guards

_EVERY_MACHINE = "*"
_NO_GOVERNOR = "none"
_LARGEST = "largest_unit_mw"


def add_dynamics(case: Case, table: Path | None, typical: bool, assume_governors: bool) -> Case:
    """Apply a side table, then fill what is blank: all of it, or only the governors."""
    units, notes = list(case.units), list(case.notes)
    ungoverned: set[str] = set()
    largest_share: dict[str, float] = {}
    if table is not None:
        units, ungoverned, largest_share, table_notes = _apply_table(units, table)
        notes += table_notes
    if typical and (mixed := [unit for unit in units if _is_mixed(unit)]):
        units = [unit.replace(kind="inverter") if _is_mixed(unit) else unit for unit in units]
        notes.append(
            f"Plant of mixed technology was given no inertia and no governor. This is for "
            f"{sum(unit.pmax_mw for unit in mixed):,.0f} MW: {listing((u.name for u in mixed), 3)}."
        )
    if typical or assume_governors:
        groups: dict[tuple[str, str], list[Unit]] = {}
        for index, unit in enumerate(units):
            if not (unit.synchronous and unit.in_service):
                continue
            rotor = _typical_rotor(unit, case) if typical else {}
            governor = {} if unit.name in ungoverned else _typical_governor(unit)
            units[index] = unit.replace(**rotor, **governor)
            words = [f"{key} {value}" for key, value in (rotor | governor).items()]
            if governor and unit.swing_damping_pu is None and case.lines:
                # Without it, the lag of an assumed governor would make the swings grow.
                damping_pu = technology.SWING_DAMPING_PER_S * (units[index].inertia_s or 0.0)
                units[index] = units[index].replace(swing_damping_pu=damping_pu)
                words.append("swing_damping_pu equal to H")
            words += [] if units[index].droop_pu else ["no governor"]
            if words and (rotor or unit.name not in ungoverned):
                label = unit.technology or f"{_family(unit)} (no technology is named)"
                groups.setdefault((label, ", ".join(words)), []).append(unit)
        notes += [
            f"Assumed, as typical of {name}: {words}. This is for "
            f"{sum(unit.pmax_mw for unit in members):,.0f} MW: "
            f"{listing((unit.name for unit in members), 3)}."
            for (name, words), members in groups.items()
        ]
    return divide(case.replace(units=tuple(units), notes=tuple(notes)), largest_share)


def _is_mixed(unit: Unit) -> bool:
    blank = unit.inertia_s is None and unit.governor_model is None
    return unit.kind == "machine" and blank and fold(unit.technology or "") in technology.MIXED


def _apply_table(
    units: list[Unit], path: Path
) -> tuple[list[Unit], set[str], dict[str, float], list[str]]:
    """The units, those to have no governor, their largest plants' shares, and the notes."""
    every = Unit.columns()
    columns = [
        "kind",
        "in_service",
        "trippable",
        "min_spinning_mw",
        *every[every.index("rating_mva") :],
    ]
    keys = ["name", "unit", "technology"]
    table = read_table(path, [*keys, *columns, _LARGEST], most_rows=2 * size_guards.MAX_UNITS)
    named = {name: row for row in table.rows if (name := row.text("name") or row.text("unit"))}
    known = dict.fromkeys(name for unit in units for name in _names(unit))
    technologies = {unit.name: unit.technology or "" for unit in units} | {
        unit.name: named[name].text("technology")
        for unit in units
        for name in _names(unit)
        if name in named and named[name].cell("technology")
    }
    present = {fold(name): name for name in technologies.values() if fold(name)}

    rows: dict[tuple[bool, str], Row] = {}  # by whether it is for one unit, and its key
    for row in table.rows:
        name, group = row.text("name") or row.text("unit"), row.text("technology")
        if name and name not in known:
            raise row.error(unknown("unit", name, known))
        if not name and not group:
            raise row.error("give the name of a unit, or a technology (* for every machine).")
        if not name and group != _EVERY_MACHINE and fold(group) not in present:
            raise row.error(unknown("technology", group, present.values()))
        key = bool(name), name or fold(group) or _EVERY_MACHINE
        if rows.setdefault(key, row) is not row:
            raise row.error(f"{name or group} is in row {rows[key].line} too.")
    values = {key: field_values(row, Unit, columns) for key, row in rows.items()}

    changed, ungoverned, reached = [], set(), 0
    largest_share: dict[str, float] = {}
    for unit in units:
        group = technologies[unit.name]
        wanted = ((False, fold(group)), *((True, name) for name in _names(unit)))
        chosen = [key for key in wanted if key in rows]
        changes: dict[str, Any] = {"technology": group or None}
        if unit.kind == "machine" and group != (unit.technology or ""):
            changes["kind"] = technology.kind_of(group)
        for key in chosen:
            changes |= values[key]
        if changes.get("kind", unit.kind) == "machine" and (False, _EVERY_MACHINE) in rows:
            chosen.insert(0, (False, _EVERY_MACHINE))
        for row in (rows[key] for key in chosen if rows[key].cell(_LARGEST)):
            if (size_mw := row.number(_LARGEST)) <= 0:
                raise row.error(f"{_LARGEST} is {size_mw:g}, but it must be above 0.")
            largest_share[unit.name] = size_mw / max(unit.pmax_mw, -unit.pmin_mw, size_mw)
        if chosen:
            reached += 1
            layers = [values[key] for key in chosen]
            if _merge(changes, layers):
                ungoverned.add(unit.name)
            with rows[chosen[-1]].blamed():
                unit = unit.replace(**changes)
        changed.append(unit)
    note = f"{table.name} gave dynamic data for {reached} of the {len(units)} units."
    return changed, ungoverned, largest_share, [*table.notes, note]


def _names(unit: Unit) -> list[str]:
    """The names that a row may call it by: its plant's, if it is a module, and then its own."""
    plant, _, number = unit.name.rpartition(" #")
    return [plant, unit.name] if plant and number.isdecimal() else [unit.name]


def _merge(changes: dict[str, Any], layers: list[dict[str, Any]]) -> bool:
    """Lay the rows over each other, the most general first. True if they ask for no governor."""
    merged: dict[str, Any] = {}
    for layer in layers:
        model = merged.get("governor", "reheat")
        if layer.get("governor", model) != model:
            # Another model has no use for the settings of this one.
            merged = {key: value for key, value in merged.items() if key in Unit.model_fields}
        merged |= layer
    ungoverned = merged.get("governor") == _NO_GOVERNOR
    changes |= merged
    if ungoverned:
        changes |= {key: None for key in merged if key not in Unit.model_fields}
        changes |= {"governor": None, "droop_pu": None}
    return ungoverned


def _family(unit: Unit) -> str | None:
    if unit.kind == "condenser":
        return "condenser"
    return family_of(unit.technology) if unit.technology else technology.UNNAMED


def _typical_rotor(unit: Unit, case: Case) -> dict[str, float]:
    family = _family(unit)
    values = {} if unit.xd_prime_pu else {"xd_prime_pu": technology.TYPICAL_XD_PRIME_PU}
    if unit.inertia_s is not None:
        return values
    # A nameless plant whose output follows a series may well be a wind farm, with no inertia.
    if family not in technology.TYPICAL or (not unit.technology and unit.name in case.unit_max_mw):
        raise InputError(
            f"{case.name} ({unit.name}): there are no typical dynamics for the technology "
            f"{unit.technology or ''!r}. In a --dynamics table, give its inertia_s, or kind "
            f"inverter, or give the unit one of these technologies: {listing(technology.TYPICAL)}."
        )
    return {"inertia_s": technology.TYPICAL[family][0]} | values


def _typical_governor(unit: Unit) -> dict[str, Any]:
    _, model, droop_pu = technology.TYPICAL.get(_family(unit) or "", (0.0, None, None))
    if unit.governor:
        model = unit.governor
    elif unit.reheat_s or unit.hp_fraction is not None or (unit.droop_pu and not model):
        model = "reheat"
    if model is None or unit.kind == "condenser":
        return {}
    values = {"governor": model, "droop_pu": droop_pu or technology.TYPICAL_DROOP_PU}
    values |= technology.TYPICAL_SETTINGS.get(model, {})
    return {key: value for key, value in values.items() if unit.value(key) is None}
