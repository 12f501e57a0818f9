"""Rewriting a stored formula for formualizer, and noting what it reads and why it may not be computable."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple

import formualizer

from workbooks.xlsx import formulas
from workbooks.xlsx.areas import LAST_COLUMN, LAST_ROW, Area, column_name, quoted
from workbooks.xlsx.document import Document
from workbooks.xlsx.formulas import Token
from workbooks.xlsx.sheet import Formula
from xlwings_udfs import FUNCTIONS

MAX_TOKENS = 20_000
CALL, FIRST = "SCRATCH.CALL", "SCRATCH.FIRST"

# In a formula that is not an array formula, a range given to these stands for its cell in the same row
# or column. The engine would spill instead.
_ONE_VALUE = frozenset(
    """IF IFERROR IFNA NOT ABS SIGN INT MOD ROUND ROUNDUP ROUNDDOWN TRUNC CEILING FLOOR EXP LN LOG LOG10 POWER
    SQRT ISBLANK ISNUMBER ISTEXT ISERROR ISNA LEN LEFT RIGHT MID TRIM UPPER LOWER TEXT VALUE FIXED CONCATENATE
    YEAR MONTH DAY DATE WEEKDAY CHOOSE SINGLE""".split()  # noqa: SIM905
)
_TOTALS = frozenset({"SUM", "SUMPRODUCT", "MIN", "MAX", "AVERAGE", "COUNT", "COUNTA", "AND", "OR"})
_LOOKUPS = frozenset({"VLOOKUP", "HLOOKUP", "MATCH"})
_ANYWHERE = frozenset({"INDIRECT", "OFFSET"})
# The engine has these, but cannot see the formats, hidden rows or file that they ask about.
_NEEDS_A_HOST = frozenset({"CELL", "INFO", "FORMULATEXT", "SHEET", "SHEETS"})


def is_ours(token: Token) -> bool:
    return token.kind == "call" and token.function in FUNCTIONS


@cache
def _engine_has(function: str) -> bool:
    probe = formualizer.Workbook()
    probe.add_sheet("probe")
    try:
        probe.set_formula("probe", 1, 1, f"={function}(1)")
        result = probe.evaluate_cell("probe", 1, 1)
    except formualizer.ExcelEvaluationError as error:
        return "#NAME" not in str(error)
    return not (isinstance(result, dict) and result.get("kind") == "Name")


class _Read(NamedTuple):
    area: Area
    top_moves: bool = False
    bottom_moves: bool = False
    private: bool = False

    def moved(self, down: int) -> Area:
        sheet, top, left, bottom, right = self.area
        return Area(sheet, top + down * self.top_moves, left, bottom + down * self.bottom_moves, right)


@dataclass(slots=True)
class _Template:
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
    source: _Template = field(default_factory=_Template)
    target: _Template = field(default_factory=_Template)
    reads: list[_Read] = field(default_factory=list)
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


@dataclass(slots=True)
class _Bracket:
    function: str
    """Empty for plain brackets, "{" for an array constant."""
    argument: int = 0

    @property
    def wants_one_value(self) -> bool:
        name = self.function
        return not name or name in _ONE_VALUE or (name in _LOOKUPS and not self.argument)

    @property
    def private(self) -> bool:
        arguments = FUNCTIONS[self.function].arguments if self.function in FUNCTIONS else ()
        return self.argument < len(arguments) and arguments[self.argument].private


def _source_template(text: str) -> _Template:
    template = _Template()
    for token in formulas.tokens(text):
        if token.kind != "area":
            template.add(str(token))
            continue
        template.add(token.prefix)
        for index, (column_fixed, column, row_fixed, row) in enumerate(formulas.corners(token.body)):
            template.add(
                ":" * index + "$" * column_fixed + (column_name(column) if column else "") + "$" * row_fixed
            )
            if row:
                template.add_row(row, not row_fixed)
    return template


class Translator:
    """Names are written out, since the engine knows no relative or local ones."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._tables = {table.name.casefold(): table.area for table in document.tables()}
        self._expansions: dict[tuple[str, str], list[tuple[Token, bool]]] = {}
        self._above: dict[tuple[str, int], Pattern] = {}

    def __call__(self, formula: Formula, number: int) -> Translation:
        """`number` is passed to our functions, so that a refusal can be traced to its cell."""
        column = formula.area.sheet, formula.area.left
        pattern = self._above.get(column)
        down = formula.area.top - pattern.formula.area.top if pattern else 0
        if not (
            pattern
            and pattern.copyable
            and down > 0
            and pattern.formula.form == formula.form
            and pattern.source.moved(down) == formula.text
        ):
            pattern, down = self._pattern(formula), 0
            self._above[column] = pattern
        return Translation(formula, pattern, pattern.target.moved(down, number), pattern.problem)

    def _expanded(self, text: str, sheet: str, inside: tuple[str, ...] = ()) -> list[tuple[Token, bool]]:
        """Tokens with names replaced by their definitions, each with whether it came from one."""
        found: list[tuple[Token, bool]] = []
        for token in formulas.tokens(text):
            name = None
            if token.kind == "name" and not token.external:
                name = self._document.find_name(token.body, self._document.sheet_named(token.sheet) or sheet)
            if name is None:
                found.append((token, bool(inside)))
                continue
            if name.name in inside or len(inside) > 50 or len(found) > MAX_TOKENS:
                raise RecursionError(name.name)
            scope = name.sheet or sheet
            if (scope, name.text) not in self._expansions:
                inner = self._expanded(name.text.removeprefix("="), scope, (*inside, name.name))
                if len(inner) > 1:
                    inner = [(Token("mark", "("), True), *inner, (Token("mark", ")"), True)]
                self._expansions[scope, name.text] = inner
            found += self._expansions[scope, name.text]
        return found

    def _pattern(self, formula: Formula) -> Pattern:
        pattern = Pattern(formula, _source_template(formula.text))
        if formula.form == "dataTable":
            pattern.problem = "it is a what-if data table"
            return pattern
        try:
            found = self._expanded(formula.text, formula.area.sheet)
        except RecursionError as error:
            pattern.problem = f"the name {error} is defined in a circle or too deeply"
            return pattern
        brackets: list[_Bracket] = []
        previous, spaced = "", False
        for token, from_name in found:
            if token.kind == "mark":
                if token.body.isspace():
                    spaced = True
                    continue
                self._mark(token.body, previous, brackets, pattern)
            elif token.kind == "call":
                self._call(token, pattern)
                brackets.append(_Bracket(token.function))
            elif token.external:
                pattern.problem, pattern.linked = "it reads another workbook", True
            elif token.kind == "area":
                if spaced and previous == "area":
                    pattern.problem = "the engine cannot intersect ranges"
                self._area(token, from_name, brackets, pattern)
            else:
                if token.kind in ("table", "name"):
                    self._table(token, brackets, pattern)
                pattern.target.add(token.body)
            pattern.may_spill |= token.body in ("{", "#", ":") or token.kind in ("table", "name")
            previous, spaced = token.body if token.kind == "mark" else token.kind, False
        return pattern

    @staticmethod
    def _mark(mark: str, previous: str, brackets: list[_Bracket], pattern: Pattern) -> None:
        if mark in "({":
            brackets.append(_Bracket("{" if mark == "{" else ""))
        elif mark in ",)}" and brackets:
            bracket = brackets[-1] if mark == "," else brackets.pop()
            bracket.argument += 1
            if mark == "," and not bracket.function:
                pattern.problem = "the engine cannot join ranges with a comma"
            if bracket.function in FUNCTIONS and previous in (",", "call"):
                pattern.target.add('""')  # the engine would pass a skipped argument as 0
        pattern.target.add(mark)

    @staticmethod
    def _call(token: Token, pattern: Pattern) -> None:
        name = token.function
        pattern.may_spill |= name not in _ONE_VALUE and name not in _TOTALS
        pattern.reads_anywhere |= name in _ANYWHERE
        if name in FUNCTIONS:
            pattern.calls_ours = True
            pattern.target.text += f'{CALL}({{number}},"{name}",'
            return
        pattern.target.add(f"{FIRST if name == 'SINGLE' else token.body}(")
        if token.prefix:
            pattern.problem, pattern.linked = f"{name} belongs to another add-in", True
        elif name in _NEEDS_A_HOST or not (
            name == "SINGLE" or name.startswith("_XLPM.") or _engine_has(token.body)
        ):
            pattern.problem = f"the engine does not have the function {name}"

    def _area(self, token: Token, from_name: bool, brackets: list[_Bracket], pattern: Pattern) -> None:
        home = pattern.formula.area
        sheet = self._document.sheet_named(token.sheet) if token.prefix else home.sheet
        if sheet is None:
            if ":" in token.sheet:
                pattern.problem = "the engine cannot read a range across sheets"
            pattern.target.add("#REF!")
            return
        # A name's relative references are stored as seen from A1.
        area = formulas.area_of(token.body, sheet, *((home.top - 1, home.left - 1) if from_name else (0, 0)))
        corners = formulas.corners(token.body)
        top_moves, bottom_moves = (bool(row and not fixed) for _, _, fixed, row in (corners[0], corners[-1]))
        # A range that a copy would turn upside down, or wrap around the sheet, is translated afresh.
        if top_moves != bottom_moves and (top_moves or from_name or corners[0][3] > corners[-1][3]):
            pattern.copyable = False
        pattern.copyable &= not (bottom_moves and area.bottom > LAST_ROW // 2)
        if len(corners) > 1 and (
            (brackets and brackets[-1].function == "SINGLE")
            or (pattern.formula.form == "plain" and all(bracket.wants_one_value for bracket in brackets))
        ):
            pattern.copyable = False
            row, column = (
                home.top if area.height > 1 else area.top,
                home.left if area.width > 1 else area.left,
            )
            if not area.overlaps(crossing := Area.at(sheet, row, column)):
                pattern.target.add("#VALUE!")
                return
            area, corners = crossing, corners[:1]
        read = _Read(area, top_moves, bottom_moves, any(bracket.private for bracket in brackets))
        pattern.reads.append(read)
        pattern.target.add("" if sheet == home.sheet else f"{quoted(sheet)}!")
        self._address(read, len(corners) > 1, pattern.target)

    @staticmethod
    def _address(read: _Read, is_range: bool, target: _Template) -> None:
        area = read.area
        if area.height == LAST_ROW:
            target.add(f"{column_name(area.left)}:{column_name(area.right)}")
            return
        ends = (area.left, area.top, read.top_moves), (area.right, area.bottom, read.bottom_moves)
        for index, (column, row, moves) in enumerate(ends[: 1 + is_range]):
            target.add(
                ":" * index + ("" if area.width == LAST_COLUMN else column_name(column)) + "$" * (not moves)
            )
            target.add_row(row, moves)

    def _table(self, token: Token, brackets: list[_Bracket], pattern: Pattern) -> None:
        name, home = token.body.partition("[")[0].casefold(), pattern.formula.area
        for table, area in self._tables.items():
            if table == name or (not name and area.overlaps(home)):
                pattern.reads.append(_Read(area, private=any(bracket.private for bracket in brackets)))
