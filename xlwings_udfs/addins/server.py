"""The Python end of the Calc add-in: a line of JSON in for each call, and a line out."""

import json
import math
import sys
from datetime import datetime
from typing import Any

from xlwings_udfs import FUNCTIONS, cells


def _argument(value: Any) -> Any:
    if isinstance(value, list):
        return [_argument(inner) for inner in value]
    # Inside an array, Calc passes an error as a NaN.
    return "#VALUE!" if isinstance(value, float) and math.isnan(value) else value


def answer(request: dict[str, Any]) -> str:
    if request["name"] not in FUNCTIONS:
        return json.dumps(
            f"{cells.PREFIX}This Python has no {request['name']}. Run scratch-models addin install."
        )
    cells.EPOCH.set(datetime(*request["epoch"]) if request.get("epoch") else cells.DAY_ZERO)
    return json.dumps(
        FUNCTIONS[request["name"]].call(*_argument(request["arguments"])), default=cells.to_serial
    )


def main() -> None:
    replies, sys.stdout = sys.stdout, sys.stderr  # a stray print must not pass for a reply
    for line in sys.stdin:
        print(answer(json.loads(line)), file=replies, flush=True)
