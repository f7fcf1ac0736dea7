"""Relays of the `.dyr` file: stages of load shedding, and limits that generators bring."""

import pytest

import sfr
from tests.sfr.formats.psse.files import DYR, RAW, edit, read, with_rows

#: Loads 2/1 of 300 MW (owner 1, zone 1, area 1) and 3/B of 100 MW (owner 7, zone 6, area 5).
TWO_LOADS = with_rows("LOAD", "3,'B', 1, 5, 6, 100, 0, 0, 0, 0, 0, 7", RAW)
STAGES = "49.2 0.1 0.2 48.8 0.2 0.1 0 0 0 0.05"


def stages(folder, records):
    case = read(folder, TWO_LOADS, DYR + records)
    return [
        (s.threshold_hz, s.delay_s, round(400 * s.shed_fraction, 9)) for s in case.load_shedding
    ]


@pytest.mark.parametrize(
    ("opening", "load_mw"),
    [
        ("2 'LDSHBL' 1", 300),
        ("2 'LDSHBL' *", 300),  # its second load is off
        ("3 'LDSHBL' 'B '", 100),
        ("5 'LDSHAR' *", 100),
        ("6 'LDSHZN' *", 100),
        ("7 'LDSHOW' *", 100),
        ("0 'LDSHAL' *", 400),
        ("0 'LDSHAL' B", 100),
    ],
)
def test_each_scope_sheds_its_own_loads(tmp_path, opening, load_mw):
    expected = [(49.2, 0.15, 0.2 * load_mw), (48.8, 0.25, 0.1 * load_mw)]
    assert stages(tmp_path, f"{opening} {STAGES} /") == expected


def test_like_relays_make_one_stage(tmp_path):
    five = f"3 'LDS3BL' B 0 '0' 0 49.2 0.12 0.03 0.5 {'0 ' * 17}/"
    assert stages(tmp_path, f"2 'LDSHBL' 1 {STAGES} /\n{five}")[0] == (49.2, 0.15, 60 + 50)
    assert stages(tmp_path, f"2 'LDSHBL' 2 {STAGES} /") == []


def test_a_transfer_trip_is_a_caveat(tmp_path):
    case = read(tmp_path, dyr=f"{DYR}2 'LDS3BL' 1 3 'G' 0 49.2 0.1 0 0.5 {'0 ' * 17}/")
    assert "LDS3BL (line 6)" in case.caveats[0]


def test_the_tightest_generator_relays_stand(tmp_path):
    records = """
        1 'FRQTPAT' 2 3 'G' 47.5 52.0 0.1 0.05 /
        2 'FRQTPAT' 2 3 'G' 47.0 51.5 0.0 0.05 /
        3 'FRQTPAT' 2 3 'G' 49.0 99.0 180 0.05 /
        4 'FRQDCAT' 3 3 '1' 46.0 53.0 0.1 0.05 /
    """
    units = read(tmp_path, dyr=DYR + records).units[:3]
    assert [(u.trip_below_hz, u.trip_above_hz, u.trip_settling_hz) for u in units] == [
        (None, None, None),
        (47.5, 51.5, 49),
        (46, 53, None),
    ]


@pytest.mark.parametrize("step_mw", [20, -20])
@pytest.mark.parametrize(("beyond_hz", "holds"), [(0.001, True), (-0.001, False)])
def test_reaching_a_generator_relay_fails(tmp_path, step_mw, beyond_hz, holds):
    free = sfr.respond(sfr.operating_point(read(tmp_path)), sfr.Step(step_mw), model="sfr")
    band = (free.lowest_hz - beyond_hz, 55) if step_mw > 0 else (45, free.highest_hz + beyond_hz)
    case = read(tmp_path, dyr=f"{DYR}1 'FRQTPAT' 1 1 '1' {band[0]} {band[1]} 0 0 /")
    scenario = sfr.Scenario(case, sfr.Step(step_mw), model="sfr")
    assert (not scenario.faults(scenario.respond())) == holds


@pytest.mark.parametrize(
    "record",
    [
        f"2 'LDSHBL' 1 {edit(STAGES, '49.2', '59.2')} /",
        f"2 'LDSHBL' 1 {edit(STAGES, '0.1 0.2', '0.1 20')} /",
        "1 'FRQTPAT' 1 1 '1' 51 49 0 0 /",
    ],
)
def test_impossible_settings_name_their_line(tmp_path, record):
    with pytest.raises(sfr.InputError, match=r"three\.dyr, line 6"):
        read(tmp_path, dyr=DYR + record)
