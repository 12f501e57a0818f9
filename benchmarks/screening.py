"""Campus screening, from cells to cells."""

from collections.abc import Iterator

import numpy as np

from benchmarks.harness import Row, seconds
from xlwings_udfs import FUNCTIONS

BASELINE = "a bare renewal loop of 10,000 steps"


def renewal_loop() -> None:
    """The least that any model by age of infection must do."""
    history, weights = np.ones(10_030), np.full(30, 1 / 30)
    for day in range(10_000):
        history[day + 30] = weights.dot(history[day : day + 30])


def run() -> Iterator[Row]:
    baseline = seconds(renewal_loop)
    summary, largest_r0 = FUNCTIONS["SCREENING_SUMMARY"].call, FUNCTIONS["SCREENING_MAX_R0"].call
    yield Row("SCREENING_SUMMARY, 80 days", seconds(lambda: summary(1.6, 7)), BASELINE, baseline, 2.5, 0.02)
    yield Row("SCREENING_MAX_R0, 80 days", seconds(lambda: largest_r0(7)), BASELINE, baseline, 12, 0.1)
