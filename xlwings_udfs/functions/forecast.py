"""R from counts, the census forecast and its track record."""

from datetime import date, timedelta
from typing import Any

import numpy as np

from models import forecast, reproduction
from models.arrays import Floats
from models.errors import InputError
from models.forecast import Forecaster, Options, scores
from models.observations import ADMISSIONS, CENSUS, Observations
from models.settings import REQUIRED
from xlwings_udfs.arguments import Column, One, SettingsRange
from xlwings_udfs.cells import Grid
from xlwings_udfs.observations import ObservationsRange
from xlwings_udfs.registry import Example, worksheet_function
from xlwings_udfs.results import Summary, calendar, table

SERIES = CENSUS.but(default=REQUIRED), ADMISSIONS
STEADY = [[date(2027, 1, 4) + timedelta(7 * week), 100] for week in range(10)]
SCHOOL_FLU = [[count] for count in (1, 1, 0, 2, 5, 3, 3, 3, 6, 2)]
OBSERVATIONS = ObservationsRange(SERIES, example=[[day, census, None] for day, census in STEADY])
SCORED_DAYS = One(forecast.DAYS.but(default=14, meaning="How many days ahead each past forecast looks."))
BACKTEST = Summary(
    {
        "forecasts": "Past forecasts scored: one a week from day 35, each from the data up to its day.",
        "relative_error": 'The median\'s summed absolute error over that of "no change". Below 1 is better.',
        "relative_wis": 'The same for the weighted interval score, with "no change" as a single number.',
        "coverage50": "The share of outcomes inside the 50% range, its ends included.",
        "coverage90": "The share of outcomes inside the 90% range, its ends included.",
        "relative_wis_banded": 'The harder test: against "no change" with ranges from past changes.',
        "mean_error": "The median's mean absolute error, in patients.",
    }
)


def _blank_gaps(values: Floats) -> list[Any]:
    return [None if np.isnan(value) else value for value in values.tolist()]


@worksheet_function(
    Column(reproduction.COUNTS, gaps=True),
    One(reproduction.MEAN),
    One(reproduction.SD),
    One(reproduction.WINDOW),
    returns="A table: day, r_mean, r_low, r_high, reliable; a row for each count.",
    example=Example(
        "What was R in the first week of a school's influenza outbreak?",
        (SCHOOL_FLU, 2.6, 1.5),
        1.735798,
        5e-7,
        (9, 2),
    ),
)
def RT_ESTIMATE(counts: Floats, mean: float, sd: float, window: int) -> Grid:
    """The reproduction number over the window that ends on each day, with its 95% interval.

    The first count is day 0. R is blank until a window is full, and where earlier cases are too few.
    `reliable` is FALSE for a window with under 12 cases or with a gap.
    """
    found = reproduction.estimate(counts, mean, sd, window)
    bands = {f"r_{name}": _blank_gaps(getattr(found, name)) for name in ("mean", "low", "high")}
    return table({"day": np.arange(len(counts)), **bands, "reliable": found.reliable})


@worksheet_function(
    OBSERVATIONS,
    One(forecast.DAYS),
    SettingsRange(Options),
    returns=f"A table: day, date, {', '.join(scores.QUANTILES)}; given the setting beds, overflow_chance.",
    example=Example("How many patients in two weeks, after ten weeks at 100?", (STEADY, 14), 100, 0, (16, 5)),
)
def CENSUS_FORECAST(observations: Observations, days: int, settings: Options) -> Grid:
    """Patients in the hospital on each of the next days, with 50% and 90% ranges set by past errors.

    Day 0 is the last census. It needs 21 days of history. `overflow_chance` is the chance of more
    patients than beds on that row's day.
    """
    forecaster = Forecaster(observations, settings)
    columns = calendar(forecaster.end, days) | dict(
        zip(scores.QUANTILES, forecaster.forecast(days).T, strict=True)
    )
    if settings.beds is not None:
        columns["overflow_chance"] = forecaster.chance_over(settings.beds, days)
    return table(columns)


@worksheet_function(
    OBSERVATIONS,
    SCORED_DAYS,
    SettingsRange(Options),
    returns=BACKTEST,
    example=Example("How many 14-day forecasts can ten weekly counts score?", (STEADY,), 3, 0, (2, 2)),
)
def CENSUS_BACKTEST(observations: Observations, days: int, settings: Options) -> Grid:
    """How CENSUS_FORECAST would have fared on your data, had it been run every week.

    The first census is day 0. A ratio is blank where "no change" never missed and the forecast did.
    """
    forecaster = Forecaster(observations, settings)
    record = forecaster.track_record(days)
    if not record:
        needed = forecast.FIRST_ORIGIN + days + 1
        raise InputError(
            f"observations span {forecaster.today + 1} days. This backtest needs {needed} or more."
            if forecaster.today + 1 < needed
            else f"observations have no census {days} days after any weekly forecast. Try days of 7 or 14."
        )
    return BACKTEST(
        forecasts=len(record),
        relative_error=record.relative_error,
        relative_wis=record.relative_wis,
        coverage50=record.held(scores.LOW50, scores.HIGH50) / len(record),
        coverage90=record.held(scores.LOW90, scores.HIGH90) / len(record),
        relative_wis_banded=record.relative_wis_banded,
        mean_error=record.errors.mean(),
    )
