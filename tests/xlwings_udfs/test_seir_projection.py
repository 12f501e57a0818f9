from datetime import date, datetime, timedelta

import numpy as np
import pytest

from tests.support import columns, refusal, shared_rows, summary
from xlwings_udfs import MODEL_INPUTS, SEIR_BANDS, SEIR_POSTERIOR, SEIR_PROJECT, SEIR_REGIONS, SEIR_SUMMARY
from xlwings_udfs.functions.seir import COMPARTMENTS

HEADER = ["region", "population", "exposed", "beds", "neighbors"]
TOWN = [["Town", 20_000, 5, 30]]


def reopening(every):
    lifts = [["lockdown", date(2020, 5, 20) + timedelta(every * n), (9 - n) / 10] for n in range(10)]
    return [
        ["school", "2020-03-13", 1],
        ["Lockdown", "2020-03-20", "100%", 3],
        ["testing", "2020-05-20", 1],
        *lifts,
    ]


@pytest.mark.parametrize(("plan", "every"), [("slow", 30), ("fast", 14)])
def test_every_region_matches_the_authors_program(plan, every):
    reference = shared_rows(f"reference/seir_{plan}_reopening.csv")
    regions = {row["region"] for row in reference}
    assert len(regions) == 9
    for region in regions:
        ours = columns(SEIR_PROJECT(None, None, None, reopening(every), region))
        rows = [row for row in reference if row["region"] == region]
        assert [f"{day:%Y-%m-%d}" for day in ours["date"]] == [row["date"] for row in rows]
        for name in list(rows[0])[3:]:
            relative, people = (0.01, 3) if name in ("census", "overflow") else (0.005, 1)
            assert ours[name] == pytest.approx([float(row[name]) for row in rows], relative, people), (
                region,
                name,
            )


def test_the_summary_matches_the_authors_run_and_table():
    rows = [row for row in shared_rows("reference/seir_fast_reopening.csv") if row["region"] == "All"]
    found = summary(SEIR_SUMMARY(198, None, None, reopening(14)))
    assert found["overflow_day"] == next(int(row["day"]) for row in rows if float(row["overflow"]) >= 1)
    assert found["peak_census"] == pytest.approx(max(float(row["census"]) for row in rows), rel=0.001)
    assert found["infected_share"] == pytest.approx(1 - float(rows[-1]["susceptible"]) / 3_581_504, rel=0.001)
    assert (found["r0"], found["ihr"], found["ifr"]) == pytest.approx((5.07, 0.028, 0.0123), rel=0.02)
    assert summary(SEIR_SUMMARY(198, None, None, reopening(30)))["overflow_day"] == "never"


@pytest.mark.parametrize(("regions", "population"), [(None, 3_581_504), (TOWN, 20_000)])
def test_people_are_conserved_and_flows_add_up(regions, population):
    run = {name: np.array(values) for name, values in columns(SEIR_PROJECT(300, None, regions)).items()}
    assert len(COMPARTMENTS) == 11 and run["overflow"].max() > 50
    assert sum(run[name] for name in COMPARTMENTS) == pytest.approx(population, rel=1e-12)
    assert min(run[name].min() for name in run if name != "date") >= 0
    assert run["infections"][:-1] == pytest.approx(-np.diff(run["susceptible"]), abs=1e-6)
    # Little's law: bed-days are admissions times the stay.
    assert run["census"].sum() == pytest.approx(run["admissions"].sum() / 0.113, rel=0.002)


def test_a_region_without_neighbors_keeps_all_its_contacts():
    alone = SEIR_PROJECT(100, [["neighbor_share", 0]], TOWN)
    assert SEIR_PROJECT(100, [["neighbor_share", 0.9]], TOWN) == alone
    others = [["B", 500, 3, 5, "C"], ["C", 500, 0, 5, "B"]]
    beside = SEIR_PROJECT(100, [["neighbor_share", 0.9]], TOWN + others, None, "town")
    assert columns(beside)["exposed"] == pytest.approx(columns(alone)["exposed"])


def test_a_longer_horizon_changes_no_row():
    beds = [["Tolland", 170, 300, 20]]
    assert SEIR_PROJECT(400, None, None, reopening(14), None, beds)[:182] == SEIR_PROJECT(
        180, None, None, reopening(14), None, beds
    )
    assert len(SEIR_PROJECT(0)) == 2


