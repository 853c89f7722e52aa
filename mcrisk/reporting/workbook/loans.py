"""The sheet Debt: each loan's schedule, and the WACC."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from mcrisk.reporting.workbook.formulas import Line, product, total
from mcrisk.reporting.workbook.inputs import Inputs
from mcrisk.reporting.workbook.statements import Company

SHEET = "Debt"


class Unit(NamedTuple):
    """One unit of a loan, in the design's currency. `charges` are its fee and its first reserve."""

    interest: str
    instalment: str
    balance: str
    balloon: str
    target: str
    charges: str
    revalued: str  # what the exchange rate adds to it


class Loan:
    """A loan of the summary, with the cells of its keys. `key` gives those."""

    def __init__(self, m: Inputs, about: dict[str, Any], key: Callable[..., str]) -> None:
        self.m, self.name, self.form, self.sized_on = m, about["name"], about["repayment"], about["sized_on"]
        self.is_foreign = about["currency"] != m.summary["currency"]
        self.table, self._key = m.design["loans"].get(self.name, {}), key
        self.is_fixed = bool(self.sized_on) or "amount" in self.table
        self.rate, self.grace, self.term = self["interest_rate"], self["grace_years"], self["years"]

    def __getitem__(self, name: str) -> str:
        short = {"share": "debt_share", "years": "debt_years", "interest_rate": "interest_rate"}
        path = f"loans.{self.name}.{name}" if self.table else f"finance.{short.get(name)}"
        return self._key(path, self.m.years if name == "years" else "0")

    def unit(self, sheet: str, start: Any, last: Any, exchange: Any, owed: Any = None) -> Unit:
        """Adds the balance and the instalments of one unit. `owed` is the shape of a sculpted loan."""
        m, rate, year = self.m, self.rate, self.m.year
        if owed is None:
            repaying = f"({self.term}-{self.grace})"
            left = f"MAX(MIN({start}+{self.term}-{year},{repaying}),0)"
            owed = f"{left}/{repaying}"
            if self.form != "equal_principal":
                owed = f"IF({rate}=0,{owed},(1-(1+{rate})^(-{left}))/(1-(1+{rate})^(-{repaying})))"
        owed = m.add(
            sheet, f"{self.name}: owed of 1 borrowed", f"{owed}*({year}>={start})*({year}<={last})", "factor"
        )
        before = f"{owed.before}*({year}<={last})"
        paid = m.add(
            sheet,
            f"{self.name}: instalment on 1 borrowed",
            f"{before}*(1+{rate})+({year}={start})-{owed}",
            "factor",
        )
        home, drawn_at = "1", ""
        if self.is_foreign:
            drawn_at = f"INDEX({exchange.whole},{start}+1)"
            home = f"{exchange}/{drawn_at}"
        months = self["reserve_months"]
        return Unit(
            product(before, rate, home),
            product(paid, home),
            product(owed, f"({year}<{last})", home),
            product(owed, f"({year}={last})", home),
            product(months, f"MAX({paid.after},0)/12", home),
            total([self["fee"], product(months, f"MAX(INDEX({paid.whole},{start}+2),0)/12")]),
            f"{before}*({exchange}-{exchange.before})/{drawn_at}" if self.is_foreign else "0",
        )


class Fixed(NamedTuple):
    """What the sizing settled."""

    amount: Line
    share: str
    owed: Any


def loans_of(m: Inputs, key: Callable[..., str]) -> list[Loan]:
    return [Loan(m, about, key) for about in m.summary["loans"]]


def to_fund(company: Company, names: Any) -> str:
    """The first purchases of some assets, with the interest during construction and after grants."""
    costs = company.costs
    return total(
        costs.first_cost(n, first, "paid") for n in names for first in costs.assets[n].lines["first"]
    )


