"""Frequency limits as linear rows with no added binaries. The coefficients come as data."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfr import Case
from sfr.support.arrays import BoolArray, FloatArray, IntArray
from uc.frame import Frame
from uc.solver.matrix import Builder, Dispatch

PREFIX = "frequency_"
#: A contingency gets its row once it could use this share of the credits.
_NEARLY = 0.8


@dataclass(frozen=True, eq=False)
class Requirement:
    """One frequency limit, as the MW of imbalance that the units online can withstand.

    A unit that is on is credited its `online_mw` and a response, the least of
    ``slope · room + intercept_mw`` over the pieces. Its room is its headroom, or its footroom if
    the requirement is not `upward`. With `base_mw`, the credits must reach each step's
    ``need_mw + need_by_unit @ power``. For a unit's own trip, the others' credits must reach what
    is lost plus `trip_extra_mw`. NaN in `need_mw`, `trip_extra_mw` or `intercept_mw` means no row.
    """

    name: str
    upward: bool
    base_mw: FloatArray  # by hour
    need_mw: FloatArray  # by hour, or by hour and step
    online_mw: FloatArray  # by hour and unit
    trip_extra_mw: FloatArray  # by hour and unit
    slope: FloatArray  # by piece, hour and unit; there may be no pieces
    intercept_mw: FloatArray
    need_by_unit: FloatArray | None = None  # by hour, step and unit

    @property
    def sign(self) -> int:
        """What a unit's power is multiplied by, to give the loss that its trip causes."""
        return 1 if self.upward else -1

    @cached_property
    def steps(self) -> tuple[FloatArray, FloatArray]:
        """`need_mw` and `need_by_unit`, each with its axis of steps."""
        need_mw = self.need_mw.reshape(len(self.base_mw), -1)
        none = np.zeros((*need_mw.shape, self.online_mw.shape[1]))
        return need_mw, none if self.need_by_unit is None else self.need_by_unit

    def pieces_mw(self, case: Case, at: Dispatch) -> FloatArray:
        """Each piece of each unit's response at a dispatch; NaN where there is no piece."""
        plain_mw = self.sign * (case.response_range_mw[self.upward] * at.online - at.power)
        room_mw = np.where(np.isnan(at.room[self.upward]), plain_mw, at.room[self.upward])
        return self.slope * room_mw + self.intercept_mw * at.online

    def credits_mw(self, case: Case, at: Dispatch) -> FloatArray:
        """What each unit is credited at a dispatch, by hour and unit."""
        response_mw = np.fmin.reduce(self.pieces_mw(case, at), axis=0, initial=np.nan)
        return self.online_mw * at.online + np.nan_to_num(response_mw)

    def slack_mw(self, case: Case, at: Dispatch) -> FloatArray:
        """By how much a dispatch passes each hour's steps, then its trips; NaN with no row."""
        credit_mw, (need_mw, by_unit) = self.credits_mw(case, at), self.steps
        total_mw = (self.base_mw + credit_mw.sum(axis=1))[:, None]
        trip_mw = total_mw - credit_mw - self.sign * at.power - self.trip_extra_mw * at.online
        trip_mw = np.where(at.online > 0, trip_mw, np.nan)
        return np.c_[total_mw - need_mw - (by_unit * at.power[:, None]).sum(axis=2), trip_mw]

    def could_bind(self, case: Case, at: Dispatch) -> BoolArray:
        """The steps and trips that could bind near this dispatch, laid out as `slack_mw` is."""
        slack_mw = self.slack_mw(case, at)
        total_mw = (self.base_mw + self.credits_mw(case, at).sum(axis=1))[:, None]
        needed_mw = total_mw - np.fmin.reduce(slack_mw, axis=1, keepdims=True, initial=np.inf)
        most_mw = np.nan_to_num(np.fmax.reduce(self.intercept_mw, axis=0, initial=np.nan))
        lost_mw = case.pmax_mw if self.upward else -case.pmin_mw
        worst_mw = np.maximum(lost_mw, most_mw) + self.online_mw + self.trip_extra_mw
        asked_mw = np.c_[total_mw - slack_mw[:, : -len(case.units)], worst_mw]
        tight = (needed_mw > _NEARLY * total_mw) & (asked_mw >= _NEARLY * needed_mw)
        return tight | (slack_mw < 0)


