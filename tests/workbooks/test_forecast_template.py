"""The forecast workbook against the functions."""

from datetime import date, timedelta

import pytest

from tests.office import serial
from tests.support import columns, shared_file, summary
from tests.workbooks.trials import dead_inputs, traces_of_2020
from workbooks.cli import run
from workbooks.xlsx.document import Document
from xlwings_udfs import CENSUS_BACKTEST, CENSUS_FORECAST

START = date(2027, 1, 4)


@pytest.fixture
def new(tmp_path, capsys):
    """Run `new forecast --data`, on a file or on rows of census and admissions. Gives its path and print."""

    def new(data, *options, step=1):
        if isinstance(data, list):
            lines = [f"{START + timedelta(step * day)},{row}\n" for day, row in enumerate(data)]
            data = tmp_path / "counts.csv"
            data.write_text("date,census,cumulative admissions\n" + "".join(lines))
        path = tmp_path / "forecast.xlsx"
        failed = run(["new", "forecast", "-o", str(path), "--force", "--data", str(data), *options])
        printed = "".join(capsys.readouterr())
        assert failed or "#" not in printed
        return None if failed else path, printed

    return new


def test_connecticut_gets_the_functions_answers_in_words(new):
    data = shared_file("data/ct_hospital_to_2021.csv")
    path, printed = new(data, "--set", "beds=90", "--set", "place==1+1")
    rows = [line.replace('"', "").split(",") for line in data.read_text().split()]
    forecast = columns(CENSUS_FORECAST(rows, 14, [["beds", 90]]))
    backtest = summary(CENSUS_BACKTEST(rows))
    book = Document.open(path)
    for name in ("median", "low90", "high90", "overflow_chance"):
        assert book.values(f"out_{name}") == pytest.approx([forecast[name][-1]])
    for name in ("forecasts", "coverage50", "coverage90", "relative_error"):
        assert book.values(f"out_{name}") == pytest.approx([backtest[name]])
    assert book.values("out_date") == [serial(date(2021, 6, 9))]
    assert f"In 57 past forecasts the 90% range held {57 * backtest['coverage90']:.0f} times." in printed
    assert "=1+1. On June 9, 2021" in printed and "already too few" in printed
    assert 'census: the column "cur_hosp"' in printed and "imulated" not in printed


def test_a_small_town_in_its_fourth_week(new):
    _, printed = new([f"{day % 3}," for day in range(24)])
    for words in (
        "On February 10, 2027",
        "no track record yet",
        "too few patients",
        'Fill in "Beds available"',
    ):
        assert words in printed


def test_weekly_rows_with_running_totals(new):
    _, printed = new([f"{100 + 5 * week},{100 * week}" for week in range(12)], "--set", "beds=900", step=7)
    assert "In 5 past forecasts" in printed and "judging by the census" in printed and "under 1%" in printed


def test_admissions_that_cannot_belong_are_left_out_aloud(new):
    _, printed = new([f"50,{400 * day}" for day in range(40)])
    assert "admissions were left out" in printed and "judging by the census" in printed


def test_too_few_days_write_no_workbook(new):
    path, printed = new(["5,"] * 20)
    assert path is None and "at least 21 days" in printed


def test_a_recipient_can_change_the_beds_but_gets_no_stale_forecast(built, office, tmp_path):
    shared = tmp_path / "shared.xlsx"
    assert not run(["share", str(built("forecast")), "-o", str(shared)])
    with office.open(shared) as book:
        rows = book.rows("data_observed")
        assert book["answer"][0].startswith("Simulated sample.")
        for beds in (0, 300, 450, 1_000_000):
            book.set(beds=beds)
            expected = columns(CENSUS_FORECAST(rows, 14, [["beds", beds]]))["overflow_chance"][-1]
            assert book["out_overflow_chance"] == pytest.approx([expected], abs=1e-9)
        book.set(beds=None)
        assert book["out_overflow_chance"] == ["no beds given"] and not book.errors()
        book.put("data_observed", [[START, 5, 1]], top=1)
        assert book["out_check"] != ["OK"] and book["out_median"] == ["–"] and not book.errors()


def test_counts_pasted_into_a_shared_copy_are_forecast_by_recalc(built, office, tmp_path):
    shared, fresh = tmp_path / "shared.xlsx", tmp_path / "fresh.xlsx"
    assert not run(["share", str(built("forecast")), "-o", str(shared)])
    rows = [[START + timedelta(day), 20 + day // 2, None] for day in reversed(range(60)) if day % 7 != 5]
    with office.open(shared) as book:
        book.fill_table("observed", rows)
        returned = book.save(tmp_path / "returned.xlsx")
    assert not run(["recalc", str(returned), "-o", str(fresh)])
    book = Document.open(fresh)
    assert book.values("out_median") == [columns(CENSUS_FORECAST(rows, 14))["median"][-1]]
    assert book.values("answer")[0].startswith("On March 18, 2027")


def test_no_input_is_dead_and_a_town_leaves_no_trace_of_2020(every_input, calc, built):
    with calc.open(built("forecast")) as book:
        book.fill_table("observed", [[START + timedelta(day), 20 + day, 4 + day // 6] for day in range(60)])
        assert traces_of_2020(book, built("forecast")) == []
        if every_input:
            assert dead_inputs(book, built("forecast")) == []
