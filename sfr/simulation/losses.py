"""Loads that keep their power: what the units must find as the network's losses move."""

from collections.abc import Iterator, Sequence

import numpy as np

from sfr.simulation.after_event import Changes
from sfr.simulation.initial_state import InitialState, Run
from sfr.simulation.timeline import Timeline
from sfr.support.arrays import BoolArray, FloatArray, IntArray


class Losses:
    """The loss formulas of many runs. Rows are the slots and then the loads; columns are runs.

    A power flow after each event gives the whole shortfall with the rotors sharing it by inertia.
    The swings, the governors and the load's damping then shift power away from that flow.
    """

    def __init__(self, runs: Sequence[Run], width: int, unit: IntArray) -> None:
        self.runs, self.width, self.unit = runs, width, unit
        rows, count = len(unit) + 1, len(runs)
        self.event_mw = np.zeros(count)
        self._slope, self._share, self._work = np.zeros((3, rows, count))
        self._curvature = np.zeros((count // width, rows, rows))
        self._places: dict[InitialState, tuple[IntArray, IntArray]] = {}
        for column in range(0, count, width):
            initial = runs[column].initial
            slots = np.flatnonzero(unit[:, column] >= 0)
            order = np.searchsorted(initial.leaders, unit[slots, column])
            slots, order = self._places[initial] = np.append(slots, -1), np.append(order, -1)
            curvature = initial.after_event.curvature[np.ix_(order, order)]
            self._curvature[column // width][np.ix_(slots, slots)] = curvature

    def _by_hour(
        self, columns: IntArray, timelines: Sequence[Timeline]
    ) -> Iterator[tuple[InitialState, IntArray, Changes]]:
        hours: dict[InitialState, list[int]] = {}
        for column in columns.tolist():
            hours.setdefault(self.runs[column].initial, []).append(column)
        for initial, members in hours.items():
            running = np.repeat(initial.point.online[:, None], len(members), axis=1)
            for place, column in enumerate(members):
                running[list(timelines[column].tripped), place] = False
            load_mw = np.array([timelines[column].step_mw for column in members])
            yield initial, np.array(members), Changes(load_mw, running, np.zeros(running.shape))

    def disturb(
        self, columns: IntArray, timelines: Sequence[Timeline], inertia_share: FloatArray
    ) -> BoolArray:
        """Solve these runs' flows anew. Returns, for every run, whether it has just failed."""
        self._share[:-1] = inertia_share
        failed = np.zeros(len(self.runs), dtype=bool)
        for initial, members, changes in self._by_hour(columns, timelines):
            event_mw, slope = initial.after_event.first_seconds(changes)
            failed[members] = np.isnan(event_mw)
            stated_mw = [timelines[column].lost_mw for column in members]
            self.event_mw[members] = np.where(failed[members], stated_mw, event_mw)
            slots, order = self._places[initial]
            self._slope[slots[:, None], members] = slope[order]
        return failed

    def shortfall_mw(
        self, drawn_mw: FloatArray, given_mw: FloatArray, relief_mw: FloatArray
    ) -> FloatArray:
        """The events' MW and all added losses.

        The network gets `drawn_mw` from the rotors, `given_mw` from the other slots, and
        `relief_mw` from the loads.
        """
        shift_mw = np.concatenate([drawn_mw, given_mw[len(drawn_mw) :], relief_mw[None]])
        shift_mw -= self._share * shift_mw.sum(axis=0)
        shape = (len(shift_mw), -1, self.width)
        np.matmul(
            self._curvature,
            shift_mw.reshape(shape).swapaxes(0, 1),
            out=self._work.reshape(shape).swapaxes(0, 1),
        )
        self._work += self._slope
        return self.event_mw + np.einsum("ij,ij->j", self._work, shift_mw)

    def carried(
        self,
        columns: IntArray,
        timelines: Sequence[Timeline],
        given_mw: FloatArray,
        relief_mw: FloatArray,
    ) -> BoolArray:
        """For every run, whether it is one of `columns` and these powers have a flow."""
        carried = np.zeros(len(self.runs), dtype=bool)
        for initial, members, changes in self._by_hour(columns, timelines):
            slots = self._places[initial][0][:-1]
            changes.power_mw[self.unit[slots, members[0]]] = given_mw[slots[:, None], members]
            changes.load_mw[:] -= relief_mw[members]
            carried[members] = initial.after_event.carries(changes)
        return carried
