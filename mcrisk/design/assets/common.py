"""The keys that all assets share: status, years of service, outages, costs and converters."""

from collections.abc import Iterator
from itertools import pairwise
from typing import ClassVar, Literal, NamedTuple

from mcrisk.errors import Problem
from mcrisk.keys.table import POWER, Efficiency, Fraction, NonNegative, Number, Positive, Table, Whole, key


class PricedSize(NamedTuple):
    """A size in kW, kWh or kg, and what one unit of it costs to buy and to keep for a year."""

    size: float
    capex: float | None
    opex: float


class Maintenance(Table):
    """A planned stop, on the same days every year. The units of a `count` take it one after another."""

    start_day: Whole = key("Day of the year on which the stop begins.", ge=1, le=365)
    days: Positive = key(
        "Its length. A stop that passes 31 December goes on in January.", le=365, usual=(0.1, 90)
    )

    def in_turn(self, turn: int) -> "Maintenance":
        """The stop of a unit that waits for so many others. It may begin within a day, or in a later year."""
        return self.model_copy(update={"start_day": self.start_day + turn * self.days})


class Converter(Table):
    """Power electronics between a source or store and the grid."""

    capacity_kw: NonNegative = key("Most power on the grid's side.", usual=POWER)
    efficiency: Efficiency = key("Constant efficiency.", 1.0, usual=(0.8, 1))
    efficiency_curve: tuple[tuple[Fraction, Efficiency], ...] | None = key(
        "Pairs of grid-side power over capacity, and efficiency; linear between them.", None, min_length=2
    )
    capex_per_kw: NonNegative = key("Purchase cost.", 0.0, usual=(20, 2500, "price"))
    opex_per_kw_year: NonNegative = key("Fixed upkeep.", 0.0, usual=(0.1, 200, "price"))
    lifetime_years: Number | None = key("Default: the asset's.", None, ge=1, usual=(3, 40))

    def problems(self) -> Iterator[Problem]:
        if self.efficiency_curve is None:
            return
        yield from self.unused("beside efficiency_curve", "Remove one of the two.", "efficiency")
        for (x0, e0), (x1, e1) in pairwise(self.efficiency_curve):
            if x1 <= x0 or x1 * e1 <= x0 * e0 or x1 / e1 <= x0 / e0:
                yield Problem(
                    "efficiency_curve",
                    f"from [{x0:g}, {e0:g}] to [{x1:g}, {e1:g}] more power in does not give more power out",
                    "List [share of capacity, efficiency] pairs with rising shares.",
                )


class Asset(Table):
    """Keys of every asset."""

    # A new asset must state one of these, or capex_fixed.
    capex_keys: ClassVar[tuple[str, ...]] = ("capex_per_kw",)

    type: str
    status: Literal["new", "existing", "retired"] = key(
        "`new` is in the project only, `retired` in the baseline only, `existing` in both.", "new"
    )
    first_year: Whole = key(
        "First year of service. An asset that is new, or has no age by then, is bought the year before.",
        1,
        ge=1,
    )
    last_year: Whole | None = key("Last year of service. Default: finance.years.", None, ge=1)
    lifetime_years: Number | None = key(
        "An asset with a capex is bought again at each multiple of this. Default: finance.years.",
        None,
        ge=1,
        usual=(2, 80),
    )
    age_years: NonNegative = key(
        "Age of an existing asset: it is bought again that much sooner.", 0.0, usual=(0, 60)
    )
    residual_share: Fraction | None = key(
        "Its salvage value as a share of its capex, in place of the rule of [finance]; 0 if it is lost.", None
    )
    capex_fixed: NonNegative = key("Purchase cost that does not depend on the size; not paid at size 0.", 0.0)
    opex_per_mwh: NonNegative = key(
        "Upkeep per MWh that the asset delivers.", 0.0, usual=(0.05, 300, "price")
    )
    forced_outage_rate: Fraction = key(
        "Long-run share of the time that it is broken down.", 0.0, lt=1, usual=(0, 0.25)
    )
    mean_repair_h: Number | None = key("Mean length of a breakdown.", None, ge=1, usual=(1, 4500))
    maintenance: tuple[Maintenance, ...] = key("Planned stops: `[{ start_day = 100, days = 14 }]`.", ())

    def priced_sizes(self) -> list[PricedSize]:
        """What the asset's purchase and fixed upkeep are proportional to."""
        raise NotImplementedError

    def serves_in(self, year: int) -> bool:
        """Whether the asset is in service in a year, counted from 1."""
        return self.first_year <= year and (self.last_year is None or year <= self.last_year)

    def problems(self) -> Iterator[Problem]:
        if self.status == "new":
            yield from self.unused("on a new asset", 'Remove it, or set status = "existing".', "age_years")
            if self.capex_keys and not self.given(*self.capex_keys, "capex_fixed"):
                yield Problem(
                    self.capex_keys[0],
                    "is missing, and a new asset has to be paid for",
                    'Give it, or set status = "existing".',
                )
        elif self.age_years and self.age_years >= (self.lifetime_years or 0):
            yield Problem(
                "age_years", f"{self.age_years:g} needs a longer lifetime_years", "Give the whole life there."
            )
        if self.last_year is not None and self.last_year < self.first_year:
            yield Problem(
                "last_year", f"{self.last_year} is before first_year ({self.first_year})", "Swap the two."
            )
        if self.forced_outage_rate and self.mean_repair_h is None:
            yield Problem("mean_repair_h", "is missing beside forced_outage_rate", "Give it, such as 48.")
        elif self.mean_repair_h and self.forced_outage_rate > self.mean_repair_h / (1 + self.mean_repair_h):
            yield Problem(
                "forced_outage_rate",
                f"{self.forced_outage_rate:g} leaves less than an hour between breakdowns",
                "Lower it, or raise mean_repair_h.",
            )

    def doubts(self) -> Iterator[Problem]:
        if not self.given("forced_outage_rate"):
            yield from self.idle("without forced_outage_rate", "Give that, such as 0.03.", "mean_repair_h")


class Generator(Asset):
    """Keys of every asset that is sized in kW."""

    capacity_kw: NonNegative = key("Rated power.", usual=POWER)
    capex_per_kw: NonNegative | None = key(
        "Purchase cost. Required for a new asset. Without it, an existing one is never bought again.",
        None,
        usual=(300, 30000, "price"),
    )
    capex_reference_kw: Positive | None = key(
        "Above this size, a kW costs capex_per_kw × (size / this)^−capex_exponent.", None
    )
    capex_exponent: Fraction = key("How fast the cost of a kW falls with size.", 0.0, usual=(0, 0.5))
    capex_floor_per_kw: NonNegative = key("The cost of a kW falls no lower.", 0.0, usual=(50, 30000, "price"))
    opex_per_kw_year: NonNegative = key("Fixed upkeep.", 0.0, usual=(0.5, 1500, "price"))

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(self.capacity_kw, self.capex_per_kw, self.opex_per_kw_year)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.capex_reference_kw is None:
            yield from self.unused(
                "without capex_reference_kw",
                "Give the size from which the cost falls.",
                "capex_exponent",
                "capex_floor_per_kw",
            )
        elif not self.given("capex_exponent"):
            yield Problem("capex_exponent", "is missing beside capex_reference_kw", "Give it, such as 0.2.")


class Converted(Table):
    """The key of every source and store."""

    converter: Converter | None = key("Power electronics with a limit, a cost and an efficiency.", None)
