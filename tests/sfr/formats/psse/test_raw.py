"""The `.raw` file: its outline, and the network that it becomes."""

import cmath
import math
import re

import numpy as np
import pytest

import sfr
from sfr.formats.psse import read_psse
from sfr.simulation.newton import admittance_mva
from tests.sfr.formats.psse.files import RAW, data, edit, note, read, with_rows

WINDING = ", 0, 0, 0, 0, 0, 1.1, 0.9, 1.1, 0.9, 33, 0, 0, 0, 0"
FOURTH_BUS = with_rows("BUS", "4,'EAST', 130.0, 1, 1, 1, 1, 1.0, 0.0")


def added_pu(folder, raw):
    """What a file adds to the fixture's admittance matrix."""
    matrix = admittance_mva(read(folder, raw)).toarray()
    matrix[:3, :3] -= admittance_mva(read(folder)).toarray()
    return matrix / 100


def test_snapshot(tmp_path):
    case = read(tmp_path)
    assert (case.nominal_hz, case.base_mva, case.slack_bus, *case.load_mw) == (50, 100, "1", 300)
    assert [bus.voltage_pu for bus in case.buses] == [1.02, None, 1.01]
    assert (case.buses[1].load_mvar, case.buses[1].shunt_mvar) == (40, 5 + 19)
    assert [(n.x_pu, n.b_pu, n.limit_mw) for n in case.lines] == [(0.02, 0.04, 400), (0.05, 0, 250)]
    assert [(u.kind, u.in_service, u.pmin_mw, u.snapshot_mw) for u in case.units] == [
        ("machine", True, 20, 100),
        ("machine", True, 0, 150),
        ("inverter", True, 0, 50),
        ("inverter", False, 0, 33),
    ]


@pytest.mark.parametrize(
    "raw",
    [
        re.sub(r"0 / END.*", "0", RAW),
        RAW.replace(",", " "),
        RAW.replace("'", '"'),
        edit(RAW, "2, 3,'1'", "2, -3,'1'"),
        edit(RAW, "300.0", "3.0D2"),
        edit(RAW, "\nQ\n", ""),
        RAW.replace("0 / END", "'0' / END"),
        re.sub(r"0 / (END.*)", r"0 \1", RAW),
        edit(edit(RAW, "0, 0.05, 100.0", ",0.05"), "\n1.0, 0\n", "\n,,\n"),
        edit(RAW, "\n1.0, 0\n", "\n\n"),
        RAW.replace("\n", "\n\n").replace("\n\n", "\n", 3),
        edit(RAW, "2,'1', 1, 1, 1, 300.0, 40.0, 0, 0, 0, 0, 1, 1", "2,,,,,300.0,40"),
        edit(RAW, "0, 100.0, 33", ",, 33"),
        "@!IC,SBASE\n" + with_rows("BUS", "\n@! I, ID\n/ it's a comment"),
    ],
    ids=[
        *["bare zeros", "blanks", "quotes", "metered end", "exponent", "no Q", "quoted zeros"],
        *["no slash", "leading comma", "blank winding", "double spacing", "empty fields"],
        *["default heading", "comments"],
    ],
)
def test_spellings_give_the_same_case(tmp_path, raw):
    assert data(read(tmp_path, raw)) == data(read(tmp_path))


