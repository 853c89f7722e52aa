"""Customers with bills of their own, loads without a record, the critical load, and prices per kWh."""

import numpy as np
import pandas as pd
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal, warned

import mcrisk
from mcrisk.design.json_schema import json_schema

HOMES = {"connections": [100, 250, 400], "kwh_per_connection_day": 2.4}  # 0.1 kW each
SHOPS = {"annual_mwh": 87.6}


def village(homes=None, shops=None, kw=100, finance=None, **tables):
    uses = {"homes": HOMES | (homes or {}), "shops": SHOPS | (shops or {})}
    finance = {"years": 4, "billed_share": 0.9} | (finance or {})
    return flat({"geo": geothermal(capacity_kw=kw)}, load={"end_uses": uses}, finance=finance, **tables)


def test_each_end_use_pays_its_own_bill():
    homes = {
        "price_per_mwh": 550,
        "fee_per_month": 2,
        "billed_share": 0.8,
        "connection_cost": 70,
        "uptake": 0.5,
    }
    grants = {"results": {"per_connection": 100}}
    result = mcrisk.run(village(homes, finance={"inflation": 0.1, "tariff_factor": 1.2}, grants=grants))
    cash, prices, homes = result.cash, 1.1 ** np.arange(5), np.array([0, 50, 125, 200, 200])
    sales = 0.8 * homes * (0.876 * 550 * 1.2 + 24) + 0.9 * 87.6 * 250 * 1.2 * (homes > 0)
    np.testing.assert_allclose(cash.sales, sales * prices)
    np.testing.assert_allclose(cash.capex, np.array([4e5 + 70 * 50, 70 * 75, 70 * 75, 0, 0]) * prices)
    np.testing.assert_allclose(cash.grants, 100 * np.array([0, 50, 75, 75, 0]) * prices)
    assert cash.depreciation.sum() == pytest.approx(cash.capex.sum() - cash.grants.sum())
    assert result.trials.capex[0] == pytest.approx(4e5 + 70 * 200) and not result.trials.largest_owner_call[0]


def test_the_usual_tariff_as_its_own_changes_nothing():
    design = village(kw=30) | {"construction": {"delay_months": 5}}
    design["assets"]["diesel"] = diesel(capacity_kw=12)
    own = {"load.end_uses.homes.price_per_mwh": 250, "load.end_uses.shops.billed_share": 0.9}
    pd.testing.assert_series_equal(first_trial(design), first_trial(design, settings=own), rtol=1e-9)


@pytest.mark.parametrize(
    ("shares", "served_kw", "critical_kw"),
    [
        ((None, None), (4, 1), None),
        ((None, 1), (0, 5), 5),
        ((0.05, 0.2), (2 + 38 / 46, 2 + 8 / 46), 0),
        ((0.5, 0.5), (4, 1), 20),
    ],
)
def test_the_critical_load_is_shed_last(shares, served_kw, critical_kw):
    """Homes ask for 40 kW and shops for 10, and there are 5."""
    homes, shops = ({} if share is None else {"critical_share": share} for share in shares)
    homes |= {"connections": [400], "price_per_mwh": 500, "fee_per_month": 3}
    result = mcrisk.run(village(homes, shops, kw=5))
    fees = 400 * 36 * served_kw[0] / 40
    assert result.cash.sales[1] == pytest.approx(
        0.9 * (8.76 * (500 * served_kw[0] + 250 * served_kw[1]) + fees)
    )
    if critical_kw is not None:
        assert result.trials.critical_unserved_kwh_per_year[0] == pytest.approx(8760 * critical_kw)


@pytest.mark.parametrize("strategy", ["load_following", "least_cost"])
def test_a_backup_is_kept_for_the_critical_load(strategy):
    battery = {
        "type": "battery",
        "capacity_kwh": 4000,
        "capex_per_kwh": 1,
        "backup_share": 1,
        "discharge_efficiency": 1,
    }
    design = flat(
        {"diesel": diesel(), "battery": battery}, finance={"years": 1}, operation={"strategy": strategy}
    )
    design["load"]["critical_share"] = 0.1
    design["events"] = {"flood": {"year": 1.5, "stop_days": {"diesel": 3}}}
    result = mcrisk.run(design)
    hours = {
        of["of"]: of["median_h"]["value"]
        for of in result.summary["events"][0]["carried"]
        if of["case"] == "project"
    }
    assert hours == {"load": 0, "critical_load": 40}
    assert result.trials.critical_unserved_hours_per_year[0] == 72 - 40


@pytest.mark.parametrize(("customers", "correlation"), [(1, 0), (100, 0), (100, 0.2)])
def test_variability_shrinks_with_the_number_of_customers(customers, correlation):
    def load_kw(**keys):
        use = {
            "connections": [customers],
            "kwh_per_connection_day": 24 / customers,
            "customer_correlation": correlation,
        }
        design = flat(load={"end_uses": {"homes": use | keys}})
        return mcrisk.synth(design, years=30).arrays["load"].reshape(-1, 24)

    left = np.sqrt(correlation + (1 - correlation) / customers)
    days, hours = load_kw(daily_cv=0.4), load_kw(hourly_cv=0.8)
    assert np.ptp(days, axis=1).max() < 1e-12 and days.std() == pytest.approx(0.4 * left, rel=0.04)
    assert hours.std() == pytest.approx(0.8 * left, rel=0.02) and hours.mean() == pytest.approx(1, abs=0.005)
    assert hours.mean(axis=1).std() == pytest.approx(0.8 * left / np.sqrt(24), rel=0.04)


