"""Growth rates, R0 and final size."""

from models import census, growth
from models.arrays import Floats
from xlwings_udfs.arguments import Column, Each, One
from xlwings_udfs.cells import Grid
from xlwings_udfs.registry import Example, worksheet_function
from xlwings_udfs.results import Summary, or_never

INTERVAL = Each(growth.INTERVAL_MEAN), Each(growth.INTERVAL_SD), Each(growth.DIRECTION)
TREND = Summary(
    {
        "growth_rate": "Exponential growth a day.",
        "level": "The trend's value on the first row, day 0.",
        "doubling_days": "Days in which the trend doubles.",
        "capacity_day": "The day on which the trend reaches capacity; blank without a capacity.",
    }
)
ADMISSIONS = Summary(
    {
        "growth_rate": "Exponential growth of infections, a day.",
        "growth_rate_se": "Its standard error.",
        "scale": "Infections on day 0 that lead to an admission.",
    }
)


@worksheet_function(
    Each(growth.GROWTH_RATE),
    *INTERVAL,
    returns="R0.",
    example=Example("What R0 lies behind growth of 10% a day?", (0.1,), 2.2581, 5e-5),
)
def SCRATCH_R0(growth_rate: float, mean: float, sd: float, direction: str) -> float:
    """R0 from the daily growth rate and the interval between infections."""
    return growth.r0_from_growth(growth_rate, mean, sd, direction)


@worksheet_function(
    Each(growth.R0),
    *INTERVAL,
    returns="A growth rate a day.",
    example=Example("How fast does an outbreak with R0 3.2634 grow?", (3.2634,), 0.14, 5e-6),
)
def SCRATCH_GROWTH(r0: float, mean: float, sd: float, direction: str) -> float:
    """The daily growth rate that R0 implies: the inverse of SCRATCH_R0."""
    return growth.growth_from_r0(r0, mean, sd, direction)


@worksheet_function(
    Each(growth.R0),
    returns="A share of the population.",
    example=Example("What share does an unchecked outbreak with R0 2.3 infect?", (2.3,), 0.862423, 5e-7),
)
def FINAL_SIZE(r0: float) -> float:
    """The share of the population that an unchecked outbreak infects in the end."""
    return growth.final_size(r0)


@worksheet_function(
    Each(growth.R0),
    returns="A share of the population.",
    example=Example("What share must be immune at R0 4?", (4,), 0.75),
)
def HERD_IMMUNITY(r0: float) -> float:
    """The share that must be immune for each case to cause at most one more."""
    return growth.herd_immunity(r0)


@worksheet_function(
    Column(growth.COUNTS, gaps=True),
    One(growth.CAPACITY),
    returns=TREND,
    example=Example(
        "On which day does 10, 20, 40, 80 reach 640?", ([[10], [20], [40], [80]], 640), 6, 1e-9, (5, 2)
    ),
)
def GROWTH_FIT(counts: Floats, capacity: float | None) -> Grid:
    """An exponential trend through daily counts, and the day on which it reaches a capacity."""
    trend = growth.fit_trend(counts)
    return TREND(
        growth_rate=trend.growth_rate,
        level=trend.level,
        doubling_days=or_never(trend.doubling_days),
        capacity_day=None if capacity is None else or_never(trend.day_reaching(capacity)),
    )


@worksheet_function(
    Column(growth.ADMISSIONS, gaps=True),
    One(census.LAG),
    returns=ADMISSIONS,
    example=Example(
        "What growth lies behind admissions that double daily, with no lag? (ln 2)",
        ([[0], [2], [4], [8], [16], [32]], 0),
        0.693147,
        5e-7,
        (2, 2),
    ),
)
def ADMISSIONS_FIT(admissions: Floats, lag: float) -> Grid:
    """The growth rate of infections behind the first weeks of hospital admissions.

    The first row is the day on which infections began; its own count is left out.
    """
    return ADMISSIONS(**vars(growth.fit_admissions(admissions, lag)))
