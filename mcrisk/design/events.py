"""The risk register: single events, what they do, and their insurance."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any

from pydantic import Field

from mcrisk.design.paths import name_problems
from mcrisk.errors import Problem
from mcrisk.keys import Flag, Fraction, NonNegative, Number, Positive, Table, Whole, money, physics
from mcrisk.parts import Asset

MAX_DAYS = 36_500
Days = Annotated[Number, Field(ge=0, le=MAX_DAYS)]


def _on(what: str) -> Any:
    return money(f"On {what}.", 1.0, "factor", usual=(0, 10))


class Factors(Table):
    """What an event multiplies, in both cases. Those on prices do not steer dispatch."""

    load: NonNegative = physics("On the whole load.", 1.0, "factor", usual=(0, 5))
    end_uses: dict[str, NonNegative] = physics("On end uses, by name: `{ mills = 0 }`.", {}, "factor")
    collection: NonNegative = _on("each billed_share, up to 1")
    tariff: NonNegative = _on("all tariffs and monthly fees")
    fuel: NonNegative = _on("the gensets' fuel")
    carbon: NonNegative = _on("the carbon price")
    imports: NonNegative = _on("what cables pay for their imports")
    om: NonNegative = _on("O&M and insurance")
    equipment: NonNegative = _on("purchases, repairs and salvage values")
    exchange_rate: NonNegative = _on("the price of the currency of [foreign]")

    def of_money(self) -> dict[str, Any]:
        """Those that are stated and move no flow of energy."""
        return {name: getattr(self, name) for name in sorted(self.model_fields_set - {"load", "end_uses"})}


def named(entries: Mapping[str, Any], name: str, asset: Asset) -> Any:
    """An asset's entry, by its name or else by its type; None if it has none."""
    return entries.get(name, entries.get(asset.type))


class Effects(Table):
    """What happens when an event comes."""

    damage: dict[str, Fraction] = physics(
        "Share of the capacity that is lost, and of the capex that is paid in that year, by asset name or "
        "type: `{ pv = 0.5 }`.",
        {},
        "share",
    )
    repair_days: Days = physics("Until what is damaged serves again, as new.", 0.0, "days", usual=(0, 1500))
    repair_cost_factor: NonNegative = money(
        "What rebuilding costs, over the capex of what is damaged.", 1.0, "factor", usual=(0.5, 4)
    )
    rebuilt: Flag = physics("If false, what is damaged is lost for good, and nothing is paid.", True)
    stop_days: dict[str, Days] = physics(
        "How long assets stand still, by name or type: `{ cable = 30 }`.", {}, "days"
    )
    fuel_cut_days: Days = physics(
        "How long no fuel arrives. The gensets stop once operation.fuel_stock_days have passed.",
        0.0,
        "days",
        usual=(0, 365),
    )
    factors: Factors = physics("On the load, prices and collection.", Factors.model_construct())
    factor_days: Days | None = physics("How long the factors hold. Default: for good.", None, "days")
    ends_project: Flag = physics("Both cases end at the nearest New Year, and the loans fall due.", False)
    compensation: NonNegative = money("What the project is paid then.", 0.0, "¤")
    compensation_share: Fraction = money(
        "And this share of what the new assets' unused life is worth, in place of their salvage value.",
        0.0,
        "share",
    )

    def is_rebuilt(self) -> bool:
        """Whether what it damages is bought anew."""
        return self.rebuilt and not self.ends_project

    def stops_plant(self) -> bool:
        """Whether it can take any capacity away."""
        is_down = self.damage and (self.repair_days or not self.rebuilt)
        return not self.ends_project and bool(is_down or self.stop_days or self.fuel_cut_days)


class Severity(Effects):
    """A class of an event, such as [events.cyclone.classes.major]. Keys that it lacks are the event's."""

    common = ("share", "damage", "repair_days")

    share: Fraction = physics("Of the event's occurrences.", unit="share")


# What a key of `Effects` needs of the others, and the words for a lack of it.
_NEEDS: dict[tuple[str, ...], tuple[Callable[[Effects], Any], str]] = {
    ("damage", "stop_days", "fuel_cut_days", "factors"): (
        lambda e: not e.ends_project,
        "beside ends_project",
    ),
    ("rebuilt",): (lambda e: e.damage, "without damage"),
    ("repair_days", "repair_cost_factor"): (lambda e: e.damage and e.rebuilt, "unless damage is rebuilt"),
    ("factor_days",): (lambda e: e.factors.model_fields_set, "without factors"),
    ("compensation", "compensation_share"): (lambda e: e.ends_project, "without ends_project = true"),
}


