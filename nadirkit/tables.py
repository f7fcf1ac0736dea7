"""The terminal's tables of a run: who runs when, each period's figures, and the prices."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from nadirkit import terminal
from nadirkit.terminal import number
from sfr import Case, Schedule
from sfr.errors import listing
from verification.hour import HourResult
from verification.report.commitment import STATES, block_states
from verification.report.measures import Measure, measures
from verification.report.periods import Periods
from verification.report.prices import price_ranges
from verification.report.subject import Subject, limit_words
from verification.report.text import clipped

if TYPE_CHECKING:
    from uc import Solution

_MOST_ROWS, _MOST_STRIPS, _SUMMED_ROWS = 48, 16, 24
_NAME_WIDTH, _STRIP_WIDTH = 16, 60
_MARKS = {
    "off": (".", "off"),
    "on": ("#", "on"),
    "part": (":", "on for a part"),
    "added": ("+", "added by the limits"),
    "dropped": ("-", "on only without them"),
}


def show_commitment(case: Case, schedule: Schedule, before: Schedule | None) -> None:
    """Print a strip for each machine that starts or stops, against the schedule `before`."""
    room = min(terminal.width() - _NAME_WIDTH - 2, _STRIP_WIDTH)
    periods = Periods(case, schedule.hours, room)
    states = block_states(schedule.online, (before or schedule).online, periods.starts)
    marks = np.array([_MARKS[state][0] for state in STATES])[states]
    size = 2 if 2 * len(marks) <= room else 1
    strips = [
        (clipped(unit.name, _NAME_WIDTH), "".join(np.repeat(marks[:, index], size)))
        for index, unit in enumerate(case.units)
        if unit.synchronous and states[:, index].any()
    ]
    steady = [name for name, strip in strips if set(strip) == {"#"}]
    if len(strips) > _MOST_STRIPS:
        strips = [(name, strip) for name, strip in strips if set(strip) != {"#"}]
    else:
        steady = []
    shown = sorted(strips, key=lambda pair: -pair[1].count("+"))[:_MOST_STRIPS]
    if not shown and not steady:
        return
    terminal.say()
    if shown:
        axis = ""
        for hour, label in periods.ticks(max(len(marks) * size // 8, 1)).items():
            axis = axis.ljust(size * (schedule.row(hour) // periods.block)) + label + " "
        lead = max(len(name) for name, _ in [*shown, ("Machine", "")]) + 2
        rows = [pair for pair in strips if pair in shown]
        terminal.facts([("Machine", axis.rstrip()), *rows], lead)
        used = {mark for _, strip in shown for mark in strip}
        key = ", ".join(f"{mark} {words}" for mark, words in _MARKS.values() if mark in used)
        blocks = f"; in blocks of {periods.block_text}" if periods.block > 1 else ""
        terminal.say(f"({key}{blocks})")
    if rest := len(strips) - len(shown):
        terminal.say(f"... and {rest:,} more that start or stop; --out has the whole schedule.")
    if steady:
        terminal.say(listing(steady, 10), "On throughout: ")


def show_periods(subject: Subject) -> None:
    """Print a row for each period or, of a long run, for each block of them."""
    replay, long = subject.replay, len(subject.replay.hours) > _MOST_ROWS
    periods = replace(subject.periods, most_blocks=_SUMMED_ROWS if long else _MOST_ROWS)

    def column(
        cell: Callable[[Sequence[HourResult]], str], hours: Sequence[HourResult]
    ) -> list[str]:
        return [cell(hours[start : start + periods.block]) for start in periods.starts]

    def worst(measure: Measure, hours: Sequence[HourResult]) -> list[str]:
        extreme = np.max if measure.sign > 0 else np.min  # NaN, if any period has no value
        return column(lambda block: number(extreme(measure.values(block)), ".3f"), hours)

    hours, (first, *others) = replay.hours, measures(replay)
    formula = replace(first, field="closed_form_nadir_hz")
    # Each column has a rank, and the highest goes first when the terminal is too narrow.
    columns = [
        (0, f"\n{periods.noun.capitalize()}", column(lambda b: str(b[0].hour), hours)),
        (0, "\nTime", column(lambda b: periods.clock(b[0].hour), hours)),
        (0, "\nResult", column(_result, hours)),
        (5, "Inertia\nMW s", column(lambda b: f"{min(h.inertia_mw_s for h in b):,.0f}", hours)),
        (0, _title(first), worst(first, hours)),
        (4, "No limit\nHz", worst(first, subject.baseline.hours) if subject.baseline else []),
        (6, "Formula\nHz", worst(formula, hours) if first.name == "nadir" else []),
        *((2, _title(measure), worst(measure, hours)) for measure in others),
        (3, "Shed\nMW", column(lambda b: number(max(h.shed_mw for h in b) or None, ",.1f"), hours)),
        (0, "Spare\nMW", column(lambda b: number(_tightest(b).spare_mw, "z,.2f"), hours)),
        (0, "Binding\nlimit", column(lambda b: clipped(limit_words(_tightest(b)), 14), hours)),
        (1, "\nContingency", column(_contingency, hours)),
    ]
    columns = [entry for entry in columns if set(entry[2]) - {"", "-"}]
    while (
        _width(columns) > terminal.width()
        and (last := max(reversed(columns), key=lambda c: c[0]))[0]
    ):
        columns.remove(last)
    terminal.say()
    if long:
        terminal.say(
            f"The worst of each {periods.block_text}; --out or --json has every {periods.noun}."
        )
    header = [title for _, title, _ in columns]
    left = [n for n, title in enumerate(header) if title.endswith(("Result", "limit", "ncy"))]
    terminal.table(header, zip(*(cells for *_, cells in columns), strict=True), left)
    terminal.say("(Spare: how much larger the contingency could be before its limit gives way)")


def _width(columns: list[tuple[int, str, list[str]]]) -> int:
    return sum(2 + max(map(len, cells + title.split("\n"))) for _, title, cells in columns) - 2


def _title(measure: Measure) -> str:
    return (
        f"{measure.label.removeprefix('Initial ').removeprefix('Mean ').split()[0]}\n{measure.unit}"
    )


def _result(block: Sequence[HourResult]) -> str:
    tally = Counter(hour.secure for hour in block)
    if tally[False]:
        return "FAILS" if len(block) == 1 else f"{tally[False]} FAIL"
    return "passes" if any(hour.contingency for hour in block) else "untested"


def _tightest(block: Sequence[HourResult]) -> HourResult:
    """One that fails whatever the size of the loss, or else the one with least to spare."""
    return min(
        block,
        key=lambda h: (
            h.secure,
            h.spare_mw if h.spare_mw is not None else np.inf if h.secure else -np.inf,
        ),
    )


def _contingency(block: Sequence[HourResult]) -> str:
    hour = _tightest(block)
    return clipped(hour.binding_contingency or hour.contingency or "", 20)


def show_prices(solution: Solution) -> None:
    """Print the range of each price, if there are any."""
    if not (ranges := price_ranges(solution)):
        return
    terminal.say("\nPrices over the run; --out or --json has every period's.")
    rows = ([clipped(name, 40), *figures] for name, figures in ranges.items())
    terminal.table(["", "Commitment held", "Commitment relaxed"], rows, left=[0])
