"""What Excel's functions do with a range. formualizer applies none of them cell by cell, so we must know."""

import re

# Every argument is a single value.
_ONE_VALUE = frozenset(
    """ABS ACOS ACOSH ACOT ASIN ASINH ATAN ATAN2 ATANH BASE BITAND BITOR BITXOR CEILING CEILING.MATH CHAR CLEAN CODE
    COMBIN COMBINA CONCATENATE CONFIDENCE CONFIDENCE.NORM CONFIDENCE.T CONVERT COS COSH COT CRITBINOM DATE DATEDIF
    DATEVALUE DAY DAYS DAYS360 DB DDB DECIMAL DEGREES DELTA DOLLAR EDATE EFFECT EOMONTH ERF ERFC ERROR.TYPE EVEN
    EXACT EXP FACT FACTDOUBLE FIND FISHER FIXED FLOOR FLOOR.MATH FV GAMMA GAMMALN GAMMALN.PRECISE GAUSS GESTEP HOUR
    INT IPMT ISBLANK ISERR ISERROR ISEVEN ISLOGICAL ISNA ISNONTEXT ISNUMBER ISODD ISOWEEKNUM ISTEXT LEFT LEN LN LOG
    LOG10 LOWER MID MINUTE MOD MONTH MROUND NOMINAL NOT NPER NUMBERVALUE ODD PERMUT PHI PMT POISSON POWER PPMT
    PROPER PV QUOTIENT RADIANS RATE REPLACE REPT RIGHT ROUND ROUNDDOWN ROUNDUP SEARCH SECOND SIGN SIN SINH SLN SQRT
    STANDARDIZE SUBSTITUTE TAN TANH TEXT TEXTAFTER TEXTBEFORE TIME TIMEVALUE TRIM TRUNC UNICHAR UNICODE UPPER VALUE
    WEEKDAY WEEKNUM WEIBULL YEAR YEARFRAC IFS SWITCH""".split()  # noqa: SIM905
)
_DISTRIBUTION = re.compile(r"(DIST|INV)(\.\w+)?$")
# The positions, from 0, that are single values; the others take a range whole.
_SOME_SINGLE = {
    name: frozenset(positions)
    for names, positions in {
        "VLOOKUP HLOOKUP": (0, 2),
        "MATCH XMATCH XLOOKUP LOOKUP RANK RANK.EQ RANK.AVG FORECAST FORECAST.LINEAR CHOOSE": (0,),
        "COUNTIF SUMIF AVERAGEIF LARGE SMALL PERCENTILE PERCENTILE.INC PERCENTILE.EXC QUARTILE QUARTILE.INC "
        "QUARTILE.EXC PERCENTRANK PERCENTRANK.INC": (1,),
        "COUNTIFS": range(1, 255, 2),
        "SUMIFS AVERAGEIFS MAXIFS MINIFS": range(2, 255, 2),
        "INDEX OFFSET": (1, 2),
        "WORKDAY NETWORKDAYS INDIRECT": (0, 1),
    }.items()
    for name in names.split()
}
# These hand on what they are given, and the engine does apply them cell by cell. "" is a plain bracket.
PASSING = frozenset({"", "IF", "IFERROR", "IFNA"})
_ONE_RESULT = frozenset(
    """SUM SUMPRODUCT SUMSQ PRODUCT MIN MAX AVERAGE MEDIAN STDEV VAR COUNT COUNTA COUNTBLANK AND OR ROWS COLUMNS N T
    NA PI TRUE FALSE TODAY NOW SINGLE""".split()  # noqa: SIM905
)
NEED_A_REFERENCE = frozenset({"OFFSET", "INDIRECT"})
# The engine has these, but cannot see the formats or the file that they ask about.
NEED_A_HOST = frozenset({"CELL", "INFO", "FORMULATEXT", "ISFORMULA", "SHEET", "SHEETS"})
SKIP_HIDDEN_ROWS = frozenset({"SUBTOTAL", "AGGREGATE"})


def takes_one_value(function: str, position: int) -> bool:
    return (
        function in _ONE_VALUE
        or position in _SOME_SINGLE.get(function, ())
        or bool(_DISTRIBUTION.search(function))
    )


def gives_one_value(function: str) -> bool:
    """Provided that no range stands where it takes one value."""
    if function in ("INDEX", "OFFSET", "INDIRECT", "XLOOKUP", "CHOOSE", "IFS", "SWITCH"):
        return False
    return function in _ONE_RESULT or function in _SOME_SINGLE or takes_one_value(function, 0)
