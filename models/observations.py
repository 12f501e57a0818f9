"""Reported daily series, as the fitting and forecasting models take them."""

from dataclasses import dataclass
from datetime import date, timedelta

from models.arrays import Floats
from models.settings import Setting

DATE = Setting("date", "Date", kind="date", meaning="The day of the count.")
CENSUS = Setting("census", "In hospital", None, unit="patients", meaning="Patients in a bed on that day.")
ADMISSIONS = Setting("admissions", "Admissions", None, unit="a day", meaning="Patients admitted on that day.")
DEATHS = Setting("deaths", "Deaths", None, unit="so far", meaning="Deaths up to that day, cumulative.")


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
