"""Who pays for the plant, and who is paid first: loans, grants and the cash waterfall."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Rate, Table, Whole, money


class Loan(Table):
    """One loan, such as [loans.senior]. Its size is a `share`, an `amount`, or what a `dscr` allows."""

    common = ("share", "interest_rate", "years", "grace_years", "repayment")

    share: Fraction | None = money(
        "Of the cost after grants, with fees and reserve. Beside `dscr`, the most that is lent.",
        None,
        "share",
        usual=(0, 1),
    )
    amount: NonNegative | None = money("What is lent when the first new assets are bought.", None, "¤")
    dscr: Number | None = money(
        "Lend as much as leaves this debt service cover ratio, of all loans together.",
        None,
        "factor",
        ge=1,
        usual=(1, 2.5),
    )
    interest_rate: Rate = money("Nominal, in the loan's currency.", unit="1/year", usual=(-0.01, 0.3))
    years: Whole | None = money("Its term. Default: finance.years.", None, "years", ge=1, usual=(1, 40))
    grace_years: Whole = money("Years of interest only, within the term.", 0, "years", ge=0, usual=(0, 10))
    repayment: Literal["annuity", "equal_principal", "sculpted"] | None = money(
        "Equal payments, equal repayments, or payments that follow the CFADS. "
        "Default: sculpted with `dscr`, else annuity.",
        None,
    )
    sized_on: Literal["P50", "P90"] = money(
        "The CFADS that `dscr` and a sculpted loan go by: that exceeded in half the trials, or in 9 of 10.",
        "P50",
    )
    dscr_basis: Literal["after_tax", "before_tax"] = money(
        "Whether they take it after tax, as the reported DSCR does.", "after_tax"
    )
    fee: Fraction = money("Paid once, as a share of the loan.", 0.0, "share", lt=0.5, usual=(0, 0.06))
    reserve_months: NonNegative = money(
        "The debt service reserve holds so many months of the next year's payment.",
        0.0,
        "months",
        le=24,
        usual=(1, 18),
    )
    currency: str | None = money("That of [foreign], if the loan is owed in it. Default: the design's.", None)

    @property
    def form(self) -> str:
        """The repayment, stated or not."""
        return self.repayment or ("annuity" if self.dscr is None else "sculpted")

    @property
    def follows_cfads(self) -> bool:
        """Whether its size or its shape comes from the cash that the project earns."""
        return self.dscr is not None or self.form == "sculpted"

    @property
    def is_fixed(self) -> bool:
        """Whether it has one size for all trials, and not a share of each one's cost."""
        return self.amount is not None or self.follows_cfads

    def problems(self) -> Iterator[Problem]:
        if self.share is None and self.amount is None and self.dscr is None:
            yield Problem("share", "is missing", "Give the loan's size as `share`, `amount` or `dscr`.")
        elif self.amount is not None and self.share is not None:
            yield Problem("amount", "cannot be used together with share", "Keep one of them.")
        if not self.follows_cfads:
            remedy = 'Give dscr, or repayment = "sculpted".'
            yield from self.unused(
                "on a loan that does not follow the CFADS", remedy, "sized_on", "dscr_basis"
            )


class Grant(Table):
    """Money that is not repaid, such as [grants.fund]: an `amount`, a `share` or so much `per_connection`."""

    amount: NonNegative | None = money("Paid when the first new assets are bought.", None, "¤")
    share: Fraction | None = money("Of each first purchase of a new asset.", None, "share")
    per_connection: NonNegative | None = money(
        "Paid at the end of the year in which one of load.end_uses' connections is made.", None, "¤"
    )
    tax: Literal["reduces_basis", "taxed", "exempt"] = money(
        "Whether it lowers what is depreciated, is taxed as income, or neither.", "reduces_basis"
    )

    def problems(self) -> Iterator[Problem]:
        sizes = [name for name in ("amount", "share", "per_connection") if getattr(self, name) is not None]
        if not sizes:
            yield Problem("amount", "is missing", "Give `amount`, `share` or `per_connection`.")
        elif sizes[1:]:
            what = f"cannot be used together with {sizes[0]}"
            yield Problem(sizes[1], what, "Give each part a table of its own.")


class Waterfall(Table):
    """What happens to a year's cash between the lenders and the owners."""

    lock_up_dscr: Positive | None = money(
        "In a year with a lower DSCR the owners get no dividend, and the cash is held.",
        None,
        "factor",
        usual=(1, 2),
    )
    owner_support: NonNegative | None = money(
        "The most that the owners put in to service the debt, in all and not inflated. Default: their own "
        "figures assume that they make up every shortfall, and the lenders' that they make up none.",
        None,
        "¤",
    )
    reserve_interest_rate: Rate = money(
        "Earned by the debt service reserve.", 0.0, "1/year", usual=(-0.01, 0.2)
    )
