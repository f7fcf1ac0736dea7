"""Trips against ANDES with full machine models, exciters and stabilisers."""

import json

import numpy as np
from pytest import approx

import sfr
from tests.support import shared


def test_by_default_each_fall_is_within_two_percent_of_constant_power_loads():
    folder = shared("reference/andes/detailed")
    runs = [
        run for run in json.loads((folder / "runs.json").read_text()) if run["loads"] == "power"
    ]
    assert runs
    for run in runs:
        case = sfr.load_case(folder / run["raw"], dyr=folder / run["dyr"])
        response = sfr.respond(sfr.operating_point(case), sfr.Trip(run["trip"]))
        assert 60 - response.nadir_hz == approx(60 - run["nadir_hz"], rel=0.02)
        slowest_hz = np.genfromtxt(folder / run["csv"], delimiter=",", names=True)[
            "lowest_machine_hz"
        ]
        assert 60 - response.lowest_machine_hz == approx(60 - slowest_hz.min(), rel=0.1)
