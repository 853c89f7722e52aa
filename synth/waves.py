"""Waves that follow the wind with a stated lag, and the kinds of wave period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import HOURS, MONTH_OF_HOUR, FitError, Floats, as_years, long_term_mean, monthly_means
from synth.levels import lognormal
from synth.noise import NORMALS, SCORES, fill_autoregression, year_keys

# Moments of the JONSWAP spectrum (γ = 3.3): the energy period over the peak and zero-crossing periods.
ENERGY_PERIOD_RATIOS = {"energy": 1.0, "peak": 0.903, "average": 1.162}

_SMOOTHING_H = 3  # the sea answers to the wind of this many hours either side of the lag
_SWELL_MEMORY_H = 40.0


@dataclass(frozen=True)
class SeaState:
    """What waves are like, apart from their timing.

    Parameters
    ----------
    mean_height_m, mean_period_s : float
        Mean significant height in m, and mean period in s.
    height_cv : float, default 0.4
        Standard deviation of the hourly heights over their season's mean.
    period_exponent, period_cv : float
        The period grows as the height to this power, and scatters round that by this share.
    seasons : tuple of float, optional
        Twelve relative heights.
    """

    mean_height_m: float
    mean_period_s: float
    height_cv: float = 0.4
    period_exponent: float = 0.2
    period_cv: float = 0.15
    seasons: tuple[float, ...] = (1.0,) * 12

    @classmethod
    def of(cls, height_m: ArrayLike, period_s: ArrayLike) -> "SeaState":
        """The sea state of a record.

        Parameters
        ----------
        height_m, period_s : array_like
            Significant heights in m and periods in s, (years, 8760).

        Returns
        -------
        SeaState
            With the record's means, spreads and seasons.
        """
        height, period = as_years(height_m), as_years(period_s)
        mean, both = long_term_mean(height), (height > 0) & (period > 0)
        if both.sum() < 2 or np.ptp(height[both]) == 0:
            raise FitError("the record needs hours with both a height and a period, and heights that vary")
        seasons = np.nan_to_num(monthly_means(height) / mean, nan=1.0)
        spread = np.nanstd(height / np.maximum(mean * seasons, 1e-9)[MONTH_OF_HOUR])
        x, y = np.log(height[both]), np.log(period[both])
        exponent = float(np.polyfit(x, y, 1)[0])
        scatter = period[both] / height[both] ** exponent
        cv = float(scatter.std() / scatter.mean())
        return cls(mean, long_term_mean(period), float(spread), exponent, cv, tuple(seasons.tolist()))


class LaggedWaves:
    """Waves behind a wind that they were not measured with.

    The height is ∝ (1 + b·x)², as a wind sea grows with the square of the speed. x has unit variance:
    the smoothed wind of `lag_h` hours before, mixed with an independent swell.

    Parameters
    ----------
    wind : array_like
        A sample of the wind's years in m/s, (years, 8760).
    """

    def __init__(self, wind: ArrayLike) -> None:
        wind = as_years(wind)
        smooth = _smoothed(wind)
        self._mean, self._deviation = float(smooth.mean()), float(smooth.std())
        if self._deviation <= 1e-9 * self._mean:
            raise FitError("the wind does not vary, so no waves can follow it")
        self._wind = ((smooth - self._mean) / self._deviation).ravel()[:: max(1, len(wind) // 4) * 2 + 1]
        self._swell = np.random.default_rng(0).standard_normal(len(self._wind))
        self._fitted: tuple[tuple, tuple[float, float, float]] | None = None

    def draw(
        self,
        rng: np.random.Generator,
        years: int,
        wind: ArrayLike,
        sea: SeaState,
        *,
        lag_h: float,
        correlation: float,
    ) -> tuple[Floats, Floats]:
        """Draw years.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many years to draw.
        wind : array_like
            The wind of those years, in m/s.
        sea : SeaState
            What the waves are like.
        lag_h : float
            Hours by which they follow the wind.
        correlation : float
            That of the height with the wind at the lag, seasons aside and to about 0.05.

        Returns
        -------
        tuple of ndarray
            Significant height in m and energy period in s, each (years, 8760).
        """
        x, scatter = np.empty((2, years, HOURS))
        keys, rho = year_keys(rng, 2 * years)[0], math.exp(-1 / _SWELL_MEMORY_H)
        fill_autoregression(keys[::2].copy(), NORMALS, rho, SCORES, x)
        fill_autoregression(keys[1::2].copy(), NORMALS, rho, lognormal(sea.period_cv, SCORES), scatter)
        pushed, whole = (_smoothed(as_years(wind)) - self._mean) / self._deviation, math.floor(lag_h)
        part = lag_h - whole
        pushed = (1 - part) * np.roll(pushed, whole, axis=1) + part * np.roll(pushed, whole + 1, axis=1)
        x = correlation * pushed + math.sqrt(1 - correlation**2) * x
        slope, mean, mean_power = self._growth(sea.height_cv, sea.period_exponent, correlation)
        seasons = np.array(sea.seasons)[MONTH_OF_HOUR]
        relative = _sea(x, slope) * (seasons / (seasons.mean() * mean))
        scale = mean_power * np.mean((seasons / seasons.mean()) ** sea.period_exponent)
        return sea.mean_height_m * relative, relative**sea.period_exponent * scatter * (
            sea.mean_period_s / scale
        )

    def _growth(self, cv: float, exponent: float, correlation: float) -> tuple[float, float, float]:
        """The b that gives the heights their spread, and the means that bring heights and periods to 1."""
        if self._fitted is None or self._fitted[0] != (cv, exponent, correlation):
            x = correlation * self._wind + math.sqrt(1 - correlation**2) * self._swell
            x, slope = (x - x.mean()) / x.std(), cv / 2
            for _ in range(5):
                heights = _sea(x, slope)
                slope *= cv / max(float(heights.std() / heights.mean()), 1e-12)
            heights = _sea(x, slope)
            power = float(np.mean((heights / heights.mean()) ** exponent))
            self._fitted = (cv, exponent, correlation), (slope, float(heights.mean()), power)
        return self._fitted[1]


def _sea(x: Floats, slope: float) -> Floats:
    return np.maximum(1 + slope * x, 0.1) ** 2


def _smoothed(wind: Floats) -> Floats:
    """A centred moving mean, which adds no lag of its own. The year's ends are joined."""
    reach = _SMOOTHING_H
    sums = np.cumsum(np.concatenate([wind[:, -reach - 1 :], wind, wind[:, :reach]], axis=1), axis=1)
    return (sums[:, 2 * reach + 1 :] - sums[:, : -2 * reach - 1]) / (2 * reach + 1)
