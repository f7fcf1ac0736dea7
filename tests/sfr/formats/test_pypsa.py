"""Which PyPSA folders are read without PyPSA, and what is refused."""

import sys
from datetime import datetime

import pandas as pd
import pytest

from sfr.errors import InputError
from sfr.formats import load_case, read_schedule, write_case
from tests.sfr.formats.samples import DATA, copy, edit


@pytest.fixture
def folder(tmp_path):
    return copy(DATA / "pypsa", tmp_path)


@pytest.fixture
def without_pypsa(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypsa", None)


def test_the_grid(without_pypsa):
    case = load_case(DATA / "pypsa")
    line, transformer = case.lines
    assert (case.start, case.load_mw.tolist()) == (datetime(2030, 1, 1), [100, 140])
    # The base impedance is 200 kV squared over 100 MVA, or 400 ohm.
    assert (line.r_pu, line.x_pu, line.b_pu, line.limit_mw) == pytest.approx((0.01, 0.1, 0.04, 140))
    assert (transformer.name, transformer.from_bus) == ("transformer 1", "town")
    assert (transformer.x_pu, transformer.tap, transformer.shift_deg) == pytest.approx(
        (0.04, 0.98, -2)
    )
    assert (case.buses[2].shunt_mvar, case.buses[2].load_mvar) == (10, 20)
    assert [bus.voltage_pu for bus in case.buses] == [1.02, 1, None]


def test_the_units(without_pypsa):
    case = load_case(DATA / "pypsa")
    coal, gas, breeze = case.units
    assert (coal.must_run, coal.pmin_mw, coal.ramp_up_mw_per_h) == (True, 50, 50)
    assert (gas.must_run, gas.initial_hours, gas.min_down_h) == (False, -2, 3)
    assert (gas.startup_limit_mw, gas.no_load_cost, gas.rating_mva) == (40, 30, 80)
    assert case.unit_cost_per_mwh["gas"].tolist() == [50, 70]
    assert breeze.kind == "inverter" and case.pmax_mw[:, 2].tolist() == [25, 12.5]


def test_pypsa_reads_the_same_grid():
    pypsa = pytest.importorskip("pypsa")
    from sfr.formats.pypsa.network import calling_pypsa

    with calling_pypsa("read"):
        network = pypsa.Network(DATA / "pypsa")
    ours, theirs = load_case(DATA / "pypsa"), load_case(network)
    for one, other in zip((*ours.lines, *ours.buses), (*theirs.lines, *theirs.buses), strict=True):
        assert dict(one) | {"limit_mw": 0} == pytest.approx(dict(other) | {"limit_mw": 0})
    assert (theirs.pmax_mw == ours.pmax_mw).all() and (theirs.pmin_mw == ours.pmin_mw).all()


@pytest.mark.parametrize(
    ("file", "text", "cause"),
    [
        ("links.csv", "name,bus0,bus1\ncable,north,town\n", r"row 2 \(cable\): .* links"),
        ("storage_units.csv", "name,bus\nstore,town\n", "storage units"),
        ("global_constraints.csv", "name,constant\nco2,1\n", "global_constraints.csv"),
        ("lines-s_max_pu.csv", ",1\n0,0.5\n1,0.6\n", "lines-s_max_pu.csv"),
        ("generators-p_set.csv", ",gas\n0,10\n1,10\n", "generators-p_set.csv"),
        ("generators.csv", "name,bus,p_nom,e_sum_max\ncoal,north,200,50\n", "e_sum_max"),
        ("snapshots.csv", ",snapshot,objective\n0,a,1\n1,b,2\n", "weighted"),
        ("snapshots.csv", "snapshot\n2030-01-01 00:00\n2030-01-01 03:00\n", "not one hour after"),
        ("lines.csv", "name,bus0,bus1,x,s_nom\n1,north,south,40,inf\n", "s_nom is infinite"),
        ("lines.csv", "name,bus0,bus1,x,s_nom\n", "do not join"),
    ],
)
def test_any_other_folder_asks_for_the_extra(folder, without_pypsa, file, text, cause):
    (folder / file).write_text(text)
    with pytest.raises(InputError, match=rf"{cause}.*pip install .*\[pypsa\]"):
        load_case(folder)


def test_results_labels_and_idle_parts_need_no_extra(folder, without_pypsa):
    (folder / "lines-p0.csv").write_text(",1\n0,5\n1,6\n")
    (folder / "links.csv").write_text("name,bus0,bus1,active\ncable,north,town,False\n")
    edit(folder / "generators.csv", "stand_by_cost", "operator")
    assert any("generators.csv" in note and "operator" in note for note in load_case(folder).notes)


def test_a_network_with_no_results_is_no_schedule(folder):
    with pytest.raises(InputError, match="no results"):
        read_schedule(folder, load_case(folder))


def test_what_is_refused_even_with_pypsa(tmp_path):
    from tests.networks import generator, network

    def coal(**values):
        return network([50], coal=generator("coal", 100, 20, **values))

    with pytest.raises(InputError, match="coal: marginal_cost_quadratic"):
        load_case(coal(marginal_cost_quadratic=0.1))
    with pytest.raises(InputError, match="Generator coal: unknown bus 'B'"):
        load_case(coal(bus="B"))
    with pytest.raises(InputError, match="PyPSA's model"):
        write_case(load_case(coal()), tmp_path / "case")
    uncertain, staged = coal(), coal()
    uncertain.set_scenarios({"low": 0.5, "high": 0.5})
    staged.set_investment_periods(pd.Index([2030, 2040]))
    for source, cause in ((uncertain, "scenarios"), (staged, "investment periods")):
        with pytest.raises(InputError, match=cause):
            load_case(source)
    (tmp_path / "net.nc").write_text("no netCDF")
    with pytest.raises(InputError, match=r"PyPSA could not read .*net.nc"):
        load_case(tmp_path / "net.nc")
