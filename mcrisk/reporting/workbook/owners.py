"""The sheets Waterfall and Balance sheet: from the CFADS to the owners' cash."""

from typing import Any

from mcrisk.reporting.workbook.formulas import Line, negative, total
from mcrisk.reporting.workbook.loans import Debt, Fixed, Rates, to_fund
from mcrisk.reporting.workbook.statements import Company, tax

SHEET, BALANCE = "Waterfall", "Balance sheet"


class Position:
    """One company with its loans, if all is paid when it falls due."""

    def __init__(self, company: Company, terms: dict[str, Fixed]) -> None:
        self.company, self.debt, m = company, Debt(company, terms), company.m
        drawn, fees, funded, interest = (self.of(kind) for kind in ("drawn", "fees", "funded", "interest"))
        m.heading(SHEET, f"{company.title}: sources and uses")
        uses = {"First purchases, with construction and after grants": to_fund(company, company.names)}
        uses |= {
            "Connections": company.connections,
            "Fees": fees,
            "Reserve funded": funded,
            "Less loans": negative(drawn),
        }
        lines = [m.add(SHEET, label, formula) for label, formula in uses.items() if formula != "0"]
        self.stake = m.add(SHEET, "The owners' stake", total(lines), "total")
        m.heading(SHEET, f"{company.title}: cash after interest has saved tax")
        before = m.add(SHEET, "CFADS before tax", company.cfads_before_tax)
        on_operations = tax(
            m, SHEET, "Tax on operations", f"{company.operating_profit}-{interest}", company.rate, m.key
        )
        self.cfads = m.add(SHEET, "CFADS", f"{before}+{on_operations}", "total")
        self.tax = tax(m, SHEET, "Tax on all profit", f"{company.profit}-{interest}", company.rate, m.key)
        service = total([self.of("instalments"), self.of("balloon")])
        formula = f"{company.cash_flow}-{company.tax}+{self.tax}+{drawn}-{fees}-{funded}-{service}"
        self.equity_flow = m.add(SHEET, "To the owners, if no cash is held and all is paid", formula)

    def of(self, kind: str) -> str:
        return total(self.debt.lines[kind])

    def of_new(self, kind: str) -> str:
        return total(self.debt.new[kind])


