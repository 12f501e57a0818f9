import csv
from datetime import datetime

import numpy as np
import pytest

from models.hospital.simulate import simulate_stays
from tests.support import columns, refusal, shared_file, shared_rows, summary
from xlwings_udfs import (
    FUNCTIONS,
    HOSPITAL_ARRIVALS,
    HOSPITAL_BANDS,
    HOSPITAL_CURVES,
    HOSPITAL_DRAWS,
    HOSPITAL_FIT,
    HOSPITAL_FLOW,
    HOSPITAL_SUMMARY,
    MODEL_INPUTS,
    SCRATCH_INCIDENCE,
)

SURGE = HOSPITAL_ARRIVALS("exponential", 50, 60, 14)
BUSY = [["icu_occupied", 60], ["floor_occupied", 200]]
RUNS = {
    "flat": (HOSPITAL_ARRIVALS("flat", 30, 60),),
    "surge": (SURGE, BUSY),
    "surge_more_beds": (SURGE, BUSY, None, [[10, 300, 10]], [[10, 1000, 10]]),
}
GROUPS = MODEL_INPUTS("HOSPITAL_FLOW", "age_groups")
HEADER = ["age", "unit", "days", "outcome"]
STAYS = [HEADER, *map(list, simulate_stays(400, 40))]
QUICK = [["samples", 50]]
ONE_GROUP = [["age_breaks", "none"], *QUICK]


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name.startswith("HOSPITAL_")])
def test_examples(name):
    example = FUNCTIONS[name].example
    row, column = example.at
    result = FUNCTIONS[name].call(*example.args)
    assert result[row - 1][column - 1] == pytest.approx(example.expected, abs=example.tolerance)


@pytest.mark.parametrize("name", RUNS)
def test_the_authors_runs(name):
    reference, ours = shared_rows(f"reference/hospital_{name}.csv"), columns(HOSPITAL_FLOW(*RUNS[name]))
    assert list(ours)[: len(reference[0])] == list(reference[0])
    for heading in reference[0]:
        expected = [float(row[heading]) for row in reference]
        assert ours[heading] == pytest.approx(expected, rel=0.01, abs=0.5), heading


def test_the_surge_summary():
    found, flow = summary(HOSPITAL_SUMMARY(SURGE, BUSY)), columns(HOSPITAL_FLOW(SURGE, BUSY))
    roomy = columns(HOSPITAL_FLOW(SURGE, BUSY, None, 1e6, 1e6))
    assert (found["icu_overflow_day"], found["floor_overflow_day"]) == (20, 25)
    assert found["deaths"] == pytest.approx(3161.462, rel=0.01)
    assert found["extra_icu_beds"] == pytest.approx(max(roomy["icu"]) - 180)
    assert found["extra_floor_beds"] == pytest.approx(max(roomy["floor"]) - 578)
    assert found["deaths_unlimited"] == roomy["deaths"][-1]
    assert (flow["icu_need"], flow["floor_need"]) == (roomy["icu"], roomy["floor"])
    arrived = 50 * 14 / np.log(2) * (2 ** (60 / 14) - 1)
    assert found["fatality_ratio"] == pytest.approx(found["deaths"] / (arrived + 260), rel=1e-3)
    by_place = ["icu", "floor", "icu_queue", "floor_queue", "home"]
    assert sum(found[f"deaths_{place}"] for place in by_place) == pytest.approx(found["deaths"])


def test_a_hospital_with_room_never_overflows():
    found = summary(HOSPITAL_SUMMARY(*RUNS["flat"]))
    assert list(found.values())[:4] == ["never", "never", 0, 0]


@pytest.mark.parametrize("arrivals", [SURGE, 5])
def test_day_0_is_as_typed_even_past_the_beds(arrivals):
    flow = columns(HOSPITAL_FLOW(arrivals, [["icu_occupied", 211], ["floor_occupied", 0.7]]))
    assert (flow["icu"][0], flow["floor"][0], flow["icu_queue"][0]) == (211, 0.7, 0)


