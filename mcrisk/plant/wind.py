"""Wind turbines: speed at the hub to output per installed kW."""

from functools import lru_cache

import numpy as np

from mcrisk.design.assets import WindFarm
from mcrisk.parts.resources import Resources
from synth.compiling import kernel

STEPS_PER_MS = 50
CUT_OUT_MS = 25.0
# Pairs of m/s and kW, from the makers' data sheets.
CURVES = {
    "vestas-v52-850": tuple(
        enumerate((0, 26, 67, 125, 203, 304, 425, 554, 671, 759, 811, 836, 846, 849, 850), start=3)
    ),
}


def hub_factor(asset: WindFarm, resources: Resources) -> float:
    """The speed at the hub over the resource's."""
    assert resources.wind
    return resources.wind.shear_factor(asset.hub_height_m)


def profile(asset: WindFarm, resources: Resources) -> np.ndarray:
    """A shape-preserving cubic (PCHIP) through the power curve, or (v³ − v_in³) / (v_rated³ − v_in³)."""
    assert resources.wind
    factor, speed_ms = hub_factor(asset, resources), resources.wind.speed_ms
    curve = CURVES[asset.turbine] if asset.turbine else asset.power_curve
    if curve is None:
        assert asset.cut_in_ms is not None and asset.rated_ms is not None
        hub_ms = factor * speed_ms
        rising = (hub_ms * hub_ms * hub_ms - asset.cut_in_ms**3) / (asset.rated_ms**3 - asset.cut_in_ms**3)
        return np.clip(rising, 0, 1) * (hub_ms <= (asset.cut_out_ms or CUT_OUT_MS))
    cut_out_ms = asset.cut_out_ms or max(curve[-1][0], CUT_OUT_MS)
    output = np.empty_like(speed_ms)
    _look_up(_table(curve), speed_ms.ravel(), factor, float(curve[0][0]), cut_out_ms, output.ravel())
    return output


@lru_cache(maxsize=16)
def _table(curve: tuple[tuple[float, float], ...]) -> np.ndarray:
    """The curve in fine steps, between which a straight line is within 1e-5 of rated power."""
    from scipy.interpolate import PchipInterpolator

    speeds_ms, powers = np.array(curve, dtype=float).T
    grid_ms = np.arange(speeds_ms[-1] * STEPS_PER_MS + 2) / STEPS_PER_MS
    return PchipInterpolator(speeds_ms, powers / powers.max())(grid_ms.clip(speeds_ms[0], speeds_ms[-1]))


@kernel(error_model="numpy")
def _look_up(
    table: np.ndarray, speed_ms: np.ndarray, factor: float, low_ms: float, high_ms: float, out: np.ndarray
) -> None:
    last = len(table) - 1.000001
    for hour in range(len(speed_ms)):
        hub_ms = factor * speed_ms[hour]
        place = min(max(hub_ms * STEPS_PER_MS, 0.0), last)
        index = np.uint32(np.int32(place))
        value = table[index] + (place - np.int32(index)) * (table[index + np.uint32(1)] - table[index])
        out[hour] = value if (hub_ms >= low_ms) & (hub_ms <= high_ms) else 0.0
