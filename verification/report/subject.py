"""What is reported on, and the verdict on it."""

from dataclasses import dataclass
from typing import Literal, Self

from verification.replays import Replay
from verification.report.text import counted
from verification.studies import Study


@dataclass(frozen=True)
class Verdict:
    """A pass that rests on a kind model, or on a schedule that cannot be run, is qualified."""

    level: Literal["secure", "qualified", "insecure"]
    word: str
    summary: str
    caveats: tuple[str, ...]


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

    @property
    def verdict(self) -> Verdict:
        """The verdict on the schedule that is judged."""
        replay = self.replay
        count, failing = len(replay.hours), len(replay.insecure_hours)
        caveats = _caveats(replay)
        words = tuple(caveats.values())
        if failing:
            summary = f"{failing:,} of {counted(count, 'hour')} fail{'s' * (failing == 1)}"
            return Verdict("insecure", "INSECURE", summary, words)
        summary = f"all {count:,} hours pass" if count > 1 else "the one hour passes"
        if caveats:
            summary += f", but {' and '.join(caveats)}"
            return Verdict("qualified", "NOT PROVEN", summary, words)
        return Verdict("secure", "SECURE", summary, words)


def _caveats(replay: Replay) -> dict[str, str]:
    """Why a pass would prove too little: a phrase for the headline, and the reason in full."""
    found = {}
    if not replay.valve_limits:
        found["without valve limits"] = (
            "Replayed without valve limits: governors were free to pass Pmax, so a unit with no "
            "headroom still responded. Real frequency can fall much further."
        )
    if replay.loads == "impedance" and replay.case.lines:
        found["with impedance loads"] = (
            "Replayed with impedance loads: they ease as voltage sags, so less than the stated "
            "loss may have reached the machines."
        )
    if replay.violations:
        found["with broken operating rules"] = (
            f"The schedule breaks its operating rules in {counted(len(replay.violations), 'place')}"
            ", so it may not be possible to run it as it was replayed."
        )
    if untested := sum(hour.secure and hour.contingency is None for hour in replay.hours):
        found["with untested hours"] = (
            f"In {counted(untested, 'hour')} no contingency applied, so nothing was simulated."
        )
    return found
