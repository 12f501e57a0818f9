import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.errors import InputError
from models.gatherings import largest_safe, risk


@pytest.mark.parametrize(
    ("prevalence", "transmission", "cap"),
    [(0.0001, None, 100), (0.0005, None, 20), (0.0001, 1 / 200, 173), (0.0005, 1 / 200, 69)],
)
def test_known_caps(prevalence, transmission, cap):
    assert largest_safe(prevalence, 0.99, transmission) == cap


def test_splitting_does_not_help():
    assert risk(20, 0.0001, groups=5) == pytest.approx(risk(100, 0.0001), rel=1e-14)


@given(st.integers(0, 150), st.floats(0, 1), st.floats(0, 1))
def test_risk_is_the_binomial_sum(size, p, q):
    safe = sum(
        math.comb(size, x) * p**x * (1 - p) ** (size - x) * (1 - q) ** (x * (size - x))
        for x in range(size + 1)
    )
    assert risk(size, p, q) == pytest.approx(1 - safe, abs=1e-12)


@given(st.floats(1e-6, 0.9), st.floats(0.5, 0.999), st.none() | st.floats(1e-4, 1))
def test_the_cap_is_the_last_safe_size(p, confidence, q):
    cap = largest_safe(p, confidence, q)
    assert risk(cap, p, q) <= 1 - confidence + 1e-12
    assert risk(cap + 1, p, q) > 1 - confidence


def test_edges():
    assert largest_safe(0.01, 0.99) == 1
    assert largest_safe(1) == 0
    with pytest.raises(InputError, match="prevalence"):
        largest_safe(0)
