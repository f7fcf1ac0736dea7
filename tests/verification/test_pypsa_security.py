"""Frequency security inside PyPSA's model: what spins, what trips, and what is left behind."""

import numpy as np
import pandas as pd
import pytest

import sfr
import verification
from sfr.errors import NoScheduleError
from sfr.security.contingencies import contingencies
from tests.networks import add, exported, generator, network, solved
from tests.running import document, refusal
from verification.pypsa import optimize_network

RULES = sfr.Security(step_mw=25, min_hz=49.5)
TYPICAL = {"typical_dynamics": True}
#: A component that only PyPSA's model can hold, and that changes nothing.
BEYOND_PLAIN = {"tank": ("Store", {"bus": "A", "e_nom": 0})}
BOTH_READERS = pytest.mark.parametrize("more", [{}, BEYOND_PLAIN], ids=["plain", "pypsa"])


def two_steam_units(**more):
    """Alone they hold 1,000 MW s, and fall to 49.42 Hz at best under `RULES`."""
    running = {"committable": True, "p_min_pu": 0.3}
    coal, lignite = generator("coal", 150, 20, **running), generator("lignite", 100, 25, **running)
    return network([120, 150], coal=coal, lignite=lignite, **more)


def loaded(source, security=RULES, **options):
    case = sfr.load_case(source, **options or TYPICAL)
    return case.replace(nominal_hz=50, security=security)


def rocof(limit_hz_per_s, **events):
    return sfr.Security(max_rocof_hz_per_s=limit_hz_per_s, **events)


def table(tmp_path, text):
    (tmp_path / "dynamics.csv").write_text(text)
    return tmp_path / "dynamics.csv"


@BOTH_READERS
@pytest.mark.parametrize(
    ("name", "carrier"),
    [
        ("load shedding", ""),
        ("A load", "load"),
        ("A lost", "load_shedding"),
        ("X", ""),
        ("slack", "gas"),
    ],
)
def test_a_stand_in_for_lost_load_is_no_machine(tmp_path, more, name, carrier):
    n = two_steam_units(**{name: generator(carrier, 1e4, 1e4)}, **more)
    folder = exported(n, tmp_path / "net")
    every_machine = table(
        tmp_path, "technology,inertia_s,droop_pu,hp_fraction,reheat_s\n*,4,0.05,0.3,8"
    )
    for options in (TYPICAL, {"dynamics": every_machine}):
        assert sfr.operating_point(loaded(folder, **options)).inertia_mw_s == 1000


def test_shedding_makes_nothing_secure(tmp_path):
    n = two_steam_units(**{"load shedding": generator("", 1e4, 1e4)})
    with pytest.raises(NoScheduleError):
        verification.schedule(loaded(exported(n, tmp_path / "net")))


def test_pypsas_own_load_shedding_is_in_kilowatts():
    n = two_steam_units()
    n.optimize.add_load_shedding()
    shed = loaded(n).units[2]
    assert (shed.synchronous, shed.trippable, shed.pmax_mw) == (False, False, 1e6)


@BOTH_READERS
def test_a_machine_that_nothing_commits_must_run_to_lend_inertia(tmp_path, more):
    n = two_steam_units(ocgt=generator("ocgt", 200, 90), **more)
    case = loaded(exported(n, tmp_path / "net"), rocof(0.5, step_mw=25))
    result = verification.study(case, gap=0)
    # 25 MW x 50 Hz / (2 x 0.5 Hz/s) = 1,250 MW s: coal's 600 and the turbine's 800. The turbine
    # runs at a tenth of its size for two hours, at 90 in place of 20.
    assert not result.baseline.schedule.online[:, 2].any()
    assert (result.verdict, result.baseline_replay.secure) == ("secure", False)
    assert result.cost_of_security == pytest.approx(2 * 20 * 70)


