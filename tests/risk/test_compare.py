"""Designs on the same draws."""

import numpy as np
import pytest
from designs import annuity, diesel, flat, geothermal
from scipy import stats

import mcrisk

FUEL, PER_KW = "finance.fuel_price_factor", 8.76 * 200 / 1.05


def sized(capacity_kw, capex_per_kw=PER_KW * 0.95, **tables):
    assets = {"diesel": diesel(), "geo": geothermal(capacity_kw=capacity_kw, capex_per_kw=capex_per_kw)}
    uncertainty = {FUEL: {"dist": "normal", "mean": 1, "std": 0.1}}
    return flat(assets, finance={"years": 1}, uncertainty=uncertainty, name=f"{capacity_kw} kW") | tables


def said(result, kind):
    return "\n".join(result.summary[kind])


def test_differences_and_the_chance_of_being_best_agree_with_the_closed_form():
    result = mcrisk.compare([sized(400), sized(440), sized(0)], trials=200)
    table, better = result.compare, stats.norm.cdf(0.5)
    assert (
        abs(table.difference - np.array([0, 40, -400]) * 0.05 * PER_KW) <= 3 * table.difference_stderr
    ).all()
    # Unpaired, the error would be 15 times this.
    assert table.difference_stderr[1] == pytest.approx(40 * 0.1 * PER_KW / 200**0.5, rel=0.15)
    assert (abs(table.probability_best - [0, better, 1 - better]) <= 3 * table.probability_best_stderr).all()
    assert table.probability_best.sum() == pytest.approx(1) and table.probability_best_high[0] > 0
    assert result.pairs.probability_better[0] == table.probability_best[1] and len(result.pairs) == 3
    assert result.summary["best"] == "440 kW" and result.summary["warnings"] == []


def test_all_run_on_the_first_seed_and_equal_designs_tie():
    first = sized(400, simulation={"trials": 8, "seed": 3})
    result = mcrisk.compare(first, sized(400, simulation={"trials": 5, "seed": 4}))
    assert result.compare.design.tolist() == ["400 kW (1)", "400 kW (2)"]
    assert result.compare.probability_best.tolist() == [0.5, 0.5]
    assert result.paired_trials.npv.tolist() == mcrisk.run(first).trials.npv.tolist() * 2
    assert "the seed of 400 kW (1)" in said(result, "notes")


def test_a_rule_that_changes_the_baseline_too_does_not_cancel_silently():
    today = flat({"diesel": diesel(), "geo": geothermal(status="existing")})
    rule = today | {"operation": {"max_renewable_share": 0.3}}
    cost = 876 * 200 * annuity(0.05, 10)
    result = mcrisk.compare(today, rule)
    assert result.summary["by"] == "system_npv" and "cancels" in said(result, "notes")
    assert result.compare.difference[1] == pytest.approx(-cost)
    forced = mcrisk.compare(today, rule, by="npv")
    assert forced.compare.difference[1] == 0 and f"whole systems by {-cost:+,.0f}" in said(forced, "warnings")
    held = mcrisk.compare(today, rule | {"baseline_operation": {"reserve": "none"}})
    assert held.summary["same_baseline"] and held.pairs.npv_difference[0] == pytest.approx(-cost)


def test_what_makes_designs_unlike_is_pointed_out():
    other = flat({"geo": geothermal()}, finance={"years": 2, "discount_rate": 0.08}, name="Alone")
    result = mcrisk.compare(sized(400), other, trials=3)
    for words in (
        "baselines of different value",
        "horizons differ",
        "discount rates differ",
        "Alone: The project leaves",
    ):
        assert words in said(result, "warnings")
    assert f"Not every design draws {FUEL}" in said(result, "notes")


@pytest.mark.parametrize(
    ("designs", "keywords", "words"),
    [
        ([sized(1)], {}, "two designs or more"),
        ([sized(1), sized(2, currency="USD")], {}, "one currency"),
        ([sized(1), sized(2)], {"by": "irr"}, "system_npv or equity_npv"),
        (["none.toml", sized(2, load={})], {}, "(?s)none.toml.*load.file"),
        ([sized(1), sized(2, load={"file": "none.csv"})], {}, "none.csv"),
    ],
)
def test_a_bad_comparison_is_refused_before_any_simulation(designs, keywords, words, monkeypatch):
    monkeypatch.setattr("mcrisk.montecarlo.batches.simulate_batch", None)
    with pytest.raises(mcrisk.InputError, match=words):
        mcrisk.compare(*designs, **keywords)
