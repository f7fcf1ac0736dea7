"""The verdict of whole commands, on small cases whose answers were worked out by hand."""

import json
from dataclasses import replace
from datetime import datetime

import numpy as np
import pytest

import sfr
import verification
from sfr import Bus, Security, SheddingStage, Unit
from sfr.case.storage import schedule_for, stored_mwh
from tests.cases import machine, one_bus, plan, two_bus
from tests.running import run


def steam(name, pmax_mw, rating_mva, **changes):
    values = {"pmax_mw": pmax_mw, "rating_mva": rating_mva, "inertia_s": 5, "reheat_s": 7}
    return machine(name, **values | {"gain": None} | changes)


def rotor(name, pmax_mw, rating_mva, inertia_s, **changes):
    values = {"pmax_mw": pmax_mw, "rating_mva": rating_mva, "inertia_s": inertia_s}
    return Unit(name=name, cost_per_mwh=10, **values).replace(**changes)


@pytest.fixture
def ask(tmp_path):
    """Run a command on a case and, for `replay`, a dispatch. Gives the exit code and the JSON."""

    def asked(line, case, power_mw=None, online=None):
        paths = [tmp_path / "case"]
        sfr.write_case(case, paths[0])
        if power_mw is not None:
            online = np.ones(np.shape(power_mw)) if online is None else online
            paths.append(tmp_path / "schedule.csv")
            paths[1].write_text(plan(case, power_mw, online).to_csv(), encoding="utf-8")
        result = run(f"{line} --json", *paths)
        return result.exit_code, json.loads(result.stdout)

    return asked


GUSTY = one_bus(
    [steam("A", 200, 250, cost_per_mwh=10), steam("B", 200, 250, cost_per_mwh=20)],
    [200, 200],
    wind_mw=np.array([0, 50]),
    security=Security(max_hz=60.5, wind_gust_fraction=0.2),
)


def test_a_calm_hour_of_a_windy_case(ask):
    code, result = ask("replay", GUSTY, [[100, 100]])
    assert (code, result["verdict"], result["cost"]) == (0, "secure", 3000)


def test_a_calm_window_of_a_study(ask):
    code, result = ask("study --window 1 --lookahead 0", GUSTY)
    assert (code, result["secure"], result["cost"]) == (0, True, pytest.approx(3500, abs=4))


def test_a_gust_in_a_case_with_no_wind_proves_nothing():
    replay = verification.replay(GUSTY.window(1, 1), plan(GUSTY, [[100, 100]]))
    assert (replay.verdict, *replay.caveats) == ("not proven", "with an empty contingency")


def test_a_limit_met_exactly(ask):
    rules = Security(step_mw=25, max_rocof_hz_per_s=0.3)  # 25 * 60 / (2 * 2500)
    case = one_bus([steam(name, 250, 250) for name in "AB"], 300, security=rules)
    code, result = ask("replay", case, [[150, 150]])
    assert (code, result["hours"][0]["rocof_hz_per_s"]) == (0, pytest.approx(-0.3))
    assert ask("nadir", case)[1]["holds"] is True


def test_a_unit_that_is_made_to_run_pays_for_its_start(ask):
    curve = ((20, 300), (50, 750), (100, 1750))
    cold = steam("B", 100, 120, pmin_mw=20, initial_hours=-5, startup_cost=500, cost_curve=curve)
    rules = Security(min_hz=59, step_mw=5)
    case = one_bus([steam("A", 200, 250, cost_per_mwh=5), cold], 60, security=rules)
    assert ask("schedule --on B", case)[1]["cost"] == pytest.approx(500 + 300 + 40 * 5)


def test_a_machine_below_zero_has_no_more_headroom_for_it(ask):
    units = [rotor("BASE", 300, 350, 5), steam("RIVER", 250, 280, inertia_s=4)]
    case = one_bus(
        units, 200, security=Security(min_hz=59, step_mw=25), unit_max_mw={"RIVER": [15]}
    )
    code, result = ask("replay", case, [[220, -20]])
    assert (code, result["verdict"]) == (1, "insecure")
    assert "RIVER" in result["hours"][0]["faults"][-1]


STORE = Unit(name="S", kind="battery", pmax_mw=20, rating_mva=20, cost_per_mwh=0).replace(
    droop_pu=0.01, response_s=0.1, energy_mwh=10, initial_mwh=5
)


