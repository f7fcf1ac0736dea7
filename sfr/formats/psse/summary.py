"""What became of each `.dyr` record, with the MW behind it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence

from sfr.case import Unit
from sfr.errors import listing
from sfr.formats.psse.dyr import DyrRecord
from sfr.formats.psse.fields import unquote

_GOVERNORS, _OTHERS = "governors", "other models"
#: The kinds of model that are skipped, told by their names. The first match counts.
_KINDS = {
    _GOVERNORS: r".*GOV|GAST|IEEEG|HY|H6E|WSIEG|WSHY|WESG|URGS|URCSCT|TURCZT|TWDM",
    "machines": r"GEN|CGEN|CIM|FRECHG",
    "stabilisers": r".*PSS|STAB|IEEEST|IEE2ST|ST2CUT|PTIST|OSTB|IVOST",
    "exciters": r".*EXC|EX|ES|IEEE?[TX]|SCRX|SEXS|(AC|DC|ST)\d|URST|URHIDT|REXS|BBSEX|CELIN|IVOEX",
    "excitation limiters": r"MAXEX|MNLEX|[UO]EL|IEEEVC|COMP|REMCMP",
    "inverter controls": r"RE(GC|EC|PC|AX)|WT|PV|DER",
    "load models": r"CLOD|CMLD|LDFR|ACMT|IEEL",
    "relays": r"LDS|LVS|DLSH|UVUF|FRQ|VTG|DIST",
}
#: A user-written model states its kind by a code.
_USER_KINDS = {"1": "machines", "3": "stabilisers", "4": "exciters", "5": _GOVERNORS}
_MOST_NAMED = 20


def _name_and_kind(record: DyrRecord) -> tuple[str, str]:
    if record.model == "USRMDL" and len(record.fields) > 1:
        return repr(unquote(record.fields[0]))[1:-1], _USER_KINDS.get(record.fields[1], _OTHERS)
    kinds = (kind for kind, pattern in _KINDS.items() if re.match(pattern, record.model))
    return record.model, next(kinds, _OTHERS)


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
            behind = among(name for _, name in pairs if kind not in ("load models", "relays"))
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
            places = listing(f"{r.model} of {r.unit!r} (line {r.line})" for r in self.strays)
            notes.append(f"Warning: the grid has no generator for {places}.")
        return notes


def _verb(model: str) -> str:
    if model == "GGOV1":
        return "Reduced to a PI speed loop with droop"
    return "Reduced to classical" if model.startswith("GEN") and model != "GENCLS" else "Modelled"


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
