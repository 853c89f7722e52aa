"""Size the fixed loans once, on one case, as a lender does before the plant is built.

Sizing them within each trial would lend less wherever things go wrong, and so hide the risk.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.design.funding import Loan
from mcrisk.finance.books import Books
from mcrisk.finance.company import ratio
from mcrisk.finance.discounting import discount_rate, exchange_rate, term_years
from mcrisk.finance.equipment import building_year
from mcrisk.finance.loans import Debt, Fixed, Terms, at_home, unit_loan
from mcrisk.finance.tax import Tax

LEVELS = {"P50": 0.5, "P90": 0.1}
_MOST_PASSES = 200


class Outlook(NamedTuple):
    """Each year's quantile over the trials, as (1, years + 1), before any interest."""

    before_tax: np.ndarray  # the CFADS that the project adds
    after_tax: np.ndarray
    profit: np.ndarray  # the borrower's, which the interest is set against


class SizingCase(NamedTuple):
    """What the lenders go by."""

    cost: float  # the median of the first build, after grants
    outlooks: dict[str, Outlook]  # by `sized_on`


def sizing_case(design: Design, books: Sequence[Books]) -> SizingCase:
    """From the books of some trials."""
    first, rows, costs = building_year(design), [], []
    levels = {loan.sized_on: LEVELS[loan.sized_on] for loan in design.loans.values() if loan.follows_cfads}
    for own, baseline in (((of.on_time or of).borrower, of.without) for of in books):
        shape = own.accounts.ledger.trials, design.finance.years + 1
        cost = sum(tranche.cost * (tranche.year == first) for tranche in own.tranches if tranche.is_new)
        costs.append(np.broadcast_to(cost, (shape[0], 1)))
        if levels:
            less = (baseline.cfads_before_tax, baseline.cfads()) if baseline else (0, 0)
            lines = own.cfads_before_tax - less[0], own.cfads() - less[1], own.operating_profit
            rows.append([np.broadcast_to(line, shape).T for line in lines])
    outlooks: dict[str, Outlook] = {}
    if levels:
        ordered = np.sort(np.concatenate(rows, axis=2))
        for name, level in levels.items():
            below, part = divmod(level * (ordered.shape[2] - 1), 1)
            low, high = (ordered[:, None, :, int(below) + step] for step in (0, part > 0))
            outlooks[name] = Outlook(*(low + (high - low) * part))
    return SizingCase(float(np.median(np.concatenate(costs))), outlooks)


class _Lender:
    """The part of sizing one loan that does not depend on the others."""

    def __init__(self, design: Design, loan: Loan) -> None:
        self._design, self.loan, self._first = design, loan, building_year(design)
        self._exchange = exchange_rate(design, design.expected_index("exchange_rate"))
        age = np.arange(design.finance.years + 1.0)[None, :] - self._first
        self._in_grace = age <= loan.grace_years
        self._repaying = ~self._in_grace & (age <= term_years(design, loan))
        self._discounted = (1 + loan.interest_rate) ** (loan.grace_years - age)
        self.plain = self.unit(None)

    def unit(self, owed: np.ndarray | None) -> Debt:
        unit = unit_loan(self._design, self.loan, self._first, self._design.finance.years, owed)
        return at_home(self._design, self.loan, unit, self._exchange)

    def sculpted(self, room: np.ndarray) -> np.ndarray:
        """The balance of a loan of 1 whose payments follow some cash. Without any, they are equal."""
        paid = room * self._repaying / (self._exchange if self._design.is_foreign(self.loan) else 1)
        worth = np.where(paid.any(axis=1, keepdims=True), paid, self._repaying) * self._discounted
        to_come = np.cumsum(worth[:, ::-1], axis=1)[:, ::-1]
        later = np.roll(to_come, -1, axis=1) * (np.arange(worth.shape[1]) < worth.shape[1] - 1)
        return np.where(self._in_grace, 1.0, ratio(later / self._discounted, to_come[:, :1], 0.0))

    def most(self, room: np.ndarray, unit: Debt) -> np.ndarray:
        """The amount whose payments fit into some cash in every year after the grace."""
        limits = ratio(room, unit.instalments * self._repaying, np.inf).min(axis=1, keepdims=True)
        return np.where(np.isfinite(limits), limits, 0.0)


