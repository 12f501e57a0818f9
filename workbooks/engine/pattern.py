"""A formula as the engine gets it, and what is known about it."""

from dataclasses import dataclass, field
from typing import NamedTuple

from workbooks.xlsx.areas import Area
from workbooks.xlsx.sheet import Formula


class Read(NamedTuple):
    area: Area
    top_moves: bool = False
    bottom_moves: bool = False
    private: bool = False

    def moved(self, down: int) -> Area:
        sheet, top, left, bottom, right = self.area
        return Area(sheet, top + down * self.top_moves, left, bottom + down * self.bottom_moves, right)


@dataclass(slots=True)
class Template:
    """Text with row numbers that follow the formula down its column."""

    text: str = ""
    rows: list[int] = field(default_factory=list)

    def add(self, words: str) -> None:
        self.text += words.replace("{", "{{").replace("}", "}}")

    def add_row(self, row: int, moves: bool) -> None:
        self.text += "{}" if moves else str(row)
        self.rows += [row] * moves

    def moved(self, down: int, number: int = 0) -> str:
        return self.text.format(*[row + down for row in self.rows], number=number)


@dataclass(slots=True)
class Pattern:
    """What a formula shares with its copies further down. Most formulas are such copies, and cost little."""

    formula: Formula
    target: Template = field(default_factory=Template)
    reads: list[Read] = field(default_factory=list)
    copyable: bool = True
    calls_ours: bool = False
    may_spill: bool = False
    reads_anywhere: bool = False
    linked: bool = False
    """It uses another workbook or add-in."""
    problem: str | None = None


@dataclass(slots=True)
class Translation:
    formula: Formula
    pattern: Pattern
    text: str
    problem: str | None

    def reads(self, *, private: bool = False) -> list[Area]:
        """With `private`, only what it passes as an argument that holds patients' rows."""
        down = self.formula.area.top - self.pattern.formula.area.top
        return [read.moved(down) for read in self.pattern.reads if read.private or not private]
