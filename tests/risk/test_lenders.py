"""The risks of owners and lenders against closed forms, and in every command."""

import funded
import numpy as np
import pytest
from designs import annuity, diesel, flat, geothermal
from hypothesis import given, settings
from scipy.stats import norm

import mcrisk
from mcrisk.reporting.pages import basis

SAVED, CAPEX = 400 * 8.76 * 200, 1.6e6
FUEL = {"finance.fuel_price_factor": {"dist": "normal", "mean": 0.4, "std": 0.08, "low": 0.01}}
BANK = {"share": 0.9, "interest_rate": 0.07}
ONE = {"workers": 1}


def drawn(trials=2000, **tables):
    """The CFADS is normal, and the same in every year of a trial."""
    design = flat(uncertainty=FUEL, simulation={"trials": trials}, **tables)
    design["finance"] |= {"years": 6, "fuel_price_factor": 0.4, "cost_of_equity": 0.1}
    design["assets"]["geo"]["capex_per_kw"] = 3000
    return design


def near(estimate, truth):
    assert abs(estimate["value"] - truth) < 3 * estimate["stderr"] < 0.3 * abs(truth)


def test_the_measures_have_their_closed_forms():
    summary = mcrisk.run(drawn(loans={"bank": BANK}), **ONE).summary
    risk, cfads, years = summary["risk"], norm(0.4 * SAVED, 0.08 * SAVED), annuity(0.07, 6)
    payment = 0.9 * 1.2e6 / years
    near(risk["payment_default"], cfads.cdf(payment))
    z = (payment - cfads.mean()) / cfads.std()
    near(risk["lender_expected_loss"], years * cfads.std() * (z * norm.cdf(z) + norm.pdf(z)))
    near(risk["largest_safe_debt"], cfads.ppf(0.05) * years)
    near(risk["owners_miss_return"], cfads.cdf(payment + 0.1 * 1.2e6 / annuity(0.1, 6)))
    near(risk["money_not_returned"], cfads.cdf(1.2e6 / 6))
    near(risk["safe_grant"], 1.2e6 - cfads.ppf(0.05) * annuity(0.05, 6))
    assert summary["metrics"]["llcr"]["mean"] == pytest.approx(cfads.mean() / payment, rel=0.02)


def test_a_reserve_covers_a_small_shortfall_for_the_whole_term():
    result = mcrisk.run(drawn(300, loans={"bank": BANK | {"reserve_months": 6}}), **ONE)
    payment, cfads = result.cash.debt_service[1], result.trials["finance.fuel_price_factor"] * SAVED
    assert ((result.trials.years_in_default > 0) == (6 * (payment - cfads) > payment / 2)).all()
    assert 0 < result.summary["risk"]["payment_default"]["value"] < (cfads < payment).mean()


@pytest.mark.parametrize(("case", "level"), [("P50", "q50"), ("P90", "q10")])
def test_a_sculpted_loan_is_sized_once_and_then_meets_every_trial(case, level):
    loan = {"dscr": 1.3, "interest_rate": 0.07, "sized_on": case}
    design = drawn(201, loans={"bank": loan}, finance={"tax_rate": 0.3, "inflation": 0.05})
    result = mcrisk.run(design, **ONE)
    np.testing.assert_allclose(result.fan[f"dscr_{level}"][1:], 1.3)
    assert np.ptp(result.trials.debt) == 0 and result.trials.min_dscr.std() > 0.1


def test_a_loan_that_is_sculpted_to_the_covenant_does_not_breach_it():
    result = mcrisk.run(
        funded.plant() | {"loans": {"bank": {"dscr": 1.2, "interest_rate": 0.09, "years": 12}}}
    )
    assert result.summary["risk"]["covenant_breach"]["value"] == 0
    gearing = result.trials.debt[0] / 5e6
    assert result.summary["discount_rate"] == pytest.approx(gearing * 0.09 * 0.75 + (1 - gearing) * 0.1)


def test_a_junior_loan_takes_the_cover_that_the_senior_leaves():
    senior = {"dscr": 2, "interest_rate": 0.05, "repayment": "annuity", "years": 10}
    loans = {"senior": senior, "junior": {"dscr": 1.5, "interest_rate": 0.1, "years": 14}}
    result = mcrisk.run(funded.plant(tax_losses="carry_forward") | {"loans": loans})
    np.testing.assert_allclose(result.fan.dscr_q50[1:15], 1.5)
    assert (result.cash.cfads / result.loans.query("loan == 'senior'").debt_service)[
        1:11
    ].min() == pytest.approx(2)


def test_a_loan_beyond_the_cost_is_cut_with_a_warning():
    result = mcrisk.run(flat(loans={"bank": {"dscr": 1.2, "interest_rate": 0.05}}))
    assert result.trials.debt[0] == pytest.approx(CAPEX)
    assert [text for text in result.summary["warnings"] if text.startswith("loans.bank is cut to 1,600,000")]


