"""What is reported on. The terminal, the plots and the page all take their words from here."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Self

from verification.checker import cost_parts
from verification.hour import HourResult
from verification.replays import Replay
from verification.report.periods import Periods
from verification.report.text import counted

if TYPE_CHECKING:
    from uc import Solution
    from verification.studies import Study


@dataclass(frozen=True)
class Subject:
    """A study or a replay, seen alike."""

    replay: Replay
    label: str
    study: Study | None = None
    baseline: Replay | None = None  # only where it is another schedule

    @classmethod
    def of(cls, result: Study | Replay) -> Self:
        """The view of either kind of result."""
        if isinstance(result, Replay):
            return cls(result, "Schedule")
        if result.solution is result.baseline:
            return cls(result.replay, "Without limits", result)
        return cls(result.replay, "With limits", result, result.baseline_replay)

    @property
    def runs(self) -> list[tuple[str, Replay]]:
        """Each schedule with its label. The one that is judged comes last."""
        before = [("Without limits", self.baseline)] if self.baseline else []
        return [*before, (self.label, self.replay)]

    @cached_property
    def periods(self) -> Periods:
        """Those that were replayed."""
        return Periods(self.replay.case, self.replay.schedule.hours)

    @property
    def word(self) -> str:
        """The verdict, as a heading."""
        return self.replay.verdict.upper()

    @property
    def summary(self) -> str:
        """The words after the verdict."""
        replay, noun = self.replay, self.periods.noun
        if not replay.secure:
            return self.tally(replay)
        count = len(replay.hours)
        passes = f"all {count:,} {noun}s pass" if count > 1 else f"the one {noun} passes"
        return f"{passes}, but {' and '.join(replay.caveats)}" if replay.caveats else passes

    def tally(self, replay: Replay) -> str:
        """Such as ``3 of 24 hours fail``."""
        failing, count = len(replay.insecure_hours), counted(len(replay.hours), self.periods.noun)
        return f"{failing:,} of {count} fail{'s' * (failing == 1)}"

    @property
    def coverage(self) -> list[str]:
        """A line to stand beside the verdict, if that is on only a part of the case."""
        hours, whole = self.periods.hours, self.replay.case.hours
        part = self.periods.listed(hours)
        return [f"This covers only {part} of the case's {len(whole):,}."] * (hours != whole)

    @property
    def tightest(self) -> HourResult | None:
        """The period with least to spare, if that is known; of an insecure run, one that fails."""
        hours = (hour for hour in self.replay.hours if hour.secure == self.replay.secure)
        known = [hour for hour in hours if hour.spare_mw is not None]
        return min(known, key=lambda hour: hour.spare_mw or 0.0, default=None)

    @property
    def cost_name(self) -> str:
        """What the limits add is the cost of security only if it buys security."""
        return "Cost of security" if self.replay.verdict == "secure" else "Cost of the limits"

    @cached_property
    def cost_parts(self) -> dict[str, tuple[float, float]]:
        """Each part of the cost, without and with limits. Empty if there is no such comparison."""
        if self.baseline is None:
            return {}
        before, after = (cost_parts(run.case, run.schedule) for _, run in self.runs)
        pairs = {name: (before[name], after[name]) for name in after} if before and after else {}
        return {name: pair for name, pair in pairs.items() if any(pair)}

    @property
    def notes(self) -> tuple[str, ...]:
        """What the readers, the solver and the replay assumed, typical values included."""
        if self.study:
            return self.study.notes
        return tuple(dict.fromkeys(self.replay.case.notes + self.replay.notes))


def gap_text(solution: Solution) -> str:
    """How far from the cheapest a schedule may be, and whether that is proven."""
    if not math.isfinite(solution.gap):
        return "gap unknown"
    bound = "a proven bound" if solution.bound_proven else "an estimated bound"
    return f"gap {solution.gap:.2%} to {bound}"


def limit_words(hour: HourResult) -> str:
    """The limit that binds in an hour, as an engineer writes it."""
    return (hour.binding_limit or "").replace("rocof", "RoCoF")
