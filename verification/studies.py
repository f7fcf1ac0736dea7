"""The main job: schedule without and with frequency limits, and replay every hour of both."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from sfr import Case
from sfr.errors import spans
from sfr.physics import DEFAULT_LOADS, Loads, Physics
from sfr.support.display import Displayed
from sfr.support.progress import Progress, prefixed, quiet
from uc import Solution
from uc.options import DEFAULT_GAP, DEFAULT_PIECES, Method, SolveOptions
from uc.solver.deadline import ABANDONED, Deadline, check_abandoned
from verification.horizon.rolling import LOOKAHEAD_H, Horizon
from verification.replays import Replay, require_replayable, run_replay
from verification.scheduling import solve_case

if TYPE_CHECKING:
    import pandas as pd

#: The share of a time limit after which the schedule without limits is taken as it stands.
_BASELINE, _NONE_ALONE = 0.15, 0.6
#: About how many times as long a replay takes with the search for `spare_mw`.
_SPARE_COSTS = 2.0
_T = TypeVar("_T")


@dataclass(frozen=True, eq=False, repr=False)
class Study(Displayed):
    """A schedule under frequency limits beside the cheapest without them, each with its replay."""

    solution: Solution
    replay: Replay
    baseline: Solution
    baseline_replay: Replay

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Study of {self.replay.case.name!r}", {
            "verdict": self.verdict,
            "method": self.solution.method,
            "cost": self.solution.cost,
            "cost_of_security": self.cost_of_security,
            "hours": len(self.replay.hours),
            "insecure_hours": spans(self.replay.insecure_hours) or None,
        }

    @property
    def verdict(self) -> str:
        """``secure``, ``not proven`` or ``insecure``, of the limited schedule."""
        return self.replay.verdict

    @property
    def secure(self) -> bool:
        """Whether every hour of the limited schedule passed its replay."""
        return self.replay.secure

    @property
    def cost_of_security(self) -> float:
        """What the frequency limits add to the cost."""
        return self.solution.cost - self.baseline.cost

    @property
    def cost_of_security_percent(self) -> float | None:
        """The same against the baseline's cost; None if that is zero."""
        return 100 * self.cost_of_security / abs(self.baseline.cost) if self.baseline.cost else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed, in reading the case, in scheduling and in the replay."""
        return tuple(
            dict.fromkeys(self.replay.case.notes + self.solution.notes + self.replay.notes)
        )

    def records(self) -> list[dict[str, object]]:
        """Each hour's result as plain values, with the baseline's and the units that were added."""
        names = np.array(self.solution.schedule.units)
        added = self.solution.schedule.online & ~self.baseline.schedule.online
        hours = zip(self.replay.records(), self.baseline_replay.hours, added, strict=True)
        records = [
            record
            | {
                "units_added": tuple(names[extra].tolist()),
                "baseline_nadir_hz": baseline.nadir_hz,
                "baseline_secure": baseline.secure,
            }
            for record, baseline, extra in hours
        ]
        for key in ("prices", "relaxed_prices"):
            if (prices := getattr(self.solution, key)) is not None:
                for record, own in zip(records, prices.records(), strict=True):
                    record[key] = own
        return records

    def to_frame(self) -> pd.DataFrame:
        """One row an hour."""
        import pandas as pd

        return pd.DataFrame(self.records())

    def by_period(self) -> pd.DataFrame:
        """`to_frame`, indexed by time or else by hour."""
        index = self.replay.by_period().index
        return self.to_frame().set_axis(index).drop(columns=index.name, errors="ignore")


def study(
    case: Case,
    method: Method = "secure",
    *,
    gap: float = DEFAULT_GAP,
    time_limit_s: float | None = None,
    valve_limits: bool = True,
    loads: Loads = DEFAULT_LOADS,
    pieces: int = DEFAULT_PIECES,
    solver: str = "highs",
    prices: bool = False,
    window_h: int | None = None,
    lookahead_h: int = LOOKAHEAD_H,
    checkpoints: str | PathLike[str] | None = None,
    resume: bool = False,
    executor: Executor | None = None,
    progress: Progress = quiet,
) -> Study:
    """Schedule by `method` and by ``"none"``, and replay both.

    The arguments are those of `schedule` and of `replay`.

    Examples
    --------
    >>> import sfr
    >>> result = study(sfr.load_case("six-bus"), "linear")
    >>> round(result.cost_of_security), len(result.replay.insecure_hours)
    (7355, 14)
    """
    options = SolveOptions(method, gap, time_limit_s, pieces, solver, prices)
    horizon = Horizon(window_h, lookahead_h, checkpoints, resume)
    physics = Physics(valve_limits, loads)
    deadline = Deadline.after(time_limit_s)
    require_replayable(case)
    saved = horizon.saved_windows(case, options, physics)

    def scheduled(options: SolveOptions, deadline: Deadline) -> Solution:
        return solve_case(case, options, physics, horizon, saved, shown, deadline)

    def replayed(solved: Solution, spare: bool = True) -> Replay:
        own = prefixed(shown, solved.method)
        return run_replay(case, solved.schedule, physics, executor, own, spare=spare)

    def shown(message: str) -> None:
        check_abandoned()
        progress(message)

    def without_limits() -> tuple[Solution, Replay, float]:
        unlimited = replace(options, method="none", prices=False)
        baseline = scheduled(unlimited, deadline.share(_BASELINE))
        began_s = time.monotonic()
        return baseline, replayed(baseline, spare=False), time.monotonic() - began_s

    if method == "none":
        baseline = scheduled(options, deadline.share(_NONE_ALONE))
        result = replayed(baseline)
        return Study(baseline, result, baseline, result)
    with _on_second_core(without_limits) as beside:
        # The first replay shows how long the last one will take.
        left = deadline.sparing(_SPARE_COSTS * beside.result()[2]) if deadline.is_set else deadline
        solution = scheduled(options, left)
        return Study(solution, replayed(solution), *beside.result()[:2])


@contextmanager
def _on_second_core(job: Callable[[], _T]) -> Iterator[Future[_T]]:
    """Run a job in a thread, and stop it if the block is left before it ends."""
    abandoned = threading.Event()
    with ThreadPoolExecutor(1, initializer=ABANDONED.set, initargs=(abandoned,)) as pool:
        try:
            yield pool.submit(job)
        finally:
            abandoned.set()
