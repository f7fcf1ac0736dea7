"""Fitting the greatest of a few planes to data: eqs. (11)-(12), after Magnani and Boyd (2009)."""

import numpy as np

from sfr.arrays import FloatArray

_RESTARTS = 20
_MOST_SWEEPS = 40


def evaluate(planes: FloatArray, points: FloatArray) -> FloatArray:
    """Eq. (11). Each row of `planes` is its slopes, then its constant."""
    return (points @ planes[:, :-1].T + planes[:, -1]).max(axis=-1)


def fit(points: FloatArray, values: FloatArray, pieces: int, seed: int = 0) -> FloatArray:
    """Eq. (12): fit a plane to each part of the points, regroup by the highest plane, repeat."""
    random = np.random.default_rng(seed)
    centre, spread = points.mean(axis=0), points.std(axis=0)
    spread = np.where(spread > 1e-12 * abs(centre), spread, 1.0)
    design = np.c_[(points - centre) / spread, np.ones(len(points))]
    single = np.linalg.lstsq(design, values)[0]
    best = np.tile(single, (pieces, 1))
    least = np.square(design @ single - values).sum()
    for _ in range(_RESTARTS):
        seeds = design[random.choice(len(design), pieces, replace=False)]
        part = np.square(design[:, None] - seeds).sum(axis=2).argmin(axis=1)
        for _ in range(_MOST_SWEEPS):
            members = [part == piece for piece in range(pieces)]
            fits = [np.linalg.lstsq(design[m], values[m])[0] for m in members if m.any()]
            planes = np.array(fits + fits[:1] * (pieces - len(fits)))
            heights = design @ planes.T
            # The sweeps need not converge, so the best one seen is kept.
            if (error := np.square(heights.max(axis=1) - values).sum()) < least:
                best, least = planes, error
            part, before = heights.argmax(axis=1), part
            if (part == before).all():
                break
    slopes = best[:, :-1] / spread
    return np.c_[slopes, best[:, -1] - slopes @ centre]
