"""The cheapest secure day of a small island, from every commitment pattern of every hour.

It shares no code with the product: it has its own simulator for `gas` governors on one bus, under
N-1 with limits on the nadir and on RoCoF. A pattern first gets a lower bound on its cost. Those
that could still be part of the optimum then get their cheapest secure dispatch, by cutting planes.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

import sfr

_STEP_S, _END_S = 0.025, 5.0
_NUDGE_MW = 1e-3
_SHORT_COST = 1e5


class Island:
    """A case's figures as arrays by unit."""

    def __init__(self, case: sfr.Case) -> None:
        def column(name: str) -> np.ndarray:
            return np.array([unit.value(name) for unit in case.units], dtype=float)

        self.case, self.column = case, column
        self.pmin_mw, self.pmax_mw = column("pmin_mw"), column("pmax_mw")
        self.inertia = 2 * column("inertia_s") * column("rating_mva") / case.nominal_hz
        self.gain = column("rating_mva") / column("droop_pu") / case.nominal_hz
        self.damping = case.load_damping * case.load_mw / case.nominal_hz
        self.allowed_hz = case.nominal_hz - case.security.min_hz

    def fall_hz(self, hour: np.ndarray, on: np.ndarray, power_mw: np.ndarray, lost: np.ndarray):  # noqa: ANN201
        """How far frequency falls in each run, or where it settles if that is lower."""
        run = np.arange(len(lost))
        left = on.copy()
        left[run, lost] = 0
        loss_mw, room_mw = power_mw[run, lost], (self.pmax_mw - power_mw).clip(min=0) * left
        inertia, damping = left @ self.inertia, self.damping[hour]
        valve_s, fuel_s = self.column("valve_s"), self.column("fuel_s")

        def rates(fall: np.ndarray, valve: np.ndarray, fuel: np.ndarray) -> tuple:
            falling = (loss_mw - fuel.sum(axis=1) - damping * fall) / inertia
            return falling, (self.gain * fall[:, None] - valve) / valve_s, (valve - fuel) / fuel_s

        def moved(state: tuple, by: tuple, step_s: float) -> tuple:
            fall, valve, fuel = (x + step_s * rate for x, rate in zip(state, by, strict=True))
            return fall, np.minimum(valve, room_mw), fuel

        state, deepest = (0 * loss_mw, 0 * room_mw, 0 * room_mw), 0 * loss_mw
        for _ in range(round(_END_S / _STEP_S)):
            state = moved(state, rates(*moved(state, rates(*state), _STEP_S / 2)), _STEP_S)
            deepest = np.maximum(deepest, state[0])
        short_mw = loss_mw - np.minimum(room_mw, self.gain * self.allowed_hz).sum(axis=1)
        return np.maximum(deepest, short_mw / damping)

    def caps_mw(self, on: np.ndarray) -> np.ndarray:
        """What each unit may give under the limit on RoCoF."""
        others = (on @ self.inertia)[:, None] - self.inertia
        return np.minimum(self.pmax_mw, self.case.security.max_rocof_hz_per_s * others) * on

    def merit_cost(self, hour: np.ndarray, on: np.ndarray, caps_mw: np.ndarray) -> np.ndarray:
        """Each pattern's cost in merit order within these caps; infinite if it cannot balance."""
        case, price = self.case, self.column("cost_per_mwh")
        order, low_mw = np.argsort(price), on * self.pmin_mw
        more_mw = ((case.load_mw - case.wind_mw)[hour] - low_mw.sum(axis=1)).clip(min=0)
        span_mw = (caps_mw - low_mw)[:, order]
        taken_mw = np.clip(more_mw[:, None] - span_mw.cumsum(axis=1) + span_mw, 0, span_mw)
        able = (span_mw >= 0).all(axis=1) & (span_mw.sum(axis=1) >= more_mw)
        able &= (low_mw.sum(axis=1) <= case.load_mw[hour]) & (on.sum(axis=1) > 1)
        cost = on @ self.column("no_load_cost") + low_mw @ price + taken_mw @ price[order]
        return np.where(able, cost, np.inf)

    def secure_cost(self, hour: np.ndarray, on: np.ndarray) -> np.ndarray:
        """The cost of each pattern's cheapest secure dispatch, all in one LP."""
        case, (count, units) = self.case, on.shape
        width = units + 1  # the last column is what the pattern falls short by
        cost = np.tile(np.r_[self.column("cost_per_mwh"), _SHORT_COST], count)
        low, high = (
            np.c_[on * self.pmin_mw, np.zeros(count)],
            np.c_[self.caps_mw(on), [np.inf] * count],
        )
        total = sparse.kron(sparse.eye(count), np.r_[np.ones(units), 0][None])
        rows, most = [total, -total], [case.load_mw[hour], (case.wind_mw - case.load_mw)[hour]]
        unsure = np.ones(count, dtype=bool)
        for _ in range(25):
            found = linprog(
                cost,
                sparse.vstack(rows),
                np.concatenate(most),
                bounds=np.c_[low.ravel(), high.ravel()],
            )
            power_mw, short = np.split(found.x.reshape(count, width), [units], axis=1)
            unsure &= short[:, 0] < 1e-6
            which, lost = np.nonzero(on * unsure[:, None])
            fall_hz = self.fall_hz(hour[which], on[which], power_mw[which], lost)
            fails = fall_hz > self.allowed_hz * (1 + 1e-4)
            if not fails.any():
                break
            which, lost, fall_hz = which[fails], lost[fails], fall_hz[fails]
            nudged = (power_mw[which, None] - _NUDGE_MW * np.eye(units)).reshape(-1, units)
            each = np.repeat(which, units)
            less_hz = self.fall_hz(hour[each], on[each], nudged, np.repeat(lost, units))
            slope = (fall_hz[:, None] - less_hz.reshape(-1, units)) / _NUDGE_MW
            places = (
                np.repeat(np.arange(len(which)), width),
                (which[:, None] * width + np.arange(width)).ravel(),
            )
            rows.append(
                sparse.csr_array(
                    (np.c_[slope, -np.ones(len(which))].ravel(), places),
                    (len(which), count * width),
                )
            )
            most.append(self.allowed_hz - fall_hz + (slope * power_mw[which]).sum(axis=1))
        running = on @ self.column("no_load_cost") + power_mw @ self.column("cost_per_mwh")
        return np.where(unsure, running, np.inf)

    def day(self, hour: np.ndarray, on: np.ndarray) -> tuple:
        """Rows that pick one pattern an hour within the minimum times. All units begin on.

        The columns are the patterns, then each hour's starts, then its stops.
        """
        hours, units = len(self.case.hours), on.shape[1]
        which, unit = np.nonzero(on)
        size, same = hours * units, sparse.eye(hours * units)
        online = sparse.csr_array(
            (np.ones(len(unit)), (hour[which] * units + unit, which)), (size, len(on))
        )
        one = sparse.csr_array((np.ones(len(on)), (hour, np.arange(len(on)))), (hours, len(on)))

        def recent(name: str) -> sparse.csr_array:
            lasting = np.tile(self.column(name), hours)
            return sum(
                sparse.diags(1.0 * (lasting > lag)) @ sparse.eye(size, k=-lag * units)
                for lag in range(int(lasting.max()))
            )

        change = (same - sparse.eye(size, k=-units)) @ online
        equal = sparse.block_array([[one, None, None], [change, -same, same]])
        below = sparse.block_array(
            [[-online, recent("min_up_h"), None], [online, None, recent("min_down_h")]]
        )
        ones = np.r_[np.ones(hours + units), np.zeros(size - units)]
        switching = np.r_[np.tile(self.column("startup_cost"), hours), np.zeros(size)]
        return switching, below, np.repeat([0.0, 1.0], size), equal, ones


