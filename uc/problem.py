"""The unit commitment of one case, built once and solved as often as its rows change."""

import functools
import math
import time
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

import linopy
import numpy as np

from sfr import Case, InputError, Schedule
from sfr.arrays import BoolArray, FloatArray
from sfr.errors import NoScheduleError
from uc import infeasibility
from uc.constraints import frequency
from uc.constraints.commitment import add_commitment
from uc.constraints.costs import add_costs
from uc.constraints.frequency import Cover
from uc.constraints.generation import add_generation
from uc.constraints.network import Network
from uc.frame import Expression, Frame
from uc.highs import Basis, OutOfTimeError, Program, Result
from uc.search import search
from uc.solution import DEFAULT_GAP, Solution

_P = ParamSpec("_P")
_R = TypeVar("_R")


def _solving(method: Callable[_P, _R]) -> Callable[_P, _R]:
    """Use linopy's v1 arithmetic without changing it for the caller, and word a time-out."""

    @functools.wraps(method)
    def wrapped(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        with linopy.options as options:
            options.set_value(semantics="v1")
            try:
                return method(*args, **kwargs)
            except OutOfTimeError:
                raise NoScheduleError(
                    "The time limit passed before a schedule was found."
                ) from None

    return wrapped


class Problem:
    """Eqs. (15)-(24) and Appendix A, with room for frequency rows. One time limit spans all solves.

    `least_mw` and `most_mw`, by hour and unit, narrow the dispatch and may be edited in place.
    """

    @_solving
    def __init__(
        self, case: Case, gap: float = DEFAULT_GAP, time_limit_s: float | None = None
    ) -> None:
        if not 0 <= gap < 1:
            raise InputError(f"The gap is {gap:g}, but it must be from 0 to below 1.")
        if time_limit_s is not None and not time_limit_s > 0:
            raise InputError(f"The time limit is {time_limit_s:g} s, but it must be above 0.")
        self.case, self.gap = case, gap
        self._deadline_s = time.monotonic() + (time_limit_s or math.inf)
        self.frame = frame = Frame(case)
        add_costs(frame)
        infeasibility.check_hours(frame)
        add_commitment(frame)
        add_generation(frame)
        self.network = Network(frame)
        frame.model.add_objective(linopy.merge([c.sum() for c in frame.costs], cls=Expression))
        self.least_mw, self.most_mw = np.zeros(case.pmax_mw.shape), case.pmax_mw.copy()
        self._basis = Basis()
        self._credits: list[frequency.Credited] = []

    @_solving
    def set_frequency_rows(self, add: Callable[[Frame], None]) -> None:
        """Replace the frequency rows by those that `add` makes."""
        self.frame.drop(frequency.PREFIX)
        self._credits = []
        add(self.frame)

    @_solving
    def set_covers(self, covers: Iterable[Cover]) -> None:
        """Replace the frequency rows by these. Credits that have not changed are not rebuilt."""
        covers = list(covers)
        kept = len(covers) == len(self._credits) and all(
            cover.has_credits_of(built.cover)
            for cover, built in zip(covers, self._credits, strict=True)
        )
        if not kept:
            self.frame.drop(frequency.PREFIX)
            self._credits = [frequency.Credited(self.frame, cover) for cover in covers]
        for cover, built in zip(covers, self._credits, strict=True):
            built.require(cover)

    @_solving
    def relax(self) -> tuple[FloatArray, FloatArray] | None:
        """The fractional commitment and the dispatch of the LP relaxation, if it is feasible."""
        program, result = self._relaxation()
        if result is None:
            return None
        frame = self.frame
        online = result.values[program.columns(frame.online)]
        return online.clip(0, 1), result.values[program.columns(frame.power)]

    @_solving
    def solve(
        self, start: BoolArray | None = None, *, proof_s: float = math.inf
    ) -> Solution | None:
        """The cheapest schedule within the gap, from the commitment `start`. None if infeasible.

        After `proof_s`, return the best schedule so far, whatever its gap.
        """
        until_s = time.monotonic() + proof_s
        while True:
            program, relaxed = self._relaxation()
            if relaxed is None:
                return None
            online = program.columns(self.frame.online)
            result = search(program, relaxed, self.gap, online, start, until_s - time.monotonic())
            if result is None:
                return None
            solution = self._solution(program, result)
            if not self._overloads(program, result):
                return solution
            start = solution.schedule.online

    @_solving
    def redispatch(self, schedule: Schedule, hours: BoolArray | None = None) -> Solution | None:
        """The cheapest dispatch of a schedule's commitment that changes only `hours`, if any."""

        def solve(program: Program) -> Result | None:
            if hours is not None:
                # A band, as the dispatch was rounded; the rounded values are put back below.
                columns, kept_mw = (
                    program.columns(self.frame.power)[~hours],
                    schedule.power_mw[~hours],
                )
                program.lower[columns] = np.maximum(program.lower[columns], kept_mw - 1e-6)
                program.upper[columns] = np.minimum(program.upper[columns], kept_mw + 1e-6)
            return program.solve(fixed=(program.columns(self.frame.online), schedule.online * 1.0))

        program, result = self._within_lines(solve)
        if result is not None and hours is not None:
            result.values[program.columns(self.frame.power)[~hours]] = schedule.power_mw[~hours]
        return None if result is None else self._solution(program, result)

    @_solving
    def loosen(
        self, kinds: tuple[str, ...], online: BoolArray | None = None
    ) -> tuple[Schedule, dict[str, FloatArray]] | None:
        """The schedule that needs least from the slacks of these `kinds`, and their values.

        Kinds are prefixes of names. Only the last kind counts; the others are free.
        `online` holds the commitment.
        """

        def released() -> dict[str, linopy.Variable]:
            return {
                name: slack for name, slack in self.frame.slacks.items() if name.startswith(kinds)
            }

        def solve(program: Program) -> Result | None:
            # Cost only breaks ties, which keeps the schedule close to one worth running.
            program.cost *= 1e-4 / max(abs(program.cost).max(), 1.0)
            for name, slack in released().items():
                columns = program.columns(slack)
                program.upper[columns] = np.inf
                program.cost[columns] = name.startswith(kinds[-1])
            if online is not None:
                return program.solve(fixed=(program.columns(self.frame.online), online * 1.0))
            return program.solve(gap=0.02, mip_max_stall_nodes=200)

        program, result = self._within_lines(solve)
        if result is None:
            return None
        values = {name: result.values[program.columns(s)] for name, s in released().items()}
        return self._solution(program, result).schedule, values

    def closest(self) -> tuple[Schedule, dict[str, FloatArray]]:
        """The schedule that comes nearest to the frequency rows, and by what they are missed.

        Raises
        ------
        NoScheduleError
            If there is none even without them. It says which hours are short of what.
        """
        found = self.loosen((frequency.PREFIX,))
        if found is None:
            raise infeasibility.explain(self)
        return found

    def _relaxation(self) -> tuple[Program, Result | None]:
        return self._within_lines(lambda program: program.solve(basis=self._basis))

    def _within_lines(
        self, solve: Callable[[Program], Result | None]
    ) -> tuple[Program, Result | None]:
        while True:
            program = Program(self.frame.model, self._deadline_s)
            columns = program.columns(self.frame.power)
            program.lower[columns], program.upper[columns] = self.least_mw, self.most_mw
            result = solve(program)
            if result is None or not self._overloads(program, result):
                return program, result

    def _overloads(self, program: Program, result: Result) -> bool:
        dispatch = (self.frame.power, self.network.curtailed)
        return self.network.watch_overloads(*(result.values[program.columns(v)] for v in dispatch))

    def _solution(self, program: Program, result: Result) -> Solution:
        case, values = self.case, result.values
        online = values[program.columns(self.frame.online)] > 0.5
        power_mw = values[program.columns(self.frame.power)].round(6).clip(0, case.pmax_mw) * online
        schedule = Schedule(case.unit_names, online, power_mw, case.first_hour)
        unused_mwh = curtailed_mwh(case, schedule)
        return Solution(schedule, result.objective, result.gap, curtailed_mwh=unused_mwh)


def curtailed_mwh(case: Case, schedule: Schedule) -> float:
    """The energy that was left unused, of `wind_mw` and of inverters with an hourly maximum."""
    spare_mw = schedule.power_mw.sum(axis=1) + case.wind_mw - case.load_mw
    plants = [unit.kind == "inverter" and unit.name in case.unit_max_mw for unit in case.units]
    unused_mw = (case.pmax_mw - schedule.power_mw)[:, plants]
    return round(float(spare_mw.clip(min=0).sum() * case.wind_curtailment + unused_mw.sum()), 3)
