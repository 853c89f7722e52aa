"""What trackers, neighbouring rows and the glass do to the light on its way to a PV array's cells.

It depends on the sun's path alone, so it is worked out once for all trials, by pvlib.
"""

from functools import cache, lru_cache, partial
from typing import NamedTuple

import numpy as np

from mcrisk.parts import Floats
from mcrisk.parts.resources import Sky

# The refractive index of each cover's anti-reflective coating; pvlib gives 1.29 as typical.
_COATINGS = {"glass": None, "coated_glass": 1.29}
_TILTS_DEG = np.linspace(0, 90, 19)


class Tracker(NamedTuple):
    """Rows that turn about a horizontal axis."""

    axis_azimuth_deg: float
    max_rotation_deg: float
    backtracking: bool


class Optics(NamedTuple):
    """By default a fixed plane that stands alone, and takes in all the light that falls on it."""

    tracker: Tracker | None = None
    ground_coverage_ratio: float | None = None
    reflection: str = "none"


class View(NamedTuple):
    """For each hour, the plane, and the share of each kind of light on it that gets to the cells."""

    tilt_deg: Floats
    azimuth_deg: Floats
    facing: Floats  # the cosine of the sun's angle of incidence, or 0
    beam: Floats  # from the sun and from around it
    sky: Floats
    ground_beam: Floats  # of the sunlight that open ground would reflect onto the plane
    ground_diffuse: Floats  # the same of the sky's light


@lru_cache(maxsize=16)
def view(optics: Optics, tilt_deg: float, azimuth_deg: float, sky: Sky) -> View:
    """Of an array whose plane, unless it tracks, has this tilt and azimuth."""
    from pvlib import iam, irradiance, tracking

    sun, one = (sky.zenith_deg, sky.azimuth_deg), np.ones_like(sky.cos_zenith)
    tilt, azimuth, coverage = tilt_deg * one, azimuth_deg * one, optics.ground_coverage_ratio
    if optics.tracker:
        turned = tracking.singleaxis(*sun, 0, *optics.tracker, coverage)
        # It lies flat while the sun is down.
        tilt, azimuth = (np.nan_to_num(turned[name]) for name in ("surface_tilt", "surface_azimuth"))
    facing = np.maximum(irradiance.aoi_projection(tilt, azimuth, *sun), 0)
    beam, diffuse, ground, ground_diffuse = (
        _among_rows(tilt, azimuth, coverage, sky) if coverage else [one] * 4
    )
    if optics.reflection != "none":
        of_sky, of_ground = (np.interp(tilt, _TILTS_DEG, row) for row in _diffuse_passed(optics.reflection))
        beam = beam * iam.physical(np.degrees(np.arccos(facing)), n_ar=_COATINGS[optics.reflection])
        diffuse, ground, ground_diffuse = diffuse * of_sky, ground * of_ground, ground_diffuse * of_ground
    return View(tilt, azimuth, facing, beam, diffuse, ground, ground_diffuse)


def _among_rows(tilt_deg: Floats, azimuth_deg: Floats, coverage: float, sky: Sky) -> list[Floats]:
    """The four shares of a `View`, for long rows on level ground, as in pvlib's model of infinite sheds."""
    from pvlib import shading
    from pvlib.bifacial.utils import vf_row_sky_2d_integ

    sun, along_deg, is_day = (sky.zenith_deg, sky.azimuth_deg), azimuth_deg - 90, sky.cos_zenith > 0
    across = np.radians(shading.projected_solar_zenith_angle(*sun, 0, along_deg))
    with np.errstate(divide="ignore", invalid="ignore"):
        shaded = shading.shaded_fraction1d(*sun, along_deg, tilt_deg, collector_width=coverage, pitch=1)
    sunlit_ground = np.clip(
        1 - coverage * np.abs(np.cos(across - np.radians(tilt_deg)) / np.cos(across)), 0, 1
    )
    # A row's front sees as much of the ground as its back does of the sky.
    to_sky, to_ground = (vf_row_sky_2d_integ(tilt, coverage) for tilt in (tilt_deg, 180 - tilt_deg))
    ground_to_sky = 1 - coverage * (to_sky + to_ground)  # all of its view that is neither side of a row
    open_sky = (1 + np.cos(np.radians(tilt_deg))) / 2
    ground = np.clip(to_ground / np.maximum(1 - open_sky, 1e-12), 0, 1)
    beam = np.where(is_day, 1 - np.nan_to_num(shaded), 0)
    return [beam, to_sky / open_sky, ground * sunlit_ground * is_day, ground * ground_to_sky]


@cache
def _diffuse_passed(reflection: str) -> list[Floats]:
    """The share of the sky's light, and of the ground's, that passes the cover at each of `_TILTS_DEG`."""
    from pvlib import iam

    passed = partial(iam.physical, n_ar=_COATINGS[reflection])
    return [iam.marion_integrate(passed, _TILTS_DEG, region, num=90) for region in ("sky", "ground")]
