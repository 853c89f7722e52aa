"""Present values, and the rates that they are taken at."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.design.funding import Loan
from mcrisk.finance.equipment import from_1


def present_value(flows: np.ndarray, rate: Any) -> np.ndarray:
    """Of flows at the ends of years 0, 1, …, by trial."""
    return (flows * (1 + rate) ** -np.arange(flows.shape[1], dtype=float)).sum(axis=1)


def exchange_rate(design: Design, index: Any) -> np.ndarray:
    """The second currency's price by year from 0, over that in year 0. `index` is its price path."""
    years = design.finance.years
    return from_1(index, years) * (1 + design.inflation_gap()) ** np.arange(years + 1.0)


def term_years(design: Design, loan: Loan) -> Any:
    """The years over which a loan's payments are worked out."""
    return design.finance.years if loan.years is None else loan.years


def cost_of_debt(design: Design, loan: Loan) -> Any:
    """A loan's rate in the design's own currency: with the exchange rate's expected rise over its term."""
    if not design.is_foreign(loan):
        return loan.interest_rate
    expected, term = exchange_rate(design, design.expected_index("exchange_rate")), term_years(design, loan)
    at_term = (expected * (np.arange(expected.shape[1]) == term)).sum(axis=1, keepdims=True)
    rate = (1 + loan.interest_rate) * at_term ** (1 / term) - 1
    return rate.item() if rate.size == 1 else rate


def discount_rate(design: Design, shares: Mapping[str, Any] | None = None) -> Any:
    """Nominal: as given, or the WACC. That is None without the `shares` of any fixed loans."""
    finance = design.finance
    if finance.discount_rate is not None:
        return finance.discount_rate
    debt = gearing = 0.0
    for name, loan in design.debts().items():
        if (share := (shares or {}).get(name) if loan.is_fixed else loan.share) is None:
            return None
        debt, gearing = debt + share * cost_of_debt(design, loan) * (1 - finance.tax_rate), gearing + share
    assert finance.cost_of_equity is not None
    return debt + (1 - gearing) * finance.cost_of_equity