class Debt:
    """A company's loans. `lines` has those of each kind, and `new` those that are for new assets."""

    def __init__(self, company: Company, terms: dict[str, Fixed]) -> None:
        self.m, self._company = company.m, company
        self.lines, self.new = defaultdict[str, list[Any]](list), defaultdict[str, list[Any]](list)
        self.by_loan: list[tuple[Loan, str]] = []  # what is drawn of each, for new assets
        m, costs, groups = self.m, company.costs, defaultdict[Any, list[str]](list)
        self._exchange, loans = costs.prices.exchange, loans_of(m, m.key)
        for name in company.names:
            if to_fund(company, [name]) != "0":
                groups[costs.assets[name][:3]].append(name)
        if not (groups and loans):
            return
        m.heading(SHEET, f"{company.title}: what is to be paid for")
        tranches = {}
        for when, names in groups.items():
            line = m.add(SHEET, f"After grants: {', '.join(names)}", to_fund(company, names))
            tranches[when] = f"SUM({line.whole})"
        by_share = [loan for loan in loans if not loan.is_fixed]
        units = {
            (loan, w): loan.unit(SHEET, w[1], w[2], self._exchange) for w in tranches for loan in by_share
        }
        any_tranche = min(tranches, key=lambda when: when[1] != costs.first_year)  # one that every case buys
        charged = total(product(loan["share"], units[loan, any_tranche].charges) for loan in by_share)
        kept = (
            "1"
            if charged == "0"
            else m.cell(SHEET, "Share of the funds that fees and reserves leave", f"1-{charged}", "factor")
        )
        first = total(
            cost for (is_new, year, _), cost in tranches.items() if is_new and year == costs.first_year
        )
        fixed = {loan: terms[loan.name] for loan in loans if loan.is_fixed and costs.case == "project"}
        more = self._fixed(fixed, first, kept, total(loan["share"] for loan in by_share)) if fixed else "1"
        for (is_new, year, last), cost in tranches.items():
            need = f"{product(cost, more if year == costs.first_year else '1')}/{kept}" if is_new else cost
            for loan in by_share:
                amount = f"{loan['share']}*{need.removesuffix('/1')}"
                self._schedule(loan, units[loan, (is_new, year, last)], amount, year, is_new)

    def _fixed(self, fixed: dict[Loan, Fixed], cost: str, kept: Any, geared: str) -> str:
        """Adds their schedules, and returns the factor by which their fees and reserves raise the cost."""
        m, first = self.m, self._company.costs.first_year
        units = {
            loan: loan.unit(SHEET, first, self._company.costs.last_year, self._exchange, of.owed)
            for loan, of in fixed.items()
        }
        charges = total(product(of.amount, units[loan].charges) for loan, of in fixed.items())
        lent = f"({total(of.amount for of in fixed.values())}*{kept}-(1-{geared})*{charges})"
        formula = f"IF({lent}>0,MIN((1-{geared})*{cost}/{lent},1),1)"
        used = m.cell(SHEET, "Share of the fixed loans that this cost needs", formula, "factor")
        for loan, of in fixed.items():
            self._schedule(loan, units[loan], f"{of.amount}*{used}", first, True)
        return "1" if charges == "0" else f"(1+IF({cost}>0,{charges}*{used}/{cost},0))"

    def _schedule(self, loan: Loan, unit: Unit, amount: str, year: Any, is_new: bool) -> None:
        m, when = self.m, f"year {year}" if isinstance(year, int) else "the year of the purchase"
        m.heading(SHEET, f"{self._company.title}: {loan.name}, drawn in {when}")
        size = m.cell(SHEET, "Amount", amount)
        drawn = m.add(SHEET, "Drawn", f"{size}*({m.year}={year})")
        parts = {
            "fees": ("Fee", product(drawn, loan["fee"]) if is_new else "0"),
            "interest": ("Interest", product(size, unit.interest)),
            "instalments": ("Instalment, with that interest", product(size, unit.instalment)),
            "balloon": ("Balance settled early", product(size, unit.balloon)),
            "revalued": ("Added by the exchange rate", product(size, unit.revalued)),
            "balance": ("Balance at the year's end", product(size, unit.balance)),
            "target": ("Reserve that it asks for", product(size, unit.target) if is_new else "0"),
        }
        found = {kind: m.add(SHEET, *part) for kind, part in parts.items() if part[1] != "0"} | {
            "drawn": drawn
        }
        funded = {"funded": f"{found['target']}*({m.year}={year})"} if "target" in found else {}
        for kind, line in (found | funded).items():
            self.lines[kind].append(line)
            self.new[kind] += [line] * is_new
        self.by_loan += [(loan, str(size))] * is_new


class Rates:
    """What each loan costs in the design's currency, and the project's discount rate."""

    def __init__(self, m: Inputs, exchange: Any, terms: dict[str, Fixed]) -> None:
        loans, self.costs = loans_of(m, m.key), dict[str, str]()
        m.heading(SHEET, "Rates")
        if any(loan.is_foreign for loan in loans):
            formula = m.scaled(
                "Exchange rate: expected, over this case's", "expected_exchange", str(exchange)
            )
            expected = m.add(SHEET, "Expected exchange rate", formula, "factor")
        for loan in loans:
            self.costs[loan.name] = loan.rate
            if loan.is_foreign:
                formula = f"(1+{loan.rate})*INDEX({expected.whole},{loan.term}+1)^(1/{loan.term})-1"
                self.costs[loan.name] = str(
                    m.cell(SHEET, f"{loan.name}: rate in the design's currency", formula, "rate")
                )
        self.discount = m.key("finance.discount_rate", "")
        if not self.discount:
            shares = {loan.name: terms[loan.name].share if loan.is_fixed else loan["share"] for loan in loans}
            debt = product(
                total(f"{share}*{self.costs[n]}" for n, share in shares.items()),
                f"(1-{m.key('finance.tax_rate')})",
            )
            equity = f"(1-{total(shares.values())})*{m.key('finance.cost_of_equity')}"
            self.discount = str(
                m.cell(SHEET, "Weighted average cost of capital (WACC)", total([debt, equity]), "rate")
            )
