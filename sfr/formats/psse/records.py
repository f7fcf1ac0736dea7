"""A power flow as named records, whichever kind of file it came from."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from sfr.errors import InputError
from sfr.formats.common import place
from sfr.formats.psse.fields import number, unquote
from sfr.support import size_guards


@dataclass(frozen=True)
class RawRecord:
    """One record. Its fields are still text, under the names that `.rawx` gives them."""

    place: str
    fields: Mapping[str, str]

    def fault(self, cause: str) -> InputError:
        """An error that names this record."""
        return InputError(f"{self.place}: {cause}")

    @contextmanager
    def blamed(self, name: str) -> Iterator[None]:
        """Put this record's place, and the name of what it makes, before any `InputError`."""
        with place(f"{self.place} ({name})"):
            yield

    def text(self, name: str) -> str:
        """A name or an ID. It is empty if the record leaves it out."""
        return unquote(self.fields.get(name, ""))

    def number(self, name: str, default: float | None = None) -> float:
        """A number, or PSS/E's `default` for a field that is empty or left off the end."""
        text = self.text(name)
        value = number(text) if text else default
        if value is None:
            given = repr(text[:40]) if text else "missing"
            raise self.fault(f"{name.upper()} is {given}, but it must be a finite number.")
        return value

    def pair(self, real: str, imaginary: str) -> complex:
        """Two fields that are 0 by default, as one number."""
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def code(self, name: str, default: int, valid: range) -> int:
        """A field that chooses among a few meanings."""
        value = self.number(name, default)
        if value not in valid:
            raise self.fault(
                f"{name.upper()} is {value:g}, but it must be from {valid[0]} to {valid[-1]}."
            )
        return int(value)

    def bus(self, name: str = "ibus") -> str:
        """A bus number, as a name. A minus only marks the metered end of a branch."""
        value = abs(self.number(name))
        if not value or not value.is_integer():
            raise self.fault(f"{name.upper()} is {value:g}, but it must be a bus number.")
        return f"{value:.15g}"

    @property
    def in_service(self) -> bool:
        """Whether its status is other than 0."""
        return self.number("stat", 1) != 0


class Raw:
    """A power flow file: its heading, and its records by the names of `.rawx` tables."""

    def __init__(
        self,
        file: str,
        heading: RawRecord,
        tables: Mapping[str, list[RawRecord]],
        notes: tuple[str, ...] = (),
    ) -> None:
        self.file, self._tables, self.notes = file, tables, notes
        if change := heading.number("ic", 0):
            raise heading.fault(f"IC is {change:g}, so this only changes another case.")
        self.base_mva = heading.number("sbase", 100)
        self.nominal_hz = heading.number("basfrq", 0) or None
        if self.base_mva <= 0 or (self.nominal_hz or 0) < 0:
            raise heading.fault("SBASE and BASFRQ must be above 0.")
        size_guards.refuse_past(size_guards.MAX_BUSES, len(self["bus"]), "buses", file)
        size_guards.refuse_past(size_guards.MAX_UNITS, len(self["generator"]), "units", file)
        size_guards.refuse_past(size_guards.MAX_LINES, len(self["acline"]), "lines", file)
        self.buses: dict[str, RawRecord] = {}
        for record in self["bus"]:
            if self.buses.setdefault(record.bus(), record) is not record:
                raise record.fault(f"another bus has the number {record.bus()}.")

    def __getitem__(self, table: str) -> list[RawRecord]:
        return self._tables.get(table, [])

    def bus(self, record: RawRecord, field: str = "ibus") -> str:
        """The bus that a record's field names, which the file must have."""
        name = record.bus(field)
        if name not in self.buses:
            raise record.fault(f"{field.upper()} is the unknown bus {name}.")
        return name
