"""Rows of cells from a JSON list of objects, as a tracker's API answers."""

import math
from collections.abc import Iterator
from typing import Any

from alp_pyomo.instances.tables.sheets import Cell, Row, Sheet, trimmed
from alp_pyomo.problem.errors import InputError, LimitError

# Objects that each bring keys of their own would make a table of the square of their number.
MAX_KEYS = 200


def _fields(record: dict[str, Any], path: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{path}{key}.")
        elif value is not None and not isinstance(value, list):
            yield path + key, value if isinstance(value, float) and math.isfinite(value) else str(value).strip()


def records_sheet(records: list[Any]) -> Sheet:
    """Rows count from 1. A nested key is a column such as `arrival.scheduled`, and a nested list is left out."""
    header: dict[str, None] = {}
    rows: list[Row] = []
    for number, record in enumerate(records, 1):
        if not isinstance(record, dict):
            raise InputError(f"row {number} of the JSON list is no object")
        fields = dict(_fields(record))
        header |= dict.fromkeys(fields)
        if len(header) > MAX_KEYS:
            raise LimitError(f"the objects of the JSON list have more than the limit of {MAX_KEYS} keys")
        rows += trimmed(number, [fields.get(key, "") for key in header])
    return Sheet(list(header), rows, None, "a JSON list")
