"""Gamma delays that are not cut at a fixed age."""

from models.distributions import gamma_shape_scale
from models.errors import InputError
from models.settings import plain

NEGLIGIBLE = 1e-12
WIDEST = 2
"""The largest sd, in means. A wider gamma is a spike at 0 with a tail of years."""


def check_spread(mean: float, sd: float, prefix: str = "") -> None:
    if sd > WIDEST * mean:
        raise InputError(
            f"{prefix}sd must be at most {WIDEST} times {prefix}mean ({plain(mean)}), not {plain(sd)}."
        )


def longest_delay(mean: float, sd: float) -> float:
    """The age past which a negligible share of the delay lies.

    >>> round(longest_delay(1, 1), 2)  # ln(1e12)
    27.63
    """
    from scipy.special import gammainccinv

    shape, scale = gamma_shape_scale(mean, sd)
    return float(gammainccinv(shape, NEGLIGIBLE)) * scale
