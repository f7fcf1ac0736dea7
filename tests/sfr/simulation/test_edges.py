"""Each way in which a run can fail, from just inside and just outside."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import sfr
from sfr import Security, Step, Trip, Unit
from sfr.case.point import dispatched
from sfr.governors import GOVERNORS
from tests.cases import machine, one_bus, two_bus


def at(case, *power_mw):
    return dispatched(case, 1, np.ones(len(power_mw), bool), np.array(power_mw, dtype=float))


def far_and_town(units, load_mw, town_pu=None, **line):
    """A large machine at the far end of one line, and all the load at the town."""
    far = machine("Far", bus="1", rating_mva=600, swing_damping_pu=10)
    case = two_bus([far, *units], load_mw=[load_mw], **line)
    return case.replace(buses=[case.buses[0], case.buses[1].replace(voltage_pu=town_pu)])


LOCAL = machine("Local", bus="2", swing_damping_pu=10)
SOLAR = Unit(name="Solar", kind="inverter", bus="2", pmax_mw=80)


@pytest.mark.parametrize(("load_mw", "outcome"), [(99, "arrested"), (101, "no power flow")])
def test_a_line_carries_any_event_up_to_its_nose(load_mw, outcome):
    """0.5 pu delivers 100 MW from a held voltage. From E' behind X'd it would be under 97."""
    events = [
        (at(far_and_town([], 80, x_pu=0.5), 80), Step(load_mw - 80)),
        (at(far_and_town([SOLAR], load_mw, x_pu=0.5), 30, load_mw - 30), Trip("Solar")),
        (at(far_and_town([LOCAL], load_mw, 1, x_pu=0.5), 40, load_mw - 40), Trip("Local")),
        (at(far_and_town([], 80, x_pu=0.5), 80), [Step(5), Step(load_mw - 85, at_s=3)]),
    ]
    assert [response.outcome for response in sfr.respond_all(events)] == [outcome] * 4


@pytest.mark.parametrize(("qmax_mvar", "outcome"), [(41, "arrested"), (39, "no power flow")])
def test_a_machine_must_settle_within_its_reactive_limit(qmax_mvar, outcome):
    """To deliver 80 MW over 0.5 pu at unity power factor takes 40 Mvar at 1 pu."""
    case = far_and_town([], 60, x_pu=0.5)
    case = case.replace(units=[case.units[0].replace(qmax_mvar=qmax_mvar)])
    assert sfr.respond(at(case, 60), Step(20)).outcome == outcome


def test_a_unit_at_its_reactive_limit_lets_go_of_its_voltage():
    def losses_mw(town_pu, **limits):
        case = far_and_town([LOCAL.replace(**limits)], 100, town_pu, r_pu=0.03)
        return sfr.respond(at(case, 80, 20), Step(1)).losses_mw

    unregulated = sfr.respond(at(far_and_town([], 80, r_pu=0.03), 80), Step(1)).losses_mw
    assert losses_mw(1.05, qmax_mvar=0) == approx(unregulated)
    assert losses_mw(0.9, qmin_mvar=0) == approx(unregulated)
    assert losses_mw(1.05, qmin_mvar=0, qmax_mvar=500) == approx(losses_mw(1.05))
    assert losses_mw(1.05) > 1.5 * unregulated


def test_the_machines_also_supply_the_losses_that_a_step_adds():
    def sent_mw(drawn_mw, r=0.04, x=0.1):
        p = drawn_mw / 100
        squared = (1 - 2 * r * p + np.sqrt((1 - 2 * r * p) ** 2 - 4 * (r * r + x * x) * p * p)) / 2
        return 100 * (p + r * p * p / squared)

    case = far_and_town([], 80, r_pu=0.04)
    case = case.replace(units=[case.units[0].replace(xd_prime_pu=1e-4)])
    added_mw = sent_mw(brentq(lambda mw: sent_mw(mw) - 80, 0, 80) + 30) - 80
    power, held = (sfr.respond(at(case, 80), Step(30), loads=each) for each in ("power", "held"))
    assert added_mw > 32
    assert (60 - power.nadir_hz) / (60 - held.nadir_hz) == approx(added_mw / 30, rel=1e-4)


@pytest.mark.parametrize("loads", ["power", "held", "impedance"])
def test_an_inverters_trip_strikes_the_network_where_it_stood(loads):
    point = at(far_and_town([LOCAL, SOLAR], 100, 1, r_pu=0.05, x_pu=0.3), 30, 50, 20)
    trip, step = (sfr.respond(point, e, loads=loads).trace for e in (Trip("Solar"), Step(20)))
    assert trip.machine_hz["Local"] == approx(step.machine_hz["Local"], abs=1e-6)
    assert trip.machine_hz["Local"][5] < trip.machine_hz["Far"][5] - 0.01


def test_each_machines_extremes_and_rocof():
    case = far_and_town([LOCAL], 100, 1, x_pu=0.3)
    for window_s in (None, 0.2):
        point = at(
            case.replace(security=Security(judge="machines", rocof_window_s=window_s)), 50, 50
        )
        (response,), trace = (
            sfr.respond_all([(point, Step(-20))]),
            sfr.respond(point, Step(-20)).trace,
        )
        hz, samples = np.array(list(trace.machine_hz.values())), round(100 * (window_s or 0.01))
        steepest = abs(hz[:, samples:] - hz[:, :-samples]).max() / (samples / 100)
        assert response.highest_machine_hz == approx(hz.max(), abs=1e-3)
        assert response.machine_rocof_hz_per_s == approx(steepest, rel=0.02)
        assert response.machine_rocof_hz_per_s > 2 * response.steepest_hz_per_s


@pytest.mark.parametrize("loads", ["power", "held"])
@pytest.mark.parametrize(("pmax_mw", "outcome"), [(97, "arrested"), (102, "pole slip")])
def test_a_machine_that_will_settle_past_what_its_line_carries(pmax_mw, outcome, loads):
    """Frequency recovers in seconds. Far's slow reheater takes a minute to pass 100 MW."""
    stiff = {"xd_prime_pu": 0.01, "swing_damping_pu": 20}
    units = [
        machine("Far", bus="1", pmax_mw=pmax_mw, rating_mva=300, droop_pu=0.002, reheat_s=40),
        machine("Near", bus="2", rating_mva=3000, hp_fraction=0.5, reheat_s=3),
    ]
    case = two_bus([unit.replace(**stiff) for unit in units], load_mw=[400], x_pu=1.0)
    assert sfr.respond(at(case, 88, 312), Step(60), loads=loads).outcome == outcome


