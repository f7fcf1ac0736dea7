"""Keeping one limit's rows in step with what the simulator says."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from sfr import Case, OperatingPoint, Step, Trip
from sfr.case.events import Event, lost_mw
from sfr.physics import Physics
from sfr.security.contingencies import Contingency, step_sizes
from sfr.security.credits import Shape, mean_rocof_hz_per_s, needs_shape
from sfr.security.limits import Limit
from sfr.security.trials import ContingencyResult
from sfr.security.verdict import judge
from sfr.security.weakened import weakened
from sfr.simulate import simulate
from sfr.support.arrays import BoolArray, FloatArray
from uc.constraints.frequency import Requirement
from uc.solver.matrix import Dispatch
from verification.secure.requirements import make_requirement, rest_requirement

#: A share of a limit that is clear of it by more than the integrator's error: 0.1 mHz of 0.5 Hz.
_PASS = 1 - 2e-4
#: The rows aim this share of a limit inside it, and further after misses: 0.5 mHz of 0.5 Hz where
#: the trajectory decides, and next to nothing where the credits are exact.
_AIM_INSIDE = {True: 1e-3, False: 2e-5}
_FURTHEST_INSIDE = 0.064
#: With less than this share of the loss still growing with the fall, an hour is on a cliff's edge.
_SOFT = 0.05
_CLIFF_STEP = 0.01
#: Past this share of a limit, a replay says little about where the limit lies.
_FAR = 1.15
#: Multiples of the loss that are tried in search of a trajectory that ends at the limit.
_PROBES = np.array([0.3, 0.6, 0.85, 1.0, 1.2, 1.6])
#: A row that is off by this share of its limit needs fresh credits, not a shift.
_STALE = 0.03
_SMALLER = 0.97
_MOST_TANGENTS = 5

Results = Sequence[Sequence[ContingencyResult]]


def passes(result: ContingencyResult) -> bool:
    """Whether a contingency holds its limits by more than the integrator's error."""
    close = (needs_shape(limit) and share > _PASS for limit, share in result.verdict.shares.items())
    return not (result.verdict.breaches or any(close))


