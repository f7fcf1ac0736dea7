"""What became of each `.dyr` record, with the MW behind it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sfr.case import SheddingStage, Unit
from sfr.errors import listing
from sfr.formats.psse.dyr import DyrRecord
from sfr.formats.psse.fields import unquote

_GOVERNORS, _OTHERS = "governors", "other models"
_RELAYS, _LOAD_CONTROL, _SMALL_PLANT = "relays", "load controllers", "distributed generation"
#: The kinds of model that are skipped, told by their names. The first match counts.
_KINDS = {
    _RELAYS: r"LDS|LVS|DLSH|UVUF|FRQ|VTG|DIST|CIROS|DPDTR|RXR|SCGAP|SLLP|SLNOS|SLYPN|TIOCR|LOEXR",
    _LOAD_CONTROL: r"U?LCFB",
    _SMALL_PLANT: r"DER|PVD|CMLD.*DG",
    _GOVERNORS: r".*GOV|GAST|IEEEG|HY|H6E|WSIEG|WSHY|WESG|URGS|URCSCT|TURCZT|TWDM",
    "machines": r"GEN|CGEN|CIM|FRECHG",
    "stabilisers": r".*PSS|STAB|IEEEST|IEE2ST|ST2CUT|PTIST|OSTB|IVOST",
    "exciters": r".*EXC|EX|ES|IEEE?[TX]|SCRX|SEXS|(AC|DC|ST)\d|URST|URHIDT|REXS|BBSEX|CELIN|IVOEX",
    "excitation limiters": r"MAXEX|MNLEX|[UO]EL|IEEEVC|COMP|REMCMP",
    "inverter controls": r"RE(GC|GFM|EC|PC|AX)|WT|PV",
    "load models": r"CLOD|CMLD|LDFR|ACMT|IEEL",
    "voltage controls": r"CSVGN|CSSCS|CSTAT|CSTCN|SVSMO|SWSHN|OLTC",
}
#: The kinds whose absence could flatter a result, and how. Without any other, a unit only does
#: less than it would, or a load eases off less.
_HARM = {
    _RELAYS: "could trip plant or shed load",
    _LOAD_CONTROL: "would withdraw the governors' response",
    _SMALL_PLANT: "could trip as the frequency falls",
    _OTHERS: "are not known, and could make the fall worse",
}
#: A user-written model states its kind by a code.
_USER_KINDS = {"1": "machines", "3": "stabilisers", "4": "exciters", "5": _GOVERNORS}
_MOST_NAMED = 20


def _name_and_kind(record: DyrRecord) -> tuple[str, str]:
    name, stated = record.model, _OTHERS
    if name.startswith("USR") and len(record.fields) > 1:
        name = repr(unquote(record.id if name == "USRMSC" else record.fields[0]))[1:-1]
        if record.model == "USRMDL":
            stated = _USER_KINDS.get(record.fields[1], _OTHERS)
    kinds = (kind for kind, pattern in _KINDS.items() if re.match(pattern, name))
    return name, next(kinds, _OTHERS) if stated == _OTHERS else stated


def _mw(units: Iterable[Unit]) -> str:
    return f"{sum(unit.snapshot_mw or 0.0 for unit in units):,.0f} MW"


def _tally(units: Sequence[Unit]) -> str:
    return f"{len(units)} unit{'s' * (len(units) != 1)}, {_mw(units)}"


def named(units: Sequence[Unit]) -> str:
    """Units with their MW, the largest first, and the total of several."""
    ranked = sorted(units, key=lambda unit: -abs(unit.snapshot_mw or 0.0))
    names = listing((f"{unit.name} ({_mw([unit])})" for unit in ranked), _MOST_NAMED)
    return names if len(units) == 1 else f"{names}; in all {_tally(units)}"


class Summary:
    """Gathers the names of units by what befell them. Only those in service are reported."""

    def __init__(self) -> None:
        self.modelled: dict[str, list[str]] = defaultdict(list)  # by model
        self.warnings: dict[str, list[str]] = defaultdict(list)  # by message
        self.skipped: list[DyrRecord] = []
        self.strays: list[DyrRecord] = []  # for generators that the .raw file lacks
        self.load_controlled: list[str] = []  # by GGOV1's Kimw
        self.shedding: Sequence[SheddingStage] = ()
        self.transfer_trips: list[DyrRecord] = []

    def caveats(self, units: Mapping[str, Unit]) -> list[str]:
        """What is left out that could make the fall worse, by name."""
        harmful: dict[str, list[str]] = defaultdict(list)
        for record in self.skipped:
            model, kind = _name_and_kind(record)
            # A relay's numbers name no unit, even where they look as if they did.
            idle = kind != _RELAYS and record.unit in units and not units[record.unit].in_service
            if kind in _HARM and not idle:
                harmful[kind].append(model)
        caveats = [
            f"The skipped {kind} ({listing(dict.fromkeys(models), 12)}) {_HARM[kind]}."
            for kind, models in harmful.items()
        ]
        if group := [units[name] for name in self.load_controlled if units[name].in_service]:
            caveats.append(
                "GGOV1's load controller (Kimw), which withdraws the response, is left out of "
                f"{named(group)}."
            )
        if self.transfer_trips:
            places = listing(f"{r.model} (line {r.line})" for r in self.transfer_trips)
            caveats.append(f"The generator trip that goes with shedding is left out of {places}.")
        return caveats

    def notes(self, units: Mapping[str, Unit]) -> list[str]:
        """The summary, a sentence or two an entry."""
        live = {name: unit for name, unit in units.items() if unit.in_service}

        def among(names: Iterable[str]) -> list[Unit]:
            return [live[name] for name in dict.fromkeys(names) if name in live]

        verbs: dict[str, list[str]] = defaultdict(list)
        for model, names in self.modelled.items():
            if group := among(names):
                verbs[_verb(model)].append(f"{model} ({_tally(group)})")
        notes = [f"{verb}: {', '.join(parts)}." for verb, parts in sorted(verbs.items())]
        if damped := [unit for unit in live.values() if unit.swing_damping_pu]:
            notes.append(
                "Assumed, in place of damper windings and stabilisers: swing_damping_pu equal "
                f"to H, for {_tally(damped)}."
            )
        if bare := [u for u in live.values() if u.synchronous and not u.governor_model]:
            notes.append(f"Machines that run with no governor: {_tally(bare)}.")
        notes += _limits([unit for unit in live.values() if unit.governor_model])
        notes += _relays(self.shedding, list(live.values()))

        warnings = {message: list(names) for message, names in self.warnings.items()}
        kinds: dict[str, list[tuple[str, str]]] = defaultdict(list)
        for record in self.skipped:
            model, kind = _name_and_kind(record)
            kinds[kind].append((model, record.unit))
            unit = live.get(record.unit)
            if unit and unit.synchronous and not unit.governor_model:
                what = {_GOVERNORS: "the governor {}", _OTHERS: "{}, which may be a governor,"}
                if kind in what:
                    message = (
                        f"{what[kind].format(model)} is not modelled, so no response comes from"
                    )
                    warnings.setdefault(message, []).append(unit.name)
        for kind, pairs in kinds.items():
            counts = listing(
                (f"{n} {m}" for m, n in Counter(m for m, _ in pairs).most_common()), 12
            )
            behind = among(name for _, name in pairs if kind not in ("load models", _RELAYS))
            notes.append(f"Skipped {kind}: {counts}{f' ({_tally(behind)})' if behind else ''}.")
        warnings["no machine model, so no inertia and no response, for"] = [
            name for name, unit in live.items() if not unit.synchronous
        ]
        notes += [
            f"Warning: {message} {named(group)}."
            for message, names in warnings.items()
            if (group := among(names))
        ]
        if self.strays:
            places = listing(f"{r.label} (line {r.line})" for r in self.strays)
            notes.append(f"Warning: the grid has no generator for {places}.")
        return notes


def _verb(model: str) -> str:
    if model == "GGOV1":
        return "Reduced to a PI speed loop with droop"
    return "Reduced to classical" if model.startswith("GEN") and model != "GENCLS" else "Modelled"


def _relays(stages: Sequence[SheddingStage], units: Sequence[Unit]) -> list[str]:
    notes = []
    if stages:
        notes.append(
            f"Load-shedding relays: {len(stages)} stage{'s' * (len(stages) != 1)} from "
            f"{stages[0].threshold_hz:g} Hz, with "
            f"{sum(stage.shed_fraction or 0.0 for stage in stages):.1%} of the load."
        )
    if guarded := [unit for unit in units if unit.trip_above_hz]:
        notes.append(f"Frequency relays, which count as limits, guard {_tally(guarded)}.")
    return notes


def _limits(governed: Sequence[Unit]) -> list[str]:
    """Where the `.dyr` file's valve limits disagree with the `.raw` file."""
    notes = []
    past_mw = [(u.response_max_mw or 0.0) - max(u.pmax_mw, u.snapshot_mw or 0.0) for u in governed]
    if past_mw := [mw for mw in past_mw if mw > 0.5]:
        notes.append(
            f"Valve limits come from the .dyr file. They let {len(past_mw)} of the units pass PT, "
            f"by {sum(past_mw):,.0f} MW in all."
        )
    if full := [u for u in governed if (u.snapshot_mw or 0.0) > (u.response_max_mw or 0.0) + 0.5]:
        notes.append(f"Above their valve limit at the start, so with no headroom: {_tally(full)}.")
    return notes
