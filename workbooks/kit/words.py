"""Formulas that make sentences. None uses TEXT, whose format codes change with Excel's language."""

from string import Formatter

from workbooks.xlsx.formulas import text

__all__ = ["count", "day", "number", "percent", "say", "text"]


def say(sentence: str, **parts: str) -> str:
    """A formula for `sentence`, with each {name} filled by the formula of that name."""
    pieces = []
    for words, name, _, _ in Formatter().parse(sentence):
        pieces += [text(words)] * bool(words) + ([parts[name]] if name else [])
    return "&".join(pieces)


def number(value: str, decimals: int = 0) -> str:
    return f"FIXED({value},{decimals})"


def count(value: str, one: str, many: str = "") -> str:
    """As "1 bed" or "6,528 beds"."""
    return f"{number(value)}&IF(ROUND({value},0)=1,{text(' ' + one)},{text(' ' + (many or one + 's'))})"


def percent(share: str, decimals: int = 0) -> str:
    """A share that is not zero gets the digits that it needs to show."""
    digits = f"IF(ABS({share})<1E-12,{decimals},MAX({decimals},-INT(LOG10(ABS({share})*100))))"
    return f'FIXED(100*({share}),{digits})&"%"'


def day(date: str, *, year: bool = True) -> str:
    """As "April 20, 2020"."""
    return f'INDEX(month_names,MONTH({date}))&" "&DAY({date})' + (f'&", "&YEAR({date})' if year else "")
