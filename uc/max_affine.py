"""Fitting the greatest of a few planes to data: eqs. (11)-(12), after Magnani and Boyd (2009)."""

import numpy as np

from sfr.support.arrays import FloatArray

_RESTARTS = 8
_MOST_SWEEPS = 40
_STEPS = 0.5 ** np.arange(8)


def evaluate(planes: FloatArray, points: FloatArray) -> FloatArray:
    """Eq. (11). Each row of `planes` is its slopes, then its constant."""
    return (points @ planes[:, :-1].T + planes[:, -1]).max(axis=-1)


def fit(points: FloatArray, values: FloatArray, pieces: int, seed: int = 0) -> FloatArray:
    """Eq. (12), with at most `pieces` planes: one that would not lower the error is left out.

    Planes are added one at a time, each from the best of several seeded starts, so that more
    pieces never fit worse. From random partitions, most of them die on data that are not convex.
    """
    random = np.random.default_rng(seed)
    centre, spread = points.mean(axis=0), points.std(axis=0)
    spread = np.where(spread > 1e-12 * abs(centre), spread, 1.0)
    design = np.c_[(points - centre) / spread, np.ones(len(points))]
    best = np.linalg.lstsq(design, values)[0][None]
    negligible = 1e-12 * np.square(values).sum()
    for _ in range(pieces - 1):
        starts = (np.r_[best, _new_plane(best, design, values, random)] for _ in range(_RESTARTS))
        trials = (_descend(start, design, values) for start in starts)
        grown = min(trials, key=lambda planes: _error(planes, design, values))
        if _error(grown, design, values) < _error(best, design, values) - negligible:
            best = grown[np.unique((design @ grown.T).argmax(axis=1))]
    slopes = best[:, :-1] / spread
    return np.c_[slopes, best[:, -1] - slopes @ centre]


def _error(planes: FloatArray, design: FloatArray, values: FloatArray) -> float:
    return float(np.square((planes @ design.T).max(axis=0) - values).sum())


def _new_plane(
    planes: FloatArray, design: FloatArray, values: FloatArray, random: np.random.Generator
) -> FloatArray:
    """A plane through the neighbours of a point that lies well above the fit so far."""
    weight = np.square((values - (design @ planes.T).max(axis=1)).clip(min=0)) + 1e-300
    distance = np.square(design - random.choice(design, p=weight / weight.sum())).sum(axis=1)
    count = max(int(len(design) * random.uniform(0.02, 0.3)), design.shape[1])
    near = distance.argsort(kind="stable")[:count]
    return np.linalg.lstsq(design[near], values[near])[0][None]


def _descend(planes: FloatArray, design: FloatArray, values: FloatArray) -> FloatArray:
    """Group the points by their highest plane, refit each plane to its group, and repeat.

    A whole step can overshoot and cycle, so it is halved until the error falls.
    """
    error = _error(planes, design, values)
    for _ in range(_MOST_SWEEPS):
        heights = design @ planes.T
        part, residual = heights.argmax(axis=1), values - heights.max(axis=1)
        groups = (part == piece for piece in range(len(planes)))
        move = np.array([np.linalg.lstsq(design[group], residual[group])[0] for group in groups])
        for step in _STEPS:
            if (lower := _error(planes + step * move, design, values)) < error * (1 - 1e-6):
                planes, error = planes + step * move, lower
                break
        else:
            break
    return planes