def cheapest_secure_cost(case: sfr.Case) -> float:
    """The optimum over all patterns."""
    island, units = Island(case), len(case.units)
    patterns = (np.arange(2**units)[:, None] >> np.arange(units) & 1).astype(float)
    hour = np.repeat(np.arange(len(case.hours)), len(patterns))
    on = np.tile(patterns, (len(case.hours), 1))
    # With no valve limits and the most load damping, the fall is least, and grows with the loss.
    which, lost = np.nonzero(patterns * (patterns.sum(axis=1, keepdims=True) > 1))
    peak = np.full(len(lost), case.load_mw.argmax())
    per_mw = island.fall_hz(peak, patterns[which], 1e-3 * patterns[which], lost) / 1e-3
    caps_mw = island.caps_mw(patterns)
    caps_mw[which, lost] = np.minimum(caps_mw[which, lost], island.allowed_hz / per_mw)
    cost = island.merit_cost(hour, on, np.tile(caps_mw, (len(case.hours), 1)))
    exact, within, best = np.zeros(len(on), dtype=bool), 40.0, np.inf
    while True:
        kept = np.isfinite(cost)
        hour, on, cost, exact = hour[kept], on[kept], cost[kept], exact[kept]
        switching, below, most, equal, ones = island.day(hour, on)
        relaxed = linprog(np.r_[cost, switching], below, most, equal, ones)
        if not relaxed.success:
            return np.inf
        near = relaxed.lower.marginals[: len(on)] <= within
        if (fresh := near & ~exact).any():
            cost[fresh], exact[fresh] = island.secure_cost(hour[fresh], on[fresh]), True
            continue
        switching, below, most, equal, ones = island.day(hour[near], on[near])
        best = (
            milp(
                np.r_[cost[near], switching],
                constraints=[
                    LinearConstraint(below, -np.inf, most),
                    LinearConstraint(equal, ones, ones),
                ],
                integrality=np.r_[np.ones(near.sum()), 0 * switching],
                bounds=Bounds(0, 1),
            ).fun
            or np.inf
        )
        # A pattern whose reduced cost is more than this difference cannot be in a cheaper day.
        if best - relaxed.fun <= within:
            return best
        within = min(best - relaxed.fun, 2 * within)


def variant(case: sfr.Case, seed: int) -> sfr.Case:
    """Other loads, wind, costs and inertia. Odd seeds have a nadir limit that binds."""
    random = np.random.default_rng(seed)
    units = [
        unit.replace(
            cost_per_mwh=round(unit.cost_per_mwh * random.uniform(0.95, 1.05), 1),
            inertia_s=round(unit.inertia_s * random.uniform(0.85, 1.15), 2),
        )
        for unit in case.units
    ]
    rules = case.security.replace(
        max_rocof_hz_per_s=round(random.uniform(2.2, 3.0), 1),
        min_hz=round(random.uniform(48.7, 49.0), 2) if seed % 2 else case.security.min_hz,
    )
    return case.replace(
        units=units,
        security=rules,
        load_mw=(case.load_mw * random.uniform(0.9, 1.1)).round(1),
        wind_mw=(case.wind_mw * random.uniform(0.5, 1.5)).round(1),
    )
