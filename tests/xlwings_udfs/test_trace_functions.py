from datetime import datetime

import pytest

from tests.support import columns, refusal
from xlwings_udfs import FUNCTIONS, MODEL_INPUTS, TRACE_PROJECT, TRACE_TESTS_NEEDED, TRACE_TRADEOFF

TESTS = [
    ["from", "value", "ramp_days"],
    ["2020-05-01", "20,000", 31],
    [0, 400, 7],
    [datetime(2020, 3, 9), 7000, 11],
    [43910.0, 13000, 42],
    [None, None, None],
]
PAUSE = [["2020-03-22", 2 / 3]]
NEW_YORK = "2020-06-01", TESTS, PAUSE


@pytest.mark.parametrize("name", ["TRACE_PROJECT", "TRACE_TRADEOFF", "TRACE_TESTS_NEEDED"])
def test_examples(name):
    example = FUNCTIONS[name].example
    result = FUNCTIONS[name].call(*example.args)
    if example.at:
        result = result[example.at[0] - 1][example.at[1] - 1]
    assert result == pytest.approx(example.expected, abs=example.tolerance)


def test_the_projection_has_the_promised_columns_and_days():
    table = TRACE_PROJECT(None, [*TESTS, ["2020-06-01", 1e5, None]], [*PAUSE, [91, 1 / 3]])
    promised = "day date infections positives contacts_traced isolated admissions census deaths"
    assert table[0][:9] == promised.split()
    assert FUNCTIONS["TRACE_PROJECT"].returns == f"A table: {', '.join(table[0])}."
    found = columns(table)
    assert found["date"][-1] == datetime(2020, 9, 30)
    assert found["deaths"][-1] == pytest.approx(26_104, abs=1)
    assert found["deaths"][-1] == pytest.approx(sum(found["daily_deaths"][:-1]))
    assert (found["isolated"][0], found["infected"][0], found["census"][0]) == (28_000, 10_000, 0)


def test_a_longer_horizon_changes_no_earlier_row():
    assert TRACE_PROJECT(400, TESTS, PAUSE)[:52] == TRACE_PROJECT(50, TESTS, PAUSE)
    assert len(TRACE_PROJECT(0)) == 2


def test_omitted_schedules_mean_no_measures():
    assert TRACE_PROJECT() == TRACE_PROJECT(212, 0, 0)
    assert not any(columns(TRACE_PROJECT())["positives"])


def test_pasted_settings_still_scale_with_the_population():
    pasted = MODEL_INPUTS("TRACE_PROJECT")
    assert TRACE_PROJECT(30, 10, 0, pasted) == TRACE_PROJECT(30, 10, 0)
    town = [[name, 5_000 if name == "population" else value] for name, value, *_ in pasted]
    assert columns(TRACE_PROJECT(30, 10, 0, town))["infected"][0] == pytest.approx(5.847, abs=1e-3)


def test_the_tradeoff_has_a_row_for_each_relaxation_however_the_ranges_lie():
    grid = TRACE_TRADEOFF([["tests"], [20_000], ["100,000"], [None]], [["100%", 0.5, 0]], *NEW_YORK)
    expected = [[237_224, 103_353], [28_649, 26_104], [22_822, 22_778]]
    assert grid == [pytest.approx(row, abs=0.51) for row in expected]
    assert TRACE_TRADEOFF(20_000, 0, *NEW_YORK) == [[grid[2][0]]]


def test_later_distancing_is_relaxed_too():
    relaxed = columns(TRACE_PROJECT(212, 500, [[0, 0.6], [50, 0.3], [100, 0.45]]))["deaths"][-1]
    assert TRACE_TRADEOFF(500, 0.5, 50, 500, [[0, 0.6], [100, 0.9]]) == [[pytest.approx(relaxed)]]


def test_tests_needed_takes_ranges():
    grid = TRACE_TESTS_NEEDED([[32_446, 300_000]], [[0.75], [0.25]], *NEW_YORK)
    assert grid == [[pytest.approx(250_000, abs=10), 0], [0, 0]]
    assert TRACE_TESTS_NEEDED(32_446, "75%", *NEW_YORK) == grid[0][0]


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (TRACE_PROJECT, (3651,), "days must be"),
        (TRACE_PROJECT, (10, -1), "tests must be"),
        (TRACE_PROJECT, (10, 0, 67), "Did you mean 67%?"),
        (TRACE_PROJECT, (10, [[0, 5], [0, 6]]), "tests has two rows"),
        (TRACE_PROJECT, (10, 0, 0, [["incubation days", 0.5]]), "incubation_days must be between 1"),
        (TRACE_PROJECT, (10, 0, 0, [["home_death_share", 0.9]]), "add up to 100% or less, not 110%"),
        (TRACE_TRADEOFF, (1000, 50, *NEW_YORK), "relaxations must be between 0% and 100%"),
        (TRACE_TRADEOFF, (1000, 0.5, "2027-06-01", TESTS, PAUSE), "change_day must be within the 212 days"),
        (TRACE_TRADEOFF, (1000, 0.5, 91, None, PAUSE), "tests is blank"),
        (TRACE_TRADEOFF, ([1] * 1001, [0] * 1000, *NEW_YORK), "the limit is 1,000,000"),
        (TRACE_TRADEOFF, ([1] * 1000, [0] * 1000, *NEW_YORK), "1,000,000 plans"),
        (TRACE_TESTS_NEEDED, (None, 1, *NEW_YORK), "max_deaths is blank"),
        (TRACE_TESTS_NEEDED, ("#N/A", 1, *NEW_YORK), "max_deaths holds the error #N/A"),
        (TRACE_TESTS_NEEDED, (100, 1, *NEW_YORK), "max_deaths 100 is out of reach"),
        (TRACE_TESTS_NEEDED, ([1e6] * 500, 1, *NEW_YORK), "too many answers"),
    ],
)
def test_bad_input_is_named(function, args, words):
    assert words in refusal(function(*args))


@pytest.mark.parametrize("change", [-3650, 0, 1e-300, 29.999999, 30])
@pytest.mark.parametrize("ramp", [0, 1e-300, 3650])
@pytest.mark.parametrize("population", [1, 1e10])
def test_extreme_changes_give_numbers(change, ramp, population):
    rest = change, 1e15, 1, 30, [["population", population], ["r0", 100]], ramp
    assert all(0 <= deaths <= population for deaths in TRACE_TRADEOFF([0, 1e15], 1, *rest)[0])
    assert TRACE_TESTS_NEEDED(1e10, 1, *rest) == 0
