"""The Calc add-in: Basic wrappers, which bind by plain name in an .xlsx, and the files that they call."""

import json
import sys
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import escape

from xlwings_udfs import FUNCTIONS
from xlwings_udfs.registry import Function

MODULE = "ScratchModels"
MODULE_FILE = f"basic/Standard/{MODULE}.xba"
BRIDGE_FILE, SETTINGS_FILE = "scratch-models/bridge.py", "scratch-models/bridge.json"
TIMEOUT_SECONDS = 180
HOME = Path(__file__).resolve().parents[2]


def _wrapper(function: Function) -> str:
    # Basic reserves other words than VBA does, so the names carry a suffix.
    names = [f"{argument.name}_in" for argument in function.arguments]
    lines = [
        f"\n' {function.help}",
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})",
    ]
    # An empty array is an error value. Should Basic ever stop halfway, the cell must not show 0.
    lines.append(f"    {function.name} = Array()")
    lines.append(f"    Dim given({len(names) - 1}) As Variant")
    lines += [
        f"    If Not IsMissing({name}) Then given({index}) = {name}" for index, name in enumerate(names)
    ]
    return "\n".join(
        [*lines, f'    {function.name} = ScratchAsk("{function.name}", given)', "End Function", ""]
    )


def basic(functions: Iterable[Function]) -> str:
    support = Path(__file__).with_name("calc_support.bas").read_text(encoding="utf-8")
    address = Path(sys.executable).as_uri()
    python = f'\nPrivate Function ScratchPython() As String\n    ScratchPython = "{address}"\nEnd Function\n'
    return support + python + "".join(map(_wrapper, functions))


def server_command() -> list[str]:
    """-P keeps the current folder, and so a workbook's, off the path."""
    start = f"import sys; sys.path.append({str(HOME)!a}); from xlwings_udfs.addins.server import main; main()"
    return [sys.executable, "-E", "-P", "-c", start]


def files() -> dict[str, bytes]:
    """The add-in's files, by their place in a profile's user folder."""
    module = (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<script:module xmlns:script="http://openoffice.org/2000/script" script:name="{MODULE}" '
        f'script:language="StarBasic">{escape(basic(FUNCTIONS.values()))}</script:module>\n'
    )
    settings = {"command": server_command(), "timeout_seconds": TIMEOUT_SECONDS}
    return {
        BRIDGE_FILE: Path(__file__).with_name("calc_bridge.py").read_bytes(),
        SETTINGS_FILE: json.dumps(settings).encode(),
        MODULE_FILE: module.encode(),
    }
