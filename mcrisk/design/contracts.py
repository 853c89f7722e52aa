"""The terms on which a plant is built, bought abroad, and sells its power."""

from collections.abc import Iterator

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Rate, Table, money


class Construction(Table):
    """The time before the new assets serve. Year 0 is the day on which they are due."""

    common = ("months",)

    months: NonNegative = money("How long building takes.", 0.0, "months", le=240, usual=(1, 96))
    spending: tuple[Fraction, ...] | None = money(
        "Shares of the cost that are spent in equal parts of that time. Default: evenly.",
        None,
        "share",
        min_length=1,
    )
    interest_rate: Rate | None = money(
        "Simple interest on what has been spent, which is added to the cost.",
        None,
        "1/year",
        usual=(-0.01, 0.3),
    )
    fee: Fraction = money("Of the construction loan, as a share of the cost.", 0.0, "share", usual=(0, 0.06))
    delay_months: NonNegative = money(
        "How late the new assets serve. They are paid for, and the loans fall due, as planned.",
        0.0,
        "months",
        usual=(0, 60),
    )

    def carrying_share(self) -> float:
        """Interest during construction and the fee, over the cost. A part is spent in its middle."""
        parts = self.spending or (1.0,)
        waits = sum(part * (1 - (place + 0.5) / len(parts)) for place, part in enumerate(parts)) / sum(parts)
        rate = 0.0 if self.interest_rate is None else self.interest_rate
        return self.fee + rate * self.months / 12 * waits

    def problems(self) -> Iterator[Problem]:
        if self.months and self.interest_rate is None:
            remedy = "Give what the money costs while it is tied up, such as 0.07."
            yield Problem("interest_rate", "is missing beside months", remedy)
        if not self.given("months"):
            yield from self.unused("without months", "Give them, such as 18.", "spending", "interest_rate")
        if self.spending and abs(sum(self.spending) - 1) > 1e-3:
            yield Problem("spending", f"adds up to {sum(self.spending):g}", "Make the shares add up to 1.")


class Foreign(Table):
    """A second currency. Money is still written in the design's own, at the exchange rate of year 0."""

    currency: str = money("Its name, which a loan in it repeats.")
    inflation: Rate = money(
        "Its own. The exchange rate follows the gap to finance.inflation, times price_paths.exchange_rate.",
        unit="1/year",
        usual=(-0.05, 0.2),
    )
    fuel_share: Fraction = money("Of the gensets' fuel, that is paid in it.", 0.0, "share")
    imports_share: Fraction = money("Of what cables pay for imports.", 0.0, "share")
    om_share: Fraction = money("Of O&M and insurance.", 0.0, "share")
    equipment_share: Fraction = money("Of purchases after year 0, and of salvage values.", 0.0, "share")
    ppa_share: Fraction = money("Of the payments under [ppa].", 0.0, "share")


class Ppa(Table):
    """A power purchase agreement: a producer owns some new assets, and sells to the utility."""

    common = ("assets", "price_per_mwh")

    assets: tuple[str, ...] = money("The producer's assets, by name.", min_length=1)
    price_per_mwh: NonNegative = money(
        "For what they deliver, less what their storage takes.", unit="¤/MWh", usual=(10, 1500)
    )
    indexed_share: Fraction | None = money(
        "Share of the prices that follows inflation. Default: 1, or 0 with `escalation`.", None, "share"
    )
    escalation: Rate | None = money(
        "Nominal yearly growth of the rest. Default: 0.", None, "1/year", usual=(-0.05, 0.15)
    )
    deemed_share: Fraction = money("Of their curtailed energy, that is paid for.", 0.0, "share")
    take_or_pay_mwh: NonNegative = money(
        "The least that is paid for in a year, if they could deliver it.", 0.0, "MWh/year"
    )
    capacity_price_per_kw_year: NonNegative = money(
        "Paid for each kW that they can deliver, in the years that they serve.",
        0.0,
        "¤/kW/year",
        usual=(5, 2000),
    )
    receivable_days: NonNegative = money("How late the utility pays.", 0.0, "days", le=365, usual=(5, 365))
    buyer_discount_rate: Rate | None = money(
        "Discounts the utility's flows. Default: the project's rate.", None, "1/year", usual=(0, 0.3)
    )

    def problems(self) -> Iterator[Problem]:
        if len(set(self.assets)) < len(self.assets):
            yield Problem("assets", "names one twice", "Name each once.")

    def doubts(self) -> Iterator[Problem]:
        if self.indexed_share == 1:
            yield from self.idle("with indexed_share = 1", "Lower that, or remove one of them.", "escalation")
