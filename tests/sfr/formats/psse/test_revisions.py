"""Every revision and `.rawx` give one case, and powerio reads the same transformers."""

import io
import json
import random

import powerio
import pytest

import sfr
from tests.sfr.formats.psse.files import data, edit
from tests.sfr.formats.psse.four_bus import read, sections, text


def full(revision):
    """With one of each record whose layout moves: 7 + 11 Mvar of shunts, and a corrected tap."""
    rows = sections(revision)
    if revision <= 30:
        rows["BUS"][3] = edit(rows["BUS"][3], "230,1,0,0", "230,1,2,7")
    else:
        rows["FIXED SHUNT"] = ["4,'1',1,2,7"]
    shunt = {29: "1,1.1,0.9,0", 30: "1,1.1,0.9,0,100", 31: "1,1.1,0.9,0,100"}.get(revision)
    shunt = shunt or ("'1',1,0,1,1.1,0.9,0,0,100" if revision >= 35 else "1,0,1,1.1,0.9,0,100")
    rows["SWITCHED SHUNT"] = [f"4,{shunt},' ',11,3,5"]
    ratings, node = ",0" * (11 if revision >= 34 else 2), "0," * (revision >= 35)
    winding = f"1.05,0,0,90{ratings},1,4,{node}1.1,0.9,1.1,0.9,33,2,0,0"
    rows["TRANSFORMER"] = ["2,4,0,'T',1,1,1,0,0,2,'',1", "0.01,0.08,100", winding, "1,0"]
    rows["IMPEDANCE CORRECTION"] = ["1, 0.9,5, 1.1,5", "2, 0.9,0.6, 1,1, 1.1,1.8, 0,0"]
    if revision >= 34:
        rows["IMPEDANCE CORRECTION"] = [
            *["1, 0.9,5,0, 1.1,5,0, 0,0,0", "2, 0.9,0.6,0, 1,1,0", "1.1,1.8,0", "0,0,0"]
        ]
    return rows


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("revision", range(29, 37))
def test_every_revision_gives_the_same_case(tmp_path, revision, labelled):
    case = read(tmp_path, text(revision, full(revision), labelled))
    assert (case.buses[3].shunt_mw, case.buses[3].shunt_mvar) == (2, 18)
    tie = case.lines[3]
    assert (tie.r_pu, tie.x_pu, tie.tap, tie.limit_mw) == pytest.approx((0.014, 0.112, 1.05, 90))
    assert data(case) == data(read(tmp_path, text(33, full(33))))


@pytest.mark.parametrize("heading", ["0, 100.0 / PSS/E-29.5 WED", "0 100 / PSS(tm)E-30", "0,100"])
@pytest.mark.parametrize("revision", [29, 30])
def test_old_files_state_no_revision(tmp_path, revision, heading):
    case = read(tmp_path, edit(text(revision, full(revision)), f"0,100,{revision},0,1,60", heading))
    assert (case.buses, case.nominal_hz) == (read(tmp_path, text(33, full(33))).buses, None)


@pytest.mark.parametrize(
    ("revision", "ratings"), [(34, "0," * 12), (35, "0," * 12), (36, "'SET',")]
)
def test_a_closed_switch_is_a_jumper(tmp_path, revision, ratings):
    rows = sections(revision)
    rows["SYSTEM SWITCHING DEVICE"] = [
        f"2,3,'{on}',0.0001,{ratings}{on},1,1,2,'S'" for on in (0, 1)
    ]
    lines = read(tmp_path, text(revision, rows)).lines
    assert [(line.name, line.x_pu) for line in lines[3:]] == [("2-3_1", 1e-4)]


def test_sections_that_the_comments_show_are_left_out(tmp_path):
    rows = sections(36)
    del rows["VOLTAGE DROOP CONTROL"], rows["SYSTEM SWITCHING DEVICE"]
    assert data(read(tmp_path, text(36, rows))) == data(read(tmp_path))


def test_a_bypassed_branch_needs_its_heading(tmp_path):
    rows = sections(36)
    assert read(tmp_path, text(36, rows)).lines[0].x_pu == 0.05
    rows["BRANCH"].insert(0, "@! I, J, ..., BJ,STAT,BP,MET")
    assert read(tmp_path, text(36, rows)).lines[0].x_pu == 1e-4


@pytest.mark.parametrize(("running", "load_mw"), [(0, 300), (1, 280)])
def test_distributed_generation_is_netted(tmp_path, running, load_mw):
    rows = sections(35)
    rows["LOAD"][0] += f",1,0,20,0,{running}"
    assert read(tmp_path, text(35, rows)).load_mw[0] == load_mw


