"""Checks that span several records of a case. Each record checks its own fields."""

from collections.abc import Mapping, Sequence

import numpy as np

from sfr.case.network import Bus, Line, islands
from sfr.case.security import BY_HOUR, Security, SheddingStage
from sfr.case.unit import Unit
from sfr.errors import InputError, RecordError, listing, unknown
from sfr.support.arrays import BoolArray, FloatArray

_RELAYS = {
    "trip_below_hz": "below",
    "trip_settling_hz": "below",
    "trip_above_hz": "above",
    "trigger_hz": "below or above",
}


def check_frequencies(
    nominal_hz: float | None, rules: Security, stages: Sequence[SheddingStage], advice: str = ""
) -> None:
    """Each limit and relay must lie on its own side of nominal."""
    if nominal_hz is None:
        return
    below = [("min_hz", rules.min_hz), ("min_settling_hz", rules.min_settling_hz)]
    below += [("threshold_hz", stage.threshold_hz) for stage in stages]
    above = [("max_hz", rules.max_hz), ("max_settling_hz", rules.max_settling_hz)]
    for sign, side, pairs in ((-1, "below", below), (1, "above", above)):
        for key, value in pairs:
            if value is not None and sign * (value - nominal_hz) <= 0:
                raise InputError(
                    f"{key} is {value:g}, but it must be {side} nominal_hz {nominal_hz:g}.{advice}"
                )


def rules_by_row(
    hours: range, nominal_hz: float | None, rules: Security, by_hour: Mapping[str, FloatArray]
) -> tuple[Security, ...]:
    """Each hour's checked rules. Empty if they are the same throughout."""
    for key, values in by_hour.items():
        if key not in BY_HOUR:
            raise InputError(f"hours.csv: {unknown('hourly rule', key, BY_HOUR)}")
        check_series(hours, "hours", key, values, signed=False)
    rows = list(zip(*(values.tolist() for values in by_hour.values()), strict=True))
    made: dict[tuple[float, ...], Security] = {}
    for index, row in enumerate(rows):
        try:
            if row not in made:
                made[row] = rules.in_period(dict(zip(by_hour, row, strict=True)))
                check_frequencies(nominal_hz, made[row], ())
        except InputError as error:
            raise RecordError("hours", index, f"hour {hours[index]}", str(error)) from None
    return tuple(made[row] for row in rows)


def check_relays(nominal_hz: float | None, units: Sequence[Unit]) -> None:
    """Each unit's relays must lie on their own side of nominal, and its trigger off it."""
    for index, unit in enumerate(units) if nominal_hz else ():
        for column, sides in _RELAYS.items():
            if (hz := unit.value(column)) is None:
                continue
            side = "at" if hz == nominal_hz else "below" if hz < nominal_hz else "above"
            if side not in sides:
                cause = f"{column} is {hz:g}, but it must be {sides} nominal_hz {nominal_hz:g}."
                raise RecordError("units", index, unit.name, cause)


def check_names(table: str, records: Sequence[Unit | Bus | Line]) -> None:
    """No two rows of a table may share a name."""
    seen = set()
    for index, record in enumerate(records):
        if record.name in seen:
            raise RecordError(table, index, record.name, "duplicate name; each must be unique.")
        seen.add(record.name)


def check_network(units: Sequence[Unit], buses: Sequence[Bus], lines: Sequence[Line]) -> None:
    """Every unit and line must be at a known bus, and the lines must join all the buses."""
    names = dict.fromkeys(bus.name for bus in buses)
    if lines and not buses:
        raise InputError("lines.csv: there are lines, but no buses.csv.")
    for index, line in enumerate(lines):
        for end in (line.from_bus, line.to_bus):
            if end not in names:
                raise RecordError("lines", index, line.name, unknown("bus", end, names))
    for index, unit in enumerate(units):
        if unit.bus is None and lines:
            raise RecordError("units", index, unit.name, "bus is blank, but the case has lines.")
        if unit.bus is not None and buses and unit.bus not in names:
            raise RecordError("units", index, unit.name, unknown("bus", unit.bus, names))
    if lines and len(parts := islands(buses, lines)) > 1:
        raise InputError(
            f"lines.csv: the grid is {len(parts)} islands, with buses "
            f"{listing((f'[{listing(part)}]' for part in parts), 5)}. "
            "Islands share no frequency: join them, or make a case of each."
        )


def check_series(hours: range, table: str, column: str, values: FloatArray, signed: bool) -> None:
    """A series needs one finite value an hour."""
    if values.shape != (len(hours),):
        raise InputError(f"{table}: {column} has {values.size} values, not {len(hours)}.")
    refuse(hours, table, ~np.isfinite(values), column, values, "but it must be a finite number")
    if not signed:
        refuse(hours, table, values < 0, column, values, "but it must be at least 0")


def refuse(
    hours: range, table: str, bad: BoolArray, subject: str, values: FloatArray, why: str
) -> None:
    """Raise at the first `bad` hour of a series."""
    if bad.any():
        row = int(bad.argmax())
        raise RecordError(table, row, f"hour {hours[row]}", f"{subject} is {values[row]:g}, {why}.")