def hydro(temporary_droop_pu, pmax_mw=200, **changes):
    settings = {"reset_s": 6, "servo_s": 0.3, "water_s": 1.5} | changes
    unit = machine("H", governor="hydro", pmax_mw=pmax_mw, inertia_s=3.5)
    return unit.replace(temporary_droop_pu=temporary_droop_pu, **settings)


def growth_per_s(temporary_droop_pu):
    """The largest real part of the roots of 2Hs + G(s), for that unit alone."""
    s = np.polynomial.Polynomial([0, 1])
    lags = (1 + 120 * temporary_droop_pu * s) * (1 + 0.3 * s) * (1 + 0.75 * s)
    return (7 * s * lags + 20 * (1 + 6 * s) * (1 - 1.5 * s)).roots().real.max()


@pytest.mark.parametrize("growth", [0.08, 0.002, -0.02])
@pytest.mark.parametrize(("pmax_mw", "step_mw"), [(100, 1.5), (100, 1.9), (200, 0.001)])
def test_governors_that_hunt_are_not_arrested(growth, pmax_mw, step_mw):
    unit = hydro(brentq(lambda droop: growth_per_s(droop) - growth, 0.2, 0.5), pmax_mw)
    response = sfr.respond(at(one_bus([unit], 98), 98), Step(step_mw))
    assert (response.outcome == "arrested") == (growth < 0)


@pytest.mark.parametrize(("pmax_mw", "outcome"), [(50, "arrested"), (0.5, "unsettled")])
def test_a_battery_steadies_a_hydro_unit_unless_it_settles_at_its_limit(pmax_mw, outcome):
    battery = Unit(name="B", kind="battery", pmax_mw=pmax_mw, rating_mva=50, droop_pu=0.05)
    case = one_bus([hydro(0.24, 100), battery.replace(response_s=0.1)], 98)
    assert sfr.respond(at(case, 98, 0), Step(2)).outcome == outcome


