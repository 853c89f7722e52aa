"""Power electronics: a limit on the grid's side, and an efficiency that may depend on the load."""

import numpy as np

from mcrisk.design.assets import Converter

POINTS = 101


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
