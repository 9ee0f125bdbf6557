"""From an aircraft type to its wake category. docs/separation.md gives the sources of the table."""

import csv
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from pathlib import Path

from alp_pyomo.instances.storage import PathLike, load, naming
from alp_pyomo.instances.tables.encodings import decode
from alp_pyomo.instances.tables.sheets import Cell, headless_sheet, simplified, text_of
from alp_pyomo.instances.tables.workbooks import is_workbook, workbook_sheet
from alp_pyomo.problem.errors import InputError

SCHEMES = ("icao", "recat-eu")
# What airlines sell as a flight and runs on the ground.
SURFACE = frozenset({"TRS", "TRN", "TRAIN", "BUS", "RFS", "RFC", "LMO", "LCH", "HOV"})
# From a maker's name for a type to its code.
_MODELS = (
    (r"(?:B|BOEING )?737[ -]?MAX[ -]?([789]).*", r"7M\1"),
    (r"(?:B|BOEING )?737[ -]?MAX[ -]?10.*", "7MJ"),
    (r"(?:B|BOEING )?737-(\d)\w\w(?!\d).*", r"B73\1"),
    (r"(?:B|BOEING )?(7[1-8]7)(?:[ -].*)?", r"\1"),
    (r"(?:A|AIRBUS A?)(220|31[089]|32[01]|3[3-58]0)(?:[ -].*|NEO.*|LR|XLR)?", r"\1"),
    (r"(?:A|AIRBUS A?)300(?:[ -].*|[BCF]\d.*)?", "AB3"),
    (r"(?:EMBRAER )?(?:E|ERJ)[ -]?(19[05])[ -]?E2", r"E2\1"),
    (r"(?:EMBRAER (?:E|ERJ)?|E|ERJ)[ -]?(135|145|170|175|190|195)(?:[ -]?(?:LR|AR|SR|STD))?", r"E\1"),
    (r"ATR[ -]?[47]2(?:[ -].*)?", "ATR"),
    (r"(?:(?:BOMBARDIER|CANADAIR|MITSUBISHI) )?C?RJ[ -]?(?:[279]0|100)0\w*|(?:\w+ )?CRJ[ -]?\d{3}\w*", "CRJ"),
    (r"(?:BOMBARDIER )?CS[ -]?([13])00", r"BCS\1"),
    (r"(?:[A-Z ]+ )?(?:(?:DHC|DASH)[ -]?8(?:[ -]?Q?[1-4]\d\d\w*)?(?: DASH 8)?|Q[234]00)", "DH8"),
    (r"FOKKER F?(50|70|100)", r"F\1"),
    (r"(?:SUKHOI )?(?:SUPERJET|SSJ)[ -]?100.*", "SU95"),
    (r"AVRO RJ.*", "ARJ"),
    # An IATA code behind its maker's letter, as in A32B.
    (r"A(3\d\w)|B(7\w\w)", r"\1\2"),
)


@cache
def _categories() -> dict[str, dict[str, str]]:
    """By code and scheme. A code for a whole family has a category only where all of the family agree."""
    found = defaultdict(list)
    with Path(__file__).with_name("aircraft_types.csv").open(encoding="ascii") as file:
        for row in csv.DictReader(file):
            for code in (row["type"], *row["iata"].split()):
                found[code].append(row)
    return {
        code: {scheme: rows[0][scheme] for scheme in SCHEMES if len({row[scheme] for row in rows}) == 1}
        for code, rows in found.items()
    }


def code_of(text: str) -> str:
    """A type as it is compared. A program that took 320 for a number may have written 320.0."""
    return " ".join(text.upper().lstrip("'").split()).removesuffix(".0")


def _codes(code: str) -> Iterator[str]:
    yield code
    for pattern, meaning in _MODELS:
        if found := re.fullmatch(pattern, code):
            yield found.expand(meaning).replace("E219", "E29")
    # Both codes in one cell, or a flight plan's H/B744/L.
    yield from sorted((part.strip() for part in re.split(r"[/(),;|]", code)), key=len, reverse=True)
    if re.fullmatch(r"\w{4} \w{3}|\w{3} \w{4}", code):
        yield from sorted(code.split(), key=len, reverse=True)


@lru_cache(maxsize=4096)
def categories(text: str) -> dict[str, str] | None:
    """A type's category in each scheme where it has one, or None if the type is unknown."""
    return next((_categories()[code] for code in _codes(code_of(text)[:80]) if code in _categories()), None)


def own_types(path: PathLike, code_page: str | None) -> dict[str, str]:
    """A user's labels by type: the first two columns of a file, with or without a header."""

    def judge(cells: Sequence[Cell]) -> int:
        return int(len(cells) > 1)

    with naming(path):
        data = load(path)
        if is_workbook(data):
            sheet = workbook_sheet(data, None, judge, headless=True)
        else:
            sheet = headless_sheet(*decode(data, code_page=code_page))
        if sheet is None or len(sheet.header) < 2:
            raise InputError("this is no list of types: each row needs a type and its wake label")
        labels: dict[str, str] = {}
        for k, (name, label) in enumerate(zip(sheet.column(0), map(text_of, sheet.column(1)), strict=True)):
            if label and simplified(labels.setdefault(code_of(text_of(name)), label)) != simplified(label):
                raise InputError(f"{sheet.place(k)}: the type {name!r:.40} has two labels")
    return labels
