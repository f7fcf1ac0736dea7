"""The `.dyr` file: its syntax, and what each record becomes."""

import pytest

import sfr
import verification
from tests.sfr.formats.psse.files import (
    DYR,
    OPEN_DYR,
    RAW,
    RECORDS,
    data,
    edit,
    note,
    read,
    with_governor,
)

FIRST = "1 'GENCLS' 1 5.0 0.0 /"


@pytest.mark.parametrize(
    "spelling",
    [
        "1 'GENCLS' 1\n  5.0\n\n 0.0\n/",
        "1,'GENCLS',1,5.0,0.0/",
        "1, 'GENCLS', '1 ',\n 5.0, 0.0, /",
        '1 "GENCLS" "1" 5.0 0.0 /',
        "1 ‘GENCLS’ 1 5.0 0.0 /",
        "1\tgencls\t1\t0.5D+01\t.0 /",
        "1 'GENCLS ' 1 5. 0 / Ann's unit, 2 'TGOV1' 1 /",
        "/ it's a comment\n// 1 'GENCLS' 1 9 9 /\n@! H D\n# more\n1 'GENCLS' 1 5.0 @! H\n0.0 /",
    ],
)
def test_spellings_give_the_same_values(tmp_path, spelling):
    assert data(read(tmp_path, dyr=edit(DYR, FIRST, spelling))) == data(read(tmp_path))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, newline):
    texts = edit(RAW, "NORTH", "MALMÖ"), DYR + "/ Malmö\n"
    raw, dyr = (text.replace("\n", newline).encode(encoding) for text in texts)
    assert data(read(tmp_path, raw, dyr)) == data(read(tmp_path))


@pytest.mark.parametrize(
    ("dyr", "message"),
    [
        (DYR.rstrip("/\n"), "three.dyr, line 5: the last record has no closing slash"),
        (DYR + "\n3 'SEXS' G 1\n 2", "line 7: the last record has no closing slash"),
        ("1 'SEXS' 1 0.1 10\n" + DYR, "line 1: no closing slash comes before .* GENCLS"),
        (
            edit(DYR, "5.0 0.0", "5,0 0,0"),
            r"line 1 \(GENCLS of 1_1\): it has 4 values, but needs 2",
        ),
        (edit(DYR, "5.0 0.0", "5.0"), "it has 1 values"),
        (edit(DYR, "5.0 0.0", "nan 0"), "H is 'nan', but it must be a finite number"),
        (edit(DYR, "5.0 0.0", ",,5.0"), "H is ''"),
        (edit(DYR, "5.0 0.0", "-5 0"), "line 1 .* inertia_s is -5"),
        (edit(DYR, "0.32", "0"), "line 3 .* X'd is 0"),
        (edit(DYR, "0.05 0.4", "0 0.4"), "line 2 .* droop_pu is 0"),
        (edit(DYR, "0.95 0.1", "0.1 0.95"), "line 2 .* above response_max_mw"),
        (edit(DYR, "'GENCLS'", "'GENCLS"), "line 1: a quote is left open"),
        (edit(DYR, "1 'TGOV1'", "one 'TGOV1'"), "line 2: a TGOV1 record needs a bus number"),
        (DYR + "0.3 0.4 /", "line 6: a record must begin with a bus and a model"),
        (DYR + FIRST, "line 6 .* already has the GENCLS of line 1"),
        (DYR + f"1 'GAST' 1 {RECORDS['GAST']} /", "already has the TGOV1 of line 2"),
        ("9 'GENCLS' 1 5 0 /", "Do the two files belong together"),
        ("/ nothing", "holds no records"),
    ],
)
def test_faults_name_their_line(tmp_path, dyr, message):
    with pytest.raises(sfr.InputError, match=message):
        read(tmp_path, dyr=dyr)


