"""A probabilistic forecast of the hospital census, and its track record."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from models import reproduction
from models.arrays import Floats
from models.errors import InputError
from models.forecast.outlook import LONGEST, Outlook, look_ahead
from models.forecast.scores import SHARES, TrackRecord, banded_no_change
from models.limits import MAX_BEDS
from models.observations import ADMISSIONS, CENSUS, Observations
from models.settings import Setting, Settings, setting

FEWEST_DAYS, FEWEST_COUNTS = 21, 4
FIRST_ORIGIN, BETWEEN_ORIGINS = 35, 7
DAYS = Setting(
    "days",
    "Days ahead",
    LONGEST,
    kind="whole",
    unit="days",
    low=1,
    high=LONGEST,
    meaning="How many days past the last census to forecast.",
)


@dataclass(frozen=True)
class Options(Settings):
    beds: float | None = setting(
        None,
        "Beds available",
        unit="beds",
        high=MAX_BEDS,
        meaning="Beds for these patients. Given this, the forecast adds the chance of needing more.",
        source="Local records",
    )
    use_admissions: str = setting(
        "yes",
        "Use admissions",
        choices=("yes", "no"),
        meaning="Choose no if admissions are reported late, since the last days would look like a decline.",
        source="Local reporting practice",
    )
    generation_mean: float = setting(
        7.5,
        "Days between infections",
        unit="days",
        low=1,
        above=True,
        high=60,
        meaning="Mean days from one case to a case it causes. It changes R, never the forecast.",
        source="Kaplan 2020, section 3, for COVID-19",
    )
    generation_sd: float = setting(
        3.4,
        "Spread of those days",
        unit="days",
        low=0.1,
        high=60,
        meaning="The standard deviation of the days between infections.",
        source="Kaplan 2020, section 3, for COVID-19",
    )


@dataclass(frozen=True)
class CurrentR:
    """R with its 95% interval, and the series that it comes from."""

    mean: float
    low: float
    high: float
    source: str


class Forecaster:
    """The observations from the first census to the last, and what they foretold on each day."""

    def __init__(self, observations: Observations, options: Options | None = None) -> None:
        self.options = options or Options()
        counted = np.flatnonzero(~np.isnan(observations[CENSUS.name]))
        days = int(counted[-1] - counted[0] + 1) if len(counted) else 0
        if days < FEWEST_DAYS or len(counted) < FEWEST_COUNTS:
            raise InputError(
                f"observations have a census on {len(counted)} of {days} days. A forecast needs more data: "
                f"at least {FEWEST_DAYS} days from first to last, with a census on {FEWEST_COUNTS} or more."
            )
        span = slice(counted[0], counted[-1] + 1)
        self.start = observations.start + timedelta(int(counted[0]))
        self.census = observations[CENSUS.name][span]
        self.admissions = np.full(days, np.nan)
        if self.options.use_admissions == "yes" and ADMISSIONS.name in observations.series:
            self.admissions = observations[ADMISSIONS.name][span]
        self.today = days - 1
        self.outlook: Outlook = look_ahead(self.census, self.admissions)

    @property
    def end(self) -> date:
        return self.start + timedelta(self.today)

    def forecast(self, days: int = LONGEST) -> Floats:
        """Rows for days 0…days, and a column for each of SHARES."""
        return self.outlook.quantiles(self.today, SHARES)[: DAYS.check(days) + 1]

    def chance_over(self, beds: float, days: int = LONGEST) -> Floats:
        return self.outlook.chance_over(self.today, beds)[: DAYS.check(days) + 1]

    def track_record(self, days: int) -> TrackRecord:
        """Weekly past forecasts beside their outcomes. One due in a gap is made at the census before it."""
        days = DAYS.check(days)
        known = ~np.isnan(self.census)
        origins = []
        for planned in range(FIRST_ORIGIN, self.today + 1, BETWEEN_ORIGINS):
            counted = np.flatnonzero(known[: planned + 1])
            day = int(counted[-1])
            enough = len(counted) >= FEWEST_COUNTS and day > planned - BETWEEN_ORIGINS
            if enough and day + days <= self.today and known[day + days]:
                origins.append(day)
        made = np.array(origins, dtype=int)
        shape = len(made), len(SHARES)
        return TrackRecord(
            made,
            np.reshape([self.outlook.quantiles(day, SHARES)[days] for day in origins], shape),
            np.reshape([banded_no_change(self.census[: day + 1], days) for day in origins], shape),
            self.census[made],
            self.census[made + days],
        )

    def current_r(self) -> CurrentR | None:
        """From the last week's admissions, or else from the census's growth. None with few patients."""
        mean, sd = self.options.generation_mean, self.options.generation_sd
        window = reproduction.WINDOW.default
        if self.outlook.uses_admissions and np.isfinite(self.admissions[-2 * window :]).all():
            since = int(np.isfinite(self.admissions).argmax())
            estimate = reproduction.windows(self.admissions[since:], mean, sd, window)
            if estimate.reliable[-1] and len(estimate.mean) > mean + 2 * sd + window:
                return CurrentR(estimate.mean[-1], estimate.low[-1], estimate.high[-1], ADMISSIONS.name)
        if self.census[-1] < reproduction.FEWEST_CASES:
            return None
        trend = self.outlook.trend
        rates = trend.growth[-1] + np.array([0, -1.96, 1.96]) * np.sqrt(trend.growth_variance[-1])
        middle, low, high = reproduction.r_of_growth(rates, mean, sd)
        return CurrentR(middle, low, high, CENSUS.name)