def test_lags_delay_the_reported_series_only():
    plain = columns(SEIR_PROJECT(90, None, TOWN))
    late = columns(SEIR_PROJECT(90, [["census_lag", 7], ["death lag", 2.5]], TOWN))
    for name in ("census", "overflow"):
        assert late[name] == [0] * 7 + plain[name][:-7]
    assert late["deaths"][50] == pytest.approx((plain["deaths"][47] + plain["deaths"][48]) / 2)
    assert late["exposed"] == plain["exposed"]


def test_a_measure_of_ones_own_and_effective_r():
    masks = SEIR_PROJECT(60, [["Masks effect", "71%"]], TOWN, [["masks", 10, 0.5, 4]])
    assert masks == SEIR_PROJECT(60, None, TOWN, [["lockdown", 10, 0.5, 4]])
    run = columns(SEIR_PROJECT(60, None, TOWN, [["lockdown", 10, 0.5], ["testing", 20, 1]]))
    r = 1.44 * (1 - 0.355) * (0.5 * 0.4 * 7 / 1.2 + 0.451 * 4 / 1.5 + 0.049 * 0.7 * 9.5)
    assert run["r_effective"][60] == pytest.approx(r * run["susceptible"][60] / (20_000 - run["deaths"][60]))


def test_the_listed_inputs_are_the_defaults():
    settings, regions = (MODEL_INPUTS("SEIR_PROJECT", name) for name in ("settings", "regions"))
    assert SEIR_PROJECT(30, settings, regions) == SEIR_PROJECT(30)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            {"regions": [HEADER, ["A", 10, 1, 1, "B"], [None] * 5, ["B", 10, 1, 1, "A, Z"]]},
            'regions row 4: neighbor "Z"',
        ),
        ({"regions": [["A", 10, 1, 1, "a"]]}, "regions row 1: A is listed among its own"),
        ({"regions": [["A", 10, 1, 1], ["a", 10, 1, 1]]}, "regions row 2: a is there twice"),
        ({"regions": [["A", 10, 11, 1]]}, "regions row 1: exposed"),
        ({"regions": [["A", 10, 1]]}, "regions row 1: beds is blank"),
        ({"regions": [["all", 10, 1, 1]]}, "regions row 1: region cannot"),
        ({"regions": [HEADER]}, "regions has no rows"),
        ({"regions": [[f"R{n}", 10, 1, 1] for n in range(4001)]}, "limit is 4,000"),
        ({"region": "Hartfort"}, "Did you mean Hartford?"),
        ({"settings": [["asymptomatic_share", 0.99]]}, "asymptomatic_share 99% and severe_share"),
        ({"settings": [["hospital_fatality", 0.8]]}, "overflow_fatality_ratio"),
        ({"settings": [["lockdwn_effect", 0.5]]}, "Did you mean lockdown_effect?"),
        ({"settings": [["testing_effect", 0.5]]}, "Did you mean testing_effect_"),
        ({"settings": [["beta", 20], ["latent_days", 0.5]], "days": 3650}, "Lower days or beta"),
        ({"schedule": [["school", 1, 1], ["lockdown", 5, 1.2]]}, "schedule row 2: level"),
        (
            {"schedule": [["school", 1, 1], ["masks", 5, 1]]},
            'schedule row 2: the measure "masks" has no effect',
        ),
        (
            {"schedule": [["school", 1, 1], ["School", "2020-02-17", 0]]},
            "schedule row 2: school has another row",
        ),
        (
            {
                "settings": [["masks_effect", 0.5]],
                "schedule": [
                    ["measure", "from", "level", "ramp_days"],
                    ["masks", 9, 1, 10],
                    ["lockdown", 12, 0.2],
                    ["school", 2, 1],
                    ["lockdown", 5, 1],
                ],
            },
            "schedule row 2: with masks, the measures remove 101% of contacts",
        ),
        ({"beds": [["Tolland", 1, 5], ["Toland", 1, 5]]}, 'beds row 2: region "Toland"'),
    ],
)
def test_bad_input_is_named(arguments, words):
    assert words in refusal(SEIR_PROJECT(**arguments))


def test_measures_may_remove_exactly_all_contacts_and_hand_over_on_one_day():
    settings = [["school_effect", 0.29], ["masks_effect", 0.71]]
    schedule = [["school", 0, 1], ["lockdown", 0, 1], ["lockdown", 9, 0], ["masks", 9, 1]]
    assert max(columns(SEIR_PROJECT(30, settings, TOWN, schedule))["infections"]) < 1e-12


BETAS = [1.0, 1.2, 1.4, 1.6, 1.8]
DRAWS = [["beta", "overflow_fatality_ratio", "census_lag"]] + [[beta, 1.5, 3] for beta in BETAS]


