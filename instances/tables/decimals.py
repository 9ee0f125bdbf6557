"""Numbers as spreadsheets write them, with either decimal mark."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from alp_pyomo.instances.tables.sheets import Cell, Sheet
from alp_pyomo.problem.arrays import Floats
from alp_pyomo.problem.errors import InputError

_ORNAMENTS = re.compile(r"^['$€£]\s*|\s*[$€£]$|(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
# 1.234 and 1,234 could each be about one, or about a thousand.
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SHAPES = {
    mark: re.compile(
        rf"[-+]?(\d+|[1-9]\d{{0,2}}([{group}]\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d+)?", re.ASCII
    )
    for mark, group in (".,", ",.")
}


def _bare(text: str) -> str:
    return _ORNAMENTS.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-")


class Decimals:
    """Reads the numbers of one file. The option decides the mark, else any number that reads only one way."""

    def __init__(self, cells: Iterable[Cell], delimiter: str | None, option: str | None) -> None:
        self.used_comma = False
        marks: set[str] = set()
        for text in {_bare(cell) for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
            fitting = [mark for mark, shape in _SHAPES.items() if shape.fullmatch(text)]
            marks.update(fitting if len(fitting) == 1 else ())
        self.forced = {"point": ".", "comma": ",", None: None}[option]
        self.evident = marks.pop() if len(marks) == 1 else None
        # Spreadsheets separate by semicolons where the comma is the decimal mark.
        self.usual = "," if delimiter == ";" else "."

    def _mark(self, text: str) -> str:
        if self.forced:
            return self.forced
        if not _EITHER.fullmatch(text):
            return "." if _SHAPES["."].fullmatch(text) else ","
        if self.evident or self.usual in text:
            return self.evident or self.usual
        raise InputError(f"{text!r} could have a decimal mark or a thousands mark: pass --decimal point or comma")

    def read(self, cell: Cell) -> float | None:
        """The cell's number, or None if it holds none."""
        if not isinstance(cell, str):
            return cell
        if cell.isascii() and cell.isdigit():
            return float(cell)
        text = _bare(cell)
        mark = self._mark(text)
        if not _SHAPES[mark].fullmatch(text):
            return None
        self.used_comma |= mark == "," and mark in text
        return float(text.replace("," if mark == "." else ".", "").replace(",", "."))

    def require(self, cell: Cell, place: str) -> float:
        try:
            number = self.read(cell)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        if number is None:
            raise InputError(f"{place} is {cell!r:.40}, not a number" if cell else f"{place} is empty")
        return number

    def column(self, cells: list[Cell], sheet: Sheet, name: str) -> Floats:
        """NaN for an empty cell."""
        return np.array(
            [
                float(cell) if not isinstance(cell, str) or (cell.isascii() and cell.isdigit())
                else self.require(cell, f"{sheet.place(k)}: {name}") if cell
                else np.nan
                for k, cell in enumerate(cells)
            ]
        )  # fmt: skip