@dataclass(frozen=True, eq=False)
class Rows:
    """Where one requirement stands in a program."""

    short: IntArray  # by hour: columns held at 0, and released to find the nearest schedule
    contingencies: IntArray  # by hour: the rows of the steps, then of the trips
    room: IntArray  # by piece, hour and unit


class Credited:
    """One requirement in a program. With u on, p the power and r the response:

    r ≤ slope·room + intercept·u, for each piece;  total = base + Σ (online_mw·u + r)
    total ≥ each step;  total - online_mw·u - r ≥ p + extra·u + floor·(1 - u), for each trip

    The floor is what the total must reach whichever units run. Without it, half a machine would
    have all the others' credits to cover half its output.
    """

    def __init__(self, frame: Frame, cover: Requirement) -> None:
        self.case, self.requirement = frame.case, cover

    def add_to(self, builder: Builder, at: Dispatch, watched: BoolArray) -> "Rows":
        """Add the columns and rows, for the `watched` steps and trips only."""
        rule = self.requirement
        name, hours = PREFIX + rule.name, np.asarray(watched.any(axis=1))
        watched_steps, watched_trips = np.split(watched, [-len(self.case.units)], axis=1)
        response, room_rows = _add_response(builder, self.case, at, rule, hours)
        total = builder.add_columns(f"{name}_total_mw", hours, -np.inf, np.inf)
        short = builder.add_columns(f"{name}_short_mw", hours, 0, 0)
        lost = [(-rule.online_mw, at.online), (-1, response)]
        terms = [(1, total), (-1, short), *lost]
        builder.add_rows(f"{name}_sum", hours, terms, rule.base_mw, rule.base_mw)

        need_mw, by_unit = rule.steps
        terms = [(1, total[:, None]), (-by_unit, at.power[:, None])]
        steps = builder.add_rows(f"{name}_step", watched_steps & ~np.isnan(need_mw), terms, need_mw)

        fixed_mw = np.where(by_unit.any(axis=2) | ~watched_steps, np.nan, need_mw)
        floor_mw = np.fmax.reduce(fixed_mw, axis=1, initial=0.0)[:, None]
        extra_mw = rule.trip_extra_mw
        terms = [
            (1, total[:, None]),
            *lost,
            (-rule.sign, at.power),
            (floor_mw - extra_mw, at.online),
        ]
        where = watched_trips & ~np.isnan(extra_mw)
        trips = builder.add_rows(f"{name}_trip", where, terms, floor_mw)
        return Rows(short, np.c_[steps, trips], room_rows)


def _add_response(
    builder: Builder, case: Case, at: Dispatch, rule: Requirement, hours: BoolArray
) -> tuple[IntArray, IntArray]:
    name, given = PREFIX + rule.name, ~np.isnan(rule.intercept_mw) & hours[:, None]
    if not given.any():
        return np.full(at.online.shape, -1), np.full(given.shape, -1)
    room, far_mw = at.room[rule.upward], case.response_range_mw[rule.upward]
    plain = rule.sign * rule.slope * (room < 0)
    # A unit may run past its valve limit. It is then debited, until a replay corrects that.
    past_mw = np.minimum(plain[0] * (far_mw - (case.pmax_mw if rule.upward else case.pmin_mw)), 0)
    most_mw = np.fmax.reduce(rule.intercept_mw, axis=0)
    response = builder.add_columns(
        f"{name}_response_mw", np.asarray(given.any(axis=0)), past_mw, most_mw
    )
    terms = [
        (1, response),
        (plain, at.power),
        (-plain * far_mw - rule.intercept_mw, at.online),
        (-rule.slope, room),
    ]
    return response, builder.add_rows(f"{name}_room", given, terms, most=0)
