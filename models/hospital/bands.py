"""How far a projection moves across the bootstrap's draws of the rates."""

import numpy as np

from models.arrays import Floats
from models.errors import InputError
from models.hospital.fit import interval
from models.hospital.flow import Surge
from models.hospital.inputs import Hospital, Rates
from models.schedule import Schedule

MAX_ROWS = 5_000
"""Draws times age groups."""
MAX_ROW_DAYS = 500_000


def bands(
    draws: Rates,
    arrivals: Floats,
    hospital: Hospital,
    icu_beds: Schedule,
    floor_beds: Schedule,
    coverage: float,
) -> dict[str, Floats]:
    """Daily low, mean and high of the beds needed and the deaths, and each unit's chance of overflow."""
    rows, most = draws["share"].size, min(MAX_ROWS, MAX_ROW_DAYS // len(arrivals))
    if rows > most:
        raise InputError(
            f"draws has {rows:,} rows; the limit for {len(arrivals):,} days of arrivals is {most:,}."
        )
    surge = Surge(arrivals, hospital, draws, icu_beds, floor_beds)
    run, unlimited = surge.run(), surge.run_unlimited()
    series = {"floor_need": unlimited.floor.census, "icu_need": unlimited.icu.census, "deaths": run.deaths}
    columns: dict[str, Floats] = {}
    for name, values in series.items():
        low, high = interval(values, coverage)
        mean = np.clip(values.mean(0), values.min(0), values.max(0))  # equal draws must give that very value
        columns |= {f"{name}_low": low, f"{name}_mean": mean, f"{name}_high": high}
    for name, unit in {"floor": run.floor, "icu": run.icu}.items():
        columns[f"{name}_overflow_chance"] = np.logical_or.accumulate(unit.overflowing, axis=1).mean(0)
    return columns
