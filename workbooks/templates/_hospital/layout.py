"""Two pieces of layout that only this template needs."""

from collections.abc import Sequence
from typing import Any

from workbooks.kit import Book
from workbooks.kit.charts import Chart, Series
from workbooks.xlsx.areas import Area


class _AnyHorizon(Chart):
    def _axes(self) -> tuple[dict[str, Any], dict[str, Any]]:
        # The horizon is an input, from a day to a year, so the spreadsheet must space the dates itself.
        x_axis, y_axis = super()._axes()
        x_axis = {key: value for key, value in x_axis.items() if not key.startswith("major_unit")}
        return x_axis | {"major_tick_mark": "none"}, y_axis


def chart_by_date(book: Book, title: str, dates: Area, series: Sequence[Series], y_title: str) -> None:
    book._charts.append(_AnyHorizon(title, dates, series, y_title, y_number="[<10]General;#,##0"))


def remarks(book: Book, title: str, formulas: Sequence[str]) -> None:
    """Lines of text under the last table on the sheet Tables, too long for one of its cells."""
    tables = book._tables
    assert tables is not None
    tables.page.put(tables.row, 1, title, "topic")
    for row, formula in enumerate(formulas, tables.row + 1):
        tables.page.formula(row, 1, f'IF(answer_ok,{formula},"")', "plain")
    tables.row += len(formulas) + 2
