from datetime import date, timedelta

import numpy as np
import pytest

from benchmarks._seir_plain import solve
from models.seir import sampler
from models.seir.inputs import Epidemic, Measure, Region
from tests.support import columns, refusal, shared_rows
from xlwings_udfs import SEIR_BANDS, SEIR_FIT, SEIR_FIT_ID, SEIR_POSTERIOR

AUTHORS_TIMING = [["school", "2020-03-13", 1, 1], ["lockdown", "2020-03-21", 1, 3]]
# Table 3: mean IHR and IFR.
SEVERITY = {0.36: (0.036, 0.0159), 0.5: (0.028, 0.0123), 0.7: (0.016, 0.0070)}


def notes(fit):
    return [note for note in columns(fit)["notes"] if note]


@pytest.mark.parametrize(
    "share", [0.5, *(pytest.param(share, marks=pytest.mark.exhaustive) for share in (0.36, 0.7))]
)
def test_the_papers_posterior(share):
    rows = shared_rows("data/ct_calibration.csv")
    observations = [["date", "census", "deaths"]] + [
        [date(2020, 3, 1) + timedelta(int(row["time"])), float(row["cur_hosp"]), float(row["deaths"])]
        for row in rows
    ]
    settings = [["asymptomatic_share", share]]
    fit = SEIR_FIT(observations, settings, None, AUTHORS_TIMING)
    draws = columns(fit)
    reference = [
        row
        for row in shared_rows("reference/seir_posterior.csv")
        if float(row["asymptomatic_share"]) == share
    ]
    assert len(reference) == 14
    for row in reference:
        assert abs(np.mean(draws[row["name"]]) - float(row["mean"])) < 0.3 * float(row["sd"]), row["name"]
        assert np.std(draws[row["name"]]) == pytest.approx(float(row["sd"]), rel=0.25), row["name"]
    assert {day.date() for day in draws["start_date"]} == {date(2020, 2, day) for day in range(13, 20)}
    (report,) = notes(fit)
    assert int(report.split()[-1].strip(".")) >= 400
    table = {name: mean for name, mean, *_ in SEIR_POSTERIOR(fit, settings)}
    assert (table["ihr"], table["ifr"]) == pytest.approx(SEVERITY[share], rel=0.08)
    bands = columns(SEIR_BANDS(fit, 94, settings, None, AUTHORS_TIMING))
    assert bands["census_low"][-1] < 816 < bands["census_high"][-1]
    assert bands["r_effective_mean"][-1] == pytest.approx(0.64, abs=0.04)


# Influenza in two valleys in 2027, with a mask order and too few beds.
KNOWN = {"latent_days": 1.5, "mild_days": 3, "asymptomatic_days": 3, "severe_days": 4, "severe_share": 0.02}
TRUTH = {"beta": 0.95, "masks_effect": 0.3, "hospital_days": 5, "hospital_fatality": 0.1}
START = date(2027, 1, 4)
SETTINGS = [["start_date", START], ["recent_days", 90], *map(list, KNOWN.items())]
VALLEYS = [["Upper", 250_000, 20, 90, "Lower"], ["Lower", 150_000, 5, 400, "Upper"]]
MASKS = [["masks", date(2027, 2, 10), 1, 2]]
PRIORS = [
    ["beta", 1.2, 0.4, 0.3, 2.5],
    ["masks_effect", None, None, 0, 0.8],
    ["hospital_days", 7, 2, 2, 14],
    ["hospital_fatality", 0.15, 0.06, 0.01, 0.4],
    ["census_lag", None, None, 0, 6],
]


@pytest.fixture(scope="module")
def counts():
    """Simulated by scipy from the printed equations, with Poisson noise and a census three days late."""
    epidemic = Epidemic.from_names(KNOWN | TRUTH | {"start_date": START})
    run = solve(epidemic, [Region(*row) for row in VALLEYS], [Measure(*MASKS[0])], 110)
    assert run["overflow"].max() > 10
    rng = np.random.default_rng(2027)
    census, deaths = (
        rng.poisson(run["census"].sum(axis=0)),
        rng.poisson(np.diff(run["deaths"].sum(axis=0))).cumsum(),
    )
    rows = [[START + timedelta(day), int(census[day - 3]), int(deaths[day - 1])] for day in range(14, 111)]
    return [["date", "census", "deaths"], *rows]


@pytest.mark.exhaustive
def test_known_values_are_recovered_in_another_place_and_year(counts):
    fit = SEIR_FIT(counts, SETTINGS, VALLEYS, MASKS, PRIORS)
    draws = columns(fit)
    assert len(notes(fit)) == 1
    for (name, truth), prior_sd in zip(
        (TRUTH | {"census_lag": 3}).items(), (0.4, 0.23, 2, 0.06, 2), strict=True
    ):
        low, high = np.quantile(draws[name], [0.005, 0.995])
        assert low <= truth <= high, name
        assert np.std(draws[name]) < 0.5 * prior_sd, name


def quick(counts, settings=(), priors=PRIORS[:1], schedule=MASKS):
    known = [[name, value] for name, value in TRUTH.items()] + [["census_lag", 3]]
    return SEIR_FIT(counts, [*SETTINGS, *known, *settings], VALLEYS, schedule, priors)


