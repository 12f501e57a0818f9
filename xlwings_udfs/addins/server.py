"""The Python end of the Calc add-in: a line of JSON in for each call, and a line out."""

import json
import math
import sys
from datetime import datetime
from typing import Any

from xlwings_udfs import FUNCTIONS, cells
from xlwings_udfs.arguments import One, ScheduleRange
from xlwings_udfs.registry import Function


def _argument(value: Any) -> Any:
    if isinstance(value, list):
        return [_argument(inner) for inner in value]
    # Inside an array, Calc passes an error as a NaN.
    return "#VALUE!" if isinstance(value, float) and math.isnan(value) else value


def _call(function: Function, values: list[Any]) -> Any:
    """Calc passes an argument that is skipped, as in F(,2), as 0. A true 0 looks just the same."""
    given = max((index for index, value in enumerate(values) if value is not None), default=0)
    for index, argument in enumerate(function.arguments[:given]):
        if argument.required or values[index] != 0:
            continue
        if not isinstance(argument, (One, ScheduleRange)) or argument.spec.kind in ("text", "choice"):
            values[index] = None
        elif argument.spec.default != 0:
            return (
                f"{cells.PREFIX}Calc cannot tell a skipped {argument.name} from 0. "
                'Write "" for the default, or "0" in quotes for zero.'
            )
    return function.call(*values)


def answer(request: dict[str, Any]) -> str:
    if request["name"] not in FUNCTIONS:
        return json.dumps(
            f"{cells.PREFIX}This Python has no {request['name']}. Run scratch-models addin install."
        )
    cells.EPOCH.set(datetime(*request["epoch"]) if request.get("epoch") else cells.DAY_ZERO)
    return json.dumps(
        _call(FUNCTIONS[request["name"]], _argument(request["arguments"])), default=cells.to_serial
    )


def main() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # a stray print must not pass for a reply
    for line in sys.stdin:
        print(answer(json.loads(line)), file=replies, flush=True)