@pytest.mark.parametrize(
    ("raw", "message"),
    [
        ("", "three.raw: it is empty"),
        ("name,pmax_mw\n", "line 1: a .raw file must begin with IC"),
        (edit(RAW, "0, 100.0, 33", "1, 100.0, 33"), "only changes another case"),
        (edit(RAW, "100.0, 33, 0, 1, 50.0", "100.0"), "revision is not given"),
        (edit(RAW, "1, 50.0 /", "1, fifty /"), "BASFRQ is 'FIFTY'"),
        (RAW[: RAW.index("1, 2, 0,")], "ends in the transformer data"),
        (edit(RAW, "0.02, 0.04", "O.02, 0.04"), "line 18: XPU is 'O.02'"),
        (edit(RAW, "2,'1', 1, 1, 1, 300", "9,'1', 1, 1, 1, 300"), "line 8: .* unknown bus 9"),
        (with_rows("BRANCH", "2, 3,'2', 0.01"), "line 19: XPU is missing"),
        (with_rows("BUS", "2,'TWIN'"), "line 7: another bus has the number 2"),
        (edit(RAW, "0 / END OF LOAD", "/ END OF LOAD"), "line 12: .* load data are still open"),
        (edit(RAW, "0 / END OF VSC", "O / END OF VSC"), "line 27: a line that ends a section"),
        (
            with_rows("LOAD", "0,'3', 1, 1, 1, 5, 0"),
            "line 10: IBUS is 0, but it must be a bus number",
        ),
        (edit(RAW, "20.0, 3,", "20.0, 2,"), "no bus is of type 3"),
        (edit(RAW, "3,'W '", "3,'g'"), "line 15: another generator .* 3_G"),
        (edit(RAW, "0, 200.0", "0, -200.0"), "line 13 .* rating_mva is -200"),
        (edit(RAW, "200.0, 0, 0.3", "200.0, 0, 0"), "ZX in the .raw file is 0"),
    ],
    ids=lambda value: value[:30],
)
def test_faults(tmp_path, raw, message):
    with pytest.raises(sfr.InputError, match=message):
        read(tmp_path, raw)


def test_no_frequency_is_assumed(tmp_path):
    case = read(tmp_path, edit(RAW, "33, 0, 1, 50.0", "33"))
    with pytest.raises(sfr.InputError, match="needs nominal_hz"):
        sfr.respond(sfr.operating_point(case), sfr.Step(1))


def test_without_dyr_no_inertia_is_assumed(tmp_path):
    (tmp_path / "three.raw").write_text(RAW)
    case = read_psse(tmp_path / "three.raw", None)
    assert note(case, "--dyr").startswith("Warning")
    with pytest.raises(sfr.InputError, match="needs inertia_s"):
        sfr.respond(sfr.operating_point(case), sfr.Step(1))


def test_load_is_taken_at_the_solved_voltage(tmp_path):
    bus = read(tmp_path, with_rows("LOAD", "1,'1', 1, 1, 1, 1, 2, 10, 20, 100, -200")).buses[0]
    assert (bus.load_mw, bus.load_mvar) == pytest.approx((115.24, 230.48))  # at 1.02 pu


def test_remote_control_keeps_the_solved_voltage(tmp_path):
    assert read(tmp_path, edit(RAW, "-99, 1.02, 0", "-99, 1.05, 2")).buses[0].voltage_pu == 1.02
    assert read(tmp_path, edit(RAW, "-99, 1.02, 0", "-99, 1.05, 0")).buses[0].voltage_pu == 1.05


def test_line_end_shunts(tmp_path):
    raw = with_rows("BRANCH", "2, 3,'2', 0, 0.1, 0.2, 0, 0, 0, 0.01, -0.5, 0.03, 0.04, 1")
    expected = [[0.01 - 10.4j, 10j], [10j, 0.03 - 9.86j]]
    np.testing.assert_allclose(added_pu(tmp_path, raw)[1:, 1:], expected)


def test_transformer_in_kv_on_its_own_base_with_magnetising(tmp_path):
    rows = f"1, 2, 0,'2', 2, 2, 1, 0.01, -0.02, 2,'', 1\n0, 0.2, 200\n21, 0, 30{WINDING}\n380, 0"
    first, second, series = cmath.rect(1.05, math.radians(30)), 0.95, 1 / 0.1j
    expected = [
        [series / 1.05**2 + 0.01 - 0.02j, -series / (first.conjugate() * second)],
        [-series / (first * second), series / second**2],
    ]
    np.testing.assert_allclose(added_pu(tmp_path, with_rows("TRANSFORMER", rows))[:2, :2], expected)


@pytest.mark.parametrize(("status", "legs"), [(1, "123"), (2, "13"), (3, "12"), (4, "23"), (0, "")])
def test_three_winding_transformer_is_a_star(tmp_path, status, legs):
    rows = (
        f"1, 2, 3,'1', 2, 2, 1, 0, -0.02, 2,'', {status}\n"
        "0, 0.6, 200, 0, 0.6, 100, 0, 0.25, 50, 1, 0\n"
        f"21, 0, 0{WINDING}\n400, 0, 0{WINDING}\n380, 0, 30{WINDING}"
    )
    case = read(tmp_path, with_rows("TRANSFORMER", rows))
    star = {"1": (0.1, 1.05, 0), "2": (0.2, 1, 0), "3": (0.4, 0.95, 30)}
    found = {n.from_bus: (n.x_pu, n.tap, n.shift_deg) for n in case.lines if n.to_bus == "star1"}
    assert found == {leg: pytest.approx(star[leg]) for leg in legs}
    assert sum(bus.shunt_mvar for bus in case.buses) == pytest.approx(24 - 2 * bool(legs))