def test_identical_days_and_ready_shapes_are_warned_of():
    def said(**homes):
        return " ".join(mcrisk.check(village(homes))["warnings"])

    assert "the same on every day" in said() and "the same on every day" not in said(daily_cv=0)
    assert "shapes of homes are stand-ins" in said(shape="households") and "stand-ins" not in said()
    for shape, peak_h in (("households", 19), ("shops", 19), ("productive", 10)):
        design = flat(load={"end_uses": {"a": {"annual_mwh": 8.76, "shape": shape}}})
        load_kw = mcrisk.synth(design, years=1).arrays["load"][0]
        assert load_kw[:24].argmax() == peak_h and load_kw.mean() == pytest.approx(1)


def test_the_break_even_moves_every_tariff(tmp_path):
    design = village(
        {"price_per_mwh": 550, "fee_per_month": 1}, {"price_per_mwh": 400}, finance={"tax_rate": 0.3}
    )
    del design["finance"]["price_per_mwh"]
    factor = mcrisk.run(design, out=tmp_path).summary["tariff"]["factor"]["break_even"]["value"]
    scaled = {
        f"load.end_uses.{name}.price_per_mwh": factor * price
        for name, price in (("homes", 550), ("shops", 400))
    }
    assert first_trial(design, settings=scaled).npv == pytest.approx(0, abs=1)
    assert "Break-even tariffs" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "finance.price_per_mwh" in warned(mcrisk.check(design, settings={"finance.price_per_mwh": 300}))


def test_a_sweep_reprices_an_end_use_and_the_plan_bills_it():
    design = village({"connections": [400], "price_per_mwh": 550}, kw=30, finance={"lost_load_per_mwh": 100})
    found = mcrisk.sweep(design, "load.end_uses.shops.price_per_kwh=0.25,0.4")
    assert found.summary["simulations"] == {"project": 1}
    assert found.sweep.npv_mean.diff()[1] == pytest.approx(150 * 0.9 * 87.6 * 0.6 * annuity(0.05, 4))
    planned = mcrisk.plan(design, settings={"plan.weeks": 1}).summary["metrics"]["system_npv"]
    assert planned == pytest.approx(found.sweep.npv_mean[0])


def test_other_is_the_workaround_without_its_watt():
    keys = {"capex_fixed": 120_000, "lifetime_years": 3}
    other = {"type": "other", "opex_per_year": 9000} | keys
    fake = geothermal(capacity_kw=0.001, capacity_factor=0, capex_per_kw=0, opex_per_kw_year=9e6) | keys
    design = village(finance={"tax_rate": 0.3, "debt_share": 0.5, "interest_rate": 0.05})
    rows = [first_trial(design, settings={"assets.network": asset}) for asset in (other, fake)]
    pd.testing.assert_series_equal(*rows, rtol=1e-9)
    assert rows[0].npv < first_trial(design).npv - 1e5


def test_prices_can_be_written_per_kwh():
    def design(unit, factor):
        def price(name, per_mwh):
            return {f"{name}_per_{unit}": per_mwh / factor}

        tariff, periods = f"finance.price_per_{unit}", [{"to_hour": 6} | price("price", 40)]
        cable = {"type": "cable", "capex_per_kw": 1, "import_kw": 10, "import_periods": periods} | price(
            "import_price", 90
        )
        found = village(price("price", 550), ppa={"assets": ["geo"]} | price("price", 110))
        found["assets"]["cable"] = cable
        found["finance"] = {"years": 2, "discount_rate": 0.05} | price("price", 290)
        spreads = {tariff: {"dist": "normal", "mean": 290 / factor, "std": 10 / factor}}
        spreads["finance.inflation"] = {"dist": "uniform", "low": 0, "high": 0.1}
        return found | {"uncertainty": spreads, "correlations": [{"between": list(spreads), "rank": 0.5}]}

    per_kwh, per_mwh = design("kwh", 1000), design("mwh", 1)
    assert mcrisk.load_design(per_kwh).model_dump() == mcrisk.load_design(per_mwh).model_dump()
    settings = {"ppa.price_per_kwh": 0.07, 'uncertainty."finance.price_per_kwh".std': 0.02}
    changed = mcrisk.load_design(per_mwh, settings)
    assert (changed.ppa.price_per_mwh, changed.uncertainty["finance.price_per_mwh"].std) == (70, 20)
    pytest.importorskip("jsonschema").validate(per_kwh, json_schema())
    with pytest.raises(
        mcrisk.InputError, match=r"finance.price_per_kwh: cannot be used together with price_per_mwh"
    ):
        mcrisk.load_design(flat(finance={"price_per_kwh": 0.25}))
