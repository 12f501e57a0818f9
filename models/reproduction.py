"""The reproduction number from daily counts (Cori and others, 2013)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from models.arrays import Floats
from models.distributions import gamma_shape_scale
from models.errors import InputError
from models.limits import MAX_DAYS
from models.settings import Setting, plain

SOURCE = "Cori and others 2013"
PRIOR_SHAPE, PRIOR_RATE = 1.0, 0.2
FEWEST_CASES = 12
COUNTS = Setting(
    "counts", "Cases", unit="a day", meaning="New cases or admissions, one row a day; blank for a gap."
)
MEAN = Setting(
    "mean",
    "Serial interval",
    unit="days",
    low=1,
    above=True,
    high=365,
    meaning="Mean days from one case to a case it causes.",
    source=SOURCE,
)
SD = Setting(
    "sd",
    "Spread of the serial interval",
    unit="days",
    low=0.01,
    high=365,
    meaning="The standard deviation of those days.",
    source=SOURCE,
)
WINDOW = Setting(
    "window",
    "Window",
    7,
    kind="whole",
    unit="days",
    low=1,
    high=365,
    meaning="Days over which R is taken as constant.",
    source=SOURCE,
)


@dataclass(frozen=True)
class Estimate:
    """R over the window that ends on each day, with its 95% interval. NaN where there is no estimate."""

    mean: Floats
    low: Floats
    high: Floats
    reliable: NDArray[np.bool_]


def serial_weights(mean: float, sd: float, days: int) -> Floats:
    """The chance of an interval of 0…days: one day plus a gamma, shared between the days on either side.

    >>> serial_weights(2.5, 0.01, 4).round(6).tolist()
    [0.0, 0.0, 0.5, 0.5, 0.0]
    """
    from scipy.special import gammaincc

    shape, scale = gamma_shape_scale(mean - 1, sd)
    ages = np.arange(-2.0, days + 1)
    past = np.maximum(ages, 0) / scale
    # A triangular kernel is the second difference of the mean excess over an age.
    excess = (mean - 1) * gammaincc(shape + 1, past) - ages * gammaincc(shape, past)
    return np.concatenate([[0.0], np.maximum(0, np.diff(excess, 2)[1:])])


def r_of_growth(rates: Floats, mean: float, sd: float) -> Floats:
    """The R that `windows` would find in counts that grow at these daily rates."""
    ages = np.arange(int(mean + 5 * sd) + 3)
    weights = serial_weights(mean, sd, len(ages) - 1)
    return weights.sum() / (np.exp(-np.outer(rates, ages)) @ weights)


def windows(counts: Floats, mean: float, sd: float, window: int) -> Estimate:
    """A gap (NaN) drops out of its window. As a source of later cases it is bridged by a straight line."""
    from scipy.special import gammaincinv

    days, known = np.arange(len(counts)), ~np.isnan(counts)
    bridged = np.interp(days, days[known], counts[known], left=0)
    pressure = np.convolve(bridged, serial_weights(mean, sd, len(counts)))[: len(counts)]

    def in_window(values: Floats) -> Floats:
        return np.convolve(np.where(known, values, 0), np.ones(window))[: len(counts)]

    cases, sources = in_window(counts), in_window(pressure)
    # The first count has no source in the data, so no window includes it.
    has_estimate = (days >= known.argmax() + window) & (sources >= 1 - 1e-9)
    shape, rate = np.where(has_estimate, PRIOR_SHAPE + cases, np.nan), PRIOR_RATE + sources
    complete = in_window(np.ones(len(counts))) == window
    low, high = (gammaincinv(shape, share) / rate for share in (0.025, 0.975))
    return Estimate(shape / rate, low, high, has_estimate & complete & (cases >= FEWEST_CASES))


def estimate(counts: Floats, mean: float, sd: float, window: int = 7) -> Estimate:
    """R day by day, or an InputError if no window has an estimate."""
    mean, sd, window = MEAN.check(mean), SD.check(sd), WINDOW.check(window)
    if len(counts) > MAX_DAYS + 1:
        raise InputError(f"counts has {len(counts):,} days; the limit is {MAX_DAYS:,}.")
    if (given := int(np.isfinite(counts).sum())) <= window:
        raise InputError(
            f"counts has {given} numbers, too few: a window of {window} needs {window + 1} or more."
        )
    if not np.nansum(counts):
        raise InputError("counts are all zero, and R cannot be estimated without cases.")
    found = windows(counts, mean, sd, window)
    if np.isnan(found.mean).all():
        raise InputError(
            f"counts has too few cases ({plain(np.nansum(counts))}), or they come too late, to estimate R. "
            "Add more days, or use a longer window."
        )
    return found
