"""What would mend a failing hour."""

import pytest

import sfr
from sfr import Security
from sfr.physics import Physics
from tests.cases import machine, one_bus, plan
from tests.sfr.security.islands import random_island
from verification.secure.remedies import remedies


def mend(pmax_mw=1000, **rules):
    case = one_bus([machine(pmax_mw=pmax_mw)], [50, 50], security=Security(**rules))
    return remedies(case, plan(case, [[50], [50]]), Physics(), [2])


def test_only_inertia_mends_the_first_instant():
    """4 MW at 0.2 Hz/s needs 600 MW s, of which 400 are there."""
    (remedy,) = mend(step_mw=4, max_rocof_hz_per_s=0.2)
    assert (remedy.hour, remedy.fast_response_mw) == (2, None)
    assert 200 <= remedy.inertia_mw_s < 208
    assert "RoCoF" in remedy.breach


def test_only_response_mends_a_lack_of_headroom():
    (remedy,) = mend(pmax_mw=53, step_mw=10, min_hz=57)
    assert remedy.inertia_mw_s is None
    assert 7 <= remedy.fast_response_mw < 7.4


def test_standing_rules_and_hours_that_pass():
    assert mend(step_mw=1, min_hz=59) == ()
    (floor,) = mend(step_mw=1, min_hz=59, min_inertia_mw_s=450)
    assert (floor.fast_response_mw, floor.inertia_mw_s) == (None, 50)
    (count,) = mend(step_mw=1, min_hz=59, min_machines_online=2)
    assert (count.fast_response_mw, count.inertia_mw_s) == (None, None)


@pytest.mark.parametrize("seed", [17])
def test_remedies_agree_with_the_inverse_questions(seed):
    case, schedule = random_island(seed)
    (remedy,) = remedies(case, schedule, Physics(), [1])
    scenario = sfr.Scenario(case, schedule=schedule)
    for size, find in (
        (remedy.fast_response_mw, sfr.least_fast_response),
        (remedy.inertia_mw_s, sfr.least_inertia),
    ):
        least = find(scenario).value
        assert size is None if least is None else 0.995 * least <= size < 1.06 * least


def test_a_remedy_passes_on_the_network_and_a_little_less_does_not():
    case = sfr.load_case("six-bus")
    point = sfr.operating_point(case, hour=12, online=["G1", "G6"])
    schedule = sfr.Schedule(case.unit_names, [point.online], [point.power_mw], first_hour=12)
    (remedy,) = remedies(case, schedule, Physics(), [12])
    for part, holds in ((1, True), (0.95, False)):
        edit = sfr.Edit(battery_mw=part * remedy.fast_response_mw)
        scenario = sfr.Scenario(case, schedule=schedule, edit=edit)
        assert (not scenario.faults(scenario.respond())) == holds