def test_a_full_unit_holds_exactly_its_beds():
    assert set(columns(HOSPITAL_FLOW(SURGE, BUSY))["icu"][20:]) == {180}


def test_bed_schedules_take_dates_and_start_from_the_setting():
    dated = [["from", "value", "ramp_days"], [datetime(2027, 1, 11), 30, 2]]
    settings = [["start date", "2027-01-01"], ["ICU beds", 10]]
    beds = columns(HOSPITAL_FLOW(SURGE, settings, None, dated))["icu_beds"]
    assert beds[9:14] == [10, 10, 20, 30, 30]
    assert "start_date" in refusal(HOSPITAL_FLOW(SURGE, None, None, dated))


def test_arrivals_from_another_model():
    arrivals = [[share * 20_000 * 0.05] for (share,) in SCRATCH_INCIDENCE(2.26, 300)]
    found = summary(HOSPITAL_SUMMARY(arrivals, [["icu_beds", 2], ["floor_beds", 8]]))
    assert found["patients"] == pytest.approx(862.45, rel=1e-3)
    assert 30 < found["icu_overflow_day"] < 95


def test_arrivals_pasted_with_their_header():
    visits = [float(row["Number4"]) for row in shared_rows("data/yale_ed_visits.csv")]
    assert columns(HOSPITAL_FLOW([["visits"], *([count] for count in visits), [None]]))["arrivals"] == visits


def test_the_shapes():
    assert HOSPITAL_ARRIVALS("Linear", 5, 3, -2) == [[5], [3], [1], [0]]
    assert HOSPITAL_ARRIVALS("exponential", 8, 2, -1) == [[8], [4], [2]]
    assert HOSPITAL_ARRIVALS("exponential", 0, 3650, 1e-9)[-1] == [0]
    plateau = np.ravel(HOSPITAL_ARRIVALS("saturated", 10, 60, 110))
    assert (plateau[0], plateau[15], plateau[30], plateau[60]) == (10, 60, 110, 110)
    assert (np.diff(plateau[:31]) > 0).all()
    assert HOSPITAL_ARRIVALS("saturated", 10, 20, 110) == HOSPITAL_ARRIVALS("saturated", 10, 60, 110)[:21]


def changed(row, column, value):
    groups = [list(cells) for cells in GROUPS]
    groups[row][GROUPS[0].index(column)] = value
    return groups


@pytest.mark.parametrize(
    ("function", "args", "words"),
    [
        (HOSPITAL_ARRIVALS, ("exponential", 5, 9), "change is blank"),
        (HOSPITAL_ARRIVALS, ("exponential", 5, 9, 0), "cannot be 0"),
        (HOSPITAL_ARRIVALS, ("exponential", 5, 3650, 1), "on day 31"),
        (HOSPITAL_ARRIVALS, ("saturated", 5, 9, -1), "plateau"),
        (HOSPITAL_FLOW, ([[1], [None], [3]],), "arrivals row 2"),
        (HOSPITAL_FLOW, ([[1]] * 3652,), "3,650"),
        (HOSPITAL_FLOW, (1, [["home_return", 1]]), "home_return and home_death"),
        (HOSPITAL_FLOW, (1, None, changed(1, "share", 0.2)), "adds up to 118%"),
        (HOSPITAL_FLOW, (1, None, changed(2, "ed_to_icu", 0.5)), "row 3: ed_to_home and ed_to_icu"),
        (HOSPITAL_FLOW, (1, None, changed(0, "icu_days", "icu_dyas")), "no column headed icu_days"),
        (HOSPITAL_FLOW, (1, None, GROUPS[:1]), "not 0"),
        (HOSPITAL_FLOW, (1, None, None, 1_000_001), "icu_beds"),
        (HOSPITAL_FIT, (None,), "stays is blank"),
        (HOSPITAL_FIT, ([HEADER, [50, "lab", 1, "home"]],), "row 2: unit must be one of ed, floor, icu"),
        (HOSPITAL_FIT, ([[50, "icu", 1, "transfer"]],), "outcome must be one of floor, death, still here"),
        (HOSPITAL_FIT, ([[50, "ward", 1, "floor"]],), "own unit"),
        (HOSPITAL_FIT, ([[50, "icu", -1, "floor"]],), "row 1: days"),
        (HOSPITAL_FIT, ([[None, "icu", 1, "floor"]],), "age is blank"),
        (HOSPITAL_FIT, ([[50, "icu", 1]],), "four columns"),
        (HOSPITAL_FIT, ([[*HEADER[:3], "result"], [50, "icu", 1, "died"]],), "no column headed outcome"),
        (HOSPITAL_FIT, (STAYS, [["age_breaks", 18.65]]), "age_breaks"),
        (HOSPITAL_FIT, (STAYS, [["age_breaks", " ".join(map(str, range(99)))]]), "samples must be at most"),
        (HOSPITAL_BANDS, (None, SURGE), "draws is blank"),
        (HOSPITAL_BANDS, ([[n, "all", 1, *GROUPS[1][2:]] for n in range(200)], [[1]] * 3000), "limit"),
    ],
)
def test_bad_input_is_named(function, args, words):
    assert words in refusal(function(*args))


