import numpy as np
import pytest
from scipy import signal, stats

from models.seir import sampler
from models.seir.convergence import effective_size, r_hat
from models.seir.inputs import Epidemic
from models.seir.priors import Prior, default_priors, distribution, to_settings


class Banana:
    """k in 0…3 and standard normal x and y a priori; the data pin y to a curve that shifts with k."""

    choices = (4,)

    def from_prior(self, rng, count):
        return np.column_stack([rng.integers(4, size=count), rng.standard_normal((count, 2))])

    def effect(self, column, x):
        return x

    def log_prior(self, points):
        return -0.5 * (points[:, 1:] ** 2).sum(axis=1)

    def log_likelihood(self, points):
        k, x, y = points.T
        return -0.5 * ((y - 2 * np.sin(x / 2) - k / 2) / 0.05) ** 2


def test_a_thin_curved_posterior_matches_quadrature():
    progress = []
    chains = sampler.sample(Banana(), np.random.default_rng(1), progress.append)
    k, x = np.meshgrid(np.arange(4), np.linspace(-6, 6, 2001))
    weights = stats.norm.pdf(x) * stats.norm.pdf(2 * np.sin(x / 2) + k / 2, scale=np.hypot(1, 0.05))
    weights /= weights.sum()
    points = chains.points.reshape(-1, 3)
    assert chains.r_hat.max() <= 1.05
    assert np.bincount(points[:, 0].astype(int)) / len(points) == pytest.approx(weights.sum(axis=0), abs=0.03)
    assert points[:, 1].mean() == pytest.approx((weights * x).sum(), abs=0.07)
    assert (points[:, 1] ** 2).mean() == pytest.approx((weights * x**2).sum(), rel=0.1)
    assert progress[-1] == 1 and np.diff(progress).min() > -1e-12


@pytest.mark.parametrize("memory", [0, 0.5, 0.9])
def test_effective_size_of_an_autoregression(memory):
    chains = signal.lfilter([1], [1, -memory], np.random.default_rng(0).standard_normal((4100, 16)), axis=0)[
        100:
    ]
    assert effective_size(chains) == pytest.approx(chains.size * (1 - memory) / (1 + memory), rel=0.15)
    assert r_hat(chains) < 1.01


def test_r_hat_sees_chains_that_differ_in_place_spread_or_over_time():
    noise = np.random.default_rng(0).standard_normal((500, 4))
    assert r_hat(noise + np.array([0, 0, 0, 2])) > 1.1
    assert r_hat(noise * np.array([1, 1, 1, 5])) > 1.1
    assert r_hat(noise + np.linspace(0, 4, 500)[:, None]) > 1.1
    stuck = np.tile([0.0, 1, 2, 3], (500, 1))
    assert r_hat(stuck) > 10 and effective_size(stuck) < 10


def test_a_scaled_beta_has_the_mean_and_sd_asked_for():
    prior = distribution(Prior("beta", 1.25, 0.4, 0.25, 3))
    x = np.linspace(-30, 30, 20001)
    weights = np.exp(prior.log_density(x))
    mean = np.average(prior.value(x), weights=weights)
    assert mean == pytest.approx(1.25)
    assert np.average((prior.value(x) - mean) ** 2, weights=weights) == pytest.approx(0.16)


def test_the_hospitalized_share_follows_from_where_people_die():
    values = {"hospital_death_share": np.array([0.48]), "hospital_rate": np.array([0.125])}
    assert to_settings(values, Epidemic()) == {
        "severe_hospitalized_share": pytest.approx(0.72 / 1.24),
        "hospital_days": pytest.approx(8),
    }


def test_a_changed_setting_takes_its_default_prior_along():
    epidemic = Epidemic(beta=0.6, hospital_days=4, lockdown_effect=0.95, school_effect=0, death_lag=1)
    priors = {prior.name: prior for prior in default_priors(epidemic)}
    assert (priors["beta"].mean, priors["beta"].sd) == pytest.approx((0.6, 0.2))
    assert priors["hospital_rate"].mean == 0.25
    assert priors["lockdown_effect"].high == 1
    assert (priors["death_lag"].low, priors["death_lag"].high) == (0, 3)
    assert "school_effect" not in priors
    assert all(distribution(prior) for prior in priors.values())
