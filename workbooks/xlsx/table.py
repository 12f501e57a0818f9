"""Excel's tables, and references such as Wards[[#This Row],[beds]]."""

import re
from dataclasses import dataclass

from workbooks.xlsx.areas import Area


@dataclass(frozen=True)
class Table:
    name: str
    area: Area
    headers: list[str]
    header_row: bool
    totals_row: bool

    def select(self, reference: str, row: int) -> Area | None:
        """The cells that the bracketed part of a reference means, for a formula in `row`."""
        items = [
            re.sub("'(.)", r"\1", item).strip().casefold()
            for item in re.findall(r"\[((?:'.|[^\[\]'])+)\]", reference)
        ]
        whole = self.area
        first, last = whole.top + self.header_row, whole.bottom - self.totals_row
        parts = {
            "#all": [whole.top, whole.bottom],
            "#data": [first, last],
            "#headers": [whole.top] * self.header_row,
            "#totals": [whole.bottom] * self.totals_row,
            "#this row": [row] * (first <= row <= last),
        }
        wanted = [item for item in items if item in parts] + ["#this row"] * reference.startswith("[@")
        rows = [number for item in wanted or ["#data"] for number in parts[item]]
        headers = [header.strip().casefold() for header in self.headers]
        names = [
            item if item in headers else item.removeprefix("@") for item in items if item not in (*parts, "@")
        ]
        if not rows or not set(names) <= set(headers):
            return None
        columns = [whole.left + headers.index(name) for name in names] or [whole.left, whole.right]
        return Area(whole.sheet, min(rows), min(columns), max(rows), max(columns))
