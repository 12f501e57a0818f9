from datetime import date

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.special import expit

from benchmarks._seir_plain import COMPARTMENTS, solve
from models.seir import overflow
from models.seir.equations import In
from models.seir.inputs import DEFAULT_REGIONS, BedChange, Epidemic, Measure, Region
from models.seir.projection import project, runs
from models.seir.scenario import Scenario

FLU = Epidemic(
    start_date=date(2027, 1, 4),
    beta=0.9,
    latent_days=1.5,
    mild_days=2.5,
    asymptomatic_days=3,
    severe_days=3,
    hospital_days=5,
    severe_share=0.02,
    neighbor_share=0.1,
    other_effects=(("masks_effect", 0.3),),
)
TOWNS = [Region("A", 20_000, 5, 12, "B"), Region("B", 300_000, 0, 100, "A, C"), Region("C", 900, 1, 0)]
CASES = {
    "surge with no measures": (Epidemic(), DEFAULT_REGIONS, [], []),
    "a nation with few beds": (Epidemic(), [Region("A", 1e9, 10, 500_000)], [], []),
    "fractional days, one-way neighbors, changing beds": (
        FLU,
        TOWNS,
        [Measure("masks", 20.3, 1, 2.4), Measure("masks", 45.7, 0.2), Measure("testing", -5, 1, 40)],
        [BedChange("B", 50, 300, 5), BedChange("B", 70, 20), BedChange("A", 30.25, 4)],
    ),
    "very fast": (FLU.but(beta=20, latent_days=0.5, hospital_days=0.5), TOWNS, [], []),
    "sparse neighbors": (
        FLU,
        [Region(f"R{n}", 1000 * (n + 1), 0 if n % 7 else 2, 500, f"R{(n + 1) % 50}") for n in range(50)],
        [],
        [],
    ),
}


def series(run, name):
    return getattr(run, name) if hasattr(run, name) else run.compartment(In[name.upper()])


@pytest.mark.parametrize("case", CASES)
def test_every_compartment_matches_scipy_on_the_printed_equations(case):
    epidemic, regions, schedule, beds = CASES[case]
    expected = solve(epidemic, regions, schedule, 120, beds, tolerance=1e-9)
    scenario = Scenario(epidemic, regions, schedule, beds)
    run = next(runs(scenario, scenario.draws(), 120, None))
    for name in COMPARTMENTS:
        allowed = np.maximum(0.005 * expected[name], 3 if name in ("census", "overflow") else 0.3)
        assert (abs(series(run, name)[:, :, 0].T - expected[name]) <= allowed).all(), name


def test_the_switch_is_solved_to_a_ten_thousandth_of_a_patient():
    slopes = np.repeat(10.0 ** np.arange(-12, 9.1, 0.5), 13)
    shifts = np.tile([-30, -8, -3, -1, 0, 1, 2, 3, 5, 10, 40, 1e3, 1e5], len(slopes) // 13)
    for targets in (shifts, slopes - shifts, slopes / 2 + shifts):
        for slope, target, share in zip(slopes, targets, overflow.balance(slopes, targets), strict=True):
            x = brentq(lambda x: x + slope * expit(x) - target, -2e9, 2e9, xtol=1e-18, maxiter=500)  # noqa: B023
            assert abs(share - expit(x)) * max(slope, 1) < 5e-5


@pytest.mark.parametrize("beds", [0, 10, 300, 50_000])
def test_one_step_of_the_switch_matches_scipy_at_steady_flows(beds):
    leaving = 0.05 * beds
    for coming in (0.1, 0.5 * leaving + 1, leaving + 0.5, 1.5 * leaving + 3, 20 * leaving + 40):
        for free in (-50, -3, 0, 4, 15, coming - leaving - 6, coming - leaving, (coming - leaving) / 2):
            path = solve_ivp(
                lambda _, gap: leaving - coming * expit(gap / 2),  # noqa: B023
                (0, 1),
                [free],
                "LSODA",
                rtol=1e-10,
                atol=1e-8,
            )
            net = coming - leaving
            share = overflow.turned_away(
                *np.array([[beds - free], [beds - free + net], [coming], [beds]], float)
            )
            assert share[0] * coming == pytest.approx(path.y[0, -1] - free + net, abs=0.15), (coming, free)


def test_the_final_size_solves_its_equation():
    run = project(Scenario(FLU, [Region("A", 1e7, 1, 1e6)]), 400)
    r0 = 0.9 * (0.5 * 0.4 * 3 + 0.48 * 2.5 + 0.02 * 0.7 * 3)
    assert run.r_effective[0].item() == pytest.approx(r0, rel=1e-6)
    assert run.infected_share[-1].item() == pytest.approx(
        brentq(lambda z: 1 - np.exp(-r0 * z) - z, 0.1, 1), 1e-5
    )


def test_draws_in_one_batch_keep_their_own_settings_starts_and_lags():
    varied = {
        "beta": [0.8, 0.9, 0.85],
        "start_date": [-3, 0, 4],
        "census_lag": [0, 5, 2],
        "masks_effect": [0, 1, 0.5],
    }
    schedule = [Measure("masks", date(2027, 2, 1), 0.5)]
    scenario = Scenario(FLU, TOWNS, schedule)
    batch = next(runs(scenario, scenario.draws({k: np.array(v, float) for k, v in varied.items()}), 90))
    for index, (beta, start, lag, effect) in enumerate(zip(*varied.values(), strict=True)):
        own = FLU.but(
            beta=beta,
            start_date=FLU.date_of(start),
            census_lag=lag,
            other_effects=(("masks_effect", effect),),
        )
        alone = project(Scenario(own, TOWNS, schedule), 90 - start)
        for name in ("census", "deaths", "infections", "r_effective"):
            assert getattr(batch, name)[10:, 0, index] == pytest.approx(
                getattr(alone, name)[10 - start :, 0, 0], 2e-3
            )
    assert batch.infections[:4, 0, 2].tolist() == [0, 0, 0, 0]
