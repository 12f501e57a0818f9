"""From one day on, a new test capacity and less distancing: the deaths, and the tests that it takes."""

from collections.abc import Sequence
from math import ceil

import numpy as np

from models.arrays import Floats, first_day
from models.errors import InputError
from models.limits import MAX_PEOPLE
from models.schedule import RAMP_DAYS, Schedule, day_number
from models.settings import Day, Setting, plain
from models.trace.city import DISTANCING, TESTS, City
from models.trace.flows import Amount, Least, People, lesser, one_day
from models.trace.projection import HORIZON, daily

CHANGE_DAY = Setting(
    "change_day", "Day of the change", kind="day", meaning="When the new tests and the relaxation begin."
)
RELAXATION = Setting(
    "relaxation",
    "Relaxation",
    kind="share",
    meaning="The share of distancing given up: 0% keeps it all, 100% is life as before.",
)
MAX_DEATHS = Setting(
    "max_deaths",
    "Most deaths",
    unit="people",
    high=MAX_PEOPLE,
    meaning="The most deaths from day 0 to the last day, those before the change included.",
)

MAX_PLAN_DAYS = 20_000_000
"""Plans times days in one request: a few seconds of work."""
BATCH = 4096
"""Plans that run together. Their arrays stay in the processor's cache."""
SEARCH_LEVELS = 400


class Reopening:
    """The days before the change are run once, and every plan sets out from there.

    From `change_day`, tests move from their level on that day to the plan's, and the plan's share of the
    scheduled distancing is given up. Both move in a straight line over `ramp_days`.
    """

    def __init__(
        self,
        city: City,
        change_day: Day,
        tests: Schedule,
        distancing: Schedule,
        days: int = HORIZON.default,
        ramp_days: float = 0.0,
    ) -> None:
        days, ramp_days = HORIZON.check(days), RAMP_DAYS.check(ramp_days)
        change = day_number(CHANGE_DAY.check(change_day), city.start_date)
        if change > days:
            raise InputError(
                f"change_day must be within the {days:,} days from start_date {city.start_date}, "
                f"not day {plain(change)}."
            )
        first = max(ceil(change), 0)
        tested, avoided = daily(tests, TESTS, city, days), daily(distancing, DISTANCING, city, days)
        step, now = one_day(city), People.at_start(city)
        for today in zip(tested[:first].tolist(), avoided[:first].tolist(), strict=True):
            now, _ = step(now, *today)

        since = np.arange(first, days) - change
        progress = np.minimum(since, ramp_days) / ramp_days if ramp_days else np.ones(len(since))
        self.city, self._at_change = city, now
        self._tests_before = max(float(tests.at(np.array([change]), city.start_date)[0]), 0.0)
        self._remaining = list(zip(progress.tolist(), avoided[first:days].tolist(), strict=True))

    def _deaths(self, level: Amount, relaxation: Amount, least: Least = lesser) -> Amount:
        step, now = one_day(self.city, least), self._at_change
        for progress, avoided in self._remaining:
            tests = self._tests_before * (1 - progress) + level * progress
            now, _ = step(now, tests, avoided * (1 - progress * relaxation))
        return now.dead

    def tradeoff(
        self, test_levels: Sequence[float] | Floats, relaxations: Sequence[float] | Floats
    ) -> Floats:
        """Deaths by the start of the last day: a row for each relaxation, a column for each test level."""
        plans, days = len(test_levels) * len(relaxations), len(self._remaining)
        if plans * days > MAX_PLAN_DAYS:
            raise InputError(
                f"test_levels and relaxations make {plans:,} plans; the limit for "
                f"{days:,} days after the change is {MAX_PLAN_DAYS // days:,}."
            )
        for spec, values in (TESTS, test_levels), (RELAXATION, relaxations):
            spec.check(np.min(values, initial=0)), spec.check(np.max(values, initial=0))
        level, relaxation = (np.ravel(grid).astype(float) for grid in np.meshgrid(test_levels, relaxations))
        deaths = np.empty(plans)
        for start in range(0, plans, BATCH):
            batch = slice(start, start + BATCH)
            deaths[batch] = self._deaths(level[batch], relaxation[batch], np.minimum)
        return deaths.reshape(len(relaxations), len(test_levels))

    def tests_needed(self, max_deaths: float, relaxation: float) -> int:
        """The fewest whole tests a day that keep deaths to `max_deaths`.

        More tests can mean more deaths by a given day: a case found early is admitted early, and a
        negative result ends isolation. So the whole range is scanned before any of it is bisected.
        """
        max_deaths = MAX_DEATHS.check(max_deaths)
        # During a ramp only part of the level is in use, so a level above the population may still help.
        least_progress = min((progress for progress, _ in self._remaining if progress), default=1.0)
        everyone = min(ceil(self.city.population / least_progress), TESTS.high)
        levels = np.unique(np.geomspace(1, everyone + 1, SEARCH_LEVELS).round() - 1)
        deaths = self.tradeoff(levels, [relaxation])[0]
        enough = first_day(deaths <= max_deaths)
        if enough is None:
            raise InputError(
                f"max_deaths {plain(max_deaths)} is out of reach at {RELAXATION.show(relaxation)} "
                f"relaxation: no number of tests gives under {plain(np.floor(deaths.min()))}. "
                "Allow more deaths, relax less or change sooner."
            )
        too_few, needed = int(levels[enough - 1]) if enough else -1, int(levels[enough])
        while needed - too_few > 1:
            middle = (too_few + needed) // 2
            if self._deaths(float(middle), relaxation) <= max_deaths:
                needed = middle
            else:
                too_few = middle
        return needed