class Waterfall:
    """Of what the project adds. The owners make up every shortfall, or as much as the design says."""

    def __init__(self, own: Position, baseline: Position | None, rates: Rates) -> None:
        self.m = m = own.company.m
        self._own, drawn = own, own.debt.by_loan

        def added(name: str) -> str:
            return total([getattr(own, name), baseline and f"-{getattr(baseline, name)}"])

        m.heading(SHEET, "Cover of the loans for new assets")
        self.cfads = cfads = m.add(SHEET, "CFADS that the project adds", added("cfads"), "total")
        instalments = m.add(SHEET, "Instalments", own.of_new("instalments"))
        formula = f'IF({instalments}>1E-9*ABS({cfads}),{cfads}/{instalments},"")'
        self.dscr = m.add(SHEET, "Debt service cover ratio (DSCR)", formula, "figure")
        self.balance = m.add(SHEET, "Balance at the year's end", own.of_new("balance"))
        self.drawn = m.add(SHEET, "Drawn", own.of_new("drawn"))
        self.in_life = m.add(SHEET, "CFADS while there is debt", f"{cfads}*({self.balance.before}>0)")
        lent, weighted = (
            total(size for _, size in drawn),
            total(f"{size}*{rates.costs[of.name]}" for of, size in drawn),
        )
        self.rate = m.cell(
            SHEET, "The loans' mean rate", f"IF({lent}>0,{weighted}/{lent},0)" if drawn else "0", "rate"
        )
        m.heading(SHEET, "The waterfall")
        service = total([instalments, own.of_new("balloon")])
        formula = f"{added('equity_flow')}+{added('stake')}+{service}-{cfads}"
        other = m.add(SHEET, "Other cash: salvage values less replacements, after tax", formula)
        held = self._waterfall(other, instalments, service)
        formula = f"{cfads}+{other}+{self._earned}-{self._paid}-{held}-{added('stake')}"
        self.equity_flow = m.add(SHEET, "Cash flow to the owners", formula, "total")
        self._beyond_schedule = f"{self.equity_flow}-{added('equity_flow')}"

    def _waterfall(self, other: Line, instalments: Line, service: str) -> Line:
        """Returns the line of the cash that is put aside."""
        m, own = self.m, self._own
        labels = (
            "Interest on the reserve, after tax", "Cash for the lenders", "Due, with arrears",
            "Paid from the reserve", "Paid by the owners", "Paid by the owners so far", "Arrears",
            "Paid to the lenders", "Reserve topped up, or released", "Reserve at the year's end",
            "Cash locked up at the year's end", "Cash put aside in the year",
        )  # fmt: skip
        earned, cash, due, spent, called, so_far, arrears, paid, topped, reserve, locked, held = (
            m.add(SHEET, label) for label in labels
        )
        funded, short = own.of_new("funded"), f"MAX({due}-{cash}-{spent},0)"
        earned.formula = f"{reserve.before}*{m.key('waterfall.reserve_interest_rate')}*(1-{own.company.rate})"
        cash.formula = f"MAX({self.cfads}+{earned}+{locked.before}+MAX({other},0),0)"
        due.formula = f"{service}+{arrears.before}*(1+{self.rate})"
        spent.formula = f"MIN(MAX({due}-{cash},0),{reserve.before})"
        support = m.key("waterfall.owner_support", "")
        called.formula = f"MIN({short},MAX({support}-{so_far.before},0))" if support else short
        so_far.formula = f"{so_far.before}+{called}"
        arrears.formula, paid.formula = f"{short}-{called}", f"{due}-{arrears}"
        left, kept = f"MAX({cash}-{due},0)", f"{reserve.before}-{spent}+{funded}"
        topped.formula, reserve.formula = f"MIN({own.of_new('target')}-({kept}),{left})", f"{kept}+{topped}"
        locked.formula = "0"
        if limit := m.key("waterfall.lock_up_dscr", ""):
            test = f"({self.balance}>0)*({instalments}>0)*({self.cfads}<{limit}*{instalments}*(1-1E-9))"
            locked.formula = f"{test}*MAX({left}-{topped}+MIN({other},0),0)"
        held.formula = f"{topped}-{spent}+{locked}-{locked.before}"
        self._earned, self._paid, self._arrears, self._reserve, self._locked = (
            earned,
            paid,
            arrears,
            reserve,
            locked,
        )
        return held

    def balance_sheet(self) -> Line:
        """Of the borrower, with what it had before left out. Returns the difference of its two sides."""
        m, own, company = self.m, self._own, self._own.company

        def so_far(label: str, formula: Any) -> Line:
            line = m.add(BALANCE, label)
            line.formula = f"{line.before}+{formula}"
            return line

        m.heading(BALANCE, f"{company.title}: profit of the year")
        parts = {
            "Profit before interest and tax": company.profit,
            "Interest, also on arrears": f"-{own.of('interest')}-{self._arrears.before}*{self.rate}",
            "Fees": negative(own.of("fees")),
            "Loss on the exchange rate": negative(own.of("revalued")),
            "Tax": own.tax,
            "Interest on the reserve, after tax": self._earned,
            "Grants, beyond those taxed or taken off the plant": total(
                [company.grants, negative(company.taxed_grants), negative(company.off_the_basis)]
            ),
        }
        lines = [m.add(BALANCE, label, formula) for label, formula in parts.items() if formula != "0"]
        profit = m.add(BALANCE, "Net profit", total(lines), "total")
        m.heading(BALANCE, "Assets")
        plant = [
            company.purchases,
            company.construction,
            *map(negative, (company.off_the_basis, company.depreciation)),
        ]
        lines = [so_far("Plant, less depreciation and the grants taken off it", total(plant))]
        held = {
            "Receivables": company.receivables,
            "Debt service reserve": self._reserve,
            "Cash locked up": self._locked,
        }
        assets = m.add(
            BALANCE,
            "Total assets",
            total([*lines, *(m.add(BALANCE, *part) for part in held.items())]),
            "total",
        )
        m.heading(BALANCE, "Liabilities and equity")
        lines = [
            m.add(BALANCE, "Loans", own.of("balance")),
            m.add(BALANCE, "Arrears, which are written off at the horizon", self._arrears),
            so_far(
                "Put in by the owners, less what they took out",
                f"-({own.equity_flow}+{self._beyond_schedule})",
            ),
            so_far("Profits so far", profit),
        ]
        claims = m.add(BALANCE, "Total liabilities and equity", total(lines), "total")
        return m.add(BALANCE, "Difference", f"ABS({assets}-{claims})")