@pytest.mark.parametrize(
    ("record", "name"),
    [
        ("'IEEEG3' G 1 2", "IEEEG3"),
        ("'MYGOV' G 1 2", "MYGOV"),
        ("'ZZ9' G 1 2", "ZZ9"),
        ("'USRMDL' G 'PLANT' 5 0 0 1 0 0 2.5", "PLANT"),
    ],
)
def test_unknown_exciter_is_counted_and_unknown_governor_is_named(tmp_path, record, name):
    case = read(tmp_path, dyr=f"{OPEN_DYR}3 {record} /\n1 'ESST9Z' 1 0.1 10 /")
    assert note(case, "ESST9Z") == "Skipped exciters: 1 ESST9Z (1 unit, 100 MW)."
    warning = note(case, "3_G (150 MW)")
    assert warning.startswith("Warning") and name in warning and "governor" in warning
    assert [unit.governor_model for unit in case.units[:2]] == ["tgov1", None]


def test_machines_are_on_their_own_bases(tmp_path):
    case = read(tmp_path)
    assert case.unit_names == ("1_1", "3_G", "3_W", "3_4")
    assert [unit.xd_prime_pu for unit in case.units[:2]] == pytest.approx([0.3, 0.32 + 0.1])
    response = sfr.respond(sfr.operating_point(case), sfr.Trip("3_W"))
    assert response.rocof_hz_per_s == pytest.approx(-50 * 50 / (2 * (5 * 200 + 3 * 500)))
    assert response.settling_hz == pytest.approx(50 - 50 * 50 * 0.05 / 700)


@pytest.mark.parametrize(
    "record",
    [
        "'GENROE' G 6 .05 1 .06 3 1.5 1.8 1.7 .32 .55 .22 .15 .1 .4",
        "'GENDCO' G 6 .05 1 .06 3 1.5 1.8 1.7 .32 .55 .22 .15 .1 .4 .2",
        "'GENTPJ1' G 6 .05 1 .06 3 1.5 1.8 1.7 .32 .55 .22 .23 .15 .1 .4 .02",
        "'GENSAL' G 6 .05 .06 3 1.5 1.8 1.7 .32 .22 .15 .1 .4",
        "'GENSAE' G 6 .05 .06 3 1.5 1.8 1.7 .32 .22 .15 .1 .4",
        "'GENTRA' G 6 3 1.5 1.8 1.7 .32 .1 .4 0",
    ],
)
def test_machine_models(tmp_path, record):
    case = read(tmp_path, dyr=f"3 {record} /")
    unit = case.units[1]
    assert (unit.inertia_s, unit.damping_pu, unit.xd_prime_pu) == pytest.approx((3, 1.5, 0.42))
    assert "(1 unit, 150 MW)" in note(case, "Reduced to classical")


# fmt: off
MAPPED = {
    "IEEEG1": {
        "governor_lag_s": 0.2, "governor_lead_s": 0.1, "valve_s": 0.15, "open_pu_per_s": 0.3,
        "close_pu_per_s": 0.4, "stage1_s": 0.25, "stage2_s": 7, "stage3_s": 0.5, "stage4_s": 0.6,
        "stage1_fraction": 0.2, "stage2_fraction": 0.3, "stage3_fraction": 0.17,
        "stage4_fraction": 0.13, "response_min_mw": 40, "response_max_mw": 360,
    },
    "IEESGO": {
        "governor_lag_s": 0.1, "governor_lead_s": 0.2, "valve_s": 0.15, "stage1_s": 0.25,
        "stage2_s": 6, "stage3_s": 0.4, "past_stage1_fraction": 0.7, "past_stage2_fraction": 0.45,
        "response_min_mw": 50, "response_max_mw": 450,
    },
    "GAST": {
        "valve_s": 0.4, "fuel_s": 0.1, "exhaust_s": 3, "load_limit_pu": 0.85, "load_limit_gain": 2,
        "turbine_damping_pu": 0.2, "response_min_mw": 50, "response_max_mw": 450,
    },
    "HYGOV": {
        "temporary_droop_pu": 0.4, "reset_s": 5, "filter_s": 0.05, "servo_s": 0.3,
        "open_pu_per_s": 0.15, "close_pu_per_s": 0.15, "water_s": 1.1, "turbine_gain": 1.25,
        "turbine_damping_pu": 0.5, "no_load_flow_pu": 0.08, "response_min_mw": 12.5,
        "response_max_mw": 512.5,
    },
    # Trate is 0.8 of MBASE, so a whole valve gives 1.2 pu. Ldref, not Vmax, is the ceiling.
    "GGOV1": {
        "droop_pu": 0.05, "governor_lag_s": 0.3, "power_feedback": 1, "power_feedback_s": 1.1,
        "error_above_pu": 0.05, "error_below_pu": 0.06, "proportional_gain": 12,
        "integral_gain_per_s": 2.4, "valve_s": 0.4, "open_pu_per_s": 0.12, "close_pu_per_s": 0.24,
        "fuel_follows_speed": 1, "no_load_flow_pu": 0.24, "turbine_lead_s": 0.03,
        "turbine_lag_s": 0.12, "deadband_hz": 0.02, "response_min_mw": -30, "response_max_mw": 400,
    },
}
MAPPED["WSIEG1"] = MAPPED["IEEEG1"] | {"deadband_hz": 50 * (0.0002 + 0.005 / 25)}
MAPPED["DEGOV1"] = {
    "power_feedback": 1, "governor_lag_s": 0.2, "governor_second_lag_s": 0.03,
    "governor_lead_s": 0.3, "actuator_gain_per_s": 9, "actuator_lead_s": 0.25,
    "actuator_lag_s": 0.01, "actuator_second_lag_s": 0.04, "engine_delay_s": 0.024,
    "power_feedback_s": 0.6, "response_min_mw": 50, "response_max_mw": 450,
}
# fmt: on


