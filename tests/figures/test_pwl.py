"""The max-affine fit, and its embedding in the MILP against enumeration."""

from itertools import product

import numpy as np
import pytest
from pytest import approx

import sfr
import uc
from sfr import Fleet, Security
from sfr.aggregate import unit_terms
from tests.cases import machine, one_bus
from uc import max_affine
from uc.pwl import limit_function

POINTS = np.random.default_rng(0).uniform(-1, 1, (300, 2))


def test_the_fit_recovers_four_known_planes():
    pyramid = np.array([[1, 0, 0], [-1, 0, 0.1], [0, 2, 0], [0, -1, -0.1]])
    planes = max_affine.fit(POINTS, max_affine.evaluate(pyramid, POINTS), 4)
    assert np.array(sorted(planes.round(6).tolist())) == approx(np.array(sorted(pyramid.tolist())))


def test_a_parabola_gets_the_error_of_equal_segments():
    x = np.linspace(-1, 1, 401)[:, None]
    error = max_affine.evaluate(max_affine.fit(x, x[:, 0] ** 2, 4), x) - x[:, 0] ** 2
    # The best line through x² over a width w errs by w²/√180, and here w is 0.5.
    assert np.sqrt(np.mean(error**2)) == approx(0.25 / np.sqrt(180), rel=0.05)


def test_more_planes_never_fit_a_saddle_worse():
    values = POINTS[:, 0] ** 2 - POINTS[:, 1] ** 2
    fits = [max_affine.fit(POINTS, values, pieces) for pieces in (1, 2, 3, 4)]
    errors = [np.square(max_affine.evaluate(fit, POINTS) - values).sum() for fit in fits]
    assert errors == sorted(errors, reverse=True) and errors[-1] < 0.6 * errors[0]


def test_a_plane_needs_one_piece_even_with_a_constant_input():
    points = np.c_[POINTS, np.full(len(POINTS), 7.0)]
    planes = max_affine.fit(points, 3 * POINTS[:, 0] + 2, 4)
    assert planes == approx(np.array([[3, 0, 0, 2]]))


def test_g_is_one_where_the_nadir_meets_the_limit():
    fleet = Fleet(inertia=21, droop_gain=42.1, hp_gain=8.275, reheat_s=10)  # G1 and G6
    assert limit_function(fleet, 0.5 / 60, 0.1) == approx(1.69, abs=0.005)
    assert limit_function(fleet, -sfr.nadir_deviation(fleet, 0.1), 0.1) == approx(1)


def _g(case, fit, online, loss_mw):
    """The fitted and the exact g of these commitments, for a drop of 0.5 Hz."""
    fleet = unit_terms(case).fleet(online * 1.0, reheat_s=fit.reheat_s)
    points = np.c_[fleet.droop_gain, fleet.inertia, fleet.hp_gain]
    fitted = max_affine.evaluate(fit.planes(0.5, loss_mw), points)
    return fitted, limit_function(fleet, 0.5, loss_mw)


def test_ieee118_keeps_four_seeded_planes_and_owns_up_to_its_errors():
    case = sfr.load_case("ieee118")
    fit = uc.fit_pwl(case)
    assert len(fit.overshoot_planes) == 4
    assert np.array_equal(fit.overshoot_planes, uc.fit_pwl(case).overshoot_planes)
    assert fit.rms_error < uc.fit_pwl(case, 2).rms_error
    random = np.random.default_rng(1)
    fleets = random.random((2000, 54)) < random.uniform(0.15, 1, (2000, 1))
    fleets[np.arange(2000), random.integers(54, size=2000)] = True  # so that none is empty
    error = np.subtract(*_g(case, fit, fleets, 300))
    assert np.sqrt(np.mean(error**2)) == approx(fit.rms_error, rel=0.3)
    alone = np.subtract(*_g(case, fit, np.eye(54), 300))
    assert fit.most_overestimate == approx(max(error.max(), alone.max()))


def _standby_case(seed, **security):
    """Units with no Pmin and no start cost, so that each hour is a choice of its own."""
    random = np.random.default_rng(seed)
    units = [
        machine(
            f"G{index}",
            cost_per_mwh=10,
            no_load_cost=random.uniform(50, 150),
            inertia_s=random.uniform(2, 9),
            droop_pu=random.uniform(0.03, 0.08),
            hp_fraction=random.uniform(0.1, 0.4),
        )
        for index in range(6)
    ]
    rules = Security(**{"min_hz": 59.5, "step_fraction": 0.1} | security)
    return one_bus(units, np.arange(60, 240, 25.0), security=rules)


@pytest.mark.parametrize(("seed", "pieces"), [(0, 4), (1, 2)])
def test_the_milp_finds_the_cheapest_commitment_that_the_fit_accepts(seed, pieces):
    case = _standby_case(seed)
    fit, solution = uc.fit_pwl(case, pieces), uc.solve(case, "pwl", gap=0, pieces=pieces)
    assert len(fit.overshoot_planes) == pieces
    every = np.array(list(product([0, 1], repeat=6))[1:])
    idle_cost = every @ [unit.no_load_cost for unit in case.units]
    least = [idle_cost[_g(case, fit, every, 0.1 * mw)[0] >= 1].min() for mw in case.load_mw]
    assert len(set(least)) > 3
    assert solution.cost == approx(sum(least) + 10 * case.load_mw.sum())
    assert f"RMS error of {fit.rms_error:.3f}" in solution.notes[0]
    assert f"by up to {fit.most_overestimate:.3f}" in solution.notes[0]


def test_an_hour_that_only_the_fit_accepts_is_named():
    case = _standby_case(0)
    fit = uc.fit_pwl(case, 1)
    fitted, exact = _g(case, fit, np.eye(6), 10)
    index = int((fitted - exact).argmax())
    # The step at which the limit g = 1 lies halfway between the two, for that unit alone.
    reach_mw = 0.5 * unit_terms(case).droop_gain[index]
    step_mw = reach_mw / (1 + reach_mw / 10 - (fitted + exact)[index] / 2)
    units = [u.replace(no_load_cost=1) if i == index else u for i, u in enumerate(case.units)]
    case = one_bus(units, [50], security=Security(min_hz=59.5, step_mw=step_mw))
    solution = uc.solve(case, "pwl", pieces=1)
    point = sfr.operating_point(case, schedule=solution.schedule)
    assert sfr.respond(point, sfr.Step(step_mw), model="closed-form").nadir_hz < 59.5
    assert "eq. (9) itself does not: 1." in solution.notes[1]


def test_an_impossible_step_names_its_hours():
    with pytest.raises(uc.NoScheduleError, match="reaches only g") as caught:
        uc.solve(_standby_case(0, step_fraction=0.25), "pwl", pieces=2)
    assert 8 in caught.value.hours and 1 not in caught.value.hours


@pytest.mark.parametrize(
    ("security", "pieces", "words"),
    [({"n_1": True}, 4, "a step only"), ({"max_hz": 60.5}, 4, "a step only"), ({}, 0, "pieces")],
)
def test_what_the_method_cannot_hold_is_refused(security, pieces, words):
    with pytest.raises(sfr.InputError, match=words):
        uc.solve(_standby_case(0, **security), "pwl", pieces=pieces)
