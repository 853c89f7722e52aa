"""What is borrowed and owed. Lines are (trials or 1, years + 1), from year 0, in each year's money."""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.design.funding import Loan
from mcrisk.finance.company import Company, ratio
from mcrisk.finance.discounting import term_years
from mcrisk.finance.equipment import building_year


class Debt(NamedTuple):
    """A loan as it is agreed, or the sum of several."""

    loans: np.ndarray  # what is borrowed
    interest: np.ndarray
    debt_service: np.ndarray  # all that falls due: interest, repayment and balloon
    balloon: np.ndarray  # the balance that is settled when the asset's service ends before the term
    debt_balance: np.ndarray  # at the year's end
    fees: np.ndarray
    reserve_funded: np.ndarray  # when the loan is drawn
    reserve_target: np.ndarray

    @property
    def instalments(self) -> np.ndarray:
        return self.debt_service - self.balloon

    @property
    def charges(self) -> np.ndarray:
        """(trials or 1, 1): what borrowing adds to the cost."""
        return (self.fees + self.reserve_funded).sum(axis=1, keepdims=True)

    def times(self, factor: Any) -> "Debt":
        return Debt._make(line * factor if line.any() else line[:1] for line in self)


class Fixed(NamedTuple):
    """What is settled of a loan before any trial."""

    amount: Any
    share: Any  # of the cost on which it was settled
    owed: np.ndarray | None  # if it is sculpted: its balance by year, over the amount
    is_cut: Any  # whether the cost allowed less than was asked for


Terms = dict[str, Fixed]  # by loan


def summed(debts: Iterable[Debt], years: int) -> Debt:
    nothing = Debt._make(np.zeros((len(Debt._fields), 1, years + 1)))
    return Debt._make(sum(lines[1:], lines[0]) for lines in zip(nothing, *debts, strict=True))


def _annuity(rate: np.ndarray, years: Any) -> np.ndarray:
    """The present value of 1 a year."""
    return np.where(rate == 0, years, -np.expm1(-years * np.log1p(rate)) / np.where(rate == 0, 1, rate))


def unit_loan(design: Design, loan: Loan, start: Any, last: Any, owed: np.ndarray | None = None) -> Debt:
    """One unit of a loan's currency, drawn in a year and settled by the `last`. `owed` sculpts it."""
    year, term = np.arange(design.finance.years + 1)[None, :], term_years(design, loan)
    rate, repaying = np.asarray(loan.interest_rate), term - loan.grace_years
    if owed is None:
        left = np.clip(start + term - year, 0, repaying)
        owed = (
            left / repaying
            if loan.form == "equal_principal"
            else _annuity(rate, left) / _annuity(rate, repaying)
        )
    drawn, owed = (year == start) * 1.0, owed * ((year >= start) & (year <= last))
    balloon, balance = owed * (year == last), owed * (year < last)
    before = np.roll(balance, 1, axis=1)
    instalments = before * (1 + rate) + drawn - owed
    instalments = instalments * (abs(instalments) > 1e-12)  # a sculpted loan can have years without any
    target = loan.reserve_months / 12 * np.maximum(np.roll(instalments, -1, axis=1), 0)
    return Debt(
        drawn,
        rate * before,
        instalments + balloon,
        balloon,
        balance,
        loan.fee * drawn,
        target * drawn,
        target,
    )


def at_home(design: Design, loan: Loan, unit: Debt, exchange_rate: np.ndarray) -> Debt:
    """One unit of the design's currency, when it is drawn."""
    if not design.is_foreign(loan):
        return unit
    return unit.times(exchange_rate / (exchange_rate * unit.loans).sum(axis=1, keepdims=True))


def borrowed(design: Design, company: Company, terms: Terms) -> Iterator[tuple[str, bool, Debt]]:
    """Each drawing of each loan: its name, whether it is for new assets, and its lines."""
    loans, first = design.debts(), building_year(design)
    by_share = {name: loan for name, loan in loans.items() if not loan.is_fixed and np.any(loan.share)}

    def unit(loan: Loan, *when: Any) -> Debt:
        return at_home(design, loan, unit_loan(design, loan, *when), company.accounts.exchange_rate)

    fixed = {
        name: unit(loans[name], first, np.maximum(company.accounts.end.last_year, first), agreed.owed).times(
            agreed.amount
        )
        for name, agreed in (terms.items() if company.funded else ())
    }
    # Fees and reserves are part of the cost, and so are borrowed for in turn.
    geared = sum(loan.share for loan in by_share.values() if loan.share is not None)
    kept = 1 - sum(loan.share * unit_loan(design, loan, 0, 1).charges for loan in by_share.values())
    cost = sum(tranche.cost * (tranche.year == first) for tranche in company.tranches if tranche.is_new)
    charges = sum(debt.charges for debt in fixed.values())
    if fixed:  # a trial that costs less than the loans draws less of them
        amount = sum(agreed.amount for agreed in terms.values())
        used = np.minimum(ratio((1 - geared) * cost, amount * kept - (1 - geared) * charges, 1.0), 1.0)
        yield from ((name, True, debt.times(used)) for name, debt in fixed.items())
        charges = ratio(charges * used, cost, 0.0)
    for year, last, is_new, cost in company.tranches:
        need = cost * (1 + charges * (year == first)) / kept if is_new else cost
        for name, loan in by_share.items():
            plain = loan if is_new else loan.model_copy(update={"fee": 0.0, "reserve_months": 0.0})
            yield name, is_new, unit(plain, year, last).times(loan.share * need)
