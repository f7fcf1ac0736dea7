"""Solving AC power flows on one network, many at once: sparse Newton, in polar form.

The unknowns are each bus's angle, each bus's voltage, and one slack power. Arrays have one row a
bus and one column a flow.
"""

from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Self

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sfr.case import Case
from sfr.support.arrays import BoolArray, ComplexArray, FloatArray, IntArray

_MOST_STEPS = 40
_MOST_SWITCHES = 30
#: After this many rounds, buses come off their limits one at a time, lest they chase each other.
_FREE_SWITCHES = 12
_LOWEST_PU = 0.2


@lru_cache(maxsize=4)
def admittance_mva(case: Case) -> sparse.csc_array:
    """The bus admittance matrix, scaled so that V·conj(Y·V) is in MVA."""
    lines, size = case.lines, len(case.buses)
    start = np.array([case.bus_index[line.from_bus] for line in lines])
    end = np.array([case.bus_index[line.to_bus] for line in lines])
    series = np.array([case.base_mva / complex(n.r_pu, n.x_pu) for n in lines])  # type: ignore[operator]
    own = series + 0.5j * np.array([line.b_pu for line in lines]) * (case.base_mva or 0.0)
    ratio = np.array([line.tap for line in lines]) * np.exp(
        1j * np.radians([line.shift_deg for line in lines])
    )
    shunt = [complex(bus.shunt_mw, bus.shunt_mvar) for bus in case.buses]
    values = np.r_[own / abs(ratio) ** 2, own, -series / ratio.conj(), -series / ratio, shunt]
    every = np.arange(size)
    places = np.r_[start, end, start, end, every], np.r_[start, end, end, start, every]
    return sparse.csc_array((values, places), shape=(size, size))


class _Pattern:
    """Where the entries of a network's Jacobian go. Its last row holds the first bus's angle."""

    def __init__(self, case: Case) -> None:
        entries, count = admittance_mva(case).tocoo(), len(case.buses)
        self.row, self.column, self.data = entries.row, entries.col, entries.data
        self.diagonal = np.flatnonzero(self.row == self.column)
        row, column, last = self.row, self.column, 2 * count
        self.rows = np.r_[row, row, row + count, row + count, np.arange(count), last]
        self.columns = np.r_[column, column + count, column, column + count, [last] * count, 0]
        self.order = np.lexsort((self.rows, self.columns))
        self.size = last + 1

    def matrix(self, values: FloatArray) -> sparse.csc_array:
        """The matrix with these entries, less the zeros, which would slow its factorisation."""
        kept = self.order[values[self.order] != 0]
        starts = np.searchsorted(self.columns[kept], np.arange(self.size + 1))
        places = self.rows[kept].astype(np.intc), starts.astype(np.intc)
        return sparse.csc_array((values[kept], *places), shape=(self.size, self.size))


_pattern = lru_cache(maxsize=4)(_Pattern)


def with_shunts(case: Case, shunt_mva: ComplexArray) -> sparse.csc_array:
    """The admittance matrix, with a further admittance to earth at each bus."""
    matrix = admittance_mva(case).copy()
    matrix.data[_pattern(case).diagonal] += shunt_mva
    return matrix


@dataclass(eq=False)
class Flows:
    """What is asked of some power flows, and their solutions so far.

    A bus supplies what holds it at `setpoint_pu`, between its two reactive limits. With equal
    limits it holds no voltage.
    """

    planned_mva: ComplexArray
    shunt_mvar: FloatArray  # supplied at 1 pu, on top of the network's own shunts
    slack_share: FloatArray
    setpoint_pu: FloatArray
    qmin_mvar: FloatArray
    qmax_mvar: FloatArray
    side: FloatArray  # 1 at the upper limit, -1 at the lower, 0 while it holds its voltage
    angle_rad: FloatArray
    size_pu: FloatArray
    slack_mw: FloatArray  # one row

    def part(self, columns: IntArray | list[int]) -> Self:
        """A copy of some of the flows."""
        return type(self)(*(getattr(self, each.name)[:, columns] for each in fields(self)))

    def adopt(self, columns: IntArray | list[int], part: Self) -> None:
        """Take back the solutions of a `part`."""
        for name in ("angle_rad", "size_pu", "slack_mw"):
            getattr(self, name)[:, columns] = getattr(part, name)

    @property
    def voltage_pu(self) -> ComplexArray:
        """Each bus's voltage."""
        return self.size_pu * np.exp(1j * self.angle_rad)

    def surplus_mva(self, case: Case) -> ComplexArray:
        """What each bus is given, without its reactive supply, less what the network takes."""
        voltage_pu = self.voltage_pu
        given_mva = self.planned_mva + self.slack_mw * self.slack_share
        given_mva.imag += self.shunt_mvar * self.size_pu**2
        return given_mva - voltage_pu * (admittance_mva(case) @ voltage_pu).conj()