@BOTH_READERS
def test_a_status_that_pypsa_leaves_out_is_on(tmp_path, more):
    coal = generator("coal", 150, 20, committable=True, p_min_pu=0.3)
    ccgt = generator("ccgt", 200, 60, committable=True, start_up_cost=4000, stand_by_cost=50)
    oil = generator("oil", 50, 120, committable=True, p_min_pu=0.4, up_time_before=0)
    folder = exported(
        solved(network([170, 110, 180], coal=coal, ccgt=ccgt, oil=oil, **more)), tmp_path / "net"
    )
    assert "ccgt" not in (folder / "generators-status.csv").read_text()
    flags = "--typical-dynamics --nominal-hz 50 --step-mw 15 --min-hz 49.5"
    result = document(f"replay {flags}", folder, folder)
    assert (result["cost"], result["secure"]) == (pytest.approx(11350), True)
    assert result["hours"][1]["inertia_mw_s"] == 600 + 1000


def modular_plant():
    modules = {"committable": True, "p_nom_mod": 50, "p_min_pu": 0.1, "stand_by_cost": 100}
    coal = generator("coal", 300, 20, up_time_before=0, **modules)
    return network([40, 80], coal=coal, wind=generator("wind", 60, 0, p_max_pu=[0.1, 0.6]))


@pytest.mark.parametrize("name", ["net", "net.nc"])
def test_only_the_modules_that_run_spin(tmp_path, name):
    path = exported(solved(modular_plant()), tmp_path / name)
    case = loaded(path, rocof(0.5, step_mw=5))
    result = verification.replay(case, sfr.read_schedule(path, case))
    assert [hour.inertia_mw_s for hour in result.hours] == [200, 200]
    assert (result.secure, result.violations, result.cost) == (False, (), pytest.approx(1760))


def test_one_call_leaves_the_results_in_the_network():
    n = modular_plant()
    result = optimize_network(n, rocof(0.5, step_mw=5), nominal_hz=50, gap=0, **TYPICAL)
    # 250 MW s takes a second module of 200, at 100 an hour.
    assert (result.verdict, result.cost_of_security) == ("secure", pytest.approx(200))
    assert n.objective == pytest.approx(1960)
    assert n.generators_t.status["coal"].tolist() == [2, 2]
    np.testing.assert_allclose(n.generators_t.p, [[34, 6], [44, 36]], atol=1e-4)
    assert n.statistics.opex().sum() > 0 and n.buses_t.marginal_price.empty


def test_the_users_own_rows_hold_and_prices_are_left():
    def cap_coal(n, snapshots):
        n.model.add_constraints(n.model["Generator-p"].sel(name="coal") <= 80, name="cap")

    n = two_steam_units()
    n.snapshot_weightings.loc[:, "objective"] = 3.0
    options = {"extra_functionality": cap_coal, "prices": True, "gap": 0}
    optimize_network(n, rocof(2, step_mw=5), nominal_hz=50, **options, **TYPICAL)
    np.testing.assert_allclose(n.generators_t.p, [[80, 40], [80, 70]], atol=1e-4)
    np.testing.assert_allclose(n.buses_t.marginal_price["A"], 25)


def test_a_failure_leaves_the_network_as_it_was():
    n = two_steam_units()
    with pytest.raises(NoScheduleError):
        optimize_network(n, rocof(0.1, step_mw=25), nominal_hz=50, **TYPICAL)
    assert not n.is_solved and n.generators_t.p.empty


def two_areas():
    return network(
        [100, 100],
        buses=("A", "B"),
        hydro=generator("hydro", 500, 5, p_min_pu=0.1),
        village=("Load", {"bus": "A", "p_set": 200}),
        coal=generator("coal", 200, 40, bus="B", p_min_pu=0.1, p_nom_extendable=False),
        cable=("Link", {"bus0": "A", "bus1": "B", "p_nom": 100, "efficiency": 0.8}),
    )


