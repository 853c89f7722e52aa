import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binomtest

from mcrisk.reporting import digits


def read(text):
    return float(text.replace(",", "").replace("−", "-"))


@pytest.mark.parametrize(
    ("value", "stderr", "text"),
    [
        (1_221_263.8, 248_605.1, "1,200,000"),
        (1_221_263.8, 7_900.0, "1,221,000"),
        (-160.113, 0.55, "−160.1"),
        (12.0, 0.02, "12.00"),
        (1_221_263.8, 1e-9, "1,221,300"),
        (3_809_459.2, None, "3,809,000"),
        (2.5, 0.0, "2.5"),
        (-1e-13, None, "0"),
        (None, None, "–"),
        (np.nan, np.nan, "–"),
    ],
)
def test_an_estimate_ends_at_the_first_digit_of_its_error(value, stderr, text):
    assert digits.number(value, stderr) == text


@given(st.floats(1e-3, 1e12), st.floats(1e-4, 10), st.sampled_from([-1, 1]))
def test_rounding_keeps_the_sign_and_moves_by_half_an_error_at_most(size, share, sign):
    shown = read(digits.number(sign * size, size * share))
    assert np.sign(shown) == sign
    assert abs(shown - sign * size) <= 0.5001 * size * share


@pytest.mark.parametrize("trials", [1, 20, 2000, 1_000_000])
def test_no_event_and_every_event_are_bounds_that_hold_the_interval(trials):
    high = 100 * binomtest(0, trials).proportion_ci(method="wilson").high
    word, bound, _ = digits.chance(digits.wilson(0.0, trials)).split()
    assert word == "under"
    assert high <= float(bound) < 1.1 * high
    word, bound, _ = digits.chance(digits.wilson(1.0, trials)).split()
    assert word == "over"
    assert high <= 100 - float(bound) < 1.1 * high


@given(st.integers(2, 1_000_000), st.integers(1, 3))
def test_a_rare_event_never_rounds_to_none_or_all(trials, count):
    for events in {min(count, trials - 1), max(trials - count, 1)}:
        assert 0 < read(digits.chance(digits.wilson(events / trials, trials)).removesuffix(" %")) < 100


def test_odds_are_said_in_words_only_where_they_are_exact():
    assert [digits.odds(p) for p in (1 - 0.95, 0.9, 0.975, 1 / 3)] == [
        "1 time in 20", "9 times in 10", "39 times in 40", "33.3333 % of the time",
    ]  # fmt: skip
