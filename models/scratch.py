"""The scratch model: an outbreak by age of infection, in daily steps (Kaplan 2020, section 4)."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from models.arrays import Floats, first_day
from models.distributions import gamma_tail, gamma_weights, lognormal_cdf
from models.errors import InputError
from models.growth import R0
from models.limits import MAX_DAYS
from models.schedule import NO_CHANGE, Schedule, day_number
from models.settings import DAYS, REQUIRED, Day, Setting, Settings, plain, setting

OLDEST = 30
"""Infections older than this many days are over."""
MAX_TAIL = 0.02
"""The most of the generation time that may lie past OLDEST."""
AGES = np.arange(1.0, OLDEST + 1)
SOURCE = "Kaplan 2020, section 4"

DISTANCING = Setting(
    "distancing", "Distancing", kind="share", meaning="The share of contacts avoided.", source=SOURCE
)


@dataclass(frozen=True)
class Outbreak(Settings):
    """The disease, its start, and what is done about cases and their contacts."""

    r0: float = setting(2.26, R0.label, unit=R0.unit, high=R0.high, meaning=R0.meaning, source=SOURCE)
    start_date: date = setting(
        date(2020, 2, 19), "Start date", kind="date", meaning="Day 0 of the projection.", source=SOURCE
    )
    initial_prevalence: float = setting(
        0.0001,
        "Infected at the start",
        kind="share",
        meaning="The share infected in the 30 days before the start.",
        source=SOURCE,
    )
    generation_mean: float = setting(
        8.87,
        "Generation time",
        unit="days",
        low=1,
        high=OLDEST,
        meaning="Mean days from catching it to passing it on.",
        source=SOURCE,
    )
    generation_sd: float = setting(
        4.02,
        "Spread of generation time",
        unit="days",
        low=0.1,
        high=OLDEST,
        meaning="The standard deviation of the generation time.",
        source=SOURCE,
    )
    isolation_share: float = setting(
        0.0, "Cases isolated", kind="share", meaning="The share of cases found and isolated.", source=SOURCE
    )
    incubation_multiple: float = setting(
        1.0,
        "Time to isolation",
        unit="× incubation",
        low=0.01,
        high=100,
        meaning="1 isolates cases when symptoms start, 2 at twice that time.",
        source=SOURCE,
    )
    incubation_mean: float = setting(
        5.2,
        "Incubation time",
        unit="days",
        low=0.1,
        high=100,
        meaning="Mean days from infection to symptoms.",
        source=SOURCE,
    )
    incubation_sd: float = setting(
        3.9,
        "Spread of incubation time",
        unit="days",
        low=0.01,
        high=100,
        meaning="The standard deviation of the incubation time.",
        source=SOURCE,
    )
    detected_share: float = setting(
        0.0,
        "Cases traced",
        kind="share",
        meaning="The share of cases whose contacts are quarantined.",
        source=SOURCE,
    )
    contacts_per_case: float = setting(
        5.0,
        "Contacts per traced case",
        unit="people",
        high=1000,
        meaning="Uninfected people quarantined for each traced case.",
        source=SOURCE,
    )
    quarantine_days: int = setting(
        14,
        "Length of quarantine",
        kind="whole",
        unit="days",
        low=1,
        high=MAX_DAYS,
        meaning="Days that a contact stays home.",
        source=SOURCE,
    )

    def check(self) -> None:
        tail = gamma_tail(self.generation_mean, self.generation_sd, OLDEST)
        if tail > MAX_TAIL:
            raise InputError(
                f"generation_mean {self.generation_mean:g} and generation_sd {self.generation_sd:g} "
                f"put {tail:.1%} of transmission past day {OLDEST}; the limit is {MAX_TAIL:.0%}. Lower one."
            )

    def generation_time(self) -> Floats:
        """f(a): the share of transmission at each age of infection, 1 to 30."""
        return gamma_weights(self.generation_mean, self.generation_sd, AGES)

    def found_by(self) -> Floats:
        """F(a/multiple): of the cases that get isolated, the share isolated by each age."""
        return lognormal_cdf(self.incubation_mean, self.incubation_sd, AGES / self.incubation_multiple)

    def infectiousness(self) -> Floats:
        """r0·f(a)·θ(a): infections that a case causes at each age, if everyone is susceptible."""
        at_large = 1 - self.isolation_share * self.found_by() if self.isolation_share else 1.0
        return self.r0 * self.generation_time() * at_large

    def isolation_needed(self) -> float | None:
        """The share of cases to isolate for R to fall to 1; None if isolating all of them is too late."""
        if self.r0 <= 1:
            return 0.0
        preventable = float(self.generation_time() @ self.found_by())
        return (1 - 1 / self.r0) / preventable if 1 - 1 / self.r0 <= preventable else None


@dataclass(frozen=True)
class Lockdown(Settings):
    start: Day = setting(
        REQUIRED, "Starts", name="from", kind="day", meaning="The first day of the lockdown."
    )
    days: int = setting(
        REQUIRED, "Lasts", kind="whole", unit="days", high=MAX_DAYS, meaning="How long people stay home."
    )
    compliance: float = setting(
        REQUIRED, "Compliance", kind="share", meaning="The share of uninfected people who stay home."
    )

    def check(self) -> None:
        if isinstance(self.start, float) and not self.start.is_integer():
            raise InputError(f"from must be a date or a whole day, not {plain(self.start)}.")


@dataclass(frozen=True)
class Projection:
    """Shares of the population for days 0…days. Incidence is on the day; the rest are at its start."""

    outbreak: Outbreak
    incidence: Floats
    susceptible: Floats
    distancing: Floats
    quarantined_today: Floats
    lockdowns_served: tuple[tuple[int, int, float], ...]
    """First day, length and share taken."""

    @property
    def prevalence(self) -> Floats:
        history = np.concatenate([np.full(OLDEST, self.outbreak.initial_prevalence / OLDEST), self.incidence])
        return np.convolve(history[:-1], np.ones(OLDEST), "valid")

    @property
    def cumulative(self) -> Floats:
        return np.minimum(np.concatenate([[0.0], np.cumsum(self.incidence[:-1])]), 1)

    @property
    def locked_down(self) -> Floats:
        share = np.zeros(len(self.incidence))
        for start, length, taken in self.lockdowns_served:
            share[start + 1 : start + length + 1] += taken
        return share

    @property
    def quarantined(self) -> Floats:
        window = np.concatenate([[0.0], np.ones(self.outbreak.quarantine_days)])
        return np.convolve(self.quarantined_today, window)[: len(self.incidence)]

    @property
    def r_isolated(self) -> float:
        return float(self.outbreak.infectiousness().sum())

    @property
    def r_effective(self) -> Floats:
        return self.susceptible * (1 - self.distancing) * self.r_isolated

    @property
    def total_infected(self) -> float:
        return min(float(self.incidence.sum()), 1.0)

    @property
    def peak_day(self) -> int:
        return int(self.incidence.argmax())

    @property
    def herd_immunity_day(self) -> int | None:
        """When R0 times the uninfected share falls to 1. People kept at home count: they are not immune."""
        return first_day(self.outbreak.r0 * (1 - self.cumulative) <= 1)


def _lockdowns_by_day(lockdowns: Sequence[Lockdown], start_date: date) -> dict[int, list[tuple[int, float]]]:
    starting = defaultdict(list)
    for lockdown in lockdowns:
        start = int(day_number(lockdown.start, start_date))
        remaining = lockdown.days + min(start, 0)
        if remaining > 0:
            starting[max(start, 0)].append((remaining, lockdown.compliance))
    # A fixed order, so that the order of a table's rows cannot change the result.
    return {day: sorted(found, reverse=True) for day, found in starting.items()}


def project(
    outbreak: Outbreak, days: int = 365, lockdowns: Sequence[Lockdown] = (), distancing: Schedule = NO_CHANGE
) -> Projection:
    """Run the model: incidence = s · min(1, (1 − distancing) · Σ r0·f(a)·θ(a)·π(a)).

    >>> run = project(Outbreak(), 730)
    >>> run.peak_day, round(run.total_infected, 6)
    (95, 0.862452)
    """
    days = DAYS.check(days)
    avoided = distancing.at(np.arange(days + 1.0), outbreak.start_date)
    DISTANCING.check(avoided.min()), DISTANCING.check(avoided.max())
    starting = _lockdowns_by_day(lockdowns, outbreak.start_date)
    pressure_from = outbreak.infectiousness()[::-1].copy().dot
    traced_per_case = outbreak.detected_share * outbreak.contacts_per_case

    history = np.full(OLDEST + days + 1, outbreak.initial_prevalence / OLDEST)
    returning = [0.0] * (days + 1 + MAX_DAYS)
    quarantined_today = np.zeros(days + 1)
    susceptible_by_day, served = [], []
    susceptible = 1.0
    for day, contacts in enumerate((1 - avoided).tolist()):
        susceptible_by_day.append(susceptible)
        chance = contacts * float(pressure_from(history[day : day + OLDEST]))
        infected = susceptible * chance if chance < 1 else susceptible
        history[day + OLDEST] = infected
        susceptible = susceptible - infected + returning[day]
        if traced_per_case:
            quarantined_today[day] = taken = min(susceptible, traced_per_case * infected)
            returning[day + outbreak.quarantine_days] += taken
            susceptible -= taken
        if day in starting:
            for length, compliance in starting[day]:
                taken = compliance * susceptible
                returning[day + length] += taken
                susceptible -= taken
                served.append((day, length, taken))
    return Projection(
        outbreak, history[OLDEST:], np.array(susceptible_by_day), avoided, quarantined_today, tuple(served)
    )
