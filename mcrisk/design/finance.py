"""Prices, taxes and financing, and the thresholds that risks are measured against."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys.table import Fraction, NonNegative, Number, Positive, Rate, Table, Whole, key

MAX_YEARS = 100


class Finance(Table):
    """Money is in year-0 prices and grows with inflation; rates are nominal."""

    years: Whole = key("The project's horizon.", 20, ge=1, le=MAX_YEARS, usual=(1, 60))
    price_per_mwh: NonNegative = key("The tariff with the project.", usual=(25, 2000, "price"))
    baseline_price_per_mwh: NonNegative | None = key(
        "The tariff without. Default: price_per_mwh.", None, usual=(25, 2000, "price")
    )
    billed_share: Fraction = key("Share of the served energy that is paid for.", 1.0, usual=(0.4, 1))
    fuel_price_per_l: NonNegative | None = key(
        "For gensets with a fuel_curve and no price of their own.", None, usual=(0.1, 4, "price")
    )
    fuel_price_factor: NonNegative = key(
        "Multiplies every genset's fuel price or cost_curve.", 1.0, usual=(0.2, 5)
    )
    carbon_price_per_t: NonNegative = key("Paid on the gensets' CO₂.", 0.0, usual=(1, 1000, "price"))
    lost_load_per_mwh: NonNegative = key(
        "Value of lost load. It counts in the NPV, but is not cash.", 0.0, usual=(80, 200000, "price")
    )
    insurance: Fraction = key("Yearly premium, as a share of each asset's capex.", 0.0, usual=(0, 0.04))
    inflation: Rate = key("Yearly growth of all prices.", 0.0, usual=(-0.05, 0.2))
    tax_rate: Fraction = key("On EBITDA less depreciation.", 0.0, lt=1, usual=(0.02, 0.55))
    tax_losses: Literal["credit", "carry_forward"] = key("A loss is refunded at once, or kept.", "credit")
    depreciation_years: Number | None = key(
        "Straight line. Default: each asset's life.", None, ge=1, usual=(1, 50)
    )
    debt_share: Fraction = key("Share of each first purchase that is borrowed.", 0.0, usual=(0.05, 1))
    interest_rate: Rate | None = key("On the debt.", None, usual=(-0.01, 0.3))
    debt_years: Whole | None = key(
        "Term of the annuity. What is owed when an asset's service ends is settled then. Default: years.",
        None,
        ge=1,
        usual=(1, 40),
    )
    cost_of_equity: Rate | None = key(
        "Gives the WACC, and discounts the equity's flows.", None, usual=(0.02, 0.35)
    )
    discount_rate: Rate | None = key(
        "Discounts the project's flows in place of the WACC.", None, usual=(0, 0.3)
    )
    end_value: Literal["residual_share", "unused_life"] = key(
        "What an asset is worth at the end: a share of its capex, or its unused life pro rata.",
        "residual_share",
    )
    residual_share: Fraction = key("That share.", 0.0, usual=(0, 0.5))

    def problems(self) -> Iterator[Problem]:
        if self.discount_rate is None and self.cost_of_equity is None:
            yield Problem(
                "discount_rate",
                "is missing",
                "Give it (nominal, such as 0.06), or cost_of_equity with debt_share and interest_rate.",
            )
        if self.debt_share and self.interest_rate is None:
            yield Problem("interest_rate", "is missing beside debt_share", "Give it, such as 0.05.")
        if not self.given("debt_share"):
            yield from self.unused("without debt_share", "Give the share.", "interest_rate", "debt_years")
        if self.debt_years and self.debt_years > self.years:
            yield Problem(
                "debt_years", f"{self.debt_years} is past the horizon of {self.years} years", "Shorten it."
            )
        for name in ("inflation", "interest_rate", "cost_of_equity", "discount_rate"):
            if (rate := getattr(self, name)) is not None and (1 + rate) ** self.years < 1e-100:
                what = f"{rate:g} compounds beyond what can be computed over {self.years} years"
                yield Problem(name, what, "Give a yearly rate as a fraction, such as 0.05 for 5 %.")
        if self.end_value == "unused_life":
            yield from self.unused('with end_value = "unused_life"', "Remove it.", "residual_share")

    def doubts(self) -> Iterator[Problem]:
        if not self.given("tax_rate"):
            yield from self.idle("without tax_rate", "Give that, such as 0.25.", "depreciation_years")
        for name in ("discount_rate", "cost_of_equity"):
            if (rate := getattr(self, name)) is not None and 0 <= rate < self.inflation <= 0.2:
                what = f"{rate:g} is below the inflation of {self.inflation:g}"
                yield Problem(name, what, "Rates are nominal: if this one is real, add the inflation.")


class Warnings(Table):
    """Warnings of likely mistakes that you have looked into."""

    acknowledged: tuple[str, ...] = key(
        'The keys that such warnings name, where the value is meant: `["assets.pv.losses"]`.', ()
    )


class Risk(Table):
    """What the risk measures are measured against."""

    confidence: Fraction = key(
        "Value at risk and CVaR look at the worst 1 − this of trials.", 0.95, gt=0, lt=1, usual=(0.75, 0.999)
    )
    dscr_covenant: Positive = key(
        "A year whose debt service cover is below this is a breach.", 1.2, usual=(1, 2.5)
    )
    renewable_target: Fraction | None = key("Report the chance that the lifetime's fraction is lower.", None)