@pytest.mark.parametrize("model", MAPPED)
def test_governor_records(tmp_path, model):
    unit = read(tmp_path, dyr=with_governor(model)).units[1]
    expected = {"droop_pu": 0.04} | MAPPED[model]
    assert unit.governor_model == model.lower().replace("wsieg1", "ieeeg1")
    assert {name: unit.value(name) for name in expected} == pytest.approx(expected)


def test_ggov1_droop_on_the_valve(tmp_path):
    unit = read(tmp_path, dyr=edit(with_governor("GGOV1"), "G 1 1", "G -1 1")).units[1]
    assert unit.droop_pu == pytest.approx(0.04 / 1.2)
    assert unit.value("power_feedback") == unit.value("governor_lag_s") == 0


@pytest.mark.parametrize(
    "dyr",
    [
        edit(with_governor("GGOV1"), "G 1 1", "G 0 1"),
        edit(with_governor("DEGOV1"), "0.04 0.6", "0 0.6"),
        f"{OPEN_DYR}3 'DEGOV' G 0.2 0.03 0.3 9 0.25 0.01 0.04 0.024 0.9 0.1 /",
    ],
    ids=["GGOV1", "DEGOV1", "DEGOV"],
)
def test_isochronous_governors_restore_the_frequency(tmp_path, dyr):
    case = read(tmp_path, dyr=dyr.replace(" 0.0004 ", " 0 "))
    response = sfr.respond(sfr.operating_point(case), sfr.Step(10), model="sfr")
    assert response.nadir_hz < 49.98
    assert response.settling_hz == pytest.approx(50, abs=2e-4)


def test_wsieg1_never_gives_more_than_its_valve_curve(tmp_path):
    """The flow starts at 0.375, at a gate of 0.25. At PMAX, a gate of 0.9, it is 0.95."""
    case = read(tmp_path, dyr=edit(with_governor("WSIEG1"), "0.005 0 0", "0 0.5 0.75"))
    slope, unit = (0.95 - 0.375) / (0.9 - 0.25), case.units[1]
    assert (unit.droop_pu, unit.value("open_pu_per_s")) == pytest.approx(
        (0.04 / slope, 0.3 * slope)
    )
    assert (unit.response_min_mw, unit.response_max_mw) == pytest.approx((60, 380))


@pytest.mark.parametrize(("block", "limits_mw"), [(1, (150, 360)), (2, (40, 150))])
def test_wsieg1_blocks_a_limit_of_zero(tmp_path, block, limits_mw):
    dyr = edit(with_governor("WSIEG1"), " 0.9 0.1 ", " 0.9 0 " if block == 1 else " 0 0.1 ")
    unit = read(tmp_path, dyr=edit(dyr, "  0 /", f" {block} /")).units[1]
    assert (unit.response_min_mw, unit.response_max_mw) == pytest.approx(limits_mw)


