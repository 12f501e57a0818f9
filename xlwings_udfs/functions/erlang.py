"""Bed blocking."""

from models import erlang
from xlwings_udfs.arguments import Each
from xlwings_udfs.registry import Example, worksheet_function


@worksheet_function(
    Each(erlang.BEDS),
    Each(erlang.LOAD),
    returns="A share of arrivals.",
    example=Example("What share do 10 beds turn away at a load of 8?", (10, 8), 0.12166106425, 5e-12),
)
def ERLANG_B(beds: int, load: float) -> float:
    """The share of arrivals who find every bed taken (Erlang's loss formula)."""
    return erlang.blocking(beds, load)


@worksheet_function(
    Each(erlang.LOAD),
    Each(erlang.MAX_BLOCKING),
    returns="A number of beds.",
    example=Example("How many beds keep blocking to 2% at a load of 17.5?", (17.5, 0.02), 25),
)
def ERLANG_BEDS(load: float, max_blocking: float) -> int:
    """The fewest beds that turn away no more than the target share."""
    return erlang.beds_needed(load, max_blocking)


@worksheet_function(
    Each(erlang.BEDS),
    Each(erlang.OCCUPANCY),
    Each(erlang.STAY),
    returns="Arrivals a day.",
    example=Example("What arrivals keep 25 beds 90% full with 3-day stays?", (25, 0.9, 3), 9.746434, 5e-7),
)
def ERLANG_ARRIVALS(beds: int, occupancy: float, stay: float) -> float:
    """The arrivals a day behind an occupancy, counting those who are turned away."""
    return erlang.arrivals_behind(beds, occupancy, stay)


@worksheet_function(
    Each(erlang.BEDS),
    Each(erlang.SURGE_ARRIVALS),
    Each(erlang.SURGE_STAY),
    Each(erlang.USUAL_ARRIVALS),
    Each(erlang.USUAL_STAY),
    returns="A share of arrivals.",
    example=Example("What share do 84 beds turn away at 10 a day for 10 days?", (84, 10, 10), 0.1951, 5e-5),
)
def ICU_BLOCKING(
    beds: int, surge_arrivals: float, surge_stay: float, usual_arrivals: float, usual_stay: float
) -> float:
    """The share turned away when surge patients and usual patients share the beds."""
    return erlang.surge_blocking(beds, surge_arrivals, surge_stay, usual_arrivals, usual_stay)


@worksheet_function(
    Each(erlang.BEDS),
    Each(erlang.SURGE_STAY),
    Each(erlang.MAX_BLOCKING),
    Each(erlang.USUAL_ARRIVALS),
    Each(erlang.USUAL_STAY),
    returns="Arrivals a day.",
    example=Example("How many 10-day stays a day can 89 beds take at 2%?", (89, 10, 0.02), 7.7342, 5e-5),
)
def ICU_MAX_ARRIVALS(
    beds: int, surge_stay: float, max_blocking: float, usual_arrivals: float, usual_stay: float
) -> float:
    """The most surge arrivals a day that keep blocking within the target.

    It is 0 where the usual patients alone pass the target.
    """
    return erlang.max_surge_arrivals(beds, surge_stay, max_blocking, usual_arrivals, usual_stay)
