"""All the priors together, less the combinations that are impossible."""

from collections.abc import Sequence

import numpy as np

from models.arrays import Floats
from models.errors import InputError
from models.seir.inputs import BedChange, Epidemic, Measure, Region
from models.seir.priors import (
    PRECISIONS,
    Gamma,
    Prior,
    ScaledBeta,
    default_priors,
    distributions,
    setting_behind,
    to_settings,
)
from models.seir.scenario import Draws, Scenario, possible

MAX_FITTED = 30


class Beliefs:
    """The prior's half of a `sampler.Target`. `fitted` lists the settings that the priors decide."""

    def __init__(
        self,
        epidemic: Epidemic,
        regions: Sequence[Region] | None = None,
        schedule: Sequence[Measure] | None = None,
        priors: Sequence[Prior] | None = None,
        beds: Sequence[BedChange] | None = None,
    ) -> None:
        self.priors = distributions(default_priors(epidemic) if priors is None else priors, epidemic)
        if len(self.priors) - len(PRECISIONS) > MAX_FITTED:
            raise InputError(f"priors names over {MAX_FITTED} settings, the most that can be fitted.")
        self.fitted = [setting_behind(name) for name in self.priors if name not in PRECISIONS]
        self.scenario = Scenario(epidemic, regions, schedule, beds, self.fitted)
        self.whole = {name: prior for name, prior in self.priors.items() if isinstance(prior, range)}
        self.real = {
            name: prior for name, prior in self.priors.items() if isinstance(prior, ScaledBeta | Gamma)
        }
        self.held = {name: prior for name, prior in self.priors.items() if isinstance(prior, float)}
        self.choices = tuple(map(len, self.whole.values()))

    def values(self, points: Floats) -> dict[str, Floats]:
        """Points as values of what the priors name, in the priors' order."""
        columns = dict(zip([*self.whole, *self.real], points.T, strict=True))
        found = {name: prior.start + columns[name] for name, prior in self.whole.items()}
        found |= {name: prior.value(columns[name]) for name, prior in self.real.items()}
        found |= {name: np.full(len(points), value) for name, value in self.held.items()}
        return {name: found[name] for name in self.priors}

    def draws(self, points: Floats) -> Draws:
        return self.scenario.draws(to_settings(self.values(points), self.scenario.epidemic))

    def _possible(self, points: Floats) -> np.ndarray:
        draws = self.draws(points)
        return possible(draws) & self.scenario.leaves_contacts(draws)

    def from_prior(self, rng: "np.random.Generator", count: int) -> Floats:
        tries = 20 * max(count, 100)
        whole = [rng.integers(size, size=tries) for size in self.choices]
        points = np.column_stack([*whole, *(prior.sample(rng, tries) for prior in self.real.values())])
        allowed = self._possible(points)
        if allowed.sum() < tries / 20:
            middle = {name: np.median(values, keepdims=True) for name, values in self.draws(points).items()}
            self.scenario.check_contacts(middle)
            raise InputError(
                "priors: nearly all that they allow is impossible. Keep asymptomatic_share plus "
                "severe_share, hospital_fatality times each fatality ratio, and the effects within 100%."
            )
        return points[allowed][:count]

    def effect(self, column: int, x: Floats) -> Floats:
        if column < len(self.whole):
            return x
        # Settings act as factors. The offset keeps one whose range starts at 0 within bounds.
        prior = list(self.real.values())[column - len(self.whole)]
        return np.log(prior.value(x) + 0.05 * prior.high) if isinstance(prior, ScaledBeta) else x

    def log_prior(self, points: Floats) -> Floats:
        reals = zip(self.real.values(), points[:, len(self.whole) :].T, strict=True)
        return np.where(self._possible(points), sum(prior.log_density(x) for prior, x in reals), -np.inf)

    def sample(self) -> Draws:
        """Draws of the fitted settings, and the rest, before any data are seen."""
        epidemic = self.scenario.epidemic
        return self.draws(self.from_prior(np.random.default_rng(epidemic.seed), epidemic.draws))
