"""Prices, taxes and financing, and the thresholds that risks are measured against."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Rate, Table, Whole, money, physics, setting
from mcrisk.parts import Thermal

MAX_YEARS = 100


class Finance(Table):
    """Money is in year-0 prices and grows with inflation; rates are nominal."""

    common = (
        "years",
        "price_per_mwh",
        "fuel_price_per_l",
        "discount_rate",
        "inflation",
        "tax_rate",
        "end_value",
    )

    years: Whole = physics(
        "The project's horizon.", 20, "years", fixed=True, ge=1, le=MAX_YEARS, usual=(1, 60)
    )
    price_per_mwh: NonNegative = money(
        "The tariff with the project. Required, unless every end use has its own, or the site has a cable "
        "already and sells to nobody.",
        0.0,
        "¤/MWh",
        usual=(25, 2000),
    )
    baseline_price_per_mwh: NonNegative | None = money(
        "The tariff without. Default: price_per_mwh.", None, "¤/MWh", usual=(25, 2000)
    )
    tariff_factor: NonNegative = money(
        "Multiplies every tariff with the project, the end uses' own too.", 1.0, "factor", usual=(0.2, 5)
    )
    billed_share: Fraction = money(
        "Share of the served energy that is paid for.", 1.0, "share", usual=(0.4, 1)
    )
    receivable_days: NonNegative = money("How late the customers pay.", 0.0, "days", le=365, usual=(5, 365))
    fuel_price_per_l: NonNegative | None = money(
        "For gensets with a fuel_curve and no price of their own.", None, "¤/l", rule="fuel", usual=(0.1, 4)
    )
    fuel_price_factor: NonNegative = money(
        "Multiplies every genset's fuel price or cost_curve.", 1.0, "factor", rule="fuel", usual=(0.2, 5)
    )
    carbon_price_per_t: NonNegative = money(
        "Paid on the gensets' CO₂.", 0.0, "¤/t", rule="steers", usual=(1, 1000)
    )
    lost_load_per_mwh: NonNegative = money(
        "Value of lost load. It counts in the NPV, but is not cash.",
        0.0,
        "¤/MWh",
        rule="steers",
        usual=(80, 200000),
    )
    insurance: Fraction = money(
        "Yearly premium, as a share of each asset's capex.", 0.0, "1/year", usual=(0, 0.04)
    )
    inflation: Rate = money("Yearly growth of all prices.", 0.0, "1/year", usual=(-0.05, 0.2))
    tax_rate: Fraction = money("On EBITDA less depreciation.", 0.0, "share", lt=1, usual=(0.02, 0.55))
    tax_losses: Literal["credit", "carry_forward"] = money("A loss is refunded at once, or kept.", "credit")
    tax_loss_years: Whole | None = money(
        "A loss that is kept expires after so many years. Default: never.", None, "years", ge=1, usual=(1, 30)
    )
    tax_holiday_years: Whole = money(
        "The first years of the new assets, in which no tax is due.", 0, "years", ge=0, usual=(0, 25)
    )
    depreciation_years: Number | None = money(
        "Over which a purchase is written off. Default: each asset's life.",
        None,
        "years",
        ge=1,
        usual=(1, 50),
    )
    depreciation_rate: Fraction | None = money(
        "Declining balance, in place of a straight line. The rest goes in the last of those years.",
        None,
        "1/year",
        gt=0,
        usual=(0.04, 1),
    )
    depreciation_shares: tuple[Fraction, ...] | None = money(
        "A table instead: the share that is written off in a purchase's year 1, 2, ….",
        None,
        "share",
        min_length=1,
    )
    debt_share: Fraction = money(
        "Share of each first purchase that is borrowed.", 0.0, "share", usual=(0.05, 1)
    )
    interest_rate: Rate | None = money("On the debt.", None, "1/year", usual=(-0.01, 0.3))
    debt_years: Whole | None = money(
        "Term of the annuity. What is owed when an asset's service ends is settled then. Default: years.",
        None,
        "years",
        ge=1,
        usual=(1, 40),
    )
    cost_of_equity: Rate | None = money(
        "Gives the WACC, and discounts the equity's flows.", None, "1/year", usual=(0.02, 0.35)
    )
    discount_rate: Rate | None = money(
        "Discounts the project's flows in place of the WACC.", None, "1/year", usual=(0, 0.3)
    )
    end_value: Literal["residual_share", "unused_life"] = money(
        "An asset's salvage value: a share of its capex, or its unused life pro rata.", "residual_share"
    )
    residual_share: Fraction = money("That share.", 0.0, "share", usual=(0, 0.5))

    def tariff_per_mwh(self, case: str) -> float:
        """That of the project, or of the baseline."""
        own = self.baseline_price_per_mwh if case == "baseline" else None
        return self.price_per_mwh if own is None else own

    def fuel_price(self, units: Thermal) -> float:
        """Year-0 money for one unit of what `fuel_per_hour` counts."""
        price = self.fuel_price_per_l if units.fuel_price_per_l is None else units.fuel_price_per_l
        return self.fuel_price_factor * (price if units.in_litres and price is not None else 1.0)

    def problems(self) -> Iterator[Problem]:
        if self.discount_rate is None and self.cost_of_equity is None:
            remedy = "Give it (nominal, such as 0.06), or cost_of_equity with debt_share and interest_rate."
            yield Problem("discount_rate", "is missing", remedy)
        if self.debt_share and self.interest_rate is None:
            yield Problem("interest_rate", "is missing beside debt_share", "Give it, such as 0.05.")
        if not self.given("debt_share"):
            yield from self.unused("without debt_share", "Give the share.", "interest_rate", "debt_years")
        if self.debt_years and self.debt_years > self.years:
            what = f"{self.debt_years} is past the horizon of {self.years} years"
            yield Problem("debt_years", what, "Shorten it.")
        for name in ("inflation", "interest_rate", "cost_of_equity", "discount_rate"):
            if (rate := getattr(self, name)) is not None and (1 + rate) ** self.years < 1e-100:
                what = f"{rate:g} compounds beyond what can be computed over {self.years} years"
                yield Problem(name, what, "Give a yearly rate as a fraction, such as 0.05 for 5 %.")
        if self.tax_losses == "credit":
            remedy = 'Set tax_losses = "carry_forward".'
            yield from self.unused("while losses are refunded at once", remedy, "tax_loss_years")
        if self.depreciation_shares:
            reason, remedy = "beside depreciation_shares", "Keep one of them."
            yield from self.unused(reason, remedy, "depreciation_years", "depreciation_rate")
            if abs((total := sum(self.depreciation_shares)) - 1) > 1e-3:
                yield Problem("depreciation_shares", f"add up to {total:g}", "Make them add up to 1.")
        if self.end_value == "unused_life":
            yield from self.unused('with end_value = "unused_life"', "Remove it.", "residual_share")

    def doubts(self) -> Iterator[Problem]:
        if not self.given("tax_rate"):
            keys = "depreciation_years", "depreciation_rate", "depreciation_shares", "tax_holiday_years"
            yield from self.idle("without tax_rate", "Give that, such as 0.25.", *keys, "tax_loss_years")
        for name in ("discount_rate", "cost_of_equity"):
            if (rate := getattr(self, name)) is not None and 0 <= rate < self.inflation <= 0.2:
                what = f"{rate:g} is below the inflation of {self.inflation:g}"
                yield Problem(name, what, "Rates are nominal: if this one is real, add the inflation.")


class Warnings(Table):
    """Warnings of likely mistakes that you have looked into."""

    acknowledged: tuple[str, ...] = setting(
        'The keys that such warnings name, where the value is meant: `["assets.pv.losses"]`.', ()
    )


class Risk(Table):
    """What the risk measures are measured against."""

    common = ("confidence",)

    confidence: Fraction = setting(
        "Value at risk and CVaR look at the worst 1 − this of trials.",
        0.95,
        "share",
        gt=0,
        lt=1,
        usual=(0.75, 0.999),
    )
    dscr_covenant: Positive = setting(
        "A year whose debt service cover ratio (DSCR) is below this is a breach.",
        1.2,
        "factor",
        usual=(1, 2.5),
    )
    default_limit: Fraction | None = setting(
        "The chance of a payment default that the largest safe debt keeps. Default: 1 − confidence.",
        None,
        "share",
        gt=0,
        lt=1,
        usual=(0.001, 0.3),
    )
    event_trials: Whole | None = setting(
        "Lifetimes that are simulated again without each event. Default: a tenth of the trials, in all.",
        None,
        "count",
        ge=10,
    )
    renewable_target: Fraction | None = setting(
        "Report the chance that the lifetime's fraction is lower.", None, "share"
    )
