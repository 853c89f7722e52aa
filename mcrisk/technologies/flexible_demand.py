"""Demand that may wait."""

from typing import Literal

from mcrisk.keys import Fraction, Whole, physics
from mcrisk.parts import Asset, FlexibleLoad, PricedSize


class FlexibleDemand(Asset):
    """A share of the load that may wait for a surplus. `opex_per_mwh` is paid for what waits."""

    capex_keys = ()
    size_keys = ("share",)

    type: Literal["flexible_demand"]
    share: Fraction = physics("Share of each hour's load that may wait.", unit="share", usual=(0, 0.6))
    max_delay_h: Whole = physics(
        "It is served this many hours late at the most.", unit="h", ge=1, le=168, usual=(1, 72)
    )
    losses: Fraction = physics(
        "Extra energy needed, as a share of what waited.", 0.0, "share", usual=(0, 0.3)
    )

    def priced_sizes(self) -> list[PricedSize]:
        return [PricedSize(self.share, 0.0, 0.0)]

    def part(self) -> FlexibleLoad:
        return FlexibleLoad(self.share, self.max_delay_h, self.losses)
