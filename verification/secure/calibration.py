"""The headroom-aware rows of one limit, and how replays correct them."""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from sfr import Case, OperatingPoint, Schedule, Step, Trip
from sfr.case.events import Event, lost_mw
from sfr.physics import Physics
from sfr.security.contingencies import largest_step_mw
from sfr.security.credits import PLAIN_SHAPE, Credits, Shape, credits
from sfr.security.limits import Limit
from sfr.security.verdict import judge
from sfr.simulate import simulate
from sfr.support.arrays import BoolArray, FloatArray
from uc.constraints.frequency import Requirement
from verification.hour import ContingencyResults

#: A share of a limit that is clear of it by more than the integrator's error: 0.1 mHz of 0.5 Hz.
PASS = 1 - 2e-4
#: The loop aims this share of a limit inside it (0.5 mHz of 0.5 Hz), and further after misses.
_AIM_INSIDE = 1e-3
#: A binding row is loosened only if it leaves more than this share of the limit unused.
_SPARE = 3e-3
#: Past this share of a limit, a replay says little about where the limit lies.
_FAR = 1.15
#: Multiples of the loss that are tried in search of a trajectory that ends near the limit.
_PROBES = (0.25, 0.5, 0.7, 0.85, 1.0, 1.2, 1.6)


def make_requirement(case: Case, limit: Limit, credit: Credits, physics: Physics) -> Requirement:
    """Turn sampled credits into concave pieces, to cover the contingencies as they stand."""
    rise_mw, width_mw = np.diff(credit.unit_mw, axis=0), np.diff(credit.room_mw, axis=0)
    slope = np.divide(rise_mw, width_mw, out=rise_mw * 0, where=width_mw > 0)
    slope = np.minimum.accumulate(slope.clip(min=0), axis=0)
    reached_mw = np.cumsum(slope * width_mw, axis=0)
    # A hydro unit may do harm before the nadir, and the more so the more room it has.
    online_mw = credit.unit_mw.min(axis=0)
    if physics.valve_limits and reached_mw.any():
        intercept_mw = np.concatenate([reached_mw - slope * credit.room_mw[1:], reached_mw[-1:]])
        slope = np.concatenate([slope, 0 * slope[:1]])
    else:
        online_mw = online_mw if physics.valve_limits else credit.unit_mw[-1]
        slope = intercept_mw = slope[:0]
    need_mw = np.array([largest_step_mw(case, hour, limit.upward) for hour in case.hours])
    trips = [case.security.n_1 and limit.upward and unit.trippable for unit in case.units]
    extra_mw = np.where(trips, 0 * online_mw, np.nan)
    return Requirement(
        limit.key, limit.upward, credit.load_mw, need_mw, online_mw, extra_mw, slope, intercept_mw
    )


def rotor_requirement(case: Case) -> Requirement:
    """At least one rotor turns in each hour, and one is left after any trip."""
    each_mw = 1 + case.pmax_mw.max()  # so that one rotor covers the trip of any other
    rotor = np.broadcast_to([unit.synchronous for unit in case.units], case.pmax_mw.shape)
    trips = rotor & [case.security.n_1 and unit.trippable for unit in case.units]
    hourly, none = np.ones(len(case.hours)), np.zeros((0, *rotor.shape))
    extra_mw = np.where(trips, 1.0, np.nan)
    return Requirement(
        "rotors", True, 0 * hourly, each_mw * hourly, each_mw * rotor, extra_mw, none, none
    )


def lacks_rotors(case: Case, schedule: Schedule) -> bool:
    """Whether a schedule comes so near to breaking `rotor_requirement` that it is worth adding."""
    rotors = (schedule.online & [unit.synchronous for unit in case.units]).sum(axis=1)
    return bool((rotors < 1 + case.security.n_1).any())


