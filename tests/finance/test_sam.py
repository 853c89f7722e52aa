"""Against NREL's System Advisor Model (PySAM 7.1.1, Singleowner), year by year."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
from funded import plant

import mcrisk

CAPEX = 5e6
SENIOR = {"share": 0.7, "interest_rate": 0.06, "years": 15}
SCULPTED = {"loans.senior.share": None, "loans.senior.dscr": 1.3, "loans.senior.dscr_basis": "before_tax"}
BUILT = {"construction": {"months": 24, "interest_rate": 0.06, "fee": 0.01}}
RESERVE, FEE, GRACE = (
    {"loans.senior.reserve_months": 6},
    {"loans.senior.fee": 0.02},
    {"loans.senior.grace_years": 2},
)
LEVEL = {"loans.senior.repayment": "equal_principal"}


def tabled(*shares):
    return {"finance.depreciation_years": None, "finance.depreciation_shares": shares}


HALF_YEAR = tabled(0.0333, *[0.0667] * 6, *[0.0666, 0.0667] * 4, 0.0333)
YEAR_1_MONEY = {
    "finance.price_per_mwh": 80 / 1.02, "assets.geo.opex_per_kw_year": 100 / 1.02,
    "assets.geo.opex_per_mwh": 5 / 1.02,
}  # fmt: skip
CASES = {
    "base": {},
    "base_no_debt": {"loans": None},
    "base_at_wacc_no_debt_no_tax": {"loans": None, "finance.tax_rate": 0, "finance.cost_of_equity": 0.0615},
    "base_as_typed": HALF_YEAR | YEAR_1_MONEY,
    "base_half_year_depreciation": HALF_YEAR,
    "base_salvage_insurance": {"finance.residual_share": 0.1, "finance.insurance": 0.005},
    "a_sculpted": SCULPTED,
    "a_sculpted_tariff_65": SCULPTED | {"finance.price_per_mwh": 65},
    "a_sculpted_capped": SCULPTED | {"loans.senior.share": 0.7},
    "b_dsra": RESERVE,
    "b_dsra_with_interest": RESERVE | {"waterfall.reserve_interest_rate": 0.02},
    "ab_sculpted_dsra": SCULPTED | RESERVE,
    "c_construction": BUILT,
    "c_upfront_fee": FEE,
    "c_construction_and_fee": BUILT | FEE,
    "d_grant_taxed": {"grants.fund": {"amount": 1e6, "tax": "taxed"}},
    "d_grant_untaxed_reduces_basis": {"grants.fund.amount": 1e6},
    "d_grant_untaxed_full_basis": {"grants.fund": {"amount": 1e6, "tax": "exempt"}},
    "e_level_principal": LEVEL,
    "e_grace_level_principal": LEVEL | GRACE,
    "e_grace_annuity": GRACE,
    "f_declining_balance": {"finance.depreciation_years": None, "finance.depreciation_rate": 0.2},
    "f_custom": tabled(0.4, 0.3, 0.2, 0.1),
    "f_macrs_5": tabled(0.2, 0.32, 0.192, 0.1152, 0.1152, 0.0576),
    "g_flat_tariff": {"price_paths.tariff.escalation": 0},
}
COLUMNS = {
    "equity_flow": "cf_project_return_aftertax", "debt_balance": "cf_debt_balance", "ebitda": "cf_ebitda",
    "interest": "cf_debt_payment_interest", "debt_service": "cf_debt_payment_total",
    "reserve": "cf_reserve_debtservice", "depreciation": "cf_feddepr_total",
}  # fmt: skip


@pytest.fixture(scope="module")
def sam():
    path = Path(os.environ.get("MCRISK_DATA", "none"), "..", "cases", "sam", "cases.json")
    if not path.is_file():
        pytest.skip("needs cases/sam beside the folder that MCRISK_DATA names")
    return json.loads(path.read_text())["cases"]


@pytest.mark.parametrize("name", CASES)
def test_equity_debt_and_reserve_are_sams(sam, name):
    assert sam.keys() == CASES.keys()
    result = mcrisk.run(plant() | {"loans": {"senior": dict(SENIOR)}}, settings=CASES[name])
    # SAM gears a fee in one pass, and rounds its half-year table. All else agrees to the cent.
    tolerance = 5e-4 * CAPEX if "fee" in name or CASES[name].items() >= HALF_YEAR.items() else 0.01
    result.cash["ebitda"] += result.cash["end_value"]  # which is revenue to SAM
    for ours, theirs in COLUMNS.items():
        np.testing.assert_allclose(
            result.cash[ours], sam[name]["by_year"][theirs], 0, tolerance, err_msg=ours
        )
    npv = sam[name]["results"]["project_return_aftertax_npv"]
    assert result.trials.equity_npv[0] == pytest.approx(npv, abs=tolerance)


def test_the_levelised_costs_are_sams_without_tax_and_debt(sam):
    name = "base_at_wacc_no_debt_no_tax"
    row, theirs = mcrisk.run(plant(), settings=CASES[name]).trials.iloc[0], sam[name]["results"]
    assert [row.lcoe_per_mwh, row.nominal_lcoe_per_mwh] == pytest.approx(
        [10 * theirs["lcoe_real"], 10 * theirs["lcoe_nom"]]
    )
