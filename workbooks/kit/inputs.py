"""Rows of inputs: a label, a cell (or one for each scenario), a unit and a note."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from models.settings import REQUIRED, Setting
from workbooks.kit import checks, look
from workbooks.kit.page import Page
from workbooks.xlsx.areas import Area

LABEL_WIDTH, UNIT_WIDTH = 205, 72


@dataclass
class Input:
    spec: Setting
    values: Sequence[Any]
    optional: bool
    area: Area | None = None
    """Known once the sheet is laid out."""

    @property
    def name(self) -> str:
        return f"in_{self.spec.name}"

    @property
    def shared(self) -> bool:
        return len(self.values) == 1


def note(spec: Setting) -> str:
    if spec.source == "an example":
        return f"{spec.meaning} The value given is only an example."
    return spec.meaning + (f" Source: {spec.source.removesuffix('.')}." if spec.source else "")


@dataclass(frozen=True)
class Columns:
    """Where things stand on a sheet of inputs, for a number of scenarios."""

    scenarios: int

    @property
    def values(self) -> int:
        return max(self.scenarios, 2)

    @property
    def unit(self) -> int:
        return self.values + 2

    @property
    def note(self) -> int:
        return self.values + 3

    @property
    def value_width(self) -> int:
        return max(78, min(150, 400 // self.values))

    @property
    def left_width(self) -> int:
        return LABEL_WIDTH + self.values * self.value_width + UNIT_WIDTH

    @property
    def note_width(self) -> int:
        return max(look.PAGE_WIDTH - self.left_width, 480)

    def widths(self) -> dict[int, int]:
        values = dict.fromkeys(range(2, self.unit), self.value_width)
        return values | {1: LABEL_WIDTH, self.unit: UNIT_WIDTH, self.note: self.note_width}


@dataclass
class Inputs:
    """One sheet's inputs, in the order in which they are added."""

    rows: list[Input | str] = field(default_factory=list)

    def section(self, title: str) -> None:
        self.rows.append(title)

    def add(self, spec: Setting, value: Any = REQUIRED, *, optional: bool = False, **changes: Any) -> str:
        """Add the input `in_<name>`, and return that name.

        `value` is one value that all scenarios share (by default the setting's own), or a list with one
        for each scenario. An `optional` input may be blank. `changes` give the setting another name, label
        or meaning here.
        """
        spec = spec.but(**changes)
        value = spec.default if value is REQUIRED else value
        values = value if isinstance(value, list) else [value]
        optional = optional or spec.default is None
        self.rows.append(
            Input(spec, [v if v is None and optional else spec.check(v) for v in values], optional)
        )
        return f"in_{spec.name}"

    def __iter__(self) -> Any:
        return (row for row in self.rows if isinstance(row, Input))

    def lay_out(self, page: Page, row: int, columns: Columns) -> int:
        """Write the rows from `row` down, and return the first free one."""
        for index, item in enumerate(self.rows):
            if isinstance(item, str):
                following = self.rows[index + 1]
                for column in range(1, columns.note + 1):
                    page.put(row, column, item if column == 1 else None, "section")
                if isinstance(following, Input) and not following.shared:
                    for scenario in range(columns.scenarios):
                        page.formula(
                            row, scenario + 2, f"INDEX(in_scenario,1,{scenario + 1})", "section_right"
                        )
                page.heights[row] = look.ROW + 3
            else:
                _lay_out_input(page, row, columns, item)
            row += 1
        return row


def _lay_out_input(page: Page, row: int, columns: Columns, item: Input) -> None:
    spec = item.spec
    page.put(row, 1, spec.label, "label")
    for column in range(2, columns.unit):
        page.put(row, column, "all scenarios" if column == 3 and columns.scenarios > 1 else None, "unit")
    for column, value in enumerate(item.values, 2):
        page.put(row, column, value, "input", look.input_number(spec))
    page.put(row, columns.unit, "date" if spec.kind == "day" else spec.shown_unit or spec.kind, "unit")
    page.put(row, columns.note, note(spec), "note")
    item.area = page.area(row, 2, 1, len(item.values))
    page.validations.append((item.area, checks.validation(spec, item.optional)))
    needed = 13 * look.lines(note(spec), columns.note_width, 8), 16 * look.lines(spec.label, LABEL_WIDTH)
    page.heights[row] = max(look.ROW, max(needed) + 2)
