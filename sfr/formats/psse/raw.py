"""The text of a `.raw` file, sorted into named records."""

import re
from collections import deque
from collections.abc import Iterator

from sfr.errors import InputError
from sfr.formats.psse.fields import number, numbered_lines, split_fields, unquote
from sfr.formats.psse.layouts import REVISIONS, TITLES, field_names, sections
from sfr.formats.psse.records import Raw, RawRecord

_HEADING = ("ic", "sbase", "rev", "xfrrat", "nxfrat", "basfrq")
_TABLES = {title: table for table, title in TITLES.items()}
_END, _BEGIN = (
    re.compile(rf"{word} ({'|'.join(_TABLES)})(?= DATA|,|\s*$)", re.IGNORECASE)
    for word in ("END OF", "BEGIN")
)
_QUIT = (["Q"], ["q"])
_OPTIONAL = ("gne", "indmach")  # a file may stop before these without a Q
_WRITER = re.compile(r"PSS.{0,4}?E[- ]?(\d\d)", re.IGNORECASE)
_BYPASS = re.compile(r"^\s*@!.*\bSTAT\s*,\s*(BP|BYPASS)\b", re.IGNORECASE | re.MULTILINE)


def parse_raw(text: str, file: str) -> Raw:
    """Read a whole case of any of the `REVISIONS`."""
    lines = [pair for pair in numbered_lines(text) if not pair[1].lstrip().startswith("@!")]
    first = next((index for index, (_, line) in enumerate(lines) if line.strip()), None)
    if first is None:
        raise InputError(f"{file}: it is empty.")
    place = f"{file}, line {lines[first][0]}"
    fields = split_fields(lines[first][1], place, opens=True)[0]
    if any(field and number(field) is None for field in fields[:2]) or not fields:
        raise InputError(f"{place}: a .raw file must begin with IC, SBASE and REV.")
    heading = RawRecord(place, dict(zip(_HEADING, fields, strict=False)))
    body = lines[first + 3 :]  # past the two lines of the title
    revision, notes = _revision(heading, lines[first][1], body)
    reader = _Reader(body, revision, file, bypass=bool(_BYPASS.search(text)))
    return Raw(file, heading, reader.tables(), notes)


def _revision(
    heading: RawRecord, line: str, body: list[tuple[int, str]]
) -> tuple[int, tuple[str, ...]]:
    """Up to revision 30 there is no REV, so the writer's comment or the layout has to tell."""
    writer, notes = _WRITER.search(line), list[str]()
    revision = heading.number("rev", 0) or (int(writer[1]) if writer else 0)
    if not revision and body:
        shunts_in_buses = len(split_fields(body[0][1], heading.place)[0]) in (10, 11)
        if shunts_in_buses and any(re.search("VSC|VOLTAGE SOURCE", text) for _, text in body):
            revision = 30
            notes.append("The file gives no revision. It has the layout of 29 and 30.")
    if revision not in REVISIONS:
        raise heading.fault(
            f"the revision is {f'{revision:g}' if revision else 'not given'}. Save the case as "
            f"revision {REVISIONS[0]} to {REVISIONS[-1]}, with that number third on this line."
        )
    return int(revision), tuple(notes)


