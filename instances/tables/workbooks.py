"""The sheet to read in an .xlsx workbook."""

import io
import logging
import warnings
import zipfile
from collections.abc import Callable
from itertools import chain, islice
from typing import TYPE_CHECKING

from alp_pyomo.instances.tables.encodings import decode
from alp_pyomo.instances.tables.sheets import (
    MAX_TITLE_ROWS,
    UNCALCULATED,
    Judge,
    Sheet,
    best_header,
    sheet_below,
    sheet_of,
    text_of,
    text_sheet,
    uncalculated,
)
from alp_pyomo.problem.errors import InputError
from alp_pyomo.problem.limits import limit_bytes

if TYPE_CHECKING:
    from alp_pyomo.instances.tables.worksheets import Worksheet

logger = logging.getLogger(__name__)

# Says from a header and the first rows below it whether this is the wanted table, rather than a cover or a legend.
Fits = Callable[[Sheet], bool]


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected Excel file: save it as plain .xlsx or .csv")
    return data.startswith(b"PK\x03\x04")


def _choose(worksheets: "list[Worksheet]", judge: Judge, fits: Fits | None) -> "tuple[Worksheet, int] | None":
    """The first sheet that fits, or else the one with the best header, and the position of its header."""
    chosen, best = None, 0.0
    for worksheet in worksheets:
        head = list(islice(worksheet.rows(), 2 * MAX_TITLE_ROWS))
        score, position = best_header(head, judge)
        if score and (fits is None or fits(Sheet(head[position][1], head[position + 1 :], None, ""))):
            return worksheet, position
        if score > best:
            chosen, best = (worksheet, position), score
    return chosen


def _explain_no_header(shown: "list[Worksheet]", hidden: "list[Worksheet]", judge: Judge, fits: Fits | None) -> None:
    if found := _choose(hidden, judge, fits):
        raise InputError(f"the table is on the hidden sheet {found[0].title!r}: unhide it, or name a list's --sheet")
    for number, cells in chain.from_iterable(islice(each.rows(), MAX_TITLE_ROWS) for each in shown):
        if UNCALCULATED in cells:
            raise uncalculated(f"row {number}")


def _whole(worksheet: "Worksheet", position: int | None, description: str) -> Sheet:
    rows = worksheet.rows()
    sheet = sheet_of(rows, None, description) if position is None else sheet_below(rows, position, None, description)
    sheet.day_zero = worksheet.day_zero
    for k, cell in enumerate(sheet.header):
        if cell == UNCALCULATED and any(sheet.sample(k)):
            raise uncalculated(f"the header of column {k + 1}")
    if hidden := [number for number, _ in sheet.rows if number in worksheet.hidden_rows]:
        logger.warning(
            "sheet %r has %d hidden or filtered rows, from row %d, which are read too: delete them to leave them out",
            *(worksheet.title, len(hidden), hidden[0]),
        )
    if titles := [text_of(cell) for k, cell in enumerate(sheet.header) if cell != "" and worksheet.hides_column(k)]:
        logger.warning("sheet %r has hidden columns, which are read too: %.60s", worksheet.title, ", ".join(titles))
    return sheet


def workbook_sheet(
    data: bytes, name: str | None, judge: Judge, fits: Fits | None = None, *, headless: bool = False
) -> Sheet | None:
    """The named sheet, or else the first visible one that holds the table. None if no row is a header."""
    from alp_pyomo.instances.tables.worksheets import worksheets  # openpyxl is slow to import.

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            limit_bytes(sum(member.file_size for member in archive.infolist()), "unpacked, the workbook")
            warnings.simplefilter("ignore")  # About styles and extensions that do not matter here.
            sheets = worksheets(data)
            shown = [each for each in sheets if (each.visible if name is None else each.title == name)]
            if name is not None and not shown:
                raise InputError(f"no sheet is called {name!r}: choose from {', '.join(each.title for each in sheets)}")
            if found := _choose(shown, judge, fits):
                others = f" of {len(sheets)} (--sheet)" if len(sheets) > 1 and name is None else ""
                return _whole(found[0], None if headless else found[1], f"sheet {found[0].title!r}{others}")
            _explain_no_header(shown, [each for each in sheets if not each.visible and name is None], judge, fits)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in the zip, the XML or openpyxl, each in its own way.
        raise InputError(f"this is no readable .xlsx workbook: {' '.join(str(error).split())[:100]}") from None
    return None


def read_sheet(data: bytes, judge: Judge, fits: Fits | None = None, code_page: str | None = None) -> Sheet | None:
    """The table in a workbook or in text."""
    if is_workbook(data):
        sheet = workbook_sheet(data, None, judge, fits)
    else:
        sheet = text_sheet(*decode(data, code_page=code_page), judge)
    if sheet:
        sheet.refuse_long_rows()
    return sheet
