"""MATPOWER files as they are really written, against figures by hand."""

import numpy as np
import pytest
from scipy.io import savemat

import sfr
import verification
from tests.sfr.formats.samples import contents

BUS = [[1, 3, 0, 0], [2, 2, 0, 0], [3, 2, 0, 0], [4, 1, 300, 30]]
GEN = [[1, 130, 1, 200], [2, 120, 1, 250], [3, 50, 1, 150]]  # bus, Pg, status, Pmax


def tables(bus=BUS, gen=GEN):
    """Lossless lines join each other bus to the last, and the units bid 20, 50 and 60."""
    return {
        "bus": [[*row, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9] for row in bus],
        "gen": [[b, mw, 0, 200, -200, 1, 100, on, most, 0] for b, mw, on, most in gen],
        "branch": [[row[0], len(bus), 0, 0.05, 0, 0, 0, 0, 0, 0, 1, -360, 360] for row in bus[:-1]],
        "gencost": [[2, 0, 0, 2, bid, 0] for bid in (20, 50, 60)[: len(gen)]],
    }


def table(name, rows):
    return f"mpc.{name} = [\n" + "".join(f" {' '.join(map(str, r))};\n" for r in rows) + "];\n"


def text(given=None):
    body = "".join(table(*item) for item in (given or tables()).items())
    return f"function mpc = grid\nmpc.version = '2';\nmpc.baseMVA = 100;\n{body}"


def read(folder, source, **options):
    (folder / "grid.m").write_text(source)
    return sfr.load_case(folder / "grid.m", **options)


def respond(folder, source, event, **options):
    case = read(folder, source, typical_dynamics=True).replace(nominal_hz=60)
    return sfr.respond(sfr.operating_point(case), event, **options)


def cost(case):
    return verification.schedule(case, method="none", gap=0).cost


PLAIN = text()
SPELLINGS = {
    "another name": PLAIN.replace("mpc", "s"),
    "a script": PLAIN.replace("function mpc = grid", "mpc = struct();"),
    "version 1": PLAIN.replace("mpc =", "[baseMVA, bus, gen, branch, areas, gencost] =")
    .replace("mpc.", "")
    .replace(" -360 360", ""),
    "block comment": PLAIN + "%{\n" + table("gen", [[1] * 10]) + "%}\n",
    "comments": PLAIN.replace(";\n", "; % it's [MW];\n") + "# mpc.gen = [];\n",
    "continued": PLAIN.replace(" 200 -200", " 200, ... Mvar\n -200,"),
    "one line": PLAIN.replace(";\n", "; ").replace("[\n", "["),
    "no semicolons": PLAIN.replace(";", ""),
    "assigned twice": PLAIN.replace("mpc.bus", "mpc.baseMVA = 100;\nmpc.bus").replace(
        "mpc.version = '2';\nmpc.baseMVA = 100", table("gen", [[1] * 10]) + "mpc.baseMVA = 1"
    ),
    "status 2": text(tables(gen=[[*row[:2], 2, row[3]] for row in GEN])).replace(
        "1 -360", "2 -360"
    ),
    "names": PLAIN + "mpc.bus_name = {'a % ['; 'it''s'; 'c'; 'd'};\n",
    "after return": PLAIN + "return\nmpc.gen = [];\n",
    "in kW": PLAIN.replace("300 30", "300e3 30e3")
    + "[PQ, PV, REF, NONE, BUS_I, BUS_TYPE, PD, QD] = idx_bus;\n"
    + "mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) / 1e3;\n",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_give_the_same_case(tmp_path, spelling):
    found, plain = (contents(read(tmp_path, s)) for s in (SPELLINGS[spelling], PLAIN))
    assert found | {"notes": ()} == plain | {"notes": ()}


def test_the_last_table_stands(tmp_path):
    derated = tables(gen=[[1, 120, 2, 120], *GEN[1:]])["gen"]
    assert cost(read(tmp_path, PLAIN + table("gen", derated))) == pytest.approx(120 * 20 + 180 * 50)


@pytest.mark.parametrize(
    "code",
    [
        "mpc.gen(1, 9) = 120;",
        "mpc.gen = mpc.gen(1:2, :);",
        "mpc.gen = [mpc.gen; 2 1 0 1 1 1 100 1 5 0];",
        "mpc.gencost(:, 5) = 1;",
        "mpc.gentype{2} = 'WT';",
        "mpc = scale_load(2, mpc);",
        "[mpc, ok] = runpf(mpc);",
        "if summer\n mpc.baseMVA = 10;\nend",
        "eval('x');",
    ],
)
def test_code_that_changes_a_table_is_refused(tmp_path, code):
    with pytest.raises(sfr.InputError, match=r"^grid\.m: .*savecase"):
        read(tmp_path, PLAIN + code)


@pytest.mark.parametrize("name", ["mpc", "results", None])
def test_mat_files(tmp_path, name):
    fields = {key: np.array(rows, dtype=float) for key, rows in tables().items()}
    fields |= {"baseMVA": 100, "gentype": np.array([["ST"], ["WT"], ["PV"]], dtype=object)}
    savemat(tmp_path / "grid.mat", {name: fields} if name else fields, do_compression=True)
    case = sfr.load_case(tmp_path / "grid.mat")
    assert contents(case) == contents(read(tmp_path, PLAIN + "mpc.gentype = {'ST' 'WT' 'PV'}';"))
    assert cost(case) == pytest.approx(200 * 20 + 100 * 50)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400), "Save it with -v7"),
        (b"not a case", "not a readable .mat file"),
    ],
)
def test_unreadable_mat_files(tmp_path, content, cause):
    (tmp_path / "grid.mat").write_bytes(content)
    with pytest.raises(sfr.InputError, match=cause):
        sfr.load_case(tmp_path / "grid.mat")