class _Reader:
    """Sorts lines by their place in the file. A lone 0 ends a section, and Q the file."""

    def __init__(
        self, lines: list[tuple[int, str]], revision: int, file: str, bypass: bool
    ) -> None:
        self.revision, self.file, self.bypass = revision, file, bypass
        self.waiting = sections(revision)
        self.lines = deque(
            (line, text) for line, text in lines if text.strip() and text.lstrip()[0] != "/"
        )
        self.line = 0

    @property
    def place(self) -> str:
        return f"{self.file}, line {self.line}"

    def _peek(self) -> list[str]:
        if not self.lines:
            raise InputError(
                f"{self.file}: it ends in the {TITLES[self.waiting[0]].lower()} data, with no "
                "closing Q. Is the file cut short?"
            )
        line, text = self.lines[0]
        fields = split_fields(text, f"{self.file}, line {line}", opens=True)[0]
        while fields and not fields[-1]:
            fields.pop()
        return fields

    def _take(self) -> list[str]:
        fields = self._peek()
        self.line, text = self.lines.popleft()
        if _END.search(text) and not _is_end(fields) and fields not in _QUIT:
            raise InputError(f"{self.place}: a line that ends a section must hold a lone 0.")
        return fields

    def tables(self) -> dict[str, list[RawRecord]]:
        tables: dict[str, list[RawRecord]] = {table: [] for table in TITLES}
        while self.waiting and (self.lines or self.waiting[0] not in _OPTIONAL):
            text = self.lines[0][1] if self.lines else ""
            fields, table = self._take(), self.waiting[0]
            if fields in _QUIT:
                break
            if not fields or (self.revision >= 34 and not tables["bus"] and not number(fields[0])):
                continue  # the latter is system-wide data
            if _is_end(fields):
                self._end_section(text)
            elif table == "impcor":
                tables[table] += self._points(fields)
            else:
                tables[table].append(RawRecord(self.place, self._record(table, fields)))
        return tables

    def _end_section(self, text: str) -> None:
        """The comments that PSS/E writes are checked, and they show if a section is left out."""
        ended, begun = (pattern.search(text) for pattern in (_END, _BEGIN))
        table = self.waiting.pop(0)
        if ended and _TABLES[ended[1].upper()] != table:
            raise InputError(
                f"{self.place}: this ends the {ended[1].lower()} data, but the "
                f"{TITLES[table].lower()} data are still open. Is a line with a lone 0 missing "
                "or one too many, or is the revision wrong?"
            )
        if begun and (following := _TABLES[begun[1].upper()]) in self.waiting:
            del self.waiting[: self.waiting.index(following)]

    def _named(self, line: str, fields: list[str], n: int = 0) -> dict[str, str]:
        revision = self.revision
        if line == "swshunt" and revision <= 30:  # files of either pass for the other
            revision = 29 if "".join(fields[5:6]).startswith(("'", '"')) else 30
        elif line == "sysswd" and len(fields) > 12:  # with its own ratings, not a rating set
            revision = 35
        names = field_names(line, revision, n)
        if line == "acline" and self.bypass:  # only a heading shows this late addition to 36
            names = [*names, "bp"]
        return dict(zip(names, fields, strict=False))

    def _record(self, table: str, fields: list[str]) -> dict[str, str]:
        """One record, with the further lines that belong to it."""
        named = self._named(table, fields)
        if table == "transformer":
            windings = 3 if number(unquote(named.get("kbus", ""))) else 2
            named |= self._named("impedances", self._take())
            for n in range(1, windings + 1):
                named |= self._named("winding", self._winding(), n)
        elif table == "twotermdc":
            named |= self._named("rectifier", self._take()) | self._named("inverter", self._take())
        elif table == "vscdc":
            for n in (1, 2):
                named |= self._named("converter", self._take(), n)
        return named

    def _winding(self) -> list[str]:
        """A blank line is a winding with every default, if what follows it is no winding."""
        fields = self._peek()
        something_else = _is_end(fields) or any(field.startswith(("'", '"')) for field in fields)
        return [] if something_else and self.lines[0][0] > self.line + 1 else self._take()

    def _points(self, fields: list[str]) -> Iterator[RawRecord]:
        """A correction table, a point a record. From 34 on it is complex, and may run on."""
        place, names = self.place, ["tap", "refact", "imfact"][: 2 + (self.revision >= 34)]
        table, *values = fields
        while self.revision >= 34 and len(self._peek()) % 3 == 0:
            values += self._take()
        for first in range(0, len(values), len(names)):
            point = zip(names, values[first : first + len(names)], strict=False)
            yield RawRecord(place, {"itable": table, **dict(point)})


def _is_end(fields: list[str]) -> bool:
    return [unquote(field) for field in fields[:2]] in (["0"], ["0", "END"])