def test_the_links_of_an_area_are_interconnectors(tmp_path):
    stays = table(tmp_path, "name,trippable\ncoal,0\n")
    n = two_areas()
    options = {"area": "B", "dynamics": stays, "gap": 0}
    result = optimize_network(n, rocof(1, n_1=True), nominal_hz=50, **options, **TYPICAL)
    # 800 MW s at 1 Hz/s can lose 2 x 800 / 50 = 32 MW, for which the other end gives 40.
    assert result.solution.schedule.units == ("coal", "cable")
    np.testing.assert_allclose(n.links_t.p1["cable"], -32, rtol=5e-3)
    np.testing.assert_allclose(n.generators_t.p["hydro"], 240, rtol=1e-3)
    # To the other area, the same trip is a loss of load.
    other = loaded(n, rocof(1, n_1=True), area="A", **TYPICAL)
    point = sfr.operating_point(other, schedule=sfr.read_schedule(n, other))
    assert {c.name: c.upward for c in contingencies(point)} == {
        "trip hydro": True,
        "trip cable": False,
    }


def test_several_areas_need_a_choice(tmp_path):
    path = exported(two_areas(), tmp_path / "net.nc")
    line = "study --typical-dynamics --nominal-hz 50 --step-mw 5 --min-hz 49"
    assert "--area" in refusal(line, path)
    assert "unknown AC bus 'C'" in refusal(f"{line} --area C", path)


def test_capacity_is_expanded_before_it_is_studied():
    n = two_steam_units(
        ocgt=generator("ocgt", 0, 10, p_nom_extendable=True, capital_cost=5, p_min_pu=0.2)
    )
    with pytest.raises(sfr.InputError, match="ocgt is extendable"):
        verification.schedule(loaded(n))
    n = solved(n)
    case = loaded(n, rocof(5, step_mw=5))
    assert case.units[2].rating_mva == n.generators.p_nom_opt["ocgt"] > 0
    assert verification.schedule(case, "none", gap=0).cost == pytest.approx(n.objective)


@BOTH_READERS
def test_a_row_of_many_plants_trips_one_at_a_time(tmp_path, more):
    n = network([400], coal=generator("coal", 1000, 20), **more)
    folder = exported(solved(n), tmp_path / "net")
    largest = table(tmp_path, "technology,largest_unit_mw\ncoal,300\n")
    case = loaded(folder, rocof(5, n_1=True), dynamics=largest, **TYPICAL)
    assert [unit.rating_mva for unit in case.units[:4]] == pytest.approx([300, 300, 300, 100])
    assert sfr.read_schedule(folder, case).power_mw[0, :4] == pytest.approx([300, 100, 0, 0])
    # Without one of the large units, 2,800 MW s at 2 Hz/s can lose 224 MW at most.
    result = verification.study(case.with_security(max_rocof_hz_per_s=2, min_hz=None))
    assert result.secure and result.solution.cost == pytest.approx(400 * 20)
    assert result.solution.schedule.power_mw.max() <= 224.001


@pytest.mark.parametrize(("charge_mwh", "room_mw"), [(0, 0), (2, 8), (20, 30)])
def test_a_battery_responds_as_far_as_pypsas_charge_lasts(tmp_path, charge_mwh, room_mw):
    store = {"bus": "A", "p_nom": 30, "carrier": "battery", "p_set": 0}
    n = two_steam_units(store=("StorageUnit", store | {"state_of_charge_initial": charge_mwh}))
    droop = table(tmp_path, "name,droop_pu,response_s\nstore,0.005,0.2\n")
    case = loaded(n, RULES.replace(sustain_minutes=15), dynamics=droop, **TYPICAL)
    point = sfr.operating_point(case, schedule=verification.schedule(case, "none").schedule)
    assert point.room_mw()[1][2] == pytest.approx(room_mw)


