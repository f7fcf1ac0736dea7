"""A linear program as plain arrays. Rows that change in every round are added here, not in linopy,
where each change would take longer than the solve."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import linopy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sfr.support.arrays import BoolArray, FloatArray, IntArray

#: Coefficients and the columns that they multiply. A column of -1 is left out.
Term = tuple[Any, IntArray]


@dataclass(frozen=True, eq=False)
class Result:
    """A feasible point, its objective, and a bound that no better point can pass."""

    values: FloatArray
    objective: float
    bound: float
    #: Of an LP: how the objective grows with each row's bound.
    duals: FloatArray | None = None

    def at(self, columns: IntArray) -> FloatArray:
        """The values of these columns; 0 where a column is -1."""
        return np.where(columns >= 0, self.values[columns], 0.0)

    def duals_at(self, rows: IntArray) -> FloatArray:
        """The duals of these rows; 0 where a row is -1."""
        assert self.duals is not None
        return np.where(rows >= 0, self.duals[rows], 0.0)


class Dispatch(NamedTuple):
    """What the search reads of a model, by hour and unit: its columns, or their values.

    `room` is by direction (True is upward). It is -1, or NaN, for a unit whose room is simply
    the distance from its power to its limit.
    """

    online: np.ndarray
    power: np.ndarray
    room: dict[bool, np.ndarray]


def relative_gap(cost: float, bound: float) -> float:
    """How far a cost may be above the optimum, as a share of it."""
    return max(cost - bound, 0.0) / max(abs(cost), 1e-9)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise cost·x, with lower ≤ x ≤ upper and least ≤ matrix·x ≤ most.

    A column or a row keeps its key from one program to the next, so that a basis carries over.
    """

    cost: FloatArray
    lower: FloatArray
    upper: FloatArray
    whole: BoolArray
    column_keys: IntArray
    matrix: sparse.csr_array
    least: FloatArray
    most: FloatArray
    row_keys: IntArray

    @classmethod
    def of(cls, model: linopy.Model) -> Self:
        """A linopy model's matrices. Its labels are the keys."""
        m = model.matrices
        rows = sparse.csr_array((0, len(m.lb))) if m.A is None else sparse.csr_array(m.A)
        least, most = np.where(m.sense != "<", m.b, -np.inf), np.where(m.sense != ">", m.b, np.inf)
        return cls(m.c, m.lb, m.ub, m.vtypes != "C", m.vlabels, rows, least, most, m.clabels)

    def columns(self, variable: linopy.Variable) -> IntArray:
        """Where a variable's entries stand; -1 where it is masked."""
        return _find(self.column_keys, variable.labels.values)

    def rows(self, constraint: linopy.Constraint) -> IntArray:
        """Where a constraint's entries stand; -1 where it is masked."""
        return _find(self.row_keys, constraint.labels.values)

    def within(self, columns: IntArray, lower: ArrayLike, upper: ArrayLike) -> Self:
        """The same program, with these columns' bounds narrowed."""
        low, high = self.lower.copy(), self.upper.copy()
        low[columns] = np.maximum(low[columns], lower)
        high[columns] = np.minimum(high[columns], upper)
        return replace(self, lower=low, upper=high)

    def fixed(self, columns: IntArray, values: ArrayLike) -> Self:
        """The same program, with these columns held."""
        return self.within(columns, values, values)

    def allows(self, values: FloatArray) -> bool:
        """Whether a point meets every row and bound, and is whole where it must be."""
        reached, slop = self.matrix @ values, 1e-6 * (1 + abs(self.matrix) @ abs(values))
        rows = (reached >= self.least - slop) & (reached <= self.most + slop)
        bounds = (values >= self.lower - 1e-5) & (values <= self.upper + 1e-5)
        whole = abs(values - values.round())[self.whole] <= 1e-5
        return bool(rows.all() and bounds.all() and whole.all())

    @property
    def choices(self) -> int:
        """How many whole-numbered columns are left to choose."""
        return int((self.whole & (self.lower < self.upper)).sum())


def _find(keys: IntArray, wanted: IntArray) -> IntArray:
    order = np.argsort(keys, kind="stable")
    place = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[place] == wanted, place, -1)


class Builder:
    """Adds named blocks of columns and rows to a program. Each comes back as its positions."""

    def __init__(self, program: Program) -> None:
        p = program
        self._columns = [(p.cost, p.lower, p.upper, p.whole, p.column_keys)]
        self._rows = [(p.least, p.most, p.row_keys)]
        self._entries: list[tuple[FloatArray, IntArray, IntArray]] = []
        self._base = p.matrix
        self._height, self._width = p.matrix.shape

    def add_columns(
        self, name: str, where: BoolArray, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0.0
    ) -> IntArray:
        """One continuous column for each true entry of `where`."""
        places, keys = _block(name, where, self._width)
        self._width += len(keys)
        figures = (_picked(values, where) for values in (cost, lower, upper))
        self._columns.append((*figures, np.zeros(len(keys), dtype=bool), keys))  # type: ignore[arg-type]
        return places

    def add_rows(
        self,
        name: str,
        where: BoolArray,
        terms: Iterable[Term],
        least: ArrayLike = -np.inf,
        most: ArrayLike = np.inf,
    ) -> IntArray:
        """One row for each true entry of `where`. A term with one more axis is summed over it."""
        places, keys = _block(name, where, self._height)
        self._height += len(keys)
        self._rows.append((_picked(least, where), _picked(most, where), keys))
        for factor, columns in terms:
            summed = max(np.ndim(factor), columns.ndim) > where.ndim
            self.add_entries(places[..., None] if summed else places, factor, columns)
        return places

    def add_entries(self, rows: IntArray, factor: ArrayLike, columns: IntArray) -> None:
        """Add coefficients to rows that this builder has made."""
        rows, factors, columns = np.broadcast_arrays(rows, np.asarray(factor, dtype=float), columns)
        used = (rows >= 0) & (columns >= 0) & (factors != 0)
        self._entries.append((factors[used], rows[used], columns[used]))

    def program(self) -> Program:
        """The program with all that was added."""
        base = self._base.tocoo()
        entries = zip((base.data, base.row, base.col), *self._entries, strict=True)
        factors, rows, columns = map(np.concatenate, entries)
        matrix = sparse.csr_array((factors, (rows, columns)), shape=(self._height, self._width))
        cost, lower, upper, whole, keys = map(np.concatenate, zip(*self._columns, strict=True))
        least, most, row_keys = map(np.concatenate, zip(*self._rows, strict=True))
        return Program(cost, lower, upper, whole, keys, matrix, least, most, row_keys)


def _block(name: str, where: BoolArray, first: int) -> tuple[IntArray, IntArray]:
    entries = np.flatnonzero(where)
    places = np.full(where.shape, -1)
    places[where] = first + np.arange(len(entries))
    return places, ((zlib.crc32(name.encode()) | 1) << 30) + entries


def _picked(values: ArrayLike, where: BoolArray) -> FloatArray:
    return np.broadcast_to(np.asarray(values, dtype=float), where.shape)[where]
