"""Reported daily series, as the fitting and forecasting models take them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from models.arrays import Floats
from models.settings import Setting

Form = Literal["level", "daily", "cumulative"]

DATE = Setting("date", "Date", kind="date", meaning="The day of the count.")
CENSUS = Setting(
    "census",
    "In hospital",
    None,
    unit="patients",
    aliases=(
        *("cur_hosp", "current_hosp", "current_hospitalized", "current_hospitalizations", "hospitalized"),
        *("inpatients", "patients", "hospital_cases", "occupied_beds", "beds_used", "beds_in_use"),
        *("occupancy", "bed_occupancy", "hosp_patients", "patients_hospitalized", "patients_in_hospital"),
    ),
    meaning="Patients in a bed on that day.",
)
ADMISSIONS = Setting(
    "admissions",
    "Admissions",
    None,
    unit="a day",
    aliases=(
        *("admitted", "admits", "adm", "hosp_admissions", "new_patients", "hospitalized_count"),
        *("hospitalized_increase", "new_hosp", "new_hospitalized", "new_hospitalizations"),
        *("cum_hosp", "cum_hospitalized", "cum_hospitalizations"),
    ),
    meaning="Patients admitted on that day.",
)
DEATHS = Setting(
    "deaths",
    "Deaths",
    None,
    unit="so far",
    aliases=("died", "dead", "deceased", "fatalities"),
    meaning="Deaths up to that day, cumulative.",
)
DAILY_DEATHS = DEATHS.but(unit="a day", meaning="Deaths on that day.")


def form_of(series: Setting) -> Form:
    """What a model wants of a series, by its unit. The reader turns daily into cumulative, and back.

    >>> [form_of(series) for series in (CENSUS, ADMISSIONS, DEATHS)]
    ['level', 'daily', 'cumulative']
    """
    if series.unit.endswith("so far"):
        return "cumulative"
    return "daily" if series.unit.endswith("a day") else "level"


@dataclass(frozen=True)
class Observations:
    """One value a day from `start` in each series, with NaN for a gap. An absent series is all gaps."""

    start: date
    series: dict[str, Floats]

    def __len__(self) -> int:
        return len(next(iter(self.series.values())))

    def __getitem__(self, name: str) -> Floats:
        return self.series[name]

    @property
    def end(self) -> date:
        return self.start + timedelta(len(self) - 1)
