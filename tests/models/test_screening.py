import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from models.errors import InputError
from models.screening import Campus, largest_r0, longest_interval, project, r_screened

LATE, EARLY = {}, {"generation_mean": 8.5, "generation_sd": 6.07}
# interval, timing, curve, r0; then (slides, separate program) for the largest R0, infections, mean and most
# isolated; the program's R_T; the slides' positives a day.
TABLES = [
    (7, LATE, "kucirka", 1.6, (1.6, 1.62), (472, 476), (87, 88.3), (152, 155.5), 0.999, 7),
    (7, LATE, "step", 2.25, (2.25, 2.29), (465, 469), (93, 94.3), (155, 157.6), 0.974, 8),
    (7, EARLY, "kucirka", 1.4, (1.4, 1.45), (447, 441), (87, 87.1), (139, 139.5), 0.934, 7),
    (7, EARLY, "step", 1.8, (1.8, 1.81), (456, 491), (99, 99.1), (156, 155.4), 0.941, 8),
    (3, LATE, "kucirka", 2.3, (2.3, 2.31), (474, 489), (143, 145.2), (207, 213.3), 0.967, 11),
    (3, LATE, "step", 4.8, (4.8, 4.77), (491, 511), (150, 153.2), (206, 213.3), 0.947, 12),
    (3, EARLY, "kucirka", 1.75, (1.75, 1.78), (459, 463), (143, 144.4), (194, 196.6), 0.917, 11),
    (3, EARLY, "step", 2.65, (2.65, 2.65), (499, 504), (153, 154.5), (197, 200.2), 0.913, 12),
]
PERFECT = Campus(curve="step", sensitivity=1, window_days=0, result_delay=0)


def results(term):
    return (
        term.total_infections,
        term.mean_isolated,
        term.isolated.max(),
        term.positives_per_day,
        term.r_screened,
    )


@pytest.mark.parametrize("row", TABLES)
def test_the_slides_tables(row):
    interval, timing, curve, r0, *pairs, r_t, positives = row
    campus = Campus(curve=curve, **timing)
    term = project(r0, interval, campus)
    published, expected = zip(*pairs, strict=True)
    ours = largest_r0(interval, campus), *results(term)[:3]
    assert ours == pytest.approx(expected, rel=0.005)
    assert ours == pytest.approx(published, rel=0.08)
    assert term.r_screened == r_screened(r0, interval, campus) == pytest.approx(r_t, abs=0.001)
    assert term.positives_per_day == pytest.approx(positives, abs=1)
    assert term.tests == pytest.approx(10_000 * 80 / interval)