class Event(Effects):
    """One event, such as [events.cyclone]. It comes at a `rate_per_year`, or in a `year`."""

    common = ("rate_per_year", "damage", "repair_days", "insured_share")

    rate_per_year: NonNegative | None = physics(
        "How often it comes on average, at random times (Poisson).", None, "1/year", le=100, usual=(0, 12)
    )
    year: Number | None = physics(
        "It comes as this year begins; 8.5 is the middle of year 8. Past the horizon it never does.",
        None,
        "year",
        ge=1,
        usual=(1, 200),
    )
    probability: Fraction = physics("The chance that it comes in that year, and not never.", 1.0, "share")
    months: tuple[Annotated[Whole, Field(ge=1, le=12)], ...] | None = physics(
        "Its season: it comes at a random time in these months, `[8, 9, 10]`.", None, "month", min_length=1
    )
    classes: dict[str, Severity] = physics("Its classes of severity, one table each.", {})
    insured_share: Fraction = money("Of each loss beyond the deductible, that is paid back.", 0.0, "share")
    deductible: NonNegative = money("The part of each occurrence's loss that is not insured.", 0.0, "¤")
    limit: Positive | None = money("The most that is paid for one occurrence.", None, "¤")
    insured_income_per_mwh: NonNegative = money(
        "Cover for lost income: it adds this to the loss, for each MWh that the assets would have delivered.",
        0.0,
        "¤/MWh",
        usual=(10, 2000),
    )
    waiting_days: Days = money("The first days of a stop, which it leaves out.", 0.0, "days", usual=(0, 180))
    cover_days: Days = money("The most days that it pays for.", 365.0, "days", usual=(10, 1100))
    premium_share: Fraction = money(
        "Yearly premium, as a share of the capex of the assets that it can damage or stop.",
        0.0,
        "1/year",
        usual=(0, 0.1),
    )

    def severities(self) -> list[Effects]:
        """What each class does; without classes, the event itself."""
        own = (
            {key: getattr(of, key) for key in of.model_fields_set - {"share"}} for of in self.classes.values()
        )
        return [self.model_copy(update=keys) for keys in own] or [self]

    def harms(self, name: str, asset: Asset) -> bool:
        """Whether it can damage or stop an asset."""
        tables = (
            entries for e in self.severities() if not e.ends_project for entries in (e.damage, e.stop_days)
        )
        return any(named(entries, name, asset) is not None for entries in tables)

    def is_random(self) -> bool:
        """Whether trials differ in if, when or how it comes, with its own keys as they are."""
        return self.year is None or self.probability < 1 or bool(self.months) or len(self.classes) > 1

    def problems(self) -> Iterator[Problem]:
        if (self.rate_per_year is None) == (self.year is None):
            remedy = "For once in 20 years, write rate_per_year = 0.05."
            yield Problem("rate_per_year", "an event needs exactly one of rate_per_year and year", remedy)
        elif self.year is None:
            yield from self.unused("beside rate_per_year", "Lower the rate instead.", "probability")
        for name in self.classes:
            yield from name_problems("classes", name)
        if self.classes and abs((total := sum(of.share for of in self.classes.values())) - 1) > 1e-6:
            remedy = "Make them add up to 1, and give the rate of all classes together."
            yield Problem("classes", f"their shares add up to {total:g}", remedy)
        yield from self._idle_effects()
        if not any(e.damage or e.stop_days for e in self.severities()):
            remedy = "Insurance covers assets: name them there."
            yield from self.unused("without damage or stop_days", remedy, "insured_share", "premium_share")
        if not self.given("insured_share"):
            keys = "deductible", "limit", "insured_income_per_mwh"
            yield from self.unused("without insured_share", "Give that, such as 1.", *keys)
        if not self.given("insured_income_per_mwh"):
            reason, remedy = "without insured_income_per_mwh", "Give that, or remove the key."
            yield from self.unused(reason, remedy, "waiting_days", "cover_days")

    def _idle_effects(self) -> Iterator[Problem]:
        merged = dict(zip(self.classes or [""], self.severities(), strict=True))
        for keys, (needs, reason) in _NEEDS.items():
            for key in keys:
                own = [name for name, of in self.classes.items() if of.given(key)]
                heirs = [effects for name, effects in merged.items() if name not in own]
                if self.given(key) and not any(map(needs, heirs)):
                    why = reason if heirs else "while every class has its own"
                    yield Problem(key, f"has no effect {why}", "Remove it.")
                for name in (name for name in own if not needs(merged[name])):
                    yield Problem(f"classes.{name}.{key}", f"has no effect {reason}", "Remove it.")

    def doubts(self) -> Iterator[Problem]:
        if any(e.damage and e.is_rebuilt() and not e.given("repair_days") for e in self.severities()):
            what = "is not given, so what is damaged is paid for but never stops"
            yield Problem("repair_days", what, "Give it, such as 180, or write 0.")
