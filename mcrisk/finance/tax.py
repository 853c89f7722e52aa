"""Tax on profits: its holiday, and what becomes of a loss. Lines are (trials or 1, years + 1)."""

from typing import Any, NamedTuple, Self

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.equipment import building_year
from synth.compiling import kernel, step

REFUNDED = 0  # in place of the years for which a loss is kept


class Tax(NamedTuple):
    """One owner's rules."""

    rate: Any  # by year, where there is a holiday
    loss_years: Any

    @classmethod
    def of(cls, design: Design, has_holiday: bool = True) -> Self:
        finance, rate = design.finance, design.finance.tax_rate
        if has_holiday and np.any(finance.tax_holiday_years):
            age = np.arange(finance.years + 1)[None, :] - building_year(design)
            rate = rate * ((age < 1) | (age > finance.tax_holiday_years))
        kept = finance.years if finance.tax_loss_years is None else finance.tax_loss_years
        return cls(rate, kept if finance.tax_losses == "carry_forward" else REFUNDED)

    def on(self, profit: np.ndarray) -> np.ndarray:
        """A loss is credited at once, or set against later profits."""
        if np.any(self.loss_years):
            profit, years = np.broadcast_arrays(profit, self.loss_years)
            profit = _after_losses(np.array(profit, float, order="C"), np.array(years[:, 0], float))
        return self.rate * profit


@step
def taxed(
    profit: float, year: int, loss_years: int, losses: np.ndarray, cleared: float
) -> tuple[float, float]:
    """What is taxed of a year's profit, and the losses that are used up or expired by then, oldest first.

    `losses` holds their running total by year, and gets this year's.
    """
    if loss_years == REFUNDED:
        return profit, cleared
    before = losses[year - 1] if year else 0.0
    losses[year] = before + max(-profit, 0.0)
    if year > loss_years:
        cleared = max(cleared, losses[year - loss_years - 1])
    used = max(min(profit, before - cleared), 0.0)
    return max(profit, 0.0) - used, cleared + used


@kernel()
def _after_losses(profit: np.ndarray, loss_years: np.ndarray) -> np.ndarray:
    losses = np.empty(profit.shape[1])
    for trial in range(len(profit)):
        cleared = 0.0
        for year in range(profit.shape[1]):
            profit[trial, year], cleared = taxed(
                profit[trial, year], year, int(loss_years[trial]), losses, cleared
            )
    return profit