class LimitRows:
    """One limit's requirement, and the earlier ones that still count.

    Tables by contingency have one row an hour: its steps, then each unit's trip.
    """

    def __init__(self, case: Case, limits: Sequence[Limit], physics: Physics) -> None:
        self.case, self.limits, self.physics = case, limits, physics
        self.upward, self.fitted = limits[0].upward, needs_shape(limits[0])
        self._steps = [size for size in step_sizes(case) if size.upward == self.upward]
        self._shapes = [Shape.first_guess(limits[0])] * len(case.hours)
        self._misses = np.zeros(len(case.hours))
        self._cliffs = np.zeros((len(case.hours), len(self._steps) + len(case.units)))
        self._last: dict[Hashable, tuple[float, float]] = {}
        #: With services the limit curves, and the LP would jump from one side of a lone plane to
        #: the other. So planes from earlier dispatches are kept.
        self._earlier: list[Requirement] = []
        #: Frequency must also come to rest inside a limit on its extreme. Where the valves run
        #: out, a plane fitted to an early extreme would miss that.
        self.at_rest: list[Requirement] = []
        if limits[0].measure == "extreme" and not (case.lines and physics.loads == "impedance"):
            self.at_rest = [
                replace(rest_requirement(case, limits, physics), name=f"{limits[0].key}_rest")
            ]
        self._renew()

    def _renew(self) -> None:
        self._corrected = False
        self._last.clear()
        self._measured = np.zeros(self.case.pmax_mw.shape, dtype=bool)
        aim = 1 - _AIM_INSIDE[True] * self.fitted
        aimed = [replace(limit, allowed=aim * limit.allowed) for limit in self.limits]
        self.requirement = make_requirement(self.case, aimed, self._shapes, self.physics, False)

    def requirements(self, optimism: float = 0.0) -> list[Requirement]:
        """The rows, with every loss that a fitted one covers made smaller by `optimism`."""
        ease = optimism * self.fitted
        lost_mw = (abs(self.case.pmin_mw) + self.case.pmax_mw) / 2
        return [
            replace(
                rule,
                name=f"{rule.name}_{age}" if age else rule.name,
                need_mw=(1 - ease) * rule.need_mw,
                trip_extra_mw=rule.trip_extra_mw - ease * lost_mw,
            )
            for age, rule in enumerate([self.requirement, *self._earlier])
        ] + self.at_rest

    def column(self, contingency: Contingency) -> int | None:
        """Where a contingency stands in the tables; None if it goes the other way."""
        if contingency.upward != self.upward:
            return None
        if isinstance(contingency.event, Trip):
            return len(self._steps) + self.case.unit_index(contingency.event.unit)
        return [size.name for size in self._steps].index(contingency.name)

    def share(self, row: int, result: ContingencyResult) -> float:
        """How much of an hour's limit a contingency uses."""
        limit = self.limits[row]
        return result.verdict.shares.get(limit) or judge(result.response, [limit]).share

    def slack_mw(self, at: Dispatch) -> FloatArray:
        """By how much a dispatch passes each contingency's row; NaN where there is none."""
        return self.requirement.slack_mw(self.case, at)

    def refit(self, at: Dispatch, points: Sequence[OperatingPoint]) -> None:
        """Take the credits afresh, from trajectories of these very fleets that end at the limit."""
        if not self.fitted:
            return
        slack_mw = np.nan_to_num(self.slack_mw(at), nan=np.inf)
        weak = weakened(self.case)
        events = [
            _Sized(replace(point, case=weak), self._tightest(point, slack), self.upward)
            for point, slack in zip(points, slack_mw, strict=True)
        ]
        physics = replace(self.physics, model="sfr")
        probes = iter(simulate([e.times(factor) for e in events for factor in _PROBES], physics))
        factors = [
            _at_limit([judge(next(probes), [limit]).share for _ in _PROBES])
            for limit in self.limits
        ]
        pairs = zip(events, factors, strict=True)
        asked = [event.times(factor * less) for event, factor in pairs for less in (1, _SMALLER)]
        traced = simulate(asked, physics, traces=True)
        for row, (full, smaller) in enumerate(zip(traced[::2], traced[1::2], strict=True)):
            limit = self.limits[row]
            if full.trace and smaller.trace and 1e-3 < judge(full, [limit]).share < np.inf:
                end_s = limit.window_s or full.nadir_time_s
                self._shapes[row] = Shape.of(full.trace, smaller.trace, end_s)
        if self.case.services and self._corrected:
            self._earlier = [self.requirement, *self._earlier][: _MOST_TANGENTS - 1]
        self._renew()

    def centre_on(self, at: Dispatch, points: Sequence[OperatingPoint], results: Results) -> None:
        """Make the requirement a single plane that touches the limit at this dispatch."""
        if self.case.services:
            self.refit(at, points)
        self._earlier = []
        self.forgive()
        self.correct(at, results)

    def inertia_credit(self) -> FloatArray:
        """By hour, the credit of a rotor whose inertia is 1 MW·s/Hz."""
        return mean_rocof_hz_per_s(self.limits, self._shapes)

    def _tightest(self, point: OperatingPoint, slack_mw: FloatArray) -> Event:
        row, column = self.case.row(point.hour), int(slack_mw.argmin())
        if column >= len(self._steps) and np.isfinite(slack_mw[column]):
            return Trip(self.case.unit_names[column - len(self._steps)])
        sizes = self._steps[column : column + 1]
        return Step(sum(float(s.fixed_mw[row] + s.by_unit[row] @ point.power_mw) for s in sizes))

    def correct(self, at: Dispatch, results: Results, spare: float = 0.0) -> BoolArray:
        """Tighten the rows that failed, and loosen those that bind with margin to spare.

        Each such row is shifted to read, at this dispatch, the margin that the replay found.
        Returns the hours in which a binding row left more than the share `spare` unused.
        """
        slack_mw, stiffness_mw = self.slack_mw(at), self._stiffness_mw(at)
        asked_mw = np.c_[self.requirement.need_mw, self.requirement.trip_extra_mw]
        margin_mw, shift_mw = np.full((2, *slack_mw.shape), np.nan)
        loosened = np.zeros(len(results), dtype=bool)
        for row, tried in enumerate(results):
            missed = False
            for result in filter(self._informs, tried):
                place = row, self.column(result.contingency) or 0
                share, slack = self.share(row, result), float(slack_mw[place])
                loss_mw, stiff_mw = max(abs(result.response.loss_mw), 1e-3), stiffness_mw[place]
                fails = share > (_PASS if self.fitted else 1.0) and not passes(result)
                missed |= fails
                if np.isinf(share):
                    # No arrest says nothing of how far off the limit is, so the steps grow.
                    self._cliffs[place] += 1
                    step_mw = _CLIFF_STEP * 2 ** self._cliffs[place] * loss_mw
                    shift_mw[place] = slack + step_mw if slack > -step_mw else 0.0
                    continue
                key = *place, at.online[row].tobytes()
                guess_mw = max(float(stiff_mw), _SOFT * loss_mw)
                slope_mw = self._secant_mw(key, slack + asked_mw[place], share, guess_mw)
                margin = margin_mw[place] = slope_mw * (self._aim(row, fails) - min(share, _FAR))
                if fails:
                    # Far past the limit, the fresh credits know better than the replay.
                    margin = min(margin, slack) if share > _FAR else margin
                elif share < 0.95 and (slack >= margin or slack > 0.05 * loss_mw):
                    continue
                elif slack < margin and (self._cliffs[place] or stiff_mw < _SOFT * loss_mw):
                    margin = max(slack, 0)  # the valves are spent: a little more would run away
                else:
                    loosened[row] |= slack < 1e-3 and share < self._aim(row, fails) - spare
                shift_mw[place] = slack - margin
            self._misses[row] += missed
        self.requirement = self._spread(_shifted(self.requirement, shift_mw), shift_mw)
        for age, rule in enumerate(self._earlier):
            too_tight_mw = np.minimum(rule.slack_mw(self.case, at) - margin_mw.clip(max=0), 0)
            self._earlier[age] = _shifted(rule, too_tight_mw)
        self._corrected = True
        return loosened

    def forgive(self) -> None:
        """Aim as near to the limit as at first, in the hours that have missed it too."""
        self._misses[:] = 0

    def misjudges(self, at: Dispatch, results: Results) -> bool:
        """Whether a fitted row that binds is so far from its replay that the credits are stale."""
        binds = self.slack_mw(at) < 1e-3
        return self.fitted and any(
            abs(self.share(row, result) - 1) > _STALE
            for row, tried in enumerate(results)
            for result in filter(self._informs, tried)
            if binds[row, self.column(result.contingency)] or not passes(result)
        )

    def _aim(self, row: int, fails: bool) -> float:
        """The share of the limit to aim at. Exact credits may use it all, until they miss."""
        misses = self._misses[row]
        if not (self.fitted or fails or misses):
            return 1.0
        return 1 - min(_AIM_INSIDE[self.fitted] * 2 ** max(misses - 1, 0), _FURTHEST_INSIDE)

    def _informs(self, result: ContingencyResult) -> bool:
        """Whether a result says anything about this limit. Stability caps mend the network's."""
        outcome = result.response.outcome
        if result.contingency.upward != self.upward or outcome in ("pole slip", "no power flow"):
            return False
        return outcome == "arrested" or self.limits[0].measure != "rocof"

    def _spread(self, rule: Requirement, shift_mw: FloatArray) -> Requirement:
        """Give each trip that no replay has measured the correction of the one nearest in size.

        Otherwise the MILP would swap a corrected unit for its uncorrected twin, one after another.
        """
        self._measured |= ~np.isnan(shift_mw[:, len(self._steps) :])
        extra_mw = rule.trip_extra_mw.copy()
        size_mw = self.case.pmax_mw + rule.online_mw + 1e-9
        for extra, size, measured in zip(extra_mw, size_mw, self._measured, strict=True):
            if measured.any():
                others = ~measured & ~np.isnan(extra)
                nearest = abs(size[others, None] - size[measured]).argmin(axis=1)
                scale = np.minimum(size[others] / size[measured][nearest], 1)
                extra[others] = extra[measured][nearest] * scale
        return replace(rule, trip_extra_mw=extra_mw)

    def _stiffness_mw(self, at: Dispatch) -> FloatArray:
        """By contingency, the part of the credits that would grow in step with a wider limit.

        The rest comes from saturated valves, which give no more however far frequency moves.
        """
        rule = self.requirement
        unit_mw = rule.online_mw
        if len(rule.slope):
            active = np.nan_to_num(rule.pieces_mw(self.case, at), nan=np.inf).argmin(axis=0)
            unit_mw = (
                unit_mw + np.nan_to_num(np.take_along_axis(rule.intercept_mw, active[None], 0))[0]
            )
        own_mw = np.c_[0 * rule.need_mw, unit_mw * at.online]
        return (rule.base_mw + own_mw.sum(axis=1))[:, None] - own_mw

    def _secant_mw(self, key: Hashable, credit_mw: float, share: float, guess_mw: float) -> float:
        """MW of credit for a whole limit's worth of frequency, from a row's last two replays."""
        before_mw, before = self._last.get(key, (credit_mw, share))
        self._last[key] = credit_mw, share
        if max(share, before) > _FAR or abs(share - before) < _AIM_INSIDE[True]:
            return guess_mw
        secant_mw = (credit_mw - before_mw) / (before - share)
        return float(np.clip(secant_mw, guess_mw / 3, guess_mw * 3)) if secant_mw > 0 else guess_mw


