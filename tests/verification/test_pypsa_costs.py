"""With no frequency limit, any PyPSA network costs what PyPSA says."""

import sys

import numpy as np
import pytest

import sfr
import verification
from tests.networks import add, exported, generator, network, random_network, solved
from tests.support import shared

DAY = [60, 70, 80]
LINE = {"bus0": "A", "bus1": "B", "x": 20}
CABLE = {"bus0": "A", "bus1": "B"}


def pair(load_mw, coal=(), gas=(), **rest):
    """Cheap coal and dear gas, with changes to each."""
    coal = generator("coal", **{"p_nom": 100, "marginal_cost": 20} | dict(coal))
    gas = generator("gas", **{"p_nom": 100, "marginal_cost": 50} | dict(gas))
    return network(load_mw, coal=coal, gas=gas, **rest)


def committed(**values):
    return {"committable": True} | values


def two_buses(load_mw, **branches):
    return pair(load_mw, {"p_nom": 200}, {"bus": "B"}, buses=("A", "B"), **branches)


def battery(**values):
    return "StorageUnit", {"bus": "A", "carrier": "battery", "max_hours": 2} | values


def with_co2_limit():
    n = pair([80, 90, 70], {"efficiency": 0.4}, {"efficiency": 0.5})
    add(n, "coal", "Carrier", co2_emissions=0.36)
    add(n, "gas", "Carrier", co2_emissions=0.2)
    add(n, "limit", "GlobalConstraint", sense="<=", constant=156)
    return n


def spaced(minutes):
    coal = committed(p_min_pu=0.3, stand_by_cost=40)
    gas = committed(p_min_pu=0.2, start_up_cost=300, up_time_before=0)
    return pair([60, 130, 90, 70], coal, gas, minutes=minutes)


#: Each cost is the objective of PyPSA 1.4 with HiGHS, at a gap of 0.
FEATURES = {
    "co2 limit": (8400, with_co2_limit),
    "hourly minimum": (
        6300,
        lambda: pair(DAY, committed(start_up_cost=900, p_max_pu=[1, 0, 1], p_min_pu=[0.3, 0, 0.3])),
    ),
    "on with nothing available": (
        6300,
        lambda: pair(DAY, committed(start_up_cost=900, p_max_pu=[1, 0, 1])),
    ),
    "time down before": (
        9550,
        lambda: pair(
            [*DAY, 60],
            committed(p_min_pu=0.2, start_up_cost=250, min_down_time=3, down_time_before=1),
        ),
    ),
    "energy ceiling": (7500, lambda: pair([80, 90, 70], {"marginal_cost": 5, "e_sum_max": 100})),
    "energy floor": (7500, lambda: pair([80, 90, 70], gas={"e_sum_min": 90})),
    "fixed output": (7200, lambda: pair([80, 90, 70], gas={"p_set": [30, 10, 40]})),
    "half-hourly": (4330, lambda: spaced(30)),
    "three-hourly": (24480, lambda: spaced(180)),
    "weightings": (14900, lambda: pair([60, 130, 90], weights=[2, 1, 5])),
    "unlimited line": (4200, lambda: two_buses([60, 150], AB=("Line", LINE | {"s_nom": np.inf}))),
    "link beside a line": (
        5400,
        lambda: two_buses(
            [60, 150],
            AB=("Line", LINE | {"s_nom": 70}),
            cable=("Link", CABLE | {"p_nom": 40, "p_min_pu": -1}),
        ),
    ),
    "link with losses": (
        5000,
        lambda: two_buses([45, 120], cable=("Link", CABLE | {"p_nom": 80, "efficiency": 0.9})),
    ),
    "modules": (
        5400,
        lambda: pair(
            [30, 70, 140],
            committed(p_nom=150, p_nom_mod=50, p_min_pu=0.5, stand_by_cost=100, up_time_before=0),
            {"p_nom": 150},
        ),
    ),
    "start above the limit": (
        2700,
        lambda: pair(
            [80, 90, 100],
            committed(p_min_pu=0.3, p_max_pu=0.8, p_init=100, ramp_limit_down=0.3),
            {"marginal_cost": 10},
        ),
    ),
    "hourly ramp": (6400, lambda: pair([40, 90, 100], {"ramp_limit_up": [1, 0.1, 0.3]})),
    "hourly stand-by cost": (
        6800,
        lambda: pair(DAY, committed(p_min_pu=0.2, stand_by_cost=[100, 3000, 400])),
    ),
    "hourly start-up cost": (
        7400,
        lambda: pair(
            [60, 70, 140],
            gas=committed(p_min_pu=0.2, up_time_before=0, start_up_cost=[900, 200, 2000]),
        ),
    ),
    "cannot restart": (4200, lambda: pair(DAY, committed(p_min_pu=0.4, ramp_limit_start_up=0.2))),
    "cyclic storage": (
        8470,
        lambda: pair(
            [140, 50, 60, 130],
            store=battery(
                p_nom=30, cyclic_state_of_charge=True, efficiency_store=0.9, efficiency_dispatch=0.9
            ),
        ),
    ),
    "charged storage": (
        7410,
        lambda: pair(
            [140, 70, 135],
            store=battery(
                p_nom=40, state_of_charge_initial=30, efficiency_store=0.95, efficiency_dispatch=0.8
            ),
        ),
    ),
}


def cheapest(source):
    case = sfr.load_case(source)
    return case, verification.schedule(case, "none", gap=0)


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_in_a_csv_folder(feature, tmp_path):
    cost, build = FEATURES[feature]
    assert cheapest(exported(build(), tmp_path / "net"))[1].cost == pytest.approx(cost)


def test_a_netcdf_file(tmp_path):
    assert cheapest(exported(with_co2_limit(), tmp_path / "net.nc"))[1].cost == pytest.approx(8400)


@pytest.mark.parametrize("seed", range(20))
def test_random_networks(seed):
    n = random_network(seed)
    if (theirs := solved(n)) is None:
        with pytest.raises(sfr.errors.NoScheduleError):
            cheapest(n)
        return
    assert cheapest(n)[1].cost == pytest.approx(theirs.objective, rel=1e-6)


@pytest.mark.parametrize("seed", range(100, 106))
def test_random_plain_folders_need_no_pypsa(seed, tmp_path, monkeypatch):
    n = random_network(seed, plain=True)
    folder, objective = exported(n, tmp_path / "net"), solved(n).objective
    monkeypatch.setitem(sys.modules, "pypsa", None)
    assert cheapest(folder)[1].cost == pytest.approx(objective, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "objective"),
    [("storage-hvdc", 14_670_509), ("ac-dc-meshed", -3_474_256), ("scigrid-de", 6_684_817)],
)
def test_pypsas_own_examples(name, objective):
    assert cheapest(shared(f"data/pypsa/{name}.nc"))[1].cost == pytest.approx(objective, abs=1)
