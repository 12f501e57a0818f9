"""Forecasts of the census, made as on every day of its history.

Row t of every array here rests on the counts up to day t alone, and column h is h days ahead. So
today's forecast is the last row, and earlier rows are the past forecasts whose errors set its bands.
docs/models/forecast.md says how the constants were chosen.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.forecast.trend import FLOOR, FLOW, OFFSET, STOCK, Trend, follow

LONGEST = 28
AHEAD = np.arange(LONGEST + 1)
WARM_UP = 7
"""Forecasts from fewer days than this are too poor to learn from."""
LONG_MEMORY, SHORT_MEMORY = 0.985, 0.97

# How a wave turns: the daily changes to its growth rate.
FADE, FADE_OF_GROWTH = 0.03, 0.5
BEND, BEND_DAYS, BEND_PERSISTENCE = 0.06, 14, 0.9
PULL, LARGEST_PULL, USUAL_MEMORY = 0.001, 0.003, 0.99
TURNING_ODDS = 10

# From admissions to beds.
USUAL_STAY, LONGEST_STAY = 8, 60
TURNOVER_MEMORY = 0.9
STALE_DAYS = 8

# The bands, before the series' own errors rescale them.
SHOCK, SHOCK_PERSISTENCE = 0.006, 0.97
REPORT_SD = 0.01
PRIOR_DAYS, PRIOR_ERROR, LARGEST_ERROR = 60, 0.8, 5
TAIL_DEGREES = 5


def _remembered(values: Floats | NDArray[np.bool_], memory: float) -> Floats:
    """For each row, its sum with those before it, each a factor `memory` less than the next."""
    sums = np.array(values, dtype=float)
    for day in range(1, len(sums)):
        sums[day] += memory * sums[day - 1]
    return sums


def _earlier(values: Floats, days: int) -> Floats:
    return values[np.maximum(np.arange(len(values)) - days, 0)]


def _due(forecasts: Floats) -> Floats:
    """Row t, column h: the forecast that was made on day t − h for day t."""
    made = np.arange(len(forecasts))[:, None] - AHEAD
    return np.where(made >= WARM_UP, forecasts[np.maximum(made, 0), AHEAD], np.nan)


def _steady(trend: Trend) -> Floats:
    """The log level ahead if today's growth goes on."""
    return np.maximum(trend.level[:, None] + trend.growth[:, None] * AHEAD, FLOOR)


def _turning(trend: Trend) -> Floats:
    """The log level ahead if growth fades, a slowing goes on, and an unusual height draws a reaction."""
    growth = trend.growth
    bend = BEND * np.minimum(growth - _earlier(growth, BEND_DAYS), 0)
    usual = _remembered(trend.level, USUAL_MEMORY) / _remembered(np.ones(len(growth)), USUAL_MEMORY)
    path = [trend.level]
    for _ in range(LONGEST):
        path.append(path[-1] + growth)
        pull = np.clip(PULL * (path[-1] - usual), 0, LARGEST_PULL)
        growth = growth * np.exp(-FADE - FADE_OF_GROWTH * np.maximum(growth, 0)) + bend - pull
        bend = bend * BEND_PERSISTENCE
    return np.maximum(np.array(path).T, FLOOR)


def _mean_count(level: Floats) -> Floats:
    """The Poisson mean behind a mean log count, which falls a little short of the log of the mean."""
    count = np.maximum(0, np.exp(level) - OFFSET)
    return count + 0.5 * count / (count + OFFSET)


class _Flow:
    """Beds as admissions fill them and discharges, at the recent rate, empty them."""

    def __init__(self, census: Trend, admissions: Floats) -> None:
        self.trend = follow(admissions, FLOW)
        self.beds = np.maximum(0, np.exp(census.level) - OFFSET)
        days = np.arange(len(admissions))
        fresh = days - np.maximum.accumulate(np.where(np.isnan(admissions), -np.inf, days)) <= STALE_DAYS
        came = np.where(np.isnan(admissions), _mean_count(self.trend.level), admissions)
        before = _earlier(self.beds, 1)
        left = _remembered(fresh * (came + before - self.beds), TURNOVER_MEMORY)
        self.turnover = (left + 1) / (_remembered(fresh * before, TURNOVER_MEMORY) + USUAL_STAY)
        # Admissions that cannot be this census's own, such as another unit's, are set aside.
        plausible = (self.turnover > 1 / LONGEST_STAY) & (self.turnover < 1)
        self.usable = fresh & (np.cumsum(fresh) > 2 * WARM_UP) & plausible

    def ahead(self, course: Callable[[Trend], Floats]) -> Floats:
        path, kept = [self.beds], 1 - np.clip(self.turnover, 0, 1)
        for coming in _mean_count(course(self.trend)).T[1:]:
            path.append(path[-1] * kept + coming)
        return np.log(np.array(path).T + OFFSET)


