"""Eq. (9) against the simulators, with its error split by cause."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle, islice
from typing import Any

import numpy as np
import pandas as pd

from figures.commitments import sample_points, spread_reheat
from figures.curves import load_step
from sfr import Case, InputError, OperatingPoint, respond_all
from sfr.aggregate import left_out
from sfr.case.point import nominal_hz
from sfr.security.shedding import judged_case
from sfr.support.progress import Progress, prefixed, quiet
from sfr.support.size_guards import MAX_SWEEP_POINTS

#: Each model adds one thing to the one before it.
_MODELS: dict[str, dict[str, Any]] = {
    "closed_form": {"model": "closed-form"},
    "aik": {"model": "sfr", "valve_limits": False},
    "classical": {"valve_limits": False},
    "limited": {"valve_limits": True},
}
#: An error is the first model's nadir less the second's, so above 0 is optimistic.
CAUSES = {
    "common_t": ("closed_form", "aik"),
    "network": ("aik", "classical"),
    "total": ("closed_form", "classical"),
    "valve_limits": ("classical", "limited"),
}
#: Valve limits are outside what eq. (9) claims, so they are measured but not judged.
_JUDGED = ("common_t", "total")
_POINTS_AT_ONCE = 200


@dataclass(frozen=True, eq=False)
class Validation:
    """How eq. (9) fared on one case."""

    case: Case
    #: One row a commitment and set of reheat times: four nadirs, and the errors between them.
    trials: pd.DataFrame
    tolerance_percent: float
    notes: tuple[str, ...]

    @property
    def largest_error_percent(self) -> float:
        """Against Aik's model or the classical one without valve limits, as a share of the drop."""
        return float(self.trials[[f"{cause}_percent" for cause in _JUDGED]].abs().max().max())

    @property
    def passed(self) -> bool:
        """Whether eq. (9) could be compared with the classical model, and kept the tolerance."""
        compared = bool(self.trials.total_percent.notna().any())
        return compared and self.largest_error_percent <= self.tolerance_percent

    def summary(self) -> pd.DataFrame:
        """The distribution of each cause's error, over the trials in which both have a nadir."""
        rows = []
        for reheat, trials in self.trials.groupby("reheat"):
            for cause in CAUSES:
                error_hz, percent = trials[f"{cause}_hz"].dropna(), trials[f"{cause}_percent"]
                names = ("min_hz", "p5_hz", "median_hz", "p95_hz", "max_hz")
                rows.append(
                    {"reheat": reheat, "cause": cause, "compared": len(error_hz)}
                    | dict(zip(names, error_hz.quantile([0, 0.05, 0.5, 0.95, 1]), strict=True))
                    | {"min_percent": percent.min(), "max_percent": percent.max()}
                )
        return pd.DataFrame(rows)

    def most_optimistic(self) -> dict[str, Any] | None:
        """The trial in which eq. (9) misses the largest share of the classical model's drop."""
        percent = self.trials.total_percent.dropna()
        return self.trials.loc[[percent.idxmax()]].to_dict("records")[0] if len(percent) else None


def _try(points: Sequence[OperatingPoint], reheat: str) -> pd.DataFrame:
    questions = [(point, load_step(point)) for point in points]
    trials = pd.DataFrame(
        {
            "reheat": reheat,
            "hour": point.hour,
            "units_online": len(point.online_units),
            "step_mw": step.size_mw,
            "headroom_mw": point.headroom_mw,
        }
        for point, step in questions
    )
    for name, options in _MODELS.items():
        responses = respond_all(questions, loads="held", **options)
        trials[f"{name}_nadir_hz"] = np.array([r.nadir_hz for r in responses], dtype=float)
        trials[f"{name}_outcome"] = [r.outcome for r in responses]
    for cause, (first, second) in CAUSES.items():
        true_hz = trials[f"{second}_nadir_hz"]
        trials[f"{cause}_hz"] = error_hz = trials[f"{first}_nadir_hz"] - true_hz
        trials[f"{cause}_percent"] = 100 * error_hz / (nominal_hz(points[0].case) - true_hz)
    return trials.assign(online=["; ".join(point.online_units) for point in points])


def _without_nadir(trials: pd.DataFrame) -> list[str]:
    """Own up to the trials that no error describes, each under the first model that has none."""
    notes, left = [], trials
    models = ("eq. (9)", "Aik's model", "the classical model", "the model with valve limits")
    for name, words in zip(_MODELS, models, strict=True):
        arrested = left[f"{name}_outcome"] == "arrested"
        if counts := Counter(left[f"{name}_outcome"][~arrested]):
            why = ", ".join(f"{outcome}: {count}" for outcome, count in counts.most_common())
            notes.append(
                f"In {counts.total()} of {len(trials)} trials {words} has no nadir ({why}), so "
                "its errors leave them out."
            )
        left = left[arrested]
    return notes


def validate(
    case: Case,
    *,
    commitments: int = 200,
    tolerance_percent: float = 5.0,
    progress: Progress = quiet,
) -> Validation:
    """Set eq. (9) against the simulators, on seeded commitments struck by the case's step.

    Parameters
    ----------
    commitments
        How many to try with the case's own reheat times; a small case gets all that it has.
        As many trials follow with reheat times drawn from 4 to 11 s.
    tolerance_percent
        The largest error that passes, either way, as a share of the simulated drop.
    """
    if not 1 <= commitments <= MAX_SWEEP_POINTS:
        raise InputError(f"commitments is {commitments}; give from 1 to {MAX_SWEEP_POINTS:,}.")
    if not 0 <= tolerance_percent < math.inf:
        raise InputError(f"The tolerance is {tolerance_percent:g}%; give a finite 0 or more.")
    plain, random = judged_case(case), np.random.default_rng(2014)
    points = sample_points(plain, commitments, random)
    online = np.any([point.online for point in points], axis=0)
    notes = list(left_out(plain, online))
    sets = [("own", iter(points), len(points))]
    if any(unit.in_service and unit.governor_model == "reheat" for unit in case.units):
        sets.append(("spread", (spread_reheat(p, random) for p in cycle(points)), commitments))
    else:
        notes.append("No unit has the reheat governor, so there are no reheat times to spread.")
    parts, progress = [], prefixed(progress, case.name)
    for reheat, waiting, count in sets:
        for done in range(0, count, _POINTS_AT_ONCE):
            progress(f"{reheat} reheat times: {done} of {count} trials")
            parts.append(_try(list(islice(waiting, min(_POINTS_AT_ONCE, count - done))), reheat))
    trials = pd.concat(parts, ignore_index=True)
    if not case.lines:
        notes.append("The case has no lines, so the network adds no error.")
    if case.load_shedding:
        notes.append("The load shedding is left out of every model.")
    return Validation(case, trials, tolerance_percent, (*notes, *_without_nadir(trials)))