@pytest.mark.parametrize(("angle", "factor"), [(15, 1.25), (-45, 2)])
def test_a_table_of_angles_follows_the_phase_shift(tmp_path, angle, factor):
    rows = full(33)
    rows["TRANSFORMER"][2] = edit(rows["TRANSFORMER"][2], "1.05,0,0", f"1.05,0,{angle}")
    rows["IMPEDANCE CORRECTION"] = ["2, -30,2, 0,1, 30,1.5"]
    assert read(tmp_path, text(33, rows)).lines[3].x_pu == pytest.approx(0.08 * factor)


def test_a_missing_table_is_an_error(tmp_path):
    with pytest.raises(sfr.InputError, match="line 21: TAB1 is 2, but the file has no such"):
        read(tmp_path, text(33, full(33) | {"IMPEDANCE CORRECTION": []}))


@pytest.mark.parametrize("seed", range(18))
def test_transformers_agree_with_powerio_in_every_unit(tmp_path, seed):
    rng, (cw, cz, cm) = random.Random(seed), (seed % 3 + 1, seed // 3 % 3 + 1, seed // 9 + 1)
    first, second = (rng.uniform(0.95, 1.05) * (230 if cw == 2 else 1) for _ in range(2))
    magnetising = "9e4,0.004" if cm == 2 else "0.001,-0.004"
    rows = sections(33)
    rows["TRANSFORMER"] = [
        f"2,4,0,'T',{cw},{cz},{cm},{magnetising},2,'',1",
        f"{4e5 if cz == 3 else 0.004},{rng.uniform(0.05, 0.2)},{rng.uniform(50, 400)}",
        f"{first},{rng.uniform(220, 240)},{rng.uniform(-5, 5)},0,0,0,0,0,1.1,0.9,1.1,0.9,33,0,0,0",
        f"{second},{rng.uniform(220, 240)}",
    ]
    case = read(tmp_path, text(33, rows))
    ours, bus = case.lines[3], case.buses[1]
    theirs = powerio.parse(io.StringIO(text(33, rows)), format="psse", name="a.raw").value
    theirs = theirs.branches[3]
    assert (ours.r_pu, ours.x_pu, ours.tap, ours.shift_deg) == pytest.approx(
        [theirs[key] for key in ("r", "x", "tap", "shift")]
    )
    assert (bus.shunt_mw, bus.shunt_mvar) == pytest.approx(
        [100 * theirs[key] / theirs["tap"] ** 2 for key in ("g_fr", "b_fr")]
    )


def rawx():
    """As powerio writes it, with the correction table that powerio drops."""
    module = powerio.parse(io.StringIO(text(33, full(33))), format="psse", name="a.raw")
    document = json.loads(powerio.emit(module, "psse-rawx").text)
    tables = document["network"]
    tables["transformer"]["data"][0][tables["transformer"]["fields"].index("tab1")] = 2
    points = [[2, 0.9, 0.6, 0], [2, 1, 1, None], [2, 1.1, 1.8]]
    tables["impcor"] = {"fields": ["itable", "tap", "refact", "imfact"], "data": points}
    return document


def test_rawx_gives_the_same_case_in_any_order_of_fields(tmp_path):
    document, plain = rawx(), data(read(tmp_path, text(33, full(33))))
    assert data(read(tmp_path, json.dumps(document), name="grid.rawx")) == plain
    table = document["network"]["generator"]
    table["fields"].reverse()
    table["data"] = [row[::-1] for row in table["data"]]
    assert data(read(tmp_path, json.dumps(document), name="grid.RAWX")) == plain


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"network": {', '"network": ', "line 1: this is not JSON"),
        ('"caseid"', '"case"', "needs a network, with its caseid"),
        ("300.0", '"much"', "load row 1: PL is 'MUCH'"),
        ("300.0", "NaN", "load row 1: PL is 'NAN'"),
        ("[2, 1.1, 1.8]", "[2, 1.1, 1.8, 0, 0]", "impcor row 3: it must be a list of at most 4"),
        ('"data"', '"rows"', "table needs the lists fields and data"),
    ],
)
def test_rawx_faults(tmp_path, old, new, message):
    with pytest.raises(sfr.InputError, match=message):
        read(tmp_path, edit(json.dumps(rawx()), old, new), name="grid.rawx")
