"""A frame and its frequency requirements as one program, with rows added as they are needed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from sfr import Case, Schedule
from sfr.case.storage import schedule_for
from sfr.support.arrays import BoolArray, IntArray
from uc.constraints.frequency import Credited, Requirement, Rows
from uc.frame import TRACE_MW, Frame, v1_arithmetic
from uc.merit_order import presumed_commitment
from uc.solution import Solution
from uc.solver.matrix import Builder, Dispatch, Program, Result

#: A reward on holding a service, far below any real price, so that what is free is held in full.
_TIE_BREAK = 1e-6


@dataclass(frozen=True, eq=False)
class Built:
    """The frame and the requirements as one program, and where their parts stand in it."""

    program: Program
    at: Dispatch
    service: IntArray | None
    rows: tuple[Rows, ...] = ()

    def dispatch(self, result: Result) -> Dispatch:
        """The values that the frequency rows read."""
        at = self.at
        room = {up: np.where(c >= 0, result.at(c), np.nan) for up, c in at.room.items()}
        return Dispatch(result.at(at.online).clip(0, 1), result.at(at.power), room)


Solved = tuple[Built, Result]


class Formulation:
    """The program of one frame, kept in step with its requirements.

    `least_mw` and `most_mw`, by hour and unit, narrow the dispatch and may be edited in place.
    They are guesses, so no bound rests on them.
    """

    def __init__(self, frame: Frame) -> None:
        self.frame, self.case = frame, frame.case
        self.requirements: list[Requirement] = []
        self.most_mw = np.full(frame.online.shape, np.inf)
        self.least_mw = -self.most_mw
        self._base: Built | None = None
        self._built: Built | None = None
        self._watched: dict[str, BoolArray] = {}
        #: Held wherever the prices bear it out, unless it leaves no schedule.
        self._presumed = presumed_commitment(self.case, frame.must_be_on, frame.may_be_on)

    def set_frequency_rows(self, add: Callable[[Frame], None]) -> None:
        """Add rows to the frame's own model."""
        with v1_arithmetic():
            add(self.frame)
        self._base = self._built = None

    def set_requirements(self, requirements: Iterable[Requirement]) -> None:
        """Replace the requirements by these."""
        self.requirements, self._built = list(requirements), None

    def _build(self) -> Built:
        if self._base is None:
            frame, program = self.frame, Program.of(self.frame.model)
            online, power = program.columns(frame.online), program.columns(frame.power)
            room = dict.fromkeys((True, False), np.full(online.shape, -1))
            room |= {upward: program.columns(variable) for upward, variable in frame.room.items()}
            service = None if frame.service is None else program.columns(frame.service)
            if service is not None:
                program.cost[service[service >= 0]] -= _TIE_BREAK
            self._base = Built(program, Dispatch(online, power, room), service)
        if self._built is None:
            builder, rows = Builder(self._base.program), []
            for rule in self.requirements:
                size = len(self.case.hours), rule.steps[0].shape[1] + len(self.case.units)
                self._watched.setdefault(rule.name, np.zeros(size, dtype=bool))
                credited = Credited(self.frame, rule)
                rows.append(credited.add_to(builder, self._base.at, self._watched[rule.name]))
            self._built = replace(self._base, program=builder.program(), rows=tuple(rows))
        return self._built

    def _with_lazy_rows(
        self, solve: Callable[[Built], Result | None], capped: bool = True
    ) -> Solved | None:
        while True:
            built = self._build()
            if self._presumed is not None:
                held = ~np.isnan(self._presumed)
                program = built.program.fixed(built.at.online[held], self._presumed[held])
                built = replace(built, program=program)
            if capped:
                program = built.program.within(built.at.power, self.least_mw, self.most_mw)
                built = replace(built, program=program)
            if (result := solve(built)) is None:
                return None
            if not self._adds_rows(built, result):
                return built, result

    def _adds_rows(self, built: Built, result: Result) -> bool:
        """Add the rows of any line or contingency that a solution breaks."""
        with v1_arithmetic():
            if any(
                add(lambda v: result.at(built.program.columns(v))) for add in self.frame.lazy_rows
            ):
                self._base = self._built = None
        at, broken_mw = built.dispatch(result), {}
        for rule, rows in zip(self.requirements, built.rows, strict=True):
            over_mw = -rule.slack_mw(self.case, at) - result.at(rows.short)[:, None]
            broken = (over_mw > TRACE_MW) & ~self._watched[rule.name]
            broken_mw[rule] = np.where(broken, over_mw, 0).max(axis=1).sum()
        # Holding the limit that is broken most often holds the others of its direction too.
        for upward in (True, False):
            own = [rule for rule, mw in broken_mw.items() if mw and rule.upward == upward]
            if worst := max(own, key=broken_mw.__getitem__, default=None):
                self._watched[worst.name] |= worst.could_bind(self.case, at)
                self._built = None
        return self._built is None

    def solution(self, built: Built, result: Result) -> Solution:
        """The schedule in a solved program."""
        case, program, at = self.case, built.program, built.at
        online = result.at(at.online) > 0.5
        power_mw = result.at(at.power).round(6).clip(case.pmin_mw.clip(max=0), case.pmax_mw)
        cost, service_mw = float(program.cost @ result.values[: len(program.cost)]), None
        if built.service is not None:
            service_mw = result.at(built.service).round(6).clip(min=0) * online
            cost += _TIE_BREAK * float(service_mw.sum())
        stored = self.frame.stored_after
        charge_mwh = None if stored is None else result.at(program.columns(stored))
        schedule = schedule_for(
            case, online, power_mw * online + 0.0, service_mw, charge_mwh=charge_mwh
        )
        return Solution(schedule, cost, np.nan, curtailed_mwh=curtailed_mwh(case, schedule))


def curtailed_mwh(case: Case, schedule: Schedule) -> float:
    """The energy that was left unused, of `wind_mw` and of inverters with an hourly maximum."""
    spare_mw = schedule.power_mw.sum(axis=1) + case.wind_mw - case.load_mw
    plants = [unit.kind == "inverter" and unit.name in case.unit_max_mw for unit in case.units]
    unused_mw = (case.pmax_mw - schedule.power_mw)[:, plants]
    total_mw = spare_mw.clip(min=0).sum() * case.wind_curtailment + unused_mw.sum()
    return round(float(total_mw) * case.period_h, 3)
