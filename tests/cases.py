"""Small cases whose answers can be worked out by hand."""

import numpy as np

from sfr import Bus, Case, Line, Schedule, Security, Unit


def unit_a(**changes):
    return Unit(**{"name": "A", "pmin_mw": 20, "pmax_mw": 100, "cost_per_mwh": 10} | changes)


def unit_b(**changes):
    return Unit(**{"name": "B", "pmax_mw": 200, "cost_per_mwh": 50} | changes)


def battery(**changes):
    values = {"name": "S", "kind": "battery", "pmax_mw": 30, "energy_mwh": 20}
    return Unit(**values | changes)


def link(**changes):
    values = {"name": "Cable", "kind": "link", "pmin_mw": -40, "pmax_mw": 60, "cost_per_mwh": 30}
    return Unit(**values | changes)


def machine(name="G", **changes):
    """The machine of Anderson's example: H 4, R 0.05, K 0.95, F 0.3, T 8, on 100 MVA."""
    values = {
        "name": name,
        "pmax_mw": 1000,
        "rating_mva": 100,
        "inertia_s": 4,
        "droop_pu": 0.05,
        "gain": 0.95,
        "hp_fraction": 0.3,
        "reheat_s": 8,
        "xd_prime_pu": 0.25,
    }
    return Unit(**values | changes)


def one_bus(units, load_mw, **settings):
    return Case(units=units, load_mw=np.atleast_1d(load_mw), **{"nominal_hz": 60} | settings)


def two_bus(units, loads_mw=(0, 80), load_mw=(80,), base_mva=100, **line):
    buses = [Bus(name=n, load_mw=mw, voltage_pu=1) for n, mw in zip("12", loads_mw, strict=True)]
    lines = [Line(**{"name": "L", "from_bus": "1", "to_bus": "2", "x_pu": 0.1} | line)]
    return one_bus(units, load_mw, buses=buses, lines=lines, base_mva=base_mva)


def plan(case, power_mw, online=None):
    power_mw = np.array(power_mw, dtype=float)
    return Schedule(case.unit_names, power_mw > 0 if online is None else online, power_mw)


def tiny_fleet(seed, count=3, hours=2, **security):
    """Random units on one bus, with a nadir limit that rules out some of their schedules."""
    random = np.random.default_rng(seed)
    units = []
    for index in range(count):
        pmax_mw = round(random.uniform(80, 160))
        units.append(
            machine(
                f"G{index}",
                pmin_mw=round(pmax_mw * random.uniform(0.1, 0.25)),
                pmax_mw=pmax_mw,
                rating_mva=pmax_mw * random.uniform(1.1, 1.5),
                cost_per_mwh=round(10 + 12 * index + random.uniform(0, 8), 2),
                no_load_cost=round(random.uniform(20, 200)),
                startup_cost=round(random.uniform(0, 200)),
                initial_hours=int(random.choice([-1, 1])),
                inertia_s=random.uniform(3, 8),
                droop_pu=random.uniform(0.03, 0.06),
                hp_fraction=random.uniform(0.15, 0.4),
                reheat_s=random.uniform(4, 11),
            )
        )
    load_mw = (sum(u.pmax_mw for u in units) * random.uniform(0.3, 0.6, hours)).round()
    rules = Security(**{"min_hz": 59.5, "step_mw": round(random.uniform(10, 19))} | security)
    return one_bus(units, load_mw, security=rules, load_damping=float(random.choice([0, 1])))
