"""What must hold however a project is financed, worked out from the saved tables alone."""

import funded
import numpy as np
import pytest
from hypothesis import given, settings

import mcrisk


def close(one, other):
    np.testing.assert_allclose(one, other, rtol=0, atol=0.05)


def rise(balance):
    return np.diff(balance, prepend=0)


def exchange_rate(design):
    path, years = design["price_paths"].get("exchange_rate", {}), np.arange(9)
    if "escalation" in path:
        return (1 + path["escalation"]) ** years
    factors = [1, *path.get("factors", [1])]
    return (1.04 / 1.01) ** years * np.array(factors + factors[-1:] * 9)[:9]


@settings(max_examples=40)
@given(funded.designs())
def test_the_books_balance(design):
    result = mcrisk.run(design)
    cash = result.cash.query("case == 'project'").reset_index()
    own = result.ppa.query("party == 'seller'").reset_index() if "ppa" in design else cash
    row, loans = result.trials.iloc[0], result.tables.get("loans")

    # Sources equal uses in year 0, and nobody is paid for building.
    uses = own.capex + own.construction_interest + cash.fees + cash.reserve
    close(uses[0], own.grants[0] + cash.loans[0] - cash.equity_flow[0])
    assert cash.owners_stake.min() > -0.05

    # Each loan is repaid in its own currency, at its own rate.
    due_later = np.zeros(9)
    for name, lines in loans.groupby("loan") if loans is not None else ():
        loan = design["loans"][name]
        rate = exchange_rate(design) if "currency" in loan else np.ones(9)
        close(
            (
                (lines.debt_service - lines.loans) / rate * (1 + loan["interest_rate"]) ** -np.arange(9.0)
            ).sum(),
            0,
        )
        assert lines.debt_balance.iloc[-1] == 0 and lines.debt_balance.min() >= 0
        due_later += lines.debt_service.to_numpy()

    # What is not paid stays owed with interest, and what is owed at the end is the lenders' loss.
    interest_on_arrears = rise(cash.arrears) - (due_later - cash.debt_paid)
    close(interest_on_arrears * (np.roll(cash.arrears, 1) * (cash.year > 0) == 0), 0)
    if "owner_support" in design["waterfall"]:
        assert (row.lender_loss > 0) == (cash.arrears.iloc[-1] > 0)
        assert row.years_in_default == (cash.arrears > 0).sum()
    else:
        assert not cash.arrears.any()
    assert cash.reserve.iloc[-1] == cash.locked_cash.iloc[-1] == 0
    assert min(cash.reserve.min(), cash.locked_cash.min()) >= 0
    assert (cash.reserve <= cash.reserve_target + 0.05).all()
    if row.debt:
        assert (row.years_in_default > 0) == (row.debt_capacity < row.debt * (1 - 1e-7))

    # The balance sheet: what is owned, less what is owed, is what the owners have left in.
    tax = plain_tax(design, own.taxable_profit - cash.interest)
    revalued = rise(cash.debt_balance) - cash.loans + cash.debt_service - cash.interest
    profit = own.ebitda + own.end_value - own.depreciation - tax - cash.interest - cash.fees - revalued
    profit += cash.reserve_interest - interest_on_arrears
    plant = (own.capex + own.construction_interest - own.depreciation - own.grants).cumsum()
    owned = plant + own.receivables + cash.reserve + cash.locked_cash
    close(owned - cash.debt_balance - cash.arrears, (profit - cash.equity_flow).cumsum())


def plain_tax(design, profits):
    """Each loss is kept by its year."""
    finance, losses, due = design["finance"], {}, []
    owned = design.get("ppa", {}).get("assets", ["geo", "later"])
    first = min(design["assets"][name].get("first_year", 1) for name in owned)
    for year, profit in enumerate(profits):
        if finance.get("tax_losses") == "carry_forward":
            for made in losses:
                if profit > 0 and year - made <= finance.get("tax_loss_years", 99):
                    used = min(losses[made], profit)
                    losses[made], profit = losses[made] - used, profit - used
            losses[year], profit = max(-profit, 0), max(profit, 0)
        due.append(
            0 if 0 <= year - first < finance.get("tax_holiday_years", 0) else finance["tax_rate"] * profit
        )
    return np.array(due)


@settings(max_examples=15)
@given(funded.designs(with_a_ppa=True))
def test_before_tax_the_two_sides_add_up_to_the_system(design):
    row = mcrisk.run(design, settings={"finance.tax_rate": 0}).trials.iloc[0]
    assert row.seller_npv + row.buyer_npv == pytest.approx(row.npv, abs=0.01)


@settings(max_examples=12)
@given(funded.designs())
def test_a_loan_by_share_is_the_short_form(design):
    long = mcrisk.run(design, settings={"loans": {"only": {"share": 0.6, "interest_rate": 0.07, "years": 6}}})
    short = {"loans": None, "finance.debt_share": 0.6, "finance.interest_rate": 0.07, "finance.debt_years": 6}
    other = mcrisk.run(design, settings=short)
    assert long.trials.equals(other.trials) and long.cash.equals(other.cash)
