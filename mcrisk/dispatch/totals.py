"""Sums over a year's hours."""

import numpy as np

from synth.compiling import kernel

# Sums may be reordered into vector lanes; nothing else about floats is relaxed.
_REORDER = {"reassoc", "nsz"}


@kernel(fastmath=_REORDER)
def total(values: np.ndarray) -> float:
    """The sum of a row."""
    result = 0.0
    for hour in range(len(values)):
        result += values[hour]
    return result


@kernel(fastmath=_REORDER)
def hours_above_zero(values: np.ndarray) -> int:
    """How many values of a row are positive."""
    count = 0
    for hour in range(len(values)):
        count += values[hour] > 0
    return count


@kernel()
def spells_above_zero(values: np.ndarray) -> int:
    """How many unbroken runs of positive values a row has."""
    count = int(values[0] > 0)
    for hour in range(len(values) - 1):
        count += (values[hour] <= 0) & (values[hour + 1] > 0)
    return count


@kernel(fastmath=_REORDER, error_model="numpy")
def pro_rata(part: np.ndarray, whole: np.ndarray, shared: np.ndarray) -> float:
    """The sum of `shared` × `part` / `whole`: one source's share of what all of them lose."""
    result = 0.0
    for hour in range(len(part)):
        result += shared[hour] * part[hour] / max(whole[hour], 1e-300)
    return result


@kernel(fastmath=_REORDER)
def weighted(values: np.ndarray, weights: np.ndarray) -> float:
    """The sum of products. BLAS would do it, but in an order that depends on its threads."""
    result = 0.0
    for hour in range(len(values)):
        result += values[hour] * weights[hour]
    return result
