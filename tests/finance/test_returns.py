"""The IRR is given where it tells a gain from a loss, and else withheld with the reason."""

import numpy as np
import pytest
from designs import diesel, flat, geothermal
from hypothesis import given
from hypothesis import strategies as st

import mcrisk
from mcrisk.finance.returns import Shape, internal_rates, shapes


@pytest.mark.parametrize(
    ("flows", "shape", "rate"),
    [
        ([-1, 1.1, 0], Shape.investment, 0.1),
        ([0, -1, 0.5], Shape.investment, -0.5),
        ([-1, 0, 1], Shape.investment, 0),
        ([-1, 2, -1, 2], Shape.investment, 1),
        ([-1, -1, -1], Shape.always_lose, -np.inf),
        ([-1, 1, -1], Shape.always_lose, -np.inf),
        ([0, 1, 1], Shape.always_gain, np.inf),
        ([0, 0, 0], Shape.no_flows, np.nan),
        ([1, -1.2, 0], Shape.borrowing, np.nan),
        ([-100, 230, -132], Shape.several_rates, np.nan),  # 10 and 20 %
    ],
)
@pytest.mark.parametrize("scale", [1e-9, 1, 1e15])
def test_each_shape_of_flows(flows, shape, rate, scale):
    flows = scale * np.array([flows], float)
    assert shapes(flows)[0] == shape
    assert internal_rates(flows)[0] == pytest.approx(rate, nan_ok=True, abs=1e-12)


@given(st.integers(0, 10**6))
def test_the_roots_are_those_of_the_polynomial(seed):
    flows = np.random.default_rng(seed).normal(0.4, 1, (20, 12)) - 5 * np.eye(12)[0]
    for row, rate in zip(flows, internal_rates(flows), strict=True):
        roots = np.roots(row)  # in 1 + rate
        rates = roots[(roots.imag == 0) & (roots.real > 0)].real - 1
        assert rate == pytest.approx({0: -np.inf, 1: rates.sum()}.get(len(rates), np.nan), nan_ok=True)


def test_a_project_that_first_saves_and_then_pays_has_no_irr():
    old = diesel(status="retired", capex_per_kw=900, lifetime_years=30, age_years=29)
    link = {"type": "cable", "import_kw": 1000, "capex_per_kw": 0, "import_price_per_mwh": 240}
    result = mcrisk.run(flat({"old": old, "link": link}))
    assert result.trials.npv[0] < 0 and np.isnan(result.trials.irr[0])
    assert result.summary["risk"]["trials_without_irr"]["borrowing"] == 1
    assert any("IRR is withheld" in text and "borrower" in text for text in result.summary["warnings"])


def test_neither_of_two_rates_is_picked():
    # The last year forgoes the salvage value of the genset that is given up.
    old = diesel(status="retired", capex_per_kw=1500, lifetime_years=40)
    design = flat({"old": old, "geo": geothermal(capacity_kw=1000)}, finance={"end_value": "unused_life"})
    result = mcrisk.run(design)
    assert result.trials.npv[0] > 0 and np.isnan(result.trials.irr[0])
    assert any("several rates" in text for text in result.summary["warnings"])
    swept = mcrisk.sweep(design, {"finance.discount_rate": [0.03, 0.06]})
    assert swept.sweep.irr_q50.isna().all() and any("no IRR" in note for note in swept.summary["notes"])
