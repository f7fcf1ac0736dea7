"""The reduced networks of many runs: from rotor angles to electrical power."""

from collections.abc import Collection, Sequence

import numpy as np

from sfr.simulation.initial_state import Run
from sfr.support.arrays import BoolArray, FloatArray, IntArray


class Coupling:
    """One matrix for each `width` runs in a row.

    The lone trips of one hour share its intact matrix. Losing machine k changes that by rank
    one, C - C[:, k]·C[k, :]/C[k, k], which is applied to the product and never stored.
    """

    def __init__(self, runs: Sequence[Run], width: int, unit: IntArray) -> None:
        self.runs, self.width, self.unit = runs, width, unit
        rotors, count = unit.shape
        self.matrix = np.zeros((count // width, rotors, rotors), dtype=complex)
        self.run = np.arange(count)
        self._phasor, self._current = np.empty((2, rotors, count), dtype=complex)
        #: See `ReducedGrid.pickup`.
        self.pickup = np.zeros((rotors, count))
        if width > 1:
            for column in range(0, count, width):
                self.rebuild(column, 0.0, ())
            self.lost = (unit == [run.lone_trip for run in runs]).argmax(axis=0)
            toward = self.matrix[self.run // width, :, self.lost].T
            self.handover = np.ascontiguousarray(toward / toward[self.lost, self.run])

    def rebuild(self, column: int, step_mw: float, tripped: Collection[int]) -> None:
        """Reduce one run's network afresh."""
        grid, sharing = self.runs[column].initial.grid, slice(column, column + self.width)
        assert grid is not None
        slots = np.flatnonzero(self.unit[:, column] >= 0)
        order = np.searchsorted(grid.machines, self.unit[slots, column])
        reduced, divider = grid.coupling_mva(step_mw, tripped)
        self.matrix[column // self.width][np.ix_(slots, slots)] = reduced[np.ix_(order, order)]
        lost = None
        if self.width > 1:
            lost = np.searchsorted(grid.machines, [r.lone_trip or 0 for r in self.runs[sharing]])
        self.pickup[slots, sharing] = grid.pickup(divider, lost)[order]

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
            current -= self.handover * current[self.lost, self.run]
        parts = phasor.view(float) * current.view(float)
        return parts[:, ::2] + parts[:, 1::2]

    def can_carry(self, power_mw: FloatArray, share: FloatArray, runs: IntArray) -> BoolArray:
        """Whether, for each of `runs`, some angles deliver these powers in synchronism.

        Any common surplus goes to the machines by `share`, their part of the inertia.
        """
        matrix = self.matrix[runs // self.width]
        if self.width > 1:
            lost_row = matrix[np.arange(len(runs)), self.lost[runs]]
            matrix = matrix - self.handover.T[runs, :, None] * lost_row[:, None, :]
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
