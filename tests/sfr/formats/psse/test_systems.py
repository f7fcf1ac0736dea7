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


@pytest.mark.parametrize(("name", "bus"), [("ieee14", 2), ("npcc", 21)])
def test_trip_matches_andes(name, bus):
    folder = f"reference/andes/{name}"
    time_s, andes_hz = np.loadtxt(
        shared(f"{folder}/trip_bus{bus}.csv"), delimiter=",", skiprows=1
    ).T
    point = sfr.operating_point(load(folder))
    trace = sfr.respond(point, sfr.Trip(f"{bus}_1"), model="classical", loads="impedance").trace
    assert abs(np.interp(time_s, trace.time_s, trace.frequency_hz) - andes_hz).max() < 0.5e-3


@pytest.mark.parametrize("name", TRIPS)
def test_stays_at_rest(name):
    case = load(f"data/psse/{name}")
    trace = sfr.respond(sfr.operating_point(case), sfr.Step(0), loads="impedance").trace
    assert abs(np.array(list(trace.machine_hz.values())) - case.nominal_hz).max() < 1e-6


@pytest.mark.parametrize("name", TRIPS)
def test_trip_of_the_largest_unit(name):
    """The network moves the nadir only a little from that of one common frequency."""
    case = load(f"data/psse/{name}")
    point, trip = sfr.operating_point(case), sfr.Trip(TRIPS[name])
    classical, common = (sfr.respond(point, trip, model=model) for model in ("classical", "sfr"))
    assert classical.outcome == "arrested"
    fall_hz = case.nominal_hz - common.nadir_hz
    assert case.nominal_hz - classical.nadir_hz == pytest.approx(fall_hz, rel=0.1)


@pytest.mark.parametrize("name", ["ieee39", "wecc240", "activsg2000"])
def test_network_gives_the_solution_in_the_file(name):
    """The Nordic file is no test of this: its generation leaves out the losses."""
    case = load(f"data/psse/{name}")
    solved = [
        bus.replace(voltage_pu=bus.voltage_pu and bus.snapshot_voltage_pu) for bus in case.buses
    ]
    point = sfr.operating_point(case.replace(buses=solved))
    flow = solve_power_flow(point, np.zeros(len(solved), dtype=bool))
    assert abs(abs(flow.voltage_pu) - [bus.snapshot_voltage_pu for bus in solved]).max() < 1e-4
    assert abs(flow.slack_mw.sum()) < 0.1


@pytest.mark.parametrize("model", RECORDS)
def test_case_folder_holds_everything(tmp_path, model):
    case = read(tmp_path, dyr=with_governor(model))
    write_case(case, tmp_path / "folder")
    again = sfr.load_case(tmp_path / "folder")
    assert data(again) == data(case)
    first, second = (sfr.respond(sfr.operating_point(c), sfr.Trip("3_W")) for c in (case, again))
    assert first.nadir_hz == second.nadir_hz < 50
