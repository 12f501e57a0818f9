"""Gathering sizes."""

from models import gatherings
from xlwings_udfs.arguments import Each
from xlwings_udfs.registry import Example, worksheet_function


@worksheet_function(
    Each(gatherings.PREVALENCE),
    Each(gatherings.CONFIDENCE),
    Each(gatherings.TRANSMISSION),
    returns="A number of people.",
    example=Example("How many may meet when 1 in 10,000 is infected?", (0.0001,), 100),
)
def CROWD_MAX(prevalence: float, confidence: float, transmission: float | None) -> int:
    """The largest gathering that is safe with the given confidence.

    Safe means that no infected person comes or, given `transmission`, that nobody catches it there.
    """
    return gatherings.largest_safe(prevalence, confidence, transmission)


@worksheet_function(
    Each(gatherings.SIZE),
    Each(gatherings.PREVALENCE),
    Each(gatherings.TRANSMISSION),
    Each(gatherings.GROUPS),
    returns="A chance.",
    example=Example("How likely is an infected guest among 100?", (100, 0.0001), 0.00995066, 5e-9),
)
def CROWD_RISK(size: int, prevalence: float, transmission: float | None, groups: int) -> float:
    """The chance that a gathering, or any of several groups, is not safe."""
    return gatherings.risk(size, prevalence, transmission, groups)
