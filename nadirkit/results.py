"""Schedules and replays as JSON, as a table on the terminal, and as files."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nadirkit import terminal
from nadirkit.terminal import number
from sfr.errors import listing, spans
from sfr.support.output import csv_text, write_files

if TYPE_CHECKING:
    from uc import Solution
    from verification import Replay, Study

_MOST_ROWS = 72
_MOST_VIOLATIONS = 20


def solution_document(solution: Solution) -> dict[str, object]:
    """The JSON keys of a schedule."""
    keys = ("method", "cost", "gap", "curtailed_mwh")
    return {key: getattr(solution, key) for key in keys}


def replay_document(replay: Replay) -> dict[str, object]:
    """The JSON keys of a replay, but for its hours."""
    return {
        "verdict": getattr(replay, "verdict", None),
        "secure": replay.secure,
        "insecure_hours": replay.insecure_hours,
        "valve_limits": replay.valve_limits,
        "loads": replay.loads,
        "security": replay.case.security.model_dump(),
        "violations": [asdict(violation) for violation in replay.violations],
    }


def cost_line(solution: Solution) -> str:
    """A schedule's cost and gap."""
    spare = f", {solution.curtailed_mwh:,.1f} MWh curtailed" if solution.curtailed_mwh else ""
    return f"{solution.cost:,.1f} (gap {number(solution.gap, '.3%')}{spare})"


def verdict(replay: Replay) -> str:
    """Whether a replay passed."""
    count, failing = len(replay.hours), replay.insecure_hours
    limits = "with" if replay.valve_limits else "without"
    how = f"the replay, {limits} valve limits and with {replay.loads} loads"
    if not failing:
        broken = " But the schedule breaks operating rules." if replay.violations else ""
        return f"SECURE: all {count} hours pass {how}.{broken}"
    return f"INSECURE: {len(failing)} of {count} hours fail {how}: {spans(failing)}."


def show_hours(records: Sequence[Mapping[str, Any]]) -> None:
    """Print one row an hour; of a long run, the worst hours only."""
    if len(records) > _MOST_ROWS:
        terminal.say(f"The 24 worst of {len(records)} hours; --out or --json has them all.")
        worst = sorted(records, key=lambda r: (r["secure"], -r["limit_share"]))[:24]
        records = sorted(worst, key=lambda record: record["hour"])
    figures = {
        "hour": ("\nHour", "d"),
        "units_online": ("Units\non", "d"),
        "inertia_mw_s": ("Inertia\nMW s", ",.0f"),
        "headroom_mw": ("Headroom\nMW", ",.0f"),
        "baseline_nadir_hz": ("No limit\nHz", ".3f"),
        "closed_form_nadir_hz": ("Eq. (9)\nHz", ".3f"),
        "nadir_hz": ("Replay\nHz", ".4f"),
        "margin_hz": ("Margin\nHz", "+.4f"),
        "lowest_machine_hz": ("Machine\nHz", ".3f"),
        "zenith_hz": ("Zenith\nHz", ".4f"),
    }
    shown = {
        key: form
        for key, form in figures.items()
        if key == "nadir_hz" or any(record.get(key) is not None for record in records)
    }
    added = any(record.get("units_added") for record in records)
    rows = [
        [number(record[key], form) for key, (_, form) in shown.items()]
        + [f"ok ({record['contingency']})" if record["secure"] else f"FAIL {record['faults'][0]}"]
        + [listing(record.get("units_added", ()), 4)] * added
        for record in records
    ]
    header = [title for title, _ in shown.values()] + ["\nWorst case"] + ["\nUnits added"] * added
    terminal.table(header, rows, left=range(len(shown), len(header)))
    terminal.say()


def show_violations(replay: Replay) -> None:
    """Print the rules that the schedule breaks."""
    if count := len(replay.violations):
        terminal.say(f"The schedule breaks its operating rules in {count} places:")
    for violation in replay.violations[:_MOST_VIOLATIONS]:
        terminal.say(f"  {violation}")
    if count > _MOST_VIOLATIONS:
        terminal.say(f"  and {count - _MOST_VIOLATIONS} more; --out or --json has them all.")


def write_results(
    out: Path, result: Study | Replay, document: Mapping[str, object], schedules: Mapping[str, str]
) -> None:
    """Write the hourly results, the plot and the report, with any `schedules`, as one set."""
    from sfr.support.plot_style import figure_bytes
    from verification.report import html_report, plot_nadirs

    records = result.records()
    cells = (["; ".join(v) if isinstance(v, tuple) else v for v in r.values()] for r in records)
    files: dict[str, str | bytes] = {
        **schedules,
        "hourly.csv": csv_text(records[0], cells),
        "result.json": terminal.json_text(document),
        "nadir.png": figure_bytes(plot_nadirs(result), "png"),
        "report.html": html_report(result),
    }
    write_files({out / name: content for name, content in files.items()})
