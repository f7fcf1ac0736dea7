"""Each limit from just inside and just outside, against figures worked out by hand."""

import numpy as np
import pytest

import sfr
import verification
from sfr import Security, SheddingStage, Unit
from sfr.security.limits import limits_at
from sfr.security.shedding import judged_case
from tests.cases import machine, one_bus, plan, two_bus

# 4 MW on Anderson's machine: 4 * 60 / 800 Hz/s at first, and 4 * 60 / 1900 Hz at rest.
ROCOF, SETTLED_HZ = 0.3, 4 * 60 / 1900
FLEET = sfr.Fleet(inertia=8, droop_gain=19, hp_gain=5.7, reheat_s=8)
DEEPEST_HZ = -60 * float(sfr.nadir_deviation(FLEET, 0.04))


def replayed(rules, units=None, load_mw=50, power_mw=None, **settings):
    case = one_bus(units or [machine()], load_mw, security=Security(**rules), **settings)
    power_mw = power_mw or [[mw] for mw in case.load_mw]
    return verification.replay(case, plan(case, power_mw, np.ones(np.shape(power_mw))))


@pytest.mark.parametrize(("part", "secure"), [(1.002, True), (0.998, False)])
@pytest.mark.parametrize(
    ("key", "event", "centre", "reach", "name"),
    [
        ("min_hz", "step_mw", 60, -DEEPEST_HZ, "nadir"),
        ("max_hz", "load_loss_mw", 60, DEEPEST_HZ, "zenith"),
        ("min_settling_hz", "infeed_loss_mw", 60, -SETTLED_HZ, "settling"),
        ("max_settling_hz", "load_loss_mw", 60, SETTLED_HZ, "settling"),
        ("max_rocof_hz_per_s", "step_mw", 0, ROCOF, "rocof"),
        ("max_rocof_hz_per_s", "load_loss_mw", 0, ROCOF, "rocof"),
    ],
)
def test_each_limit_at_its_edge(key, event, centre, reach, name, part, secure):
    """With no valve at its limit all is in proportion, so the spare is known too."""
    rules = {key: centre + part * reach, event: 4}
    (hour,) = replayed(rules).hours
    assert (hour.secure, hour.binding_limit) == (secure, name)
    assert hour.spare_mw == pytest.approx(4 * (part - 1), abs=1e-3)
    scenario = sfr.Scenario(one_bus([machine()], 50, security=Security(**rules)))
    assert (not scenario.faults(scenario.respond())) == secure


@pytest.mark.parametrize(
    ("key", "event", "centre", "per_mw"),
    [
        ("max_rocof_hz_per_s", "step_mw", 0, 60 / 5000),
        ("max_rocof_hz_per_s", "load_loss_mw", 0, 60 / 5000),
        ("min_settling_hz", "step_mw", 60, -60 / 1900),
        ("max_settling_hz", "load_loss_mw", 60, 60 / 1900),
    ],
)
def test_a_limit_that_is_met_exactly_holds(key, event, centre, per_mw):
    """Over many sizes, so that the last digit is rounded both ways."""
    sizes_mw = np.linspace(1, 9, 30)
    by_hour = {key: centre + per_mw * sizes_mw, event: sizes_mw}
    replay = replayed({}, [machine(inertia_s=25)], [50] * 30, security_by_hour=by_hour)
    assert replay.secure
    assert all(0 <= hour.spare_mw < 1e-3 for hour in replay.hours)


def test_a_narrow_miss_is_told_apart_from_the_limit():
    (hour,) = replayed({"max_rocof_hz_per_s": 0.3, "step_mw": 4.0004}).hours
    assert hour.faults == ("load step: RoCoF 0.30003 Hz/s is past 0.3",)


def test_limits_and_sizes_may_vary_by_period():
    by_hour = {"max_rocof_hz_per_s": [0.31, 0.29, 0.29, 0.1], "infeed_loss_mw": [4, 4, 3, 0]}
    replay = replayed({}, load_mw=[50] * 4, security_by_hour=by_hour)
    assert replay.insecure_hours == (2,)
    spare_mw = np.array(by_hour["max_rocof_hz_per_s"]) * 800 / 60 - by_hour["infeed_loss_mw"]
    assert [hour.spare_mw for hour in replay.hours] == pytest.approx(spare_mw, abs=2e-3)
    rows = sfr.sweep(sfr.Scenario(replay.case), {"hour": [1, 2, 3, 4]}).rows
    assert [row["holds"] for row in rows] == [True, False, True, True]


