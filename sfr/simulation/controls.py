"""The governors of many runs, side by side."""

from collections.abc import Callable, Sequence

import numpy as np

from sfr.governors import GOVERNORS, Governor
from sfr.governors.base import clamp
from sfr.simulation.initial_state import InitialState
from sfr.support.arrays import FloatArray


class Controls:
    """Arrays with one row a slot and one column a run.

    Each governor model has a block of slots, as many as the run that needs most. Rotors come
    before inverters. `unit` names the unit in each slot, and is -1 where a run leaves it empty.
    """

    def __init__(self, initials: Sequence[InitialState]) -> None:
        self._initials = list(dict.fromkeys(initials))
        place = {initial: index for index, initial in enumerate(self._initials)}
        self._initial_of_run = np.array([place[initial] for initial in initials])
        order = [None, *sorted(GOVERNORS, key=lambda model: model == "inverter")]
        sizes = {
            m: max(len(initial.groups.get(m, ())) for initial in self._initials) for m in order
        }
        self._unit = np.full((sum(sizes.values()), len(self._initials)), -1)
        blocks, first = {}, 0
        for model, size in sizes.items():
            for column, initial in enumerate(self._initials):
                members = initial.groups.get(model, [])
                self._unit[first : first + len(members), column] = members
            if model and size:
                blocks[model] = slice(first, first + size)
            first += size
        self.unit = self._unit[:, self._initial_of_run]
        self.rotors = first - sizes["inverter"]

        self.rating_mva = self.gather(lambda initial: initial.rating_mva)
        self.output_mw = self.gather(lambda initial: initial.point.power_mw)
        self._deadband_pu = self.gather(lambda initial: initial.deadband_pu)
        self._has_deadband = self._deadband_pu.any()
        self._governors: list[tuple[Governor, slice, slice]] = []
        self.states = 0
        for model, slots in blocks.items():
            count = GOVERNORS[model].states * (slots.stop - slots.start)
            rows = slice(self.states, self.states + count)
            self._governors.append((self._build(model, slots), slots, rows))
            self.states += count

    def gather(
        self, values: Callable[[InitialState], FloatArray], empty: float = 0.0
    ) -> FloatArray:
        """Arrange each initial state's values by unit into slots."""
        table = np.stack(
            [values(p)[u] for p, u in zip(self._initials, self._unit.T, strict=True)], 1
        )
        return np.take(np.where(self._unit >= 0, table, empty), self._initial_of_run, axis=1)

    def _build(self, model: str, slots: slice) -> Governor:
        # An empty slot borrows a real unit's settings, so that its arithmetic stays finite.
        spare = next(p.settings[p.groups[model][0]] for p in self._initials if model in p.groups)
        table = np.array(
            [
                [list(initial.settings.get(index, spare).values()) for index in column.tolist()]
                for initial, column in zip(self._initials, self._unit[slots].T, strict=True)
            ]
        )
        setting = dict(zip(spare, np.take(table.T, self._initial_of_run, axis=2), strict=True))
        present = self.unit[slots] >= 0
        rating_mva = np.where(present, self.rating_mva[slots], 1.0)
        return GOVERNORS[model](
            setting,
            np.where(present, self.output_mw[slots] / rating_mva, 0.5),
            -self.gather(lambda initial: initial.footroom_mw)[slots] / rating_mva,
            self.gather(lambda initial: initial.headroom_mw)[slots] / rating_mva,
        )

    def _error_pu(self, speed_pu: FloatArray) -> FloatArray:
        if self._has_deadband:
            return clamp(speed_pu, -self._deadband_pu, self._deadband_pu) - speed_pu
        return -speed_pu

    def respond(self, speed_pu: FloatArray, state: FloatArray, rate: FloatArray) -> FloatArray:
        """Each slot's change of power in MW. The states' derivatives go into `rate`."""
        error_pu, power_pu = self._error_pu(speed_pu), np.zeros(speed_pu.shape)
        for governor, slots, rows in self._governors:
            shape = (governor.states, slots.stop - slots.start, speed_pu.shape[1])
            power_pu[slots] = governor.respond(
                error_pu[slots],
                speed_pu[slots],
                state[rows].reshape(shape),
                rate[rows].reshape(shape),
            )
        power_pu *= self.rating_mva
        return power_pu

    def steady(self, speed_pu: FloatArray) -> FloatArray:
        """Each slot's change of power in MW, once each run's speed has lasted for ever."""
        speed_pu = np.broadcast_to(speed_pu, self.unit.shape)
        error_pu, power_pu = self._error_pu(speed_pu), np.zeros(speed_pu.shape)
        for governor, slots, _ in self._governors:
            power_pu[slots] = governor.steady(error_pu[slots], speed_pu[slots])
        return power_pu * self.rating_mva
