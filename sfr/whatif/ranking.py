"""Units, ranked by what each adds to the nadir."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from sfr.case import Unit
from sfr.case.events import Trip
from sfr.case.point import OperatingPoint, nominal_hz
from sfr.errors import InputError
from sfr.response import Response
from sfr.security.trials import run_trials
from sfr.whatif.scenario import Scenario, events_at, given_events

if TYPE_CHECKING:
    import pandas as pd

_COLUMNS = ("unit", "online", "adds_hz", "nadir_with_hz", "nadir_without_hz", "reason")


def rank_units(scenario: Scenario) -> pd.DataFrame:
    """One row for each unit with a rotor or a governor, the most useful first.

    A running unit is compared with a fixed infeed of its output. One that is off is compared
    with starting it. `adds_hz` is how much nearer to nominal the nadir is with the unit. It is
    NaN where one side has no nadir, and `reason` says why; a unit that alone makes the difference
    between a nadir and none comes first.
    """
    import pandas as pd

    point, edit = scenario.point, scenario.edit
    events = events_at(point, given_events(scenario))
    tripped = {event.unit for event in events if isinstance(event, Trip)}
    others: dict[str, OperatingPoint] = {}
    rows: list[dict[str, Any]] = []
    for index, unit in enumerate(point.case.units):
        if unit.name in tripped or not (unit.synchronous or unit.responds):
            continue
        if point.online[index]:
            others[unit.name] = _as_fixed_infeed(point, index)
        elif unit.in_service:
            try:
                started = replace(scenario, edit=replace(edit, on=(*edit.on, unit.name)))
                others[unit.name] = started.point
            except InputError as error:
                rows.append({"unit": unit.name, "online": False, "reason": str(error)})
    trials = [(p, events, scenario.limits) for p in (point, *others.values())]
    base, *responses = (response for response, _ in run_trials(trials, scenario.physics))
    running = set(point.online_units)
    for name, other in zip(others, responses, strict=True):
        pair = (base, other) if name in running else (other, base)
        rows.append({"unit": name, "online": name in running} | _compare(point, *pair))
    rows.sort(key=lambda row: row.get("order", (math.inf, 0.0)))
    return pd.DataFrame(rows, columns=_COLUMNS).astype(dict.fromkeys(_COLUMNS[2:5], float))


def _as_fixed_infeed(point: OperatingPoint, index: int) -> OperatingPoint:
    units = list(point.case.units)
    unit, power_mw = units[index], float(point.power_mw[index])
    # A link is the kind that needs no control, and may give or draw any power.
    span: dict[str, Any] = {
        "pmin_mw": min(unit.output_range_mw[0], power_mw),
        "pmax_mw": max(unit.pmax_mw, power_mw),
    }
    kept = {
        name: getattr(unit, name)
        for name in ("name", "bus", "rating_mva", "qmin_mvar", "qmax_mvar")
    }
    units[index] = Unit(kind="link", **span, **kept)
    return replace(point, case=point.case.replace(units=units))


def _compare(point: OperatingPoint, present: Response, absent: Response) -> dict[str, Any]:
    f0_hz = nominal_hz(point.case)
    with_hz, without_hz = (
        math.inf if r.nadir_hz is None else abs(r.nadir_hz - f0_hz) for r in (present, absent)
    )
    sides = (("with", present), ("without", absent))
    lacking = [f"{r.outcome} {side} it" for side, r in sides if r.nadir_hz is None]
    return {
        "adds_hz": None if lacking else without_hz - with_hz,
        "nadir_with_hz": present.nadir_hz,
        "nadir_without_hz": absent.nadir_hz,
        "reason": "; ".join(lacking),
        "order": (math.inf if math.isinf(with_hz) else with_hz - without_hz, with_hz),
    }