def test_a_battery_keeps_the_charge_that_security_needs(tmp_path):
    store = {"bus": "A", "p_nom": 30, "carrier": "battery", "state_of_charge_initial": 20}
    n = two_steam_units(store=("StorageUnit", store | {"standing_loss": 0.05}))
    droop = table(tmp_path, "name,droop_pu,response_s\nstore,0.005,0.2\n")
    rules = RULES.replace(sustain_minutes=30)
    result = optimize_network(n, rules, nominal_hz=50, dynamics=droop, **TYPICAL)
    assert result.verdict == "secure" and not result.replay.violations
    assert result.baseline.schedule.charge_mwh[-1, 2] == pytest.approx(0, abs=1e-6)
    assert n.storage_units_t.state_of_charge["store"].min() > 1


def test_hydro_storage_and_fuelled_links_are_machines():
    n = two_steam_units(dam=("StorageUnit", {"bus": "A", "p_nom": 40, "carrier": "PHS"}))
    add(n, "fuel", "Bus", carrier="gas")
    add(n, "well", "Generator", bus="fuel", p_nom=500, marginal_cost=9)
    add(n, "plant", "Link", bus0="fuel", bus1="A", p_nom=200, efficiency=0.5, carrier="CCGT")
    found = {unit.name: (unit.kind, *unit.output_range_mw) for unit in loaded(n).units[2:]}
    assert found == {
        "dam": ("machine", 0, 40),
        "dam pump": ("link", -40, 0),
        "plant": ("machine", 0, 100),
    }


def test_a_schedule_is_checked_against_pypsas_own_rows():
    coal = generator("coal", 100, 20, e_sum_max=100)
    case = loaded(network([80, 80], coal=coal, gas=generator("gas", 100, 50)))

    def replayed(coal_mw):
        power_mw = [[50, 30], [coal_mw, 80 - coal_mw]]
        return verification.replay(case, sfr.Schedule(case.unit_names, np.ones((2, 2)), power_mw))

    inside, rounded, outside = replayed(50), replayed(50.04), replayed(50.5)
    assert (inside.violations, inside.cost) == ((), pytest.approx(5000))
    assert (rounded.violations, rounded.cost) == ((), pytest.approx(5000, abs=2))
    assert {v.rule for v in outside.violations} == {"external"} and outside.cost is None


def test_edits_take_effect():
    case = loaded(two_steam_units(gas=generator("gas", 200, 50, p_min_pu=0.1)))

    def cost(**edit):
        return verification.schedule(sfr.Edit(**edit).apply(case), "none", gap=0).cost

    assert cost() == pytest.approx(230 * 20 + 40 * 50)
    assert cost(off="gas") == pytest.approx(270 * 20)
    assert cost(on="lignite") == pytest.approx(170 * 20 + 60 * 25 + 40 * 50)
    helped = sfr.Edit(off="gas", battery_mw=30).apply(case)
    assert verification.study(helped).verdict == "secure"


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        ({"set": {"coal.pmax_mw": 140}}, "coal.pmax_mw"),
        ({"set": {"coal.cost_per_mwh": 1}}, "coal.cost_per_mwh"),
        ({"set": {"coal.initial_hours": -3}}, "coal.initial_hours"),
        ({"scale": {"load_mw": 0.9}}, "load_mw"),
        ({"set": {"reserve_mw": 10}}, "reserve_mw"),
        ({"battery_mw": 5, "set": {"battery.energy_mwh": 9}}, "battery"),
    ],
)
def test_edits_that_pypsa_cannot_follow_are_refused(edit, named):
    case = sfr.Edit(**edit).apply(loaded(two_steam_units()))
    with pytest.raises(sfr.InputError, match=f"cannot follow these edits: {named}"):
        verification.schedule(case, "none")


def test_workers_replay_a_pypsa_case(tmp_path):
    path = exported(modular_plant(), tmp_path / "net.nc")
    line = (
        "study --typical-dynamics --nominal-hz 50 --step-mw 5 --max-rocof-hz-per-s 0.5 --workers 2"
    )
    result = document(f"{line} --out", tmp_path / "out", path)
    assert (result["verdict"], result["cost"]) == ("secure", pytest.approx(1960))
    assert len(pd.read_csv(tmp_path / "out" / "schedule.csv")) == 2 * 7
