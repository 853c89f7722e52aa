"""What costs money and makes no power."""

from collections.abc import Iterator
from typing import Literal

from mcrisk.errors import Problem
from mcrisk.keys import NonNegative, money
from mcrisk.parts import Asset, Passive, PricedSize


class Other(Asset):
    """Poles, meters, land or staff. `capex_fixed` is its price."""

    common = ("capex_fixed", "opex_per_year")
    capex_keys = ()
    size_keys = ()

    type: Literal["other"]
    opex_per_year: NonNegative = money("Fixed O&M, or any other yearly cost.", 0.0, "¤/year")

    def part(self) -> Passive:
        return Passive()

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(1.0, None, self.opex_per_year)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.given("capex_fixed", "opex_per_year"):
            yield Problem("capex_fixed", "is missing", "Give it, or opex_per_year, or both.")
        keys = "opex_per_mwh", "forced_outage_rate", "mean_repair_h", "maintenance"
        yield from self.unused("on an asset that makes no power", "Remove it.", *keys)
