"""The manual's commands run, its links lead somewhere, and its lists are whole."""

import re
from pathlib import Path

import pytest

import nadirkit
from tests.running import document, run
from tests.verification.report.pages import pair

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FIGURE = re.compile(r"\d+(?:[,.]\d+)*")
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def follow(line):
    """Run one line of a shell block. A comment says so where the exit code is not 0."""
    command, _, comment = line.partition("#")
    if command.startswith("python -m "):  # installing and testing, which .ci/run does
        assert command.split()[2] in ("pip", "pytest")
        return ""
    assert command.startswith("nadirkit "), line
    result = run(command.removeprefix("nadirkit "))
    stated = re.search(r"exits with (\d)", comment)
    assert result.exit_code == (int(stated[1]) if stated else 0), f"{line}\n{result.output}"
    return result.stdout


def assert_shown(shown, printed):
    """The words are as the page shows them, and the costs within 1%. "..." stands for anything."""
    parts = (FIGURE.split(" ".join(part.split())) for part in shown.split("..."))
    pattern = ".*?".join(r"([\d,.]+|-)".join(map(re.escape, words)) for words in parts)
    found = re.search(pattern, printed)
    assert found, printed
    for stated, figure in zip(FIGURE.findall(shown), found.groups(), strict=True):
        if (cost := float(stated.replace(",", ""))) > 10_000:
            assert float(figure.replace(",", "")) == pytest.approx(cost, rel=0.01)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/tutorial.md", "docs/python.md", "docs/report.md"]
)
def test_every_command_and_python_block_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    blocks, names, printed = BLOCK.findall(read(page)), {}, ""
    assert blocks
    for language, code in blocks:
        if language == "sh":
            printed = " ".join("".join(map(follow, code.splitlines())).split())
        elif language == "python":
            exec(code, names)
        else:
            assert language == "text"
            assert_shown(code, printed)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", read(page)), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def links(page):
    found = re.findall(r"\]\(([^)\s]+)\)|src=\"([^\"]+)\"", BLOCK.sub("", read(page)))
    return [a or b for a, b in found if "://" not in a + b]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    broken = []
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_index_has_every_page():
    listed = {link.partition("#")[0] for link in links("docs/index.md")}
    assert {page.name for page in ROOT.glob("docs/*.md")} - listed == {"index.md"}


def test_the_python_page_has_every_public_name():
    import verification.report

    shown = set(re.findall(r"`(\w+)[`(]", read("docs/python.md")))
    assert {*verification.__all__, *verification.report.__all__} <= set(nadirkit.__all__) <= shown
    assert all(getattr(nadirkit, name).__doc__ for name in nadirkit.__all__)


def test_the_commands_page_has_every_json_key(tmp_path):
    nadirkit.write_case(pair([60]), tmp_path)
    study, schedule = (document(f"{name} --prices", tmp_path) for name in ("study", "schedule"))
    keys = {*study, *study["hours"][0], *study["hours"][0]["prices"], *schedule}
    assert keys - set(re.findall(r"`(\w+)`", read("docs/commands.md"))) == set()
