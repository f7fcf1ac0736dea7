"""Edits, and the dispatch that they leave."""

import numpy as np
import pytest

import sfr
from sfr import Edit, InputError, Scenario, Unit
from tests.cases import machine, one_bus, plan, two_bus

SIX = sfr.load_case("six-bus")


def test_set_comes_before_scale_and_the_original_stays():
    edit = Edit(set={"G1.inertia_s": 10, "load_damping": 1}, scale={"inertia_s": 0.5, "load_mw": 2})
    case = edit.apply(SIX)
    assert [unit.inertia_s for unit in case.units] == [5, 2.75, 1.75]
    assert (case.load_damping, case.load_mw[16]) == (1, 512)
    assert SIX.units[0].inertia_s == 7


def test_a_bare_name_gives_no_governor_or_virtual_inertia_and_spares_added_units():
    farm = Unit(name="W", kind="inverter", pmax_mw=10, inertia_s=0)
    case = one_bus([machine("A", gain=None), machine("B", droop_pu=None), farm], 50)
    values = {"droop_pu": 0.02, "inertia_s": 9, "swing_damping_pu": 3}
    a, b, w, battery = Edit(battery_mw=5, set=values, scale={"A.gain": 0.5}).apply(case).units
    assert (a.droop_pu, b.droop_pu, w.droop_pu, battery.droop_pu) == (0.02, None, None, 0.005)
    assert (a.inertia_s, b.inertia_s, w.inertia_s, battery.inertia_s) == (9, 9, 0, 0)
    assert (a.gain, b.swing_damping_pu) == (0.5, 3)


def test_patterns_dotted_names_and_limits_that_move_together():
    case = one_bus([machine("a.1"), machine("a.2"), machine("b")], 50)
    units = Edit(set={"a*.pmin_mw": 2000, "a*.pmax_mw": 3000, "a.2.gain": 1}).apply(case).units
    assert [(u.pmin_mw, u.gain) for u in units] == [(2000, 0.95), (2000, 1), (0, 0.95)]


def test_added_units_change_the_response_as_worked_out_by_hand():
    case = one_bus([machine()], 50)
    edit = Edit(battery_mw=10, condenser_mw_s=600, set={"battery.droop_pu": 0.01})
    response = Scenario(case, sfr.Step(5), edit=edit, model="sfr").respond()
    assert response.rocof_hz_per_s == pytest.approx(-5 * 60 / (2 * (400 + 600)))
    assert response.settling_hz == pytest.approx(60 - 5 * 60 / (100 * 0.95 / 0.05 + 10 / 0.01))
    assert Edit(battery_mw=1).apply(edit.apply(case)).unit_names[-1] == "battery2"


def test_wind_share_counts_farms_and_load_scales_by_bus():
    farm = Unit(name="W", kind="inverter", technology="Wind", pmax_mw=30, bus="1")
    case = two_bus([machine(bus="1"), farm], load_mw=(100, 100)).replace(
        wind_mw=np.array([10, 10]), unit_max_mw={"W": [5, 15]}, bus_load_mw={"2": [100, 100]}
    )
    edited = Edit(set={"wind_share": 0.6}, scale={"load_mw": 2}).apply(case)
    assert edited.wind_mw == pytest.approx([30, 30])
    assert edited.pmax_mw[:, 1] == pytest.approx([15, 45])
    assert edited.load_by_bus_mw(1) == pytest.approx([0, 200])


FLEET = one_bus(
    [machine(n, pmin_mw=10, pmax_mw=p) for n, p in zip("ABCD", (100, 100, 60, 50), strict=True)],
    130,
)


@pytest.mark.parametrize(
    ("edit", "power_mw"),
    [
        (Edit(off="C"), [70 + 20 * 30 / 90, 40 + 20 * 60 / 90, 0, 0]),
        (Edit(on="D"), [64, 37, 19, 10]),
        (Edit(set={"A.pmax_mw": 60}), [60, 46, 24, 0]),
        (Edit(set={"load_mw": 143}), [73, 46, 24, 0]),
        (Edit(battery_mw=9, scale={"inertia_s": 2}), [70, 40, 20, 0, 0]),
    ],
)
@pytest.mark.parametrize("snapshot", [False, True])
def test_a_given_dispatch_is_rebalanced_by_room(edit, power_mw, snapshot):
    given = [70, 40, 20, 0]
    if snapshot:
        pairs = zip(FLEET.units, given, strict=True)
        units = [unit.replace(snapshot_mw=mw, in_service=mw > 0) for unit, mw in pairs]
        point = Scenario(FLEET.replace(units=units), edit=edit).point
    else:
        point = Scenario(FLEET, schedule=plan(FLEET, [given]), edit=edit).point
    assert point.power_mw == pytest.approx(power_mw)
    assert list(point.online[:4]) == [mw > 0 for mw in power_mw[:4]]
    assert point.online[4:].all()


