"""Years of sun drawn to match a record, under its clear-sky envelope."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from synth.compiling import kernel
from synth.fitted import Fitted
from synth.hours import DAYS, HOURS, MONTH_DAYS, MONTH_OF_DAY, Floats, monthly_means, recorded_cv
from synth.leader import Leader
from synth.levels import level_factors
from synth.marginal import empirical_table, normal_scores
from synth.noise import Keys, uniform, year_keys
from synth.process import pick, season_pools
from synth.sky import LOWEST_BEAM_COS, Irradiance, Sky

_LIKE_DAYS = 0.08  # the share of a season's days that count as equally clear


class FittedSun(Fitted):
    """Irradiance like `record`. The clearness of each day is drawn, as a share of the envelope.

    Its hours take the clouds and the diffuse shares of a recorded day of the same season and nearly
    that clearness, dimmed or brightened to fit. `envelope` (W/m², 8760 hours) is never exceeded.

    Parameters
    ----------
    record : Irradiance
        Recorded years, in W/m².
    sky : Sky
        The sun's path on the record's clock.
    leaders : list of Leader, optional
        The series that it keeps its correlation with.
    """

    def __init__(self, record: Irradiance, sky: Sky, *, leaders: Sequence[Leader] = ()) -> None:
        ghi = record.ghi
        self.record_years = float(np.isfinite(ghi).sum() / HOURS)
        self.recorded_cv = recorded_cv(ghi)
        self.envelope = _envelope(ghi, sky, 7 if self.record_years > 2.5 else 15)
        self._sky, self._clear = sky, self.envelope.reshape(DAYS, 24)
        self._totals = self._clear.sum(axis=1)
        hours = np.minimum(ghi, self.envelope).reshape(-1, DAYS, 24)
        daily = hours.sum(axis=2) / np.maximum(self._totals, 1e-9)
        lit = daily[np.isfinite(daily) & (self._totals > 0)]
        lit = lit if len(lit) else np.zeros(1)
        daily[np.isfinite(daily) & (self._totals == 0)] = np.median(lit)
        evenly = np.ones(len(lit))
        table = empirical_table(lit, evenly, tail=False)
        scores = self._fit(normal_scores(daily, lit, evenly)[..., None], table, leaders)

        # The smooth seasons miss each month's mean by a little: shift the months onto the record's.
        wanted = monthly_means(ghi) * 24 * MONTH_DAYS
        low, high = np.full(12, -3.0), np.full(12, 3.0)
        for _ in range(14):
            shift = (low + high) / 2
            drawn = self._values(scores + shift[MONTH_OF_DAY])
            bright = np.bincount(MONTH_OF_DAY, drawn.mean(axis=0) * self._totals) > wanted
            low, high = np.where(bright, low, shift), np.where(bright, shift, high)
        self._cycle += shift[MONTH_OF_DAY, None]
        self.mean = float(wanted.sum() / HOURS)
        self.own_cv = float((drawn * self._totals).sum(axis=1).std(ddof=1) / max(wanted.sum(), 1e-9))

        days = np.flatnonzero(np.isfinite(daily))
        light, envelope = hours.reshape(-1, 24)[days], self._clear[days % DAYS]
        clearness = daily.ravel()[days]
        self._pools = season_pools(days % DAYS, clearness)
        # An hour that was dark on the recorded day may be lit on the drawn one.
        self._clouds = np.where(envelope > 0, light / np.maximum(envelope, 1e-9), clearness[:, None])
        diffuse = record.dhi.reshape(-1, 24)[days]
        self._beams = np.where(light > 0, 1 - np.minimum(diffuse / np.maximum(light, 1e-9), 1), 0.0)

    def draw(
        self,
        rng: np.random.Generator,
        years: int,
        *,
        year_to_year_cv: float | None = None,
        leaders: Sequence[ArrayLike] = (),
    ) -> Irradiance:
        """Draw years.

        Parameters
        ----------
        rng : numpy.random.Generator
            The source of chance.
        years : int
            How many years to draw.
        year_to_year_cv : float, optional
            Standard deviation of the annual means over their mean.
        leaders : list of array_like, optional
            The drawn years of each leader, (years, 8760).

        Returns
        -------
        Irradiance
            (years, 8760) of each component, in W/m².
        """
        keys, normals = year_keys(rng, years)
        daily = self._days(keys, leaders)
        cv = self.recorded_cv if year_to_year_cv is None else year_to_year_cv
        if cv is not None and self.mean > 0:
            means = (daily * self._totals).sum(axis=1, keepdims=True) / HOURS
            factors = level_factors(means / self.mean, self.own_cv, cv, normals[:, None])
            lift, gain = _stretch(means / self.envelope.mean(), factors * means / self.envelope.mean())
            daily = lift + gain * daily
        out = np.empty((3, years, HOURS))
        sun = (self.envelope, self._sky.cos_zenith, self._sky.normal_wm2)
        _fill(keys, daily, self._pools, self._clouds, self._beams, sun, out)
        return Irradiance(*out)


def _envelope(ghi: Floats, sky: Sky, reach_days: int) -> Floats:
    """The clearest that each hour of the day was on nearby days, as a share of the light above the air."""
    brightest = np.fmax.reduce(ghi, axis=0)
    above = sky.horizontal_wm2
    # The offset keeps dawn's ratios in bounds.
    share = (np.nan_to_num(brightest) / (above + 20)).reshape(DAYS, 24)
    nearby = np.max([np.roll(share, shift, axis=0) for shift in range(-reach_days, reach_days + 1)], axis=0)
    dark = (above == 0) | ((brightest == 0) & (sky.cos_zenith < 0.1))
    return np.where(dark, 0.0, nearby.ravel() * (above + 20))


def _stretch(mean: Floats, wanted: Floats) -> tuple[Floats, Floats]:
    """The a and b for which a + b·K moves the mean clearness to `wanted` and stays between 0 and 1."""
    wanted = np.minimum(wanted, 1.0)
    brighter = wanted > mean
    gain = np.where(brighter, (1 - wanted) / np.maximum(1 - mean, 1e-9), wanted / np.maximum(mean, 1e-9))
    return np.where(brighter, 1 - gain, 0.0), gain


@kernel(error_model="numpy")
def _fill(
    keys: Keys, daily: Floats, pools: tuple, clouds: Floats, beams: Floats, sun: tuple, out: Floats
) -> None:
    envelope, cos_zenith, normal = sun
    for year in range(len(daily)):
        for day in range(DAYS):
            wanted, first = daily[year, day], 24 * day
            source = pick(pools, day, wanted, _LIKE_DAYS, uniform(keys[year], 2 * DAYS + day))
            clear = light = 0.0
            for hour in range(24):
                clear += envelope[first + hour]
                light += envelope[first + hour] * clouds[source, hour]
            had = light / max(clear, 1e-9)
            gain = (1 - wanted) / (1 - had) if wanted > had else wanted / max(had, 1e-9)
            lift = 1 - gain if wanted > had else 0.0
            for hour in range(24):
                at = first + hour
                ghi = envelope[at] * (lift + gain * clouds[source, hour])
                dni = 0.0
                if cos_zenith[at] > LOWEST_BEAM_COS:
                    dni = min(ghi * beams[source, hour] / cos_zenith[at], normal[at])
                out[0, year, at], out[1, year, at] = ghi, dni
                out[2, year, at] = max(ghi - dni * cos_zenith[at], 0.0)
