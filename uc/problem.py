"""The unit commitment of one case, built once and solved as often as its rows change."""

import functools
import math
import time
from collections.abc import Callable, Iterable
from typing import ParamSpec, TypeVar

import linopy
import numpy as np

from sfr import Case, Schedule
from sfr.errors import NoScheduleError
from sfr.support.arrays import BoolArray, FloatArray
from uc.constraints import frequency
from uc.constraints.frequency import Requirement
from uc.frame import Frame, v1_arithmetic
from uc.options import SolveOptions
from uc.solution import Solution
from uc.solver.highs import Basis, OutOfTimeError, Program, Result
from uc.solver.search import search

_P = ParamSpec("_P")
_R = TypeVar("_R")


def _solving(method: Callable[_P, _R]) -> Callable[_P, _R]:
    """Use linopy's v1 arithmetic without changing it for the caller, and word a time-out."""

    @functools.wraps(method)
    def wrapped(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        try:
            with v1_arithmetic():
                return method(*args, **kwargs)
        except OutOfTimeError:
            raise NoScheduleError("The time limit passed before a schedule was found.") from None

    return wrapped


class Problem:
    """Any frame, with room for frequency rows. One time limit spans all solves.

    `least_mw` and `most_mw`, by hour and unit, narrow the dispatch and may be edited in place.
    """

    def __init__(self, frame: Frame, options: SolveOptions) -> None:
        self.frame, self.case, self.gap = frame, frame.case, options.gap
        case = frame.case
        self._deadline_s = time.monotonic() + (options.time_limit_s or math.inf)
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
    def set_requirements(self, requirements: Iterable[Requirement]) -> None:
        """Replace the frequency rows by these. Credits that have not changed are not rebuilt."""
        requirements = list(requirements)
        kept = len(requirements) == len(self._credits) and all(
            requirement.has_credits_of(built.requirement)
            for requirement, built in zip(requirements, self._credits, strict=True)
        )
        if not kept:
            self.frame.drop(frequency.PREFIX)
            self._credits = [
                frequency.Credited(self.frame, requirement) for requirement in requirements
            ]
        for requirement, built in zip(requirements, self._credits, strict=True):
            built.require(requirement)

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
            if not self._adds_rows(program, result):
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

        program, result = self._with_lazy_rows(solve)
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
            slacks = self.frame.slacks
            return {name: slacks[name].variable for name in slacks if name.startswith(kinds)}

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

        program, result = self._with_lazy_rows(solve)
        if result is None:
            return None
        values = {name: result.values[program.columns(s)] for name, s in released().items()}
        return self._solution(program, result).schedule, values

    def _relaxation(self) -> tuple[Program, Result | None]:
        return self._with_lazy_rows(lambda program: program.solve(basis=self._basis))

    def _with_lazy_rows(
        self, solve: Callable[[Program], Result | None]
    ) -> tuple[Program, Result | None]:
        while True:
            program = Program(self.frame.model, self._deadline_s)
            columns = program.columns(self.frame.power)
            program.lower[columns], program.upper[columns] = self.least_mw, self.most_mw
            result = solve(program)
            if result is None or not self._adds_rows(program, result):
                return program, result

    def _adds_rows(self, program: Program, result: Result) -> bool:
        def values(variable: linopy.Variable) -> FloatArray:
            return result.values[program.columns(variable)]

        return any(add(values) for add in self.frame.lazy_rows)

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