@pytest.mark.parametrize(
    ("other", "power_mw", "online", "service_mw", "rule"),
    [
        (steam("S", 50, 50, in_service=False), 10, True, None, "out_of_service"),
        (steam("S", 50, 50, pmin_mw=20), 10, True, None, "pmin"),
        (steam("S", 50, 50), 10, False, None, "output_while_off"),
        (STORE, 6, True, None, "charge"),
        (STORE, -6, True, None, "charge"),
        (STORE.replace(service_mw=5), 0, True, 6, "service"),
        (STORE.replace(energy_mwh=None, initial_mwh=None), 3, True, None, "pmax"),
        (Unit(name="S", kind="link", pmin_mw=-5, pmax_mw=5), -6, True, None, "pmin"),
    ],
)
def test_a_dispatch_that_cannot_happen_fails_though_frequency_holds(
    other, power_mw, online, service_mw, rule
):
    case = one_bus([steam("A", 200, 250), other], 60, security=Security(min_hz=59, step_mw=5))
    dispatch = [[True, online]], [[60 - power_mw * online, power_mw]]
    held_mw = service_mw and [[np.nan, service_mw]]
    replay = verification.replay(case, sfr.Schedule(("A", "S"), *dispatch, service_mw=held_mw))
    (hour,) = replay.hours
    assert (replay.verdict, hour.binding_limit, hour.spare_mw) == ("insecure", rule, None)
    assert hour.nadir_hz > 59


def test_a_broken_ramp_leaves_the_pass_unproven():
    unit = steam("A", 200, 250, ramp_up_mw_per_h=10)
    case = one_bus([unit], [60, 80], security=Security(min_hz=59, step_mw=5))
    replay = verification.replay(case, plan(case, [[60], [80]]))
    assert (replay.secure, replay.verdict) == (True, "not proven")


@pytest.mark.parametrize(("power_mw", "verdict"), [(10, "secure"), (9, "not proven")])
def test_a_machine_that_may_not_be_spinning_proves_nothing(power_mw, verdict):
    units = [steam("A", 200, 250), steam("B", 50, 50, min_spinning_mw=10)]
    case = one_bus(units, 60, security=Security(min_hz=59, step_mw=5))
    assert verification.replay(case, plan(case, [[60 - power_mw, power_mw]])).verdict == verdict


def test_no_valve_limits_prove_nothing(ask):
    stage = SheddingStage(threshold_hz=59.3, delay_s=0.1, shed_fraction=0.1)
    units = [steam(name, 100, 250) for name in "AB"]
    case = one_bus(units, 200, security=Security(step_mw=20), load_shedding=[stage])
    code, result = ask("replay --no-valve-limits", case, [[100, 100]])
    assert (code, result["secure"], result["verdict"]) == (0, True, "not proven")
    assert ask("replay", case, [[100, 100]])[1]["verdict"] == "insecure"


@pytest.mark.parametrize(("other", "online"), [(steam("B", 100, 120), False), (STORE, True)])
def test_an_untested_hour_proves_nothing(ask, other, online):
    units = [steam("A", 100, 120, trippable=False), other]
    case = one_bus(units, 100, security=Security(min_hz=59.3, n_1=True))
    code, result = ask("replay", case, [[100, 0]], [[True, online]])
    assert (code, result["secure"], result["verdict"]) == (0, True, "not proven")


@pytest.mark.parametrize(
    ("loads", "lines", "caveats", "verdict"),
    [
        ("power", True, (), "secure"),
        ("held", True, (), "not proven"),
        ("impedance", True, (), "not proven"),
        ("held", False, (), "secure"),
        ("power", False, ("A relay was skipped.",), "not proven"),
    ],
)
def test_kind_loads_and_parts_left_out_prove_nothing(loads, lines, caveats, verdict):
    case = two_bus([steam("A", 200, 250, bus="1")]).with_security(min_hz=59, step_mw=5)
    case = case.replace(lines=case.lines * lines, caveats=caveats)
    assert verification.replay(case, plan(case, [[80]]), loads=loads).verdict == verdict


def test_governors_that_hunt_for_ever(ask):
    """The loop has poles at 0.079 +/- 0.681j, so it cycles against the gate limits."""
    hydro = {"temporary_droop_pu": 0.24, "reset_s": 6, "servo_s": 0.3, "water_s": 1.5}
    units = [rotor(n, 100, 100, 3.5, governor="hydro", droop_pu=0.05, **hydro) for n in "AB"]
    case = one_bus(units, 196, security=Security(min_hz=59.5, step_mw=3))
    code, result = ask("replay", case, [[98, 98]])
    assert (code, result["verdict"]) == (1, "insecure")