def test_a_fit_feeds_the_flow_as_it_is():
    fit = HOSPITAL_FIT(STAYS, QUICK)
    assert fit[0][:11] == [*GROUPS[0], "share_low", "share_high"]
    assert HOSPITAL_FLOW(SURGE, BUSY, fit) == HOSPITAL_FLOW(SURGE, BUSY, [row[:9] for row in fit[1:]])
    assert columns(HOSPITAL_FLOW(SURGE, BUSY, fit)) != columns(HOSPITAL_FLOW(SURGE, BUSY))


def test_sir3_fits_the_icu_and_keeps_the_other_defaults():
    with shared_file("data/sir3_icu_stays.csv").open(newline="") as file:
        stays = list(csv.reader(file))
    pooled = columns(HOSPITAL_FIT(stays, [["age_breaks", "none"]]))
    assert pooled["icu_days"] == pytest.approx([14.809], abs=5e-4)
    # Nearly all of these stays have ended, so the interval is close to that of a plain mean.
    days = np.array([float(row[2]) for row in stays[1:]])
    width = 2 * 1.96 * days.std() / np.sqrt(len(days))
    assert pooled["icu_days_high"][0] - pooled["icu_days_low"][0] == pytest.approx(width, rel=0.15)
    by_age = HOSPITAL_FIT(stays, QUICK)
    assert [row[:7] for row in by_age] == [row[:7] for row in GROUPS]
    assert all("Floor: no stays, defaults kept" in note for note in columns(by_age)["note"])


def test_a_group_without_finished_stays_keeps_the_defaults_it_is_given():
    stays = [[70, "icu", 5, "floor"], [30, "icu", 9, None], [30, "ed", 0.1, "home"]]
    fit = columns(HOSPITAL_FIT(stays, QUICK, changed(2, "icu_days", 4)))
    assert (fit["icu_days"], fit["share"]) == ([8.5, 4, 5], [0, 1, 0])
    assert "ICU: no finished stays, defaults kept" in fit["note"][1]
    assert "Share: 0%" in fit["note"][2] and "from only 1 finished" in fit["note"][2]


def test_a_group_under_fewest_stays_keeps_its_defaults():
    stays = [[70, "icu", 5, "floor"]] * 3 + [[30, "icu", 9, "floor"]] * 2 + [[30, "ed", 0.1, "home"]]
    fit = columns(HOSPITAL_FIT(stays, [["fewest_stays", 3]]))
    assert (fit["icu_days"], fit["share"]) == ([8.5, 14, 5], [0.02, 0.58, 0.4])
    assert "ICU: too few finished stays, defaults kept" in fit["note"][1]


