"""Scheduling a pole slip away, by narrowing one unit's output in that hour."""

from collections.abc import Sequence

from sfr import Schedule, Trip
from sfr.errors import spans
from uc.problem import Problem
from verification.hour import Trials

#: Each slip moves the unit by this share of its Pmax, and by more each time that it recurs.
_STRIDE = 0.04


class SlipCaps:
    """The bounds that pole slips have put on the dispatch."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        #: (row of the hour, unit): the machine that slipped, and how often.
        self._moves: dict[tuple[int, int], tuple[str, int]] = {}

    def tighten(self, schedule: Schedule, trials: Sequence[Trials]) -> None:
        """Cap each machine that ran ahead of the rest.

        One that fell behind was drawing too much over the network. That is eased by a smaller
        trip or, after a step, by more of its own output.
        """
        problem, case = self._problem, self._problem.case
        moves: dict[tuple[int, int], tuple[str, bool]] = {}
        for row, tried in enumerate(trials):
            for contingency, response in tried:
                for name in response.slipped:
                    event, ahead = contingency.event, bool(response.slipped_ahead)
                    moved = event.unit if isinstance(event, Trip) and not ahead else name
                    moves[row, case.unit_index(moved)] = name, ahead or moved != name
        for place, (name, lower) in moves.items():
            count = self._moves.get(place, (name, 0))[1] + 1
            self._moves[place] = name, count
            stride_mw = _STRIDE * (1 + count // 3) * case.units[place[1]].pmax_mw
            power_mw = schedule.power_mw[place]
            if lower:
                problem.most_mw[place] = max(power_mw - stride_mw, 0)
            else:
                problem.least_mw[place] = min(power_mw + stride_mw, case.pmax_mw[place])
            problem.least_mw[place] = min(problem.least_mw[place], problem.most_mw[place])

    def notes(self, schedule: Schedule) -> tuple[str, ...]:
        """Say which units were held back, when and why."""
        problem, case = self._problem, self._problem.case
        groups: dict[tuple[int, str, bool], dict[int, float]] = {}
        for (row, unit), (name, _) in sorted(self._moves.items()):
            capped = not problem.least_mw[row, unit]
            bound_mw = (problem.most_mw if capped else problem.least_mw)[row, unit]
            groups.setdefault((unit, name, capped), {})[schedule.hours[row]] = bound_mw
        notes = []
        for (unit, name, capped), bounds_mw in groups.items():
            ends = dict.fromkeys(f"{pick(bounds_mw.values()):.0f}" for pick in (min, max))
            notes.append(
                f"{case.unit_names[unit]} is {'capped at' if capped else 'held above'} "
                f"{' to '.join(ends)} MW in hours {spans(bounds_mw)}, "
                f"because the replay found a pole slip of {name}."
            )
        return tuple(notes)
