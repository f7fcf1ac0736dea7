"""A far tighter relaxation for a small fleet: each hour as a mix of whole commitments.

In the plain relaxation, half a machine lends half its inertia and loses only half its output.
Here each hour's commitment and dispatch must be a weighted mean of patterns, each of which is a
whole commitment with a dispatch that could survive its trips. Patterns enter as the LP's prices
call for them (Dantzig and Wolfe's column generation).
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations

import numpy as np

from sfr import Case
from sfr.support.arrays import FloatArray, IntArray
from uc.constraints.frequency import Requirement
from uc.solver.deadline import Deadline
from uc.solver.highs import Basis
from uc.solver.matrix import Builder, Dispatch, Program, Result

#: Patterns times units, over all hours, that are worth enumerating.
_MOST_CELLS = 6_000_000
_MOST_ROUNDS = 60
_FIRST_COLUMNS, _COLUMNS_A_ROUND = 12, 6
#: Values of a MW of output, in MW of credit, at which the others' best credits are bounded.
_TRADE_OFFS = (0.0, 0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9, 1.0)
_SLOP_MW = 1e-6


def can_enumerate(program: Program, at: Dispatch) -> bool:
    """Whether the fleet is small enough."""
    free = (program.lower[at.online] < program.upper[at.online]).sum(axis=1)
    return bool(np.exp2(free.clip(max=60)).sum() * at.online.shape[1] <= _MOST_CELLS)


class _Hour:
    """One hour's commitments, each with the range of output that it leaves every unit."""

    def __init__(
        self, program: Program, at: Dispatch, case: Case, row: int, total_mw: tuple[float, float]
    ) -> None:
        must, may = program.lower[at.online[row]], program.upper[at.online[row]]
        free = np.flatnonzero(must < may)
        self.online = np.tile(must, (2 ** len(free), 1))
        self.online[:, free] = (np.arange(2 ** len(free))[:, None] >> np.arange(len(free))) & 1
        self.low_mw = self.online * case.pmin_mw[row]
        self.high_mw = self.online * case.pmax_mw[row]
        self.least_mw, self.most_mw = total_mw

    def hold(self, rule: Requirement, row: int, trade_off: float, worth_mw: FloatArray) -> None:
        """Cap the outputs by a requirement's rows, plus `trade_off` times the power balance."""
        spare_mw = rule.base_mw[row] - trade_off * self.least_mw + self.online @ worth_mw
        need_mw, by_unit = rule.steps
        kept = ~(spare_mw[:, None] < need_mw[row, ~by_unit[row].any(axis=1)] - _SLOP_MW).any(axis=1)
        left_mw = spare_mw[:, None] - worth_mw - rule.trip_extra_mw[row] + _SLOP_MW
        cap_mw = np.where(self.online > 0, left_mw / max(1 - trade_off, 1e-9), np.nan)
        self.high_mw = np.fmin(self.high_mw, cap_mw)
        kept &= (self.low_mw <= self.high_mw).all(axis=1)
        kept &= self.high_mw.sum(axis=1) >= self.least_mw - _SLOP_MW
        kept &= self.low_mw.sum(axis=1) <= self.most_mw + _SLOP_MW
        self.online, self.low_mw, self.high_mw = (
            table[kept] for table in (self.online, self.low_mw, self.high_mw)
        )

    def allows(self, pattern: FloatArray) -> bool:
        """Whether a pattern from an earlier round is still within the caps."""
        online, power_mw = pattern
        same = (self.online == online).all(axis=1)
        return bool(same.any() and (power_mw <= self.high_mw[same.argmax()] + 1e-4).all())

    def cheapest(self, price: FloatArray, count: int) -> tuple[FloatArray, FloatArray]:
        """The best patterns at a `price` on being on and on power, and what each costs."""
        on_price, mw_price = price
        order = np.argsort(mw_price, kind="stable")
        span_mw, base_mw = (self.high_mw - self.low_mw)[:, order], self.low_mw.sum(axis=1)
        wanted_mw = base_mw + span_mw @ (mw_price[order] < 0)
        more_mw = wanted_mw.clip(self.least_mw, self.most_mw) - base_mw
        taken_mw = np.clip(more_mw[:, None] - span_mw.cumsum(axis=1) + span_mw, 0, span_mw)
        cost = self.online @ on_price + self.low_mw @ mw_price + taken_mw @ mw_price[order]
        best = np.argsort(cost, kind="stable")[:count]
        power_mw = self.low_mw[best] + taken_mw[best][:, np.argsort(order)]
        return np.stack([self.online[best], power_mw], axis=1), cost[best]


def _worth_mw(case: Case, rule: Requirement, trade_off: float) -> FloatArray:
    """By hour and unit, the most that a unit's credit plus `trade_off` times its power can be."""
    far_mw, outputs_mw = case.response_range_mw[True], [case.pmin_mw, case.pmax_mw]
    with np.errstate(divide="ignore", invalid="ignore"):
        for a, b in combinations(range(len(rule.slope)), 2):
            room_mw = (rule.intercept_mw[b] - rule.intercept_mw[a]) / (
                rule.slope[a] - rule.slope[b]
            )
            outputs_mw.append(np.clip(np.nan_to_num(far_mw - room_mw), case.pmin_mw, case.pmax_mw))
    on, plain = np.ones(far_mw.shape), {True: np.full(far_mw.shape, np.nan)}
    worths_mw = [rule.credits_mw(case, Dispatch(on, p, plain)) + trade_off * p for p in outputs_mw]
    return np.max(worths_mw, axis=0)


