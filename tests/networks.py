"""PyPSA networks for tests: small ones by hand, and seeded random ones."""

import numpy as np
import pandas as pd
import pytest

from sfr.formats.pypsa.network import calling_pypsa, frozen, thawed

pypsa = pytest.importorskip("pypsa")


def network(load_mw, minutes=60, weights=None, buses=("A",), **components):
    """A town at the last bus. Each keyword is a component: its type, then its attributes."""
    with calling_pypsa("build a test network"):
        n = pypsa.Network()
        n.set_snapshots(pd.date_range("2030-01-15", periods=len(load_mw), freq=f"{minutes}min"))
        n.snapshot_weightings = pd.Series(weights or minutes / 60, n.snapshots, float)
        n.add("Bus", list(buses), v_nom=220)
        add(n, "town", "Load", bus=buses[-1], p_set=load_mw)
        for name, (kind, values) in components.items():
            add(n, name, kind, **values)
    return n


def add(n, name, kind, **values):
    hourly = {k: pd.Series(v, n.snapshots, float) for k, v in values.items() if np.ndim(v)}
    with calling_pypsa("add to a test network"):
        n.add(kind, name, **values | hourly)


def generator(carrier, p_nom, marginal_cost, **values):
    values |= {"carrier": carrier, "p_nom": p_nom, "marginal_cost": marginal_cost}
    return "Generator", {"bus": "A"} | values


def solved(n):
    """A copy that PyPSA has solved to a gap of 0 on its own, or None if it finds no solution."""
    copy = thawed(frozen(n))
    with calling_pypsa("solve a test network"):
        options = {"io_api": "direct", "mip_rel_gap": 0, "output_flag": False}
        status, _ = copy.optimize(include_objective_constant=True, **options)
    return copy if status == "ok" else None


def exported(n, path):
    with calling_pypsa("export a test network"):
        (n.export_to_netcdf if path.suffix == ".nc" else n.export_to_csv_folder)(path)
    return path


def random_network(seed, plain=False):
    """Three buses with a random mix of features. `plain` keeps to those that need no PyPSA."""
    rng = np.random.default_rng(seed)
    count = int(rng.integers(4, 7))

    def series(low, high):
        return rng.uniform(low, high, count).round(2)

    def some(share, **values):
        return {key: value for key, value in values.items() if rng.random() < share}

    def rare(share, **values):
        return {} if plain else some(share, **values)

    minutes = 60 if plain else int(rng.choice([30, 60, 180]))
    weights = None if plain or rng.random() < 0.6 else rng.integers(1, 5, count).tolist()
    n = network(series(60, 190), minutes, weights, buses=("A", "B", "C"))
    add(n, "AB", "Line", bus0="A", bus1="B", x=20, s_nom=90 if plain else rng.choice([90, np.inf]))
    if plain or rng.random() < 0.6:
        add(n, "BC", "Line", bus0="B", bus1="C", x=10, s_nom=120)
        add(
            n, "AC", "Transformer", bus0="A", bus1="C", x=0.05, s_nom=80, **some(0.3, phase_shift=1)
        )
    if not plain:
        two_way = some(0.5, p_min_pu=-1) or some(0.7, efficiency=0.9)
        add(
            n,
            "cable",
            "Link",
            bus0="A",
            bus1="C",
            p_nom=110,
            **two_way,
            **some(0.3, marginal_cost=2),
        )
        add(n, "coal", "Carrier", co2_emissions=0.36)
        if rng.random() < 0.4:
            add(
                n,
                "co2",
                "GlobalConstraint",
                sense="<=",
                constant=25 * n.snapshot_weightings.generators.sum(),
            )

    for index, carrier in enumerate(["coal", "ccgt", "coal"]):
        values = {"p_nom": 90, "p_min_pu": rng.choice([0, 0.2, 0.4]), "committable": True}
        values |= some(0.6, start_up_cost=400, stand_by_cost=80, shut_down_cost=50)
        values |= some(0.4, up_time_before=0, down_time_before=1, min_up_time=3, min_down_time=2)
        values |= some(0.3, ramp_limit_up=0.3, ramp_limit_down=0.4, p_init=70)
        values |= some(0.2, ramp_limit_start_up=0.5, ramp_limit_shut_down=0.6)
        values |= some(0.2, p_max_pu=series(0.5, 1))
        dark = np.arange(count) != 2
        values |= rare(0.15, start_up_cost=series(0, 900), stand_by_cost=series(0, 500))
        values |= rare(0.15, ramp_limit_up=series(0.1, 1), ramp_limit_start_up=0.1, p_nom_mod=30)
        if rare(0.2, outage=True):
            values |= {"p_max_pu": 0.8 * dark, "p_min_pu": values["p_min_pu"] * dark}
        price = series(10, 60) if rng.random() < 0.3 else rng.integers(10, 60)
        add(
            n,
            f"G{index}",
            "Generator",
            bus=rng.choice(["A", "B", "C"]),
            carrier=carrier,
            marginal_cost=price,
            **values,
        )

    values = some(0.3, ramp_limit_up=0.3, ramp_limit_down=0.3, p_min_pu=series(0, 0.1), p_init=10)
    values |= rare(0.25, e_sum_max=90, e_sum_min=40)
    add(n, "hydro", "Generator", bus="B", carrier="hydro", p_nom=50, marginal_cost=25, **values)
    add(
        n,
        "gas",
        "Generator",
        bus="C",
        carrier="ocgt",
        p_nom=60,
        marginal_cost=90,
        **rare(0.3, p_set=series(0, 20)),
    )
    add(n, "wind", "Generator", bus="A", carrier="onwind", p_nom=70, p_max_pu=series(0, 1))
    shedding = rare(0.5, sign=1e-3)
    size, price = (1e9, 5) if shedding else (1e4, 5000)
    add(n, "C load shedding", "Generator", bus="C", p_nom=size, marginal_cost=price, **shedding)
    if not plain:
        values = some(
            0.5, cyclic_state_of_charge=True, state_of_charge_initial=20, standing_loss=0.02
        )
        values |= some(0.5, efficiency_store=0.9, efficiency_dispatch=0.85, inflow=series(0, 8))
        add(
            n,
            "store",
            "StorageUnit",
            bus="C",
            p_nom=30,
            max_hours=2,
            carrier=rng.choice(["battery", "PHS"]),
            **values,
        )
        if rng.random() < 0.3:
            add(n, "tank", "Store", bus="B", e_nom=25, e_cyclic=True)
    return n
