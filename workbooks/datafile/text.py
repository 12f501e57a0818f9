"""Separated text: its encoding, its separator and its cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

from models.errors import InputError
from models.limits import MAX_INPUT_ROWS
from xlwings_udfs import cells
from xlwings_udfs.cells import Grid
from xlwings_udfs.observations import dates, layout, numbers
from xlwings_udfs.observations.reading import Reading, quoted

SEPARATORS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", " ": "spaces"}
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)
_LEGACY = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
"""Bytes that are not UTF-8, as Windows' western code page reads them. A pasted-together file has both."""


def _encoding(content: bytes) -> str:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    even, odd = content[:2000:2].count(0), content[1:2000:2].count(0)
    if 4 * max(even, odd) > len(content[:2000]):
        return "UTF-16LE" if odd > even else "UTF-16BE"
    return "UTF-8"


def _decoded(content: bytes, reading: Reading) -> tuple[str, str]:
    encoding = reading.options.get("encoding") or _encoding(content)
    try:
        return content.decode(encoding), encoding
    except (LookupError, ValueError):
        if "encoding" in reading.options or encoding != "UTF-8":
            raise InputError(
                f"the text is not in the encoding {quoted(encoding)}. Save it as CSV UTF-8."
            ) from None
    # Digits are the same in every legacy code page, so a wrong choice can spoil only a name.
    reading.notes.append("If accented names look wrong, add --column encoding=NAME, such as cp1250.")
    return content.decode(errors="surrogateescape").translate(_LEGACY), "Windows-1252"


def _split(text: str, separator: str) -> Iterator[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    line = 1
    for row in reader:
        # One stray quotation mark would swallow the rows after it.
        if reader.line_num - line > 1 and any(
            dates.meanings(part.strip(), serials=False)
            for cell in row
            for inner in cell.splitlines()[1:]
            if separator in inner
            for part in inner.split(separator)
        ):
            raise csv.Error(f"line {line} opens a quotation that takes in the rows below")
        line = reader.line_num + 1
        yield [cell[2:-1] if re.fullmatch(r'="[^"]*"', cell) else cell for cell in row]


def _merit(text: str, separator: str) -> tuple[bool, float]:
    """Whether a separator gives a table, and how many of its rows begin to make sense."""
    rows = []
    try:
        for row in islice(_split(text, separator), layout.SEARCHED_ROWS):
            rows.append([cell.strip() or None for cell in row])
    except csv.Error:
        pass
    if len(rows) == 1:
        return False, len(rows[0]) * (separator != " ")
    data = [row for row in rows if len(row) > 1 and any(map(layout.is_data, row))]
    dated = sum(any(dates.meanings(cell, serials=False) for cell in row) for row in data)
    clashes = sum(any(other in (cell or "") for cell in row for other in "\t;|") for row in data)
    return layout.header_row(rows) is not None and bool(data), len(data) + dated - clashes / 2


def _refuse_split_numbers(rows: Grid) -> None:
    """An unquoted 1,234 reads as two cells, and shifts the rest of its row."""
    at = layout.header_row([[cell.strip() or None for cell in row] for row in rows[: layout.SEARCHED_ROWS]])
    if at is None:
        return
    width = len(rows[at])
    for number, row in enumerate(rows[at:], at + 1):
        longer = len(row) > width == len(rows[at + 1])
        if any(numbers.meanings(cell.strip()) for cell in row[width:]) or (
            longer and re.search(r"(^|,)\d{1,3},\d{3}(,|\.|$)", ",".join(row)) and not row[-1].strip()
        ):
            raise InputError(
                f"row {number} has {len(row)} cells under {width} headings. Put quotation marks around "
                "numbers that hold a comma, or add the missing heading."
            )


def read(content: bytes, reading: Reading) -> Grid:
    text, encoding = _decoded(content, reading)
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file or an .xlsx workbook. Save the table as CSV.")
    if text.lstrip().startswith(("<?xml", "<!", "<html", "<table", "{", "[{")):
        raise InputError("this is HTML, XML or JSON. Save the table as CSV or .xlsx.")
    if declared := re.match(r'"?sep=(.)"?[^\w\r\n]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = max(SEPARATORS, key=lambda separator: _merit(text[:200_000], separator))
    try:
        rows = list(islice(_split(text, separator), 2 * MAX_INPUT_ROWS))
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"the rows cannot be told apart: {error}. Look for a stray quotation mark."
        ) from None
    if len(rows) == 2 * MAX_INPUT_ROWS:
        raise cells.too_many_rows("the file", text.count("\n") or text.count("\r"))
    _refuse_split_numbers(rows)
    reading.separator = separator
    reading.notes.insert(
        0, f"Read {encoding} text, separated by {SEPARATORS.get(separator, quoted(separator))}."
    )
    return rows
