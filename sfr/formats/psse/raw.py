"""The outline of a `.raw` file, which is checked here before powerio reads the records.

On its own, powerio takes a file that is cut short, assumes 60 Hz, finds the later sections by
their comments alone, and gives no line numbers.
"""

import io
import re
from dataclasses import dataclass
from typing import Any

from sfr.errors import InputError, import_extra
from sfr.formats.psse.fields import number, numbered_lines, split_fields, unquote
from sfr.support import size_guards

REVISIONS = (32, 33, 34, 35)
_SWITCHES = "SYSTEM SWITCHING DEVICE"
#: The sections in order, and whether powerio gets their records.
_SECTIONS = {
    "BUS": True,
    "LOAD": True,
    "FIXED SHUNT": True,
    "GENERATOR": True,
    "BRANCH": True,
    _SWITCHES: True,
    "TRANSFORMER": True,
    "AREA": False,
    "TWO-TERMINAL DC": True,
    "VSC DC LINE": False,
    "IMPEDANCE CORRECTION": True,
    "MULTI-TERMINAL DC": False,
    "MULTI-SECTION LINE": False,
    "ZONE": False,
    "INTER-AREA TRANSFER": False,
    "OWNER": False,
    "FACTS DEVICE": False,
    "SWITCHED SHUNT": True,
    "GNE": False,
    "INDUCTION MACHINE": False,
}
_END = re.compile(rf"END OF ({'|'.join(_SECTIONS)})\b", re.IGNORECASE)
_OPTIONAL = ("GNE", "INDUCTION MACHINE")
#: Fewer fields than this would leave a power, an impedance or a voltage level to a default.
_LEAST_FIELDS = {"BUS": 4, "LOAD": 7, "FIXED SHUNT": 5, "GENERATOR": 3, "BRANCH": 5}

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Raw:
    """A power flow file: powerio's network, and the rows that it came from."""

    file: str
    network: Any
    nominal_hz: float | None
    rows: dict[str, list[Row]]
    remarks: tuple[str, ...]  # what powerio says that it changed or dropped


def parse_raw(text: str, file: str) -> Raw:
    """Read a whole case of revision 32 to 35."""
    powerio = import_extra("powerio", "formats")
    lines = [pair for pair in numbered_lines(text) if not pair[1].lstrip().startswith("@!")]
    first = next((index for index, (_, line) in enumerate(lines) if line.strip()), None)
    if first is None:
        raise InputError(f"{file}: it is empty.")
    base_mva, revision, nominal_hz = _header(lines[first][1], f"{file}, line {lines[first][0]}")
    rows = _sections(lines[first + 3 :], revision, file)
    size_guards.refuse_past(size_guards.MAX_BUSES, len(rows["BUS"]), "buses", file)
    size_guards.refuse_past(size_guards.MAX_UNITS, len(rows["GENERATOR"]), "units", file)
    size_guards.refuse_past(size_guards.MAX_LINES, len(rows["BRANCH"]), "lines", file)
    try:
        tidy = io.StringIO(_tidy(rows, base_mva, revision))
        module = powerio.parse(tidy, format="psse", name="case.raw")
    except powerio.PowerIOError as error:
        cause = str(error).rpartition("read error: ")[2]
        raise InputError(f"{file}{_line_of(cause, rows)}: {cause[:200]}.") from error
    remarks = [d.message for d in module.diagnostics if d.severity in ("warning", "error")]
    return Raw(file, module.value, nominal_hz, rows, tuple(dict.fromkeys(remarks)))


