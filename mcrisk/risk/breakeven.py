"""The value of an input at which the project breaks even, or becomes safe enough."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from mcrisk.risk import estimates
from mcrisk.risk.estimates import Estimate, Estimator

Statistic = Callable[[np.ndarray], Estimate]


def safe_at(of: Estimator, level: float) -> Statistic:
    """The NPV quantile that is zero just where the probability of loss is `level`."""
    return lambda npv: of.quantile(npv, level)


def crossing(
    npv_at: Callable[[float], np.ndarray],
    statistic: Statistic,
    low: float,
    high: float,
    tolerance: float = 1e-9,
) -> dict[str, Any] | None:
    """Where a statistic of the NPV passes zero between two values; None if it has one sign at both.

    `gains` says on which side the statistic is positive. The interval holds the values at which the
    statistic's own interval holds zero, so `npv_at` is also called beyond the two values.
    """
    at = cache(lambda x: statistic(npv_at(x)))
    first, last = at(low)["value"], at(high)["value"]
    if first * last > 0 or first == last:
        return None
    root = _root(lambda x: at(x)["value"], low, high, tolerance)
    return _around(root, at, (last - first) / (high - low))


def _root(function: Callable[[float], float], low: float, high: float, tolerance: float) -> float:
    from scipy.optimize import brentq

    return float(brentq(function, low, high, xtol=tolerance * abs(high - low) or 1e-300, maxiter=500))


def _around(root: float, at: Callable[[float], Estimate], slope: float) -> dict[str, Any]:
    """A root with its interval. An end that the statistic's interval never leaves zero for is nan."""

    def end(name: str, side: int) -> float:
        start = at(root)[name]
        if math.isnan(start):
            return math.nan
        step = side * 1.5 * abs(start / slope)
        if start * side * slope >= 0 or root + step == root:
            return root
        for _ in range(8):
            if at(root + step)[name] * start <= 0:
                return _root(lambda x: at(x)[name], root, root + step, 1e-4)
            step *= 2
        return math.nan

    low, high = (end("high", -1), end("low", 1)) if slope > 0 else (end("low", -1), end("high", 1))
    stderr, gains = (high - low) / (2 * estimates.Z), "above" if slope > 0 else "below"
    return {"value": root, "stderr": stderr, "low": low, "high": high, "gains": gains}


def _between(nodes: Mapping[float, np.ndarray]) -> Callable[[float], np.ndarray]:
    """Each trial's NPV on straight lines through some values, and on beyond the outer ones."""
    xs = sorted(nodes)

    def npv_at(x: float) -> np.ndarray:
        right = min(max(int(np.searchsorted(xs, x)), 1), len(xs) - 1)
        a, b = xs[right - 1], xs[right]
        share = (x - a) / (b - a)
        return nodes[a] * (1 - share) + nodes[b] * share

    return npv_at


def crossings(
    grid: Mapping[float, np.ndarray],
    statistic: Statistic,
    npv_at: Callable[[float], np.ndarray] | None = None,
) -> Iterator[dict[str, Any]]:
    """Each change between loss and no loss along a grid of rising values, whose NPVs by trial are known.

    Without `npv_at`, which is called only within the grid, the NPV is taken as straight between its values.
    """
    values = {x: statistic(npv)["value"] for x, npv in grid.items()}
    straight = _between(grid)
    for low, high in pairwise(grid):
        if (values[low] < 0) == (values[high] < 0):
            continue
        found = crossing(straight, statistic, low, high)
        assert found is not None
        if npv_at is not None:
            exact = _remembering(npv_at, grid)
            # Most prices act in a straight line, which one repricing shows.
            probe = found["value"] if low < found["value"] < high else (low + high) / 2
            if np.abs(exact(probe) - straight(probe)).max() > 1e-10 * np.abs(grid[high] - grid[low]).max():
                slope = (values[high] - values[low]) / (high - low)
                found = _on_a_curve(grid, statistic, exact, (low, high), slope)
        yield found


def _remembering(
    npv_at: Callable[[float], np.ndarray], known: Mapping[float, np.ndarray]
) -> Callable[[float], np.ndarray]:
    return cache(lambda x: known[x] if x in known else npv_at(x))


def _on_a_curve(
    grid: Mapping[float, np.ndarray],
    statistic: Statistic,
    npv_at: Callable[[float], np.ndarray],
    bracket: tuple[float, float],
    slope: float,
) -> dict[str, Any]:
    """The exact root; its interval rests on two more repricings, near its ends."""
    root = _root(lambda x: statistic(npv_at(x))["value"], *bracket, 1e-8)
    there = statistic(npv_at(root))
    reach = (there["high"] - there["low"]) / 2 / abs(slope)
    near = [x for x in (root - reach, root, root + reach) if min(grid) < x < max(grid)]
    curve = _between({**grid, **{x: npv_at(x) for x in near}})
    return _around(root, cache(lambda x: statistic(curve(x))), slope)