def test_the_seed_decides_the_draws(counts):
    first = quick(counts[:20], [["seed", 7]])
    assert quick(counts[:20], [["seed", 7]]) == first
    assert quick(counts[:20], [["seed", 8]])[1] != first[1]


def test_thin_data_and_few_draws_are_reported(counts):
    found = " ".join(notes(quick([row[:2] for row in counts[:6]], [["draws", 2]])))
    assert "The data say little: only" in found
    assert "say little about deaths" in found
    assert "Keep more draws" in found


def test_waves_that_no_measure_explains_are_reported(counts):
    second_wave = [counts[0]] + [
        [day, 20 + 100 * (n // 15 % 2), dead] for n, (day, _, dead) in enumerate(counts[1:])
    ]
    assert "does not fit the census" in " ".join(notes(quick(second_wave, schedule=None)))


def test_a_prior_that_excludes_the_truth_is_reported(counts):
    assert "strain against the priors of beta" in " ".join(
        notes(quick(counts[:40], priors=[["beta", None, None, 0.5, 0.85]]))
    )


def test_chains_that_are_cut_short_are_reported(counts, monkeypatch):
    monkeypatch.setattr(sampler, "TRIES", ((1, 0.3, 0.4), (1, 0.4, 1)))
    monkeypatch.setattr(sampler, "MAX_STAGES", 2)
    assert "has not converged" in " ".join(notes(SEIR_FIT(counts, SETTINGS, VALLEYS, MASKS, PRIORS)))


def test_the_id_changes_with_what_the_fit_depends_on_and_nothing_else(counts):
    def identity(**changes):
        given = {
            "observations": counts,
            "settings": SETTINGS,
            "regions": VALLEYS,
            "schedule": MASKS,
            "priors": PRIORS,
        }
        found = SEIR_FIT_ID(**given | changes)
        assert found.startswith("fit-"), found
        return found

    later = date(2027, 4, 24)
    assert {
        identity(schedule=[*MASKS, ["masks", later, 0, 5], ["testing", later, 1], ["school", later, 1]]),
        identity(beds=[["Upper", later, 500]]),
        identity(settings=[*SETTINGS, ["beta", 2], ["school_effect", 0.3], ["testing_effect_mild", 1]]),
        identity(observations=[counts[0], *reversed(counts[1:])]),
        identity(priors=PRIORS[::-1]),
    } == {identity()}
    changed = [
        identity(),
        identity(observations=counts[:-1]),
        identity(observations=[*counts[:-1], [counts[-1][0], counts[-1][1] + 1, counts[-1][2]]]),
        identity(schedule=[*MASKS, ["masks", later - timedelta(1), 0]]),
        identity(beds=[["Upper", 40, 500]]),
        identity(settings=[*SETTINGS, ["asymptomatic_share", 0.4]]),
        identity(regions=[VALLEYS[0], VALLEYS[1][:4]]),
        identity(priors=PRIORS[:-1]),
    ]
    assert len(set(changed)) == len(changed)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"settings": None}, "Set start_date"),
        ({"settings": [["start_date", "2027-03-01"]]}, "Set start_date"),
        ({"regions": [["A", 50, 1, 5]]}, "only 50 people"),
        ({"regions": [["A", 50_000, 0, 5]]}, "nobody exposed"),
        ({"regions": [[f"R{n}", 5000, 1, 5] for n in range(1000)]}, "would take too long"),
        ({"observations": [["date", "census"], [START, 0]]}, "nothing to fit"),
        ({"priors": [PRIORS[1], ["betta", 1, 0.1, 0, 2]]}, "priors row 2: there is no setting"),
        ({"priors": [PRIORS[1], ["beta", 3, 0.1, 0, 2]]}, "priors row 2: mean for beta"),
        ({"priors": [PRIORS[1], ["beta", 1, 5, 0, 2]]}, "priors row 2: sd for beta"),
        ({"priors": [PRIORS[1], ["beta", 1, 0.1]]}, "priors row 2: low for beta is blank"),
        ({"priors": [PRIORS[2], ["hospital_rate", None, None, 0.1, 0.2]]}, "has a prior already"),
        ({"priors": [["census_lag", 3, 1, 0, 6]]}, "uniform on whole days"),
        ({"priors": [["seed", None, None, 0, 6]]}, "cannot be fitted"),
        ({"priors": [PRIORS[1], [*PRIORS[0], 0.7]]}, "only at other asymptomatic shares"),
        (
            {"priors": [PRIORS[1], ["severe_share", None, None, 0.6, 0.9]]},
            "nearly all that they allow is impossible",
        ),
        (
            {"schedule": [*MASKS, ["lockdown", 5, 1]], "priors": [["masks_effect", None, None, 0.5, 1]]},
            "schedule row 1",
        ),
    ],
)
def test_bad_input_is_named(counts, changes, words):
    given = {
        "observations": counts,
        "settings": SETTINGS,
        "regions": VALLEYS,
        "schedule": MASKS,
        "priors": PRIORS,
    }
    assert words in refusal(SEIR_FIT(**given | changes))
