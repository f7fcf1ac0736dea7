"""The reduced networks of many runs: from rotor angles to electrical power."""

from collections.abc import Collection, Sequence

import numpy as np

from sfr.simulation.initial_state import Run
from sfr.simulation.reduction import Reduced, ReducedGrid
from sfr.support.arrays import BoolArray, FloatArray, IntArray


class Coupling:
    """One matrix for each `width` runs in a row.

    The lone trips of one hour share its intact matrix. Each changes that by rank one, which is
    applied to the product and never stored.
    """

    def __init__(self, runs: Sequence[Run], width: int, unit: IntArray) -> None:
        self.runs, self.width, self.unit = runs, width, unit
        rotors, count = unit.shape
        self.matrix = np.zeros((count // width, rotors, rotors), dtype=complex)
        self._phasor, self._current, self._left, self._right = np.zeros((4, rotors, count), complex)
        self.pickup = np.zeros((rotors, count))
        if width > 1:
            for column in range(0, count, width):
                trips = np.array([run.lone_trip for run in runs[column : column + width]])
                self._store(column, self._grid(column).after_each(trips))

    def _grid(self, column: int) -> ReducedGrid:
        grid = self.runs[column].initial.grid
        assert grid is not None
        return grid

    def _store(self, column: int, reduced: Reduced) -> None:
        slots = np.flatnonzero(self.unit[:, column] >= 0)
        order = np.searchsorted(self._grid(column).machines, self.unit[slots, column])
        coupling_mva, *parts = reduced
        self.matrix[column // self.width][np.ix_(slots, slots)] = coupling_mva[np.ix_(order, order)]
        for table, part in zip((self._left, self._right, self.pickup), parts, strict=True):
            table[slots, column : column + self.width] = part[order]

    def rebuild(self, column: int, step_mw: float, tripped: Collection[int]) -> None:
        """Reduce one run's network afresh."""
        self._store(column, self._grid(column).after(step_mw, tripped))

    def power_mw(self, angle_rad: FloatArray) -> FloatArray:
        """Each machine's electrical output, given how far its angle has moved."""
        phasor, current = self._phasor, self._current
        # One tangent of the half angle takes a fraction of the time of a sine and a cosine.
        tangent = np.tan(0.5 * angle_rad)
        scale = 2 / (1 + tangent * tangent)
        np.subtract(scale, 1, out=phasor.real)
        np.multiply(scale, tangent, out=phasor.imag)
        shape = (len(phasor), -1, self.width)
        np.matmul(
            self.matrix,
            phasor.reshape(shape).swapaxes(0, 1),
            out=current.reshape(shape).swapaxes(0, 1),
        )
        if self.width > 1:
            current += self._left * (self._right * phasor).sum(axis=0)
        parts = phasor.view(float) * current.view(float)
        return parts[:, ::2] + parts[:, 1::2]

    def can_carry(self, power_mw: FloatArray, share: FloatArray, runs: IntArray) -> BoolArray:
        """Whether, for each of `runs`, some angles deliver these powers in synchronism.

        Any common surplus goes to the machines by `share`, their part of the inertia.
        """
        matrix = self.matrix[runs // self.width]
        matrix += self._left.T[runs, :, None] * self._right.T[runs, None, :]
        wanted_mw, share = power_mw.T[runs], share.T[runs]
        scale_mw = abs(matrix).max(axis=(1, 2))[:, None]
        diagonal = np.arange(share.shape[1])
        angle_rad = np.zeros(share.shape)
        for _ in range(12):
            phasor = np.exp(1j * angle_rad)
            flow = phasor.conj()[:, :, None] * matrix * phasor[:, None, :]
            residual_mw = wanted_mw - flow.real.sum(axis=2)
            residual_mw -= share * residual_mw.sum(axis=1, keepdims=True)
            carried = (abs(residual_mw) < 1e-6 * scale_mw).all(axis=1)
            if carried.all():
                break
            slope = -flow.imag
            slope[:, diagonal, diagonal] -= slope.sum(axis=2)
            # Pin the centre of inertia and the empty slots, which carry no equation.
            slope -= share[:, :, None] * (slope.sum(axis=1) - scale_mw * share)[:, None, :]
            slope[:, diagonal, diagonal] += scale_mw * (share == 0)
            angle_rad += np.clip(np.linalg.solve(slope, residual_mw[..., None])[..., 0], -0.5, 0.5)
        return carried & (np.ptp(angle_rad, axis=1) < np.pi)
