"""The keys that several technologies share."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import POWER, Fraction, NonNegative, Positive, money, physics
from mcrisk.parts.asset import Asset, PricedSize, Purchase
from mcrisk.parts.converter import Converter
from mcrisk.parts.operating import Source
from mcrisk.parts.resources import Floats, Resources


class Generator(Asset):
    """Keys of every asset that is sized in kW."""

    capacity_kw: NonNegative = physics("Rated power.", unit="kW", usual=POWER)
    capex_per_kw: NonNegative | None = money(
        "Purchase cost. Required for a new asset. Without it, an existing one is never bought again.",
        None,
        "¤/kW",
        usual=(300, 30000),
    )
    capex_reference_kw: Positive | None = money(
        "Above this size, a kW costs capex_per_kw × (size / this)^−capex_exponent.", None, "kW"
    )
    capex_exponent: Fraction = money(
        "How fast the cost of a kW falls with size.", 0.0, "factor", usual=(0, 0.5)
    )
    capex_floor_per_kw: NonNegative = money(
        "The cost of a kW falls no lower.", 0.0, "¤/kW", usual=(50, 30000)
    )
    opex_per_kw_year: NonNegative = money("Fixed O&M.", 0.0, "¤/kW/year", usual=(0.5, 1500))

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(self.capacity_kw, self.capex_per_kw, self.opex_per_kw_year)]

    def unit_price(self, size: Any, capex: Any) -> Any:
        if self.capex_reference_kw is None:
            return capex
        fallen = capex * np.maximum(size / self.capex_reference_kw, 1.0) ** -self.capex_exponent
        return np.maximum(fallen, np.minimum(self.capex_floor_per_kw, capex))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.capex_reference_kw is None:
            remedy = "Give the size from which the cost falls."
            yield from self.unused(
                "without capex_reference_kw", remedy, "capex_exponent", "capex_floor_per_kw"
            )
        elif not self.given("capex_exponent"):
            yield Problem("capex_exponent", "is missing beside capex_reference_kw", "Give it, such as 0.2.")


class Converted(Asset):
    """The key of sources and storage."""

    converter: Converter | None = physics("Power electronics with a limit, a cost and an efficiency.", None)

    def purchases(self) -> list[Purchase]:
        if (converter := self.converter) is None:
            return super().purchases()
        kw, life = converter.capacity_kw, converter.lifetime_years
        own = Purchase(kw * converter.capex_per_kw, kw * converter.opex_per_kw_year, life)
        return [*super().purchases(), own]


class Renewable(Converted, Generator):
    """Keys of every source that cannot be dispatched."""

    # The table of the design that describes what drives this source.
    resource: ClassVar[str | None] = None
    fade_keys = ("degradation_per_year",)

    availability: Fraction = physics(
        "Share of the output left after downtime, taken evenly.", 1.0, "share", usual=(0.6, 1)
    )
    losses: Fraction = physics(
        "Share lost in any other way: soiling, wiring, icing.", 0.0, "share", usual=(0, 0.5)
    )
    degradation_per_year: Fraction = physics(
        "Share of the output lost with each year of age.", 0.0, "1/year", usual=(0, 0.04)
    )

    def profile(self, resources: Resources, name: str) -> Floats:
        """kW for each installed kW, (years or 1, 8760), from the keys that a technology adds to these."""
        raise NotImplementedError

    def shaping_values(self) -> tuple:
        shared = Renewable.model_fields
        return tuple(value for key, value in vars(self).items() if key not in shared)

    def part(self) -> Source:
        kept_share = self.availability * (1 - self.losses)
        return Source(self.capacity_kw, self.profile, kept_share, self.converter, self.resource)

    def output_left(self, age_years: float) -> float:
        return (1 - self.degradation_per_year) ** age_years
