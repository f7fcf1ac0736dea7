"""A case as pandas DataFrames, with the tables and the checks of a case folder."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from sfr.case import Case
from sfr.errors import InputError, unknown
from sfr.formats.native.contents import POINT_TABLES, SHEETS, TABLES, sheet_contents
from sfr.formats.native.periods import CLOCKS
from sfr.formats.native.settings import KEYS
from sfr.formats.tables.table import fold
from sfr.formats.tables.text import Cells
from sfr.support.output import guard

if TYPE_CHECKING:
    import pandas as pd

#: The column that an index stands for, where the table has no such column. Others have a clock.
_INDEXED_BY = {"units": "name", "buses": "name", "lines": "name", "load_shedding": None}
_INDEXED_BY |= dict.fromkeys(POINT_TABLES, "unit") | {"settings": "key"}


def case_from_frames(units: pd.DataFrame, hours: pd.DataFrame, **others: Any) -> Case:
    """Build a case from the tables of a case folder, given as DataFrames.

    Parameters
    ----------
    units, hours
        As `units.csv` and `hours.csv`. An index may hold the names, or the hours or times.
    others
        Any further table under its name, such as `unit_max_mw` or `load_shedding`, and any key of
        `case.toml` or of its `[security]` section, such as `nominal_hz` or `min_hz`.

    Examples
    --------
    >>> import pandas as pd
    >>> units = pd.DataFrame({"pmax_mw": [60, 40]}, index=["A", "B"])
    >>> times = pd.date_range("2030-06-12", periods=3, freq="30min")
    >>> case_from_frames(units, pd.DataFrame({"load_mw": [50, 70, 80]}, times), nominal_hz=50)
    <Case 'case': 2 units, 0 buses, 3 periods of 30 minutes>
    """
    from sfr.formats.native.sheets import case_from_sheets

    sheets, keys = {}, {}
    for name, value in ({"units": units, "hours": hours} | others).items():
        if name in KEYS:
            keys[name] = value
        elif name not in (*TABLES, *SHEETS):
            raise InputError(unknown("table or key", name, [*TABLES, *SHEETS, *KEYS]))
        elif value is not None:
            sheets[name] = f"the DataFrame {name}", _cells(name, value)
    return case_from_sheets(sheets, "case", keys, [])


def case_to_frames(case: Case) -> dict[str, pd.DataFrame]:
    """A case's tables by name, such that ``case_from_frames(**frames)`` gives the case back."""
    import pandas as pd

    frames = {}
    for name, (header, rows) in sheet_contents(case).items():
        frame = pd.DataFrame(rows, columns=header)
        index = _INDEXED_BY.get(name, "hour")
        if index == "hour" and frame.dtypes.iloc[1].kind == "M":
            index, frame = "time", frame if case.first_hour != 1 else frame.drop(columns="hour")
        frames[name] = frame.set_index(index) if index else frame
    return frames


def _cells(name: str, given: Any) -> list[Cells]:
    """A frame as a sheet whose header is row 0."""
    import pandas as pd

    frame = given.to_frame() if isinstance(given, pd.Series) else given
    if not isinstance(frame, pd.DataFrame):
        raise InputError(f"{name} must be a DataFrame, not a {type(given).__name__}.")
    header, index = [str(column) for column in frame.columns], frame.index
    folded, column = set(map(fold, header)), _INDEXED_BY.get(name, "hour")
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) and column == "hour":
        column = "time"
        index = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
    elif column == "hour" and index.name != "hour" and folded & set(CLOCKS):
        column = None
    elif column == "hour" and index.name is None and index.equals(pd.RangeIndex(len(index))):
        index = index + 1  # pandas' own numbering, which says nothing of the hours
    if column is not None and column not in folded:
        header, frame = [column, *header], frame.set_axis(index).rename_axis(None).reset_index()
    blank = frame.isna().to_numpy()
    rows = [
        ["" if absent else _text(value) for value, absent in zip(row, gaps, strict=True)]
        for row, gaps in zip(frame.itertuples(index=False), blank, strict=True)
    ]
    return [(n, row) for n, row in enumerate([list(map(guard, header)), *rows]) if any(row)]


def _text(value: object) -> str:
    text = str(value).strip()
    if isinstance(value, float):
        return text.removesuffix(".0")
    return guard(text) if text[:1] == "'" else text  # a table's reader takes one apostrophe off
