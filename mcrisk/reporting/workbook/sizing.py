"""The sheet Sizing: the fixed loans, found in passes as in a run, so that no reference is circular."""

from typing import Any

from mcrisk.reporting.workbook.formulas import Line, product, total
from mcrisk.reporting.workbook.loans import Fixed, Loan, loans_of, to_fund
from mcrisk.reporting.workbook.statements import Company, tax, tax_rate

SHEET = "Sizing"
# Enough for the design as it is, and some to spare for a changed input.
_FEWEST_PASSES, _MOST_PASSES, _CLOSE_ENOUGH = 6, 40, 1e-10


class Sizing:
    """`terms` are those of the last pass, and `change` is what that pass still changed."""

    def __init__(self, own: Company, baseline: Company | None) -> None:
        self.m = m = own.m
        self._first, self._rate = own.costs.first_year, tax_rate(own.costs, m.median)
        self._loans = sorted(loans_of(m, m.median), key=lambda loan: (bool(loan.sized_on), loan.is_fixed))
        self._case(own, baseline)
        self._plain = {loan: self._unit(loan) for loan in self._loans if loan.form != "sculpted"}
        need: Any = self._cost
        interest: Any = "0"
        for number in range(1, _MOST_PASSES + 1):
            m.heading(SHEET, f"Pass {number}")
            before = need, interest
            need, interest = self._pass(need, interest)
            moved = f"SUMPRODUCT(ABS({interest.whole}-{'0' if before[1] == '0' else before[1].whole}))"
            self.change = m.cell(
                SHEET, "Change from the pass before", f"ABS({need}-{before[0]})+{moved}", "figure"
            )
            is_close = m.values(self.change, single=True).max() <= _CLOSE_ENOUGH * m.value(self._cost)
            if is_close and number >= _FEWEST_PASSES:
                break

    def _case(self, own: Company, baseline: Company | None) -> None:
        """The lenders' case is the one shown, plus how the two differed in the run."""
        m, assets = self.m, own.costs.assets

        def line(label: str, name: str, formula: Any, single: bool = False) -> Line:
            formula = m.shifted(
                f"{label}: the lenders' case, less this one", m.saved[f"sizing.{name}"], formula
            )
            return m.add(SHEET, label, formula, single=single)

        m.heading(SHEET, "The case that is shown")
        first = [
            name for name in own.names if assets[name].is_new and assets[name].bought_year == self._first
        ]
        bought = m.add(SHEET, "First purchases, after grants", to_fund(own, first))
        self._outlooks, levels = {}, {loan.sized_on for loan in self._loans if loan.sized_on}
        if levels:
            before_tax = total([own.cfads_before_tax, baseline and f"-{baseline.cfads_before_tax}"])
            taxes = [
                tax(m, SHEET, f"{of.title}: tax before interest", of.operating_profit, of.rate, m.key)
                for of in (own, baseline)
                if of
            ]
            after_tax = f"{before_tax}+{'-'.join(map(str, taxes))}"
        m.heading(SHEET, "The lenders' case")
        self._cost = line("Cost after grants", "cost", f"SUM({bought.whole})", single=True)
        self._exchange = None
        if any(loan.is_foreign for loan in self._loans):
            formula = m.scaled(
                "Exchange rate: the lenders', over this case's",
                "sizing.exchange",
                str(own.costs.prices.exchange),
            )
            self._exchange = m.add(SHEET, "Expected exchange rate", formula, "factor")
        for level in sorted(levels):
            profit = line(f"{level} operating profit", f"{level}.profit", own.operating_profit)
            self._outlooks[level] = (
                line(f"{level} CFADS before tax", f"{level}.before_tax", before_tax),
                line(f"{level} CFADS before interest saves tax", f"{level}.after_tax", after_tax),
                profit,
                tax(m, SHEET, f"{level} tax before interest", profit, self._rate, m.median),
            )

    def _unit(self, loan: Loan, owed: Any = None) -> Any:
        return loan.unit(SHEET, self._first, self.m.years, self._exchange, owed)

    def _pass(self, need: Any, interest: Any) -> tuple[Line, Line]:
        m, cfads, self.terms = self.m, {}, dict[str, Fixed]()
        for level, (before_tax, after_tax, profit, unsaved) in self._outlooks.items():
            due = tax(m, SHEET, f"{level} tax after interest", f"{profit}-{interest}", self._rate, m.median)
            cfads[level] = {
                "before_tax": before_tax,
                "after_tax": m.add(SHEET, f"{level} CFADS", f"{after_tax}-{unsaved}+{due}"),
            }
        taken: list[tuple[Line, Any]] = []
        for loan in self._loans:
            limits, unit, owed = (
                [f"MAX({need}-{total(amount for amount, _ in taken)},0)"],
                self._plain.get(loan),
                None,
            )
            if "amount" in loan.table:
                limits.append(f"{loan['amount']}*(1+{m.median('finance.inflation')})^{self._first}")
            if "share" in loan.table:
                limits.append(f"{loan['share']}*{need}")
            if loan.sized_on:
                age = f"({m.year}-{self._first})"
                repaying = f"({age}>{loan.grace})*({age}<={loan.term})"
                cash: Any = cfads[loan.sized_on][loan.table["dscr_basis"]]
                if "dscr" in loan.table:
                    others = total(product(amount, of.instalment) for amount, of in taken)
                    cash = f"{cash}/{loan['dscr']}-{others}"
                room = m.add(SHEET, f"{loan.name}: cash for its instalments", f"MAX({cash},0)*{repaying}")
                if loan.form == "sculpted":
                    unit = self._unit(loan, owed := self._sculpted(loan, room, age, repaying))
                if "dscr" in loan.table:
                    assert unit
                    formula = f'IF({unit.instalment}*{repaying}>1E-12,{room}/({unit.instalment}),"")'
                    limits.append(m.add(SHEET, f"{loan.name}: amount that this year allows", formula).whole)
            taken.append((m.cell(SHEET, f"{loan.name}: amount", f"MIN({','.join(limits)})"), unit))
            if loan.is_fixed:
                self.terms[loan.name] = Fixed(taken[-1][0], f"IF({need}>0,{taken[-1][0]}/{need},0)", owed)
        charges = total([self._cost, *(product(amount, unit.charges) for amount, unit in taken)])
        paid = total(product(amount, unit.interest) for amount, unit in taken)
        return m.cell(SHEET, "Cost with fees and reserves", charges), m.add(SHEET, "Interest", paid)

    def _sculpted(self, loan: Loan, room: Line, age: str, repaying: str) -> Line:
        m, factor = self.m, f"(1+{loan.rate})^({loan.grace}-{age})"
        paid = f"{room}/{self._exchange}" if loan.is_foreign else room
        worth = m.add(
            SHEET, f"{loan.name}: its present value", f"IF(SUM({room.whole})>0,{paid},{repaying})*{factor}"
        )
        formula = f"IF({age}<={loan.grace},1,SUM({worth.later})/{factor}/SUM({worth.whole}))"
        return m.add(SHEET, f"{loan.name}: share still to be repaid", formula, "factor")