def test_bands_are_quantiles_of_single_projections():
    runs = [columns(SEIR_PROJECT(80, [["beta", beta], ["census_lag", 3]], TOWN)) for beta in BETAS]
    found = columns(SEIR_BANDS(DRAWS, 80, None, TOWN, None, None, None, "50%"))
    for name in ("infections", "census", "deaths", "r_effective"):
        ordered = np.sort([run[name] for run in runs], axis=0)
        for end, expected in (("low", ordered[1]), ("mean", ordered.mean(axis=0)), ("high", ordered[3])):
            assert found[f"{name}_{end}"] == pytest.approx(expected, rel=0.002, abs=0.2)
    overflowing = np.array([run["overflow"] for run in runs]) >= 1
    assert found["overflow_chance"] == overflowing.mean(axis=0).tolist()
    assert found["overflow_chance_so_far"][-1] == overflowing.any(axis=1).mean()


def test_bands_draw_the_testing_effects_unless_they_are_set():
    same = [["beta"]] + [[1.44]] * 200
    drawn = columns(SEIR_BANDS(same, 5, None, TOWN, [["testing", 0, 1]]))
    # Table 2's sds of 0.03 and 0.04, through the slopes of R.
    sd = 1.44 * np.hypot(1.4 / 1.2**2 * 0.03, 1.804 / 1.5**2 * 0.04)
    assert drawn["r_effective_high"][0] - drawn["r_effective_low"][0] == pytest.approx(3.9 * sd, rel=0.12)
    settings = [["testing_effect_mild", 1], ["testing_effect_asymptomatic", 0]]
    fixed = columns(SEIR_BANDS(same, 5, settings, TOWN, [["testing", 0, 1]]))
    assert fixed["r_effective_high"] == pytest.approx(fixed["r_effective_low"], rel=1e-12)


def test_each_regions_chance_agrees_with_its_bands():
    draws = [["lockdown_effect"]] + [[effect] for effect in np.linspace(0.68, 0.8, 20).tolist()]
    table = columns(SEIR_REGIONS(draws, 180, None, None, reopening(14)))
    assert any(0 < chance < 1 for chance in table["overflow_chance"])
    for row in (0, 2, 7):
        bands = columns(SEIR_BANDS(draws, 180, None, None, reopening(14), table["region"][row]))
        so_far = bands["overflow_chance_so_far"]
        assert table["overflow_chance"][row] == so_far[-1]
        half = next(
            day for day, chance in zip(bands["date"], so_far, strict=True) if chance >= so_far[-1] / 2
        )
        assert table["overflow_date"][row] == (half if so_far[-1] else "never")
        assert table["deaths_high"][row] == pytest.approx(bands["deaths_high"][-1])
        assert table["beds"][row] == bands["beds"][-1]


def test_the_posterior_table():
    table = {name: rest for name, *rest in SEIR_POSTERIOR(DRAWS, None, 0.5)}
    assert table["beta"][:3] == pytest.approx([1.4, 1.2, 1.6])
    assert table["symptomatic_chr"][0] == pytest.approx(0.049 * 0.58 / 0.5)


@pytest.mark.parametrize(
    ("draws", "words"),
    [
        ([[1.4], [1.5]], "first row must hold the name"),
        ([["beta"]], "at least one row"),
        ([["betta"], [1]], "Did you mean beta?"),
        ([["beta", "mild_days"], [1, 4], [1, None]], "draws row 3: mild_days is blank"),
        ([["severe_share"], [0.1], [0.6]], "draws row 3: asymptomatic_share 50% and severe_share 60%"),
        ([["lockdown_effect"], [0.5], [0.9]], "draws row 3: schedule row 2"),
        ([["start_date"], [datetime(2027, 1, 1)]], "far from the start_date"),
        ([["beta", "r0"], [1.81, 5.76]], "asymptomatic_share"),
        ([["r0"], [3]], "no column headed by a setting"),
    ],
)
def test_bad_draws_are_named(draws, words):
    assert words in refusal(SEIR_BANDS(draws, 10, None, None, reopening(30)))


def test_too_much_work_is_refused():
    draws = [["beta"]] + [[1.4]] * 1000
    assert "fewer draws" in refusal(SEIR_BANDS(draws, 198, None, [[f"R{n}", 10, 1, 1] for n in range(4000)]))
    assert "draws times days" in refusal(SEIR_BANDS(draws + draws[1:], 3650))
