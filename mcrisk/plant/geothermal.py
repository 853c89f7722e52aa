"""Geothermal plants."""

import numpy as np

from mcrisk.design.assets import Geothermal
from mcrisk.parts.resources import Resources


def profile(asset: Geothermal, resources: Resources) -> np.ndarray:
    """The same share of capacity in every hour."""
    return np.full((1, resources.load_kw.shape[1]), float(asset.capacity_factor))
