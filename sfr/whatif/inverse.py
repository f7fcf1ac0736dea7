"""Inverse questions: the size at which a scenario just holds its limits."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from sfr.case.events import Event, Step
from sfr.errors import InputError
from sfr.response import Response
from sfr.security.contingencies import contingencies
from sfr.security.trials import run_trials
from sfr.security.verdict import Verdict
from sfr.support.display import Displayed
from sfr.whatif.scenario import Scenario, events_at, given_events

#: An answer keeps this much of each limit, in Hz or Hz/s: more than the integrator's own error.
_GUARD = 2e-5
#: The search ends once no more than this is left, and the size is known to `_CLOSE_PART`.
_CLOSE, _CLOSE_PART = 2e-4, 2e-3
_LEAST_LOSS_MW = 1e-3
_DIGITS = 6
_AT_ONCE = 9
_MOST_INERTIA_TIMES, _MOST_BATTERY_TIMES = 100, 100


@dataclass(frozen=True, eq=False, repr=False)
class Answer(Displayed):
    """The answer to an inverse question.

    Attributes
    ----------
    status
        ``"found"``, ``"none needed"`` (`value` is 0) or ``"no answer"`` (`value` is None).
    value
        In MW or MW·s. The limits hold at exactly this value.
    reason
        What fails just past the value, or why there is no answer or no need.
    scenario
        With the value put in, and the event that binds. With no answer, with nothing put in.
    """

    status: Literal["found", "none needed", "no answer"]
    value: float | None
    reason: str
    scenario: Scenario

    def _summary(self) -> tuple[str, dict[str, object]]:
        return f"Answer, {self.status}", {"value": self.value, "reason": self.reason}


@dataclass(frozen=True, eq=False)
class _Trial:
    """One size, under the worst of its events."""

    size: float
    scenario: Scenario
    response: Response
    verdict: Verdict

    @property
    def margin(self) -> float:
        """The least that is left of any limit; -inf if the event was not arrested."""
        return min(self.verdict.margins.values())

    @property
    def safe(self) -> bool:
        return self.margin >= _GUARD

    @property
    def breach(self) -> str:
        """What fails, or comes nearest to it."""
        if self.response.outcome == "unsettled":
            return "unsettled, as when rotors swing with no damping (see swing_damping_pu)"
        return next(iter(self.verdict.breaches), "it is just at the limit")


_Question = tuple[Scenario, list[tuple[Event, ...]]]
_Try = Callable[[Sequence[float]], list[_Trial]]


def largest_loss(scenario: Scenario) -> Answer:
    """The largest step, in MW, that holds every limit. It comes on top of any events named.

    Examples
    --------
    >>> import sfr
    >>> scenario = sfr.Scenario(sfr.load_case("six-bus"), online=["G1", "G6"], model="closed-form")
    >>> round(largest_loss(scenario).value)
    33
    """
    point = scenario.point
    if not any(limit.upward for limit in scenario.limits):
        raise InputError(f"{point.case.name} has no limit on a fall of frequency. Give --min-hz.")
    attempt = _attempts(lambda mw: (scenario, [(Step(mw), *given_events(scenario))]))
    (start,) = attempt([0.0])
    if not start.safe:
        reason = f"The limits fail with no further loss: {start.breach}."
        return Answer("no answer", None, reason, start.scenario)
    most_mw = 10 * max(point.load_mw, float(point.case.pmax_mw.max(axis=0).sum()), 1.0)
    last, crossed = _scan(attempt, start, most_mw)
    if crossed is None:
        reason = f"Even a loss of {last.size:g} MW holds the limits."
        return Answer("no answer", None, reason, last.scenario)
    if last is start:
        (last,) = attempt([_LEAST_LOSS_MW])
        if not last.safe:
            return Answer(
                "no answer", None, f"Any loss at all fails: {last.breach}.", start.scenario
            )
    return _refine(attempt, last, crossed, "more")


def least_inertia(scenario: Scenario) -> Answer:
    """The least kinetic energy, in MW·s, of an added condenser with which every limit holds.

    With no events named, the hour must survive all of the case's contingencies.
    """
    attempt, start = _additions(scenario, "condenser_mw_s")
    response, point = start.response, start.scenario.point
    if response.settling_hz is not None and not response.shed:
        rest_hz = response.settling_hz
        at_rest = Response(
            outcome="arrested", settling_hz=rest_hz, lowest_hz=rest_hz, highest_hz=rest_hz
        )
        if scenario.faults(at_rest):
            reason = f"Frequency settles at {rest_hz:.4f} Hz, and inertia does not change that."
            return Answer("no answer", None, reason, start.scenario)
    most_mw_s = _MOST_INERTIA_TIMES * max(point.inertia_mw_s, point.load_mw, 1.0)
    return _least(attempt, start, most_mw_s, "MW s")


def least_fast_response(scenario: Scenario) -> Answer:
    """The least power, in MW, of an added battery with which every limit holds.

    With no events named, the hour must survive all of the case's contingencies. The edit may set
    the battery's parameters, such as ``battery.response_s``.
    """
    if scenario.model == "closed-form":
        raise InputError("The closed form leaves out batteries: use the sfr or classical model.")
    attempt, start = _additions(scenario, "battery_mw")
    return _least(attempt, start, _MOST_BATTERY_TIMES * max(abs(start.response.loss_mw), 1), "MW")


def _attempts(ask: Callable[[float], _Question]) -> _Try:
    """A function that tries several sizes in one batch."""

    def attempt(sizes: Sequence[float]) -> list[_Trial]:
        asked = [ask(size) for size in sizes]
        listed = [(s.point, events, s.limits) for s, lists in asked for events in lists]
        judged, trials = iter(run_trials(listed, asked[0][0].physics)), []
        for size, (scenario, lists) in zip(sizes, asked, strict=True):
            tried = [_Trial(size, replace(scenario, events=e), *next(judged)) for e in lists]
            trials.append(min(tried, key=lambda trial: trial.margin))
        return trials

    return attempt


def _additions(scenario: Scenario, key: str) -> tuple[_Try, _Trial]:
    """How to try sizes of an added unit, and the trial without it."""
    if getattr(scenario.edit, key):
        raise InputError(f"{key} is what the question finds, so it cannot be given as well.")

    def ask(size: float) -> _Question:
        sized = replace(scenario, edit=replace(scenario.edit, **{key: size}))  # type: ignore[arg-type]
        point, given = sized.point, given_events(scenario)
        if not sized.limits:
            raise InputError(f"{point.case.name} has no frequency limit to hold. Give --min-hz.")
        own = [] if given else [(c.event,) for c in contingencies(point)]
        return sized, [*own] or [events_at(point, given)]

    attempt = _attempts(ask)
    return attempt, attempt([0.0])[0]


def _least(attempt: _Try, start: _Trial, most: float, unit: str) -> Answer:
    if start.margin >= 0:
        return Answer("none needed", 0.0, "The limits hold as it is.", start.scenario)
    last, crossed = _scan(attempt, start, most)
    if crossed is None:
        reason = f"No size up to {last.size:,.0f} {unit} holds the limits. At that: {last.breach}."
        return Answer("no answer", None, reason, start.scenario)
    return _refine(attempt, crossed, last, "less")


def _rounded(sizes: np.ndarray, digits: int) -> list[float]:
    """Only round sizes are tried, so that the printed answer is the one that was simulated."""
    return list(dict.fromkeys(float(f"{size:.{digits}g}") for size in sizes))


def _scan(attempt: _Try, last: _Trial, most: float) -> tuple[_Trial, _Trial | None]:
    """Double the size up to `most`. Returns the trials on either side of the first change."""
    sizes = _rounded(most / 2.0 ** np.arange(14, -1, -1), 2)
    for first in range(0, len(sizes), _AT_ONCE):
        for trial in attempt(sizes[first : first + _AT_ONCE]):
            if trial.safe != last.safe:
                return last, trial
            last = trial
    return last, None


def _refine(attempt: _Try, safe: _Trial, unsafe: _Trial, way: str) -> Answer:
    """Narrow the bracket tenfold at a time. This needs no smoothness: a pole slip has none."""
    for _ in range(2 * _DIGITS):
        if safe.margin < _CLOSE and abs(safe.size - unsafe.size) < _CLOSE_PART * safe.size:
            break
        ends = sorted((safe, unsafe), key=lambda trial: trial.size)
        inside = _rounded(np.linspace(ends[0].size, ends[1].size, _AT_ONCE + 2), _DIGITS)
        if not (sizes := [size for size in inside if ends[0].size < size < ends[1].size]):
            break
        trials = [ends[0], *attempt(sizes), ends[1]]
        at = next(i for i, trial in enumerate(trials) if trial.safe != trials[0].safe)
        unsafe, safe = sorted(trials[at - 1 : at + 1], key=lambda trial: trial.safe)
    left = safe.verdict.margins
    if safe.margin < 5 * _CLOSE:
        reason = f"The {min(left, key=left.__getitem__).name} limit binds."
    else:
        reason = f"No limit is reached there, but with any {way}: {unsafe.breach}."
    return Answer("found", safe.size, reason, safe.scenario)