def _header(line: str, place: str) -> tuple[float, int, float | None]:
    fields = split_fields(line, place)[0] + [""] * 6
    change, base_mva, revision, _, _, nominal_hz = (number(field) for field in fields[:6])
    if change is None or base_mva is None or base_mva <= 0:
        raise InputError(f"{place}: a .raw file must begin with IC, SBASE (above 0) and REV.")
    if change:
        raise InputError(f"{place}: IC is {change:g}, so this only changes another case.")
    if revision not in REVISIONS:
        raise InputError(
            f"{place}: the revision is {fields[2][:20] or 'not given'}. "
            f"Save the case as revision {REVISIONS[0]} to {REVISIONS[-1]}."
        )
    if fields[5] and (nominal_hz is None or nominal_hz < 0):
        raise InputError(f"{place}: BASFRQ is {fields[5][:20]!r}, but it must be a frequency.")
    return base_mva, int(revision), nominal_hz or None


def _sections(lines: list[tuple[int, str]], revision: int, file: str) -> dict[str, list[Row]]:
    """Sort the rows by their place in the file. A lone 0 ends a section, and Q the file."""
    rows: dict[str, list[Row]] = {name: [] for name in _SECTIONS}
    waiting = [name for name in _SECTIONS if name != _SWITCHES or revision >= 34]
    for line, content in lines:
        place, section = f"{file}, line {line}", waiting[0]
        fields = split_fields(content, place)[0]
        while fields and not fields[-1]:
            fields.pop()
        if not fields:
            continue
        if fields in (["Q"], ["q"]):
            return rows
        if revision >= 34 and not rows["BUS"] and not number(fields[0]):
            continue  # system-wide data
        if fields == ["0"]:
            said = _END.search(content)
            if said and said[1].upper() != section:
                raise InputError(
                    f"{place}: this ends the {said[1].lower()} data, but the {section.lower()} "
                    "data are still open. Is a line with a lone 0 missing, or one too many?"
                )
            waiting.pop(0)
            if waiting[:1] == [_SWITCHES] and "BEGIN TRANSFORMER" in content.upper():
                waiting.pop(0)
            if not waiting:
                return rows
            continue
        least = _LEAST_FIELDS.get(section)
        if least and (len(fields) < least or not number(fields[0])):
            raise InputError(
                f"{place}: a {section.lower()} record needs at least {least} fields, "
                "and a bus number first."
            )
        if section == "BRANCH":  # a minus only marks the metered end
            fields[:2] = [field.removeprefix("-") for field in fields[:2]]
        rows[section].append((line, fields))
    if waiting[0] not in _OPTIONAL:
        raise InputError(
            f"{file}: it ends in the {waiting[0].lower()} data, with no closing Q. "
            "Is the file cut short?"
        )
    return rows


def _tidy(rows: dict[str, list[Row]], base_mva: float, revision: int) -> str:
    """The same records, spelled in the one way that powerio reads in full."""
    out, ended = [f"0, {base_mva!r}, {revision}, 0, 0, 60", "case", "case"], "SYSTEM-WIDE"
    for name, wanted in _SECTIONS.items():
        if name == _SWITCHES and revision < 34:
            continue
        if name != "BUS" or revision >= 35:
            out.append(f"0 / END OF {ended} DATA, BEGIN {name} DATA")
        out += [",".join(map(_tidy_field, fields)) for _, fields in rows[name] if wanted]
        ended = name
    return "\n".join([*out, f"0 / END OF {ended} DATA", "Q", ""])


def _tidy_field(field: str) -> str:
    if field.startswith('"'):
        return "'" + field[1:-1].replace("'", " ") + "'"
    return field.upper().replace("D", "E") if "D" in field.upper() and number(field) else field


def _line_of(cause: str, rows: dict[str, list[Row]]) -> str:
    """The first line with the field that powerio's message quotes, if there is one."""
    quoted = re.search(r'field (\d+) "(.*)"', cause)
    bus = re.search(r"unknown bus (\d+)", cause)
    for line, fields in (row for name, wanted in _SECTIONS.items() if wanted for row in rows[name]):
        words = [unquote(field) for field in fields]
        if quoted and words[int(quoted[1]) :][:1] == [unquote(quoted[2])]:
            return f", line {line}"
        if bus and bus[1] in fields[:2]:
            return f", line {line}"
    return ""
