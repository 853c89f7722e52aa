"""Weibull wind from stated parameters, the Weibull fit, and the rule that discards unlike years."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import HOURS, FitError, Floats
from synth.levels import set_spread
from synth.noise import DENSITY, HAZARD, NORMALS, SCORES, Keys, fill_autoregression, year_keys

_ATTEMPTS = 2000
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


def fit_weibull(speeds: ArrayLike, weights: ArrayLike | None = None) -> tuple[float, float]:
    """Shape and scale of F(v) = 1 − exp(−(v / scale)^shape). NaN is skipped.

    The fit keeps the mean speed and the mean cube, which is the wind's energy. Unlike the likelihood,
    these are not thrown off by dead calms.

    Parameters
    ----------
    speeds : array_like
        In m/s.
    weights : array_like, optional
        How much each counts.

    Returns
    -------
    tuple of float
        The shape, and the scale in m/s.
    """
    values = np.asarray(speeds, dtype=np.float64).ravel()
    seen = np.isfinite(values)
    values, shares = values[seen], None if weights is None else np.ravel(weights)[seen]
    if len(values) < 2 or values.min() < 0 or np.ptp(values) <= 1e-9 * values.max():
        raise FitError("a Weibull distribution needs speeds that vary and are not negative")
    mean = float(np.average(values, weights=shares))
    excess = math.log(np.average(values * values * values, weights=shares) / mean**3)
    low, high = 0.0, 5.0  # bisect on 1 / shape
    for _ in range(45):
        inverse = (low + high) / 2
        too_wide = math.lgamma(1 + 3 * inverse) - 3 * math.lgamma(1 + inverse) > excess
        low, high = (low, inverse) if too_wide else (inverse, high)
    return 1 / inverse, mean / math.gamma(1 + inverse)


def weibull_table(shape: float, scale: float) -> Floats:
    """Weibull inversion, v = scale·(−ln(1 − R))^(1/shape), at R = Φ(SCORES) (Barbaro 2018, eq. 35)."""
    return scale * HAZARD ** (1 / shape)


def largest_change_ms(shape: float, scale_ms: float) -> float:
    """The mean difference between two independent Weibull speeds."""
    return 2 * scale_ms * math.gamma(1 + 1 / shape) * (1 - 2 ** (-1 / shape))


class WeibullYears(ABC):
    """What the two generators of Weibull wind share."""

    shape: float
    scale_ms: float
    own_cv: float  # the spread of the annual means that the hourly process gives by itself

    @property
    def mean(self) -> float:
        """The long-term mean speed, m/s."""
        return self.scale_ms * math.gamma(1 + 1 / self.shape)

    @abstractmethod
    def _hours(self, keys: Keys) -> Floats: ...

    def draw(
        self,
        rng: np.random.Generator,
        years: int,
        *,
        year_to_year_cv: float | None = None,
        tolerance: float | None = None,
    ) -> Floats:
        """Speeds in m/s, (years, 8760).

        With a `tolerance`, a year is discarded if its own shape or scale is off by more than that
        share (Barbaro 2018, section 5.2, where it is 0.05).

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many years to draw.
        year_to_year_cv : float, optional
            Standard deviation of the annual means over their mean.
        tolerance : float, optional
            A year whose own shape or scale is off by more than this share is discarded.

        Returns
        -------
        ndarray
            Speeds in m/s, (years, 8760).
        """
        if tolerance is None:
            keys, normals = year_keys(rng, years)
            return set_spread(self._hours(keys), self.mean, self.own_cv, year_to_year_cv, normals)
        kept = np.empty((years, HOURS))
        for row in kept:
            for _ in range(_ATTEMPTS):
                row[:] = self.draw(rng, 1, year_to_year_cv=year_to_year_cv)[0]
                if self.accepts(row, tolerance):
                    break
            else:
                raise FitError(f"none of {_ATTEMPTS} drawn years is within {tolerance:g} of the parameters")
        return kept

    def accepts(self, year: Floats, tolerance: float) -> bool:
        """Whether the Weibull fit of `year` lies within `tolerance` of this model's parameters."""
        shape, scale = fit_weibull(year)
        return max(abs(shape / self.shape - 1), abs(scale / self.scale_ms - 1)) <= tolerance


class WeibullWind(WeibullYears):
    """Weibull speeds with a stated mean hourly change, where there is no record.

    A first-order autoregression of the normal score goes through Weibull inversion. It has no
    seasons and no daily cycle. The same generator state gives nearby years for nearby parameters.

    Parameters
    ----------
    shape, scale_ms : float
        The Weibull shape, and the scale in m/s.
    mean_hourly_change_ms : float
        The mean absolute change from one hour to the next, in m/s.
    """

    def __init__(self, shape: float, scale_ms: float, mean_hourly_change_ms: float) -> None:
        if min(shape, scale_ms, mean_hourly_change_ms) <= 0:
            raise FitError("shape, scale and mean hourly change must be above zero")
        if mean_hourly_change_ms > (largest := largest_change_ms(shape, scale_ms)):
            raise FitError(f"even independent hours differ by only {largest:.2f} m/s on average")
        self.shape, self.scale_ms = shape, scale_ms
        self._table = weibull_table(shape, scale_ms)
        self.rho = _correlation(self._table, mean_hourly_change_ms)
        self.own_cv = _annual_deviation(self._table, self.rho) / self.mean

    def _hours(self, keys: Keys) -> Floats:
        out = np.empty((len(keys), HOURS))
        fill_autoregression(keys, NORMALS, self.rho, self._table, out)
        return out


def _correlation(table: Floats, change: float) -> float:
    """The ρ at which E|v' − v| is `change`.

    Two scores straddle z with probability (2/π)·∫exp(−z²/(2cos²θ))dθ, from 0 to arccos(ρ)/2, and the
    mean change is the integral of that over the speed. Newton's method finds the upper limit.
    """
    coarse = table[::8]
    rise, squares = np.gradient(coarse), SCORES[::8] ** 2
    angle = 0.0
    for _ in range(6):
        angles = np.append(angle * (_NODES + 1) / 2, angle)
        slopes = 2 / np.pi * (np.exp(-0.5 * squares / np.cos(angles)[:, None] ** 2) * rise).sum(axis=1)
        angle += (change - angle / 2 * (_WEIGHTS * slopes[:-1]).sum()) / slopes[-1]
    return max(math.cos(2 * angle), 0.0)


def _annual_deviation(table: Floats, rho: float) -> float:
    """Standard deviation of a year's mean: the k-th Hermite term of the table persists as ρ^k."""
    variance, before, hermite = 0.0, np.ones_like(SCORES), SCORES
    for order in range(1, 6):
        r = min(rho**order, 1 - 1e-7)
        hours = (1 + r) / (1 - r) - 2 * r * (1 - r**HOURS) / (HOURS * (1 - r) ** 2)
        variance += (DENSITY * table * hermite).sum() ** 2 / math.factorial(order) * hours / HOURS
        before, hermite = hermite, SCORES * hermite - order * before
    return math.sqrt(variance)
