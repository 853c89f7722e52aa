"""The loan on an asset's first purchase. Lines are (trials or 1, years + 1), from year 0."""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.design.finance import Finance


class Loan(NamedTuple):
    """In the money of each year."""

    loans: np.ndarray  # what is borrowed
    interest: np.ndarray
    debt_service: np.ndarray  # all that is paid: interest, repayment and balloon
    balloon: np.ndarray  # the balance that is settled when the asset's service ends before the term


def term_years(finance: Finance) -> Any:
    """The years over which a loan's payments are worked out."""
    return finance.years if finance.debt_years is None else finance.debt_years


def annuity_loan(borrowed: np.ndarray, finance: Finance, last_year: Any) -> Loan:
    """Equal payments over the whole term. `borrowed` is above 0 in one year of each trial at the most."""
    year, term = np.arange(borrowed.shape[1])[None, :], term_years(finance)
    rate = np.asarray(0.0 if finance.interest_rate is None else finance.interest_rate)
    start = borrowed.argmax(axis=1, keepdims=True)
    paying = (year > start) & (year <= np.minimum(start + term, last_year))
    payment = borrowed.sum(axis=1, keepdims=True) / _annuity(rate, term) * paying
    left_years = np.clip(start + term - year, 0, term)
    balloon = payment * _annuity(rate, left_years) * (year == last_year)
    return Loan(borrowed, rate * payment * _annuity(rate, left_years + 1), payment + balloon, balloon)


def _annuity(rate: np.ndarray, years: Any) -> np.ndarray:
    """The present value of 1 a year."""
    return np.where(rate == 0, years, -np.expm1(-years * np.log1p(rate)) / np.where(rate == 0, 1, rate))
