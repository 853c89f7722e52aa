"""Wave energy converters."""

import numpy as np

from mcrisk.design.assets import WaveFarm
from mcrisk.parts.resources import Resources
from synth.compiling import kernel

# Of a JONSWAP sea with the usual peakedness of 3.3.
ENERGY_OVER_PEAK_PERIOD = 0.9


def profile(asset: WaveFarm, resources: Resources) -> np.ndarray:
    """Bilinear in the power matrix. Its edge cells reach half a step further; beyond, the device stops."""
    assert resources.waves and asset.power_matrix
    matrix = np.array(asset.power_matrix)
    periods_s = matrix[0, 1:] * (ENERGY_OVER_PEAK_PERIOD if asset.matrix_period == "peak" else 1.0)
    height_m, period_s = np.broadcast_arrays(resources.waves.height_m, resources.waves.energy_period_s)
    power = matrix[1:, 1:] / matrix[1:, 1:].max()
    flat = _look_up(matrix[1:, 0].copy(), periods_s, power, height_m.flatten(), period_s.flatten())
    return flat.reshape(height_m.shape)


@kernel()
def _place(axis: np.ndarray, value: float, cell: int) -> tuple[int, float]:
    """The cell of a value and how far along it is. Seas change slowly, so start from the last cell."""
    while cell > 0 and value < axis[cell]:
        cell -= 1
    while cell < len(axis) - 2 and value > axis[cell + 1]:
        cell += 1
    return cell, (value - axis[cell]) / (axis[cell + 1] - axis[cell])


@kernel()
def _look_up(
    heights_m: np.ndarray,
    periods_s: np.ndarray,
    power: np.ndarray,
    height_m: np.ndarray,
    period_s: np.ndarray,
) -> np.ndarray:
    out = np.zeros(len(height_m))
    row = column = 0
    for hour in range(len(out)):
        row, down = _place(heights_m, height_m[hour], row)
        column, across = _place(periods_s, period_s[hour], column)
        if abs(down - 0.5) <= 1 and abs(across - 0.5) <= 1:
            down, across = min(max(down, 0.0), 1.0), min(max(across, 0.0), 1.0)
            low = power[row, column] * (1 - across) + power[row, column + 1] * across
            high = power[row + 1, column] * (1 - across) + power[row + 1, column + 1] * across
            out[hour] = low * (1 - down) + high * down
    return out
