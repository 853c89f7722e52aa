"""Finance against closed forms."""

import numpy as np
import pytest
from designs import FAIAL, annuity, diesel, first_trial, flat, geothermal

import mcrisk
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.books import Books
from mcrisk.finance.ledger import from_arrays

SAVING, CAPEX, SERVED_MWH = 400 * 8.76 * 200, 400 * 4000, 8760


def with_geo(finance=None, **keys):
    return flat({"diesel": diesel(), "geo": geothermal(**keys)}, finance=finance)


def test_a_plain_project():
    row = first_trial(flat())
    assert row.npv == pytest.approx(SAVING * annuity(0.05, 10) - CAPEX, rel=1e-12)
    assert row.system_npv == pytest.approx(8760 * (250 - 0.6 * 200) * annuity(0.05, 10) - CAPEX, rel=1e-12)
    assert SAVING * annuity(row.irr, 10) == pytest.approx(CAPEX)
    assert row.payback_years == pytest.approx(CAPEX / SAVING)
    assert row.lcoe_per_mwh == pytest.approx(0.6 * 200 + CAPEX / annuity(0.05, 10) / SERVED_MWH)
    assert (row.renewable_fraction, row.reliability_index, row.capex) == pytest.approx((0.4, 1, CAPEX))


def test_without_an_existing_asset_there_is_no_baseline():
    result = mcrisk.run(flat({"diesel": diesel(status="new", capex_per_kw=500)}))
    assert (
        result.trials.npv[0]
        == result.trials.system_npv[0]
        == pytest.approx(50 * 8760 * annuity(0.05, 10) - 1e6)
    )
    assert set(result.years.case) == {"project"}


def test_a_retired_asset_is_in_the_baseline_only():
    assets = {
        "old": diesel(status="retired"),
        "new": diesel(status="new", capex_per_kw=500, cost_curve=[0, 170]),
    }
    assert first_trial(flat(assets)).npv == pytest.approx(30 * 8760 * annuity(0.05, 10) - 1e6)


def test_the_tariff_cancels_unless_the_baseline_keeps_its_own():
    plain = first_trial(flat()).npv
    assert first_trial(flat(finance={"price_per_mwh": 900})).npv == pytest.approx(plain)
    raised = first_trial(flat(finance={"baseline_price_per_mwh": 240, "billed_share": 0.9})).npv
    assert raised - plain == pytest.approx(10 * 0.9 * SERVED_MWH * annuity(0.05, 10))


def test_the_lcoe_is_real():
    nominal = first_trial(flat(finance={"inflation": 0.03, "discount_rate": 1.05 * 1.03 - 1}))
    assert nominal.lcoe_per_mwh == pytest.approx(first_trial(flat()).lcoe_per_mwh)


def test_faials_wacc():
    assert mcrisk.check(FAIAL)["discount_rate"] == pytest.approx(0.05385)


@pytest.mark.parametrize(("kw", "per_kw"), [(300, 2500), (1000, 32474 * 1000**-0.431), (9000, 1000)])
def test_capex_falls_with_size_as_in_the_faial_thesis(kw, per_kw):
    scaling = {"capex_reference_kw": 383.4, "capex_exponent": 0.431, "capex_floor_per_kw": 1000}
    row = first_trial(with_geo(capacity_kw=kw, capex_per_kw=2500, **scaling))
    assert row.capex == pytest.approx(kw * per_kw, rel=1e-3)


def test_an_asset_that_enters_and_retires():
    result = mcrisk.run(with_geo({"inflation": 0.02, "residual_share": 0.1}, first_year=4, last_year=8))
    real = 1.02 / 1.05
    expected = SAVING * sum(real**year for year in range(4, 9)) - CAPEX * real**3 + 0.1 * CAPEX * real**8
    assert result.trials.npv[0] == pytest.approx(expected)
    assert result.years.query("case == 'project'").renewable_kwh.gt(0).tolist() == [
        3 < y < 9 for y in range(1, 11)
    ]


def test_an_existing_asset_is_paid_for_only_when_it_wears_out():
    design = flat({"diesel": diesel(capex_per_kw=500, lifetime_years=6, age_years=4)})
    cash = mcrisk.run(design).cash.query("case == 'project'")
    assert cash[cash.capex > 0][["year", "capex"]].to_numpy().tolist() == [[2, 1e6], [8, 1e6]]


def test_fuel_carbon_starts_and_overhauls():
    unit = diesel(
        fuel_curve=[0.02, 0.25, 0.04],
        opex_per_hour=3,
        start_cost=70,
        overhaul_interval_h=20_000,
        overhaul_cost=1e5,
    )
    del unit["cost_curve"]
    result = mcrisk.run(flat({"diesel": unit}, finance={"fuel_price_per_l": 1.1, "carbon_price_per_t": 80}))
    litres = 8760 * 2000 * (0.02 + 0.25 * 0.5 + 0.04 * 0.25)
    year, cash = result.years.iloc[0], result.cash.query("case == 'project'")
    assert (year.fuel_l, year.co2_t, year.starts) == pytest.approx((litres, litres * 2.66e-3, 1))
    assert year.genset_cost == pytest.approx(1.1 * litres + 3 * 8760 + 70)
    assert cash.carbon[1] == pytest.approx(80 * year.co2_t)
    assert cash[cash.upkeep > 1e5].year.tolist() == [3, 5, 7, 10]


def test_the_cost_measures_of_the_tilos_paper():
    row = first_trial(with_geo({"inflation": -0.02}, lifetime_years=4, opex_per_kw_year=50))
    annualised = CAPEX * (1 + 0.98**4 + 0.98**8) / 10 + 400 * 50
    assert row.annualised_system_cost == pytest.approx(annualised)
    assert row.production_cost_per_mwh == pytest.approx((annualised + 600 * 8.76 * 200) / SERVED_MWH)


def test_pricing_all_trials_at_once_equals_pricing_each():
    design = mcrisk.load_design(FAIAL, {"uncertainty": {}, "finance.tax_losses": "carry_forward"})
    ledgers = from_arrays(mcrisk.run(design, trials=3).arrays["ledger"])
    values = {
        "finance.interest_rate": [0.0, 0.03, 0.1],
        "finance.inflation": [0.0, 0.05, 0.01],
        "finance.tax_rate": [0.0, 0.4, 0.2],
        "finance.debt_years": [3, 20, 10],
        "assets.battery.lifetime_years": [4.5, 7, 30],
        "assets.geo.capex_per_kw": [0, 3000, 9000],
    }
    together = Appraisal(
        design, Books(design, ledgers, {path: np.array(v) for path, v in values.items()}), {}
    )
    for trial in range(3):
        one = mcrisk.load_design(design, {path: v[trial] for path, v in values.items()})
        alone = Appraisal(one, Books(one, ledgers), {})
        for name in ("npv", "equity_npv", "min_dscr", "lcoe_per_mwh", "payback_years", "irr"):
            assert together.metric(name)[trial] == pytest.approx(alone.metric(name)[trial], nan_ok=True)