def test_dc_line_is_a_load_at_each_end(tmp_path):
    converter = ", 1, 20, 5, 0, 5, 400, 0.5, 1, 1.1, 0.9, 0.01, 0, 0, 0,'1', 0"
    rows = f"'LINK', 1, 0, 30, 500, 0, 0, 0,'I', 0, 20, 1\n3{converter}\n2{converter}"
    case = read(tmp_path, with_rows("TWO-TERMINAL DC", rows))
    assert [bus.load_mw for bus in case.buses] == [0, 270, 30]
    assert "30 MW" in note(case, "DC lines")


@pytest.mark.parametrize("converters", ["3, 1, 1, 150\n2, 2, 1, 30", "3, 2, 1, -30\n2, 1, 1, 150"])
def test_vsc_line_is_a_load_at_each_end(tmp_path, converters):
    case = read(tmp_path, with_rows("VSC DC LINE", f"'VSC', 1, 0.5\n{converters}"))
    assert [bus.load_mw for bus in case.buses] == [0, 270, 30]


def test_skipped_power_is_a_caveat(tmp_path):
    assert read(tmp_path).caveats == ()
    (caveat,) = read(tmp_path, with_rows("MULTI-TERMINAL DC", "'MT', 3, 3, 2, 1")).caveats
    assert "multi-terminal dc" in caveat


@pytest.mark.parametrize(
    ("mode", "expected"),
    [(1, (-99, 99)), (2, (-37.5, 37.5)), (3, (-37.5, -37.5)), (4, (7, 7))],
)
def test_wind_control_modes(tmp_path, mode, expected):
    """At a power factor of 0.8, Q is three quarters of P."""
    raw = edit(RAW, "50.0, 0, 99", "50.0, 7, 99")
    raw = edit(raw, "60.0, 0.0, 1, 1", f"60.0, 0.0, 1, 1,,,,,,, {mode}, -0.8")
    wind = read(tmp_path, raw).units[2]
    assert (wind.qmin_mvar, wind.qmax_mvar) == pytest.approx(expected)


def test_generator_defaults(tmp_path):
    unit = read(tmp_path, with_rows("GENERATOR", "3, 5")).units[-1]
    assert (unit.in_service, unit.snapshot_mw, unit.rating_mva) == (True, 0, 100)
    assert (unit.pmin_mw, unit.pmax_mw, unit.qmin_mvar, unit.qmax_mvar) == (0, 9999, None, None)


def test_a_stale_or_stopped_swing_unit(tmp_path):
    """The fixture has no losses."""
    stale = read(tmp_path, edit(RAW, "1,'1 ', 100.0", "1,'1 ', 10.0"))
    assert stale.units[0].snapshot_mw == pytest.approx(100) and note(stale, "not 10.0 MW")
    stopped = read(tmp_path, edit(RAW, "1, 1, 100, 180.0", "1, 0, 100, 180.0"))
    assert stopped.slack_bus == "3" and note(stopped, "takes its place")
    assert sfr.operating_point(stopped).power_mw.sum() == pytest.approx(300)


def test_what_is_left_out_is_named(tmp_path):
    raw = with_rows("LOAD", "4,'1', 1, 1, 1, 12, 0", FOURTH_BUS)
    raw = with_rows("GENERATOR", "4,'1', 13\n2,'1', 14", raw)
    case = read(tmp_path, with_rows("FACTS DEVICE", "'SVC', 2, 0, 1", raw))
    assert "buses 4, with 12 MW of load" in note(case, "no line joins")
    assert "2_1 (14 MW), 4_1 (13 MW)" in note(case, "not running")
    assert note(case, "facts device").startswith("Warning")
    assert sfr.operating_point(case).online_units == ("1_1", "3_G", "3_W")


def test_jumper(tmp_path):
    case = read(tmp_path, with_rows("BRANCH", "2, 4,'1', 0, 0", FOURTH_BUS))
    assert case.lines[1].x_pu == 1e-4 and note(case, "no reactance")
