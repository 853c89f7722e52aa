"""From a resource to power per installed kW: one file a technology."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mcrisk.parts.resources import Resources
from mcrisk.plant import geothermal, pv, tidal, wave, wind

# By asset type. Each gives (years or 1, 8760) from the keys that its type adds to those of all sources.
PROFILES: dict[str, Callable[[Any, Resources], np.ndarray]] = {
    "geothermal": geothermal.profile,
    "pv": pv.profile,
    "tidal": tidal.profile,
    "wave": wave.profile,
    "wind": wind.profile,
}
