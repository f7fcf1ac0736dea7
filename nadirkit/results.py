"""Schedules and replays as JSON and as files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from datetime import datetime
from typing import TYPE_CHECKING

from nadirkit import terminal
from nadirkit.folder import NEAREST, ResultFolder
from sfr import Case, Schedule
from sfr.case.clock import time_text
from sfr.errors import NoScheduleError
from sfr.support.output import csv_text

if TYPE_CHECKING:
    from uc import Solution
    from verification import Replay, Study

_PRICES = {"prices": "held", "relaxed_prices": "relaxed"}  # and the commitment behind each


def solution_document(case: Case, solution: Solution) -> dict[str, object]:
    """The JSON keys of a solution, but for its schedule."""
    from verification.checker import cost_parts

    keys = ("method", "cost", "gap", "bound_proven", "interrupted", "curtailed_mwh")
    parts = cost_parts(case, solution.schedule)
    return {key: getattr(solution, key) for key in keys} | {"cost_parts": parts}


def schedule_rows(schedule: Schedule) -> list[dict[str, object]]:
    """The rows of `schedule.csv`."""
    rows = schedule.to_frame()
    for name in ("service_mw", "charge_mwh"):
        if (values := getattr(schedule, name)) is not None:
            rows[name] = values.ravel()
    if schedule.start:
        rows["time"] = rows["hour"].map({hour: schedule.time(hour) for hour in schedule.hours})
    return list(rows.to_dict("records"))


def price_document(solution: Solution) -> dict[str, object]:
    """Each kind of price that was found, with one entry a period."""
    found = {key: getattr(solution, key) for key in _PRICES}
    return {key: prices.records() for key, prices in found.items() if prices}


def replay_document(replay: Replay) -> dict[str, object]:
    """The JSON keys of a replay, but for its hours."""
    return {
        "verdict": replay.verdict,
        "caveats": list(replay.caveats.values()),
        "warnings": replay.warnings,
        "secure": replay.secure,
        "insecure_hours": replay.insecure_hours,
        "period_minutes": replay.case.period_minutes,
        "valve_limits": replay.valve_limits,
        "loads": replay.loads,
        "security": replay.case.security.model_dump(),
        "security_by_hour": replay.case.security_by_hour,
        "violations": [asdict(violation) for violation in replay.violations],
    }


def failure_document(error: NoScheduleError) -> dict[str, object]:
    """The JSON keys of finding no schedule."""
    return {
        "infeasible": error.proven,
        "failing_hours": error.hours,
        "remedies": [asdict(remedy) for remedy in error.remedies],
        "secure_with_curtailed_mwh": error.curtailed_mwh,
        "nearest_insecure": error.nearest and schedule_rows(error.nearest),
    }


def schedule_files(solution: Solution) -> dict[str, str | bytes]:
    """The schedule, and its prices if it has any."""
    files: dict[str, str | bytes] = {"schedule.csv": solution.schedule.to_csv()}
    tables = [
        prices.to_frame().assign(commitment=commitment)
        for key, commitment in _PRICES.items()
        if (prices := getattr(solution, key))
    ]
    if tables:
        rows = (list(map(_cell, row)) for table in tables for row in table.itertuples(index=False))
        files["prices.csv"] = csv_text(tables[0].columns, rows)
    return files


def replay_files(result: Study | Replay, document: Mapping[str, object]) -> dict[str, str | bytes]:
    """The hourly results, the plot and the report."""
    from sfr.support.plot_style import figure_bytes
    from verification.report import html_report, plot_nadirs

    records = result.records()
    columns = [key for key in records[0] if key not in _PRICES]
    return {
        "hourly.csv": csv_text(columns, ([_cell(r[key]) for key in columns] for r in records)),
        "result.json": terminal.json_text(document),
        "nadir.png": figure_bytes(plot_nadirs(result), "png"),
        "report.html": html_report(result),
    }


def _cell(value: object) -> object:
    if isinstance(value, datetime):
        return time_text(value)
    return "; ".join(value) if isinstance(value, tuple) else value


@contextmanager
def keeping_nearest(case: Case, folder: ResultFolder | None, as_json: bool) -> Iterator[None]:
    """If no schedule is secure, write the nearest one and show what would mend it."""
    try:
        yield
    except NoScheduleError as error:
        if error.nearest is not None:
            if folder:
                folder.write({NEAREST: error.nearest.to_csv()})
            if not as_json:
                from nadirkit.summary import show_nearest

                show_nearest(case, error, folder.path / NEAREST if folder else None)
        raise
