"""Whole systems: against ANDES, against their own solved voltages, and through a case folder."""

from functools import cache

import numpy as np
import pytest

import sfr
from sfr.formats.native.folder import write_case
from sfr.simulation.power_flow import solve_power_flow
from tests.sfr.formats.psse.files import RECORDS, data, read, with_governor
from tests.support import shared

TRIPS = {"ieee39": "38_1", "nordic44": "5300_1", "wecc240": "4131_H", "activsg2000": "7099_1"}


@cache
def load(relative):
    files = {path.suffix.lower(): path for path in shared(relative).iterdir()}
    return sfr.load_case(files[".raw"], dyr=files[".dyr"])


def without_reactive_limits(case):
    return case.replace(units=[u.replace(qmin_mvar=None, qmax_mvar=None) for u in case.units])


@pytest.mark.parametrize(("name", "bus"), [("ieee14", 2), ("npcc", 21)])
def test_trip_matches_andes(name, bus):
    folder = f"reference/andes/{name}"
    time_s, andes_hz = np.loadtxt(
        shared(f"{folder}/trip_bus{bus}.csv"), delimiter=",", skiprows=1
    ).T
    point = sfr.operating_point(without_reactive_limits(load(folder)))  # as ANDES was run
    trace = sfr.respond(point, sfr.Trip(f"{bus}_1"), model="classical", loads="impedance").trace
    assert abs(np.interp(time_s, trace.time_s, trace.frequency_hz) - andes_hz).max() < 0.5e-3


@pytest.mark.parametrize("name", ["ieee39", "nordic44", "wecc240"])
def test_stays_at_rest(name):
    case = load(f"data/psse/{name}")
    trace = sfr.respond(sfr.operating_point(case), sfr.Step(0), loads="impedance").trace
    assert abs(np.array(list(trace.machine_hz.values())) - case.nominal_hz).max() < 1e-6


def test_a_small_step_slips_no_pole_among_2000_buses():
    point = sfr.operating_point(load("data/psse/activsg2000"))
    response = sfr.respond(point, sfr.Step(1))
    assert response.outcome == "arrested" and 59.999 < response.nadir_hz < 60


@pytest.mark.parametrize("name", TRIPS)
def test_trip_of_the_largest_unit(name):
    """Until the losses change, the network moves the nadir little from that of one frequency."""
    case = load(f"data/psse/{name}")
    point, trip = sfr.operating_point(case), sfr.Trip(TRIPS[name])
    assert sfr.respond(point, trip).outcome == "arrested" and not case.caveats
    held, common = (sfr.respond(point, trip, model=m, loads="held") for m in ("classical", "sfr"))
    fall_hz = case.nominal_hz - common.nadir_hz
    assert case.nominal_hz - held.nadir_hz == pytest.approx(fall_hz, rel=0.1)


@pytest.mark.parametrize(
    "folder",
    ["data/psse/ieee39", "data/psse/activsg2000", "data/psse/wecc240", "reference/andes/ieee14"],
)
def test_power_flow_gives_the_solution_in_the_file(folder):
    """Three of these have units at their reactive limits, and WECC was solved without them.

    The Nordic file is no test of this: its generation leaves out the losses.
    """
    case = without_reactive_limits(load(folder)) if "wecc" in folder else load(folder)
    flow = solve_power_flow(sfr.operating_point(case), np.zeros(len(case.buses), dtype=bool))
    assert abs(abs(flow.voltage_pu) - [bus.snapshot_voltage_pu for bus in case.buses]).max() < 1e-4
    assert abs(flow.slack_mw.sum()) < 1


@pytest.mark.parametrize("model", RECORDS)
def test_case_folder_holds_everything(tmp_path, model):
    case = read(tmp_path, dyr=with_governor(model))
    write_case(case, tmp_path / "folder")
    again = sfr.load_case(tmp_path / "folder")
    assert data(again) == data(case)
    first, second = (sfr.respond(sfr.operating_point(c), sfr.Trip("3_W")) for c in (case, again))
    assert first.nadir_hz == second.nadir_hz < 50
