"""Where each revision of a `.raw` file puts its sections and their fields.

Tables and fields have the names that `.rawx` gives them. A layout stops at the last field that is
read, and `_` stands for one that is not.
"""

from functools import cache

REVISIONS = range(29, 37)

_EVERY = REVISIONS
#: Each table in the order of the file, with its title there and the revisions that have it here.
_SECTIONS = (
    ("bus", "BUS", _EVERY),
    ("load", "LOAD", _EVERY),
    ("fixshunt", "FIXED SHUNT", range(31, 37)),
    ("voltagedroop", "VOLTAGE DROOP CONTROL", range(36, 37)),
    ("generator", "GENERATOR", _EVERY),
    ("swdratset", "SWITCHING DEVICE RATING SET", range(36, 37)),
    ("acline", "BRANCH", _EVERY),
    ("sysswd", "SYSTEM SWITCHING DEVICE", range(34, 37)),
    ("transformer", "TRANSFORMER", _EVERY),
    ("area", "AREA", _EVERY),
    ("twotermdc", "TWO-TERMINAL DC", _EVERY),
    ("vscdc", "VSC DC LINE", _EVERY),
    ("swshunt", "SWITCHED SHUNT", range(29, 31)),
    ("impcor", "IMPEDANCE CORRECTION", _EVERY),
    ("ntermdc", "MULTI-TERMINAL DC", _EVERY),
    ("msline", "MULTI-SECTION LINE", _EVERY),
    ("zone", "ZONE", _EVERY),
    ("iatrans", "INTER-AREA TRANSFER", _EVERY),
    ("owner", "OWNER", _EVERY),
    ("facts", "FACTS DEVICE", _EVERY),
    ("swshunt", "SWITCHED SHUNT", range(31, 37)),
    ("gne", "GNE", range(32, 37)),
    ("indmach", "INDUCTION MACHINE", range(32, 37)),
)
TITLES = {table: title for table, title, _ in _SECTIONS}

_PLANT = "ibus machid pg qg qt qb vs ireg"
_MACHINE = "mbase _ zx _ xt _ stat _ pt pb"
_OWNERS = "_ " * 8
_LINE = "ibus jbus _ rpu xpu bpu"
_LOAD = "ibus loadid stat area zone pl ql ip iq yp yq owner"
_WINDING = "windv{n} nomv{n} ang{n} wdg{n}rate1"
#: Each kind of line's fields, by the first revision that has them so.
_FIELDS = {
    "bus": {
        29: "ibus _ baskv ide gl bl area zone vm va owner",
        31: "ibus _ baskv ide area zone owner vm va",
    },
    "load": {29: _LOAD, 34: f"{_LOAD} _ _ dgenp dgenq dgenm"},
    "fixshunt": {31: "ibus _ stat gl bl"},
    "generator": {
        29: f"{_PLANT} {_MACHINE} {_OWNERS} wmod wpf",
        35: f"{_PLANT} _ {_MACHINE} baslod {_OWNERS} wmod wpf",
        36: f"{_PLANT} _ {_MACHINE} baslod {_OWNERS} wmod wpf droopname",
    },
    "acline": {
        29: f"{_LINE} rate1 _ _ gi bi gj bj stat",
        34: f"{_LINE} _ rate1 {'_ ' * 11} gi bi gj bj stat",
    },
    "sysswd": {34: f"ibus jbus _ _ {'_ ' * 12} stat", 36: "ibus jbus _ _ _ stat"},
    "transformer": {29: f"ibus jbus kbus _ cw cz cm mag1 mag2 _ _ stat {_OWNERS} _ zcod"},
    "impedances": {29: "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1 vmstar anstar"},
    "winding": {
        29: f"{_WINDING} {'_ ' * 9} tab{{n}}",
        34: f"{_WINDING} {'_ ' * 18} tab{{n}}",
        35: f"{_WINDING} {'_ ' * 19} tab{{n}}",
    },
    "twotermdc": {29: "_ mdc rdc setvl vschd"},
    "rectifier": {29: "ipr"},
    "inverter": {29: "ipi"},
    "vscdc": {29: "_ mdc"},
    "converter": {29: "ibus{n} type{n} _ dcset{n}"},
    "swshunt": {
        29: "ibus _ _ _ _ _ binit",
        30: "ibus _ _ _ _ _ _ binit",
        32: "ibus _ _ stat _ _ _ _ _ binit",
        35: "ibus _ _ _ stat _ _ _ _ _ _ binit",
    },
}


def sections(revision: int) -> list[str]:
    """The tables of a revision in order, as far as the last one that matters."""
    return [table for table, _, revisions in _SECTIONS if revision in revisions]


@cache
def field_names(line: str, revision: int, n: int = 0) -> list[str]:
    """The fields of a kind of line. `n` counts the windings or converters of one record."""
    layouts = _FIELDS.get(line, {REVISIONS[0]: ""})
    return layouts[max(first for first in layouts if first <= revision)].format(n=n).split()