def test_synonyms_column_order_and_row_order_change_nothing():
    words = {"floor": "Ward", "home": "discharged", "death": "DIED", "still here": None, "ed": "ER"}
    typed = [
        [words.get(outcome, outcome), "x", str(days), words.get(unit, unit), age]
        for age, unit, days, outcome in reversed(STAYS[1:])
    ]
    header = ["Outcome", "id", "Length of stay", "Unit", "Age"]
    assert HOSPITAL_FIT([header, *typed], QUICK) == HOSPITAL_FIT(STAYS, QUICK)
    assert HOSPITAL_FIT(STAYS, [*QUICK, ["seed", 2]]) != HOSPITAL_FIT(STAYS, QUICK)


def test_stays_that_the_model_has_no_place_for_are_reported():
    stays = [[None, "icu", 0, "home"], [None, "icu", 4, "died"], [None, "ed", 1, "died"]]
    fit = columns(HOSPITAL_FIT(stays, ONE_GROUP))
    assert fit["icu_days"] + fit["icu_death"] + fit["ed_to_icu"] == pytest.approx([2.25, 0.5, 1])
    for said in ("discharges (1) counted", "0 days (1) counted as 0.5", "deaths (1) counted"):
        assert said in fit["note"][0]


def test_draws_are_the_samples_behind_the_intervals():
    fit, draws = columns(HOSPITAL_FIT(STAYS, QUICK)), HOSPITAL_DRAWS(STAYS, None, 50)
    oldest = columns(draws)["icu_days"][2::3]
    assert np.quantile(oldest, [0.025, 0.975]) == pytest.approx(
        [fit["icu_days_low"][2], fit["icu_days_high"][2]]
    )
    assert HOSPITAL_DRAWS(STAYS, None, 20) == draws[:61]


def test_a_table_with_no_stays_yet_keeps_every_default():
    fit = HOSPITAL_FIT([HEADER])
    assert [row[:9] for row in fit] == GROUPS
    assert all(note.count("no stays, defaults kept") == 3 for note in columns(fit)["note"])


def test_bands_take_what_the_stays_do_not_give_from_age_groups():
    stays, groups = [[70, "icu", 6, "floor"]] * 3, changed(2, "floor_days", 2)
    draws = HOSPITAL_DRAWS(stays, None, 20)
    assert set(columns(draws)["floor_days"]) == {""}
    flow = columns(HOSPITAL_FLOW(SURGE, None, HOSPITAL_FIT(stays, QUICK, groups)))
    bands = columns(HOSPITAL_BANDS(draws, SURGE, None, groups))
    assert bands["floor_need_high"] == pytest.approx(flow["floor_need"])


def test_bands_are_percentiles_of_each_draws_own_run():
    draws = HOSPITAL_DRAWS(STAYS, [["age_breaks", 65]], 20)
    runs = [
        columns(HOSPITAL_FLOW(SURGE[:31], BUSY, [row[1:] for row in draws[at : at + 2]]))
        for at in range(1, 41, 2)
    ]
    bands = columns(HOSPITAL_BANDS(draws, SURGE[:31], BUSY, None, None, None, "80%"))
    for name in ("icu_need", "floor_need", "deaths"):
        each = [run[name] for run in runs]
        assert bands[f"{name}_low"] == pytest.approx(np.quantile(each, 0.1, axis=0))
        assert bands[f"{name}_mean"] == pytest.approx(np.mean(each, axis=0))
    overflowed = np.mean([np.array(run["icu_queue"]) >= 0.01 for run in runs], axis=0)
    assert bands["icu_overflow_chance"] == pytest.approx(overflowed)
    assert ((overflowed > 0) & (overflowed < 1)).any()


def test_curves_follow_the_fit_and_stop_before_single_patients_show():
    curves = columns(HOSPITAL_CURVES(STAYS, None, 60))
    assert curves["floor_observed"][:15] == pytest.approx(curves["floor_fitted"][:15], abs=0.05)
    assert min(count for count in curves["icu_followed"] if count != "") >= 5
    assert curves["icu_observed"][-1] == "" and 0 < curves["icu_fitted"][-1] < 0.1
    assert set(columns(HOSPITAL_CURVES([[50, "icu", 3, "floor"]]))["floor_fitted"]) == {""}
