"""Rewriting a stored formula for formualizer, and noting what it reads and why it may not be computable."""

import re
from dataclasses import dataclass, field
from functools import cache

import formualizer

from workbooks.engine import signatures
from workbooks.engine.pattern import Pattern, Read, Template, Translation
from workbooks.xlsx import formulas
from workbooks.xlsx.areas import LAST_COLUMN, LAST_ROW, Area, column_name, quoted
from workbooks.xlsx.document import Document
from workbooks.xlsx.formulas import Token
from workbooks.xlsx.sheet import Formula
from xlwings_udfs import FUNCTIONS

MAX_TOKENS = 20_000
CALL, FIRST, EACH = "SCRATCH.CALL", "SCRATCH.FIRST", "SCRATCH.EACH"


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


@dataclass(slots=True)
class _Bracket:
    function: str
    """Empty for plain brackets, "{" for an array constant."""
    head: str = ""
    start: int = 0
    """Its opening as the engine gets it, and where that stands in the text."""
    argument: int = 0
    arrays: set[int] = field(default_factory=set)
    """The arguments that may be more than one value."""
    marks: str = ""
    """The operators of the current argument."""

    @property
    def wants_one_value(self) -> bool:
        """In a formula that is not an array formula, a range here stands for its cell in the same row or column."""
        return self.function in signatures.PASSING or signatures.takes_one_value(self.function, self.argument)

    @property
    def private(self) -> bool:
        arguments = FUNCTIONS[self.function].arguments if self.function in FUNCTIONS else ()
        return self.argument < len(arguments) and arguments[self.argument].private