class LimitRows:
    """One limit's requirement, kept in step with what the simulator says."""

    def __init__(self, case: Case, limit: Limit, physics: Physics) -> None:
        self.case, self.limit, self.physics = case, limit, physics
        self._shapes = [PLAIN_SHAPE] * len(case.hours)
        self._misses = np.zeros(len(case.hours))
        self._last: dict[Hashable, tuple[float, float]] = {}
        self.requirement = self._fresh_requirement()

    def _fresh_requirement(self) -> Requirement:
        self._last.clear()
        aim = replace(self.limit, allowed=(1 - _AIM_INSIDE) * self.limit.allowed)
        credit = credits(self.case, aim, self._shapes)
        return make_requirement(self.case, self.limit, credit, self.physics)

    def eased(self, share: float) -> Requirement:
        """The requirement, with every loss made smaller by this share."""
        requirement = self.requirement
        extra_mw = requirement.trip_extra_mw - share * (self.case.pmin_mw + self.case.pmax_mw) / 2
        return replace(
            requirement, need_mw=(1 - share) * requirement.need_mw, trip_extra_mw=extra_mw
        )

    def slack_mw(self, schedule: Schedule) -> tuple[FloatArray, FloatArray]:
        """By how much the schedule passes the step rows and the trip rows; NaN where none."""
        requirement = self.requirement
        credit_mw = requirement.credits_mw(self.case, schedule)
        total_mw = requirement.base_mw + credit_mw.sum(axis=1)
        trip_mw = total_mw[:, None] - credit_mw - schedule.power_mw - requirement.trip_extra_mw
        return total_mw - requirement.need_mw, np.where(schedule.online, trip_mw, np.nan)

    def refit(self, schedule: Schedule, points: Sequence[OperatingPoint]) -> None:
        """Take the coefficients afresh, from trajectories of these very fleets."""
        if self.limit.measure != "extreme":
            return
        step_mw, trip_mw = self.slack_mw(schedule)
        slack_mw = np.nan_to_num(np.c_[step_mw, trip_mw], nan=np.inf)
        sign = 1 if self.limit.upward else -1
        questions: list[tuple[OperatingPoint, list[Event]]] = []
        for row, point in enumerate(points):
            tightest = int(slack_mw[row].argmin())
            trip: list[Event] = [Trip(self.case.unit_names[tightest - 1])] if tightest else []
            tripped_mw = lost_mw(point, trip)
            size_mw = tripped_mw if trip else largest_step_mw(self.case, point.hour, sign > 0)
            size_mw = size_mw if size_mw > 0 else 0.05 * point.load_mw
            questions += [(point, [*trip, Step(sign * size_mw * k - tripped_mw)]) for k in _PROBES]
        responses = simulate(questions, replace(self.physics, model="sfr"), traces=True)
        for row in range(len(points)):
            tried = responses[row * len(_PROBES) :][: len(_PROBES)]
            distance = [abs((self.limit.used(r) or np.inf) - self.limit.allowed) for r in tried]
            nearest = tried[int(np.argmin(distance))]
            if nearest.trace and (self.limit.used(nearest) or 0) > 1e-3 * self.limit.allowed:
                self._shapes[row] = Shape.of(nearest.trace, nearest.nadir_time_s)
        self.requirement = self._fresh_requirement()

    def correct(self, schedule: Schedule, trials: Sequence[ContingencyResults]) -> BoolArray:
        """Tighten the rows that failed, and loosen those that bind with margin to spare.

        Each such row is shifted to read, at this schedule, the margin that the replay found.
        Returns the hours in which a binding row was loosened.
        """
        case, requirement = self.case, self.requirement
        # By hour: the step's row, then each unit's trip.
        slack_mw = np.column_stack(self.slack_mw(schedule))
        asked_mw = np.c_[requirement.need_mw, requirement.trip_extra_mw]
        own_mw = np.c_[0 * requirement.base_mw, requirement.stiffness_mw(case, schedule)]
        stiffness_mw = (requirement.base_mw + own_mw.sum(axis=1))[:, None] - own_mw
        loosened = np.zeros(len(trials), dtype=bool)
        for row, tried in enumerate(trials):
            aim = 1 - _AIM_INSIDE * min(2 ** max(self._misses[row] - 2, 0), 64)
            missed = False
            for contingency, response in self._deciding(tried):
                share, event = judge(response, [self.limit]).share, contingency.event
                if response.outcome in ("pole slip", "no power flow"):
                    continue
                at = row, 1 + case.unit_index(event.unit) if isinstance(event, Trip) else 0
                loss_mw = max(abs(response.loss_mw), 1e-3)
                slope_mw = self._secant_mw(
                    (*at, schedule.online[row].tobytes()),
                    slack_mw[at] + asked_mw[at],
                    share,
                    max(stiffness_mw[at], 0.05 * loss_mw),
                )
                margin_mw = slope_mw * (aim - min(share, _FAR))
                if share > PASS:
                    missed = True
                    # Far past the limit, the fresh coefficients know better than the replay.
                    margin_mw = min(margin_mw, slack_mw[at]) if share > _FAR else margin_mw
                elif slack_mw[at] >= margin_mw or slack_mw[at] > 0.05 * loss_mw:
                    if share < 0.95:
                        continue
                else:
                    loosened[row] |= slack_mw[at] < 1e-3 and share < aim - _SPARE
                asked_mw[at] += slack_mw[at] - margin_mw
            self._misses[row] += missed
        self.requirement = replace(
            requirement, need_mw=asked_mw[:, 0], trip_extra_mw=asked_mw[:, 1:]
        )
        return loosened

    def _secant_mw(self, key: Hashable, credit_mw: float, share: float, guess_mw: float) -> float:
        """MW of credit for a whole limit's worth of frequency, from a row's last two replays."""
        before_mw, before = self._last.get(key, (credit_mw, share))
        self._last[key] = credit_mw, share
        if max(share, before) > _FAR or abs(share - before) < _AIM_INSIDE:
            return guess_mw
        secant_mw = (credit_mw - before_mw) / (before - share)
        return float(np.clip(secant_mw, guess_mw / 3, guess_mw * 3)) if secant_mw > 0 else guess_mw

    def _deciding(self, tried: ContingencyResults) -> ContingencyResults:
        """The trials that have a row: each trip, and the largest step."""
        mine = [trial for trial in tried if trial[0].upward == self.limit.upward]
        steps = [trial for trial in mine if isinstance(trial[0].event, Step)]
        largest = sorted(steps, key=lambda trial: abs(trial[1].loss_mw))[-1:]
        return largest + [trial for trial in mine if isinstance(trial[0].event, Trip)]
