"""The classical simulator against a second implementation, and against hand-derived answers."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.interpolate import CubicSpline

import sfr
from sfr.case.point import dispatched
from sfr.physics import Physics
from sfr.simulation.initial_state import InitialState, Run
from sfr.simulation.system import System
from tests.cases import machine, one_bus, two_bus
from tests.sfr.simulation import textbook

TIME_S = np.arange(801) / 100


def _at(case, power_mw, hour=1):
    return dispatched(case, hour, np.array(power_mw) > 0, np.array(power_mw, dtype=float))


@pytest.fixture(scope="module")
def six_bus():
    """With a tap, a phase shifter, line charging, a shunt and load damping added."""
    case = sfr.load_case("six-bus")
    lines, buses = list(case.lines), list(case.buses)
    lines[1] = lines[1].replace(tap=0.96, shift_deg=4, b_pu=0.05)
    buses[3] = buses[3].replace(shunt_mvar=15, shunt_mw=2)
    return case.replace(lines=lines, buses=buses, load_damping=1.5)


@pytest.mark.parametrize("loads", ["held", "impedance"])
@pytest.mark.parametrize(
    ("power_mw", "step_mw", "trip"),
    [([130, 15, 20.19], 25.6, None), ([110, 30, 25.19], 0, "G6"), ([115, 0, 50.19], -20, None)],
)
def test_matches_a_dense_textbook_simulator(six_bus, loads, power_mw, step_mw, trip):
    point = _at(six_bus, power_mw)
    response = sfr.respond(point, sfr.Trip(trip) if trip else sfr.Step(step_mw), loads=loads)
    centre_hz, machine_hz = textbook.simulate(point, TIME_S, step_mw, trip, loads == "held")
    assert response.trace.frequency_hz[:801] == approx(centre_hz, abs=5e-5)
    assert response.trace.machine_hz.keys() == machine_hz.keys()
    for name, speed_hz in machine_hz.items():
        assert response.trace.machine_hz[name][:801] == approx(speed_hz, abs=5e-4)
    if step_mw >= 0:
        assert response.nadir_hz == approx(centre_hz.min(), abs=5e-5)
        lowest = min(machine_hz, key=lambda name: machine_hz[name].min())
        assert response.lowest_machine == lowest
        assert response.lowest_machine_hz == approx(machine_hz[lowest].min(), abs=5e-4)


def test_stiff_and_switching_governors_match_solve_ivp():
    gas = {"governor": "gas", "settings": {"valve_s": 0.01, "fuel_s": 0.4}}
    battery = {"kind": "battery", "rating_mva": 6, "droop_pu": 0.002, "inertia_s": 9}
    units = [
        machine("A", bus="1", pmax_mw=63, deadband_hz=0.03, **gas),
        machine("B", bus="2", pmax_mw=100, xd_prime_pu=0.03, inertia_s=1),
        sfr.Unit(name="C", bus="2", pmax_mw=3, settings={"response_s": 0.02}, **battery),
    ]
    point = dispatched(two_bus(units), 1, np.ones(3, bool), np.array([60.0, 20, 0]))
    plant = InitialState(point, Physics())
    system = System([Run(plant, (sfr.Step(12),))], 1, Physics(loads="held"))
    start = np.zeros(system.shape)
    system.timelines[0].advance(0)
    system.disturb(np.array([0]), start)

    def rate(_, state):
        out = np.empty(system.shape)
        system.rate(state[:, None], out)
        return out[:, 0]

    path = solve_ivp(rate, (0, 4), start[:, 0], t_eval=TIME_S[:401], rtol=1e-8, atol=1e-9).y
    trace = sfr.respond(point, sfr.Step(12), loads="held").trace
    assert trace.frequency_hz[:401] == approx(60 + path[0], abs=1e-4)
    assert path[-3].max() == approx(0.03, abs=1e-6)  # A's valve did reach its limit


@pytest.mark.parametrize("loads", ["power", "impedance"])
def test_trips_in_one_batch_equal_trips_alone(loads):
    case = sfr.load_case("ieee118")
    solar = sfr.Unit(name="PV", kind="inverter", bus="59", pmax_mw=200)
    case = case.replace(units=[*case.units, solar])
    fleets = {7: case.unit_names[3::2], 9: case.unit_names}
    points = {hour: sfr.operating_point(case, hour=hour, online=on) for hour, on in fleets.items()}
    questions = [(points[7], sfr.Trip(name)) for name in ("G4", "G10", "G28", "G36", "G44")]
    questions += [(points[9], sfr.Trip(name)) for name in ("G1", "G5", "G27", "G39", "PV")]
    together = sfr.respond_all(questions, loads=loads)
    for number in (2, 7, 9):
        alone = sfr.respond(*questions[number], loads=loads)
        assert alone.nadir_hz == approx(together[number].nadir_hz, abs=1e-8)
        assert alone.lowest_machine_hz == approx(together[number].lowest_machine_hz, abs=1e-8)


@pytest.mark.parametrize("seed", range(3))
def test_an_undisturbed_system_stays_at_rest(seed):
    case, random = sfr.load_case("ieee118"), np.random.default_rng(seed)
    online = [name for name in case.unit_names if random.random() < 0.7]
    point = sfr.operating_point(case, hour=int(random.integers(1, 8)), online=online)
    trace = sfr.respond(point, sfr.Step(0), loads="impedance").trace
    assert abs(trace.to_frame().drop(columns="time_s") - 60).max(axis=None) < 1e-7


@pytest.mark.parametrize("model", ["closed-form", "sfr", "classical"])
@pytest.mark.parametrize("base_mva", [1, 100, 1000])
def test_two_ratings_whatever_the_base(model, base_mva):
    units = [
        machine("A", bus="1", inertia_s=5, rating_mva=200, gain=None),
        machine("B", bus="2", inertia_s=3, rating_mva=500, gain=None),
    ]
    case = two_bus(units, base_mva=base_mva, x_pu=0.001 * base_mva)
    response = sfr.respond(sfr.operating_point(case), sfr.Step(50), model=model)
    assert response.rocof_hz_per_s == approx(-0.6)
    assert response.settling_hz == approx(59.7857, abs=5e-5)


@pytest.mark.parametrize("seed", range(3))
def test_results_do_not_depend_on_any_mva_base(six_bus, seed):
    random = np.random.default_rng(seed)
    k, factors = random.uniform(0.1, 10), random.uniform(0.3, 3, 3)
    lines = [n.replace(r_pu=n.r_pu * k, x_pu=n.x_pu * k, b_pu=n.b_pu / k) for n in six_bus.lines]
    units = [
        u.replace(
            rating_mva=u.rating_mva * f,
            inertia_s=u.inertia_s / f,
            droop_pu=u.droop_pu * f,
            xd_prime_pu=u.xd_prime_pu * f,
        )
        for u, f in zip(six_bus.units, factors, strict=True)
    ]
    rebased = six_bus.replace(base_mva=100 * k, lines=lines, units=units)
    pairs = [(_at(case, [110, 30, 25.19]), sfr.Trip("G2")) for case in (six_bus, rebased)]
    first, second = sfr.respond_all(pairs, loads="impedance")
    assert second.nadir_hz == approx(first.nadir_hz, abs=1e-6)
    assert second.losses_mw == approx(first.losses_mw)


def test_rotors_swing_at_the_two_machine_frequency():
    units = [
        machine(n, bus=bus, droop_pu=None, kind="condenser", pmax_mw=0) for n, bus in ("A1", "B2")
    ]
    case = two_bus(units, loads_mw=(0, 1e-3), load_mw=[1e-3], x_pu=0.3).replace(wind_mw=[1e-3])
    trace = sfr.respond(sfr.operating_point(case), sfr.Step(0.1)).trace
    apart_hz = trace.machine_hz["A"] - trace.machine_hz["B"]
    crossings_s = CubicSpline(trace.time_s[10:200], apart_hz[10:200]).roots(extrapolate=False)
    # ω² = ω0 / X · (1/2H + 1/2H), with X = 0.25 + 0.3 + 0.25.
    expected_rad_per_s = np.sqrt(2 * np.pi * 60 / 0.8 * (2 / 8))
    assert np.pi / np.diff(crossings_s).mean() == approx(expected_rad_per_s, rel=2e-3)


def _radial(x_pu, far_pmax_mw=200):
    units = [
        machine("Far", bus="1", pmax_mw=far_pmax_mw, rating_mva=300, xd_prime_pu=0.01),
        machine("Near", bus="2", rating_mva=3000, xd_prime_pu=0.01, droop_pu=0.25),
    ]
    return two_bus(units, (0, 400), [400], x_pu=x_pu)


def test_a_pole_slip_is_found_and_named():
    # The line carries 100 MW at most, and the step would take Far from 90 to 110.
    response = sfr.respond(_at(_radial(1.0), [90, 310]), sfr.Step(60))
    assert (response.outcome, response.slipped, response.slipped_ahead) == (
        "pole slip",
        ("Far",),
        True,
    )
    assert response.nadir_hz is None
    assert sfr.respond(_at(_radial(0.5), [90, 310]), sfr.Step(60)).outcome == "arrested"


def test_a_pole_slip_long_after_the_nadir_is_still_found():
    # Far's valve opens to 101 MW, and its slow reheater takes half a minute to pass 100.
    case = _radial(1.0, far_pmax_mw=101)
    case = case.replace(units=[case.units[0].replace(reheat_s=15), case.units[1]])
    response = sfr.respond(_at(case, [88, 312]), sfr.Step(60))
    assert response.outcome == "pole slip"
    assert response.trace.time_s[-1] > 25


def test_a_dispatch_that_the_network_cannot_carry_has_no_power_flow():
    response = sfr.respond(_at(_radial(1.0), [150, 250]), sfr.Step(1))
    assert (response.outcome, response.nadir_hz) == ("no power flow", None)


def test_losses_and_assumed_mvar_are_reported():
    case = two_bus([machine("A", bus="1")], r_pu=0.02, x_pu=0.1)
    response = sfr.respond(_at(case, [80]), sfr.Step(1))
    # With 1 pu at both ends, P = (r(1 - cos δ) + x sin δ)/|z|² = 0.8 gives δ.
    size, tilt = np.hypot(0.02, 0.1), np.arctan2(0.02, 0.1)
    angle = tilt + np.arcsin((0.8 * size**2 - 0.02) / size)
    assert response.losses_mw == approx(100 * 0.04 * (1 - np.cos(angle)) / size**2)
    far_end = (0.1 * (1 - np.cos(angle)) + 0.02 * np.sin(angle)) / size**2
    assert response.assumed_mvar == approx(100 * far_end)


def test_the_trip_of_the_last_machine_is_not_arrested():
    point = sfr.operating_point(one_bus([machine()], 50))
    for model in ("closed-form", "classical"):
        assert sfr.respond(point, sfr.Trip("G"), model=model).outcome == "not arrested"


def _swinging_pair(load_damping=0, **changes):
    units = [machine(name, bus=bus).replace(**changes) for name, bus in ("A1", "B2")]
    return sfr.operating_point(two_bus(units).replace(load_damping=load_damping))


def _swing_hz(trace, start_s):
    apart_hz = trace.machine_hz["A"] - trace.machine_hz["B"]
    return abs(apart_hz[100 * start_s : 100 * start_s + 100]).max()


def test_swing_damping_acts_on_the_swings_alone(monkeypatch):
    """They decay as exp(-D·t/4H). The centre of inertia moves as if there were no D."""
    monkeypatch.setattr("sfr.simulation.integrator.TOLERANCE", 1e-7)  # the swings are only 1 mHz
    plain, damped = (
        sfr.respond(_swinging_pair(100, droop_pu=None, swing_damping_pu=d), sfr.Step(1)).trace
        for d in (0, 4)
    )
    assert _swing_hz(plain, 10) == pytest.approx(_swing_hz(plain, 2), rel=0.02)
    assert _swing_hz(damped, 10) / _swing_hz(damped, 2) == pytest.approx(np.exp(-2), rel=0.1)
    assert damped.frequency_hz == pytest.approx(plain.frequency_hz, abs=1e-6)


def test_swings_that_grow_are_followed_until_they_slip():
    """A governor with two lags pushes with the swing. Its nadir has long passed by then."""
    gas = {"governor": "gas", "valve_s": 0.1, "fuel_s": 0.3, "droop_pu": 0.03}
    gas |= dict.fromkeys(("gain", "hp_fraction", "reheat_s"))
    response = sfr.respond(_swinging_pair(**gas), sfr.Step(1), valve_limits=False)
    assert response.outcome == "pole slip"
    assert response.trace.time_s[-1] > 25
    damped = _swinging_pair(**gas, swing_damping_pu=8)
    assert sfr.respond(damped, sfr.Step(1), valve_limits=False).outcome == "arrested"
