"""What the readers of outside formats share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from typing import Any

from sfr.errors import InputError, listing

Curve = tuple[tuple[float, float], ...]

#: What power flow files write, in MW or Mvar, where a generator has no limit.
NO_LIMIT = 9999.0


class Notes:
    """Remarks on a source, each gathered with the names that it concerns."""

    def __init__(self) -> None:
        self._names: dict[str, list[str]] = {}

    def add(self, remark: str, *names: str) -> None:
        """Record a remark, once."""
        self._names.setdefault(remark, []).extend(names)

    def sentences(self) -> tuple[str, ...]:
        """The remarks, for `Case.notes`."""
        return tuple(
            f"{remark}: {listing(dict.fromkeys(names))}." if names else remark
            for remark, names in self._names.items()
        )


@contextmanager
def place(where: str) -> Iterator[None]:
    """Put `where` before the message of an `InputError`."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def reactive_limits(low_mvar: float, high_mvar: float) -> dict[str, Any]:
    """A unit's `qmin_mvar` and `qmax_mvar`, from a file's figures."""
    limits = zip(("qmin_mvar", "qmax_mvar"), sorted((low_mvar, high_mvar)), strict=True)
    return {name: None if abs(mvar) >= NO_LIMIT else mvar for name, mvar in limits}


def convex_curve(points: Iterable[tuple[float, float]], name: str, notes: Notes) -> Curve:
    """The lower convex hull of (MW, cost) points, with a note where that lowers a cost."""
    hull: list[tuple[float, float]] = []
    for point in sorted(points):
        if hull and point[0] - hull[-1][0] < 1e-9:
            continue
        while len(hull) > 1:
            before, after = (
                (b[1] - a[1]) / (b[0] - a[0]) for a, b in pairwise([*hull[-2:], point])
            )
            if after >= before - 1e-7 * max(1.0, abs(before)):
                break
            hull.pop()
            notes.add("Cost curves that are not convex were lowered to their convex hull", name)
        hull.append(point)
    return tuple(hull)
