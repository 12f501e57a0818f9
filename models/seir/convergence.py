"""R-hat and effective sample size, split and rank-normalized (Vehtari and others 2021).

Chains are arrays with a row for each step and a column for each chain.
"""

import numpy as np

from models.arrays import Floats


def _split_scores(chains: Floats) -> Floats:
    """Each chain's halves as chains of their own, with each value's rank as a normal score."""
    from scipy.special import ndtri

    half = len(chains) // 2
    split = np.hstack([chains[:half], chains[-half:]])
    _, which, ties = np.unique(split.ravel(), return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return ndtri((ranks - 0.375) / (split.size + 0.25))[which].reshape(split.shape)


def _variances(scores: Floats) -> tuple[float, float]:
    """Within chains, and overall."""
    within = float(scores.var(axis=0, ddof=1).mean())
    return within, within * (1 - 1 / len(scores)) + float(scores.mean(axis=0).var(ddof=1))


def r_hat(chains: Floats) -> float:
    """Near 1 when the chains agree in both location and spread."""
    worst = 1.0
    for values in (chains, np.abs(chains - np.median(chains))):
        if np.ptp(values) > 0:
            within, overall = _variances(_split_scores(values))
            worst = max(worst, (overall / max(within, 1e-4 * overall)) ** 0.5)
    return worst


def effective_size(chains: Floats) -> float:
    """How many independent draws would tell as much, by Geyer's initial monotone sequence."""
    if np.ptp(chains) == 0:
        return float(chains.size)
    scores = _split_scores(chains)
    steps = len(scores)
    spectrum = np.fft.rfft(scores - scores.mean(axis=0), 2 * steps, axis=0)
    covariance = np.fft.irfft((np.abs(spectrum) ** 2).mean(axis=1))[:steps] / steps
    within, overall = _variances(scores)
    correlation = 1 - (within - covariance) / overall
    correlation[0] = 1
    pairs = correlation[: steps // 2 * 2].reshape(-1, 2).sum(axis=1)
    return scores.size / max(2 * float(np.maximum(np.minimum.accumulate(pairs), 0).sum()) - 1, 1)
