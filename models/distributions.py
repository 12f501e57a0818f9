"""Delay distributions, given by their mean and standard deviation."""

import math

import numpy as np

from models.arrays import Floats


def gamma_shape_scale(mean: float, sd: float) -> tuple[float, float]:
    return (mean / sd) ** 2, sd**2 / mean


def gamma_weights(mean: float, sd: float, ages: Floats) -> Floats:
    """The gamma density at positive `ages`, scaled to sum to 1.

    >>> gamma_weights(1, 1, np.log([2.0, 4.0])).round(4).tolist()
    [0.6667, 0.3333]
    """
    shape, scale = gamma_shape_scale(mean, sd)
    logs = (shape - 1) * np.log(ages / mean) - (ages - mean) / scale
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def gamma_tail(mean: float, sd: float, age: float) -> float:
    """The share of a gamma distribution that lies past `age`."""
    from scipy.special import gammaincc

    shape, scale = gamma_shape_scale(mean, sd)
    return float(gammaincc(shape, age / scale))


def lognormal_cdf(mean: float, sd: float, ages: Floats) -> Floats:
    """The lognormal distribution function at a few positive `ages`."""
    variance = math.log1p((sd / mean) ** 2)
    scores = (np.log(ages / mean) + variance / 2) / math.sqrt(2 * variance)
    return np.array([math.erfc(-score) / 2 for score in scores.tolist()])