class Jacobian:
    """The slopes of the first of some flows, factorised, with the `held` buses' voltages fixed."""

    def __init__(self, case: Case, flows: Flows, held: BoolArray) -> None:
        self._pattern = at = _pattern(case)
        self.held, size_pu, voltage_pu = held, flows.size_pu[:, 0], flows.voltage_pu[:, 0]
        mutual = voltage_pu[at.row] * (at.data * voltage_pu[at.column]).conj()
        power = voltage_pu * (admittance_mva(case) @ voltage_pu).conj()
        by_angle, by_size = -1j * mutual, mutual / size_pu[at.column]
        by_angle[at.diagonal] += 1j * power
        by_size[at.diagonal] += power / size_pu - 2j * flows.shunt_mvar[:, 0] * size_pu
        active, last = [by_angle.real, by_size.real], [-flows.slack_share[:, 0], [1.0]]
        self._all = np.concatenate([*active, by_angle.imag, by_size.imag, *last])
        free = ~held[at.row]
        reactive = by_angle.imag * free, np.where(free, by_size.imag, at.row == at.column)
        self.factors = splu(at.matrix(np.concatenate([*active, *reactive, *last])))

    def slack_slopes(self) -> FloatArray:
        """How the slack power answers each bus's MW, then each one's Mvar or held voltage."""
        last = 1.0 * (np.arange(self._pattern.size) == self._pattern.size - 1)
        return self.factors.solve(last, trans="T")

    def release(self, buses: IntArray) -> tuple[FloatArray, FloatArray]:
        """For some held buses: the slopes of their Mvar, and what a rise of each voltage does."""
        at, rows = self._pattern, buses + len(self.held)
        place = np.full(at.size, len(buses))
        place[rows] = np.arange(len(buses))
        slopes = np.zeros((len(buses) + 1, at.size))
        slopes[place[at.rows], at.columns] = self._all
        return slopes[:-1], self.factors.solve(1.0 * (place[:, None] == np.arange(len(buses))))


class _Stepper:
    """One Jacobian for many flows, each of which may have let go of some of its held voltages."""

    def __init__(self, jacobian: Jacobian, side: FloatArray) -> None:
        self.jacobian, self.count = jacobian, len(side)
        released = jacobian.held[:, None] & (side != 0)
        self.buses = np.flatnonzero(released.any(axis=1))
        if len(self.buses):
            self.slopes, self.rises = jacobian.release(self.buses)
            released = released[self.buses].T
            self.place = np.argsort(~released, axis=1)[:, : released.sum(axis=1).max()]
            self.real = np.take_along_axis(released, self.place, 1)
            stiffness = (self.slopes @ self.rises)[self.place[:, :, None], self.place[:, None, :]]
            both = self.real[:, :, None] & self.real[:, None, :]
            self.inverse = np.linalg.inv(np.where(both, stiffness, np.eye(both.shape[1]))) * both

    def __call__(self, residual: FloatArray) -> FloatArray:
        wanted_mvar = residual[self.count + self.buses]
        residual[self.count + self.buses] = 0
        step = self.jacobian.factors.solve(residual)
        if len(self.buses):
            left_mvar = np.take_along_axis((wanted_mvar - self.slopes @ step).T, self.place, 1)
            rise_pu = np.zeros(wanted_mvar.T.shape)
            np.put_along_axis(rise_pu, self.place, (self.inverse @ left_mvar[..., None])[..., 0], 1)
            step += self.rises @ rise_pu.T
        return step