@settings(max_examples=20)
@given(funded.designs())
def test_a_trial_services_its_capacity_and_no_more(design):
    # A lock-up can make a larger loan the safer one. Other loans' terms would not be scaled alike.
    design["waterfall"].pop("lock_up_dscr", None)
    design["assets"].pop("later"), design.pop("ppa", None), design["foreign"].pop("ppa_share", None)
    loan = design["loans"]["loan0"]
    loan = {
        key: loan[key] for key in loan.keys() & {"interest_rate", "years", "grace_years", "reserve_months"}
    }

    def borrowing(amount):
        inflation_free = {"finance.inflation": 0, "grants": None, "finance.residual_share": 0}
        return mcrisk.run(
            design | {"loans": {"bank": loan | {"amount": amount}}}, settings=inflation_free
        ).trials.iloc[0]

    if 1e3 < (most := borrowing(1e5).debt_capacity) < 3e6:
        assert borrowing(0.9999 * most).years_in_default == 0 < borrowing(1.0001 * most).years_in_default


@pytest.mark.parametrize("tax", ["reduces_basis", "taxed", "exempt"])
def test_the_safe_grant_leaves_one_loss_in_twenty(tax):
    finance = {"tax_rate": 0.3, "tax_losses": "carry_forward", "depreciation_years": 2}
    design = drawn(101, grants={"fund": {"amount": 1e4, "tax": tax}}, finance=finance)
    design["assets"] = {"diesel": diesel(), "geo": geothermal(capex_per_kw=3000)}
    design["finance"]["price_per_mwh"] = 85
    more = mcrisk.run(design, **ONE).summary["risk"]["safe_grant"]["value"]
    again = mcrisk.run(design, settings={"grants.fund.amount": 1e4 + more}, **ONE).summary
    assert more > 1e5 and again["risk"]["value_at_risk"]["value"] == pytest.approx(0, abs=1)


def test_both_sides_gain_between_two_prices():
    design = drawn(401, ppa={"assets": ["geo"], "price_per_mwh": 70})
    design["assets"]["geo"]["capex_per_kw"] = 1500
    design["uncertainty"] = FUEL | {"assets.geo.capex_per_kw": {"dist": "uniform", "low": 1200, "high": 1800}}
    found, mwh = mcrisk.run(design, **ONE).summary["ppa"], 400 * 8.76
    near(found["seller_needs"], 400 * 1770 / annuity(0.05, 6) / mwh)
    near(found["owners_need"], 400 * 1770 / annuity(0.1, 6) / mwh)
    near(found["buyer_affords"], 200 * norm(0.4, 0.08).ppf(0.05))
    low, high = (found["both_gain"][end]["value"] for end in ("lowest", "highest"))
    assert found["seller_needs"]["value"] - 1e-6 <= low < high <= found["buyer_affords"]["value"] + 1e-6
    prices = [low - 0.2, low + 1e-3, high - 1e-3, high + 1]
    both = mcrisk.sweep(design, {"ppa.price_per_mwh": prices}, **ONE).sweep.both_gain
    assert (both >= 0.95).tolist() == [False, True, True, False]
    greedy = mcrisk.run(design, settings={"uncertainty.finance.fuel_price_factor.mean": 0.2}, trials=50)
    assert greedy.summary["ppa"]["both_gain"] is None


@pytest.mark.parametrize(
    ("tables", "vary"),
    [
        ({}, {}),
        ({"ppa": {"assets": ["geo"], "price_per_mwh": 90}}, {"ppa.price_per_mwh": [80, 100]}),
        ({}, {"construction.delay_months": [0, 9]}),
    ],
)
def test_each_point_of_a_sweep_is_a_run(tables, vary):
    design = funded.risky(21, **tables)
    design["finance"]["baseline_price_per_mwh"] = 250
    swept = mcrisk.sweep(design, vary, price=None if vary else [230, 270], interest=[0.05, 0.12], **ONE)
    assert swept.summary["paths"][1] == "loans.senior.interest_rate"
    assert swept.summary["simulations"] == {"project": 1, "baseline": 1}
    point = swept.sweep.iloc[-1]
    run = mcrisk.run(design, settings=point[swept.summary["paths"]].to_dict(), **ONE).summary
    risks = "payment_default", "lender_expected_loss", "largest_safe_debt", "safe_grant", "owners_miss_return"
    assert point[list(risks)].tolist() == pytest.approx([run["risk"][name]["value"] for name in risks])
    for column in ("npv_mean", "equity_npv_mean", "nominal_lcoe_per_mwh_mean", "debt_mean", "llcr_q50"):
        name, _, figure = column.rpartition("_")
        assert point[column] == pytest.approx(run["metrics"][name][figure])


def test_the_break_even_tariff_is_that_of_loans_sized_there():
    design = funded.plant() | {"loans": {"bank": {"dscr": 1.5, "interest_rate": 0.06, "years": 15}}}
    tariff = mcrisk.run(design).summary["tariff"]["break_even"]["value"]
    assert mcrisk.run(design, settings={"finance.price_per_mwh": tariff}).trials.npv[0] == pytest.approx(
        0, abs=1
    )


