"""The cheapest secure schedule of a tiny case, by trying them all in the simulator."""

from itertools import product

import numpy as np

import sfr
from sfr.case.point import dispatched


def _cheapest_hour(case, hour, online):
    """Search a grid of dispatches in order of cost, then finer grids round the best."""
    units = [unit for unit, on in zip(case.units, online, strict=True) if on]
    low, high, price = np.array([(u.pmin_mw, u.pmax_mw, u.cost_per_mwh) for u in units]).T
    load_mw, events = case.load_mw[case.row(hour)], [sfr.Step(case.security.step_mw)]
    events += [sfr.Trip(unit.name) for unit in units if case.security.n_1]
    centre, reach, count, best = (low + high)[1:] / 2, (high - low)[1:] / 2, 17, np.inf
    for _ in range(4):
        axes = [np.linspace(c - r, c + r, count) for c, r in zip(centre, reach, strict=True)]
        grid = np.array([[load_mw - sum(rest), *rest] for rest in product(*axes)])
        grid = grid[
            ((grid >= low - 1e-9) & (grid <= high + 1e-9)).all(axis=1) & (grid @ price < best)
        ]
        power_mw = np.zeros((len(grid), len(online)))
        power_mw[:, online] = grid
        points = [dispatched(case, hour, online, row) for row in power_mw]
        responses = sfr.respond_all([(point, event) for point in points for event in events])
        nadirs_hz = np.reshape([r.nadir_hz or 0 for r in responses], (-1, len(events)))
        holds = nadirs_hz.min(axis=1) >= case.security.min_hz
        if any(holds):
            winner = min(grid[holds], key=lambda row: row @ price)
            best, centre = winner @ price, winner[1:]
        elif np.isinf(best):
            break
        reach, count = reach * 3 / (count - 1), 13
    return best + sum(unit.no_load_cost for unit in units)


def cheapest_secure_cost(case):
    """For cases without ramps or minimum times. Infinite if nothing is secure."""
    fleets = [np.array(on) for on in product([False, True], repeat=len(case.units)) if any(on)]
    startup = np.array([unit.startup_cost for unit in case.units])
    reached = [(np.array([unit.initially_on for unit in case.units]), 0.0)]
    for hour in case.hours:
        reached = [
            (
                on,
                _cheapest_hour(case, hour, on)
                + min(c + startup @ (on & ~was) for was, c in reached),
            )
            for on in fleets
        ]
    return min(cost for _, cost in reached)