@pytest.mark.parametrize(
    ("local", "x_pu", "power_mw", "rules"),
    [
        (None, 0.5, [80], {"step_mw": 35}),
        (steam("L", 80, 100, swing_damping_pu=10), 1.2, [40, 60], {"n_1": True}),
        (Unit(name="L", kind="inverter", pmax_mw=80), 1.2, [30, 70], {"n_1": True}),
    ],
)
def test_an_event_that_the_line_cannot_carry(ask, local, x_pu, power_mw, rules):
    """At unity power factor a line delivers at most 100 / (2 x) MW: 100 MW, or 42 MW."""
    units = [steam("FAR", 500, 600, bus="1", trippable=False, swing_damping_pu=10)]
    units += [local.replace(bus="2")] if local else []
    case = two_bus(units, load_mw=[sum(power_mw)], x_pu=x_pu).with_security(min_hz=59, **rules)
    town = Bus(name="2", load_mw=100, voltage_pu=1 if local and local.synchronous else None)
    code, result = ask("replay", case.replace(buses=[case.buses[0], town]), [power_mw])
    assert (code, result["verdict"]) == (1, "insecure")


def at_50_hz(units, load_mw, rules, **settings):
    return one_bus(units, load_mw, nominal_hz=50, security=Security(**rules), **settings)


@pytest.mark.parametrize(("mwh", "code"), [(5, 0), (2.6, 0), (2.4, 1), (0.5, 1)])
def test_a_battery_responds_only_as_far_as_its_charge_lasts(ask, mwh, code):
    """10 MW for 15 minutes takes 2.5 MWh."""
    units = [rotor("A", 100, 125, 4), STORE.replace(initial_mwh=mwh)]
    case = at_50_hz(units, 100, {"min_hz": 49, "step_mw": 10, "sustain_minutes": 15})
    assert ask("replay", case, [[100, 0]])[0] == code


@pytest.mark.parametrize("first_hour", [1, 13])
def test_the_charge_is_carried_from_job_to_job_and_into_a_part_of_the_schedule(first_hour):
    """From 5 MWh it gives 0.2 an hour. The 9.8 MW that A lacks take 2.1 MWh in 13 minutes."""
    rules = {"min_hz": 49, "step_mw": 10, "sustain_minutes": 13, "n_1": True}
    case = at_50_hz([steam("A", 100, 125, trippable=False), STORE], [100] * 18, rules)
    schedule = schedule_for(case, np.ones((18, 2)), np.tile([99.8, 0.2], (18, 1)))
    if first_hour > 1:  # a part must say what the battery holds, or the worst is assumed
        schedule = replace(schedule, charge_mwh=stored_mwh(case, schedule)[1:])
    replay = verification.replay(case, schedule.window(first_hour, 18))
    assert replay.insecure_hours == (15, 16, 17, 18)


def test_grid_forming_inertia_acts_at_once(ask):
    forming = Unit(name="S", kind="battery", pmax_mw=50, rating_mva=50, inertia_s=10)
    units = [steam("A", 100, 100), forming.replace(grid_forming=True, response_s=0.1)]
    result = ask("nadir --model sfr", at_50_hz(units, 50, {"min_hz": 48, "step_mw": 10}))[1]
    assert result["rocof_hz_per_s"] == pytest.approx(-10 * 50 / 2000, abs=0.002)


def test_a_response_curve_settles_where_it_gives_the_loss(ask):
    """5% at 0.2 Hz and 100% at 0.5 Hz reach 52.5% at 0.35 Hz."""
    curve = {"deadband_hz": 0.015, "knee_hz": 0.2, "knee_fraction": 0.05, "full_hz": 0.5}
    battery = Unit(name="S", kind="battery", pmax_mw=100, rating_mva=100)
    battery = battery.replace(governor="curve", service_mw=100, response_s=0.3, **curve)
    case = at_50_hz([rotor("A", 1000, 1200, 5), battery], 800, {"min_hz": 49.2, "step_mw": 52.5})
    assert ask("nadir --model sfr", case)[1]["settling_hz"] == pytest.approx(49.65, abs=1e-3)


