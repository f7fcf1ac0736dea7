"""Size limits, well above real use, so that a wrong file is refused before it fills the memory."""

from sfr.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_BUSES = 100_000
MAX_LINES = 200_000
MAX_UNITS = 10_000
MAX_HOURS = 87_840  # ten leap years
MAX_ROWS = {"units": MAX_UNITS, "buses": MAX_BUSES, "lines": MAX_LINES, "hours": MAX_HOURS}
MAX_SWEEP_POINTS = 100_000


def refuse_past(limit: int, count: int, what: str, place: str) -> None:
    """Raise if `place` holds more than `limit` of `what`."""
    if count > limit:
        raise InputError(f"{place}: {count:,} {what} is past the limit of {limit:,}.")
