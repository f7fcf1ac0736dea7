"""The files of a case folder, and writing one."""

from contextlib import suppress
from os import PathLike
from pathlib import Path

from sfr.case.model import Case
from sfr.errors import InputError
from sfr.formats.native.contents import TABLES, table_contents
from sfr.formats.native.settings import settings_text
from sfr.formats.native.workbook import write_workbook
from sfr.formats.tables.reader import SUFFIXES
from sfr.formats.tables.table import fold
from sfr.formats.tables.text import list_folder
from sfr.support.output import csv_text, write_files

BUNDLED = Path(__file__).parent / "bundled"
SETTINGS_FILE = "case.toml"


def table_of(path: Path) -> str | None:
    """The table that a file holds, going by its name."""
    if path.suffix.lower() not in SUFFIXES or not path.name[0].isalpha():
        return None
    return next((name for name in TABLES if fold(name) == fold(path.stem)), None)


def write_case(case: Case, folder: str | PathLike[str]) -> None:
    """Write a case as a folder of CSV files, from which `load_case` gives the same case back.

    An older case in the folder is replaced, with all its tables. Other files are left alone.
    A path that ends in ``.xlsx`` gets one workbook, with a sheet for each table.
    """
    folder = Path(folder)
    if folder.suffix.lower() == ".xlsx" and not folder.is_dir():
        return write_workbook(case, folder)
    contents, old = table_contents(case), _old_tables(folder)
    files: dict[Path, str] = {}
    stale = []
    for name, (header, rows) in contents.items():
        path = folder / f"{name}.csv"
        if rows or path in old:
            files[path] = csv_text(header, rows)
        if not rows and path in old:
            stale.append(path)
    write_files(files | {folder / SETTINGS_FILE: settings_text(case)})
    # These were emptied along with the other files, so one that stays behind adds nothing.
    for path in stale:
        with suppress(OSError):
            path.unlink()


def _old_tables(folder: Path) -> list[Path]:
    """The tables that may be replaced. Any that may not be is an error."""
    old = [path for path in list_folder(folder) if table_of(path)] if folder.is_dir() else []
    for path in old:
        if not (folder / SETTINGS_FILE).exists() or path.name != f"{table_of(path)}.csv":
            raise InputError(
                f"{path}: this file would be overwritten by the new case, or read as part of it. "
                "Move it, or write to another folder."
            )
    return old
