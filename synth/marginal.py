"""The distribution of a record's values, as a table over the normal score."""

import numpy as np

from synth.hours import Floats
from synth.noise import BELOW, HAZARD, SCORES
from synth.weibull import fit_weibull, weibull_table

_TAIL_SCORE = 2.75  # the top 0.3 %: 26 hours of one year


def ladder(values: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The distinct values, and the shares of the sample below each and up to each."""
    distinct, which = np.unique(values, return_inverse=True)
    shares = np.bincount(which, weights) / weights.sum()
    upto = np.cumsum(shares)
    return distinct, upto - shares, upto


def normal_scores(record: Floats, values: Floats, weights: Floats) -> Floats:
    """Φ⁻¹ of the middle rank that each value of `record` has in the weighted sample. NaN stays."""
    distinct, below, upto = ladder(values, weights)
    scores = np.interp(record, distinct, np.interp((below + upto) / 2, BELOW, SCORES))
    return np.where(np.isnan(record), np.nan, scores)  # between one point, np.interp fills the gaps


def empirical_table(values: Floats, weights: Floats, *, tail: bool = True) -> Floats:
    """The sample's quantiles at SCORES, with a Weibull tail so that draws can pass its maximum.

    Above the threshold v₀, v = v₀·(H/H₀)^b with H = −ln(1 − F), and b fitted to the values there.
    """
    distinct, below, upto = ladder(values, weights)
    table = distinct[np.minimum(np.searchsorted(upto, BELOW), len(distinct) - 1)]
    start = int(np.searchsorted(SCORES, _TAIL_SCORE))
    floor = min(distinct[0], 0.0)
    threshold = table[start] - floor
    if not tail or threshold <= 0:
        return table
    top = distinct > table[start]
    x = np.log(-np.log1p(-(below[top] + upto[top]) / 2) / HAZARD[start])
    y, shares = np.log((distinct[top] - floor) / threshold), (upto - below)[top]
    slope = min((shares * y).sum() / (shares * x).sum(), 1.5) if top.any() else 0.0
    table[start:] = floor + threshold * (HAZARD[start:] / HAZARD[start]) ** slope
    return table


def weibull_marginal(values: Floats, weights: Floats) -> tuple[Floats, bool]:
    """The fitted Weibull table, and whether its distribution is everywhere within 0.01 of the sample's."""
    shape, scale = fit_weibull(values, weights)
    distinct, _, upto = ladder(values, weights)
    gap = np.abs(-np.expm1(-((distinct / scale) ** shape)) - upto).max()
    return weibull_table(shape, scale), bool(gap < 0.01)


def calibrated(table: Floats, drawn_scores: Floats) -> Floats:
    """`table` rearranged so that scores distributed like `drawn_scores` give its distribution."""
    inner = np.abs(SCORES) <= 3.5
    ordered = np.sort(drawn_scores, axis=None)
    quantiles = ordered[(BELOW[inner] * len(ordered)).astype(np.intp)]
    beyond = SCORES - np.clip(SCORES, quantiles[0], quantiles[-1])
    return np.interp(np.interp(SCORES, quantiles, SCORES[inner]) + beyond, SCORES, table)
