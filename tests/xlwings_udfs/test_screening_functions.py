import numpy as np
import pytest

from tests.support import columns, refusal, summary
from xlwings_udfs import (
    MODEL_INPUTS,
    SCREENING_INTERVAL,
    SCREENING_MAX_R0,
    SCREENING_PROJECT,
    SCREENING_R,
    SCREENING_SUMMARY,
)

STEP = [["Curve", "STEP"], ["specificity", "99.8%"]]


def test_the_summary():
    found = summary(SCREENING_SUMMARY(2.25, "7", STEP))
    assert list(found)[:5] == ["infections", "mean_isolated", "peak_isolated", "positives_per_day", "tests"]
    assert list(found.values())[:3] == pytest.approx([469, 94.3, 157.6], rel=0.005)
    assert found["peak_true"] + found["peak_false"] == pytest.approx(found["peak_isolated"])


def test_the_table_agrees_with_the_summary():
    table, totals = columns(SCREENING_PROJECT(1.6, 7)), summary(SCREENING_SUMMARY(1.6, 7))
    assert list(table)[:6] == [
        "day",
        "infections",
        "cumulative",
        "true_positives",
        "false_positives",
        "isolated",
    ]
    assert table["day"] == list(range(81))
    assert (table["cumulative"][0], table["cumulative"][-1]) == (0, totals["infections"])
    assert max(table["isolated"]) == totals["peak_isolated"]
    positives = np.add(table["true_positives"], table["false_positives"])
    assert table["isolated"][40] == pytest.approx(positives[26:40].sum())


def test_scalar_functions_take_ranges():
    grid = SCREENING_R([[2.25, 4.8]], [["interval"], [7], [3], [None]], STEP)
    assert (len(grid), grid[0][0], grid[1][1]) == pytest.approx((2, 0.974, 0.947), abs=0.001)
    assert SCREENING_MAX_R0([[7, 3]]) == [pytest.approx([1.62, 2.31], abs=0.01)]
    assert np.ravel(SCREENING_INTERVAL([[2.29], [4.77]], STEP)) == pytest.approx([7, 3], rel=0.005)


def test_the_listed_settings_are_the_defaults():
    assert SCREENING_SUMMARY(1.6, 7, MODEL_INPUTS("SCREENING_SUMMARY")) == SCREENING_SUMMARY(1.6, 7)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SCREENING_R(2, 0), "interval must be between 0.25 and 3,650"),
        (lambda: SCREENING_R(None, 7), "r0 is blank"),
        (lambda: SCREENING_R("#N/A", 7), "r0 holds the error #N/A"),
        (lambda: SCREENING_R(2, 7, [["specificity", 99.8]]), "Did you mean 99.8%?"),
        (lambda: SCREENING_MAX_R0(7, [["term", 90]]), "Did you mean term_days?"),
        (lambda: SCREENING_MAX_R0([[1 + row / 100] for row in range(300)]), "the limit here is 250"),
        (lambda: SCREENING_SUMMARY([[1, 2]], 7), "r0 must be one cell"),
        (lambda: SCREENING_INTERVAL(30), "cannot be kept"),
    ],
)
def test_bad_input(call, message):
    assert message in refusal(call())