def _blend(one: Floats, other: Floats, outcome: Floats, odds: float, memory: float, doubt: float) -> Floats:
    """Lean toward the forecast that has missed less a week ahead. `doubt` is a miss charged to both."""
    miss, other_miss = (
        _remembered(np.nan_to_num(np.abs(outcome - _due(forecasts))[:, 7]), memory) + doubt
        for forecasts in (one, other)
    )
    share = odds / (odds + (other_miss / miss) ** 4)
    return one + share[:, None] * (other - one)


def _spread(trend: Trend, center: Floats, outcome: Floats) -> Floats:
    """The spread that chance and a drifting trend would give, scaled to the errors seen so far."""
    reach = (1 - SHOCK_PERSISTENCE**AHEAD) / (1 - SHOCK_PERSISTENCE)
    replaced = -np.expm1(-2 * AHEAD / USUAL_STAY)
    expected = np.sqrt(
        (trend.level_variance + REPORT_SD**2)[:, None]
        + replaced * np.exp(-(center + center[:, :1]) / 2)
        + trend.growth_variance[:, None] * reach**2
        + SHOCK**2 * np.cumsum(reach**2)
    )
    errors = np.minimum(np.abs(outcome - _due(center)) / _due(expected), LARGEST_ERROR)
    total = _remembered(np.nan_to_num(errors), LONG_MEMORY) + PRIOR_DAYS * PRIOR_ERROR
    scale = total / (_remembered(~np.isnan(errors), LONG_MEMORY) + PRIOR_DAYS)
    return np.maximum.accumulate(expected * scale, axis=1)


@dataclass(frozen=True)
class Outlook:
    """Student's t distributions for the log of census + OFFSET. `whole` marks days of whole counts so far."""

    census: Floats
    center: Floats
    spread: Floats
    whole: NDArray[np.bool_]
    trend: Trend
    uses_admissions: bool
    """Whether they count in the last day's forecast."""

    def quantiles(self, day: int, shares: Floats) -> Floats:
        """The forecast made on `day`: a row for each day ahead, a column for each share."""
        from scipy.special import stdtrit

        logs = self.center[day, :, None] + self.spread[day, :, None] * stdtrit(TAIL_DEGREES, shares)
        patients = np.maximum(0, np.exp(logs) - OFFSET)
        patients[0] = self.census[day]
        return np.round(patients) if self.whole[day] else patients

    def chance_over(self, day: int, beds: float) -> Floats:
        """The chance, as seen on `day`, that each day ahead has more patients than beds."""
        from scipy.special import stdtr

        limit = np.floor(beds) + 0.5 if self.whole[day] else beds
        chance = stdtr(TAIL_DEGREES, (self.center[day] - np.log(limit + OFFSET)) / self.spread[day])
        chance[0] = self.census[day] > beds
        return chance


def look_ahead(census: Floats, admissions: Floats) -> Outlook:
    """Both series have one value a day and NaN for a gap. The first census is not a gap."""
    trend = follow(census, STOCK)
    days = np.arange(len(census))[:, None]
    outcome = np.log(census + OFFSET)[:, None]
    weekly = trend.weekdays[days, (days + AHEAD) % 7]
    flow = None if np.isnan(admissions).all() else _Flow(trend, admissions)

    def along(course: Callable[[Trend], Floats]) -> Floats:
        own = course(trend) + weekly
        if flow is None:
            return own
        filled = np.where(flow.usable[:, None], flow.ahead(course) + weekly, own)
        return _blend(own, filled, outcome, odds=1, memory=LONG_MEMORY, doubt=0.5)

    center = _blend(along(_steady), along(_turning), outcome, TURNING_ODDS, SHORT_MEMORY, doubt=0.05)
    center = np.maximum(center, FLOOR)
    whole = np.logical_and.accumulate(~(census % 1 > 0))
    return Outlook(
        census, center, _spread(trend, center, outcome), whole, trend, bool(flow and flow.usable[-1])
    )
