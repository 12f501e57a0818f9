"""The Excel add-in: xlwings' own add-in file, with its VBA cut down to the connection and ours added."""

import io
import re
import sys
import tempfile
import zipfile
from importlib import metadata
from pathlib import Path

from pyopenvba import ExcelFile

from xlwings_udfs import FUNCTIONS
from xlwings_udfs.addins import vba

FILE_NAME = "scratch-models.xlam"
# Any cell can call an add-in's functions, so RunPython and all the rest must not be in it.
KEPT = "XLPyLoadDLL", "XLPy", "ParentFolder"
_PROCEDURE = r"^(?:Public |Private )?(?:Function|Sub) "


def xlwings_file(name: str) -> Path:
    """Found without importing xlwings, which is slow and on macOS needs more packages."""
    return Path(str(metadata.distribution("xlwings").locate_file(f"xlwings/{name}")))


def interpreter() -> str:
    """This Python; on Windows the twin that opens no console."""
    quiet = Path(sys.executable).with_name("pythonw.exe")
    return str(quiet) if quiet.exists() else sys.executable


def _connection() -> str:
    """The license, the DLL declarations and the procedures that start Python."""
    source = xlwings_file("xlwings_custom_addin.bas").read_text(encoding="cp1252")
    head = re.split(_PROCEDURE, source, maxsplit=1, flags=re.M)[0]
    head = re.sub(r"^Attribute VB_Name.*\n", "Option Private Module\n", head, count=1)
    head = re.sub(r"^( *)(Declare )", r"\1Private \2", head, flags=re.M)
    found = [
        re.search(rf"{_PROCEDURE}{name}\(.*?^End (?:Function|Sub)$", source, re.M | re.S) for name in KEPT
    ]
    if not all(found):
        raise ValueError("This version of xlwings has VBA that we do not know.")
    return head + "\n\n".join(match[0] for match in found if match) + "\n"


def modules(python: str) -> dict[str, str]:
    return {
        "xlwings": _connection() + vba.binding(python),
        "ScratchFunctions": vba.wrappers(FUNCTIONS.values()),
        "ScratchHelp": vba.help_module(FUNCTIONS.values()),
    }


def _windows_lines(source: str) -> str:
    return source.replace("\r\n", "\n").replace("\n", "\r\n")


def _without_local_path(content: bytes) -> bytes:
    """xlwings' file records the folder in which it was made."""
    buffer = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as old,
        zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            part = old.read(name)
            if name == "xl/workbook.xml":
                part = re.sub(
                    rb"<mc:AlternateContent.*?</mc:AlternateContent>|<definedNames ?/>", b"", part, flags=re.S
                )
            new.writestr(name, part)
    return buffer.getvalue()


def build(python: str) -> bytes:
    """The add-in, bound to the interpreter `python`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, FILE_NAME)
        with ExcelFile(xlwings_file("quickstart_addin.xlam")) as book:
            project = book.vba_project()
            for name in ("Module1", "Dictionary"):
                project.delete_module(name)
            book.set_module("ThisWorkbook", _windows_lines(book.get_module("ThisWorkbook") + vba.ON_OPEN))
            for name, source in modules(python).items():
                named = _windows_lines(f'Attribute VB_Name = "{name}"\n{source}')
                if name in book.module_names():
                    book.set_module(name, named)
                else:
                    project.add_module(name, named)
            book.save(path)
        return _without_local_path(path.read_bytes())


def is_current(path: Path, python: str) -> bool:
    """Is the add-in at `path` the one that this Python, with these functions and this xlwings, would build?"""
    with ExcelFile(path) as book:
        stored = book.vba_modules()
    return all(
        _windows_lines(source).strip() in stored.get(name, "") for name, source in modules(python).items()
    )
