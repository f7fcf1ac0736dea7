"""Bytes to text, and text to rows of cells, however the file was saved."""

import codecs
import csv
import re
from collections.abc import Iterator
from pathlib import Path

from sfr.errors import InputError
from sfr.support import size_guards

#: A row's number as an editor or a spreadsheet shows it, and its cells.
Cells = tuple[int, list[str]]

DELIMITERS = ",;\t|"
MAX_COLUMNS = 2 * size_guards.MAX_BUSES  # a wide table has one for each bus
SHEET_ROWS = 1_048_576  # of any worksheet, which may save them all, blank or not

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)


def read_bytes(path: Path) -> bytes:
    """A file's content. One past the size limit is refused unread."""
    try:
        if not path.is_file():
            cause = "this is not a file" if path.exists() else "there is no such file"
            raise InputError(f"{path}: {cause}.")
        size_guards.refuse_past(size_guards.MAX_FILE_BYTES, path.stat().st_size, "bytes", path.name)
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror or error}).") from error


def list_folder(folder: Path) -> list[Path]:
    """What a folder holds, without hidden files and the lock files of spreadsheets."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError(f"{folder}: cannot read it ({error.strerror or error}).") from error


def decode(data: bytes, name: str) -> tuple[str, tuple[str, ...]]:
    """A file's text, and a note if its encoding had to be assumed."""
    marked = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:200]
    if marked is None and head.count(0) > len(head) // 4:
        marked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    for encoding in (marked,) if marked else ("utf-8", "cp1252"):
        try:
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            note = f"{name} is not UTF-8, and was read as Windows-1252. Check its accented names."
            return text, (note,) if encoding == "cp1252" else ()
    raise InputError(f"{name}: this is not text in a known encoding. Save it as UTF-8.")


def read_text(path: Path) -> str:
    """The text of a file that is not a table, with Unix line ends."""
    return re.sub(r"\r\n?", "\n", decode(read_bytes(path), path.name)[0])


def delimiters(text: str) -> tuple[str, str]:
    """The delimiters that a text may use, and the text without Excel's ``sep=;`` line."""
    declared = _DECLARED_DELIMITER.match(text)
    if declared and declared[1] in DELIMITERS:
        return declared[1], text[declared.end() :]
    return DELIMITERS, text


def split(text: str, delimiter: str, name: str) -> Iterator[Cells]:
    """The rows that hold anything, with each cell trimmed."""
    reader = csv.reader(_lines(text, delimiter, name), delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            # An unclosed quote swallows the rows below it, which would then go missing unseen.
            if reader.line_num > number:
                _refuse_swallowed_rows(raw, delimiter, f"{name}, row {number}")
            if any(cells):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{name}, row {number}: {error}. Is a quote left open?") from error


def _lines(text: str, delimiter: str, name: str) -> Iterator[str]:
    """One line at a time, so that a table past a limit is refused before it is all split."""
    for match in re.finditer(r"[^\r\n]++(?:\r\n?|\n)?|\r\n?|\n", text):
        line = match[0]
        size_guards.refuse_past(MAX_COLUMNS, line.count(delimiter), "columns", name)
        yield line


def _refuse_swallowed_rows(cells: list[str], delimiter: str, place: str) -> None:
    for cell in cells:
        if any(line.count(delimiter) >= max(len(cells) - 1, 1) for line in cell.splitlines()[1:]):
            raise InputError(f"{place}: a quote is left open, and takes in the rows below it.")
