"""How far each unit may respond, and the point that stands in for a schedule."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from sfr import Security, Unit, operating_point
from sfr.case.storage import schedule_for, storage_notes, stored_mwh
from tests.cases import battery, link, machine, one_bus, plan, unit_b


def moved(unit, *mw):
    """A case in half-hours whose response must last for one, and this unit's schedule in it."""
    rules = Security(sustain_minutes=30)
    case = one_bus([unit, unit_b()], [100] * len(mw), period_minutes=30, security=rules)
    return case, plan(case, np.c_[mw, 100 - np.array(mw)], np.ones((len(mw), 2)))


def room(case, schedule, hour=1):
    return [side[0] for side in operating_point(case, schedule=schedule, hour=hour).room_mw()]


@pytest.mark.parametrize(
    ("data", "power_mw", "down_and_up_mw"),
    [
        ({"initial_mwh": 0}, 0, [30, 0]),
        ({"initial_mwh": 20}, 0, [0, 30]),
        ({"initial_mwh": 0}, -10, [20, 10]),  # it can always stop charging
        ({"initial_mwh": 50, "energy_mwh": 100}, -10, [20, 40]),
        ({"initial_mwh": 10}, 16, [36, 4]),  # 2 MWh are left at the end
        ({"initial_mwh": 15, "charge_efficiency": 0.5, "discharge_efficiency": 0.8}, 0, [20, 24]),
        ({"initial_mwh": 10, "service_mw": 5}, 0, [5, 5]),
        ({"energy_mwh": None}, 0, [30, 30]),
        ({"initial_mwh": 10, "droop_pu": None}, 0, [0, 0]),
        ({"initial_mwh": 10, "droop_pu": None, "grid_forming": True}, 0, [20, 20]),
    ],
)
def test_a_batterys_room(data, power_mw, down_and_up_mw):
    assert room(*moved(battery(**{"droop_pu": 0.01} | data), power_mw)) == approx(down_and_up_mw)


def test_a_service_gives_what_is_held_on_the_side_of_its_trigger():
    offer = link(service_mw=25, governor="triggered", settings={"trigger_hz": 59.7})
    case, schedule = moved(offer, 40)
    assert room(case, schedule) == [0, 20]
    assert room(case, replace(schedule, service_mw=[[7, np.nan]])) == [0, 7]
    assert room(*moved(offer.replace(trigger_hz=60.3), 40)) == [25, 0]


def test_a_charge_that_nothing_states_is_the_worst_that_fits():
    case, schedule = moved(battery(droop_pu=0.01), 0, 10, -10)
    assert room(case, schedule) == [0, 10]  # it holds at least 5 MWh, and may be full
    assert "Give initial_mwh" in storage_notes(case, schedule)[0]
    stated = replace(schedule, charge_mwh=[[12, 0], [7, 0], [12, 0]])
    assert room(case, stated) == [16, 24]
    assert storage_notes(case, stated) == ()
    assert "1 minute" in storage_notes(case.replace(security=Security()))[0]


def test_the_charge_follows_from_the_case_and_the_power_whatever_the_schedule_claims():
    case, schedule = moved(battery(initial_mwh=6), 10, -20, 4)
    boastful = replace(schedule, charge_mwh=np.full((3, 2), 20))
    assert stored_mwh(case, boastful)[:, 0].tolist() == [6, 1, 11, 9]
    part = schedule_for(
        case, schedule.online, schedule.power_mw, charge_mwh=[[1, 0], [11, 0], [9, 0]]
    )
    for covering in (case, case.window(2, 3)):
        assert stored_mwh(covering, part.window(2, 3))[:, 0].tolist() == [1, 11, 9]


def test_points_share_a_key_only_if_they_simulate_alike():
    case, schedule = moved(battery(initial_mwh=10, droop_pu=0.01), 0, 0, 10, 0)

    def keys(case):
        return [operating_point(case, schedule=schedule, hour=hour).key for hour in (1, 2, 4)]

    first, second, emptier = keys(case)
    assert first == second != emptier
    assert len(set(keys(case.replace(security_by_hour={"min_hz": [59, 58, 59, 59]})))) == 3


@pytest.mark.parametrize(
    ("load_mw", "power_mw"),
    [(40, [10, 20, 10, 0]), (100, [40, 40, 20, 0]), (170, [100, 40, 20, 10])],
)
def test_with_no_schedule_wind_and_sun_go_first_and_a_battery_last(load_mw, power_mw):
    farm = Unit(name="Farm", kind="inverter", technology="Wind", pmax_mw=90)
    sun = Unit(name="Sun", kind="inverter", technology="solar PV", pmax_mw=20)
    units = [machine(pmin_mw=10, pmax_mw=100), farm, sun, battery()]
    case = one_bus(units, load_mw, unit_max_mw={"Farm": [40]})
    assert operating_point(case).power_mw == approx(power_mw)
