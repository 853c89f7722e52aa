"""What every asset has: its common keys, and the questions that its technology answers."""

from collections.abc import Iterator
from typing import Any, ClassVar, Literal, NamedTuple, Self

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, Positive, Table, Whole, money, physics
from mcrisk.parts.operating import Part
from mcrisk.year import HOURS, MONTH_OF_DAY


class PricedSize(NamedTuple):
    """A size in kW, kWh or kg, and what one unit of it costs to buy and to keep for a year."""

    size: float
    capex: float | None
    opex: float


class Purchase(NamedTuple):
    """Something that is bought whole, and again when worn out. Money is in year-0 prices."""

    price: Any
    om_per_year: Any
    life_years: Any  # None: the asset's own


class RunningCost(NamedTuple):
    """Year-0 money, or tonnes of CO₂, for each unit of one of the asset's ledger columns."""

    line: Literal["om", "energy", "sales", "co2_t"]
    column: str
    rate: Any


class Maintenance(Table):
    """A planned stop, on the same days every year. The units of a `count` take it one after another."""

    start_day: Whole = physics("Day of the year on which the stop begins.", unit="day", ge=1, le=365)
    days: Positive = physics(
        "Its length. A stop that passes 31 December goes on in January.", unit="days", le=365, usual=(0.1, 90)
    )

    def in_turn(self, turn: int) -> "Maintenance":
        """The stop of a unit that waits for so many others. It may begin within a day, or in a later year."""
        return self.model_copy(update={"start_day": self.start_day + turn * self.days})


