"""The governors of many runs, side by side."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sfr.governors import GOVERNORS, Governor
from sfr.governors.base import clamp
from sfr.governors.switched import Switched
from sfr.simulation.initial_state import Block, InitialState
from sfr.support.arrays import FloatArray

_BLOCKS: list[Block] = [(model, rotor) for rotor in (True, False) for model in (None, *GOVERNORS)]


class Bank(NamedTuple):
    """One model's governors, with their slots and the rows of their states."""

    model: str
    governor: Governor
    slots: slice
    rows: slice


class Controls:
    """Arrays with one row a slot and one column a run.

    Each governor model has a block of slots, as many as the run that needs most. Rotors come
    before the rest. `unit` names the unit in each slot, and is -1 where a run leaves it empty.
    """

    def __init__(self, initials: Sequence[InitialState]) -> None:
        self._initials = list(dict.fromkeys(initials))
        place = {initial: index for index, initial in enumerate(self._initials)}
        self._initial_of_run = np.array([place[initial] for initial in initials])
        used = {block for initial in self._initials for block in initial.groups}
        sizes = {
            block: max(len(initial.groups.get(block, ())) for initial in self._initials)
            for block in _BLOCKS
            if block in used
        }
        self._unit = np.full((sum(sizes.values()), len(self._initials)), -1)
        blocks, first = {}, 0
        for block, size in sizes.items():
            for column, initial in enumerate(self._initials):
                members = initial.groups.get(block, [])
                self._unit[first : first + len(members), column] = members
            blocks[block] = slice(first, first + size)
            first += size
        self.unit = self._unit[:, self._initial_of_run]
        self.rotors = sum(size for (_, rotor), size in sizes.items() if rotor)

        self.base_mva = self.gather(lambda initial: initial.pooled(initial.units.base_mva))
        self.output_pu = self.gather(lambda initial: initial.output_pu, empty=0.5)
        self.floor_pu = self.gather(lambda initial: initial.floor_pu)
        self.ceiling_pu = self.gather(lambda initial: initial.ceiling_pu)
        self._deadband_pu = self.gather(lambda initial: initial.units.deadband_pu)
        self._has_deadband = self._deadband_pu.any()
        self.can_hunt = self.gather(lambda initial: 1.0 * initial.units.can_hunt).any(axis=0)
        rate_limits = self.gather(lambda initial: initial.units.rate_limit_pu_per_s, np.inf)
        self.rate_limit_pu_per_s = rate_limits.min(axis=0)
        self.banks: list[Bank] = []
        self.states = 0
        for block, slots in blocks.items():
            if model := block[0]:
                count = GOVERNORS[model].states * (slots.stop - slots.start)
                rows = slice(self.states, self.states + count)
                self.banks.append(Bank(model, self._build(model, block, slots), slots, rows))
                self.states += count

    def gather(
        self, values: Callable[[InitialState], FloatArray], empty: float = 0.0
    ) -> FloatArray:
        """Arrange each initial state's values by unit into slots."""
        table = np.stack(
            [values(p)[u] for p, u in zip(self._initials, self._unit.T, strict=True)], 1
        )
        return np.take(np.where(self._unit >= 0, table, empty), self._initial_of_run, axis=1)

    def _build(self, model: str, block: Block, slots: slice) -> Governor:
        # An empty slot borrows a real unit's settings, so that its arithmetic stays finite.
        spare = next(
            p.units.settings[p.groups[block][0]] for p in self._initials if block in p.groups
        )
        table = np.array(
            [
                [[*p.units.settings.get(i, spare).values(), p.nominal_hz] for i in column.tolist()]
                for p, column in zip(self._initials, self._unit[slots].T, strict=True)
            ]
        )
        values = np.take(table.T, self._initial_of_run, axis=2)
        setting = dict(zip([*spare, "nominal_hz"], values, strict=True))
        limits_pu = self.floor_pu[slots], self.ceiling_pu[slots]
        return GOVERNORS[model](setting, self.output_pu[slots], *limits_pu)

    def _error_pu(self, speed_pu: FloatArray) -> FloatArray:
        if self._has_deadband:
            return clamp(speed_pu, -self._deadband_pu, self._deadband_pu) - speed_pu
        return -speed_pu

    def respond(self, speed_pu: FloatArray, state: FloatArray, rate: FloatArray) -> FloatArray:
        """Each slot's change of power in MW. The states' derivatives go into `rate`."""
        error_pu, power_pu = self._error_pu(speed_pu), np.zeros(speed_pu.shape)
        for _, governor, slots, rows in self.banks:
            if isinstance(governor, Switched):
                power_pu[slots], rate[rows] = state[rows], governor.slope_pu_per_s
                continue
            shape = (governor.states, slots.stop - slots.start, speed_pu.shape[1])
            power_pu[slots] = governor.respond(
                error_pu[slots],
                speed_pu[slots],
                state[rows].reshape(shape),
                rate[rows].reshape(shape),
            )
        power_pu *= self.base_mva
        return power_pu

    def steady_pu(self, speed_pu: FloatArray, state: FloatArray) -> FloatArray:
        """Each slot's change of power, once each run's speed has lasted for ever from `state`."""
        speed_pu = np.broadcast_to(speed_pu, self.unit.shape)
        error_pu, power_pu = self._error_pu(speed_pu), np.zeros(speed_pu.shape)
        for _, governor, slots, rows in self.banks:
            if isinstance(governor, Switched):
                power_pu[slots] = governor.settled(speed_pu[slots], state[rows])
            else:
                power_pu[slots] = governor.steady(error_pu[slots], speed_pu[slots])
        return power_pu