def _hours(program: Program, at: Dispatch, case: Case, rules: Sequence[Requirement]) -> list[_Hour]:
    net_mw = case.load_mw - case.wind_mw
    totals_mw = zip(net_mw, case.load_mw if case.wind_curtailment else net_mw, strict=True)
    hours = [_Hour(program, at, case, row, total_mw) for row, total_mw in enumerate(totals_mw)]
    for rule in (rule for rule in rules if rule.upward):
        for trade_off in _TRADE_OFFS if len(rule.slope) else _TRADE_OFFS[:1]:
            for row, worth_mw in enumerate(_worth_mw(case, rule, trade_off)):
                hours[row].hold(rule, row, trade_off, worth_mw)
    return hours


class Patterns:
    """The patterns that have entered so far. They and the LP's basis serve the next round too."""

    def __init__(self, case: Case, at: Dispatch, basis: Basis) -> None:
        self.case, self.at, self._basis = case, at, basis
        self._linked = np.stack([at.online, at.power], axis=1)  # by hour, on or power, and unit
        self._patterns = np.zeros((0, *self._linked.shape[1:]))
        self._rows = np.zeros(0, dtype=int)  # each pattern's hour
        self._price: FloatArray | None = None

    def relax(
        self,
        program: Program,
        rules: Sequence[Requirement],
        solve: Callable[[Program, Basis], Result | None],
        tolerance: float,
        deadline: Deadline,
    ) -> tuple[Program, Result | None]:
        """The program with one more row an hour, which carries the bound; and the relaxation."""
        hours = _hours(program, self.at, self.case, rules)
        if not all(len(hour.online) for hour in hours):
            return program, None
        pairs = zip(self._rows, self._patterns, strict=True)
        stale = np.flatnonzero([not hours[row].allows(pattern) for row, pattern in pairs])
        price = program.cost[self._linked] if self._price is None else self._price
        relaxed, offered = None, np.full(len(hours), np.inf)
        bound, cut = -np.inf, (price, np.full(len(hours), -np.inf))
        for _ in range(_MOST_ROUNDS):
            count = _COLUMNS_A_ROUND if len(self._rows) else _FIRST_COLUMNS
            found = [hour.cheapest(own, count) for hour, own in zip(hours, price, strict=True)]
            least = np.array([cost[0] for _, cost in found])
            if relaxed is not None:
                if (lower := relaxed.objective + (least - offered).clip(max=0).sum()) > bound:
                    bound, cut = lower, (price, least)
                late = deadline.left_s(has_result=True) <= 0
                if late or relaxed.objective - bound <= tolerance * abs(bound):
                    break
            for row, (patterns, cost) in enumerate(found):
                fresh = patterns[cost < offered[row] - 1e-7]
                self._patterns = np.concatenate([self._patterns, fresh])
                self._rows = np.r_[self._rows, [row] * len(fresh)].astype(int)
            master, ties, sums = self._master(program, stale)
            if (relaxed := solve(master, self._basis)) is None:
                return program, None
            self._price = price = relaxed.duals_at(ties)
            offered = relaxed.duals_at(sums)

        assert relaxed is not None
        builder, (price, least) = Builder(program), cut
        terms = [(price.reshape(len(hours), -1), self._linked.reshape(len(hours), -1))]
        builder.add_rows("pattern_cut", np.isfinite(least), terms, least - 1e-7 * (1 + abs(least)))
        return builder.program(), replace(relaxed, bound=bound)

    def _master(self, program: Program, stale: IntArray) -> tuple[Program, IntArray, IntArray]:
        """The program with each hour tied to a mix of its patterns, the ties, and the sums to 1."""
        linked, largest_mw = self._linked, self.case.pmax_mw.max()
        builder, every = Builder(program), np.ones(linked.shape, dtype=bool)
        # Any price on leaving the patterns gives a true bound. This one is seldom worth paying.
        per_mw = 2 * abs(program.cost[self.at.power]).max() + abs(program.cost).max() / largest_mw
        penalty = per_mw * np.array([[largest_mw], [1.0]])
        over, under = (builder.add_columns(f"pattern_{n}", every, 0, np.inf, penalty) for n in "ab")
        ties = builder.add_rows("pattern_tie", every, [(1, linked), (-1, over), (1, under)], 0, 0)
        sums = builder.add_rows("pattern_sum", every[:, 0, 0], [], 1, 1)
        most = np.full(len(self._rows), np.inf)
        most[stale] = 0
        weights = builder.add_columns("pattern", np.ones(len(most), dtype=bool), 0, most)
        builder.add_entries(ties[self._rows], -self._patterns, weights[:, None, None])
        builder.add_entries(sums[self._rows], 1, weights)
        return builder.program(), ties, sums
