"""Seeded one-bus systems that mix every kind of unit and rule, each with one dispatch."""

import numpy as np

from sfr import Schedule, Security, SheddingStage, Unit
from tests.cases import machine, one_bus


def _maybe(random, value, chance=0.5):
    return value if random.random() < chance else None


def _service(random):
    draw = random.uniform
    kinds = (
        {"governor": "ramp", "delay_s": draw(0, 1), "ramp_s": draw(0.5, 4)},
        {"governor": "curve", "deadband_hz": 0.05, "full_hz": draw(0.3, 1), "response_s": 0.3},
        {"governor": "triggered", "trigger_hz": draw(49.4, 49.8), "delay_s": 0.2, "ramp_s": 0.3},
    )
    return kinds[random.integers(3)] | {"service_mw": draw(3, 9)}


def random_island(seed, machines=5):
    """A case of one half-hour at 50 Hz, and a schedule that balances it."""
    random = np.random.default_rng(seed)
    draw, units, power_mw = random.uniform, [], []
    for index in range(machines):
        pmax_mw = draw(20, 42)
        dynamics = {"inertia_s": draw(3, 8), "hp_fraction": draw(0.2, 0.5), "reheat_s": draw(3, 8)}
        droop_pu = _maybe(random, draw(0.03, 0.06), 0.85)
        units.append(
            machine(f"G{index}", pmax_mw=pmax_mw, rating_mva=1.1 * pmax_mw, **dynamics).replace(
                droop_pu=droop_pu, trippable=bool(index < 2 or random.random() < 0.8)
            )
        )
        power_mw.append(draw(6, 19))
    control = {"droop_pu": draw(0.01, 0.04), "response_s": 0.2}
    store = {"energy_mwh": 20, "initial_mwh": draw(4.5, 9), "discharge_efficiency": 0.9}
    control = _maybe(random, _service(random)) or control
    units.append(
        Unit(name="S", kind="battery", pmax_mw=20, rating_mva=20, **store).replace(**control)
    )
    units.append(Unit(name="Link", kind="link", pmin_mw=-30, pmax_mw=30))
    units.append(Unit(name="PV", kind="inverter", technology="solar", pmax_mw=40, trippable=False))
    power_mw += [random.choice([0, draw(-15, 8)]), draw(-18, 22), draw(20, 40)]
    window_s = _maybe(random, 0.5)
    rules = Security(
        min_hz=draw(48.8, 49.5),
        max_hz=_maybe(random, draw(50.6, 51.5)),
        min_settling_hz=_maybe(random, draw(49.3, 49.7), 0.25),
        max_rocof_hz_per_s=draw(0.35, 0.8) if window_s else _maybe(random, draw(0.4, 0.9)),
        rocof_window_s=window_s,
        n_1=True,
        step_mw=_maybe(random, draw(10, 30)),
        renewable_loss_fraction=_maybe(random, draw(0.3, 0.7)),
        sustain_minutes=draw(5, 30),
        data_margin=_maybe(random, 0.08, 0.3) or 0.0,
        max_shed_mw=_maybe(random, 6.0) or 0.0,
    )
    stages = [SheddingStage(threshold_hz=hz, delay_s=0.15, shed_mw=5) for hz in (49.3, 48.9)]
    case = one_bus(
        units,
        sum(power_mw),
        nominal_hz=50,
        period_minutes=30,
        security=rules,
        load_damping=float(random.choice([0, 1.5])),
        load_shedding=_maybe(random, stages, 0.4) or (),
    )
    return case, Schedule(case.unit_names, [[True] * len(units)], [power_mw])
