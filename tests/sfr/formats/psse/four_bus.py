"""Three machines, each joined to one load, as any revision of PSS/E would write them."""

import sfr

MACHINES = "".join(
    f"{bus} 'GENROU' 1 6.5 0.04 0.6 0.06 4 0 1.8 1.7 0.3 0.5 0.22 0.14 0.08 0.35 /\n"
    for bus in (1, 2, 3)
)
TGOV1 = "'TGOV1' 1 0.05 0.3 0.9 0 2.1 7 0"
DYR = MACHINES + "".join(f"{bus} {TGOV1} /\n" for bus in (1, 2, 3))
UNITS = [(1, 121.627, 250), (2, 120, 250), (3, 60, 120)]
LATER = "MULTI-TERMINAL DC,MULTI-SECTION LINE,ZONE,INTER-AREA TRANSFER,OWNER,FACTS DEVICE"


def sections(revision, tail=""):
    """The rows of each section, in the order of the file. `tail` ends each generator's."""
    old, new = revision <= 30, revision >= 35
    buses = [
        f"{bus},'B{bus}',230,{kind},{'0,0,1,1' if old else '1,1,1'},1.02,0{',1' * old}"
        for bus, kind in ((1, 3), (2, 2), (3, 2), (4, 1))
    ]
    generators = [
        f"{bus},'1',{mw},0,150,-150,1.02,0,{'0,' * new}{mva},0,0.3,0,0,1,1,100,{0.9 * mva},0{tail}"
        for bus, mw, mva in UNITS
    ]
    ratings = "'NAME'" + ",0" * 12 if revision >= 34 else "0,0,0"
    order = ["BUS", "LOAD", *["FIXED SHUNT"] * (not old)]
    order += ["VOLTAGE DROOP CONTROL"] * (revision == 36) + ["GENERATOR"]
    order += ["SWITCHING DEVICE RATING SET"] * (revision == 36) + ["BRANCH"]
    order += ["SYSTEM SWITCHING DEVICE"] * (revision >= 34)
    order += ["TRANSFORMER", "AREA", "TWO-TERMINAL DC", "VSC DC LINE", *["SWITCHED SHUNT"] * old]
    order += ["IMPEDANCE CORRECTION", *LATER.split(","), *["SWITCHED SHUNT"] * (not old)]
    return {name: [] for name in order} | {
        "BUS": buses,
        "LOAD": ["4,'1',1,1,1,300,40,0,0,0,0,1"],
        "GENERATOR": generators,
        "BRANCH": [f"{bus},4,'1',0.005,0.05,0,{ratings},0,0,0,0,1,1" for bus in (1, 2, 3)],
    }


def text(revision=33, rows=None, labelled=True):
    lines = [f"0,100,{revision},0,1,60", "FOUR BUSES", ""]
    if revision >= 34:
        lines += ["GENERAL, THRSHZ=0.0001", "0 / END OF SYSTEM-WIDE DATA, BEGIN BUS DATA"]
    rows = rows or sections(revision)
    for name, following in zip(rows, [*list(rows)[1:], "GNE"], strict=True):
        lines += [
            *rows[name],
            f"0 / END OF {name} DATA, BEGIN {following} DATA" if labelled else "0",
        ]
    return "\n".join([*lines, "Q", ""])


def read(folder, raw=None, dyr=DYR, name="grid.raw"):
    (folder / name).write_text(raw or text())
    (folder / "grid.dyr").write_text(dyr)
    return sfr.load_case(folder / name, dyr=folder / "grid.dyr")
