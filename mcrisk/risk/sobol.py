"""Sobol indices from two independent sets of trials and their crosses."""

import numpy as np

from mcrisk.risk.estimates import Estimate, Estimator


def indices(
    of: Estimator, a: np.ndarray, b: np.ndarray, ab: np.ndarray, ba: np.ndarray
) -> tuple[Estimate, Estimate]:
    """A factor's first-order and total index. `ab` is the outcome of set A with the factor from B.

    With V the outcome's variance, D = (a − b)² + (ab − ba)² has the mean 4 V, and
    first order = mean of 2 (a − ab)(ba − b) / mean of D; total = mean of (a − ab)² + (ba − b)² / mean of D.
    Both crosses are used, so the first never exceeds the total, and a small index has a small error.
    """
    one, other, spread = a - ab, ba - b, (a - b) ** 2 + (ab - ba) ** 2
    return of.ratio_of_means(2 * one * other, spread), of.ratio_of_means(one**2 + other**2, spread)
