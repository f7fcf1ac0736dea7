"""A row of units under a header. It is checked, as kW in a column of MW must not pass for MW."""

import re

from sfr.formats.tables.table import Row, fold

_SECONDS, _HOURS = "s|secs?|seconds?", "h|hrs?|hours?"
_RATIO = "pu|perunit|fraction|1"
_MONEY = "(?:[a-z]{3}|cost|currency)?"  # once folded, a currency's sign is gone
#: What may stand under a column with each ending, folded. The first match counts.
_EXPECTED = {
    "per_mw_h": f"{_MONEY}(per)?mw(per)?({_HOURS})",
    "per_mwh": f"{_MONEY}(per)?mwh",
    "_mw_per_h": f"mw(per)?({_HOURS})",
    "_hz_per_s": f"hz(per)?({_SECONDS})",
    "_per_s": f"(pu|1)?(per)?({_SECONDS})1?",
    "_mw_s": "mws|mj",
    "_mw": "mwe?|megawatts?",
    "_mwh": "mwh",
    "_mva": "mva",
    "_mvar": "mvar",
    "_hz": "hz|hertz",
    "_pu": _RATIO,
    "_fraction": _RATIO,
    "_efficiency": _RATIO,
    "_s": f"{_SECONDS}|mwsmva|mjmva",
    "_h": _HOURS,
    "_hours": _HOURS,
    "_deg": "deg|degrees?",
}
_PLAIN = re.compile(rf"mw[hse]?|megawatts?|mvar?|hz|pu|deg|{_SECONDS}|{_HOURS}|{_MONEY}(per)?mwh?")
_SCALED = re.compile(rf"{_MONEY}(per)?[kg](wh?|var?)h?|w|mhz|ms|min|minutes|percent|ohms?")
_NAMES = ("name", "unit", "bus", "from_bus", "to_bus", "technology", "kind", "governor")


def is_units_row(row: Row) -> bool:
    """Whether a row gives units in place of data. Units that are not the columns' are an error."""
    if any(re.match(r"[+-]?[.,]?\d", cell) and not cell.startswith("1/") for cell in row.cells):
        return False
    given = {
        column: fold(cell.replace("%", "percent"))
        for column in row.table.columns
        if column not in _NAMES and (cell := row.cell(column))
    }
    if not any(_PLAIN.fullmatch(unit) or _SCALED.fullmatch(unit) for unit in given.values()):
        return False
    for column, unit in given.items():
        ending = next((ending for ending in _EXPECTED if column.endswith(ending)), None)
        if ending is None:
            wrong = bool(_SCALED.fullmatch(unit)) and not fold(column).endswith(unit)
        else:
            wrong = bool(unit) and not re.fullmatch(_EXPECTED[ending], unit)
        if wrong:
            raise row.error(
                f"{column} is said to be in {row.cell(column)[:40]!r}, and units are not "
                "converted. Give it in the unit that its name ends with, or else in MW."
            )
    return True