@pytest.mark.parametrize(
    ("step_mw", "pmax_mw", "outcome"),
    [(0.2, 59, "arrested"), (3, 54.5, "unsettled"), (6, 56.3, "unsettled")],
)
def test_a_slow_valve_keeps_a_cycle_going_about_a_stable_balance(step_mw, pmax_mw, outcome):
    """In the last case the cycle starts only after a minute, as the valve comes off its limit."""
    stages = {"stage1_s": 0.6, "stage1_fraction": 1, "stage2_s": 0, "stage2_fraction": 0}
    valve = {"open_pu_per_s": 0.01, "close_pu_per_s": 0.01, "valve_s": 0.1}
    unit = machine(pmin_mw=47, pmax_mw=pmax_mw, inertia_s=2, droop_pu=0.04).replace(
        governor="ieeeg1", governor_lag_s=0, governor_lead_s=0, **stages, **valve
    )
    assert sfr.respond(at(one_bus([unit], 50), 50), Step(step_mw)).outcome == outcome


@pytest.mark.parametrize(
    ("damping_pu", "outcome"), [(None, "pole slip"), (0.5, "unsettled"), (8, "arrested")]
)
def test_rotors_that_hunt_against_their_valve_limits_are_not_arrested(damping_pu, outcome):
    lags = {"governor_lag_s": 0.1, "valve_s": 0.3, "droop_pu": 0.03, "swing_damping_pu": damping_pu}
    absent = dict.fromkeys(GOVERNORS["ieesgo"].settings, 0)
    units = [
        machine(name, bus=bus, pmin_mw=38, pmax_mw=42).replace(governor="ieesgo", **absent | lags)
        for name, bus in ("A1", "B2")
    ]
    assert sfr.respond(at(two_bus(units), 40, 40), Step(1)).outcome == outcome


def test_rotor_damping_opposes_a_change_of_speed():
    """With no governor, 2H·dω/dt = -ΔP - D·ω."""
    response = sfr.respond(at(one_bus([machine(droop_pu=None, damping_pu=4)], 50), 50), Step(2))
    time_s = response.trace.time_s
    assert response.trace.frequency_hz == approx(60 + 0.3 * np.expm1(-time_s / 2), abs=1e-5)
    assert response.settling_hz == approx(59.7)


def test_units_that_respond_alike_give_what_they_would_one_by_one():
    random = np.random.default_rng(1)
    size_mva, part = random.choice([50, 80, 200], 12), random.choice([0.5, 0.97], 12)
    found = []
    for apart in (0, 1e-9):
        units = [
            machine(f"G{n}", rating_mva=mva, pmax_mw=mva, inertia_s=3 + n % 2, damping_pu=n % 3)
            for n, mva in enumerate(size_mva)
        ]
        units = [unit.replace(reheat_s=8 + apart * n) for n, unit in enumerate(units)]
        point = at(one_bus(units, size_mva @ part), *size_mva * part)
        events = [*map(Trip, point.online_units), [Trip("G0"), Trip("G2", at_s=1)]]
        found.append([r.nadir_hz for r in sfr.respond_all([(point, e) for e in events])])
    assert found[0] == approx(found[1], abs=1e-7)


@pytest.mark.parametrize("loads", ["power", "held"])
def test_a_small_machine_is_not_asked_for_all_the_mvar_of_its_bus(loads):
    """Holding the town at 0.95 pu takes 47 Mvar, and the machine there is rated at 2 MVA."""
    case = far_and_town([LOCAL.replace(rating_mva=2, pmax_mw=2)], 11, 0.95)
    response = sfr.respond(at(case, 10, 1), Step(1), loads=loads)
    assert response.outcome == "arrested"
    assert response.assumed_mvar == approx(47.45 - 2, abs=0.01)


@pytest.mark.parametrize("loads", ["power", "held"])
def test_swings_that_an_event_hardly_excites_are_not_taken_for_hunting(loads):
    """What is left of them is the integrator's error, which never dies away."""
    units = [
        machine(name, bus=bus, swing_damping_pu=4, inertia_s=inertia_s)
        for name, bus, inertia_s in (("A", "1", 4), ("B", "2", 4.001))
    ]
    point = at(two_bus(units, loads_mw=(40, 40)), 40, 40)
    assert sfr.respond(point, Step(30), loads=loads).outcome == "arrested"


def test_undamped_swings_that_grow_only_by_the_integrators_error_are_arrested():
    """Both valves stay at their limits for two minutes, so nothing damps the rotors."""
    point = sfr.operating_point(sfr.load_case("six-bus"), hour=21, online=["G1", "G2"])
    assert sfr.respond(point, Step(25.6), loads="held").outcome == "arrested"
