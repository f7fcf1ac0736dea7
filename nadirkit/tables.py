"""The terminal's tables of a run: who runs when, each period's figures, and the prices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from nadirkit import terminal
from nadirkit.terminal import number
from sfr import Case, Schedule
from sfr.errors import listing
from verification.hour import HourResult
from verification.replays import Replay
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
    long = len(subject.replay.hours) > _MOST_ROWS
    periods = replace(subject.periods, most_blocks=_SUMMED_ROWS if long else _MOST_ROWS)

    columns = [column for column in _columns(subject, periods) if set(column.cells) - {"", "-"}]
    for column in sorted(columns, key=lambda column: column.rank)[::-1]:
        if column.rank and not terminal.fits(*_laid_out(columns)):
            columns.remove(column)
    terminal.say()
    if long:
        terminal.say(
            f"The worst of each {periods.block_text}; --out or --json has every {periods.noun}."
        )
    terminal.table(*_laid_out(columns), left=[n for n, c in enumerate(columns) if c.words])
    terminal.say("(Spare: how much larger the contingency could be before its limit gives way)")


class _Column(NamedTuple):
    title: str
    cells: list[str]
    rank: int = 0  # the highest goes first if the terminal is too narrow, and 0 never does
    words: bool = False


def _laid_out(columns: list[_Column]) -> tuple[list[str], list[Sequence[str]]]:
    return [c.title for c in columns], list(zip(*(c.cells for c in columns), strict=True))


def _columns(subject: Subject, periods: Periods) -> Iterator[_Column]:
    def split(replay: Replay) -> list[Sequence[HourResult]]:
        return [replay.hours[start : start + periods.block] for start in periods.starts]

    def worst(measure: Measure, replay: Replay = subject.replay) -> list[str]:
        extreme = np.max if measure.sign > 0 else np.min  # NaN, if any period has no value
        return [number(float(extreme(measure.values(block))), ".3f") for block in split(replay)]

    blocks, (first, *others) = split(subject.replay), measures(subject.replay)
    yield _Column(f"\n{periods.noun.capitalize()}", [str(block[0].hour) for block in blocks])
    yield _Column("\nTime", [periods.clock(block[0].hour) for block in blocks])
    yield _Column("\nResult", list(map(_result, blocks)), words=True)
    yield _Column("Inertia\nMW s", [f"{min(h.inertia_mw_s for h in b):,.0f}" for b in blocks], 5)
    yield _Column(_title(first), worst(first))
    if subject.baseline:
        yield _Column("No limit\nHz", worst(first, subject.baseline), 4)
    if first.name == "nadir":
        yield _Column("Formula\nHz", worst(replace(first, field="closed_form_nadir_hz")), 6)
    yield from (_Column(_title(measure), worst(measure), 2) for measure in others)
    shed_mw = (max(hour.shed_mw for hour in block) or None for block in blocks)
    yield _Column("Shed\nMW", [number(mw, ",.1f") for mw in shed_mw], 3)
    tightest = [min(block, key=_tightness) for block in blocks]
    yield _Column("Spare\nMW", [number(hour.spare_mw, "z,.2f") for hour in tightest])
    yield _Column("Binding\nlimit", [clipped(limit_words(h), 19) for h in tightest], words=True)
    causes = (hour.binding_contingency or hour.contingency or "" for hour in tightest)
    yield _Column("\nContingency", [clipped(cause, 20) for cause in causes], 1, words=True)


def _title(measure: Measure) -> str:
    name = "RoCoF" if measure.name == "RoCoF" else measure.label.split()[0]
    return f"{name}\n{measure.unit}"


def _result(block: Sequence[HourResult]) -> str:
    if failing := sum(not hour.secure for hour in block):
        return "FAILS" if len(block) == 1 else f"{failing} FAIL"
    return "passes" if any(hour.contingency for hour in block) else "untested"


def _tightness(hour: HourResult) -> tuple[bool, float]:
    """Least for a period that fails whatever the size of the loss; then by what it has to spare."""
    unknown_mw = np.inf if hour.secure else -np.inf
    return hour.secure, unknown_mw if hour.spare_mw is None else hour.spare_mw


def show_prices(solution: Solution) -> None:
    """Print the range of each price, if there are any."""
    if not (ranges := price_ranges(solution)):
        return
    terminal.say("\nPrices over the run; --out or --json has every period's.")
    rows = ([clipped(name, 40), *figures] for name, figures in ranges.items())
    terminal.table(["", "Commitment held", "Commitment relaxed"], rows, left=[0])