@pytest.mark.parametrize(
    ("record", "named"),
    [
        ("3 'LCFB1' G 1 1 0 3 0 0.1 0 0.02 0.05", "LCFB1"),
        ("7 'VTGTPAT' 3 3 'G' 0.9 1.1 1 0.1", "VTGTPAT"),
        ("2 'DLSHBL' 1 49 0.1 0.1", "DLSHBL"),
        ("0 'USRMDL' 0 'FRQTPA' 0 2 6 4 0 1", "FRQTPA"),
        ("3 'USRMDL' W 'DERAU1' 101 1", "DERAU1"),
        ("3 'ZZ9' G 1 2", "ZZ9"),
        ("3 'LCFB1' 4 1 1", None),  # that unit is off
        ("3 'SEXS' G 1 2 /\n3 'REGCA1' W 1 /\n2 'CLODBL' 1 2 /\n3 'IEEEG3' G 1", None),
    ],
)
def test_skipped_models_that_could_deepen_the_fall_are_caveats(tmp_path, record, named):
    case = read(tmp_path, dyr=f"{OPEN_DYR}{record} /")
    assert [named in caveat for caveat in case.caveats] == [True] * bool(named)
    assert set(case.caveats) <= set(case.notes)


def test_a_load_controller_leaves_a_pass_not_proven(tmp_path):
    verdicts = []
    for gain in ("0", "0.002"):
        case = read(tmp_path, dyr=edit(with_governor("GGOV1"), "-0.2 0 ", f"-0.2 {gain} "))
        case = case.replace(security=case.security.replace(step_mw=5, min_hz=49))
        point = sfr.operating_point(case)
        schedule = sfr.Schedule(case.unit_names, point.online[None], point.power_mw[None])
        verdicts.append(verification.replay(case, schedule).verdict)
    assert verdicts == ["secure", "not proven"]


def test_cross_compound_shafts_share_one_valve(tmp_path):
    dyr = edit(with_governor("IEEEG1"), "G 0 0", "G 1 '1'")
    case = read(tmp_path, dyr=edit(dyr, "1 'TGOV1'", "/"))
    assert [unit.response_max_mw for unit in case.units[:2]] == pytest.approx([135, 360])
    response = sfr.respond(sfr.operating_point(case), sfr.Step(11))
    assert response.settling_hz == pytest.approx(50 - 50 * 11 / (25 * 1.1 * 500))


@pytest.mark.parametrize(
    ("dyr", "words"),
    [
        (edit(with_governor("IEESGO"), " 25 ", " 0 "), "its gain is 0"),
        (edit(with_governor("GGOV1"), "G 1 1", "G 2 1"), "Rselect"),
        (edit(with_governor("HYGOV"), "0.15", "0"), "rate limit"),
        (edit(DYR, "0.06 3.0", "0.06 0"), "infinite bus"),
    ],
)
def test_what_gives_no_response_is_named(tmp_path, dyr, words):
    case = read(tmp_path, dyr=dyr)
    assert case.units[1].governor_model is None
    assert "3_G (150 MW)" in note(case, words)


def test_summary(tmp_path):
    case = read(tmp_path, dyr=edit(DYR, "0.95 0.1", "0.4 0.1") + "7 'GENCLS' 2 4 0 /")
    assert case.notes == (
        "three.raw: 3 buses, 300 MW of load, and 3 of 4 units in service with 300 MW.",
        "Modelled: GENCLS (1 unit, 100 MW), TGOV1 (2 units, 250 MW).",
        "Reduced to classical: GENROU (1 unit, 150 MW).",
        "Assumed, in place of damper windings and stabilisers: swing_damping_pu equal to H, "
        "for 1 unit, 150 MW.",
        "Valve limits come from the .dyr file. They let 1 of the units pass PT, by 50 MW in all.",
        "Above their valve limit at the start, so with no headroom: 1 unit, 100 MW.",
        "Warning: no machine model, so no inertia and no response, for 3_W (50 MW).",
        "Warning: the grid has no generator for GENCLS of 7_2 (line 6).",
    )
