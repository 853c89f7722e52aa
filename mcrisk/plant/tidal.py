"""Tidal stream turbines."""

import numpy as np

from mcrisk.design.assets import TidalFarm
from mcrisk.parts.resources import Resources


def profile(asset: TidalFarm, resources: Resources) -> np.ndarray:
    """(v / v_rated)³ from cut-in to rated speed, on flood and ebb alike; then 1 up to cut-out."""
    assert resources.tide_ms is not None
    speed_ms = np.abs(resources.tide_ms)
    share = np.minimum(speed_ms / asset.rated_ms, 1)
    return (
        share * share * share * ((speed_ms >= asset.cut_in_ms) & (speed_ms <= (asset.cut_out_ms or np.inf)))
    )
