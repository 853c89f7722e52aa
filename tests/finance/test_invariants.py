"""What must not matter: the currency, whether like units are counted or listed, which case owns a plant."""

import re

import numpy as np
import pandas as pd
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal, warned
from hypothesis import given, settings
from hypothesis import strategies as st

import mcrisk

MONEY = re.compile(r"capex|opex|price_per|_cost$|cost_curve|lost_load")
RATES = [
    "irr", "equity_irr", "payback_years", "min_dscr", "renewable_fraction", "reliability_index",
    "curtailed_fraction", "co2_t_per_year",
]  # fmt: skip
WEATHER = {
    "load": {"constant_kw": 1000, "hourly_cv": 0.25},
    "wind": {"weibull_shape": 2, "weibull_scale_ms": 8, "mean_hourly_change_ms": 1.5},
}
WIND = {"type": "wind", "capacity_kw": 1200, "cut_in_ms": 3, "rated_ms": 12, "capex_per_kw": 1100}
BATTERY = {"type": "battery", "capacity_kwh": 600, "capex_per_kwh": 300, "lifetime_years": 3}
CABLE = {"type": "cable", "import_kw": 200, "export_kw": 200, "capex_per_kw": 400}
CABLE |= {"import_price_per_mwh": 215, "export_price_per_mwh": 40}


def some_of(**optional):
    return st.fixed_dictionaries({}, optional={name: st.just(value) for name, value in optional.items()})


FINANCE = st.fixed_dictionaries(
    {
        "years": st.integers(3, 5),
        "price_per_mwh": st.just(300),
        "inflation": st.sampled_from([0, 0.03]),
        "tax_rate": st.sampled_from([0, 0.3]),
        "tax_losses": st.sampled_from(["credit", "carry_forward"]),
        "insurance": st.sampled_from([0, 0.01]),
        "end_value": st.sampled_from(["residual_share", "unused_life"]),
        "lost_load_per_mwh": st.sampled_from([0, 2000]),
        "debt_share": st.just(0.6),
        "interest_rate": st.just(0.05),
        "cost_of_equity": st.just(0.1),
    }
)
UNIT = st.builds(
    lambda *parts: (
        diesel(capacity_kw=450, cost_curve=[11, 190, 23], co2_kg_per_kwh=0.7)
        | {key: value for part in parts for key, value in part.items()}
    ),
    st.fixed_dictionaries({"min_load": st.sampled_from([0, 0.3, 0.7])}),
    some_of(start_cost=17, opex_per_hour=4, min_up_h=3, must_run=True),
    st.sampled_from([{}, {"cold_start_cost": 41, "cold_after_h": 3}]),
    st.sampled_from([{}, {"overhaul_interval_h": 7000, "overhaul_cost": 9000}]),
    st.sampled_from([{}, {"status": "new", "capex_per_kw": 400, "lifetime_years": 2.5}]),
)
OTHERS = some_of(battery=BATTERY, cable=CABLE)
RULES = st.sampled_from(
    [
        {},
        {"strategy": "cycle_charging"},
        {"reserve": "headroom", "reserve_load_share": 0.3},
        {"commitment": "linear", "linear_cost_curve": [15, 200]},
    ]
)


def in_currency(node, factor, is_money=False):
    if isinstance(node, dict):
        return {key: in_currency(value, factor, bool(MONEY.search(key))) for key, value in node.items()}
    if isinstance(node, list):
        return [in_currency(value, factor, is_money) for value in node]
    return node * factor if is_money else node


@settings(max_examples=15)
@given(UNIT, OTHERS, RULES, FINANCE, st.sampled_from([1e6, 1e6, 1e12, 1e-6]))
def test_scaling_all_money_changes_no_rate(unit, others, rules, finance, factor):
    assets = {"small": unit | {"count": 2}, "large": unit | {"capacity_kw": 700}, "wind": WIND} | others
    design = flat(assets, operation=rules, **WEATHER) | {"finance": finance}
    one, other = mcrisk.run(design), mcrisk.run(in_currency(design, factor))
    pd.testing.assert_frame_equal(one.trials[RATES], other.trials[RATES], rtol=1e-9)
    for name in ("npv", "equity_npv", "lcoe_per_mwh", "largest_owner_call"):
        assert other.trials[name][0] / factor == pytest.approx(one.trials[name][0], rel=1e-9)
    tariffs = [(r.summary["tariff"]["break_even"] or {"value": 0})["value"] for r in (one, other)]
    assert tariffs[1] / factor == pytest.approx(tariffs[0], rel=1e-6)
    assert warned(one).keys() == warned(other).keys()


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e12])
def test_nor_a_plan(factor):
    sizes = {"assets.wind.capacity_kw": {"low": 0, "high": 4000}}
    sizing = {"variables": sizes | {"assets.battery.capacity_kwh": {"low": 0, "high": 4000}}}
    design = flat({"diesel": diesel(), "wind": WIND, "battery": BATTERY}, plan={"weeks": 2}, **WEATHER)
    design["optimise"] = sizing | {"constraints": {"max_capex": 2e6}}
    one, other = (mcrisk.plan(in_currency(design, f)).summary for f in (1, factor))
    assert one["variables"] == pytest.approx(other["variables"], rel=1e-6)
    assert one["metrics"]["capex"] == pytest.approx(2e6)


@settings(max_examples=15)
@given(UNIT, st.integers(2, 4), OTHERS, RULES, FINANCE)
def test_a_count_is_so_many_assets(unit, count, others, rules, finance):
    counted, listed = (
        mcrisk.run(flat(units | {"wind": WIND} | others, operation=rules, **WEATHER) | {"finance": finance})
        for units in ({"g": unit | {"count": count}}, {f"g{n}": unit for n in range(count)})
    )
    for table in ("trials", "years", "cash"):
        pd.testing.assert_frame_equal(counted.tables[table], listed.tables[table], rtol=1e-9, atol=1e-5)


TWINS = st.sampled_from(
    [
        (geothermal(degradation_per_year=0.02, opex_per_kw_year=50), 1.6e6),
        (diesel(capacity_kw=500, capex_per_kw=600, overhaul_interval_h=9000, overhaul_cost=1e4), 3e5),
        (BATTERY | {"cycle_life": 400, "converter": {"capacity_kw": 300, "capex_per_kw": 100}}, 2.1e5),
        (CABLE | {"capex_fixed": 2e4}, 1e5),
    ]
)


@given(TWINS, st.floats(1, 40), FINANCE, st.sampled_from([0, 0.2]), st.integers(1, 3))
def test_swapping_an_asset_for_its_twin_is_worth_minus_what_it_costs(twin, life, finance, residual, first):
    asset, price = twin[0] | {"lifetime_years": life, "first_year": first}, twin[1]
    finance |= {"tax_losses": "credit", "depreciation_years": 2, "discount_rate": 0.07}
    finance |= {} if finance["end_value"] == "unused_life" else {"residual_share": residual}
    assets = {"new": asset | {"status": "new"}, "old": asset | {"status": "retired"}}
    assets |= {"diesel": diesel(cost_curve=[0, 230]), "wind": WIND | {"status": "existing"}}
    row = first_trial(flat(assets, **WEATHER) | {"finance": finance})
    if first == 1:  # after the tax that writing it off saves
        assert row.npv == pytest.approx(-price * (1 - finance["tax_rate"] * annuity(0.07, 2) / 2), rel=1e-9)
    else:  # both cases buy it
        assert (row.npv, row.equity_npv) == (0, 0) and np.isnan(row.irr)
