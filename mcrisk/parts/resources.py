"""The demand and the weather of one trial, as the plant sees them.

Every series is C-contiguous float64 of shape (years, 8760), or (1, 8760) if all years are alike.
Series may be shared between trials, so nobody may change one.
"""

from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Wind(Protocol):
    """Speeds, and how they change with height."""

    @property
    def speed_ms(self) -> Floats: ...
    @property
    def height_m(self) -> float | None: ...

    def shear_factor(self, hub_height_m: float | None) -> float:
        """The speed at the hub over `speed_ms`."""


class Sky(Protocol):
    """The sun's path, hour by hour. `east`, `north` and `cos_zenith` point at it."""

    latitude: float
    utc_offset_h: float
    east: Floats
    north: Floats
    cos_zenith: Floats
    normal_wm2: Floats  # above the atmosphere

    @property
    def zenith_deg(self) -> Floats: ...
    @property
    def azimuth_deg(self) -> Floats: ...
    def __hash__(self) -> int: ...


@dataclass(frozen=True, eq=False)
class SunYears:
    """Irradiance and air temperature. With a `plane` (tilt, azimuth), `ghi_wm2` is the light on it."""

    ghi_wm2: Floats
    dni_wm2: Floats
    dhi_wm2: Floats
    temperature_c: Floats
    sky: Sky
    plane: tuple[float, float | None] | None = None
    profiles: dict[tuple, Floats] | None = None  # a cache, for a year that every trial repeats


@dataclass(frozen=True, eq=False)
class WaveYears:
    """Significant height and energy period."""

    height_m: Floats
    energy_period_s: Floats


@dataclass(frozen=True, eq=False)
class Resources:
    """What a trial draws. `series` holds what the assets' `files` name: replayed years, and matrices."""

    load_kw: Floats
    wind: Wind | None = None
    sun: SunYears | None = None
    waves: WaveYears | None = None
    tide_ms: Floats | None = None
    series: dict[str, Floats] = field(default_factory=dict)
    weekdays: np.ndarray = field(default_factory=lambda: np.arange(365)[None] % 7)  # the load's; Monday is 0
    end_uses_kw: dict[str, Floats] = field(default_factory=dict)  # the parts of the load that are kept apart
    river_m3s: Floats | None = None
    elevation_m: float | None = None  # of the ground