def _shifted(rule: Requirement, shift_mw: FloatArray) -> Requirement:
    steps_mw, trips_mw = np.split(np.nan_to_num(shift_mw), [rule.need_mw.shape[1]], axis=1)
    return replace(
        rule, need_mw=rule.need_mw + steps_mw, trip_extra_mw=rule.trip_extra_mw + trips_mw
    )


class _Sized:
    """One contingency of a point, at any multiple of its size."""

    def __init__(self, point: OperatingPoint, event: Event, upward: bool) -> None:
        self.point, self.trip = point, [event] if isinstance(event, Trip) else []
        self.tripped_mw, sign = lost_mw(point, self.trip), 1 if upward else -1
        size_mw = sign * self.tripped_mw if self.trip else lost_mw(point, [event])
        self.size_mw = sign * (size_mw if size_mw > 1e-3 else 0.05 * point.load_mw)

    def times(self, factor: float) -> tuple[OperatingPoint, list[Event]]:
        """The question to simulate."""
        return self.point, [*self.trip, Step(factor * self.size_mw - self.tripped_mw)]


def _at_limit(shares: list[float]) -> float:
    """The multiple of the loss that would just reach the limit, from the `_PROBES`' shares."""
    known = np.isfinite(shares) & (np.array(shares) > 0)
    if not known.any():
        return float(_PROBES[0])
    rising = np.maximum.accumulate(np.log(np.array(shares)[known]))
    return float(np.exp(np.interp(0, rising, np.log(_PROBES[known]))))
