"""Construction, grants, the second currency, the waterfall and a PPA, each against a sum by hand."""

import numpy as np
import pytest
from designs import annuity, diesel, first_trial, flat, geothermal, series_file

import mcrisk

SAVED = 400 * 8.76 * 200  # a year's fuel
CAPEX = 1.6e6


def added(result, column):
    cases = result.cash.groupby("case")[column]
    return cases.get_group("project").to_numpy() - cases.get_group("baseline").to_numpy()


def test_interest_during_construction_follows_the_spending():
    building = {"months": 36, "spending": [0.5, 0.3, 0.2], "interest_rate": 0.08, "fee": 0.01}
    row, plain = first_trial(flat(construction=building)), first_trial(flat())
    carrying = CAPEX * (0.01 + 0.08 * (0.5 * 2.5 + 0.3 * 1.5 + 0.2 * 0.5))
    assert plain.npv - row.npv == pytest.approx(carrying)
    assert row.total_present_cost - plain.total_present_cost == pytest.approx(carrying)
    assert row.capex == CAPEX


def test_in_a_delay_the_money_is_spent_and_the_old_plant_runs_on_at_the_old_tariff():
    assets = {
        "old": diesel(status="retired", opex_per_kw_year=10),
        "geo": geothermal(capacity_kw=1000, opex_per_kw_year=50),
    }
    design = flat(assets, finance={"baseline_price_per_mwh": 200})
    on_time, late = mcrisk.run(design), mcrisk.run(design | {"construction": {"delay_months": 15}})
    np.testing.assert_allclose(added(late, "cash_flow"), added(on_time, "cash_flow") * [1, 0, 0.75, *[1] * 8])
    assert late.trials.renewable_fraction[0] == pytest.approx(0.875)
    assert late.trials.unserved_kwh_per_year[0] == 0


def test_a_greenfield_site_sells_nothing_in_a_delay_and_has_no_warning_of_a_baseline():
    result = mcrisk.run(flat({"geo": geothermal(capacity_kw=1000)}, construction={"delay_months": 6}))
    assert result.cash.sales[1] == pytest.approx(result.cash.sales[2] / 2)
    assert not [text for text in result.summary["warnings"] if "baseline" in text]


@pytest.mark.parametrize(("delay", "made"), [(0, [100, 150, 0, 150]), (14, [0, 250, 0, 150])])
def test_a_grant_for_connections_is_paid_once_for_each(delay, made):
    homes = {"connections": [100, 250, 200, 400], "kwh_per_connection_day": 0.5}
    design = flat(load={"end_uses": {"homes": homes}}, grants={"fund": {"per_connection": 300}})
    result = mcrisk.run(design | {"construction": {"delay_months": delay}})
    assert added(result, "grants").tolist() == [0, *(300 * n for n in made), *[0] * 6]
    np.testing.assert_allclose(result.years.load_kwh[:5], np.array([100, 250, 200, 400, 400]) * 182.5)


def test_a_grant_pays_for_no_more_than_is_bought():
    result = mcrisk.run(flat(grants={"fund": {"amount": 9e6}}))
    assert added(result, "grants")[0] == pytest.approx(CAPEX)
    assert [text for text in result.summary["warnings"] if text.startswith("grants.fund.amount")]


def test_a_holiday_spares_the_first_years_and_a_loss_expires():
    finance = {"tax_rate": 0.3, "depreciation_years": 1, "price_per_mwh": 100}
    design = flat({"geo": geothermal(capacity_kw=1000)}, finance=finance | {"tax_losses": "carry_forward"})
    # 876,000 a year, against 4,000,000 written off in year 1.
    for settings, taxed in (
        ({}, [0, 0, 0, 0, 380_000, 876_000]),
        ({"finance.tax_loss_years": 2}, [0, 0, 0, 876_000, 876_000, 876_000]),
        ({"finance.tax_holiday_years": 5}, [0, 0, 0, 0, 0, 876_000]),
    ):
        np.testing.assert_allclose(mcrisk.run(design, settings=settings).cash.tax[1:7], 0.3 * np.array(taxed))


def test_each_price_escalates_in_its_own_way():
    assets = {"diesel": diesel(), "geo": geothermal(opex_per_kw_year=50, lifetime_years=6)}
    rates = {"tariff": 0.01, "fuel": 0.06, "om": 0.04, "equipment": -0.05}
    paths = {name: {"escalation": rate} for name, rate in rates.items()}
    year_6 = mcrisk.run(flat(assets, finance={"inflation": 0.03}, price_paths=paths)).cash.iloc[6]
    found = year_6[["sales", "fuel_and_imports", "upkeep", "capex"]] / [2.19e6, 1.5 * SAVED, 2e4, CAPEX]
    assert found.tolist() == pytest.approx([(1 + rate) ** 6 for rate in rates.values()])


def test_a_devaluation_raises_the_foreign_loan_and_the_foreign_share_of_a_cost():
    design = flat(
        finance={"inflation": 0.1},
        foreign={"currency": "USD", "inflation": 0.02, "fuel_share": 0.75},
        price_paths={"exchange_rate": {"factors": [1, 1, 2]}},
        loans={"hard": {"share": 0.5, "interest_rate": 0.04, "currency": "USD"}},
    )
    year_3 = mcrisk.run(design).cash.iloc[3]
    assert year_3.debt_service == pytest.approx(CAPEX / 2 / annuity(0.04, 10) * 2 * (1.1 / 1.02) ** 3)
    assert year_3.fuel_and_imports == pytest.approx(1.5 * SAVED * 1.1**3 * 1.75)
    settings = {"finance.discount_rate": None, "finance.cost_of_equity": 0.2, "price_paths": None}
    wacc = mcrisk.run(design, settings=settings).summary["discount_rate"]
    assert wacc == pytest.approx(0.5 * (1.04 * 1.1 / 1.02 - 1) + 0.5 * 0.2)


