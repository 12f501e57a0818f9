"""The shapes in which worksheet functions answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

import numpy as np

from models.errors import InputError
from models.limits import MAX_OUTPUT_CELLS
from xlwings_udfs.cells import Grid

NEVER = "never"


def check_size(rows: int, columns: int) -> None:
    """Call before the work where the size of the answer is known."""
    if rows * columns > MAX_OUTPUT_CELLS:
        raise InputError(
            f"the result would fill {rows * columns:,} cells; the limit is {MAX_OUTPUT_CELLS:,}."
        )


def to_cell(value: Any) -> float | str | bool | datetime:
    """A value as a sheet holds it. None is a blank; NaN and infinity are never let out."""
    if type(value) is not float:
        if isinstance(value, (str, datetime)):
            return value
        if isinstance(value, (bool, np.bool_)):
            return bool(value)
        if value is None:
            return ""
        if isinstance(value, date):
            return datetime(value.year, value.month, value.day)
        value = float(value)
    if not math.isfinite(value):
        raise FloatingPointError("a result is not a finite number")
    return value


def _to_cells(values: Any) -> list[Any]:
    if isinstance(values, np.ndarray) and values.dtype.kind in "fiu" and np.isfinite(values).all():
        return values.astype(float).tolist()
    return [to_cell(value) for value in values]


def column(values: Any) -> Grid:
    """One column, no header."""
    return [[value] for value in _to_cells(values)]


def matrix(rows: Any) -> Grid:
    """Rows as they are, no header."""
    return [_to_cells(row) for row in rows]


def table(columns: Mapping[str, Any]) -> Grid:
    """Named columns under one header row."""
    check_size(len(next(iter(columns.values()))) + 1, len(columns))
    return [list(columns), *map(list, zip(*map(_to_cells, columns.values()), strict=True))]


def calendar(start: date, days: int) -> dict[str, Any]:
    """The `day` and `date` columns of a projection over days 0…days."""
    first = datetime(start.year, start.month, start.day)
    return {"day": np.arange(days + 1), "date": [first + timedelta(day) for day in range(days + 1)]}


def or_never(day: Any) -> Any:
    return NEVER if day is None else day


@dataclass(frozen=True)
class Summary:
    """The names and meanings of a summary's rows, in order."""

    meanings: Mapping[str, str]

    def __call__(self, **values: Any) -> Grid:
        rows = [[name, to_cell(values[name]), meaning] for name, meaning in self.meanings.items()]
        return [["name", "value", "meaning"], *rows]
