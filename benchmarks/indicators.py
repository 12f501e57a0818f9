"""The wastewater fit, from cells to cells."""

from collections.abc import Iterator
from datetime import date, timedelta

from benchmarks.harness import Row, seconds
from benchmarks.screening import BASELINE, renewal_loop
from models.indicators import Lags, simulate
from xlwings_udfs import FUNCTIONS


def run() -> Iterator[Row]:
    data = simulate(2.2, 0.013, (6e6, 6e10, 1100), Lags(), date(2020, 3, 19), 44)
    rows = [["date", *data.series]] + [
        [data.start + timedelta(day), *(float(values[day]) for values in data.series.values())]
        for day in range(len(data))
    ]
    fit = FUNCTIONS["INDICATOR_FIT"].call
    if isinstance(message := fit(rows), str):
        raise RuntimeError(message)
    yield Row("INDICATOR_FIT, 44 days", seconds(lambda: fit(rows)), BASELINE, seconds(renewal_loop), 60, 0.5)
