"""The project as its owners and its lenders see it. With a PPA these are the producer's."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.finance import waterfall
from mcrisk.finance.company import Company, ratio, rise
from mcrisk.finance.discounting import cost_of_debt, present_value
from mcrisk.finance.loans import Debt, Terms, borrowed, summed
from mcrisk.finance.returns import internal_rates, shapes


def less(own: np.ndarray, other: Any) -> np.ndarray:
    """A difference of flows, without the rounding that would pass for a loss or a change of sign."""
    difference = own - other
    return np.where(abs(difference) < 1e-12 * abs(own).max(axis=1, keepdims=True), 0.0, difference)


class Position:
    """One company with its loans, if all is paid when it falls due."""

    def __init__(self, design: Design, company: Company, terms: Terms) -> None:
        self.company, self.drawings = company, list(borrowed(design, company, terms))
        self.debt = self.new_debt = summed((debt for *_, debt in self.drawings), design.finance.years)
        if not all(is_new for _, is_new, _ in self.drawings):
            self.new_debt = summed(
                (debt for _, is_new, debt in self.drawings if is_new), design.finance.years
            )

    @cached_property
    def cfads(self) -> np.ndarray:
        return self.company.cfads(self.debt.interest)

    @cached_property
    def _net_loans(self) -> np.ndarray:
        return self.debt.loans - (self.debt.fees + self.debt.reserve_funded)

    @cached_property
    def stake(self) -> np.ndarray:
        """The owners' part of the first purchases."""
        return self.company.all_to_fund - self._net_loans

    @cached_property
    def equity_flow(self) -> np.ndarray:
        """The owners' cash, with the tax that interest saves."""
        lines = self.company.lines
        tax = self.company.tax.on(lines["taxable_profit"] - self.debt.interest)
        return lines["cash_flow"] + lines["tax"] - tax + self._net_loans - self.debt.debt_service


