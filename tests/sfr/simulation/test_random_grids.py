"""What the simulator passes on small random grids, a simulator of the whole network must too."""

import numpy as np
import pytest

import sfr
from sfr.case.point import dispatched
from tests.cases import machine
from tests.sfr.simulation import unreduced

GOVERNORS = [
    {},
    {"governor": "gas", "valve_s": 0.3, "fuel_s": 0.4},
    {"governor": "hydro", "temporary_droop_pu": 0.4, "reset_s": 5, "servo_s": 0.3, "water_s": 1},
]
BATTERIES = [
    {"droop_pu": 0.02},
    {"governor": "curve", "deadband_hz": 0.02, "knee_hz": 0.2, "knee_fraction": 0.1, "full_hz": 1},
]
#: The accuracy that the docs state, as a share of the fall of the centre and of the slowest rotor.
ACCURACY, ROTOR_ACCURACY = 0.02, 0.1


def random_point(seed, stress=1.0):
    """Seven buses in a tree with two loops: four machines, a solar farm and a battery."""
    random = np.random.default_rng(seed)
    units = []
    for n in range(4):
        pmax_mw = random.uniform(120, 220)
        figures = {"inertia_s": random.uniform(3, 7), "reheat_s": random.uniform(5, 10)}
        unit = machine(f"G{n}", bus=str(n), pmax_mw=pmax_mw, rating_mva=1.2 * pmax_mw, **figures)
        units.append(unit.replace(swing_damping_pu=15, **GOVERNORS[random.integers(3) if n else 0]))
    small = {"pmax_mw": 40, "rating_mva": 40}
    units.append(sfr.Unit(name="PV", kind="inverter", bus=str(random.integers(4, 7)), **small))
    battery = sfr.Unit(name="B", kind="battery", bus=str(random.integers(7)), **small)
    units.append(
        battery.replace(pmax_mw=15, service_mw=15, response_s=0.2, **BATTERIES[random.integers(2)])
    )
    power_mw = np.array([*(u.pmax_mw * random.uniform(0.35, 0.8) for u in units[:4]), 40, 0])
    loads_mw = random.uniform(0, 1, 7) * [1, 1, 1, 1, 3, 3, 3]
    buses = [
        sfr.Bus(name=str(n), load_mw=mw, load_mvar=0.2 * mw, voltage_pu=1.03 if n < 4 else None)
        for n, mw in enumerate(loads_mw)
    ]
    order = random.permutation(7)
    pairs = [(order[n], order[random.integers(n)]) for n in range(1, 7)]
    pairs += [random.choice(7, 2, replace=False) for _ in range(2)]
    lines = []
    for n, (start, end) in enumerate(pairs):
        x_pu = stress * random.uniform(0.04, 0.15)
        ends = {"from_bus": str(start), "to_bus": str(end)}
        lines.append(sfr.Line(name=str(n), x_pu=x_pu, r_pu=x_pu * random.uniform(0, 0.3), **ends))
    case = sfr.Case(
        units=units,
        buses=buses,
        lines=lines,
        load_mw=np.array([power_mw.sum()]),
        load_damping=float(random.choice([0, 1.5])),
        nominal_hz=60,
        base_mva=100,
    )
    return dispatched(case, 1, np.ones(6, dtype=bool), power_mw)


EVENTS = [sfr.Step(40), sfr.Step(-30), *map(sfr.Trip, ["G0", "G1", "G2", "G3", "PV"])]


@pytest.mark.parametrize(("seed", "stress"), [(0, 1), (1, 1), (2, 1), (3, 1), (4, 2), (5, 2)])
def test_what_is_arrested_here_falls_no_further_on_the_whole_network(seed, stress):
    point = random_point(seed, stress)
    responses = sfr.respond_all([(point, event) for event in EVENTS])
    passed = {e: r for e, r in zip(EVENTS, responses, strict=True) if r.outcome == "arrested"}
    assert len(passed) >= 3
    duration_s = 3 + max(response.nadir_time_s or 12 for response in passed.values())
    centre_hz, slowest_hz = unreduced.simulate(point, list(passed), duration_s)
    errors = []
    for response, hz, rotor_hz in zip(passed.values(), centre_hz.T, slowest_hz.T, strict=True):
        errors.append(abs(response.nadir_hz - 60) / abs(hz - 60).max() - 1)
        if response.loss_mw > 0:
            assert 60 - rotor_hz.min() < (60 - response.lowest_machine_hz) * (1 + ROTOR_ACCURACY)
    # Near the nose of the voltage curve the fall is overstated, which is the safe side.
    assert np.min(errors) > -ACCURACY
    assert stress > 1 or np.median(errors) < ACCURACY