def settle(design: Design, case: SizingCase) -> Terms:
    """Loans that do not follow the CFADS take theirs first, and then the others in the design's order.

    Interest saves tax, and fees and reserves add to the cost, so the sizes are found in passes.
    """
    ordered = sorted(design.loans.items(), key=lambda item: (item[1].follows_cfads, item[1].is_fixed))
    lenders, tax = {name: _Lender(design, loan) for name, loan in ordered}, Tax.of(design)
    prices = (1 + design.finance.inflation) ** building_year(design)
    untaxed = {name: of.after_tax + tax.on(of.profit) for name, of in case.outlooks.items()}
    need: Any = case.cost
    interest: Any = 0.0
    for _ in range(_MOST_PASSES):
        cfads = {name: untaxed[name] - tax.on(of.profit - interest) for name, of in case.outlooks.items()}
        before, terms = (need, interest), {}
        left, need, interest, service = need, case.cost, 0.0, 0.0
        for name, lender in lenders.items():
            loan, unit, owed = lender.loan, lender.plain, None
            asked = np.inf if loan.amount is None else loan.amount * prices
            asked = asked if loan.share is None else loan.share * before[0]
            if loan.follows_cfads:
                is_taxed = loan.dscr_basis == "after_tax"
                room = cfads[loan.sized_on] if is_taxed else case.outlooks[loan.sized_on].before_tax
                room = np.maximum(room if loan.dscr is None else room / loan.dscr - service, 0)
                if loan.form == "sculpted":
                    unit = lender.unit(owed := lender.sculpted(room))
                asked = asked if loan.dscr is None else np.minimum(asked, lender.most(room, unit))
            amount = np.minimum(asked, np.maximum(left, 0))
            if loan.is_fixed:
                terms[name] = Fixed(amount, ratio(amount, before[0], 0.0), owed, asked > amount * (1 + 1e-9))
            left, need = left - amount, need + amount * unit.charges
            interest, service = interest + amount * unit.interest, service + amount * unit.instalments
        if max(np.max(abs(need - before[0])), np.max(abs(interest - before[1]))) <= 1e-12 * case.cost:
            break
    return terms


class Lending:
    """The case that fixed loans are sized on, from the books of some trials."""

    def __init__(self, design: Design, books: Sequence[Books]) -> None:
        self.case: SizingCase | None = None
        if design.has_fixed_loans():
            self.case = sizing_case(design, books)
            drawn = {
                path: np.sort(np.vstack([of.values[path] for of in books]), 0) for path in books[0].values
            }
            self.medians = {path: float(values[(len(values) - 1) // 2, 0]) for path, values in drawn.items()}

    def terms(self, design: Design) -> Terms:
        """For a design that differs from the books' in its financing at the most."""
        return settle(paths.replace(design, self.medians), self.case) if self.case else {}

    def rate_shifts(self, design: Design, interest_rates: np.ndarray, own: Terms) -> np.ndarray:
        """What sizing the loans again, at some rates of the first, adds to the WACC on `own` terms."""
        assert self.case
        typical = paths.replace(design, self.medians | {design.interest_path(): interest_rates[:, None]})
        after, before = (discount_rate(typical, shares_of(of)) for of in (settle(typical, self.case), own))
        return (after - before)[:, 0]


def shares_of(terms: Terms) -> dict[str, Any]:
    """The weights of the fixed loans in the WACC."""
    return {
        name: fixed.share.item() if fixed.share.size == 1 else fixed.share for name, fixed in terms.items()
    }