def test_no_factor_of_a_sensitivity_resizes_the_loans():
    design = drawn(101, loans={"bank": {"dscr": 1.5, "interest_rate": 0.03}})
    del design["finance"]["discount_rate"]
    bar = mcrisk.sensitivity(design, trials=101, **ONE).tornado.iloc[0]
    wacc = mcrisk.run(design, **ONE).summary["discount_rate"]
    assert bar.npv_at_low == pytest.approx(bar.low_value * SAVED * annuity(wacc, 6) - 1.2e6)


def test_designs_are_compared_by_what_the_owners_get():
    designs = [drawn(50, loans={"bank": BANK | {"share": share}}) for share in (0.9, 0.3)]
    found = mcrisk.compare(designs, by="equity_npv", **ONE).compare
    assert found.difference[1] == pytest.approx(-0.6 * 1.2e6 * (1 - annuity(0.1, 6) / annuity(0.07, 6)))
    assert found.payment_default[0] > found.payment_default[1]


@pytest.mark.parametrize("size", ["share", "amount"])
def test_the_optimiser_borrows_as_much_as_the_limit_on_default_allows(size):
    path, cost = f"loans.bank.{size}", 1.2e6 if size == "amount" else 1
    sizing = {"objective": "equity_npv", "variables": {path: {"low": 0, "high": cost}}, "starts": 1}
    sizing["constraints"] = {"max_probability_of_default": 0.1}
    design = drawn(400, loans={"bank": {size: 0.5 * cost, "interest_rate": 0.07}}, optimise=sizing)
    found = mcrisk.optimise(design, **ONE).summary
    most = norm(0.4 * SAVED, 0.08 * SAVED).ppf(0.1) * annuity(0.07, 6) / 1.2e6
    assert 0.93 * most < found["best"][path] / cost < most
    run = mcrisk.run(design, settings=found["best"], **ONE).summary
    assert found["constraints"][0]["value"] == run["risk"]["payment_default"]["value"] <= 0.1
    assert found["objective"]["value"] == pytest.approx(run["metrics"]["equity_npv"]["mean"])
    warnings = mcrisk.run(design, settings={path: cost}, trials=100, **ONE).summary["warnings"]
    assert [text for text in warnings if "misses optimise.constraints.max_probability_of_default" in text]


def test_a_plan_counts_construction_and_a_grant_and_names_what_it_cannot():
    sizes = {"variables": {"assets.geo.capacity_kw": {"low": 0, "high": 2000}}}
    design = funded.everything(optimise=sizes, plan={"weeks": 1})
    with pytest.raises(mcrisk.InputError, match=r"finance\.discount_rate: is missing, and the WACC depends"):
        mcrisk.plan(design)
    design["finance"]["discount_rate"] = 0.1
    design["assets"]["geo"]["capex_per_kw"] = 9000
    plain, granted = (mcrisk.plan(design, settings={"grants.fund.share": s}).summary for s in (0, 0.8))
    assert [round(p["variables"]["assets.geo.capacity_kw"], -2) for p in (plain, granted)] == [0, 1000]
    assert [note for note in plain["notes"] if "delay_months is not used" in note]


def test_a_loan_is_sized_for_a_plant_that_is_on_time():
    design = funded.plant() | {"loans": {"bank": {"dscr": 1.4, "interest_rate": 0.06, "years": 15}}}
    swept = mcrisk.sweep(design, {"construction.delay_months": [0, 2, 6]}).sweep
    assert swept.debt_mean.tolist() == pytest.approx([swept.debt_mean[0]] * 3)
    assert swept.payment_default.tolist() == [0, 0, 1]


def test_every_number_of_the_financing_can_be_drawn():
    """Each trial is what a run with its values gives."""
    ppa = {
        "assets": ["geo"],
        "price_per_mwh": 70,
        "indexed_share": 0.5,
        "escalation": 0.01,
        "deemed_share": 0.5,
    }
    ppa |= {
        "take_or_pay_mwh": 9500,
        "capacity_price_per_kw_year": 9,
        "receivable_days": 30,
        "buyer_discount_rate": 0.1,
    }
    design = funded.everything(4, ppa=ppa)
    design["loans"]["senior"] |= {"share": 0.6, "dscr": None}
    design["waterfall"]["owner_support"], design["foreign"]["ppa_share"] = 1e4, 0.3
    tables = "finance", "construction", "foreign", "loans", "grants", "waterfall", "price_paths", "ppa"
    stated = {path: v for path, v, _ in basis.flat({t: design[t] for t in tables}) if type(v) in (int, float)}
    del stated["finance.years"]
    values = {path: [v, v + 1 if type(v) is int else 0.9 * v] for path, v in stated.items()}
    design["uncertainty"] = {path: {"dist": "samples", "values": two} for path, two in values.items()}
    trials = mcrisk.run(design, **ONE).trials
    assert len(values) > 40
    for _, row in trials.iterrows():
        settings = {path: type(stated[path])(row[path]) for path in values}
        alone = mcrisk.run(design, settings=settings, trials=1).trials.iloc[0, 1:]
        np.testing.assert_allclose(row[alone.index], alone, rtol=1e-7, atol=1e-6)