def test_a_dispatch_that_cannot_be_rebalanced_is_refused_and_a_short_one_is_noted():
    with pytest.raises(InputError, match="by 110 MW, but have room for 40 MW"):
        Scenario(
            FLEET, schedule=plan(FLEET, [[70, 40, 20, 0]]), edit=Edit(off=["A", "B"])
        ).respond()
    short = Scenario(FLEET, sfr.Step(1), schedule=plan(FLEET, [[70, 40, 0, 0]]), model="sfr")
    assert "The schedule misses hour 1's load by -20.00 MW." in short.respond().notes


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        ({"off": "G11"}, "unknown unit 'G11'. Nearest: G1"),
        ({"set": {"g6.gain": 1}}, "Nearest: G6"),
        ({"set": {"inertia": 1}}, "Nearest: inertia_s"),
        ({"scale": {"load_dampng": 1}}, "Nearest: load_damping"),
        ({"set": {"G1.droop_pu": -1}}, "G1, as edited: droop_pu is -1"),
        ({"set": {"water_s": 1}}, "No unit of six-bus has water_s"),
        ({"scale": {"max_hz": 2}}, "max_hz is blank"),
        ({"scale": {"gain": float("nan")}}, "finite"),
        ({"battery_mw": -1}, "0 or more"),
        ({"on": "G1", "off": "G1"}, "both on and off"),
    ],
)
def test_bad_edits(edit, message):
    with pytest.raises(InputError, match=message):
        Edit(**edit).apply(SIX)


@pytest.mark.parametrize(
    ("history", "initial_hours"),
    [
        ({"initial_hours": -9}, -9),
        ({"initial_hours": -1, "min_down_h": 4}, -4),
        ({"in_service": False, "startup_steps": ((1, 10), (12, 90))}, -12),
        ({"initial_hours": 2}, 2),
    ],
)
def test_a_unit_that_is_made_to_run_keeps_its_history(history, initial_hours):
    (unit,) = Edit(on="G").apply(one_bus([machine(**history)], 50)).units
    assert (unit.must_run, unit.initial_hours) == (True, initial_hours)


def test_edits_reach_limits_that_vary_by_period():
    case = one_bus([machine()], [50, 50], security_by_hour={"step_mw": [2, 4], "min_hz": [59, 58]})
    edited = Edit(set={"min_hz": 59.5}, scale={"step_mw": 2}).apply(case)
    rules = [edited.security_at(hour) for hour in (1, 2)]
    assert [(each.min_hz, each.step_mw) for each in rules] == [(59.5, 4), (59.5, 8)]


STORE = Unit(name="S", kind="battery", pmax_mw=20, rating_mva=20, energy_mwh=10).replace(
    initial_mwh=4, droop_pu=0.01, response_s=0.1, service_mw=15
)
LINK = Unit(name="L", kind="link", pmin_mw=-30, pmax_mw=30)
MIXED = one_bus([machine(pmax_mw=100), STORE, LINK], 50).with_security(sustain_minutes=15)
HELD = sfr.Schedule(MIXED.unit_names, [[1, 1, 0]], [[49, 1, 0]], service_mw=[[np.nan, 9, np.nan]])


@pytest.mark.parametrize(
    ("edit", "power_mw", "room_mw"),
    [
        (Edit(scale={"inertia_s": 2}), [49, 1, 0], 9),
        (Edit(set={"initial_mwh": 2}), [49, 1, 0], 4),
        (Edit(set={"service_mw": 20}), [49, 1, 0], 12),
        (Edit(set={"sustain_minutes": 30}), [49, 1, 0], 6),
        (Edit(set={"load_mw": 60}), [59, 1, 0], 9),
        (Edit(on="L"), [49, 1, 0], 9),
        (Edit(off="S"), [50, 0, 0], 0),
    ],
)
def test_a_batterys_charge_and_service_follow_the_edit(edit, power_mw, room_mw):
    """It ends the hour with 3 MWh, which gives 12 MW for 15 minutes, and it holds 9 MW."""
    point = Scenario(MIXED, schedule=HELD, edit=edit).point
    assert point.power_mw == pytest.approx(power_mw)
    assert point.room_mw()[1][1] == pytest.approx(room_mw)


def test_a_charging_battery_is_ranked():
    charging = plan(MIXED, [[53, -3, 0]], [[1, 1, 0]])
    table = sfr.rank_units(Scenario(MIXED, sfr.Step(5), schedule=charging)).set_index("unit")
    alone = sfr.respond(sfr.operating_point(one_bus([machine()], 53)), sfr.Step(5))
    assert table.loc["S", "nadir_without_hz"] == pytest.approx(alone.nadir_hz)
    assert table.loc["S", "adds_hz"] > 0.1
