"""Weibull wind whose hourly differences follow a record's histogram."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from synth.compiling import kernel
from synth.hours import HOURS, FitError, Floats, as_years, weighted_sample
from synth.noise import Keys, bits, uniform, year_keys
from synth.weibull import WeibullYears, fit_weibull

BIN_MS = 0.2
_GUIDES = 256
_RAREST = 1e-8  # the states end at the speed exceeded this seldom


def change_histogram(years: Floats, width: float, bins: int) -> Floats:
    """Shares of the absolute hourly changes in bins of `width`; the last bin takes all beyond it."""
    changes = np.abs(np.diff(years, axis=1))
    changes = changes[np.isfinite(changes)] / width
    # A logger's rounding puts many changes on an edge: half of those go to each side.
    sides = (np.minimum(changes * nudge, bins - 1).astype(np.intp) for nudge in (1 - 1e-6, 1 + 1e-6))
    return np.sum([np.bincount(side, minlength=bins) for side in sides], axis=0) / max(2 * len(changes), 1)


class WeibullChain(WeibullYears):
    """The Weibull fit of a record, with its histogram of hourly differences in 0.2 m/s bins.

    Both are the constraints of Barbaro (2018), section 5.2. Of all Markov chains over a fine ladder
    of speeds that meet them, this has the greatest entropy: P(i, j) = a(i)·a(j)·g(|i − j|).

    Parameters
    ----------
    record : array_like
        Speeds in m/s, (years, 8760), with NaN in the gaps.
    """

    def __init__(self, record: ArrayLike) -> None:
        record = as_years(record)
        self.shape, self.scale_ms = fit_weibull(*weighted_sample(record))
        top = self.scale_ms * (-np.log(_RAREST)) ** (1 / self.shape)
        step = max(BIN_MS / np.pi, top / 1500)  # no multiple of it falls on a bin's edge
        edges = np.arange(int(top / step) + 2) * step
        shares = -np.diff(np.exp(-((edges / self.scale_ms) ** self.shape)))
        self._speeds = edges[1:] - step / 2
        bins = (edges[:-1] / BIN_MS).astype(np.intp)
        wanted = change_histogram(record, BIN_MS, bins[-1] + 1)
        if not wanted.any():
            raise FitError("the record has no two hours in a row")
        joint = _joint_shares(shares, bins, wanted)
        self._first = np.cumsum(shares) / shares.sum()
        running = np.cumsum(joint, axis=1)
        self._limits = (running / running[:, -1:] * (2**32 - 1)).astype(np.uint32)
        marks = np.arange(_GUIDES, dtype=np.uint32) << 24
        self._guides = np.array([np.searchsorted(row, marks) for row in self._limits], dtype=np.uint16)
        means = self._hours(year_keys(np.random.default_rng(0), 400)[0]).mean(axis=1)
        self.own_cv = float(means.std(ddof=1) / self.mean)

    def _hours(self, keys: Keys) -> Floats:
        out = np.empty((len(keys), HOURS))
        _walk(keys, self._first, self._limits, self._guides, self._speeds, out)
        return out


def _joint_shares(shares: Floats, bins: NDArray[np.intp], wanted: Floats) -> Floats:
    """Iterative proportional fitting, to the states' shares and to the histogram of steps in turn."""
    count = len(shares)
    shares = np.maximum(shares, 1e-30)
    a, g = np.sqrt(shares), wanted[bins] + 1e-12
    for turn in range(240):
        weights = np.concatenate([g[:0:-1], g])
        a = np.sqrt(a * shares / np.convolve(weights, a, "valid"))
        if turn < 200:  # the last turns go to the distribution of speeds, which must be exact
            pairs = np.correlate(a, a, "full")[count - 1 :] * g
            pairs[1:] *= 2
            g = g * (wanted[bins] + 1e-12) / np.maximum(np.bincount(bins, pairs)[bins], 1e-200)
    states = np.arange(count)
    return np.outer(a, a) * g[np.abs(states[:, None] - states)]


@kernel()
def _walk(keys: Keys, first: Floats, limits: NDArray, guides: NDArray, speeds: Floats, out: Floats) -> None:
    for year in range(len(keys)):
        state = np.uint64(0)
        start = uniform(keys[year], HOURS)
        while first[state] < start and state < len(first) - 1:
            state += np.uint64(1)
        for hour in range(HOURS):
            word = bits(keys[year], hour) >> np.uint64(32)
            after = np.uint64(guides[state, word >> np.uint64(24)])
            while limits[state, after] < word:
                after += np.uint64(1)
            state = after
            out[year, hour] = speeds[state]