@pytest.mark.parametrize(
    "labels",
    [
        "mpc.gentype = {'ST'; 'WT'; 'PV'};",
        "mpc.gentype = {'UN'; 'W4'; 'BA'};",
        "mpc.gentype = {'ST'; 'FC'; 'WS'}; mpc.genfuel = {'coal'; 'ng'; 'unknown'};",
    ],
)
def test_only_what_gentype_says_spins_has_inertia(tmp_path, labels):
    case = read(tmp_path, PLAIN + labels, typical_dynamics=True).replace(nominal_hz=60)
    point = sfr.operating_point(case)
    assert point.inertia_mw_s == 4 * 200
    assert sfr.respond(point, sfr.Step(25), model="sfr").nadir_hz == pytest.approx(
        59.1364, abs=5e-3
    )


@pytest.mark.parametrize("pmax", ["Inf", 9999])
def test_an_unlimited_unit_is_scheduled_but_has_no_size(tmp_path, pmax):
    source = text(tables(gen=[[1, 120, 1, 120], [2, 180, 1, pmax]]))
    assert cost(read(tmp_path, source)) == pytest.approx(120 * 20 + 180 * 50)
    with pytest.raises(sfr.InputError, match=r"2_1.*rating_mva"):
        respond(tmp_path, source, sfr.Step(1))
    rated = read(tmp_path, source.replace(f"100 1 {pmax}", f"220 1 {pmax}")).units[1]
    assert (rated.rating_mva, rated.response_max_mw) == (220, 220)


@pytest.mark.parametrize("model", ["sfr", "classical"])
@pytest.mark.parametrize(
    ("gen", "unit", "loss_mw", "nadir_hz"),
    [
        ([[1, 10, 1, 250], [2, 60, 1, 400], [3, 50, 1, 400]], "1_1", 190, 58.3592),
        ([[1, 100, 0, 250], [2, 20, 1, 250], [3, 180, 1, 500]], "2_1", 120, 58.3419),
    ],
    ids=["stale", "stopped"],
)
def test_the_swing_unit_trips_at_its_true_output(tmp_path, gen, unit, loss_mw, nadir_hz, model):
    response = respond(tmp_path, text(tables(gen=gen)), sfr.Trip(unit), model=model, loads="held")
    assert response.loss_mw == pytest.approx(loss_mw)
    assert response.nadir_hz == pytest.approx(nadir_hz, abs=0.005)


def test_a_generator_at_a_load_bus_gives_its_qg(tmp_path):
    """The losses are those of a separate power flow. The file's voltages are flat."""
    given = tables(
        [[1, 3, 0, 0], [2, 1, 0, 0], [3, 1, 150, 30]], [[1, 90, 1, 250], [2, 60, 1, 150]]
    )
    source = text(given).replace("2 60 0 200 -200 1 ", "2 60 10 200 -200 1.1 ")
    response = respond(
        tmp_path, source.replace(" 0 0.05 ", " 0.02 0.1 "), sfr.Step(10), loads="held"
    )
    assert response.losses_mw == pytest.approx(2.7286, abs=0.002)


def test_reactive_limits_and_a_bus_whose_unit_is_off(tmp_path):
    source = text(tables(gen=[*GEN[:2], [3, 50, 0, 150]])).replace("120 0 200", "120 0 Inf")
    case = read(tmp_path, source)
    assert [(u.qmin_mvar, u.qmax_mvar) for u in case.units[:2]] == [(-200, 200), (-200, None)]
    assert [bus.voltage_pu for bus in case.buses] == [1, 1, None, None]
