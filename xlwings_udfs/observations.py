"""The one reader for dated observations."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from models.errors import InputError
from models.limits import MAX_DAYS
from models.observations import DATE, Observations
from models.settings import Setting
from xlwings_udfs.arguments import Argument, records
from xlwings_udfs.cells import Grid


@dataclass
class ObservationsRange(Argument):
    """A table with a date and the given series. Each series is optional; the model says what it needs."""

    series: Sequence[Setting]
    example: Grid
    name: str = "observations"
    required: bool = True

    def __post_init__(self) -> None:
        self.help = f"A table headed {', '.join(spec.name for spec in self.specs())}. Gaps are fine."

    def parse(self, rows: Grid) -> Observations:
        by_date: dict = {}
        for number, values in records(self.name, rows, self.specs(), others=True):
            if by_date.setdefault(values["date"], values) != values:
                raise InputError(f"{self.name} row {number}: {values['date']} is there twice. Keep one.")
        if not by_date:
            raise InputError(f"{self.name} is blank. {self.help}")
        start = min(by_date)
        days = (max(by_date) - start).days + 1
        if days > MAX_DAYS:
            raise InputError(f"{self.name} span {days:,} days; the limit is {MAX_DAYS:,}.")
        series = {spec.name: np.full(days, np.nan) for spec in self.series}
        for day, values in by_date.items():
            for name, column in series.items():
                column[(day - start).days] = values[name]
        return Observations(start, series)

    def sample(self) -> Grid:
        return [[spec.name for spec in self.specs()], *self.example]

    def specs(self) -> Sequence[Setting]:
        return [DATE, *self.series]
