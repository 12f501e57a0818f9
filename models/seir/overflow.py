"""The paper's soft switch: a share ρ = 1/(1 + exp((beds − census)/2)) of new patients finds no bed.

It is stiff in a surge, but census + overflow does not depend on it. So that sum is integrated with the
other compartments, and each step is then split between the two by solving the switch's own equation at
that step's flows, which is stable at any step.
"""

import numpy as np

from models.arrays import Floats

STEEPNESS = 0.5
"""Per patient."""
FAR = 36.0
"""With this many free beds the switch turns away 1 patient in 65 million, and is not computed."""


def balance(slope: Floats, target: Floats) -> Floats:
    """σ(x) at the root of x + slope·σ(x) = target, σ being the logistic function and slope above 0.

    >>> balance(np.array([8.0]), np.array([4.0])).round(9).tolist()
    [0.5]
    """
    # By symmetry only x ≤ 0 need be solved. There the left side is convex, so Newton's steps from an
    # upper bound never overshoot; this bound, from σ(x) < exp(x), is within about 0.4 of the root.
    mirrored = target > 0.5 * slope
    target = np.maximum(np.minimum(target, slope - target), -600.0)
    bound = np.minimum(np.logaddexp(0.0, target + np.log(slope)) / slope, 0.5)
    x = np.minimum(np.log(bound / (1 - bound)), target)
    for _ in range(3):
        share = 1 / (1 + np.exp(-x))
        pull = slope * share
        x -= (x + pull - target) / (1 + pull - pull * share)
    share = 1 / (1 + np.exp(-x))
    return np.where(mirrored, 1 - share, share)


def _log_mean_exp(z: Floats) -> tuple[Floats, Floats]:
    """g(z) = ln((exp(z) − 1)/z), and its derivative."""
    size = np.maximum(np.abs(z), 1e-6)
    tail = -np.expm1(-size)
    return np.maximum(z, 0) + np.log(tail / size), 0.5 + np.sign(z) * (1 / tail - 1 / size - 0.5)


def _exact(start: Floats, coming: Floats, net: Floats) -> Floats:
    """The mean ρ of σ(x) over a step in which x' = net − coming·σ(x), with net = coming − leaving.

    Separating the variables gives logit(ρ) + g(leaving·ρ) − g(net·(1 − ρ)) = start. Newton's method
    sets out from the solution with max(z, 0) in place of g(z).
    """
    leaving = np.maximum(coming - net, 0)
    share = np.clip(balance(np.maximum(coming, leaving), start + np.maximum(net, 0)), 1e-300, 1 - 1e-15)
    logit = np.log(share / (1 - share))
    for _ in range(4):
        (up, down), (up_slope, down_slope) = _log_mean_exp(np.array([leaving * share, net * (1 - share)]))
        slope = 1 + share * (1 - share) * (leaving * up_slope + net * down_slope)
        logit -= np.clip((logit + up - down - start) / slope, -4, 4)
        share = 1 / (1 + np.exp(-logit))
    return share


def turned_away(census: Floats, census_if_admitted: Floats, newcomers: Floats, beds: Floats) -> Floats:
    """The share of a step's patients who find no bed.

    `census` is at the step's start. `newcomers` are those who come during the step and still need a bed
    at its end, when admitting them all would give `census_if_admitted`.
    """
    coming = STEEPNESS * np.maximum(newcomers, 1e-30)
    start, net = STEEPNESS * (census - beds), STEEPNESS * (census_if_admitted - census)
    # The switch is read once: mid-step in a trickle, and at the step's end in a surge, which is stable.
    late = 1 - 1 / (2 + coming)
    share = balance(late * coming, start + late * net)
    # One reading will not do for the few steps in which the census runs into the beds, or away from them.
    refused = share * coming
    moving = (np.abs(net - refused) > 0.5) & ((refused > 1e-3) | (start > -7))
    if moving.any():
        share[moving] = _exact(start[moving], coming[moving], net[moving])
    return share