@pytest.mark.parametrize(("limit_hz", "secure"), [(59.7, True), (59.8, False)])
def test_a_units_own_relay_is_a_limit_that_needs_no_contingency(limit_hz, secure):
    unit = machine(trip_below_hz=limit_hz, trip_above_hz=61)
    (hour,) = replayed({"min_hz": 58, "step_mw": 4}, [unit]).hours
    assert 59.7 < 60 - DEEPEST_HZ < 59.8
    assert hour.secure == secure
    assert secure or "the relay of G" in hour.faults[0]


STAGES = [
    SheddingStage(threshold_hz=58.5, delay_s=0.2, shed_mw=6),
    SheddingStage(threshold_hz=59, delay_s=0.2, shed_fraction=0.1),
]


@pytest.mark.parametrize(
    ("most_mw", "floors_hz"), [(0, [59, 59]), (5, [58.5, 59]), (11, [57, 58.5]), (12, [57, 57])]
)
def test_the_first_stage_that_sheds_too_much_is_the_floor(most_mw, floors_hz):
    rules = Security(min_hz=57, step_mw=1, max_shed_mw=most_mw)
    case = one_bus([machine()], [50, 60], security=rules, load_shedding=STAGES)
    judged = judged_case(case)
    for each in (case, judged):
        assert [60 - limits_at(each, hour)[0].allowed for hour in (1, 2)] == floors_hz
    assert judged_case(judged) is judged


@pytest.mark.parametrize(("step_mw", "secure"), [(4.9, True), (5.1, False)])
def test_with_all_shedding_allowed_frequency_must_still_be_arrested(step_mw, secure):
    rules = {"step_mw": step_mw, "max_shed_mw": 5}
    (hour,) = replayed(rules, [machine(pmax_mw=50)], load_shedding=STAGES[1:]).hours
    assert (hour.secure, hour.shed_mw) == (secure, 5)


def test_no_more_load_can_be_shed_than_there_is():
    rules = {"min_hz": 57, "step_mw": 5, "max_shed_mw": 20}
    assert not replayed(rules, [machine(pmax_mw=4)], 4, load_shedding=STAGES[:1]).secure


def test_machines_are_judged_only_if_asked_and_are_otherwise_warned_of():
    units = [machine("A", bus="1", inertia_s=8), machine("B", bus="2", inertia_s=2)]
    units = [unit.replace(swing_damping_pu=0.5) for unit in units]
    case = two_bus(units, x_pu=0.8)
    schedule = plan(case, [[20, 60]])

    def judged(**rules):
        return verification.replay(case.with_security(step_mw=8, **rules), schedule)

    (free,) = judged(min_hz=58).hours
    assert free.lowest_machine_hz < free.nadir_hz - 0.01
    between_hz = free.lowest_machine_hz + 0.002
    centre = judged(min_hz=between_hz)
    assert centre.verdict == "secure"
    assert any("--judge machines" in line for line in centre.warnings)
    (hour,) = judged(min_hz=between_hz, judge="machines").hours
    assert "at a machine" in hour.faults[0]
    assert (hour.margin_hz, hour.spare_mw < 0) == (pytest.approx(-0.002), True)
    clear = judged(min_hz=between_hz - 0.004, judge="machines")
    assert clear.secure
    assert not any("rotor" in line for line in clear.warnings)
    # The light machine stands at the load, and takes most of the first blow.
    rocof = 1.5 * abs(free.rocof_hz_per_s)
    assert judged(max_rocof_hz_per_s=rocof).secure
    assert not judged(max_rocof_hz_per_s=rocof, judge="machines").secure


LINK = Unit(name="Link", kind="link", pmin_mw=-40, pmax_mw=40)
STORE = Unit(name="Store", kind="battery", pmax_mw=40, energy_mwh=100, initial_mwh=0)


