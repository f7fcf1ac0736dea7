"""Names from a user's files stay text, all the way through the commands."""

import csv
import json
import re
import warnings

import pytest

import sfr
from sfr import Bus, Line, Security
from sfr.support.plot_style import figure_bytes
from tests import running
from tests.cases import machine, one_bus, plan
from tests.verification.report.pages import pair, parse, replayed, section, text
from verification.report import html_report, plot_nadirs

NAMES = (
    "\"><script>alert('x')</script>",
    r"$x^2$ $\frac{$",
    "[bold red]G[/bold]{{ 7*7 }}",
    "=1+1",
    "_hidden",
    "\x1b[2Jesc\u202e",
    "发电机 Γ مولد",
    "@" + "long" * 500,
)
STEERING = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e]")


def odd_case():
    """A star of buses. The limit needs every unit on."""
    units = [
        machine(name, bus=name, pmax_mw=100, cost_per_mwh=10 + n, no_load_cost=5)
        for n, name in enumerate(NAMES)
    ]
    lines = [
        Line(name=name, from_bus=name, to_bus=NAMES[-1], x_pu=0.05, limit_mw=90)
        for name in NAMES[:-1]
    ]
    return one_bus(
        units,
        [200, 240],
        name=" ".join(NAMES),
        buses=[Bus(name=name, load_mw=10 * (name == NAMES[-1]), voltage_pu=1) for name in NAMES],
        lines=lines,
        base_mva=100,
        security=Security(min_hz=59.5, step_mw=52),
    )


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """What each command printed, and its folder. The replayed schedule breaks rules."""
    folder, case = tmp_path_factory.mktemp("names"), odd_case()
    sfr.write_case(case, folder / "case")
    (folder / "plan.csv").write_text(plan(case, [[101] * 8, [30] * 8]).to_csv(), "utf-8")
    commands = {"study": ([], 0), "replay": ([str(folder / "plan.csv"), "--n-1"], 1)}
    found = {}
    for name, (more, code) in commands.items():
        arguments = [name, str(folder / "case"), *more, "--out", str(folder / name)]
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)  # as for a letter that the font lacks
            result = running.run("", *arguments)
        assert result.exit_code == code, result.output
        found[name] = result.output, folder / name
    return found


@pytest.mark.parametrize("command", ["study", "replay"])
def test_in_the_page(runs, command):
    html = (runs[command][1] / "report.html").read_text("utf-8")
    page = parse(html)
    assert page.find(".//script") is None and not STEERING.search(html)
    shown = [text(name) for name in section(page, "commitment").iter("bdi")]
    assert shown[:-1] == [*NAMES[:5], r"\x1b[2Jesc\u202e", NAMES[6]]
    assert shown[-1].startswith("@long") and "long" * 100 not in html
    assert text(page.find(".//h1")).startswith(NAMES[0])


def test_a_folder_name_that_is_not_utf_8():
    result = replayed(pair([100]).replace(name="b\udcffd"), [[50, 50]])
    assert rb"<title>SECURE: b\udcffd</title>" in html_report(result).encode()


def test_on_the_terminal(runs):
    assert not any(STEERING.search(output) for output, _ in runs.values())
    for name in (*NAMES[:5], r"\x1b[2Jesc\u202e", NAMES[6]):
        assert f"{name} gives 101 MW" in runs["replay"][0]


def test_in_csv_and_json(runs):
    cells = set()
    for path in (path for _, folder in runs.values() for path in folder.glob("*.csv")):
        with path.open(encoding="utf-8", newline="") as stream:
            cells |= {cell for row in csv.reader(stream) for cell in row}
    assert "'=1+1" in cells
    live = [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))]
    assert all(re.fullmatch(r"-[\d.e-]+", cell) for cell in live)
    assert json.loads((runs["study"][1] / "result.json").read_text())["case"] == " ".join(NAMES)


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    ("name", "drawn"),
    [
        (NAMES[1], NAMES[1]),
        (NAMES[5], r"\x1b[2Jesc\u202e"),
        ("发 Γ", r"\u53d1 Γ"),
        ("W" * 999, "W…W"),
    ],
    ids=["maths", "escape codes", "other scripts", "long"],
)
def test_in_the_plot(name, drawn):
    figure = plot_nadirs(replayed(pair([100]).replace(name=name), [[50, 50]]))
    assert figure_bytes(figure, "png").startswith(b"\x89PNG")
    (title,) = figure.texts
    assert not re.search(r"(?<!\\)\$", title.get_text())
    assert drawn in title.get_text().replace(r"\$", "$")
    figure.draw_without_rendering()
    box = title.get_window_extent()
    assert box.x0 >= 0 and box.x1 <= figure.bbox.x1
