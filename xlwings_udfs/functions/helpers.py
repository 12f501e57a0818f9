"""Functions about the other functions: their inputs, and the size of their results."""

from typing import Any

from models.errors import InputError, suggestion
from models.limits import MAX_OUTPUT_CELLS
from models.settings import Setting, key
from xlwings_udfs import cells
from xlwings_udfs.arguments import Argument, One
from xlwings_udfs.cells import Grid
from xlwings_udfs.registry import FUNCTIONS, Example, worksheet_function
from xlwings_udfs.results import check_size, matrix

ROWS = Setting("height", "Rows", kind="whole", low=1, high=MAX_OUTPUT_CELLS, meaning="Rows under the status.")
COLUMNS = ROWS.but(name="breadth", label="Columns", meaning="Columns to fill.")


class _Result(Argument):
    """Another function's result, or the InputError that it stands for."""

    name, help, required = "result", "A call to another function, or the cells that hold its result.", True

    def read(self, value: Any) -> Grid | InputError:
        try:
            return cells.grid(value, self.name) or InputError(
                "the call gave no result. Look for an error value."
            )
        except InputError as error:
            return error


@worksheet_function(
    One(
        Setting(
            "function_name", "Function", kind="text", meaning='The name of a function, as "SEIR_PROJECT".'
        )
    ),
    One(
        Setting("argument", "Argument", "settings", kind="text", meaning="The name of one of its arguments.")
    ),
    returns="That argument, ready to paste and edit. For settings: name, value, unit, meaning, source.",
    example=Example("What is the scratch model's default R0?", ("SCRATCH_INCIDENCE",), 2.26, 0, (2, 2)),
)
def MODEL_INPUTS(function_name: str, argument: str) -> Grid:
    """An example of a function's argument, such as all its settings with their defaults."""
    name = key(function_name).upper().strip("=()")
    if name not in FUNCTIONS:
        raise InputError(f'function_name "{function_name[:40]}" is not ours. {suggestion(name, FUNCTIONS)}')
    function = FUNCTIONS[name]
    names = [known.name for known in function.arguments]
    if key(argument) not in names:
        raise InputError(f'argument must be one of {", ".join(names)} for {name}, not "{argument[:40]}".')
    position = names.index(key(argument))
    sample = function.arguments[position].sample()
    if sample is None:
        given = function.example.args[position] if position < len(function.example.args) else None
        sample = given if isinstance(given, list) else [[given]]
    return matrix(sample)


@worksheet_function(
    _Result(),
    One(ROWS),
    One(COLUMNS),
    returns="A status row (OK, or the message), then the result padded with empty text.",
    example=Example("Is the second column kept?", ([[1, 2]], 3, 3), 2, 0, (2, 2)),
)
def MODEL_BLOCK(result: Grid | InputError, height: int, breadth: int) -> Grid:
    """Another function's result at a fixed size, for array formulas in hosts that cannot spill.

    Write the call as `IFERROR(call, "")`, since Calc passes no error value on to a function.
    The block never holds an error value: test its first cell. A result with too many rows is reported
    there and not cut. Columns past `breadth` are left off, so that added columns break no sheet.
    """
    check_size(height + 1, breadth)
    if not isinstance(result, InputError) and len(result) > height:
        result = InputError(f"the result has {len(result):,} rows, and this sheet has room for {height:,}.")
    rows: Grid = [[f"Bad input: {result}"]] if isinstance(result, InputError) else [["OK"], *result]
    rows += [[]] * (height + 1 - len(rows))
    return matrix((row + [None] * breadth)[:breadth] for row in rows)
