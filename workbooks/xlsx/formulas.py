"""Splitting a formula, as a file stores it, into tokens that join back into the same text.

The tokenizers in openpyxl and formualizer leave references unparsed and add-in paths glued to names.
"""

import re
from functools import lru_cache
from typing import NamedTuple

from workbooks.xlsx.areas import LAST_COLUMN, LAST_ROW, Area, column_name, column_number

_CELL = r"\$?[A-Za-z]{1,3}\$?\d{1,7}"
_TOKEN = re.compile(
    rf"""(?P<text>"(?:[^"]|"")*")
    |(?P<mark>[-+*/^&=<>%@,;(){{}}\s])
    |(?P<prefix>(?:'(?:[^']|'')+'|[A-Za-z]:\\[^!(),"]+|\[[^\[\]]+\][\w.]*|\#REF|(?!{_CELL}:)[\w.]+:[\w.]+|[\w.]+)!)?
     (?:(?P<error>\#(?:N/A|[A-Z][A-Z0-9/]*[!?]))
       |(?P<area>{_CELL}(?::{_CELL})?|\$?[A-Za-z]{{1,3}}:\$?[A-Za-z]{{1,3}}|\$?\d+:\$?\d+)(?![\w.(\[!?])
       |(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)
       |(?P<call>[\w\\][\w.]*)\(
       |(?P<table>(?:[\w\\][\w.]*)?\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*\])*\])
       |(?P<name>[\w\\][\w.?]*))
    |(?P<other>.)""",
    re.X | re.S,
)
_CORNER = re.compile(r"(\$?)([A-Za-z]*)(\$?)(\d*)")


class Token(NamedTuple):
    kind: str
    """text, mark, error, area, number, call, table, name or other."""
    body: str
    prefix: str = ""
    """A sheet, workbook or add-in, with its "!"."""

    def __str__(self) -> str:
        return self.prefix + self.body + ("(" if self.kind == "call" else "")

    @property
    def sheet(self) -> str:
        name = self.prefix[:-1]
        return name[1:-1].replace("''", "'") if name.startswith("'") else name

    @property
    def external(self) -> bool:
        return any(sign in self.prefix for sign in "[\\/") and not self.prefix.startswith("[0]")

    @property
    def function(self) -> str:
        """A call's name, less the prefixes that files add."""
        return re.sub(r"^(_XLFN\.|_XLWS\.|_XLUDF\.|_XLL\.)+", "", self.body.upper())


@lru_cache(maxsize=4096)
def tokens(formula: str) -> tuple[Token, ...]:
    found = []
    for match in _TOKEN.finditer(formula):
        kind = match.lastgroup or ""
        token = Token(kind, match[kind], match["prefix"] or "")
        if kind == "area" and any(column > LAST_COLUMN for _, column, _, _ in corners(token.body)):
            token = token._replace(kind="name")
        found.append(token)
    return tuple(found)


def join(found: list[Token] | tuple[Token, ...]) -> str:
    return "".join(map(str, found))


@lru_cache(maxsize=65536)
def corners(body: str) -> tuple[tuple[bool, int, bool, int], ...]:
    """For each corner of a reference: is its column fixed, the column, is its row fixed, the row (0: all)."""
    found = []
    for corner in body.split(":"):
        match = _CORNER.fullmatch(corner)
        assert match
        first, letters, second, digits = match.groups()
        column = column_number(letters) if letters else 0
        found.append((bool(first and letters), column, bool(second if letters else first), int(digits or 0)))
    return tuple(found)


def _moved(fixed: bool, index: int, step: int, last: int) -> int:
    return index if fixed or not index else (index + step - 1) % last + 1


def area_of(body: str, sheet: str, down: int = 0, across: int = 0) -> Area:
    """The cells that a reference means, after its relative parts move."""
    found = corners(body)
    rows = [_moved(fixed, row, down, LAST_ROW) for _, _, fixed, row in found]
    columns = [_moved(fixed, column, across, LAST_COLUMN) for fixed, column, _, _ in found]
    return Area(sheet, min(rows) or 1, min(columns) or 1, max(rows) or LAST_ROW, max(columns) or LAST_COLUMN)


@lru_cache(maxsize=4096)
def _open_rows(formula: str, across: int) -> tuple[str, tuple[int, ...]]:
    """The formula moved across, with a field for each row that can move, and those rows."""
    rows = []

    def corner(column_fixed: bool, column: int, row_fixed: bool, row: int) -> str:
        letters = column_name(_moved(column_fixed, column, across, LAST_COLUMN)) if column else ""
        if row and not row_fixed:
            rows.append(row)
        return "$" * column_fixed + letters + (f"${row}" if row_fixed else "%d" * bool(row))

    pieces = [
        token.prefix.replace("%", "%%") + ":".join(corner(*each) for each in corners(token.body))
        if token.kind == "area"
        else str(token).replace("%", "%%")
        for token in tokens(formula)
    ]
    return "".join(pieces), tuple(rows)


def moved(formula: str, down: int, across: int = 0) -> str:
    """The formula as it reads when copied to another cell."""
    fields, rows = _open_rows(formula, across)
    return fields % tuple([(row + down - 1) % LAST_ROW + 1 for row in rows])


def text(words: str) -> str:
    """Words as a formula's text, in pieces where they pass Excel's 255 characters."""
    pieces = [words[start : start + 200] for start in range(0, len(words), 200)] or [""]
    return "&".join('"' + piece.replace('"', '""') + '"' for piece in pieces)
