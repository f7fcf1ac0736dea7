"""The checks of units and cases, a case's clock, and what a window keeps."""

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from sfr import InputError, Security, Unit, load_case
from tests.cases import battery, one_bus, plan, unit_a

RAMP = {"governor": "ramp", "settings": {"ramp_s": 1}}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"pmin_mw": -1}, "pmin_mw is -1, but it must be at least 0"),
        ({"kind": "battery", "pmin_mw": -1}, "Only a link, or a battery with energy_mwh"),
        ({"kind": "link", "pmin_mw": -1, "initial_mw": -2}, "initial_mw is -2, below its limit"),
        ({"energy_mwh": 5}, "energy_mwh is for the kind battery"),
        ({"kind": "battery", "initial_mwh": 5}, "initial_mwh is for a battery with energy_mwh"),
        ({"kind": "battery", "energy_mwh": 5, "final_mwh": 6}, "final_mwh is 6, above energy"),
        ({"kind": "battery", "energy_mwh": 5, "charge_efficiency": 90}, "at most 1"),
        ({"kind": "load"}, "a load needs service_mw"),
        (RAMP, "its ramp governor needs service_mw"),
        ({"service_cost_per_mw_h": 1}, "needs service_mw"),
        ({"grid_forming": True}, "kind machine has no inverter"),
        ({"droop_pu": 0}, "droop_pu is 0, but it must be above 0"),
        ({"qmin_mvar": 2, "qmax_mvar": 1}, "qmin_mvar is 2, above qmax_mvar 1"),
        ({"trip_below_hz": 61}, "trip_below_hz is 61, but it must be below nominal_hz 60"),
    ],
)
def test_a_unit_that_makes_no_sense(values, message):
    with pytest.raises(InputError, match=message):
        one_bus([Unit(name="U", pmax_mw=10, **values)], 5)


def test_a_service_needs_neither_droop_nor_rating():
    unit = Unit(name="Smelter", kind="load", pmax_mw=0, service_mw=20, **RAMP)
    assert (unit.governor_model, unit.per_unit_mva, unit.offers_service) == ("ramp", 20, True)


HALF_HOURS = pd.date_range("2026-03-29 01:00", periods=4, freq="30min", tz="Europe/Berlin")


def timed(index, **others):
    return one_bus([unit_a()], [50] * 4).replace(load_mw=pd.Series(50.0, index), **others)


def test_a_series_indexed_by_time_sets_the_clock():
    case = timed(HALF_HOURS)
    assert case.period_h == 0.5
    assert " ".join(f"{case.time(hour):%H:%M}" for hour in case.hours) == "01:00 01:30 03:00 03:30"
    assert case.window(3, 4).start == HALF_HOURS[2]
    assert timed(pd.period_range("2026-01-01", periods=4, freq="3h")).period_minutes == 180


@pytest.mark.parametrize(
    ("index", "others", "message"),
    [
        (HALF_HOURS.tz_localize(None), {}, "load_mw, entry 3 .*gap.*daylight saving"),
        (HALF_HOURS, {"period_minutes": 15}, "period_minutes is 15, but .* 30 minutes apart"),
        (HALF_HOURS, {"wind_mw": pd.Series(1.0, HALF_HOURS.shift(1))}, "different times"),
        (pd.timedelta_range(0, periods=4, freq="30min"), {}, "must hold a date and time"),
    ],
)
def test_any_other_index_of_times_is_refused(index, others, message):
    with pytest.raises(InputError, match=message):
        timed(index, **others)


def test_rules_by_hour_follow_a_window_and_give_way_to_an_edit():
    by_hour = {"min_hz": [59, 59.2, 59.4], "step_mw": [1, 2, 3], "load_loss_mw": [4, 0, 4]}
    rules = Security(step_fraction=0.1, n_1=True)
    case = one_bus([unit_a()], [50] * 3, security=rules, security_by_hour=by_hour).window(2, 3)
    second = case.security_at(2)
    assert (second.min_hz, second.step_mw, second.load_loss_mw) == (59.2, 2, 0)
    assert (second.step_fraction, second.n_1) == (None, True)
    last = case.with_security(min_hz=58, step_fraction=0.2).security_at(3)
    assert (last.min_hz, last.step_mw, last.step_fraction, last.load_loss_mw) == (58, None, 0.2, 4)
    with pytest.raises(InputError, match="unknown hourly rule 'data_margin'"):
        case.replace(security_by_hour={"data_margin": [0, 0]})


def test_a_schedule_as_wide_frames():
    case = one_bus([unit_a(), battery()], [50, 50])
    schedule = plan(case, [[60, -10], [50, 0]])
    assert schedule.dispatch().loc[1].to_dict() == {"A": 60, "S": -10}
    clocked = replace(schedule, start=datetime(2030, 1, 1), period_minutes=5)
    assert clocked.commitment().loc["2030-01-01 00:05"].tolist() == [True, False]
    with pytest.raises(InputError, match="periods of 5 minutes, but case has periods of 60"):
        clocked.require_match(case)
    with pytest.raises(InputError, match="service_mw needs a number or NaN"):
        replace(schedule, service_mw=np.ones(2))


@pytest.mark.parametrize(("name", "word"), [("island", "invented"), ("ieee118", "synthetic")])
def test_made_up_figures_say_so(name, word):
    assert word in load_case(name).notes[0]
