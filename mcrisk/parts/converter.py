"""Power electronics: a limit on the grid's side, and an efficiency that may depend on the load."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import POWER, Efficiency, Fraction, NonNegative, Number, Table, money, physics

POINTS = 101


class Converter(Table):
    """Power electronics between a source or storage and the grid."""

    capacity_kw: NonNegative = physics("Most power on the grid's side.", unit="kW", usual=POWER)
    efficiency: Efficiency = physics("Constant efficiency.", 1.0, "share", usual=(0.8, 1))
    efficiency_curve: tuple[tuple[Fraction, Efficiency], ...] | None = physics(
        "Pairs of grid-side power over capacity, and efficiency; linear between them.",
        None,
        "share",
        min_length=2,
    )
    capex_per_kw: NonNegative = money("Purchase cost.", 0.0, "¤/kW", usual=(20, 2500))
    opex_per_kw_year: NonNegative = money("Fixed O&M.", 0.0, "¤/kW/year", usual=(0.1, 200))
    lifetime_years: Number | None = money("Default: the asset's.", None, "years", ge=1, usual=(3, 40))

    def problems(self) -> Iterator[Problem]:
        if self.efficiency_curve is None:
            return
        yield from self.unused("beside efficiency_curve", "Remove one of the two.", "efficiency")
        for (x0, e0), (x1, e1) in pairwise(self.efficiency_curve):
            if x1 <= x0 or x1 * e1 <= x0 * e0 or x1 / e1 <= x0 / e0:
                what = f"from [{x0:g}, {e0:g}] to [{x1:g}, {e1:g}] more power in does not give more power out"
                remedy = "List [share of capacity, efficiency] pairs with rising shares."
                yield Problem("efficiency_curve", what, remedy)


def power_points(converter: Converter) -> np.ndarray:
    """Three rising rows of kW: on the grid's side, what arrives behind it, and what must be fed behind it.

    Straight lines between the points can be read both ways, so no energy is lost in inverting them.
    """
    share = np.linspace(0, 1, POINTS)
    efficiency = np.interp(share, *np.array(converter.efficiency_curve or [(0, converter.efficiency)]).T)
    grid_kw = share * converter.capacity_kw
    return np.maximum.accumulate([grid_kw, grid_kw * efficiency, grid_kw / efficiency], axis=1)


def delivered_kw(converter: Converter, source_kw: np.ndarray) -> np.ndarray:
    """What reaches the grid of a source's output."""
    if converter.efficiency_curve is None or not converter.capacity_kw:
        return np.minimum(source_kw * converter.efficiency, converter.capacity_kw)
    grid_kw, _, fed_kw = power_points(converter)
    return np.interp(source_kw, fed_kw, grid_kw)
