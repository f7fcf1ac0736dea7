"""Whatever is done to a file, its reader gives a result or an `InputError`."""

import os
import random
import re
import zipfile

import openpyxl
import pytest

from sfr.errors import InputError
from sfr.formats import load_case, read_schedule, write_case
from tests.sfr.formats.samples import DATA, copy

ROUNDS = int(os.environ.get("NADIRKIT_MANGLE_ROUNDS", "150"))
TOKENS = [
    *(b"", b"0", b"-1", b"2", b"0.5", b"1e308", b"1e-320", b"9" * 30, b"9" * 5000, b"nan", b"Inf"),
    *(b"x", b"true", b"null", b"[]", b"{}", b'"', b"'", b",", b";", b"\t", b"\n", b"\r", b"#"),
    *(b"\0", b"\xff\xfe", b"\xc3", b"%", b"hour", b"name", b"unit", b"9999-12-31 23:00", b"1,234"),
]


def mangle(data, rng):
    for _ in range(rng.choice([1, 1, 2, 3])):
        words = [match.span() for match in re.finditer(rb"[\w.+-]+", data)] or [(0, 0)]
        lines = data.splitlines(keepends=True) or [b""]
        at, line = rng.randrange(len(data) + 1), rng.randrange(len(lines))
        start, end = rng.choice(words)
        data = rng.choice(
            [
                *[data[:start] + rng.choice(TOKENS) + data[end:]] * 4,
                data[:start] + data[slice(*rng.choice(words))] + data[end:],
                data[:at] + rng.choice(TOKENS) + data[at:],
                data[:at] + rng.randbytes(1) + data[at + 1 :],
                data[:at],
                b"".join(lines[:line] + lines[line + 1 :]),
                b"".join(lines[: line + 1] + lines[line:]),
            ]
        )
    return data


def survives(source, read, change=mangle):
    files = sorted(p for p in source.rglob("*") if p.is_file()) if source.is_dir() else [source]
    rng, refused = random.Random(source.name), 0
    for _ in range(ROUNDS):
        path = rng.choice(files)
        clean = path.read_bytes()
        path.write_bytes(change(clean, rng))
        try:
            read(source)
        except InputError:
            refused += 1
        path.write_bytes(clean)
    assert 0 < refused < ROUNDS  # both outcomes were met


@pytest.mark.parametrize("name", ["three_bus.m", "two_units.json", "pypsa", "rts"])
def test_outside_formats(tmp_path, name):
    survives(copy(DATA / name, tmp_path), lambda path: load_case(path, typical_dynamics=True))


def test_case_folder(tmp_path):
    write_case(load_case(DATA / "rts").window(1, 3), tmp_path / "case")
    survives(tmp_path / "case", load_case)


def test_side_table(tmp_path):
    path = tmp_path / "side.csv"
    path.write_text("name,technology,inertia_s,governor,droop_pu\n1_1,,7,gas,0.04\n,*,3,none,\n")
    survives(path, lambda path: load_case(DATA / "three_bus.m", dynamics=path))


@pytest.mark.parametrize(
    "text",
    [
        "hour,unit,online,power_mw\n1,coal,1,100\n1,gas,0,0\n2,coal,1,120\n2,gas,1,20\n",
        "time,coal,gas\n2030-01-01 00:00,100,0\n1/1/2030 1:00 AM,120,20\n",
    ],
    ids=["long", "wide"],
)
def test_schedules(tmp_path, text):
    case = load_case(DATA / "pypsa")
    (tmp_path / "plan.csv").write_text(text)
    survives(tmp_path / "plan.csv", lambda path: read_schedule(path, case))


def test_workbook(tmp_path):
    case, book = load_case(DATA / "pypsa"), openpyxl.Workbook()
    book.active.append(["time", "coal"])
    book.active.append([case.start, 100])
    book.save(tmp_path / "plan.xlsx")
    with zipfile.ZipFile(tmp_path / "plan.xlsx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}

    def change(_, rng):
        spoiled = rng.choice([name for name in parts if "sheet" in name or "book" in name])
        with zipfile.ZipFile(tmp_path / "new.zip", "w") as archive:
            for name, data in parts.items():
                archive.writestr(name, mangle(data, rng) if name == spoiled else data)
        return (tmp_path / "new.zip").read_bytes()

    survives(tmp_path / "plan.xlsx", lambda path: read_schedule(path, case), change)
