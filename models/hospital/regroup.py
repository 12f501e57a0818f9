"""Carrying a table of age groups over to other age breaks, for the parts of a fit that have no data."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from models.arrays import Floats
from models.errors import InputError
from models.hospital.inputs import AgeGroup, Rates, as_rates

_LIFESPAN = 100
"""Where the oldest group is taken to end."""


def regroup(groups: Sequence[AgeGroup], breaks: tuple[int, ...]) -> Rates:
    """The rates of new groups: those of the old ones that they overlap, weighted by stays in each unit."""
    old = {name: values[0] for name, values in as_rates(groups).items()}
    overlap = _overlap([group.age_group for group in groups], breaks)
    to_floor = np.maximum(1 - old["ed_to_home"] - old["ed_to_icu"], 0)
    step_down = 1 - old["icu_death"]
    floor = (to_floor + step_down * old["ed_to_icu"]) / np.maximum(1 - step_down * old["floor_to_icu"], 1e-9)
    stays_per_visit = {"ed": 1.0, "floor": floor, "icu": old["ed_to_icu"] + old["floor_to_icu"] * floor}
    new = {"share": overlap @ old["share"]}
    for name in list(old)[1:]:
        # The trace keeps the rates of a group that no patient is in.
        weights = overlap * (old["share"] * stays_per_visit[name.partition("_")[0]] + 1e-12)
        blend = weights / weights.sum(1, keepdims=True) @ old[name]
        new[name] = np.clip(blend, old[name].min(), old[name].max())
    return {name: np.minimum(values, 1 if name == "share" else np.inf)[None] for name, values in new.items()}


def completed(rates: Rates, groups: Sequence[AgeGroup], breaks: tuple[int, ...]) -> Rates:
    """`rates` for the groups that `breaks` make, with each NaN replaced from `groups`."""
    defaults = regroup(groups, breaks)
    return rates | {name: np.where(np.isnan(rates[name]), defaults[name], rates[name]) for name in defaults}


def first_ages(names: Sequence[str]) -> list[int] | None:
    """The age at which each group starts, if the names tell it and go from young to old.

    >>> first_ages(["0-17", "18+"]), first_ages(["all"]), first_ages(["young", "old"])
    ([0, 18], [0], None)
    """
    if len(names) == 1:
        return [0]
    starts = [int(found[1]) for name in names if (found := re.match(r"(\d{1,3})(?!\d)", name))]
    return starts if len(starts) == len(names) and all(a < b for a, b in pairwise(starts)) else None


def _overlap(names: list[str], breaks: tuple[int, ...]) -> Floats:
    """The part of each old group (column) in each new one (row), with ages spread evenly in a group."""
    starts = first_ages(names)
    if starts is None:
        if not breaks:
            return np.ones((1, len(names)))
        if len(names) == len(breaks) + 1:
            return np.eye(len(names))
        raise InputError(
            f"age_groups has {len(names)} rows and the fit has {len(breaks) + 1} groups. Make them "
            'agree, or name the rows by age from the youngest, as "0-17", "18-64" and "65+".'
        )
    end = max(_LIFESPAN, starts[-1] + 10, max(breaks, default=0) + 10)
    old, new = np.array([0, *starts[1:], end]), np.array([0, *breaks, end])[:, None]
    return np.maximum(np.minimum(old[1:], new[1:]) - np.maximum(old[:-1], new[:-1]), 0) / np.diff(old)
