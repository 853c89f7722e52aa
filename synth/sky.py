"""Where the sun stands, and how its light divides into beam and diffuse."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import HOURS, Floats, as_years

LOWEST_BEAM_COS = 0.0523  # below 3° a small error in the beam would be blown up on a tilted plane


@dataclass(frozen=True)
class Irradiance:
    """The three components of sunlight.

    Parameters
    ----------
    ghi, dni, dhi : ndarray
        Global horizontal, direct normal and diffuse horizontal irradiance in W/m², each (years, 8760).
    """

    ghi: Floats
    dni: Floats
    dhi: Floats


class Sky:
    """The sun's path through a mean year of 8760 hours, to about 0.3°.

    Parameters
    ----------
    latitude, longitude : float
        Degrees north and east.
    utc_offset_h : float
        Hours by which the clock is ahead of UTC.
    sample_offset_h : float, default 0.5
        How far into each hour the sun is placed, in hours.
    """

    def __init__(
        self, latitude: float, longitude: float, utc_offset_h: float, sample_offset_h: float = 0.5
    ) -> None:
        self.latitude, self.utc_offset_h = latitude, utc_offset_h
        days = (np.arange(HOURS) + sample_offset_h - utc_offset_h) / 24
        # The sun's mean anomaly and ecliptic longitude, in a year midway between two leap years.
        anomaly = np.radians(357.1 + 0.9856 * days)
        mean_longitude = np.radians(280.4 + 0.985647 * days)
        ecliptic = mean_longitude + np.radians(1.915 * np.sin(anomaly) + 0.02 * np.sin(2 * anomaly))
        tilt, north = np.radians(23.437), np.radians(latitude)
        declination = np.arcsin(np.sin(tilt) * np.sin(ecliptic))
        ascension = np.arctan2(np.cos(tilt) * np.sin(ecliptic), np.cos(ecliptic))
        self.hour_angle = 2 * np.pi * (days - 0.5) + np.radians(longitude) + mean_longitude - ascension
        high, wide = np.sin(north) * np.sin(declination), np.cos(north) * np.cos(declination)
        self.sunset_angle = np.arccos(np.clip(-high / np.maximum(wide, 1e-12), -1, 1))
        self.cos_zenith = high + wide * np.cos(self.hour_angle)
        self.east = -np.cos(declination) * np.sin(self.hour_angle)
        self.north = np.cos(north) * np.sin(declination) - np.sin(north) * np.cos(declination) * np.cos(
            self.hour_angle
        )
        self.normal_wm2 = 1366.1 / (1.00014 - 0.01671 * np.cos(anomaly)) ** 2  # above the atmosphere
        within = self.hour_angle + np.radians(np.linspace(-6.25, 6.25, 6))[:, None]
        # The same on the horizontal, as the mean of the hour: above zero in the hour of sunrise too.
        self.horizontal_wm2 = self.normal_wm2 * np.maximum(high + wide * np.cos(within), 0).mean(axis=0)

    @property
    def zenith_deg(self) -> Floats:
        """The sun's angle from the vertical."""
        return np.degrees(np.arccos(np.clip(self.cos_zenith, -1, 1)))

    @property
    def azimuth_deg(self) -> Floats:
        """The sun's bearing, clockwise from north."""
        return np.degrees(np.arctan2(self.east, self.north)) % 360

    def split(self, ghi: ArrayLike, dni: ArrayLike | None = None, dhi: ArrayLike | None = None) -> Irradiance:
        """All three components, from GHI = DNI·cos(zenith) + DHI.

        Where neither of the others is given (None or NaN), the diffuse share comes from the clearness
        index by the correlation of Erbs, as in `pvlib.irradiance.erbs`.

        Parameters
        ----------
        ghi : array_like
            Global horizontal irradiance in W/m², (years, 8760).
        dni, dhi : array_like, optional
            Direct normal and diffuse horizontal irradiance, where they are known.

        Returns
        -------
        Irradiance
            In W/m².
        """
        total = as_years(ghi)
        direct, diffuse = (np.full_like(total, np.nan) if x is None else as_years(x) for x in (dni, dhi))
        kt = np.clip(total / (self.normal_wm2 * np.maximum(self.cos_zenith, 0.065)), 0, 1)
        middle = np.polyval([12.336, -16.638, 4.388, -0.1604, 0.9511], kt)
        share = np.where(kt <= 0.22, 1 - 0.09 * kt, np.where(kt <= 0.8, middle, 0.165))
        beam = np.maximum(total - np.where(np.isnan(diffuse), share * total, diffuse), 0)
        derived = beam / np.maximum(self.cos_zenith, LOWEST_BEAM_COS) * (self.cos_zenith > LOWEST_BEAM_COS)
        closed = np.isnan(direct) | np.isnan(diffuse)
        direct = np.minimum(np.where(np.isnan(direct), derived, direct), self.normal_wm2)
        rest = np.maximum(total - direct * np.maximum(self.cos_zenith, 0), 0)
        return Irradiance(total, direct, np.where(closed, rest, diffuse))
