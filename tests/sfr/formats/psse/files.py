"""The three-bus fixture, and edited copies of it."""

from pathlib import Path

from sfr.formats.psse import read_psse

RAW = (Path(__file__).parent / "three.raw").read_text()
DYR = (Path(__file__).parent / "three.dyr").read_text()
#: The same, with no governor on unit 3_G.
OPEN_DYR = DYR[: DYR.index("3 'TGOV1'")]
RECORDS = {
    "IEEEG1": "0 0 25 0.2 0.1 0.15 0.3 -0.4 0.9 0.1 0.25 0.2 0.1 7 0.3 0.2 0.5 0.17 0 0.6 0.13 0",
    "DEGOV1": "1 0.2 0.03 0.3 9 0.25 0.01 0.04 0.024 0.9 0.1 0.04 0.6",
    "IEESGO": "0.1 0.2 0.15 0.25 6 0.4 25 0.7 0.45 0.9 0.1",
    "GAST": "0.04 0.4 0.1 3 0.85 2 0.9 0.1 0.2",
    "HYGOV": "0.04 0.4 5 0.05 0.3 0.15 0.9 0.1 1.1 1.25 0.5 0.08",
    "GGOV1": "1 1 0.04 1.1 0.05 -0.06 10 2 0 1 1 0.15 0.4 1.5 0.2 0.1 0.03 0.02 3 2 0.67 1 0 "
    "0.1 -0.2 0 0.01 10 0.1 400 0.0004 4 5 99 -99",
}
RECORDS["WSIEG1"] = f"{RECORDS['IEEEG1']} 0.0002 0 0.005 {'0 ' * 10} 0"


def edit(text, old, new):
    assert old in text
    return text.replace(old, new)


def with_rows(section, rows, raw=RAW):
    """The file with more rows at the end of a section."""
    end = f"0 / END OF {section} DATA"
    return edit(raw, end, f"{rows}\n{end}")


def with_governor(model):
    return f"{OPEN_DYR}3 '{model}' G {RECORDS[model]} /\n"


def read(folder, raw=RAW, dyr=DYR):
    paths = folder / "three.raw", folder / "three.dyr"
    for path, content in zip(paths, (raw, dyr), strict=True):
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_psse(*paths)


def data(case):
    """All that a simulation uses."""
    return case.units, case.buses, case.lines, case.nominal_hz, case.base_mva, case.slack_bus


def note(case, words):
    """The one note that holds these words."""
    (found,) = (text for text in case.notes if words in text)
    return found
