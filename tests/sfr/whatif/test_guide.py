"""The examples of what-if.md and security.md, taken from the pages, and the GB example."""

import doctest
import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import sfr
from tests.running import document, run
from tests.support import shared

DOCS = Path(__file__).resolve().parents[3] / "docs"


def blocks(language, name="what-if.md"):
    page = (DOCS / name).read_text(encoding="utf-8")
    found = re.findall(rf"^```{language}\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert found
    return found


def test_commands_print_what_the_page_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    for example in "".join(blocks("console")).split("$ nadirkit ")[1:]:
        line, _, shown = example.partition("\n")
        result = run(line)
        assert result.exit_code == 0, result.output
        pattern = ".*".join(map(re.escape, re.split(r"\.\.\.\n?", shown)))
        assert re.fullmatch(pattern, result.stdout, re.DOTALL), f"{line}\n{result.stdout}"
        for name in re.findall(r"--(?:plot|csv|trace) (\S+)", line):
            assert Path(name).stat().st_size


@pytest.mark.parametrize("name", ["what-if.md", "security.md"])
def test_python_gives_what_the_page_shows(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    test = doctest.DocTestParser().get_doctest("".join(blocks("python", name)), {}, "page", None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test)
    assert attempted and not failed


def test_gb_fit_sees_only_40_s_and_gives_the_figures_on_its_page(tmp_path):
    path = shared("data/gb-2019-08-09/frequency_1s.csv")
    example = runpy.run_path(str(DOCS / "examples" / "gb_2019.py"))
    measured = sfr.read_measured(path, example["START"])
    spoiled = sfr.Trace(measured.time_s, np.where(measured.time_s > 40, 45, measured.frequency_hz))
    values = example["fit"](spoiled)
    assert values == pytest.approx([8.8, 1.03], rel=0.01)

    sfr.write_case(example["system"](*values), tmp_path / "gb")
    page = (DOCS / "gb-2019.md").read_text(encoding="utf-8")
    events = " ".join(re.findall(r"--step-mw \S+", page))
    flags = f"--model sfr --duration 90 {events} --measured-start 15:52:33.5 --measured"
    result = document(f"nadir {flags}", path, tmp_path / "gb")
    assert result["shed"] == [{"time_s": pytest.approx(80.0, abs=0.1), "shed_mw": 931}]
    assert result["measured"]["largest_error_hz"] == pytest.approx(0.418, abs=0.005)
    assert result["holds"] is False
