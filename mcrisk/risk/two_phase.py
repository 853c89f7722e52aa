"""Estimates from rough values of all trials and exact ones of a few: two-phase sampling with a regression.

The line only lends precision. Its misses on the exact values correct the estimates, and widen their errors.
"""

import math

import numpy as np

from mcrisk.risk import estimates
from mcrisk.risk.estimates import Estimate, Estimator


class TwoPhase:
    """`rough` is exact outside the `rows`, and `exact` is of the first of those. `hint` may explain more.

    `lifetimes` numbers those of the rows, rising from 0: trials that share one have alike misses.
    """

    def __init__(
        self,
        of: Estimator,
        rough: np.ndarray,
        rows: np.ndarray,
        lifetimes: np.ndarray,
        exact: np.ndarray,
        hint: np.ndarray,
    ) -> None:
        self._of, self._seen_lifetimes = of, lifetimes[: len(exact)]
        self._values, self._unseen, seen = rough.copy(), rows[len(exact) :], len(exact)
        self._values[rows[:seen]] = self._exact = exact
        if not len(self._unseen):
            return
        self._unseen_lifetimes = lifetimes[-1] - lifetimes[seen - 1]
        terms = np.column_stack([rough[rows], hint[rows]])
        terms = terms - terms[:seen].mean(axis=0)
        terms = np.column_stack([np.ones(len(rows)), terms / (abs(terms).max() or 1)])
        # As a correction of the rough values, so that it is none where the exact ones cannot tell.
        inverse = np.linalg.pinv(terms[:seen], 1e-9)
        fitted = rough[rows] + terms @ (inverse @ (exact - rough[rows[:seen]]))
        self._values[self._unseen], self._fitted = fitted[seen:], fitted[:seen]
        # What each exact value counts for in the sum of the others, and its miss had it been left out.
        self._weights = terms[seen:].sum(axis=0) @ inverse
        leverage = np.minimum(self._by_lifetime((terms[:seen] * inverse.T).sum(axis=1)), 0.9)
        self._misses = (exact - self._fitted) / (1 - leverage[self._seen_lifetimes])

    def _by_lifetime(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self._seen_lifetimes, values)

    def mean_above(self, other: np.ndarray) -> Estimate:
        """The mean of the values less some others."""
        found = self._of.mean(self._values - other)
        if not len(self._unseen):
            return found
        variance = np.sum(self._by_lifetime(self._weights * self._misses) ** 2)
        variance += self._unseen_lifetimes * np.mean(self._by_lifetime(self._misses) ** 2)
        return estimates.widened(found, variance / len(other) ** 2)

    def chance_below_zero(self) -> Estimate:
        if not len(self._unseen):
            return self._of.probability(self._values < 0)
        from scipy.special import ndtr

        count, unseen = len(self._values), len(self._unseen)
        spread = math.sqrt(np.mean(self._misses**2)) or 1e-300
        chances = (self._values < 0).astype(float)
        chances[self._unseen] = likely = ndtr(-self._values[self._unseen] / spread)
        misses = (self._exact < 0) - ndtr(-self._fitted / spread)
        share = float(np.clip(round(chances.sum() + unseen * misses.mean()) / count, 0, 1))  # of whole trials
        sums, others = self._by_lifetime(misses), self._unseen_lifetimes
        variance = max(sums.var(ddof=1), np.sum(likely * (1 - likely)) / others)
        variance *= others * (others + len(sums)) / len(sums) / count**2
        # As many independent trials would be as precise.
        own = self._of.worth_in_trials(self._values < 0)
        return estimates.wilson(
            share, 1 / (1 / own + variance / max(share * (1 - share), variance**0.5, 1e-300))
        )
