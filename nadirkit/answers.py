"""What-ifs as JSON and on the terminal."""

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from datetime import datetime
from typing import Any

import sfr
from nadirkit import terminal
from nadirkit.terminal import number
from sfr.case.clock import time_text
from sfr.case.events import Event
from sfr.errors import listing
from sfr.whatif.scenario import events_at, given_events

_MOST_ROWS, _MOST_REASONS, _REASON_WIDTH = 120, 8, 110
_UNITS = {"_hz_per_s": "Hz/s", "_mw_s": "MW s", "_mwh": "MWh", "_mw": "MW", "_hz": "Hz", "_s": "s"}
_FAILURES = {
    "not arrested": "NOT ARRESTED: frequency does not stop, so there is no nadir.",
    "unsettled": "UNSETTLED: the system came to no rest, so no nadir can be given.",
    "no power flow": "NO POWER FLOW: this dispatch cannot be simulated on the network.",
}
# The rest are shown with up to ten digits, as they were given.
_FORMS = {
    **dict.fromkeys(("nadir_hz", "settling_hz", "nadir_with_hz", "nadir_without_hz"), ".4f"),
    **dict.fromkeys(("loss_mw", "shed_mw", "cost", "curtailed_mwh"), ",.1f"),
    **dict.fromkeys(("adds_hz", "rocof_hz_per_s"), "+.4f"),
    "nadir_time_s": ".2f",
    "gap": ".3%",
}


def response_document(scenario: sfr.Scenario, response: sfr.Response) -> dict[str, Any]:
    """The JSON keys of one what-if."""
    point = scenario.point
    return {
        "case": point.case.name,
        "model": scenario.model,
        "hour": point.hour,
        "time": point.case.time(point.hour),
        "caveats": point.case.caveats,
        "online": point.online_units,
        "inertia_mw_s": point.inertia_mw_s,
        "headroom_mw": point.headroom_mw,
        "events": [asdict(event) for event in events_at(point, given_events(scenario))],
        **{f.name: getattr(response, f.name) for f in fields(response) if f.name != "trace"},
        "shed": [{"time_s": time_s, "shed_mw": mw} for time_s, mw in response.shed],
        "holds": scenario.judge(response).holds,
        "faults": scenario.faults(response),
    }


def _event_words(event: Event) -> str:
    what = f"trip of {event.unit}" if isinstance(event, sfr.Trip) else f"{event.size_mw:g} MW step"
    return f"{what} at {event.at_s:g} s" if event.at_s else what


def _figures(scenario: sfr.Scenario, response: sfr.Response) -> list[tuple[str, str]]:
    lines = []
    if response.nadir_hz is not None:
        rises = response.nadir_hz > (scenario.point.case.nominal_hz or 0)
        time_s = response.nadir_time_s
        when = "with no overshoot" if time_s is None else f"at {time_s:.2f} s"
        lines.append(("Zenith" if rises else "Nadir", f"{response.nadir_hz:.4f} Hz {when}"))
        lines.append(("Settles at", f"{response.settling_hz:.4f} Hz"))
    if response.rocof_hz_per_s is not None:
        lines.append(("RoCoF", f"{response.rocof_hz_per_s:+.4f} Hz/s at 0 s"))
    if response.window_rocof_hz_per_s is not None:
        lines.append(("Mean RoCoF", f"{response.window_rocof_hz_per_s:.4f} Hz/s over its window"))
    if response.lowest_machine is not None:
        rotor = f"{response.lowest_machine_hz:.4f} Hz ({response.lowest_machine})"
        lines.append(("Lowest rotor", rotor))
    return lines + [("LOAD SHED", f"{mw:,.1f} MW at {at_s:.2f} s") for at_s, mw in response.shed]


def show_response(
    scenario: sfr.Scenario, response: sfr.Response, error: sfr.Mismatch | None
) -> None:
    """Print one what-if, with the verdict last."""
    point = scenario.point
    events = ", ".join(map(_event_words, events_at(point, given_events(scenario))))
    clock = f" ({time_text(time)})" if (time := point.case.time(point.hour)) else ""
    noun = "hour" if point.case.period_minutes == 60 else "period"
    lines = [
        ("Case", f"{point.case.name}, {noun} {point.hour}{clock}, {scenario.model} model"),
        ("Online", listing(point.online_units, 10) or "nothing"),
        ("Inertia", f"{point.inertia_mw_s:,.0f} MW s"),
        ("Headroom", f"{point.headroom_mw:,.1f} MW"),
        ("Event", f"{events} ({response.loss_mw:,.1f} MW in all)"),
        *_figures(scenario, response),
    ]
    if error is not None:
        lines.append(("Measured", f"lowest {error.lowest_hz:.4f} Hz at {error.lowest_time_s:g} s"))
        sizes = f"{error.rms_error_hz:.4f} Hz rms, {error.largest_error_hz:+.4f} Hz at worst"
        lines.append(("Model's error", f"{sizes}, over {error.samples} samples"))
    terminal.facts(lines)
    terminal.remarks(response.notes, point.case.caveats)
    if response.slipped:
        terminal.say(f"POLE SLIP: {listing(response.slipped)} lost synchronism. There is no nadir.")
    elif response.outcome in _FAILURES:
        terminal.say(_FAILURES[response.outcome])
    if faults := scenario.faults(response):
        terminal.say(f"The limits FAIL: {'; '.join(faults)}.")
    elif scenario.judge(response).holds:
        terminal.say(f"The limits hold for this event, in the {scenario.model} model.")
    else:
        terminal.say("The case has no frequency limit to hold. Give one with --min-hz.")


def _cell(column: str, value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return time_text(value)
    if column == "reason":
        return textwrap.shorten(value, _REASON_WIDTH, placeholder=" ...")
    return value if isinstance(value, str) else number(value, _FORMS.get(column, ".10g"))


def _heading(column: str) -> str:
    """A column's name over its unit, which makes it narrow."""
    ending = next((ending for ending in _UNITS if column.endswith(ending)), "")
    return f"{column.removesuffix(ending)}\n{_UNITS.get(ending, '')}"


def show_rows(rows: Sequence[Mapping[str, Any]], naming: Sequence[str]) -> None:
    """Print a table without its empty columns. `naming` are those that tell the rows apart."""
    dull = {"shed_mw": (None, 0), "outcome": ("arrested",)}
    columns = [k for k in rows[0] if any(row[k] not in dull.get(k, (None, "")) for row in rows)]
    cells = [{key: _cell(key, row[key]) for key in columns} for row in rows[:_MOST_ROWS]]
    reasons = []
    for key in ("reason", "outcome", "loss_mw", "nadir_time_s"):  # these give way, in this order
        shown = [[row[column] for column in columns] for row in cells]
        if key in columns and not terminal.fits([*map(_heading, columns)], shown):
            columns.remove(key)
            reasons += [row for row in cells if key == "reason" and row[key] not in ("", "-")]
    left = [index for index, key in enumerate(columns) if isinstance(rows[0][key], str)]
    terminal.table([*map(_heading, columns)], ([row[k] for k in columns] for row in cells), left)
    if rest := len(rows[_MOST_ROWS:]):
        terminal.say(f"... and {rest:,} more rows; --json has them all.")
    terminal.say()
    for row in reasons[:_MOST_REASONS]:
        terminal.say(f"{', '.join(f'{key} {row[key]}' for key in naming)}: {row['reason']}")
    if rest := len(reasons[_MOST_REASONS:]):
        terminal.say(f"... and {rest:,} more reasons; --json has them all.")