def solve_flows(
    case: Case, flows: Flows, tolerance_mw: float, jacobian: Jacobian | None = None
) -> BoolArray:
    """Solve the flows in place, within their reactive limits, and say which have a solution.

    All first try the one `jacobian`, if there is one. Newton's method takes those that it leaves.
    """
    # Rounding in the stiffest line sets a floor under the mismatch.
    tolerance_mw = max(tolerance_mw, 1e-14 * abs(admittance_mva(case).data).max())
    solved = np.zeros(flows.side.shape[1], dtype=bool)
    waiting = np.arange(len(solved))
    for turn in range(_MOST_SWITCHES):
        np.copyto(flows.size_pu, flows.setpoint_pu, where=flows.side == 0)
        if jacobian:
            part = flows.part(waiting)
            solved[waiting] = done = _converge(case, part, tolerance_mw, jacobian)
            flows.adopt(waiting[done], part if done.all() else part.part(np.flatnonzero(done)))
        for column in waiting[~solved[waiting]].tolist():
            part = flows.part([column])
            solved[column] = _converge(case, part, tolerance_mw, None)[0]
            flows.adopt([column], part)
        waiting = np.flatnonzero(_switch(case, flows, turn < _FREE_SWITCHES) & solved)
        if not len(waiting):
            break
        solved[waiting] = False
    return solved


def _switch(case: Case, flows: Flows, together: bool) -> BoolArray:
    """Put buses on and off their reactive limits, and say in which flows any has moved."""
    side, holds = flows.side, flows.side == 0
    regulates = flows.qmax_mvar > flows.qmin_mvar
    if not (regulates & (np.isfinite(flows.qmin_mvar) | np.isfinite(flows.qmax_mvar))).any():
        return np.zeros(side.shape[1], dtype=bool)
    supplied_mvar = -flows.surplus_mva(case).imag
    past = 1.0 * (supplied_mvar > flows.qmax_mvar + 1e-3) - (supplied_mvar < flows.qmin_mvar - 1e-3)
    # A bus that goes on and off its limit for ever has collapsed there, and is left unsolved.
    beyond_pu = regulates * side * (flows.size_pu - flows.setpoint_pu)
    returns = (beyond_pu > 1e-6) & (together | (beyond_pu == beyond_pu.max(axis=0)))
    flows.side = np.where(holds, past, side * ~returns)
    return (flows.side != side).any(axis=0)


def _converge(case: Case, flows: Flows, tolerance_mw: float, shared: Jacobian | None) -> BoolArray:
    """Step with the `shared` Jacobian or, for one flow, with a new one whenever progress slows."""
    count, holds = len(flows.side), flows.side == 0
    limit_mvar = np.where(holds, 0.0, np.where(flows.side > 0, flows.qmax_mvar, flows.qmin_mvar))
    stepper = _Stepper(shared, flows.side) if shared else None
    residual = np.zeros((2 * count + 1, holds.shape[1]))
    failed, before_mw = np.zeros(holds.shape[1], dtype=bool), np.full(holds.shape[1], np.inf)
    for number in range(_MOST_STEPS):
        surplus_mva = flows.surplus_mva(case)
        residual[:count], residual[count:-1] = surplus_mva.real, surplus_mva.imag + limit_mvar
        residual[count:-1][holds] = 0
        worst_mw = abs(residual).max(axis=0)
        failed |= ~(flows.size_pu > _LOWEST_PU).all(axis=0)
        if shared and number > 3:
            failed |= (worst_mw > 0.8 * before_mw) & (worst_mw >= tolerance_mw)
        done, slow = (worst_mw < tolerance_mw) & ~failed, worst_mw > 0.02 * before_mw
        before_mw = worst_mw
        if (done | failed).all():
            break
        residual[:, done | failed] = 0
        if stepper is None or (not shared and slow.any()):
            try:
                stepper = _Stepper(Jacobian(case, flows, holds[:, 0]), flows.side)
            except RuntimeError:  # singular
                break
        step = stepper(residual)
        # A short step keeps Newton on the high-voltage branch.
        lengths = abs(step[:count]).max(axis=0) / 1.5, abs(step[count:-1]).max(axis=0) / 0.15
        step /= np.maximum(np.maximum(*lengths), 1)
        flows.angle_rad += step[:count]
        flows.size_pu += step[count:-1]
        flows.slack_mw += step[-1]
    return done
