"""Ways in which a schedule could look secure when it is not, or hopeless when it is not."""

import numpy as np
import pytest

import sfr
import verification
from sfr import Security
from tests.cases import machine, one_bus, plan, two_bus
from uc import NoScheduleError

RULES = Security(min_hz=59, step_mw=10)
A = machine("A", pmax_mw=100, rating_mva=300, cost_per_mwh=10)
B = machine("B", pmax_mw=100, rating_mva=300, cost_per_mwh=50)


@pytest.mark.parametrize(
    ("power_mw", "series", "rule"),
    [
        ([50, 50], {}, "shortfall"),
        ([80, 80], {}, "surplus"),
        ([30, 120], {}, "pmax"),
        ([70, 80], {"B": [50.0]}, "pmax"),
    ],
)
def test_a_dispatch_that_cannot_happen_is_insecure(power_mw, series, rule):
    case = one_bus([A, B], 150, security=RULES, unit_max_mw=series)
    replay = verification.replay(case, plan(case, [power_mw]))
    assert [violation.rule for violation in replay.violations] == [rule]
    assert (replay.hours[0].nadir_hz > 59, replay.secure) == (True, False)


def test_a_machine_with_no_water_gives_no_inertia():
    case = one_bus([A, B], 50, security=RULES, unit_max_mw={"B": [0.0]})
    replay = verification.replay(case, plan(case, [[50, 0]], [[True, True]]))
    assert ([v.rule for v in replay.violations], replay.secure) == (["unavailable"], False)


def radial(units, load_mw, x_pu):
    units = [unit.replace(bus=bus) for unit, bus in zip(units, "12", strict=False)]
    return two_bus(units, load_mw=[load_mw], x_pu=x_pu).replace(security=RULES)


@pytest.mark.parametrize("loads", ["held", "impedance"])
@pytest.mark.parametrize(("load_mw", "outcome"), [(90, "arrested"), (110, "no power flow")])
def test_a_step_past_the_nose_of_the_voltage_curve(loads, load_mw, outcome):
    """At 110 MW the load's resistance is 0.52 pu, under the 0.53 pu of the line and X'd."""
    case = radial([A.replace(pmax_mw=300)], load_mw, 0.45)
    case = case.replace(buses=[case.buses[0], case.buses[1].replace(voltage_pu=None)])
    assert sfr.respond(sfr.operating_point(case), sfr.Step(10), loads=loads).outcome == outcome


def test_a_step_arrives_where_there_is_no_load():
    point = sfr.operating_point(radial([A], 0, 0.1))
    response = sfr.respond(point, sfr.Step(10), loads="impedance")
    assert response.rocof_hz_per_s == pytest.approx(-10 / 40, rel=0.01)


def test_a_failed_power_flow_is_scheduled_away():
    case = radial([A.replace(pmax_mw=300), B.replace(pmax_mw=200)], 200, 0.6)  # 167 MW at most
    assert verification.study(case, "none").replay.hours[0].outcome == "no power flow"
    result = verification.study(case)
    assert result.secure
    assert 100 < result.solution.schedule.power_mw[0, 0] < 167


def test_a_cap_that_leaves_no_schedule_is_eased():
    """One stride of 40 MW would ask more of B than it has."""
    units = [A.replace(pmax_mw=1000, xd_prime_pu=0.5), B.replace(pmax_mw=35, must_run=True)]
    case = radial(units, 220, 0.39).replace(security=RULES.replace(step_mw=20))
    result = verification.study(case)
    assert result.baseline_replay.hours[0].outcome == "pole slip"
    assert result.secure


def test_a_unit_may_run_past_its_valve_limit():
    units = [A.replace(response_max_mw=70), B.replace(pmax_mw=40)]
    result = verification.study(one_bus(units, 115, security=RULES))
    assert result.secure
    assert result.solution.schedule.power_mw[0] == pytest.approx([100, 15])


def test_no_proof_rests_on_a_governor_whose_limit_depends_on_output():
    gast = {"governor": "gast", "valve_s": 0.1, "fuel_s": 0.1, "exhaust_s": 3}
    gast |= {"load_limit_pu": 0.3, "load_limit_gain": 2}
    unit = A.replace(gain=None, hp_fraction=None, reheat_s=None, **gast)
    with pytest.raises(NoScheduleError, match="not proven"):
        verification.schedule(one_bus([unit], 85, security=RULES))


def test_a_rotor_is_left_after_any_trip():
    units = [unit.replace(no_load_cost=10) for unit in (A, B)]
    case = one_bus(units, 50, wind_mw=np.array([50]), security=Security(min_hz=59.5, n_1=True))
    assert verification.schedule(case).schedule.online.all()


def test_n_1_needs_something_to_trip():
    case = one_bus([A.replace(trippable=False)], 50, security=Security(min_hz=59.5, n_1=True))
    with pytest.raises(sfr.InputError, match="trippable"):
        verification.schedule(case)