@pytest.mark.parametrize(
    ("rocof", "window_s", "code"), [(0.91, 0.5, 0), (0.89, 0.5, 1), (1.4, None, 1)]
)
def test_a_load_that_trips_and_rocof_over_a_window(ask, rocof, window_s, code):
    """1.5 Hz/s for 0.2 s, then 0.5 Hz/s, until the ramp closes the last 10 MW from 1 to 2 s."""
    ramp = rotor("A", 90, 100, 5, governor="ramp", service_mw=20, delay_s=1, ramp_s=2)
    relay = {"governor": "triggered", "trigger_hz": 49.7, "delay_s": 0, "ramp_s": 0}
    smelter = Unit(name="L", kind="load", pmax_mw=0, service_mw=20).replace(**relay)
    rules = {"min_hz": 49, "step_mw": 30, "max_rocof_hz_per_s": rocof, "rocof_window_s": window_s}
    found, result = ask("replay", at_50_hz([ramp, smelter], 60, rules), [[60, 0]])
    (hour,) = result["hours"]
    assert (found, hour["nadir_hz"]) == (code, pytest.approx(49.05, abs=1e-3))
    assert hour["window_rocof_hz_per_s"] == (window_s and pytest.approx(0.9, abs=1e-3))
    assert hour["closed_form_nadir_hz"] is None


@pytest.mark.parametrize(("most_mw", "code"), [(12, 0), (11, 0), (10.9, 1)])
def test_shedding_that_is_allowed(ask, most_mw, code):
    """A is at Pmax, so frequency falls at 0.5 Hz/s until 0.2 s after 49 Hz."""
    stage = SheddingStage(threshold_hz=49, delay_s=0.2, shed_mw=11)
    rules = {"min_hz": 48, "step_mw": 10, "max_shed_mw": most_mw}
    found, result = ask(
        "replay", at_50_hz([steam("A", 80, 100)], 80, rules, load_shedding=[stage]), [[80]]
    )
    (hour,) = result["hours"]
    assert found == code
    assert code or (hour["nadir_hz"], hour["shed_mw"]) == (pytest.approx(48.9, abs=2e-3), 11)


def test_an_import_is_held_to_what_its_trip_allows(ask):
    """1 Hz/s on 1,000 MW s allows 40 MW."""
    gas = {"governor": "gas", "droop_pu": 0.04, "valve_s": 0.1, "fuel_s": 0.1}
    cable = Unit(name="Cable", kind="link", pmin_mw=-100, pmax_mw=100, cost_per_mwh=5)
    units = [rotor("A", 200, 200, 5, cost_per_mwh=30, trippable=False, **gas), cable]
    rules = {"min_hz": 48, "max_rocof_hz_per_s": 1, "n_1": True}
    result = ask("study", at_50_hz(units, 100, rules))[1]
    assert (result["secure"], result["cost"]) == (True, pytest.approx(40 * 5 + 60 * 30, abs=2))


@pytest.mark.parametrize(
    ("rule", "cost"),
    [({"min_inertia_mw_s": 700}, 100 + 200 + 50), ({"max_inverter_share": 0.75}, 250)],
)
def test_a_study_keeps_the_standing_rules(ask, rule, cost):
    units = [
        steam(name, 100, 100, inertia_s=4, pmin_mw=10, cost_per_mwh=bid, no_load_cost=idle)
        for name, bid, idle in (("A", 10, 0), ("B", 20, 50))
    ]
    wind = {"wind_mw": np.array([80.0]), "wind_curtailment": True}
    result = ask("study", at_50_hz(units, 100, {"min_hz": 49, "step_mw": 1} | rule, **wind))[1]
    assert (result["secure"], result["cost"]) == (True, pytest.approx(cost, abs=0.3))
    assert result["hours"][0]["baseline_secure"] is False


def test_results_carry_the_clock():
    case = GUSTY.replace(start=datetime(2030, 1, 1, 23, 30), period_minutes=30)
    schedule = plan(case, [[100, 100], [100, 50]])
    times = [datetime(2030, 1, 1, 23, 30), datetime(2030, 1, 2)]
    assert list(verification.replay(case, schedule).by_period().index) == times
    assert [row["time"] for row in sfr.sweep(sfr.Scenario(case), {"hour": [1, 2]}).rows] == times
    plain = verification.replay(GUSTY, schedule)
    assert (list(plain.by_period().index), "time" in plain.records()[0]) == ([1, 2], False)
    assert len(repr(plain)) < 200