class Financing:
    """All is of what the project adds to its `baseline`. `rate` stands in for a cost of equity."""

    def __init__(
        self, design: Design, borrower: Company, baseline: Company | None, terms: Terms, rate: Any
    ) -> None:
        self._design, self._rate = design, rate
        self.own = Position(design, borrower, terms)
        self.baseline = Position(design, baseline, terms) if baseline else None
        self._shape = borrower.accounts.ledger.trials, design.finance.years + 1

    def _added(self, line: Callable[[Position], np.ndarray]) -> np.ndarray:
        return less(line(self.own), line(self.baseline)) if self.baseline else line(self.own)

    @cached_property
    def cfads(self) -> np.ndarray:
        return self._added(lambda position: position.cfads)

    @cached_property
    def _stake(self) -> np.ndarray:
        return self._added(lambda position: position.stake)

    @cached_property
    def _scheduled_flows(self) -> np.ndarray:
        return self._added(lambda position: position.equity_flow)

    @cached_property
    def by_loan(self) -> dict[str, Debt]:
        """Those for the new assets."""
        drawn = [(name, debt) for name, is_new, debt in self.own.drawings if is_new]
        years = self._design.finance.years
        return {name: summed((debt for of, debt in drawn if of == name), years) for name in dict(drawn)}

    @cached_property
    def debt_rate(self) -> Any:
        """The loans' mean rate in the design's currency, by what is drawn of each."""
        loans, drawings = self._design.debts(), self.own.drawings
        parts = [
            (debt.loans.sum(axis=1, keepdims=True), loans[name]) for name, is_new, debt in drawings if is_new
        ]
        if len(parts) == 1:
            return cost_of_debt(self._design, parts[0][1])
        costs = sum(amount * cost_of_debt(self._design, loan) for amount, loan in parts)
        return ratio(costs, sum(amount for amount, _ in parts), 0.0)

    @cached_property
    def _given(self) -> np.ndarray:
        """The lines of the waterfall."""
        own, debt, lock_up = self.own, self.own.new_debt, self._design.waterfall.lock_up_dscr
        lines = {
            waterfall.CASH: own.company.cfads_before_tax - (self.baseline.cfads if self.baseline else 0),
            waterfall.OTHER: self._scheduled_flows + self._stake + debt.debt_service - self.cfads,
            waterfall.PROFIT: own.company.operating_profit - (own.debt.interest - debt.interest),
            waterfall.TAX_RATE: own.company.tax.rate,
            waterfall.INTEREST: debt.interest,
            waterfall.DUE: debt.debt_service,
            waterfall.FUNDED: debt.reserve_funded,
            waterfall.TARGET: debt.reserve_target,
            waterfall.LOCK_UP: 0.0
            if lock_up is None
            else lock_up * debt.instalments * (debt.debt_balance > 0),
        }
        given = np.empty((self._shape[0], len(lines), self._shape[1]))
        for row, line in lines.items():
            given[:, row] = line
        return given

    def _rules(self, otherwise: float) -> np.ndarray:
        """With the owners' support, which is `otherwise` where the design states none."""
        table, rules = self._design.waterfall, np.empty((self._shape[0], 4))
        for column, value in (
            (waterfall.LOSS_YEARS, self.own.company.tax.loss_years),
            (waterfall.SUPPORT, otherwise if table.owner_support is None else table.owner_support),
            (waterfall.ARREARS_RATE, self.debt_rate),
            (waterfall.RESERVE_RATE, table.reserve_interest_rate),
        ):
            rules[:, column : column + 1] = value
        return rules

    def _waterfall(self, otherwise: float) -> dict[str, np.ndarray]:
        out = waterfall.run(self._given, self._rules(otherwise))
        return dict(zip(waterfall.OUTCOMES, out.swapaxes(0, 1), strict=True))

    def _as_agreed(self) -> dict[str, np.ndarray]:
        nothing = np.zeros((1, self._shape[1]))
        return dict.fromkeys(waterfall.OUTCOMES, nothing) | {"debt_paid": self.own.new_debt.debt_service}

    @cached_property
    def for_lenders(self) -> dict[str, np.ndarray]:
        """The waterfall's OUTCOMES, if the owners give no support that they have not promised."""
        return self._waterfall(0.0) if self.own.new_debt.loans.any() else self._as_agreed()

    @cached_property
    def for_owners(self) -> dict[str, np.ndarray]:
        """And if they give all that they have not ruled out."""
        table = self._design.waterfall
        if table.owner_support is not None:
            return self.for_lenders
        holds_cash = self.own.new_debt.reserve_target.any() or table.lock_up_dscr is not None
        return self._waterfall(1e300) if holds_cash else self._as_agreed()

    @cached_property
    def from_waterfall(self) -> np.ndarray:
        """What the reserve, the lock-up and unpaid debt add to the owners' cash."""
        found, debt = self.for_owners, self.own.new_debt
        held = rise(found["reserve"] + found["locked_cash"]) - debt.reserve_funded
        return found["reserve_interest"] - held + (debt.debt_service - found["debt_paid"])

    @cached_property
    def equity_flows(self) -> np.ndarray:
        """The cash that the project adds for the owners."""
        added = self.from_waterfall
        return less(self._scheduled_flows, -added) if added.any() else self._scheduled_flows

    @cached_property
    def owner_calls(self) -> np.ndarray:
        """By year: what the owners must put in, beyond their share of the first purchases."""

        def running(of: Position) -> np.ndarray:
            first = (
                of.company.accounts.of_equipment("first_purchase", of.company.names) + of.company.connections
            )
            return of.cfads - of.company.lines["capex"] + first - of.debt.debt_service

        # The salvage value, after its tax, can meet a balloon. One that the project forgoes takes no cash.
        kept = np.maximum(self._added(running) + self.from_waterfall, self.equity_flows + self._stake)
        return -kept * (kept < -1e-8 * abs(self._scheduled_flows).max(axis=1, keepdims=True)) + 0.0

    @cached_property
    def dscr(self) -> np.ndarray:
        """By year: the CFADS over the instalments of the new assets' loans; or nan."""
        return ratio(self.cfads, self.own.new_debt.instalments)

    @cached_property
    def equity_irr_shape(self) -> np.ndarray:
        return shapes(self.equity_flows)

    # The metrics.

    def equity_npv(self) -> np.ndarray:
        rate = self._design.finance.cost_of_equity
        return present_value(self.equity_flows, self._rate if rate is None else rate)

    def equity_irr(self) -> np.ndarray:
        return internal_rates(self.equity_flows, self.equity_irr_shape)

    def min_dscr(self) -> np.ndarray:
        return np.fmin.reduce(self.dscr, axis=1)

    def largest_owner_call(self) -> np.ndarray:
        """In the money of its year."""
        return self.owner_calls.max(axis=1)

    def owners_stake(self) -> np.ndarray:
        """In year-0 money."""
        return present_value(self._stake, self._design.finance.inflation)

    @cached_property
    def debt(self) -> np.ndarray:
        """What is borrowed for the new assets, in year-0 money."""
        return present_value(self.own.new_debt.loans, self._design.finance.inflation)

    def llcr(self) -> np.ndarray:
        """The loan life cover ratio: the CFADS of the years in which there is debt, over the debt."""
        debt = self.own.new_debt
        in_life = self.cfads * (np.roll(debt.debt_balance, 1, axis=1) > 0)
        return ratio(present_value(in_life, self.debt_rate), present_value(debt.loans, self.debt_rate))

    def years_in_default(self) -> np.ndarray:
        """Those that end with a payment overdue."""
        return np.count_nonzero(self.for_lenders["arrears"], axis=1)

    def lender_loss(self) -> np.ndarray:
        """What is still overdue at the horizon, and so written off, as a present value at the loans' rate."""
        written_off = self.for_lenders["arrears"][:, -1:]
        return (written_off * (1 + self.debt_rate) ** -float(self._design.finance.years))[:, 0]

    @cached_property
    def debt_capacity(self) -> np.ndarray:
        """The debt, with all loans scaled alike, at which the trial would first miss a payment."""
        if not self.debt.any():
            return np.full(1, np.nan)
        return np.where(self.debt > 0, waterfall.multiples(self._given, self._rules(0.0)), np.nan) * self.debt

    def debt_headroom(self) -> np.ndarray:
        """Below 0 in a trial that defaults. Unlike a count of those, it gives the optimiser a slope."""
        room = np.where(self.debt > 0, np.minimum(self.debt_capacity - self.debt, 1e3 * self.debt), 0.0)
        return np.where(
            self.years_in_default() > 0, np.minimum(room, -1e-12 * self.debt), np.maximum(room, 0)
        )