@pytest.mark.parametrize("interval", [1, 3.5, 7, 12.3])
@pytest.mark.parametrize(
    ("changes", "at_large"),
    [
        ({}, lambda a, tau: max(1 - a / tau, 0)),
        ({"schedule": "random"}, lambda a, tau: math.exp(-a / tau)),
        ({"sensitivity": 0.6}, lambda a, tau: 0.4 ** (a // tau) * (1 - 0.6 * (a % tau) / tau)),
        ({"result_delay": 1.7}, lambda a, tau: min(max(1 - (a - 1.7) / tau, 0), 1)),
        ({"window_days": 2.2}, lambda a, tau: min(max(1 - (a - 2.2) / tau, 0), 1)),
        ({"schedule": "random", "reach_days": 4.1}, lambda a, tau: math.exp(-min(a, 4.1) / tau)),
    ],
)
def test_r_against_the_slides_closed_forms(interval, changes, at_large):
    ages = np.arange(0.001, 80, 0.002)
    density = stats.gamma.pdf(ages, (8.87 / 4.02) ** 2, scale=4.02**2 / 8.87)
    expected = 2 * 0.002 * density @ [at_large(age, interval) for age in ages]
    assert r_screened(2, interval, PERFECT.but(**changes)) == pytest.approx(expected, rel=0.002)


def test_the_generation_time_is_not_cut_at_30_days():
    campus = PERFECT.but(schedule="random", generation_mean=40, generation_sd=20)
    assert r_screened(1, 100, campus) == pytest.approx((1 + 10 / 100) ** -4, rel=1e-5)


@pytest.mark.parametrize("schedule", ["regular", "random"])
def test_initial_cases_against_people_simulated_one_by_one(schedule):
    random, people, interval = np.random.default_rng(5), 200_000, 4.5
    ages = random.uniform(0, 30, people)[:, None]
    if schedule == "regular":
        tests = random.uniform(0, interval, (people, 1)) + interval * np.arange(20)
    else:
        tests = random.exponential(interval, (people, 20)).cumsum(axis=1)
    positive = (random.random(tests.shape) < 0.7) & (ages + tests > 2) & (ages + tests < 20)
    isolation = np.where(positive, tests, np.inf).min(axis=1) + 1.5
    passes_on = random.gamma((8.87 / 4.02) ** 2, 4.02**2 / 8.87, people) - ages[:, 0]

    campus = Campus(
        population=1e9, initial_infected=1000, imports_per_day=0, curve="step", sensitivity=0.7, reach_days=20
    ).but(result_delay=1.5, schedule=schedule)
    term = project(1e-4, interval, campus)  # so small an R0 that there is no second generation
    for day in (3, 8, 30):
        assert term.true_positives[:day].sum() == pytest.approx(1000 * np.mean(isolation < day), rel=0.015)
        escaped = np.mean((passes_on > 0) & (passes_on < np.minimum(isolation, day)))
        assert term.cumulative[day] == pytest.approx(0.1 * escaped, rel=0.015)


def test_a_blind_test_and_an_exponential_generation_time_give_the_sir_model():
    campus = Campus(curve="step", sensitivity=0, generation_mean=5, generation_sd=5, initial_infected=0)

    def flows(_, state):
        susceptible, infectious = state
        infections = susceptible * (2.5 * infectious / 5 + 1) / 10_000
        return -infections, infections - infectious / 5

    sir = integrate.solve_ivp(flows, (0, 80), (10_000, 0), t_eval=range(81), rtol=1e-9, atol=1e-9)
    assert project(2.5, 7, campus).cumulative == pytest.approx(10_000 - sir.y[0], rel=0.002)


def test_false_positives_alone():
    term = project(2, 4, Campus(initial_infected=0, imports_per_day=0, result_delay=1.5, isolation_days=10))
    assert term.false_positives[:4] == pytest.approx([0, 2.5, 5, 5])
    assert term.isolated == pytest.approx(5 * np.clip(np.arange(81) - 1.5, 0, 10))
    assert term.mean_isolated == pytest.approx((250 + 50 * 68.5) / 80, rel=1e-5)
    assert term.total_infections == term.true_positives.sum() == 0


@settings(max_examples=60)
@given(
    r0=st.floats(0, 12),
    interval=st.floats(0.5, 60),
    campus=st.builds(
        Campus,
        population=st.floats(100, 1e7),
        term_days=st.integers(14, 120),
        result_delay=st.floats(0, 5),
        isolation_days=st.floats(1, 21),
        curve=st.sampled_from(["kucirka", "step"]),
        sensitivity=st.floats(0, 1),
        window_days=st.floats(0.5, 5),
        reach_days=st.none() | st.floats(6, 30),
        schedule=st.sampled_from(["regular", "random"]),
        generation_mean=st.floats(4, 15),
        generation_sd=st.floats(0.5, 4),
    ),
)
def test_halving_the_step_changes_no_result_by_half_a_percent(r0, interval, campus):
    term = project(r0, interval, campus)
    assert results(term) == pytest.approx(results(project(r0, interval, campus, 2)), rel=0.005, abs=1e-6)
    assert term.cumulative[1:] == pytest.approx(np.cumsum(term.infections)[:-1])
    assert term.true_positives[:-1].sum() <= term.total_infections + campus.initial_infected + 1e-6
    assert term.total_infections <= campus.population


def test_a_longer_term_changes_no_earlier_day():
    short, long = (project(3, 5.5, Campus(term_days=days)) for days in (20, 200))
    for name in ("infections", "cumulative", "true_positives", "false_positives", "isolated"):
        assert getattr(short, name) == pytest.approx(getattr(long, name)[:21], rel=1e-12)


@pytest.mark.parametrize(
    "worse", [{"schedule": "random"}, {"result_delay": 2}, {"imports_per_day": 2}, {"initial_infected": 30}]
)
def test_a_weaker_plan_lets_more_be_infected(worse):
    assert project(2, 3, Campus(**worse)).total_infections > project(2, 3, Campus()).total_infections


@pytest.mark.parametrize("interval", [0.5, 3, 7, 30])
def test_the_searches_undo_each_other_and_keep_to_the_limit(interval):
    campus = Campus(max_infected_share=0.08)
    r0 = largest_r0(interval, campus)
    assert 799.9 < project(r0, interval, campus).total_infections <= 800
    assert longest_interval(r0, campus) == pytest.approx(interval, rel=0.001)


def test_the_ends_of_the_searches():
    assert longest_interval(0.5, Campus()) == 3650
    assert largest_r0(1, PERFECT.but(imports_per_day=0, initial_infected=0)) == 100
    with pytest.raises(InputError, match="from outside alone"):
        largest_r0(7, Campus(imports_per_day=10))
    with pytest.raises(InputError, match="even with 4 tests each a day"):
        longest_interval(20, Campus())


@pytest.mark.parametrize(
    ("r0", "changes", "named"),
    [
        (2, {"initial_infected": 10_001}, "initial_infected must be at most the population"),
        (2, {"imports_per_day": 10_001}, "imports_per_day must be at most the population"),
        (2, {"curve": "step", "reach_days": 2}, "reach_days"),
        (2, {"generation_sd": 30}, "generation_sd"),
        (2, {"specificity": 0.2}, "more people than there are"),
        (90, {"generation_mean": 1, "generation_sd": 1}, "too fast to follow"),
        (90, {"term_days": 3650}, "term_days must be at most"),
    ],
)
def test_refusals(r0, changes, named):
    with pytest.raises(InputError, match=named):
        project(r0, 7, Campus(**changes))
