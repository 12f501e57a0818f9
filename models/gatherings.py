"""How large may a gathering be? (Kaplan 2020, section 2.)"""

import math
from bisect import bisect_left

import numpy as np

from models.errors import InputError
from models.limits import MAX_PEOPLE
from models.settings import Setting

SOURCE = "Kaplan 2020, section 2"
PREVALENCE = Setting(
    "prevalence",
    "Share infected now",
    kind="share",
    meaning="The share of those who come that is infected.",
    source=SOURCE,
)
CONFIDENCE = Setting(
    "confidence",
    "Confidence",
    0.99,
    kind="share",
    above=True,
    below=True,
    meaning="How sure you want to be that the gathering is safe.",
    source=SOURCE,
)
TRANSMISSION = Setting(
    "transmission",
    "Chance of passing it on",
    None,
    kind="share",
    meaning="The chance that one infected guest infects a given other. Blank: any infected guest is unsafe.",
    source=SOURCE,
)
SIZE = Setting("size", "Size", kind="whole", unit="people", high=MAX_PEOPLE, meaning="People in each group.")
GROUPS = Setting(
    "groups", "Groups", 1, kind="whole", low=1, high=MAX_PEOPLE, meaning="Separate groups of this size."
)

# 1% prevalence at 99% confidence allows exactly one guest, though 1 − 0.99 is not quite 0.01 in binary.
ROUNDING = 1e-12


def _log_safe(size: int, prevalence: float, transmission: float | None) -> float:
    if size == 0 or prevalence == 0:
        return 0.0
    if transmission is None:
        return size * math.log1p(-prevalence) if prevalence < 1 else -math.inf
    if prevalence == 1:
        return 0.0  # nobody is left to infect
    expected = size * prevalence
    reach = 12 * math.sqrt(expected * (1 - prevalence)) + 40
    infected = np.arange(max(0, math.floor(expected - reach)), min(size, math.ceil(expected + reach)) + 1.0)
    # Binomial terms from their ratios, which stay accurate where log-factorials of millions do not.
    steps = np.log((size - infected[:-1]) / infected[1:]) + math.log(prevalence) - math.log1p(-prevalence)
    logs = np.concatenate([[0.0], np.cumsum(steps)])
    chance = np.exp(logs - logs.max())
    pairs = infected * (size - infected)
    spreads = -np.expm1(pairs * math.log1p(-transmission)) if transmission < 1 else np.sign(pairs)
    unsafe = float(chance @ spreads / chance.sum())
    return math.log1p(-unsafe) if unsafe < 1 else -math.inf


def risk(size: int, prevalence: float, transmission: float | None = None, groups: int = 1) -> float:
    """The chance that at least one of `groups` gatherings of `size` people is not safe.

    Safe means that nobody infected comes, (1−p)^n. Given a pairwise `transmission` chance q, it means
    that nobody catches it there: E[(1−q)^(X(n−X))] with X ~ Binomial(n, p).

    >>> round(risk(100, 0.0001), 5)
    0.00995
    """
    log_safe = _log_safe(SIZE.check(size), PREVALENCE.check(prevalence), TRANSMISSION.check(transmission))
    return abs(math.expm1(GROUPS.check(groups) * log_safe))


def largest_safe(prevalence: float, confidence: float = 0.99, transmission: float | None = None) -> int:
    """The largest size that is safe with the given confidence.

    >>> largest_safe(0.0001), largest_safe(0.0001, transmission=1 / 200)
    (100, 173)
    """
    prevalence, transmission = PREVALENCE.check(prevalence), TRANSMISSION.check(transmission)
    least = math.log(CONFIDENCE.check(confidence)) * (1 + ROUNDING)

    def unsafe(size: int) -> bool:
        return _log_safe(size, prevalence, transmission) < least

    # Another guest can only add risk, so the safe sizes run unbroken from 0.
    bound = 1
    while not unsafe(bound):
        if bound == MAX_PEOPLE:
            cause = "prevalence" if transmission is None else "prevalence and transmission"
            raise InputError(f"no gathering is too large at this {cause}. Give a value to defend against.")
        bound = min(2 * bound, MAX_PEOPLE)
    return bisect_left(range(bound), True, lo=bound // 2, key=unsafe) - 1
