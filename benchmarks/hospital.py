"""Hospital flow and its fit, beside the plain scipy programs that one would write first."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np
from scipy import stats
from scipy.integrate import solve_ivp
from scipy.special import expit

from benchmarks.harness import Row, once, seconds
from models.arrays import Floats
from models.hospital.inputs import AGE_GROUPS, AgeGroup, Hospital, as_rates
from models.hospital.simulate import simulate_stays
from models.hospital.stays import EXITS
from xlwings_udfs import HOSPITAL_ARRIVALS, HOSPITAL_FIT, HOSPITAL_FLOW

PLACES = "ed", "home", "floor", "icu", "floor_queue", "icu_queue", "deaths", "deaths_floor_queue"
SAMPLES = 1500


def plain_flow(
    arrivals: Floats,
    hospital: Hospital,
    groups: Sequence[AgeGroup] = AGE_GROUPS,
    beds: Callable[[float], tuple[float, float]] | None = None,
    steepness: float = 50,
    tolerance: float = 1e-6,
) -> dict[str, Floats]:
    """The published equations with their logistic switch. `beds` gives the floor's and the ICU's."""
    group = {name: values[0] for name, values in as_rates(groups).items()}
    days = np.arange(len(arrivals))

    def change(day: float, state: Floats) -> Floats:
        ed, home, floor, icu, floor_queue, icu_queue, *_ = state.reshape(len(PLACES), -1)
        floor_beds, icu_beds = beds(day) if beds else (hospital.floor_beds, hospital.icu_beds)
        floor_open = expit(steepness * (floor_beds - floor.sum()))
        icu_open = expit(steepness * (icu_beds - icu.sum()))
        triaged, leave_home = ed / hospital.triage_days, home / hospital.home_days
        leave_floor, leave_icu = (floor + floor_queue) / group["floor_days"], icu / group["icu_days"]
        to_icu = triaged * group["ed_to_icu"] + leave_floor * group["floor_to_icu"]
        to_floor = triaged * (1 - group["ed_to_home"] - group["ed_to_icu"])
        to_floor += leave_icu * (1 - group["icu_death"])
        into_icu = (to_icu + 36 * icu_queue) * icu_open
        into_floor = (to_floor + 9 * floor_queue / group["floor_days"]) * floor_open
        die_waiting = icu_queue / hospital.icu_queue_survival_days
        die_in_care = leave_floor * group["floor_death"] + leave_icu * group["icu_death"]
        return np.concatenate(
            [
                np.interp(day, days, arrivals) * group["share"] + leave_home * hospital.home_return - triaged,
                triaged * group["ed_to_home"] - leave_home,
                into_floor - floor / group["floor_days"],
                into_icu - leave_icu,
                to_floor - into_floor - floor_queue / group["floor_days"],
                to_icu - into_icu - die_waiting,
                leave_home * hospital.home_death + die_in_care + die_waiting,
                floor_queue / group["floor_days"] * group["floor_death"],
            ]
        )

    occupied = {"floor": hospital.floor_occupied, "icu": hospital.icu_occupied}
    start = np.concatenate([occupied.get(place, 0) * group["share"] for place in PLACES])
    solved = solve_ivp(change, (0, days[-1]), start, "LSODA", days, rtol=tolerance, atol=tolerance)
    return dict(zip(PLACES, solved.y.reshape(len(PLACES), len(groups), -1).sum(1), strict=True))


def plain_gamma(days: Floats, happened: np.ndarray) -> tuple[float, float]:
    """The shape and scale of one exit, by scipy's own fit to censored data."""
    shape, _, scale = stats.gamma.fit(stats.CensoredData.right_censored(days, ~happened), floc=0)
    return shape, scale


def _plain_sample(stays: list[tuple[float, str, float, str]]) -> None:
    age, unit, days, outcome = map(np.array, zip(*stays, strict=True))
    group = np.searchsorted([18, 65], age, side="right")
    for place, ways in EXITS.items():
        for rows in ((unit == place) & (group == number) for number in range(3)):
            for way in ways:
                if (outcome[rows] == way).sum() >= 5:
                    plain_gamma(np.maximum(days[rows], 0.005), outcome[rows] == way)


def run() -> Iterator[Row]:
    arrivals = HOSPITAL_ARRIVALS("exponential", 50, 60, 14)
    hospital = Hospital(icu_occupied=60, floor_occupied=200)
    yield Row(
        "HOSPITAL_FLOW, the 60-day surge",
        seconds(lambda: HOSPITAL_FLOW(arrivals, [["icu_occupied", 60], ["floor_occupied", 200]])),
        "scipy solve_ivp",
        seconds(lambda: plain_flow(np.ravel(arrivals), hospital), 3),
        max_ratio=0.2,
        budget=0.04,
    )
    stays = simulate_stays(1800, 60)[:3000]
    yield Row(
        f"HOSPITAL_FIT, {len(stays):,} stays and {SAMPLES:,} bootstrap samples",
        once(lambda: HOSPITAL_FIT(stays)),  # a second call would be answered from memory
        f"scipy.stats fits of one sample, times {SAMPLES:,}",
        SAMPLES * seconds(lambda: _plain_sample(stays), 1),
        max_ratio=0.005,
        budget=10,
    )
