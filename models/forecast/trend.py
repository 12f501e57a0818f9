"""The level, growth rate and weekly pattern of a daily series, as known on each day."""

import math
from dataclasses import dataclass
from itertools import product

import numpy as np

from models.arrays import Floats

OFFSET = 2.0
"""Added to counts before taking logs, so that zeros and small counts behave."""
FLOOR = math.log(OFFSET)
PERSISTENCE = 0.99
"""The share of its growth that a series keeps overnight."""
FASTEST = 0.5
FIRST_GROWTH_SD = 0.06
GROWTH_DRIFTS = 0.001, 0.003, 0.007, 0.016
"""Daily sds of the growth rate, from a steady series to a restless one."""
MEMORY = 0.99
"""The weight of yesterday's evidence about which filter suits the series."""
OUTLIER = 3.0
"""Standard deviations past which a count is wild."""
TAIL_DEGREES = 5
WEEKDAY_GAINS = 0.0, 0.15


@dataclass(frozen=True)
class Noise:
    """Variances of the log count. Those called `counting` are divided by the count."""

    counting_in_level: tuple[float, ...]
    counting_in_report: float
    report_sds: tuple[float, ...]


STOCK = Noise((0.1, 0.3, 1.0), 0.03, (0.003, 0.02, 0.08))
"""A patient who comes by chance stays, so chance moves the level itself."""
FLOW = Noise((0.0,), 1.0, (0.04, 0.12, 0.35))


@dataclass(frozen=True)
class Trend:
    """One row a day, each from the counts up to that day alone. `level` is the log of count + OFFSET."""

    level: Floats
    growth: Floats
    level_variance: Floats
    growth_variance: Floats
    weekdays: Floats
    """Seven columns: what each day of the week adds to the level. Column 0 is the series' first day."""


def follow(counts: Floats, noise: Noise) -> Trend:
    """Run a bank of Kalman filters for a damped trend, weighted by how well each foretold recent days."""
    bank = product(GROWTH_DRIFTS, noise.counting_in_level, noise.report_sds, WEEKDAY_GAINS)
    drift, counting, report_sd, weekday_gain = np.array(list(bank)).T
    drift, report = drift**2, report_sd**2
    size = len(drift)
    first = int(np.isfinite(counts).argmax())
    level: Floats = np.full(size, np.log(np.nan_to_num(counts[first]) + OFFSET))
    growth, merit, covariance = np.zeros((3, size))
    level_variance = report + noise.counting_in_report * np.exp(-level)
    growth_variance = np.full(size, FIRST_GROWTH_SD**2)
    weekdays = np.zeros((7, size))
    states, merits = np.zeros((len(counts), 11, size)), np.zeros((len(counts), size))
    days = counts.tolist()

    for day, count in enumerate(days):
        if day > first:
            level = np.maximum(level + growth, FLOOR)
            scarcity = np.exp(-level)
            level_variance = level_variance + 2 * covariance + growth_variance + counting * scarcity
            covariance = PERSISTENCE * (covariance + growth_variance)
            growth_variance = PERSISTENCE**2 * growth_variance + drift
            growth = PERSISTENCE * growth
        if day > first and not math.isnan(count):
            surprise = math.log(count + OFFSET) - level - weekdays[day % 7]
            variance = level_variance + report + noise.counting_in_report * scarcity
            score = surprise**2 / variance
            merit = (
                MEMORY * merit - (np.log(variance) + (TAIL_DEGREES + 1) * np.log1p(score / TAIL_DEGREES)) / 2
            )
            # A wild count may be a slip or a change in who reports. It moves the level, hardly the growth.
            widened = variance * np.maximum(1, score / OUTLIER**2)
            level_variance = level_variance + widened - variance
            level = level + level_variance / widened * surprise
            growth = np.minimum(np.maximum(growth + covariance / widened * surprise, -FASTEST), FASTEST)
            if not math.isnan(days[day - 1]):  # weekly rows say nothing of weekdays
                weekday = weekday_gain * surprise * variance / widened
                weekdays[day % 7] += weekday
                weekdays -= weekday / 7
            growth_variance = growth_variance - covariance**2 / widened
            left = 1 - level_variance / widened
            covariance, level_variance = covariance * left, level_variance * left
        states[day, :4] = level, growth, level_variance, growth_variance
        states[day, 4:] = weekdays
        merits[day] = merit

    weights = np.exp(merits - merits.max(axis=1, keepdims=True))
    mixed = (states * weights[:, None]).sum(axis=2) / weights.sum(axis=1, keepdims=True)
    return Trend(mixed[:, 0], mixed[:, 1], mixed[:, 2], mixed[:, 3], mixed[:, 4:])
