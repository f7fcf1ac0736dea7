"""The side table and typical values."""

import pytest

from sfr.errors import InputError
from sfr.formats import load_case
from tests.sfr.formats.samples import DATA, copy, edit


@pytest.fixture
def load(tmp_path):
    def load(text, source="three_bus.m", **options):
        (tmp_path / "side.csv").write_text(text)
        return load_case(DATA / source, dynamics=tmp_path / "side.csv", **options)

    return load


def test_a_name_goes_before_a_technology_and_that_before_every_machine(load):
    coal, gas, wind, hydro = load(
        "name,technology,inertia_s,xd_prime_pu,governor,droop_pu,valve_s,water_s\n"
        "1_1,,7,,Hydro,,,2\n,Coal,6,0.2,,,,\n,*,3,0.4,gas,0.04,0.5,\n"
    ).units
    assert [(u.inertia_s, u.xd_prime_pu) for u in (coal, gas)] == [(7, 0.2), (3, 0.4)]
    assert (coal.governor, coal.droop_pu, coal.settings) == ("hydro", 0.04, {"water_s": 2})
    assert hydro.settings == {"valve_s": 0.5}
    assert (wind.inertia_s, wind.governor_model) == (None, None)


def test_nothing_is_assumed_unless_asked(load):
    case = load("name,inertia_s\n1_1,7\n")
    assert [(u.inertia_s, u.droop_pu) for u in case.units[:2]] == [(7, None), (None, None)]
    assert not any("Assumed" in note for note in case.notes)


def test_typical_values_fill_only_blanks_and_are_listed(load):
    case = load("name,inertia_s,droop_pu\n1_1,7,0.03\n", typical_dynamics=True)
    coal, gas, wind, _ = case.units
    assert (coal.inertia_s, coal.droop_pu, coal.reheat_s) == (7, 0.03, 8)
    assert gas.governor_settings() == {"droop_pu": 0.05, "valve_s": 0.4, "fuel_s": 0.1}
    assert (wind.inertia_s, case.nominal_hz) == (None, None)
    assert case.notes[-2] == (
        "Assumed, as typical of coal: xd_prime_pu 0.3, governor reheat, hp_fraction 0.3, "
        "reheat_s 8.0, swing_damping_pu equal to H. This is for 200 MW: 1_1."
    )


def test_an_assumed_governor_can_be_taken_away(load):
    case = load("technology,governor\nSTEAM,none\n", source="rts")
    assert case.units[0].governor_model is None
    assert not any("typical of STEAM" in note for note in case.notes)


def test_naming_a_wind_farm_takes_its_rotor_away(load):
    gas = load("unit,technology\n2_1,offshore wind\n", typical_dynamics=True).units[1]
    assert (gas.kind, gas.inertia_s) == ("inverter", None)


@pytest.mark.parametrize("carrier", ["tidal", ""])
def test_an_unknown_plant_is_given_no_inertia(tmp_path, carrier):
    folder = copy(DATA / "pypsa", tmp_path)
    edit(folder / "generators.csv", "onwind", carrier)
    with pytest.raises(InputError, match=r"\(breeze\): there are no typical dynamics"):
        load_case(folder, typical_dynamics=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,inertia_s\n1_9,4\n", r"side.csv, row 2 \(1_9\): unknown unit"),
        ("technology,inertia_s\ncole,4\n", "unknown technology 'cole'. Nearest: coal"),
        ("technology,inertia_s\ncoal,4\nCOAL,5\n", "row 3: COAL is in row 2 too"),
        ("technology,inertia_s\ncoal,-4\n", "row 2: inertia_s is -4"),
        ("name,inertia\n1_1,4\n", "unknown column 'inertia'"),
        ("name,inertia_s\n,4\n", "give the name of a unit"),
    ],
)
def test_faults(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)
