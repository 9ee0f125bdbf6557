"""Rows of cells from delimited text or a workbook, and the header among them."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import chain, islice
from typing import Any

from alp_pyomo.instances.storage import decode
from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.limits import MAX_AIRCRAFT, limit_aircraft, limit_bytes

# A workbook's numbers stay numbers, since they have no decimal mark to be in doubt about.
Cell = str | float
Row = tuple[int, Sequence[Cell]]
# Says how much a row looks like the wanted header: 0 if it is none.
Judge = Callable[[Sequence[Cell]], int]

DELIMITERS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
MAX_TITLE_ROWS = 50
HEAD_CHARACTERS = 2**17
_HARMLESS_UNIT = re.compile(r"[(\[]\s*(utc|gmt|z|lt|local|s|secs?|seconds|per s(ec(ond)?)?|hh:?mm(:?ss)?)\s*[)\]]")
_SHEET_EPOCH = datetime(1899, 12, 31)


@dataclass
class Sheet:
    """A header, and the rows below it that are not empty, each with its number in the file."""

    header: Sequence[Cell]
    rows: list[Row]
    delimiter: str | None
    description: str

    def column(self, index: int) -> list[Cell]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows]

    def place(self, k: int) -> str:
        return f"row {self.rows[k][0]}"


def text_of(cell: Cell) -> str:
    return cell if isinstance(cell, str) else f"{cell:.15g}"


def simplified(cell: Cell) -> str:
    """A label without its case, spaces and punctuation. A unit stays, unless it is the one that is assumed."""
    return re.sub(r"[\W_]+", "", _HARMLESS_UNIT.sub("", unicodedata.normalize("NFKC", text_of(cell)).casefold()))


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected Excel file: save it as plain .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


def _best_header(rows: Iterable[Row], judge: Judge) -> tuple[int, int]:
    """The highest score among the first rows, and the position of the first row that has it."""
    scores = [judge(cells) for _, cells in islice(rows, MAX_TITLE_ROWS)] or [0]
    return max(scores), scores.index(max(scores))


def _below(rows: Iterator[Row], position: int, delimiter: str | None, description: str) -> Sheet:
    _, header = next(islice(rows, position, None))
    # A header that is repeated, as at the top of each printed page, and a comment line are no data.
    kept = (row for row in rows if row[1] != header and not (len(row[1]) == 1 and text_of(row[1][0])[0] == "#"))
    body = list(islice(kept, MAX_AIRCRAFT + 1))
    limit_aircraft(len(body))
    for number, cells in body if delimiter else ():
        if len(cells) > len(header):
            raise InputError(f"row {number} has {len(cells)} values, but the header has {len(header)}")
    return Sheet(header, body, delimiter, description)


def _trimmed(number: int, cells: list[Cell]) -> Iterator[Row]:
    while cells and cells[-1] == "":
        cells.pop()
    if cells:
        yield number, cells


def _text_rows(text: str, delimiter: str, *, strict: bool) -> Iterator[Row]:
    lines = (line[0] for line in re.finditer(r"[^\n]*\n|[^\n]+", text))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if strict and any("\n" in cell and cell.count(delimiter) >= len(cells) for cell in cells):
                raise InputError(f"a quote that opens before row {reader.line_num} swallows whole rows")
            yield from _trimmed(reader.line_num, [cell.strip().strip("\u200b\ufeff") for cell in cells])
    except csv.Error as error:
        if strict:
            raise InputError(f"row {reader.line_num}: {error}") from None


def text_sheet(text: str, encoding: str, judge: Judge) -> Sheet | None:
    """Split by the delimiter that gives the best header. None if no row is a header."""
    head = text[:HEAD_CHARACTERS]
    found = {each: _best_header(_text_rows(head, each, strict=False), judge) for each in DELIMITERS}
    # Split at spaces, a title such as "ETA of each flight" would pass for a header.
    if not any(score > 1 for each, (score, _) in found.items() if each != " ") and found[" "][0] > 1:
        delimiter = " "
    else:
        delimiter = max(",;\t|", key=lambda each: found[each][0])
    score, position = found[delimiter]
    if not score:
        return None
    if text.count("\n") > MAX_AIRCRAFT + MAX_TITLE_ROWS:
        limit_aircraft(sum(1 for _ in re.finditer(r"(?m)^[\s,;|]*+[^\n]", text)) - MAX_TITLE_ROWS)
    description = f"text with {DELIMITERS[delimiter]}, {encoding}"
    return _below(_text_rows(text, delimiter, strict=True), position, delimiter, description)


def _workbook_cell(value: Any) -> Cell:
    if value is None:
        return ""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    if isinstance(value, datetime) and value.year <= 1900:
        value -= _SHEET_EPOCH  # A clock time past 24:00.
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
    return value.isoformat() if isinstance(value, datetime | time) else str(value).strip()


def _workbook_rows(worksheet: Any) -> Iterator[Row]:
    worksheet.reset_dimensions()  # The size that a sheet declares is often wrong.
    for number, values in enumerate(worksheet.iter_rows(values_only=True), 1):
        if number > 2 * MAX_AIRCRAFT:
            limit_aircraft(number)
        yield from _trimmed(number, [_workbook_cell(value) for value in values])


def workbook_sheet(data: bytes, name: str | None, judge: Judge) -> Sheet | None:
    """The named sheet, or else the first that has a header. None if no row is a header."""
    import openpyxl  # A slow import, which only workbooks need.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            limit_bytes(sum(member.file_size for member in archive.infolist()), "unpacked, the workbook")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions that do not matter here.
            sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            titles = [each.title for each in sheets]
            if name is not None and name not in titles:
                raise InputError(f"no sheet is called {name!r}: choose from {', '.join(titles)}")
            for worksheet in (each for each in sheets if name in (None, each.title)):
                rows = _workbook_rows(worksheet)
                head = list(islice(rows, MAX_TITLE_ROWS))
                score, position = _best_header(head, judge)
                if score:
                    others = f" of {len(sheets)} (--sheet)" if len(sheets) > 1 and name is None else ""
                    return _below(chain(head, rows), position, None, f"sheet {worksheet.title!r}{others}")
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in the zip, the XML or openpyxl, each in its own way.
        raise InputError(f"this is no readable .xlsx workbook: {' '.join(str(error).split())[:100]}") from None
    return None


def read_sheet(data: bytes, judge: Judge) -> Sheet | None:
    """The first sheet with a header, in a workbook or in text."""
    return workbook_sheet(data, None, judge) if is_workbook(data) else text_sheet(*decode(data), judge)
