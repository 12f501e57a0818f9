import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models import erlang


def exact(beds, load):
    """The textbook recursion, in 40 digits."""
    with mpmath.workdps(40):
        # The first terms are forgotten long before the last, so very large cases may start late.
        blocked, start = mpmath.mpf(1), max(0, int(min(beds, load) - 14 * beds**0.5))
        for bed in range(start + 1, beds + 1):
            blocked = load * blocked / (bed + load * blocked)
        return float(blocked)


@pytest.mark.parametrize(
    ("beds", "load", "share"),
    [(10, 8, 0.12166106425), (171, 160, 0.02572356081), (5000, 5000, 0.01119935828)],
)
def test_known_blocking(beds, load, share):
    assert erlang.blocking(beds, load) == pytest.approx(share, abs=5e-12)


@pytest.mark.parametrize(
    ("beds", "load"),
    [
        (200, 3.0),
        (201, 150.5),
        (201, 12.0),
        (3000, 1e9),
        (100_000, 99_000),
        (1_000_000, 1e6),
        (1_000_000, 980_000.5),
        (1_000_000, 3e6),
    ],
)
def test_twelve_digits_up_to_the_limit(beds, load):
    assert erlang.blocking(beds, load) == pytest.approx(exact(beds, load), rel=1e-12, abs=0)


@pytest.mark.parametrize(("beds", "load"), [(5, 1.657), (25, 17.505), (89, 77.342)])
def test_traffic_tables(beds, load):
    assert erlang.max_load(beds, 0.02) == pytest.approx(load, abs=5e-4)


@pytest.mark.parametrize(("beds", "arrivals"), [(25, 9.746434), (57, 18.923993)])
def test_usual_arrivals(beds, arrivals):
    assert erlang.arrivals_behind(beds, 0.9, 3) == pytest.approx(arrivals, abs=5e-7)


@pytest.mark.parametrize(
    ("arguments", "share"),
    [
        ((25, 1, 3, 9.746434), 0.2870),
        ((25, 1, 10, 9.746434), 0.3973),
        ((117, 5, 10, 18.924), 0.0270),
        ((84, 10, 7), 0.0122),
        ((84, 10, 10), 0.1951),
    ],
)
def test_surges(arguments, share):
    assert erlang.surge_blocking(*arguments) == pytest.approx(share, abs=5e-5)


def test_zero_cases():
    assert [erlang.blocking(0, 5), erlang.blocking(5, 0), erlang.blocking(1_000_000, 1)] == [1, 0, 0]
    assert erlang.beds_needed(0, 0.01) == erlang.arrivals_behind(5, 0, 3) == 0
    assert erlang.max_surge_arrivals(25, 10, 0.02, usual_arrivals=10) == 0


@given(st.floats(0.01, 5000), st.floats(1e-6, 0.99))
def test_beds_needed_are_the_fewest(load, target):
    beds = erlang.beds_needed(load, target)
    assert erlang.blocking(beds, load) <= target < erlang.blocking(beds - 1, load)


@given(st.integers(1, 3000), st.floats(0.01, 0.999), st.floats(0.1, 30))
def test_arrivals_give_back_the_occupancy(beds, occupancy, stay):
    load = erlang.arrivals_behind(beds, occupancy, stay) * stay
    assert load * (1 - erlang.blocking(beds, load)) / beds == pytest.approx(occupancy, rel=1e-9)
