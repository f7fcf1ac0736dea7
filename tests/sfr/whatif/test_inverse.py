"""Inverse answers: by hand, and put back into the simulator."""

from dataclasses import replace

import pytest

import sfr
from sfr import Edit, InputError, Scenario, Security, Step, Trip
from tests.cases import machine, one_bus
from tests.running import document

HOUR = "nadir six-bus --online G1,G6 --hour 12"
FLAGS = {"loss": "--step-mw", "inertia": "--condenser-mw-s", "fast-response": "--battery-mw"}


def lone(step_mw=None, unit=None, **rules):
    case = one_bus([unit or machine()], 100, security=Security(**rules))
    return Scenario(case, () if step_mw is None else Step(step_mw), model="sfr")


@pytest.mark.parametrize(
    ("find", "model"),
    [*((find, "classical") for find in FLAGS), ("loss", "closed-form")],
)
def test_answer_put_back_lands_within_1_mhz_on_the_safe_side(find, model):
    answer = document(f"{HOUR} --model {model} --find {find}")["answer"]
    again = document(f"{HOUR} --model {model} {FLAGS[find]} {answer['value']}")
    assert 59.5 <= again["nadir_hz"] < 59.501
    assert again["holds"]


def test_largest_loss_is_eq_9_inverted_less_what_is_lost_already():
    scenario = lone(min_hz=59.5)
    exact_mw = float(sfr.tolerable_loss(sfr.fleet_of(scenario.point), 0.5))
    assert exact_mw * 0.999 < sfr.largest_loss(scenario).value <= exact_mw
    further_mw = sfr.largest_loss(replace(scenario, events=Step(2))).value
    assert further_mw == pytest.approx(exact_mw - 2, abs=0.005)


def test_inertia_for_a_rocof_limit():
    """5 MW at 0.1 Hz/s takes 5 * 60 / (2 * 0.1) = 1500 MW s, and the machine has 400."""
    answer = sfr.least_inertia(lone(5, max_rocof_hz_per_s=0.1))
    assert 1100 <= answer.value < 1103
    assert "rocof" in answer.reason


def test_battery_for_a_settling_limit():
    """At 0.2 Hz down, the machine gives 19 * 100 / 300 MW and a battery 2/3 of its power."""
    answer = sfr.least_fast_response(lone(10, min_settling_hz=59.8))
    assert 5.5 <= answer.value < 5.52


def test_headroom_can_end_before_any_limit():
    answer = sfr.largest_loss(lone(unit=machine(pmax_mw=103, hp_fraction=1), min_hz=59))
    assert answer.value == pytest.approx(3, abs=1e-3)
    assert "No limit is reached" in answer.reason


def test_with_no_event_named_the_worst_trip_binds():
    units = [machine("A", pmax_mw=60), machine("B", pmax_mw=140)]
    case = one_bus(units, 20, security=Security(min_hz=59.5, step_mw=1, n_1=True))
    answer = sfr.least_fast_response(Scenario(case, model="sfr"))
    assert answer.scenario.events == (Trip("B"),)
    assert 59.5 <= answer.scenario.respond().nadir_hz < 59.501


@pytest.mark.parametrize(
    ("ask", "scenario", "status", "words"),
    [
        (sfr.least_inertia, lone(1, min_hz=59.5), "none needed", "hold"),
        (sfr.least_inertia, lone(19, min_hz=59.5), "no answer", "settles at 59.4000"),
        (sfr.least_fast_response, lone(5, max_rocof_hz_per_s=0.1), "no answer", "RoCoF"),
        (sfr.largest_loss, lone(50, min_hz=59.5), "no answer", "no further loss"),
        (sfr.largest_loss, lone(unit=machine(pmax_mw=100), min_hz=59), "no answer", "Any loss"),
    ],
)
def test_no_answer_and_no_need(ask, scenario, status, words):
    answer = ask(scenario)
    assert (answer.status, answer.value) == (status, 0 if status == "none needed" else None)
    assert words in answer.reason


def test_questions_that_cannot_be_asked():
    limited = lone(5, min_hz=59.5)
    for ask, scenario, message in (
        (sfr.largest_loss, lone(max_hz=61), "--min-hz"),
        (sfr.least_inertia, lone(5), "--min-hz"),
        (sfr.least_fast_response, replace(limited, model="closed-form"), "leaves out batteries"),
        (sfr.least_fast_response, replace(limited, edit=Edit(battery_mw=1)), "cannot be given"),
    ):
        with pytest.raises(InputError, match=message):
            ask(scenario)


def test_ranking_of_like_machines_follows_their_size():
    """Machines that differ only in rating give a dip in inverse proportion to their sum."""
    sizes = {"A": 100, "B": 300, "C": 200}
    case = one_bus([machine(name, rating_mva=mva) for name, mva in sizes.items()], 100)
    scenario = Scenario(case, Step(10), online=["A", "B"], model="sfr")
    per_mva = 400 * (60 - scenario.respond().nadir_hz)
    table = sfr.rank_units(scenario)
    assert list(zip(table.unit, table.online, strict=True)) == [("B", 1), ("A", 1), ("C", 0)]
    expected = [1 / 100 - 1 / 400, 1 / 300 - 1 / 400, 1 / 400 - 1 / 600]
    assert list(table.adds_hz / per_mva) == pytest.approx(expected, rel=1e-3)
