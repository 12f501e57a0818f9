"""Array types and small searches that the models share."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def first_day(happens: NDArray[np.bool_]) -> int | None:
    """The first position that is true, or None for a day that never comes.

    >>> first_day(np.array([1, 5, 9]) > 4)
    1
    """
    return int(happens.argmax()) if happens.any() else None


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """Where `function` crosses zero between `low` and `high`, to full precision."""
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=2000))
