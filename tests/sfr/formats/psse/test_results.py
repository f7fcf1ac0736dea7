"""What the four-bus system does, against figures by hand or from a separate model in scipy."""

import pytest

import sfr
from tests.sfr.formats.psse.files import edit
from tests.sfr.formats.psse.four_bus import DYR, MACHINES, TGOV1, read, sections, text

STEAM = "1 0 0 20 0.1 0 0.2 0.5 -0.5 0.9 0 0.25 0.3 0 7 0.4 0 0.5 0.3 0 0 0 0"


def respond(case, event, min_hz=59.0, **options):
    case = case.replace(security=case.security.replace(min_hz=min_hz))
    scenario = sfr.Scenario(case, event, **{"loads": "held"} | options)
    response = scenario.respond()
    return response, not scenario.faults(response)


def with_transformer(impedance, winding="1"):
    rows = sections(33)
    del rows["BRANCH"][1]
    return rows | {"TRANSFORMER": ["2,4,0,'1'", impedance, winding, "1"]}


@pytest.mark.parametrize(
    ("raw", "losses_mw"),
    [
        (text(30), 1.6271),
        (text(36), 1.6271),
        (text().replace("0 / END", "'0' / END"), 1.6271),
        (text(33, sections(33) | {"LOAD": ["4,,,,,300"]}), 1.5798),
        (text(33, with_transformer(",0.08,100")), 0.9116),
    ],
    ids=["revision 30", "revision 36", "quoted zeros", "empty fields", "leading comma"],
)
def test_a_trip(tmp_path, raw, losses_mw):
    response, holds = respond(read(tmp_path, raw), sfr.Trip("3_1"))
    assert holds and response.nadir_hz == pytest.approx(59.0846, abs=0.005)
    assert response.losses_mw == pytest.approx(losses_mw, abs=0.002)


@pytest.mark.parametrize(
    ("flag", "falling_mva", "rising_mva"), [(0, 620, 620), (1, 370, 620), (2, 370, 370)]
)
def test_the_baseload_flag_blocks_a_governor(tmp_path, flag, falling_mva, rising_mva):
    rows = sections(35)
    rows["GENERATOR"][1] += f",{flag},1,1"
    case = read(tmp_path, text(35, rows))
    for step_mw, responding_mva in ((30, falling_mva), (-30, rising_mva)):
        response, _ = respond(case, sfr.Step(step_mw))
        assert response.settling_hz == pytest.approx(60 - 3 * step_mw / responding_mva, abs=1e-3)


def test_default_pt_leaves_room_to_take_over(tmp_path):
    case = read(tmp_path, text().replace(",1,1,100,225.0,0", ""))
    response, _ = respond(case, sfr.Step(20), edit=sfr.Edit(off="3_1"))
    assert response.nadir_hz == pytest.approx(59.6949, abs=0.005)
    assert response.settling_hz == pytest.approx(60 - 3 * 20 / 500, abs=1e-3)


@pytest.mark.parametrize(
    ("relay", "holds"),
    [
        ("", True),
        ("1 'FRQTPAT' 2 2 '1' 59.6 61.5 0.1 0.05 /", False),
        ("1 'FRQTPAT' 2 2 '1' 59.6 61.5 180 0.05 /", True),  # it settles at 59.758
        ("1 'FRQTPAT' 2 2 '1' 59.8 61.5 180 0.05 /", False),
        ("4 'LDSHBL' 1 59.6 0.1 0.05 59.2 0.1 0.05 58.8 0.1 0.1 0.05 /", False),
        ("4 'LDSHBL' 1 59.3 0.1 0.05 59.2 0.1 0.05 58.8 0.1 0.1 0.05 /", True),
    ],
)
def test_relays_fail_a_fall_to_59_385_hz(tmp_path, relay, holds):
    assert respond(read(tmp_path, dyr=DYR + relay), sfr.Step(50))[1] == holds


@pytest.mark.parametrize(("signal", "nadir_hz"), [(-1, 59.486), (-2, 59.4344)])
def test_ggov1_droop_signals(tmp_path, signal, nadir_hz):
    values = "0 .05 1 .05 -.05 10 2 0 1 1 .15 .5 1.5 .2 .5 0 0 3 2 .67 1.2 0 1 -1 0 1 10 .1 0 0"
    values += " 4 5 99 -99"
    dyr = MACHINES + "".join(f"{bus} 'GGOV1' 1 {signal} {values} /\n" for bus in (1, 2, 3))
    response, _ = respond(read(tmp_path, dyr=dyr), sfr.Step(40), model="sfr")
    assert response.nadir_hz == pytest.approx(nadir_hz, abs=0.002)


def test_wsieg1_with_a_straight_curve_is_ieeeg1(tmp_path):
    records = f"'IEEEG1' {STEAM}", f"'WSIEG1' {STEAM} 0 0 0 0 0 .25 .25 .5 .5 .75 .75 1 1 0"
    cases = (read(tmp_path, dyr=edit(DYR, f"2 {TGOV1}", f"2 {record}")) for record in records)
    nadirs_hz = [respond(case, sfr.Step(30))[0].nadir_hz for case in cases]
    assert (
        nadirs_hz[1] == pytest.approx(nadirs_hz[0], abs=1e-6) == pytest.approx(59.6078, abs=0.005)
    )


def test_a_correction_table_raises_the_losses(tmp_path):
    rows = with_transformer("0.01,0.08,100", "1.05,0,0,0,0,0,0,0,1.1,0.9,1.1,0.9,33,1")
    case = read(tmp_path, text(33, rows | {"IMPEDANCE CORRECTION": ["1, .9,.6, 1,1, 1.1,1.8"]}))
    assert respond(case, sfr.Step(30))[0].losses_mw == pytest.approx(3.3489, abs=0.003)


def test_a_unit_at_its_reactive_limit_lets_go_of_its_voltage(tmp_path):
    rows = sections(33)
    rows["GENERATOR"] = [
        "1,'1',150.773,0,150,-150,1.05,0,250",
        "2,'1',135,0,150,-150,1.05,0,250",
        "3,'1',15,-5,10,-5,0.99,0,25",
    ]
    case = read(tmp_path, text(33, rows).replace("0.005,0.05", "0.002,0.02"))
    response, holds = respond(case, sfr.Step(1), min_hz=59.5)
    assert holds and response.nadir_hz == pytest.approx(59.9855, abs=0.002)
    assert response.losses_mw == pytest.approx(0.7728, abs=0.002)


def test_a_wind_farm_at_a_fixed_power_factor_holds_no_voltage(tmp_path):
    """The file's voltages are flat, so only its fixed Q can give these losses."""
    rows = sections(33)
    rows["GENERATOR"][2] = edit(rows["GENERATOR"][2], "1.02", "1.08") + ",1,1,,,,,,,3,-0.95"
    rows["BRANCH"] = ["1,4,1,0.01,0.05", "2,4,1,0.01,0.05", "3,4,1,0.02,0.08"]
    dyr = "".join(line for line in DYR.splitlines(True) if not line.startswith("3"))
    response, _ = respond(read(tmp_path, text(33, rows), dyr), sfr.Step(20))
    assert response.losses_mw == pytest.approx(3.9822, abs=0.003)
