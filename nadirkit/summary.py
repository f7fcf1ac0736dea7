"""A study, a replay or a schedule on the terminal: the verdict and the cost, then the details."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from nadirkit import tables, terminal
from nadirkit.terminal import number
from sfr import Case
from sfr.errors import NoScheduleError, listing, spans
from verification.report.assumptions import contingencies, limits
from verification.report.periods import Periods
from verification.report.subject import Subject, gap_text, limit_words
from verification.report.text import clipped, counted

if TYPE_CHECKING:
    from uc import Solution
    from verification import Replay, Study

_LABELS = 20  # columns
_MOST_LINES = 8  # of failures, of broken rules, and of remedies


def show_result(result: Study | Replay, out: Path | None) -> None:
    """Print a study or a replay. The verdict comes first, and again last, where the eye stops."""
    subject = Subject.of(result)
    replay, before = subject.replay, subject.baseline.schedule if subject.baseline else None
    headline = f"{subject.word}: {subject.summary}."
    terminal.say(headline)
    terminal.facts([*_costs(subject), *_grounds(subject)], _LABELS)
    terminal.notes([*subject.coverage, *replay.caveats.values(), *replay.warnings], "Warning")
    tables.show_commitment(replay.case, replay.schedule, before)
    tables.show_periods(subject)
    if subject.study:
        tables.show_prices(subject.study.solution)
    terminal.say()
    name = subject.periods.name
    failures = [f"{name(h.hour)}: {h.faults[0]}" for h in replay.hours if h.faults]
    _show_some("Why it fails:", failures)
    broken = (
        f"The schedule breaks its operating rules in {counted(len(replay.violations), 'place')}"
    )
    _show_some(f"{broken}:", [str(violation) for violation in replay.violations])
    terminal.notes(subject.notes)
    terminal.say(headline + (f" The report is {out / 'report.html'}" if out else ""))


def show_solution(case: Case, solution: Solution, out: Path | None) -> None:
    """Print a schedule that has not been replayed."""
    terminal.facts(
        [
            ("Cost", f"{_cost(solution)}, by method {solution.method}"),
            ("Case", _case(Periods(case, solution.schedule.hours))),
        ],
        _LABELS,
    )
    terminal.notes(case.caveats, "Warning")
    tables.show_commitment(case, solution.schedule, None)
    tables.show_prices(solution)
    terminal.say()
    terminal.notes(case.notes + solution.notes)
    wrote = f"Wrote {out / 'schedule.csv'}. " if out else ""
    terminal.say(f"{wrote}For a verdict on it, use study or replay.")


def show_nearest(case: Case, error: NoScheduleError, path: Path | None) -> None:
    """Print how the nearest schedule fails, and the least that would mend it."""
    periods = Periods(case, error.nearest.hours)
    failing = f"It fails in {periods.listed(error.hours)}. " if error.hours else ""
    kept = f"It is in {path}" if path else "Add --out DIR to keep it."
    terminal.say(f"NO SECURE SCHEDULE was found, only a nearest one. {failing}{kept}")
    if not error.remedies:
        return
    hardest = sorted(error.remedies, key=lambda remedy: -(remedy.fast_response_mw or np.inf))
    terminal.say("\nEither addition would mend it; a dash means that no size does.")
    rows = [
        [
            f"{remedy.hour} {periods.clock(remedy.hour)}".strip(),
            number(remedy.fast_response_mw, ",.10g"),
            number(remedy.inertia_mw_s, ",.10g"),
            remedy.breach,
        ]
        for remedy in sorted(hardest[:_MOST_LINES], key=lambda remedy: remedy.hour)
    ]
    header = [f"\n{periods.noun.capitalize()}", "Fast response\nMW", "Inertia\nMW s", "\nFailure"]
    terminal.table(header, rows, left=[3])
    if rest := len(hardest[_MOST_LINES:]):
        terminal.say(f"... and {rest:,} that need less fast response; --json has them all.")
    terminal.say()
    terminal.notes(case.notes)


def _cost(solution: Solution) -> str:
    cut = f", {solution.curtailed_mwh:,.1f} MWh curtailed" if solution.curtailed_mwh >= 0.05 else ""
    return f"{solution.cost:,.1f} ({gap_text(solution)}{cut})"


def _case(periods: Periods) -> str:
    return f"{clipped(periods.case.name, 40)}, {periods.extent}"


def _costs(subject: Subject) -> Iterator[tuple[str, str]]:
    study, baseline = subject.study, subject.baseline
    yield "Cost", _cost(study.solution) if study else number(subject.replay.cost, ",.1f")
    if study is None or baseline is None:
        return
    yield "Without limits", f"{study.baseline.cost:,.1f}, and {subject.tally(baseline)}"
    percent = study.cost_of_security_percent
    share = "" if percent is None else f" ({percent:+.2f}%)"
    changes = {name: new - old for name, (old, new) in subject.cost_parts.items()}
    parts = ", ".join(f"{name} {cost:+,.0f}" for name, cost in changes.items() if round(cost))
    yield subject.cost_name, f"{study.cost_of_security:+,.1f}{share}{parts and ': '}{parts}"
    case = subject.replay.case
    added = subject.replay.schedule.online & ~baseline.schedule.online
    hours_h = added.sum(axis=0) * case.period_h * [unit.synchronous for unit in case.units]
    most_first = np.argsort(-hours_h, kind="stable")[: np.count_nonzero(hours_h)]
    names = (f"{clipped(case.unit_names[n], 20)} for {hours_h[n]:,.4g} h" for n in most_first)
    yield "Machines added", listing(names, 4) or "none"


def _grounds(subject: Subject) -> Iterator[tuple[str, str]]:
    replay, periods = subject.replay, subject.periods
    if replay.insecure_hours:
        yield f"Failing {periods.noun}s", listing(spans(replay.insecure_hours).split(", "), 12)
    if hour := subject.tightest:
        cause = f"{clipped(hour.binding_contingency or '', 30)}, {limit_words(hour)}"
        yield "Least spare", f"{hour.spare_mw:z,.2f} MW in {periods.name(hour.hour)}: {cause}"
    yield "Case", _case(periods)
    trips = "" if replay.case.security.n_1 else "; no unit trips (--n-1)"
    yield "Tested against", "; ".join(contingencies(replay.case)) + trips
    yield "Required", "; ".join(limits(replay.case))


def _show_some(title: str, lines: list[str]) -> None:
    if lines:
        terminal.say(title)
    for line in lines[:_MOST_LINES]:
        terminal.say(clipped(line, 200), "  ")
    if len(lines) > _MOST_LINES:
        terminal.say(
            f"... and {len(lines) - _MOST_LINES:,} more; --out or --json has them all.", "  "
        )
