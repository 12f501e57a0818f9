"""Bed blocking by Erlang's loss formula (Kaplan 2020, section 3)."""

import math
from bisect import bisect_left

import numpy as np

from models.arrays import root
from models.errors import InputError
from models.limits import MAX_BEDS, MAX_DAYS
from models.settings import Setting

SOURCE = "Kaplan 2020, section 3"
BEDS = Setting("beds", "Beds", kind="whole", unit="beds", high=MAX_BEDS, meaning="Staffed beds.")
LOAD = Setting("load", "Offered load", unit="beds", meaning="Arrivals a day times the mean stay in days.")
MAX_BLOCKING = Setting(
    "max_blocking",
    "Most turned away",
    kind="share",
    above=True,
    below=True,
    meaning="The largest share of arrivals that may find no bed.",
)
OCCUPANCY = Setting(
    "occupancy", "Usual occupancy", kind="share", below=True, meaning="The share of beds usually taken."
)
STAY = Setting("stay", "Mean stay", unit="days", low=0.001, high=MAX_DAYS, meaning="Mean days in a bed.")
SURGE_ARRIVALS = Setting(
    "surge_arrivals", "Surge arrivals", unit="a day", high=1e9, meaning="Extra patients who arrive each day."
)
SURGE_STAY = STAY.but(name="surge_stay", label="Surge stay", meaning="Mean days that a surge patient stays.")
USUAL_ARRIVALS = SURGE_ARRIVALS.but(
    name="usual_arrivals", label="Usual arrivals", default=0.0, meaning="Other patients who arrive each day."
)
USUAL_STAY = STAY.but(
    name="usual_stay",
    label="Usual stay",
    default=3.0,
    meaning="Mean days that other patients stay.",
    source=SOURCE,
)


def _odds_of_a_bed(beds: int, load: float) -> float:
    """(1−B)/B, the sum over k ≥ 1 of m(m−1)…(m−k+1)/a^k. All terms are positive, so no digits cancel."""
    if load == 0:
        return math.inf if beds else 0.0
    if beds <= 200:
        odds = 0.0
        for bed in range(1, beds + 1):
            odds = (1 + odds) * bed / load
        return odds
    # Terms rise until k = m − a and are negligible 12√m later. A rise longer than 45√m overflows: B is 0.
    spread = math.sqrt(beds)
    terms = min(beds, int(min(max(beds - load, 0), 45 * spread) + 12 * spread) + 50)
    with np.errstate(over="ignore", under="ignore"):
        return float(np.cumprod(np.arange(beds, beds - terms, -1.0) / load).sum())


def blocking(beds: int, load: float) -> float:
    """Share of arrivals who find every bed taken (Erlang's loss formula B(m, a)).

    `load` is arrivals a day times the mean stay in days. With no beds everyone is turned away.

    >>> round(blocking(10, 8.0), 4)
    0.1217
    """
    return 1 / (1 + _odds_of_a_bed(BEDS.check(beds), LOAD.check(load)))


def beds_needed(load: float, max_blocking: float) -> int:
    """The fewest beds that turn away no more than `max_blocking`. No load needs no beds.

    >>> beds_needed(17.5, 0.02)
    25
    """
    load, max_blocking = LOAD.check(load), MAX_BLOCKING.check(max_blocking)
    if load == 0:
        return 0
    beds = bisect_left(range(MAX_BEDS + 1), True, key=lambda beds: blocking(beds, load) <= max_blocking)
    if beds > MAX_BEDS:
        raise InputError(f"load needs more than the limit of {MAX_BEDS:,} beds. Give a smaller load.")
    return beds


def max_load(beds: int, max_blocking: float) -> float:
    """The offered load at which `beds` turn away exactly `max_blocking`.

    >>> round(max_load(5, 0.02), 3)
    1.657
    """
    beds, max_blocking = BEDS.check(beds), MAX_BLOCKING.check(max_blocking)
    if beds == 0:
        return 0.0
    # The beds carry less than m, so B > 1 − m/a bounds the load.
    ceiling = 2 * beds / (1 - max_blocking)
    return root(lambda load: 1 / (1 + _odds_of_a_bed(beds, load)) - max_blocking, 0, ceiling)


def arrivals_behind(beds: int, occupancy: float, stay: float) -> float:
    """Arrivals a day (λ) that keep `occupancy` of the beds full: λ·stay·(1−B)/m = occupancy.

    >>> round(arrivals_behind(25, 0.9, 3), 3)
    9.746
    """
    beds, occupancy, stay = BEDS.check(beds), OCCUPANCY.check(occupancy), STAY.check(stay)
    if beds == 0 or occupancy == 0:
        return 0.0

    def excess(load: float) -> float:
        return load / (1 + 1 / _odds_of_a_bed(beds, load)) - occupancy * beds if load else -occupancy * beds

    ceiling = 2 * (beds + 1 / (1 - occupancy))
    if excess(ceiling) <= 0:
        raise InputError("occupancy is too close to 100% to tell the arrivals. Give 99.99% or less.")
    return root(excess, 0, ceiling) / stay


def _usual_load(usual_arrivals: float, usual_stay: float) -> float:
    return USUAL_ARRIVALS.check(usual_arrivals) * USUAL_STAY.check(usual_stay)


def surge_blocking(
    beds: int, surge_arrivals: float, surge_stay: float, usual_arrivals: float = 0.0, usual_stay: float = 3.0
) -> float:
    """Share turned away when surge and usual patients share the beds, so that their loads add.

    >>> round(surge_blocking(84, 10, 7), 4)
    0.0122
    """
    surge_load = SURGE_ARRIVALS.check(surge_arrivals) * SURGE_STAY.check(surge_stay)
    return blocking(beds, surge_load + _usual_load(usual_arrivals, usual_stay))


def max_surge_arrivals(
    beds: int, surge_stay: float, max_blocking: float, usual_arrivals: float = 0.0, usual_stay: float = 3.0
) -> float:
    """The most surge arrivals a day within `max_blocking`; 0 where usual patients alone pass it."""
    room = max_load(beds, max_blocking) - _usual_load(usual_arrivals, usual_stay)
    return max(room, 0.0) / SURGE_STAY.check(surge_stay)
