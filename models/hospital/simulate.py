"""Made-up patients with known rates, for sample data and for checking a fit."""

from collections.abc import Sequence

import numpy as np

from models.hospital.inputs import AGE_GROUPS, AgeGroup, Hospital
from models.hospital.stays import DEATH, ED, FLOOR, HOME, ICU, STILL_HERE

AGES = (0, 18, 65, 96)
"""The edges of the default age groups."""


def simulate_stays(
    patients: int,
    window_days: float,
    seed: int = 1,
    groups: Sequence[AgeGroup] = AGE_GROUPS,
    ages: Sequence[int] = AGES,
) -> list[tuple[float, str, float, str]]:
    """Rows of age, unit, days and outcome, from records closed at the end of the window.

    Patients arrive evenly over the window, and move as in the flow model with beds for all.
    """
    random = np.random.RandomState(seed)  # its stream never changes between numpy releases
    rows = []
    for index in random.choice(len(groups), patients, p=[group.share for group in groups]):
        group, age = groups[index], float(random.randint(ages[index], ages[index + 1]))
        units = {
            ED: (Hospital.triage_days, {HOME: group.ed_to_home, ICU: group.ed_to_icu, FLOOR: 1.0}),
            FLOOR: (group.floor_days, {ICU: group.floor_to_icu, DEATH: group.floor_death, HOME: 1.0}),
            ICU: (group.icu_days, {DEATH: group.icu_death, FLOOR: 1.0}),
        }
        unit, days_left = ED, random.uniform(0, window_days)
        while unit in units:
            mean, exits = units[unit]
            days = random.exponential(mean)
            # Each unit's last exit takes whoever is left.
            way = list(exits)[np.searchsorted(np.cumsum(list(exits.values())), random.random())]
            outcome = way if days < days_left else STILL_HERE
            rows.append((age, unit, round(min(days, days_left), 2), outcome))
            unit, days_left = outcome, days_left - days
    return rows
