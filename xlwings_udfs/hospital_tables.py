"""The hospital functions' own arguments: a table of stays, and a table of bootstrap draws."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from models.errors import InputError, located
from models.hospital import stays as patient
from models.hospital.inputs import AGE_GROUPS, MAX_GROUPS, RATES, AgeGroup, Rates, as_rates
from models.hospital.regroup import first_ages, regroup
from models.hospital.stays import Stays
from models.settings import Setting, key
from xlwings_udfs import cells
from xlwings_udfs.arguments import Argument, records
from xlwings_udfs.cells import Grid

DEFAULT_GROUPS: Grid = [list(astuple(group)) for group in AGE_GROUPS]
FEW_STAYS: Grid = [
    [70, "icu", 4, "floor"],
    [81, "icu", 6, "death"],
    [66, "icu", 8, "still here"],
    [75, "icu", 12, "floor"],
]
DRAW = Setting("draw", "Draw", kind="whole", meaning="The number that one draw's rows share.")


class StaysRange(Argument):
    name, required, private = "stays", True, True
    help = "A row for each stay in one unit: age, unit (ed, floor, icu), days, outcome."

    def read(self, value: Any) -> Stays:
        rows = cells.grid(value, self.name)
        if not rows:
            raise InputError(f"{self.name} is blank. {self.help}")
        # A blank outcome means "still here", so a column that was missed would censor every stay.
        first = next(row for row in rows if any(cell is not None for cell in row))
        headings = {key(cell) for cell in first if isinstance(cell, str)}
        has_days, has_outcome = (
            any(key(name) in headings for name in (spec.name, *spec.aliases))
            for spec in (patient.DAYS, patient.OUTCOME)
        )
        if has_days and not has_outcome:
            raise InputError(f"{self.name} has no column headed outcome.")
        if not has_days and cells.size(value)[1] < len(patient.COLUMNS):
            raise InputError(f"{self.name} must have four columns: age, unit, days, outcome.")
        return self.parse(rows)

    def parse(self, rows: Grid) -> Stays:
        found = []
        for number, values in records(self.name, rows, patient.COLUMNS, others=True):
            age, unit, days, outcome = values.values()
            try:
                patient.understand(unit, outcome)
            except InputError as error:
                raise InputError(f"{self.name} row {number}: {error}") from None
            found.append((age, unit, days, outcome))
        return Stays.of(found)

    def sample(self) -> Grid:
        return [[spec.name for spec in self.specs()], *FEW_STAYS]

    def specs(self) -> Sequence[Setting]:
        return patient.COLUMNS


@dataclass(frozen=True)
class Draws:
    """Each draw's row numbers and values, with None for a blank rate."""

    tables: dict[int, list[tuple[int, dict[str, Any]]]]

    def rates(self, defaults: Sequence[AgeGroup]) -> Rates:
        fills = self._fills(defaults)
        each = []
        for draw, rows in self.tables.items():
            groups = []
            for (number, values), fill in zip(rows, fills, strict=True):
                with located(f"draws row {number}"):
                    given = {name: value for name, value in values.items() if value is not None}
                    groups.append(AgeGroup(**fill | given))
            each.append(as_rates(groups, f"draw {draw} of draws"))
        return {name: np.concatenate([rates[name] for rates in each]) for name in RATES}

    def _fills(self, defaults: Sequence[AgeGroup]) -> list[dict[str, Any]]:
        """Each group's default rates; none, if the groups' names do not tell their ages."""
        names = [values["age_group"] for _, values in next(iter(self.tables.values()))]
        starts = first_ages(names)
        blanks = any(None in values.values() for rows in self.tables.values() for _, values in rows)
        if starts is None or not blanks:
            return [{}] * len(names)
        rates = regroup(defaults, tuple(starts[1:]))
        return [{name: rates[name][0, group] for name in RATES} for group in range(len(names))]


class DrawsRange(Argument):
    name, required = "draws", True
    help = "The table that HOSPITAL_DRAWS returns: a draw number, then the columns of age_groups."

    def parse(self, rows: Grid) -> Draws:
        tables: dict[int, list[tuple[int, dict[str, Any]]]] = {}
        # Unknown headings are refused: a misspelled one would pass for a column of blanks.
        for number, values in records(self.name, rows, self.specs()):
            tables.setdefault(values.pop(DRAW.name), []).append((number, values))
        if not tables:
            raise InputError(f"{self.name} is blank. Give the table that HOSPITAL_DRAWS returns.")
        lists = {tuple(values["age_group"] for _, values in table) for table in tables.values()}
        if len(lists) > 1 or len(lists.pop()) > MAX_GROUPS:
            raise InputError(
                f"{self.name} must list the same age groups, {MAX_GROUPS} at most, in each draw."
            )
        return Draws(tables)

    def sample(self) -> Grid:
        return [[spec.name for spec in self.specs()], *([1, *row] for row in DEFAULT_GROUPS)]

    def specs(self) -> Sequence[Setting]:
        return DRAW, AgeGroup.spec("age_group"), *(AgeGroup.spec(name).but(default=None) for name in RATES)
