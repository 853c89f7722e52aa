"""Cables to a larger grid."""

from collections.abc import Iterator
from operator import attrgetter
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Discriminator, Tag

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Number, money, physics
from mcrisk.keys.series import SeriesFile
from mcrisk.parts import Asset, Link, Period, PricedSize, RunningCost

Price = Annotated[
    Annotated[Number, Tag("<number>")] | Annotated[SeriesFile, Tag("<series>")],
    Discriminator(lambda value: "<series>" if isinstance(value, dict | SeriesFile) else "<number>"),
]


class Cable(Asset):
    """A link to a larger grid. Limits hold at the island's end; prices are paid at the far end."""

    common = ("import_kw", "export_kw", "import_price_per_mwh", "export_price_per_mwh")
    size_keys = ("import_kw", "export_kw")
    priced_by_largest = True

    type: Literal["cable"]
    import_kw: NonNegative = physics("Most power received.", 0.0, "kW", usual=(0.005, 1e6, "size"))
    export_kw: NonNegative = physics("Most power sent.", 0.0, "kW", usual=(0.005, 1e6, "size"))
    import_price_per_mwh: Price | None = money(
        'A number, or a series: `{ file = "prices.csv" }`.', None, "¤/MWh", rule="imports", usual=(8, 1200)
    )
    export_price_per_mwh: Price = money(
        "A number or a series. Nothing is exported at a negative price.",
        0.0,
        "¤/MWh",
        rule="exports",
        usual=(2, 1000),
    )
    import_periods: tuple[Period, ...] = physics(
        "Time-of-use prices, in place of import_price_per_mwh in their hours: "
        "`[{ from_hour = 17, to_hour = 21, price_per_mwh = 300 }]`.",
        (),
    )
    export_periods: tuple[Period, ...] = physics("The same, in place of export_price_per_mwh.", ())
    demand_charge_per_kw_month: NonNegative = money(
        "Paid each month on its highest hourly import.", 0.0, "¤/kW/month", rule="steers", usual=(0.3, 80)
    )
    losses: Fraction = physics(
        "Share lost on the way, in either direction.", 0.0, "share", lt=1, usual=(0, 0.15)
    )
    co2_kg_per_kwh: NonNegative = money(
        "Emissions of the energy bought. They bear no carbon price.", 0.0, "kg/kWh", usual=(0, 1.5)
    )
    capex_per_kw: NonNegative | None = money(
        "Per kW of the larger limit. Required for a new asset.", None, "¤/kW", usual=(10, 50000)
    )
    opex_per_kw_year: NonNegative = money(
        "Fixed O&M, per kW of the larger limit.", 0.0, "¤/kW/year", usual=(0.1, 1500)
    )

    def part(self) -> Link:
        return Link(*attrgetter(*Link._fields)(self))

    def running_costs(self) -> Iterator[RunningCost]:
        yield from super().running_costs()
        kept, buying, selling = 1 - self.losses, self.import_price_per_mwh, self.export_price_per_mwh
        yield RunningCost("co2_t", "kwh", self.co2_kg_per_kwh / 1e3 / kept)
        yield RunningCost("energy", "monthly_peaks_kw", self.demand_charge_per_kw_month / kept)
        if self.import_periods or isinstance(buying, SeriesFile):
            yield RunningCost("energy", "import_cost", 1 / kept)
        elif buying is not None:
            yield RunningCost("energy", "kwh", buying / 1e3 / kept)
        if self.export_periods or isinstance(selling, SeriesFile):
            yield RunningCost("sales", "export_revenue", kept)
        else:
            yield RunningCost("sales", "export_kwh", selling / 1e3 * kept)

    def files(self, path: str) -> dict[str, tuple[Any, str]]:
        return {f"{path}.{key}": (price, "price") for key, price in self if isinstance(price, SeriesFile)}

    def priced_sizes(self) -> list[PricedSize]:
        size_kw = np.maximum(self.import_kw, self.export_kw)
        return [PricedSize(size_kw, self.capex_per_kw, self.opex_per_kw_year)]

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if not self.given("import_kw", "export_kw"):
            yield Problem("import_kw", "is missing", "Give it, or export_kw, or both.")
        if self.import_kw and self.import_price_per_mwh is None:
            remedy = "Give a number, or a file of prices. It holds in the hours outside any import_periods."
            yield Problem("import_price_per_mwh", "is missing", remedy)
        for name, price in self:
            if isinstance(price, SeriesFile) and price.file is None:
                yield Problem(f"{name}.file", "is missing", "Name the file of prices.")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        for side in ("import", "export"):
            if not self.given(f"{side}_kw"):
                keys = f"{side}_price_per_mwh", f"{side}_periods"
                yield from self.idle(f"without {side}_kw", "Give that limit.", *keys)
        if not self.given("import_kw"):
            yield from self.idle("without import_kw", "Give that limit.", "demand_charge_per_kw_month")
