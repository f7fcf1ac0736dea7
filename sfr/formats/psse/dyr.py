"""The records of a `.dyr` file: ``BUS 'MODEL' ID values... /``."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from sfr.case import Unit
from sfr.errors import InputError
from sfr.formats.psse.fields import number, numbered_lines, split_fields, unit_name, unquote

_MODEL_NAME = re.compile(r"(?=.*[A-Z])[A-Z0-9_][\w.$&-]{0,31}", re.ASCII)
_COMMENT_LINE = ("//", "#", "!")


@dataclass(frozen=True)
class DyrRecord:
    """One record, with its fields still as text."""

    file: str
    line: int
    model: str
    number: float  # of a bus, for most models; 0 where there is a name in its place
    id: str
    fields: tuple[str, ...]  # after the ID

    @property
    def unit(self) -> str:
        """The name of the unit, if the record is for one."""
        return unit_name(self.number, self.id)

    @property
    def label(self) -> str:
        """The model and its unit. A relay's first numbers name no unit."""
        relay = self.model.startswith(("LDS", "FRQ"))
        return self.model if relay else f"{self.model} of {self.unit}"

    def fault(self, cause: str) -> InputError:
        """An error that names this record."""
        return InputError(f"{self.file}, line {self.line} ({self.label}): {cause}")

    def apply(self, unit: Unit, **changes: object) -> Unit:
        """A checked copy of the unit. A bad value is blamed on this record."""
        try:
            return unit.replace(**changes)
        except InputError as error:
            raise self.fault(str(error)) from error

    def values(self, names: Sequence[str], text: Collection[str] = ()) -> dict[str, float]:
        """The numbers by name. The fields named in `text` may hold anything, and are left out."""
        if len(self.fields) != len(names):
            raise self.fault(
                f"it has {len(self.fields)} values, but needs {len(names)}: {', '.join(names)}. "
                "Check its closing slash, and that decimals have points."
            )
        values = {}
        for name, field in zip(names, self.fields, strict=True):
            if (value := number(unquote(field))) is not None:
                values[name] = value
            elif name not in text:
                raise self.fault(f"{name} is {field[:40]!r}, but it must be a finite number.")
        return values


def parse_dyr(text: str, file: str, needed: Collection[str]) -> list[DyrRecord]:
    """Every record of a file. One of the `needed` models is never lost inside another record."""
    records, first = [], 0
    fields: list[str] = []
    for line, content in numbered_lines(text):
        if content.lstrip().startswith(_COMMENT_LINE):
            continue
        more, closed = split_fields(content, f"{file}, line {line}")
        if not fields:
            first = line
        fields += more
        if closed and any(fields):
            records.append(_record(fields, file, first, needed))
        if closed or not any(fields):
            fields = []
    if fields:
        raise InputError(
            f"{file}, line {first}: the last record has no closing slash. Is the file cut short?"
        )
    if not records:
        raise InputError(f"{file}: it holds no records.")
    return records


def _record(fields: list[str], file: str, line: int, needed: Collection[str]) -> DyrRecord:
    place, words = f"{file}, line {line}", [unquote(field) for field in fields]
    if len(words) < 2 or not _MODEL_NAME.fullmatch(words[1]) or number(words[1]) is not None:
        raise InputError(
            f"{place}: a record must begin with a bus and a model's name, not "
            f"{' '.join(fields[:2])[:40]!r}. A comment goes after a slash."
        )
    model, bus = words[1], number(words[0])
    own_names = 4 if model.startswith("USR") else 2
    if swallowed := next((word for word in words[own_names:] if word in needed), None):
        raise InputError(f"{place}: no closing slash comes before the next record, a {swallowed}.")
    if model in needed and (bus is None or not bus.is_integer() or len(words) < 3):
        raise InputError(f"{place}: a {model} record needs a bus number and a machine ID.")
    return DyrRecord(file, line, model, bus or 0.0, "".join(words[2:3]) or "1", tuple(fields[3:]))