@pytest.mark.parametrize("drawer", [LINK, STORE])
@pytest.mark.parametrize(
    ("pmin_mw", "rules", "breach"),
    [
        (49.9, {}, None),
        (50.1, {}, "not arrested"),
        (0, {"max_rocof_hz_per_s": 0.301}, None),
        (0, {"max_rocof_hz_per_s": 0.299}, "RoCoF"),
        (0, {"max_hz": 60 + 1.002 * DEEPEST_HZ}, None),
        (0, {"max_hz": 60 + 0.998 * DEEPEST_HZ}, "zenith"),
    ],
)
def test_the_trip_of_a_unit_that_draws_power_is_a_loss_of_load(drawer, pmin_mw, rules, breach):
    units = [machine(trippable=False, pmin_mw=pmin_mw), drawer]
    (hour,) = replayed({"min_hz": 59, "n_1": True} | rules, units, power_mw=[[54, -4]]).hours
    assert (hour.loss_mw, hour.nadir_hz, hour.secure) == (-4, None, breach is None)
    assert breach is None or breach in hour.faults[0]


def test_an_upper_limit_outlasts_the_battery_that_tested_it():
    rules, units = {"min_hz": 59, "max_hz": 61, "n_1": True}, [machine("A"), machine("B")]
    case = one_bus([*units, STORE.replace(in_service=False)], 8, security=Security(**rules))
    assert verification.replay(case, plan(case, [[4, 4, 0]])).verdict == "secure"
    with pytest.raises(sfr.InputError, match="its limit has no contingency"):
        replayed(rules, units, 8, [[4, 4]])


@pytest.mark.parametrize(("output_mw", "loss_mw"), [([25, 10], 0.2 * 25), ([40, 4], 0.2 * 10)])
def test_a_renewable_loss_is_a_share_of_what_is_produced(output_mw, loss_mw):
    sun = Unit(name="PV", kind="inverter", technology="Solar PV", pmax_mw=30)
    settings = {"wind_mw": np.array([15.0]), "wind_curtailment": True}
    rules = {"min_hz": 59, "renewable_loss_fraction": 0.2}
    (hour,) = replayed(rules, [machine(), sun], power_mw=[output_mw], **settings).hours
    assert (hour.contingency, hour.loss_mw) == ("renewable loss", pytest.approx(loss_mw))


@pytest.mark.parametrize(("pmax_mw", "secure"), [(41, True), (39, False)])
def test_a_cloud_takes_the_same_share_of_a_curtailed_farms_headroom(pmax_mw, secure):
    """Half of 20 MW goes. Half of what was curtailed is all that can replace it."""
    sun = Unit(name="PV", kind="inverter", technology="solar", pmax_mw=pmax_mw, rating_mva=50)
    units = [machine(droop_pu=None), sun.replace(droop_pu=0.01, response_s=0.1)]
    replay = replayed({"min_hz": 58, "renewable_loss_fraction": 0.5}, units, power_mw=[[30, 20]])
    assert replay.secure == secure
    assert (replay.worst_responses([1])[0].outcome == "arrested") == secure


def test_rounding_does_not_hide_the_inverter_share_of_a_small_system():
    units = [machine(rating_mva=0.3), Unit(name="PV", kind="inverter", pmax_mw=0.1)]
    rules = {"min_hz": 58, "step_mw": 0.003, "max_inverter_share": 0.8}
    assert not replayed(rules, units, 0.1, [[0.01, 0.09]]).secure


@pytest.mark.parametrize(
    ("key", "kept", "broken"),
    [
        ("min_inertia_mw_s", 500, 501),
        ("min_machines_online", 1, 2),
        ("max_inverter_share", 0.5, 0.49),
    ],
)
def test_each_standing_rule_at_its_edge(key, kept, broken):
    """A condenser has inertia but is no machine. 30 MW of wind serve 50 MW and a 10 MW export."""
    condenser = Unit(name="C", kind="condenser", pmax_mw=0, rating_mva=50, inertia_s=2)
    units, settings = [machine(), condenser, LINK], {"wind_mw": np.array([30.0])}
    holds, fails = (
        replayed({"min_hz": 59, "step_mw": 1, key: value}, units, 50, [[30, 0, -10]], **settings)
        for value in (kept, broken)
    )
    assert (holds.verdict, fails.verdict) == ("secure", "insecure")
    assert (fails.hours[0].binding_limit, fails.hours[0].spare_mw) == (key, None)
    notes = sfr.Scenario(fails.case, schedule=fails.schedule).respond().notes
    assert any("standing rule" in note for note in notes)
