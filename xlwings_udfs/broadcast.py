"""Applying a scalar function to ranges: the same shape comes back, and a row and a column give a grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from models.errors import InputError
from models.limits import MAX_INPUT_ROWS
from xlwings_udfs import cells
from xlwings_udfs.arguments import Each
from xlwings_udfs.cells import Grid
from xlwings_udfs.results import check_size, to_cell


@dataclass
class _Operand:
    argument: Each
    rows: Grid
    size: tuple[int, int]
    """As passed, less the header. Only an extent of 1 repeats; a range with trailing blanks must not."""

    @classmethod
    def of(cls, argument: Each, value: Any) -> "_Operand":
        rows = cells.grid(value, argument.name)
        height, width = cells.size(value) if rows else (1, 1)
        if argument.spec.kind not in ("choice", "text"):
            if len(rows) > 1 and all(map(cells.is_heading, rows[0])):
                rows, height = rows[1:], height - 1
            elif len(rows) == 1 and len(rows[0]) > 1 and cells.is_heading(rows[0][0]):
                rows, width = [rows[0][1:]], width - 1
        if len(rows) > MAX_INPUT_ROWS:
            raise cells.too_many_rows(argument.name, len(rows))
        return cls(argument, rows or [[None]], (height, width))

    def values(self, height: int, width: int) -> Grid:
        """Checked values, stretched to the result's size."""
        if 1 < self.size[0] < height or 1 < self.size[1] < width:
            raise InputError(
                f"{self.argument.name} is {self.size[0]} by {self.size[1]} cells, but another range makes "
                f"{height} by {width}. Give ranges of one shape, or a row and a column."
            )
        down, across = height if self.size[0] > 1 else 1, width if self.size[1] > 1 else 1
        rows = [[self._value(row, column) for column in range(across)] for row in range(down)]
        return [row * (width // across) for row in rows] * (height // down)

    def _value(self, row: int, column: int) -> Any:
        inside = row < len(self.rows) and column < len(self.rows[0])
        try:
            return cells.read(self.argument.spec, self.rows[row][column] if inside else None)
        except InputError as error:
            if self.size == (1, 1):
                raise
            raise InputError(f"{error} See data row {row + 1}, column {column + 1} of its range.") from None


def broadcast(body: Callable[..., Any], arguments: Sequence[Each], values: Sequence[Any]) -> Any:
    pairs = list(zip(arguments, values, strict=True))
    if all(type(value) is float or value is None for value in values):
        return to_cell(body(*(cells.read(argument.spec, value) for argument, value in pairs)))
    operands = [_Operand.of(argument, value) for argument, value in pairs]
    height = max(len(operand.rows) for operand in operands)
    width = max(len(operand.rows[0]) for operand in operands)
    check_size(height, width)
    grids = [operand.values(height, width) for operand in operands]
    result = [[to_cell(body(*cell)) for cell in zip(*rows, strict=True)] for rows in zip(*grids, strict=True)]
    return result[0][0] if all(cells.size(value) == (1, 1) for value in values) else result