class Translator:
    """Names are written out, since the engine knows no relative or local ones."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._tables = {table.name.casefold(): table for table in document.tables()}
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
            and formulas.moved(pattern.formula.text, down) == formula.text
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
        pattern = Pattern(formula)
        if formula.form == "dataTable":
            pattern.problem = "it is a what-if data table"
            return pattern
        try:
            found = self._expanded(formula.text, formula.area.sheet)
        except RecursionError as error:
            pattern.problem = f"the name {error} is defined in a circle or too deeply"
            return pattern
        brackets = [_Bracket("")]
        previous, spaced = "", False
        for token, from_name in found:
            if token.kind == "table" or (token.kind == "name" and token.body.casefold() in self._tables):
                token, pattern.copyable = self._table(token, pattern), False
            if token.kind == "mark":
                if token.body.isspace():
                    spaced = True
                    continue
                self._mark(token.body, previous, brackets, pattern)
            elif token.kind == "call":
                start = len(pattern.target.text)
                self._call(token, pattern)
                brackets.append(_Bracket(token.function, token.body, start))
            elif token.external:
                pattern.problem, pattern.linked = "it reads another workbook", True
            elif token.kind == "area":
                if spaced and previous == "area":
                    pattern.problem = "the engine cannot intersect ranges"
                self._area(token, from_name, brackets, pattern)
            else:
                if token.body in ("#", ":") or (
                    token.kind == "name" and token.body.upper() not in ("TRUE", "FALSE")
                ):
                    brackets[-1].arrays.add(brackets[-1].argument)
                brackets[-1].marks += ":" * (token.body == ":")
                pattern.target.add(token.body)
            previous, spaced = token.body if token.kind == "mark" else token.kind, False
        pattern.may_spill = bool(brackets[0].arrays)
        self._end_argument(brackets[0], pattern)
        return pattern

    @staticmethod
    def _end_argument(bracket: _Bracket, pattern: Pattern) -> None:
        if ":" in bracket.marks and bracket.marks.strip(":"):
            pattern.problem = "the engine cannot do arithmetic on a range built with a colon"
        bracket.argument, bracket.marks = bracket.argument + 1, ""

    def _mark(self, mark: str, previous: str, brackets: list[_Bracket], pattern: Pattern) -> None:
        bracket = brackets[-1]
        if mark in "({":
            brackets.append(_Bracket("{" if mark == "{" else ""))
        elif mark not in ",)}":
            bracket.marks += mark
        else:
            if mark == "," and not bracket.function:
                pattern.problem = "the engine cannot join ranges with a comma"
            if bracket.function in FUNCTIONS and previous in (",", "call"):
                pattern.target.add('""')  # the engine would pass a skipped argument as 0
            self._end_argument(bracket, pattern)
            if mark != "," and len(brackets) > 1 and self._close(brackets.pop(), pattern):
                brackets[-1].arrays.add(brackets[-1].argument)
        pattern.target.add(mark)

    @staticmethod
    def _close(bracket: _Bracket, pattern: Pattern) -> bool:
        """Have a function applied cell by cell where it needs to be. Returns whether it may give an array."""
        name, target = bracket.function, pattern.target
        if name in signatures.PASSING or name in ("ROW", "COLUMN"):
            return bool(bracket.arrays)
        if not any(signatures.takes_one_value(name, position) for position in bracket.arrays):
            # INDEX gives a whole row or column for a 0 or a skipped position, and for one position in a table.
            whole = (
                name != "INDEX"
                or bracket.argument < 3
                or re.search(r",0?(,|$)", target.text[bracket.start :])
            )
            return bool(whole) and not signatures.gives_one_value(name)
        if name in signatures.NEED_A_REFERENCE:
            return True
        rest = target.text[bracket.start + len(bracket.head) + 1 :]
        target.text = f'{target.text[: bracket.start]}{EACH}("{bracket.head}",{rest}'
        return True

    def _call(self, token: Token, pattern: Pattern) -> None:
        name = token.function
        pattern.reads_anywhere |= name in signatures.NEED_A_REFERENCE
        if name in FUNCTIONS:
            pattern.calls_ours = True
            pattern.target.text += f'{CALL}({{number}},"{name}",'
            return
        pattern.target.add(f"{FIRST if name == 'SINGLE' else token.body}(")
        if token.prefix:
            pattern.problem, pattern.linked = f"{name} belongs to another add-in", True
        elif name in signatures.NEED_A_HOST or not (
            name == "SINGLE" or name.startswith("_XLPM.") or _engine_has(token.body)
        ):
            pattern.problem = f"the engine does not have the function {name}"
        elif name in signatures.SKIP_HIDDEN_ROWS and self._document.has_hidden_rows:
            pattern.problem = f"{name} leaves out hidden rows, which the engine cannot see"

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
            brackets[-1].function == "SINGLE"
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
        bracket = brackets[-1]
        if len(corners) > 1:
            bracket.arrays.add(bracket.argument)
            if bracket.function in ("ROW", "COLUMN"):  # the engine would give only the first
                shape = (
                    f"{area.height},1,{area.top}"
                    if bracket.function == "ROW"
                    else f"1,{area.width},{area.left}"
                )
                pattern.target.text, pattern.copyable = (
                    f"{pattern.target.text[: bracket.start]}SEQUENCE({shape}",
                    False,
                )
                return
        read = Read(area, top_moves, bottom_moves, any(bracket.private for bracket in brackets))
        pattern.reads.append(read)
        pattern.target.add("" if sheet == home.sheet else f"{quoted(sheet)}!")
        self._address(read, len(corners) > 1, pattern.target)

    @staticmethod
    def _address(read: Read, is_range: bool, target: Template) -> None:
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

    def _table(self, token: Token, pattern: Pattern) -> Token:
        """A table reference as a plain one, since the engine knows only some of their forms."""
        name, _, parts = token.body.partition("[")
        home = pattern.formula.area
        around = next((table for table in self._tables.values() if table.area.overlaps(home)), None)
        table = self._tables.get(name.casefold()) if name else around
        area = table.select(f"[{parts}", home.top) if table and not token.external else None
        if area is None and not token.external:
            pattern.problem = f"the table reference {token.body} cannot be followed"
        return formulas.tokens(str(area))[0] if area else token
