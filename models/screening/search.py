"""The hardest outbreak that a plan holds, and the lightest plan that holds an outbreak."""

import math
from collections.abc import Callable
from functools import cache

from models.errors import InputError
from models.growth import R0
from models.screening.detection import Detection
from models.screening.inputs import INTERVAL, Campus
from models.screening.term import Spread
from models.settings import plain

PRECISION = 1e-6


def _largest_within(
    share: Callable[[float], float], limit: float, low: float, start: float, high: float
) -> float:
    """The largest value up to `high` whose `share` is within `limit`, given that that of `low` is.

    It climbs from `start`, since outbreaks far past the limit are the slow ones to compute.
    """
    from scipy.optimize import brentq

    trial = start
    while share(trial) <= limit:
        if trial == high:
            return high
        low, trial = trial, min(2 * trial, high)

    def excess(value: float) -> float:
        return math.log(max(share(value), 1e-320)) - math.log(limit)

    crossing = brentq(excess, low, trial, xtol=1e-12, rtol=PRECISION, disp=False)
    # Err on the safe side, so that the answer passes when it is tried.
    return max(low, crossing * (1 - 2 * PRECISION))


def _out_of_reach(campus: Campus, when: str, share: float, remedy: str) -> InputError:
    return InputError(
        f"max_infected_share {plain(100 * campus.max_infected_share)}% cannot be kept: "
        f"{when} {100 * share:.3g}% are infected. {remedy}"
    )


def largest_r0(interval: float, campus: Campus) -> float:
    """The largest R0 that keeps a term's infections to `max_infected_share`; 100 stands for 100 or more.

    >>> round(largest_r0(7, Campus()), 1)
    1.6
    """
    share = cache(Spread(Detection(INTERVAL.check(interval), campus)).infected_share)
    if share(0.0) > campus.max_infected_share:
        raise _out_of_reach(campus, "from outside alone,", share(0.0), "Raise it, or lower imports_per_day.")
    return _largest_within(share, campus.max_infected_share, 0.0, 1.0, R0.high)


def longest_interval(r0: float, campus: Campus) -> float:
    """The most days between tests that keep to `max_infected_share`; 3,650 where no testing is needed.

    >>> round(longest_interval(2.3, Campus()))
    3
    """
    r0 = R0.check(r0)

    @cache
    def share(interval: float) -> float:
        return Spread(Detection(interval, campus)).infected_share(r0)

    if share(1.0) <= campus.max_infected_share:
        return _largest_within(share, campus.max_infected_share, 1.0, 2.0, INTERVAL.high)
    if share(INTERVAL.low) > campus.max_infected_share:
        when = f"at r0 {plain(r0)}, even with {1 / INTERVAL.low:g} tests each a day,"
        raise _out_of_reach(campus, when, share(INTERVAL.low), "Lower r0, result_delay or imports_per_day.")
    return _largest_within(share, campus.max_infected_share, INTERVAL.low, 1.0, 1.0)
