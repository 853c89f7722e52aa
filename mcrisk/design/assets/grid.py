"""Assets that move energy in space or time without holding it: cables and flexible demand."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Discriminator, Tag

from mcrisk.design.assets.common import Asset, PricedSize
from mcrisk.errors import Problem
from mcrisk.keys.series import SeriesFile
from mcrisk.keys.table import Fraction, NonNegative, Number, Whole, key

Price = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[SeriesFile, Tag("<series>")],
    Discriminator(lambda value: "<series>" if isinstance(value, dict | SeriesFile) else "<number>"),
]


class Cable(Asset):
    """A link to a larger grid. Limits hold at the island's end; prices are paid at the far end."""

    type: Literal["cable"]
    import_kw: NonNegative = key("Most power received.", 0.0, usual=(0.005, 1e6, "size"))
    export_kw: NonNegative = key("Most power sent.", 0.0, usual=(0.005, 1e6, "size"))
    import_price_per_mwh: Price | None = key(
        'A number, or a series: `{ file = "prices.csv" }`.', None, usual=(8, 1200, "price")
    )
    export_price_per_mwh: Price = key(
        "A number or a series. Nothing is exported at a negative price.", 0.0, usual=(2, 1000, "price")
    )
    losses: Fraction = key("Share lost on the way, in either direction.", 0.0, lt=1, usual=(0, 0.15))
    co2_kg_per_kwh: NonNegative = key(
        "Emissions of the energy bought. They bear no carbon price.", 0.0, usual=(0, 1.5)
    )
    capex_per_kw: NonNegative | None = key(
        "Per kW of the larger limit. Required for a new asset.", None, usual=(10, 50000, "price")
    )
    opex_per_kw_year: NonNegative = key(
        "Fixed upkeep, per kW of the larger limit.", 0.0, usual=(0.1, 1500, "price")
    )

    def priced_sizes(self) -> list[PricedSize]:
        size_kw = np.maximum(self.import_kw, self.export_kw)
        return [PricedSize(size_kw, self.capex_per_kw, self.opex_per_kw_year)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.given("import_kw", "export_kw"):
            yield Problem("import_kw", "is missing", "Give it, or export_kw, or both.")
        if self.import_kw and self.import_price_per_mwh is None:
            yield Problem("import_price_per_mwh", "is missing", "Give a number, or a file of prices.")
        for name in ("import_price_per_mwh", "export_price_per_mwh"):
            if isinstance(price := getattr(self, name), SeriesFile) and price.file is None:
                yield Problem(f"{name}.file", "is missing", "Name the file of prices.")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        for side in ("import", "export"):
            if not self.given(f"{side}_kw"):
                yield from self.idle(f"without {side}_kw", "Give that limit.", f"{side}_price_per_mwh")


class FlexibleDemand(Asset):
    """A share of the load that may wait for a surplus. `opex_per_mwh` is paid for what waits."""

    capex_keys = ()

    type: Literal["flexible_demand"]
    share: Fraction = key("Share of each hour's load that may wait.", usual=(0, 0.6))
    max_delay_h: Whole = key("It is served this many hours late at the most.", ge=1, le=168, usual=(1, 72))
    losses: Fraction = key("Extra energy needed, as a share of what waited.", 0.0, usual=(0, 0.3))

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(self.share, 0.0, 0.0)]
