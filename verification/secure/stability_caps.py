"""Scheduling a pole slip or a failed power flow away, by narrowing one unit's output."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import diags_array
from scipy.sparse.linalg import spsolve

from sfr import OperatingPoint, Schedule, Trip
from sfr.errors import spans
from sfr.simulation.newton import admittance_mva
from sfr.support.arrays import FloatArray
from uc.problem import Problem
from verification.secure.calibration import Results

#: Each fault moves the unit by this share of its Pmax, and by more each time that it recurs.
_STRIDE = 0.04
_MOST_RETREATS = 4
_MOST_RELAXATIONS = 1


class StabilityCaps:
    """The bounds that the network's faults have put on the dispatch."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: (row of the hour, unit): what the replay found, and how often.
        self._moves: dict[tuple[int, int], tuple[str, int]] = {}
        #: The last strides: whether each is a cap, and the output at which the fault came.
        self._latest: dict[tuple[int, int], tuple[bool, float]] = {}
        self._failed: dict[tuple[int, int], tuple[bool, float]] = {}
        self._retreats = self._relaxations = 0

    def tighten(self, points: Sequence[OperatingPoint], results: Results) -> None:
        """Cap each machine that ran ahead of the rest.

        One that fell behind was drawing too much over the network. That is eased by a smaller
        trip or, after a step, by more of its own output. So is a power flow that fails.
        """
        problem, case = self._problem, self._problem.case
        moves: dict[tuple[int, int], tuple[str, bool]] = {}
        for row, tried in enumerate(results):
            for result in tried:
                response = result.response
                for name in response.slipped:
                    event, ahead = result.contingency.event, bool(response.slipped_ahead)
                    moved = event.unit if isinstance(event, Trip) and not ahead else name
                    cause = f"a pole slip of {name}"
                    moves[row, case.unit_index(moved)] = cause, ahead or moved != name
            if any(result.response.outcome == "no power flow" for result in tried):
                power_mw = points[row].power_mw
                able = problem.frame.may_be_on[row] & (
                    power_mw < np.minimum(problem.most_mw, case.pmax_mw)[row] - 1e-3
                )
                if (able := able & [unit.synchronous for unit in case.units]).any():
                    unit = int(np.where(able, _angles_rad(points[row]), np.inf).argmin())
                    moves[row, unit] = "no power flow", False
        if moves:
            self._latest = {}
        for place, (cause, lower) in moves.items():
            count = self._moves.get(place, (cause, 0))[1] + 1
            self._moves[place] = cause, count
            stride_mw = _STRIDE * (1 + count // 3) * case.units[place[1]].pmax_mw
            at_mw = float(points[place[0]].power_mw[place[1]])
            self._latest[place] = self._failed[place] = lower, at_mw
            if lower:
                # Pmin is tried before the unit is driven off.
                least_mw = case.pmin_mw[place] * (at_mw > case.pmin_mw[place] + 1e-3)
                problem.most_mw[place] = max(at_mw - stride_mw, least_mw)
            else:
                problem.least_mw[place] = min(at_mw + stride_mw, case.pmax_mw[place])
            problem.least_mw[place] = min(problem.least_mw[place], problem.most_mw[place])

    def retreat(self) -> bool:
        """Halve the last strides, which left no schedule. False once that is no use."""
        self._retreats += 1
        for place, (lower, at_mw) in self._latest.items():
            bound_mw = self._problem.most_mw if lower else self._problem.least_mw
            bound_mw[place] = (bound_mw[place] + at_mw) / 2
        return bool(self._latest) and self._retreats <= _MOST_RETREATS

    def relax(self, schedule: Schedule) -> bool:
        """Move each bound that a secure schedule rests on halfway back. False once that is done."""
        self._relaxations += 1
        moved = False
        for place, (lower, at_mw) in self._failed.items():
            bound_mw = self._problem.most_mw if lower else self._problem.least_mw
            if (
                self._relaxations <= _MOST_RELAXATIONS
                and abs(schedule.power_mw[place] - bound_mw[place]) < 1e-3
            ):
                bound_mw[place], moved = (bound_mw[place] + at_mw) / 2, True
        return moved

    def notes(self, schedule: Schedule) -> tuple[str, ...]:
        """Say which units were held back, when and why."""
        problem, case = self._problem, self._problem.case
        groups: dict[tuple[int, str, bool], dict[int, float]] = {}
        for (row, unit), (cause, _) in sorted(self._moves.items()):
            capped = np.isinf(problem.least_mw[row, unit])
            bound_mw = (problem.most_mw if capped else problem.least_mw)[row, unit]
            groups.setdefault((unit, cause, capped), {})[schedule.hours[row]] = bound_mw
        notes = []
        for (unit, cause, capped), bounds_mw in groups.items():
            ends = dict.fromkeys(f"{pick(bounds_mw.values()):.0f}" for pick in (min, max))
            notes.append(
                f"{case.unit_names[unit]} is {'capped at' if capped else 'held above'} "
                f"{' to '.join(ends)} MW in hours {spans(bounds_mw)}, "
                f"because the replay found {cause}."
            )
        return tuple(notes)


def _angles_rad(point: OperatingPoint) -> FloatArray:
    """Roughly, the angle at each unit's bus. It is lowest where most is drawn from afar."""
    case = point.case
    injected_mw = np.bincount(case.unit_bus, point.power_mw, len(case.buses))
    injected_mw += case.bus_share * point.wind_mw - case.load_by_bus_mw(point.hour)
    ties = abs(admittance_mva(case))
    laplacian = (diags_array(ties.sum(axis=1)) - ties).tocsc()
    return np.r_[0, spsolve(laplacian[1:, 1:], injected_mw[1:])][case.unit_bus]