def test_late_payment_shifts_the_cash_but_not_the_tax():
    design = flat({"geo": geothermal(capacity_kw=1000)}, finance={"tax_rate": 0.2})
    late, prompt = mcrisk.run(design, settings={"finance.receivable_days": 73}).cash, mcrisk.run(design).cash
    np.testing.assert_allclose(late.cash_flow - prompt.cash_flow, [0, -438_000, *[0] * 8, 438_000], atol=1e-6)
    assert (late.cfads - prompt.cfads).round().tolist() == [0, -438_000, *[0] * 9]


def waterfall(**keys):
    """A CFADS of 100 but for year 3, against a payment of 80 and a reserve of 40."""
    fuel = {"factors": [1, 1, keys.pop("bad_year") / 100, 1]}
    design = flat(
        {"diesel": diesel(cost_curve=[0, 100 / 3504]), "geo": geothermal(capex_per_kw=2)},
        finance={"years": 6},
        loans={"bank": {"amount": 400, "interest_rate": 0, "years": 5, "reserve_months": 6}},
        price_paths={"fuel": fuel},
        waterfall=keys,
    )
    result = mcrisk.run(design)
    found = {name: added(result, name).round(4).tolist() for name in result.cash.columns[2:]}
    return found, result.trials.iloc[0]


def test_the_reserve_bridges_a_bad_year_and_is_filled_before_any_dividend():
    cash, row = waterfall(bad_year=50)
    assert cash["reserve"] == [40, 40, 40, 10, 30, 0, 0]
    assert cash["equity_flow"] == [-440, 20, 20, 0, 0, 50, 100]
    assert row.years_in_default == row.largest_owner_call == 0
    assert row.llcr == pytest.approx(450 / 400, rel=1e-6)


def test_beyond_the_reserve_the_owners_are_called_or_the_payment_is_missed():
    cash, row = waterfall(bad_year=10)
    assert cash["owner_calls"] == [0, 0, 0, 30, 0, 0, 0] and not any(cash["arrears"])
    assert (row.years_in_default, row.lender_loss) == (2, 0)
    cash, row = waterfall(bad_year=10, owner_support=5)
    assert cash["arrears"] == [0, 0, 0, 25, 5, 0, 0]
    assert cash["equity_flow"] == [-440, 20, 20, -5, 0, 15, 100]
    assert waterfall(bad_year=10, owner_support=30)[1].years_in_default == 0


def test_locked_cash_waits_for_the_lenders():
    cash, row = waterfall(bad_year=10, lock_up_dscr=1.3)
    assert cash["locked_cash"] == [0, 20, 40, 0, 0, 0, 0]
    assert cash["equity_flow"] == [-440, 0, 0, 0, 0, 50, 100] and row.years_in_default == 0


def test_what_is_never_paid_is_the_lenders_loss():
    design = flat(finance={"fuel_price_factor": 0.2}, loans={"bank": {"share": 1, "interest_rate": 0.07}})
    assert first_trial(design).lender_loss == pytest.approx(CAPEX - 0.2 * SAVED * annuity(0.07, 10))


@pytest.mark.parametrize(
    ("terms", "paid"),
    [
        ({}, 100 * 8760),
        ({"deemed_share": 0.5}, 100 * 8760 * 1.1),
        ({"take_or_pay_mwh": 9000}, 100 * 9000),
        ({"take_or_pay_mwh": 20_000}, 100 * 8760 * 1.2),
        ({"capacity_price_per_kw_year": 30}, 100 * 8760 + 30 * 1200),
        ({"indexed_share": 0.25}, 100 * 8760 * (0.25 + 0.75 / 1.05**2)),
        ({"escalation": 0.01}, 100 * 8760 * (1.01 / 1.05) ** 2),
    ],
)
def test_the_utility_pays_by_the_ppa(terms, paid):
    assets = {"diesel": diesel(), "geo": geothermal(capacity_kw=1200, opex_per_kw_year=50)}
    ppa = {"assets": ["geo"], "price_per_mwh": 100} | terms
    loans = {"bank": {"share": 0.5, "interest_rate": 0}}
    result = mcrisk.run(flat(assets, finance={"inflation": 0.05}, ppa=ppa, loans=loans))
    sides = result.ppa.query("year == 2").set_index("party")
    assert sides.ebitda.seller / 1.05**2 == pytest.approx(paid - 60_000)
    assert sides.ebitda.buyer / 1.05**2 == pytest.approx(8760 * 200 - paid)
    assert added(result, "equity_flow")[2] == pytest.approx(sides.ebitda.seller - 240_000)
    assert result.fan.dscr_q50[2] == pytest.approx(sides.ebitda.seller / 240_000)


def test_energy_that_passes_the_producers_battery_is_paid_once(tmp_path):
    load = {"file": series_file(tmp_path, "load", [200, 1000]), "unit": "kW", "model": "measured"}
    battery = {"type": "battery", "capacity_kwh": 900, "capex_per_kwh": 300}
    assets = {"diesel": diesel(), "geo": geothermal(), "battery": battery}
    result = mcrisk.run(flat(assets, load=load, ppa={"assets": ["geo", "battery"], "price_per_mwh": 100}))
    year = result.years.iloc[1]
    assert year.discharge_kwh > 5e5
    assert result.ppa.sales[2] == pytest.approx((year.load_kwh - year.genset_kwh) / 10)