class Asset(Table):
    """Keys of every asset."""

    # A new asset must state one of these, or capex_fixed.
    capex_keys: ClassVar[tuple[str, ...]] = ("capex_per_kw",)
    size_keys: ClassVar[tuple[str, ...]] = ("capacity_kw",)  # the plan can choose these
    priced_by_largest: ClassVar[bool] = False  # of those sizes, and not by each
    fade_keys: ClassVar[tuple[str, ...]] = ()  # without them its age changes no flow
    wear_keys: ClassVar[tuple[str, ...]] = ()  # with them use can wear it out

    type: str
    status: Literal["new", "existing", "retired"] = physics(
        "`new` is in the project only, `retired` in the baseline only, `existing` in both.", "new"
    )
    first_year: Whole = physics(
        "First year of service. An asset that is new, or has no age by then, is bought the year before.",
        1,
        "year",
        ge=1,
    )
    last_year: Whole | None = physics("Last year of service. Default: finance.years.", None, "year", ge=1)
    arrives_with: str | None = physics(
        "An event's name: the asset serves only once that has come, and not before first_year.", None
    )
    build_above_mwh: NonNegative | None = physics(
        "An extension: it is ordered only after a year whose demand was above this.", None, "MWh/year"
    )
    lead_years: Whole = physics(
        "Years between that year and its first of service.", 1, "years", ge=0, usual=(0, 10)
    )
    lifetime_years: Number | None = money(
        "An asset with a capex is bought again at each multiple of this. Default: finance.years.",
        None,
        "years",
        rule="ageing",
        ge=1,
        usual=(2, 80),
    )
    age_years: NonNegative = money(
        "Age of an existing asset: it is bought again that much sooner.",
        0.0,
        "years",
        rule="ageing",
        usual=(0, 60),
    )
    residual_share: Fraction | None = money(
        "Its salvage value as a share of its capex, in place of the rule of [finance]; 0 if it is lost.",
        None,
        "share",
    )
    capex_fixed: NonNegative = money(
        "Purchase cost that does not depend on the size; not paid at size 0.", 0.0, "¤"
    )
    opex_per_mwh: NonNegative = money(
        "O&M per MWh that the asset delivers.", 0.0, "¤/MWh", rule="merit_order", usual=(0.05, 300)
    )
    forced_outage_rate: Fraction = physics(
        "Long-run share of the time that it is broken down.", 0.0, "share", lt=1, usual=(0, 0.25)
    )
    mean_repair_h: Number | None = physics("Mean length of a breakdown.", None, "h", ge=1, usual=(1, 4500))
    repair_cost: NonNegative = money("Cost of each breakdown. It is O&M.", 0.0, "¤")
    outage_daily_shape: tuple[NonNegative, ...] | None = physics(
        "Relative chance that a breakdown begins in each of the 24 hours.",
        None,
        "factor",
        min_length=24,
        max_length=24,
    )
    outage_monthly_shape: tuple[NonNegative, ...] | None = physics(
        "The same for each of the 12 months.", None, "factor", min_length=12, max_length=12
    )
    maintenance: tuple[Maintenance, ...] = physics("Planned stops: `[{ start_day = 100, days = 14 }]`.", ())

    @classmethod
    def hints(cls) -> dict[str, Any]:
        """Its sizes, their prices and its life are common, whatever the technology."""
        opex = [name.replace("capex", "opex") + "_year" for name in cls.capex_keys[:1]]
        names = dict.fromkeys(
            ["status", *cls.size_keys, *cls.common, *cls.capex_keys, *opex, "lifetime_years"]
        )
        return {
            "common": [name for name in names if name in cls.model_fields],
            "size_keys": list(cls.size_keys),
        }

    def part(self) -> Part:
        """What the asset is in operation."""
        raise NotImplementedError

    def shaping_values(self) -> tuple:
        """The values that its part's hourly series may depend on."""
        return tuple(vars(self).values())

    def priced_sizes(self) -> list[PricedSize]:
        """What the asset's purchase and fixed O&M are proportional to. The main size comes first."""
        raise NotImplementedError

    def unit_price(self, size: Any, capex: Any) -> Any:
        """What one unit of a priced size costs at that size."""
        return capex

    def purchases(self) -> list[Purchase]:
        """The asset itself, and then any equipment with a life of its own."""
        sizes = self.priced_sizes()
        fixed = self.capex_fixed * (sum(size.size for size in sizes) > 0)
        prices = (size * self.unit_price(size, capex) for size, capex, _ in sizes if capex is not None)
        return [Purchase(sum(prices, fixed), sum(size.size * size.opex for size in sizes), None)]

    def is_renewed(self) -> Any:
        """Whether it is bought again when it is worn out. One without a price goes on ageing."""
        return self.purchases()[0].price > 0

    def running_costs(self) -> Iterator[RunningCost]:
        """What its operation costs, earns and emits. Finance itself prices a thermal unit's fuel."""
        yield RunningCost("om", "kwh", self.opex_per_mwh / 1e3)
        yield RunningCost("om", "breakdowns", self.repair_cost)

    def rate(self, line: str, column: str) -> Any:
        """The sum of its running costs of one line, for each unit of one ledger column."""
        return sum(cost.rate for cost in self.running_costs() if (cost.line, cost.column) == (line, column))

    def wear_per_kwh(self) -> float:
        """Of a store: what least-cost dispatch counts for the wear of each kWh that it delivers."""
        return 0.0

    def wear_is_derived(self) -> bool:
        """Whether that follows from its price and its cycles, which cost nothing while age wears it more."""
        return False

    def linearised(self) -> Self:
        """The asset with every running cost proportional to a flow, as the plan needs it."""
        return self

    def life_years(self, horizon_years: int) -> Any:
        """How long it lasts by age alone."""
        return horizon_years if self.lifetime_years is None else self.lifetime_years

    def yearly_wear(self, horizon_years: int, cycles: Any = 0.0) -> Any:
        """The share of its life that a year of service, with so many storage cycles, uses up."""
        return 1 / self.life_years(horizon_years)

    def output_left(self, age_years: float) -> float:
        """Of a source: its output at an age, over that when new."""
        return 1.0

    def capacity_left(self, worn: float) -> float:
        """Of a store: its capacity once a share of its life is used up, over that when new."""
        return 1.0

    def facts(self) -> dict[str, float]:
        """Figures that follow from its keys and that a user should check, named with their units."""
        return {}

    def files(self, path: str) -> dict[str, tuple[Any, str]]:
        """What to read into `Resources.series`, by dotted path: a `SeriesFile` and its quantity.

        The quantity "matrix" takes a file's name instead.
        """
        return {}

    def library_hashes(self) -> dict[str, str]:
        """The SHA-256 of what it takes from an installed library, by a name with that library's version."""
        return {}

    def sun_problems(self, plane: tuple[float, float | None], path: str) -> Iterator[Problem]:
        """Its keys that contradict irradiance which is already on a plane, of a tilt and an azimuth."""
        yield from ()

    def sun_doubts(self, latitude: float, path: str) -> Iterator[Problem]:
        """Its keys that are likely a slip under horizontal irradiance at a latitude."""
        yield from ()

    def units(self, name: str, count: int) -> dict[str, Self]:
        """Each of so many machines, with its own turn of maintenance. Its name keys its breakdowns."""
        units = {}
        for turn in range(count):
            stops = tuple(stop.in_turn(turn) for stop in self.maintenance)
            unit = self.model_copy(update={"maintenance": stops}) if stops else self
            units[f"{name}.{turn + 1}" if turn else name] = unit
        return units

    def outage_weights(self) -> np.ndarray | None:
        """The relative chance that a breakdown begins in each hour of a year; None if it is even."""
        if self.outage_daily_shape is None and self.outage_monthly_shape is None:
            return None
        by_day = np.array(self.outage_monthly_shape or [1.0] * 12)[MONTH_OF_DAY]
        return np.outer(by_day, self.outage_daily_shape or [1.0] * 24).ravel()

    @property
    def is_conditional(self) -> bool:
        """Whether each trial decides if and when it comes. Its `first_year` is then the earliest."""
        return self.arrives_with is not None or self.build_above_mwh is not None

    def serves_in(self, year: int) -> bool:
        """Whether the asset is in service in a year, counted from 1."""
        return self.first_year <= year and (self.last_year is None or year <= self.last_year)

    def problems(self) -> Iterator[Problem]:
        if self.status == "new":
            yield from self.unused("on a new asset", 'Remove it, or set status = "existing".', "age_years")
            if self.capex_keys and not self.given(*self.capex_keys, "capex_fixed"):
                what = "is missing, and a new asset has to be paid for"
                yield Problem(self.capex_keys[0], what, 'Give it, or set status = "existing".')
        elif self.age_years and self.age_years >= (self.lifetime_years or 0):
            what = f"{self.age_years:g} needs a longer lifetime_years"
            yield Problem("age_years", what, "Give the whole life there.")
        if self.last_year is not None and self.last_year < self.first_year:
            what = f"{self.last_year} is before first_year ({self.first_year})"
            yield Problem("last_year", what, "Swap the two.")
        if self.build_above_mwh is None:
            yield from self.unused("without build_above_mwh", "Give that threshold.", "lead_years")
        else:
            yield from self.unused("beside build_above_mwh", "Keep one of them.", "arrives_with")
        if not self.given("forced_outage_rate"):
            yield from self.unused("without forced_outage_rate", "Give that, such as 0.03.", "repair_cost")
        if self.forced_outage_rate and self.mean_repair_h is None:
            yield Problem("mean_repair_h", "is missing beside forced_outage_rate", "Give it, such as 48.")
        elif self.mean_repair_h and self.forced_outage_rate > self.mean_repair_h / (1 + self.mean_repair_h):
            what = f"{self.forced_outage_rate:g} leaves less than an hour between breakdowns"
            yield Problem("forced_outage_rate", what, "Lower it, or raise mean_repair_h.")
        elif shapes := self.given("outage_daily_shape", "outage_monthly_shape"):
            yield from self._shape_problems(shapes)

    def _shape_problems(self, shapes: list[str]) -> Iterator[Problem]:
        weights = self.outage_weights()
        if not self.given("forced_outage_rate"):
            yield from self.unused("without forced_outage_rate", "Give that, such as 0.03.", *shapes)
        elif weights is not None and self.forced_outage_rate and self.mean_repair_h:
            # It cannot be down for longer than if it broke down in every hour in which it may.
            gaps_h = np.diff(hours := np.flatnonzero(weights), append=hours[:1] + HOURS)
            most = (self.mean_repair_h * (1 - (1 - 1 / self.mean_repair_h) ** gaps_h)).sum() / HOURS
            if self.forced_outage_rate > most:
                what = f"its hours allow a forced_outage_rate of {most:.3g} at the most"
                yield Problem(shapes[0], what, "Raise more of its values above 0, or raise mean_repair_h.")

    def doubts(self) -> Iterator[Problem]:
        if not self.given("forced_outage_rate"):
            yield from self.idle("without forced_outage_rate", "Give that, such as 0.03.", "mean_repair_h")
