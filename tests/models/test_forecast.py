from datetime import date

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from scipy import integrate, stats

from models import reproduction
from models.forecast import Forecaster, Options
from models.forecast.scores import HIGH50, HIGH90, LOW50, LOW90, MEDIAN
from models.forecast.simulation import random_reports
from models.observations import Observations


def forecaster(census, admissions=None, **options):
    census = np.array(census, dtype=float)
    admissions = census * np.nan if admissions is None else np.array(admissions, dtype=float)
    observations = Observations(date(2027, 1, 4), {"census": census, "admissions": admissions})
    return Forecaster(observations, Options(**options))


@pytest.mark.parametrize("gaps", [0, 0.3])
def test_later_data_cannot_change_an_earlier_forecast(gaps):
    random = np.random.default_rng(0)
    census, admissions = random_reports(4, 200)
    for series in (census, admissions):
        series[1:][random.random(199) < gaps] = np.nan
    record = forecaster(census, admissions).track_record(14)
    assert len(record) >= 10
    for row, day in enumerate(record.made):
        cut = forecaster(census[: day + 1], admissions[: day + 1])
        assert_array_equal(cut.forecast(14)[-1], record.quantiles[row])
        later = np.where(np.arange(200) > day, 50 * random.random(200), 1)
        other = forecaster(census * later, admissions * later).track_record(14)
        assert_array_equal(other.quantiles[row], record.quantiles[row])
        assert_array_equal(other.rival[row], record.rival[row])


@pytest.mark.parametrize("every", [1, 7])
def test_unseen_epidemics_get_honest_bands_and_beat_no_change(every):
    records = []
    for seed in range(1000, 1016):
        census, admissions = random_reports(seed)
        census[np.arange(len(census)) % every > 0] = np.nan
        records.append(forecaster(census, admissions if seed % 2 else None).track_record(14))
    count = sum(map(len, records))
    assert 0.8 <= sum(record.held(LOW90, HIGH90) for record in records) / count <= 0.97
    assert 0.4 <= sum(record.held(LOW50, HIGH50) for record in records) / count <= 0.65
    assert np.mean([record.relative_error for record in records]) < 1


@pytest.mark.parametrize("rate", [-0.04, 0.03, 0.1])
def test_unbroken_exponential_change_stays_inside_the_bands(rate):
    truth = 2000 * np.exp(rate * np.arange(54))
    low, *_, high = forecaster(truth[:40].round()).forecast(14)[-1]
    assert low < truth[-1] < high and not low < truth[39] < high


def test_rising_admissions_raise_the_forecast_unless_set_aside():
    census, rising = [700] * 60, np.r_[[100] * 53, 100 * 1.05 ** np.arange(1, 8)]
    assert forecaster(census, rising).forecast()[14, MEDIAN] > 750
    assert_array_equal(
        forecaster(census, rising, use_admissions="no").forecast(), forecaster(census).forecast()
    )


def test_admissions_that_stopped_long_ago_do_not_move_the_median():
    census, admissions = random_reports(5, 120)
    admissions[90:] = np.nan
    stale, alone = (forecaster(census, given).forecast()[:, MEDIAN] for given in (admissions, None))
    assert stale == pytest.approx(alone, rel=0.03, abs=1)


def test_one_slip_does_not_start_a_trend():
    census = np.full(60, 500)
    census[-4] = 50
    assert forecaster(census).forecast()[14, MEDIAN] == pytest.approx(500, rel=0.1)


def test_a_weekly_pattern_carries_on():
    week = [1000, 1000, 1000, 1000, 1000, 900, 900]
    assert forecaster(week * 20).forecast()[1:8, MEDIAN] == pytest.approx(week, abs=25)


def test_an_empty_ward_stays_empty_but_not_for_certain():
    empty = forecaster([0] * 60, [0] * 60)
    assert not empty.forecast()[:, MEDIAN].any() and 1 <= empty.forecast()[-1, HIGH90] < 10
    assert empty.track_record(7).relative_error == 1 and empty.current_r() is None


def test_past_errors_set_the_bands():
    random = np.random.default_rng(0)
    calm = np.full(200, 1000.0)
    wild = calm * np.r_[np.repeat(random.lognormal(0, 0.4, 17), 10), np.ones(30)]
    calm_width, wild_width = (np.ptp(forecaster(census).forecast()[14]) for census in (calm, wild))
    assert wild_width > 2 * calm_width


COUNT = st.sampled_from([np.nan, 0, 0, 1, 0.001, 7, 5000, 1e15])


@settings(max_examples=60)
@given(st.lists(st.tuples(COUNT, COUNT, st.sampled_from([1, 1, 2, 9, 60])), min_size=2, max_size=14))
def test_any_series_gives_ordered_finite_bands(runs):
    census, admissions = (np.repeat([run[at] for run in runs], [run[2] for run in runs]) for at in (0, 1))
    found = forecaster(np.r_[[3] * 21, census], np.r_[[1] * 21, admissions])
    bands, chance = found.forecast(), found.chance_over(10)
    assert np.isfinite(bands).all() and (bands >= 0).all() and (np.diff(bands) >= 0).all()
    assert ((chance >= 0) & (chance <= 1)).all()


@pytest.mark.parametrize("with_admissions", [True, False])
def test_current_r_matches_euler_lotka(with_admissions):
    growing = np.exp(0.04 * np.arange(70))
    found = forecaster(700 * growing, 100 * growing if with_admissions else None).current_r()
    shape, scale = (6.5 / 3.4) ** 2, 3.4**2 / 6.5
    assert found.mean == pytest.approx(np.exp(0.04) * (1 + 0.04 * scale) ** shape, rel=0.02)
    assert found.low < found.mean < found.high
    assert found.source == ("admissions" if with_admissions else "census")


@pytest.mark.parametrize(("mean", "sd"), [(2.6, 1.5), (7.5, 3.4), (12, 2)])
def test_serial_weights_match_the_integral(mean, sd):
    interval = stats.gamma(((mean - 1) / sd) ** 2, loc=1, scale=sd**2 / (mean - 1))
    expected = [
        integrate.quad(
            lambda age, day=day: interval.pdf(age) * (1 - abs(age - day)), day - 1, day + 1, points=[day]
        )[0]
        for day in range(15)
    ]
    assert reproduction.serial_weights(mean, sd, 14) == pytest.approx(expected, abs=1e-7)
