"""What a run says to those who fund the project: loans, the lenders' risks, and the two sides of a PPA."""

from collections.abc import Iterator, Mapping
from typing import Any

from mcrisk.reporting import digits, words
from mcrisk.reporting.digits import (
    NONE,
    chance,
    chance_interval,
    counted,
    money,
    number,
    odds,
    percent,
    rough,
)
from mcrisk.reporting.document import Table
from mcrisk.reporting.words import Measure

Summary = Mapping[str, Any]
RISKS = (
    "owners_miss_return", "money_not_returned", "covenant_breach", "payment_default", "lender_expected_loss",
    "largest_safe_debt", "safe_grant",
)  # fmt: skip
PPA_RISKS = ("seller_loses", "buyer_loses", "both_gain")


def has_spread(summary: Summary) -> bool:
    return bool(summary["metrics"]["npv"]["std"])


def cells(key: str, estimate: Summary, currency: str) -> list[str]:
    """One of the risks, and its 95 % interval."""
    if Measure(key, currency).unit == "%":
        return [chance(estimate).removesuffix(" %"), chance_interval(estimate).removesuffix(" %")]
    return [number(estimate["value"], estimate["stderr"]), digits.interval(estimate) or NONE]


def _rows(summary: Summary, keys: tuple[str, ...]) -> list[list[str]]:
    found, currency = {key: summary["risk"].get(key) for key in keys}, summary["currency"]
    if has_spread(summary) or summary["metrics"]["equity_npv"]["std"]:
        return [[Measure(key, currency).label, *cells(key, of, currency)] for key, of in found.items() if of]
    amounts = ((Measure(key, currency), of) for key, of in found.items() if of)
    return [[measure.label, number(of["value"]), NONE] for measure, of in amounts if measure.unit != "%"]


def risks(summary: Summary) -> Table:
    """Empty for older results."""
    risk = summary["risk"]
    note = f"With the further grant, the NPV is below 0 only {odds(1 - risk['confidence'])}."
    if risk.get("payment_default"):
        note += (
            f" With the largest safe debt, on the same terms, a default occurs {odds(risk['default_limit'])}."
            " It is what the cash can service, and may be more than the project costs. The expected loss"
            " is the present value of what is still overdue at the horizon."
        )
    rows = _rows(summary, RISKS) if "safe_grant" in risk else []
    return Table("Owners and lenders", ["Measure", "Estimate", "95 % interval"], rows, note, half=True)


def loans(summary: Summary) -> Table:
    rows = [
        [
            loan["name"],
            f"{words.spaced(loan['repayment'])}, {counted(loan['years'], 'year')}"
            + f", {loan['grace_years']} of grace" * bool(loan["grace_years"]),
            f"{percent(loan['interest_rate'])} % in {loan['currency']}",
            number(loan["amount"], rough(loan["amount"])),
        ]
        for loan in summary.get("loans", ())
        if loan["amount"]
    ]
    head = ["Loan", "Repayment", "Rate", f"Amount ({summary['currency']})"]
    return Table("Loans", head, rows, "The amount is the mean of what the trials draw.", words=3, half=True)


def _price(found: Summary | None) -> list[str]:
    return (
        [number(found["value"], found["stderr"]), digits.interval(found) or NONE] if found else ["none", NONE]
    )


def ppa(summary: Summary) -> Table:
    """The chances at the stated price, and the prices that each side needs."""
    terms, unit = summary["ppa"], f"({summary['currency']}/MWh)"
    both = terms["both_gain"] or {}
    prices = {
        "Lowest price for the producer": terms["seller_needs"],
        "Lowest price for its owners' return": terms["owners_need"],
        "Highest price for the utility": terms["buyer_affords"],
        "Lowest price at which both gain": both.get("lowest"),
        "Highest price at which both gain": both.get("highest"),
    }
    rows = [*_rows(summary, PPA_RISKS), *([f"{name} {unit}", *_price(of)] for name, of in prices.items())]
    note = (
        f"The chances are at the design's price. At each limit, its side gains {odds(terms['confidence'])}."
    )
    return Table("The PPA's two sides", ["Measure", "Estimate", "95 % interval"], rows, note)


def remarks(summary: Summary) -> Iterator[str]:
    """For the first screen."""
    if not (terms := summary.get("ppa")):
        return
    seller, buyer = (summary["metrics"][f"{side}_npv"] for side in ("seller", "buyer"))
    seller, buyer = (money(of["mean"], of["stderr"], summary["currency"]) for of in (seller, buyer))
    text = f"Under the PPA the producer expects an NPV of {seller}, and the utility {buyer}."
    surely = f" {odds(terms['confidence'])}" if has_spread(summary) else ""
    if both := terms["both_gain"]:
        low, high = (_price(both[end])[0] if both[end] else "0" for end in ("lowest", "highest"))
        yield f"{text} Both gain{surely} from {low} to {high} {summary['currency']}/MWh."
    else:
        yield f"{text} At no price do both gain{surely}."
