"""A PV array's output from the sun's light: by pvlib, and by kernels that agree with it."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcrisk.parts import Floats, SunYears
from mcrisk.parts.compiling import compiled
from mcrisk.parts.resources import Sky
from mcrisk.technologies.pv_optics import Optics, view
from mcrisk.year import MONTH_OF_HOUR

BARE = Optics()
Soiling = tuple[float, ...] | None  # the share of the light that is lost in each month


class Panel(NamedTuple):
    """An array's parameters, with the defaults filled in."""

    tilt_deg: float
    azimuth_deg: float
    albedo: float
    noct_c: float
    temperature_coefficient_per_k: float
    inverter_efficiency: float
    dc_ac_ratio: float


def by_pvlib(panel: Panel, sun: SunYears, optics: Optics = BARE, soiling: Soiling = None) -> Floats:
    """The profile by pvlib's own functions."""
    from pvlib import inverter, irradiance, pvsystem, temperature

    light = sun.ghi_wm2
    if optics != BARE:
        light = _light_by_pvlib(panel, sun, optics)
    elif sun.plane is None:
        light = irradiance.get_total_irradiance(
            panel.tilt_deg,
            panel.azimuth_deg,
            sun.sky.zenith_deg,
            sun.sky.azimuth_deg,
            sun.dni_wm2,
            sun.ghi_wm2,
            sun.dhi_wm2,
            dni_extra=sun.sky.normal_wm2,
            albedo=panel.albedo,
            model="reindl",
        )["poa_global"]
    if soiling:
        light = light * _clean(soiling)
    cell_c = temperature.ross(light, sun.temperature_c, panel.noct_c)
    dc = np.maximum(pvsystem.pvwatts_dc(light, cell_c, 1.0, panel.temperature_coefficient_per_k), 0)
    most, efficiency = 1 / panel.dc_ac_ratio, panel.inverter_efficiency
    return np.minimum(dc, most if efficiency == 1 else inverter.pvwatts(dc, most / efficiency, efficiency))


def _clean(soiling: tuple[float, ...]) -> Floats:
    return 1 - np.array(soiling, dtype=float)[MONTH_OF_HOUR]


def _light_by_pvlib(panel: Panel, sun: SunYears, optics: Optics) -> Floats:
    from pvlib import irradiance

    sky, ghi, dni, dhi = sun.sky, sun.ghi_wm2, sun.dni_wm2, sun.dhi_wm2
    seen = view(optics, panel.tilt_deg, panel.azimuth_deg, sky)
    plane, path = (seen.tilt_deg, seen.azimuth_deg), (sky.zenith_deg, sky.azimuth_deg)
    beam = irradiance.beam_component(*plane, *path, dni)
    diffuse = irradiance.reindl(*plane, dhi, dni, ghi, sky.normal_wm2, *path)
    # The part of that which comes from around the sun is shaded and reflected as the beam is.
    around = dhi * beam / sky.normal_wm2 / np.maximum(sky.cos_zenith, 0.01745)
    scattered = np.minimum(dhi * (1 - dni / sky.normal_wm2), ghi)
    on_ground = (ghi - scattered) * seen.ground_beam + scattered * seen.ground_diffuse
    ground = irradiance.get_ground_diffuse(seen.tilt_deg, on_ground, panel.albedo)
    return (beam + around) * seen.beam + (diffuse - around) * seen.sky + ground


def by_kernel(panel: Panel, sun: SunYears, optics: Optics = BARE, soiling: Soiling = None) -> Floats:
    """The same to rounding, compiled, for sun that differs from trial to trial."""
    sky, tilt, azimuth = sun.sky, math.radians(panel.tilt_deg), math.radians(panel.azimuth_deg)
    sideways = math.sin(azimuth) * sky.east + math.cos(azimuth) * sky.north
    facing = np.maximum(math.cos(tilt) * sky.cos_zenith + math.sin(tilt) * sideways, 0)
    angles = (facing, facing / np.maximum(sky.cos_zenith, 0.01745), sky.cos_zenith, 1 / sky.normal_wm2)
    out = np.empty((max(len(sun.ghi_wm2), len(sun.temperature_c)), len(facing)))
    light, transpose = sun.ghi_wm2, sun.plane is None
    if optics != BARE or (soiling and transpose):
        light, transpose = _light_by_kernel(panel, sun, optics), False
    if soiling:
        light = light * _clean(soiling)
    _convert((light, sun.dni_wm2, sun.dhi_wm2, sun.temperature_c), angles, panel, transpose, out)
    return out


def _light_by_kernel(panel: Panel, sun: SunYears, optics: Optics) -> Floats:
    light = np.empty_like(sun.ghi_wm2)
    weights = _weights(optics, panel.tilt_deg, panel.azimuth_deg, sun.sky)
    _gather((sun.ghi_wm2, sun.dni_wm2, sun.dhi_wm2), weights, panel.albedo, light)
    return light


@lru_cache(maxsize=16)
def _weights(optics: Optics, tilt_deg: float, azimuth_deg: float, sky: Sky) -> tuple[Floats, ...]:
    """All that `_gather` needs of the sun's path and the array, hour by hour."""
    seen = view(optics, tilt_deg, azimuth_deg, sky)
    tilt, beam = np.radians(seen.tilt_deg), seen.facing * seen.beam
    sky_view, around = (1 + np.cos(tilt)) / 2, beam / np.maximum(sky.cos_zenith, 0.01745)
    ground = (1 - sky_view) * seen.ground_beam, (1 - sky_view) * seen.ground_diffuse
    return (
        beam,
        around,
        sky_view * seen.sky,
        np.sin(tilt / 2) ** 3,
        *ground,
        sky.cos_zenith,
        1 / sky.normal_wm2,
    )


@compiled
def _gather(weather: tuple, weights: tuple, albedo: float, out: Floats) -> None:
    beam, around, sky_view, horizon, ground_beam, ground_diffuse, cos_zenith, per_normal = weights
    for year in range(len(out)):
        ghi, dni, dhi, row = weather[0][year], weather[1][year], weather[2][year], out[year]
        for hour in range(len(row)):
            light, anisotropy = ghi[hour], dni[hour] * per_normal[hour]
            clear = math.sqrt(max(dni[hour] * cos_zenith[hour], 0.0) / light) if light > 0 else 0.0
            diffuse = (1 - anisotropy) * sky_view[hour] * (1 + clear * horizon[hour]) + anisotropy * around[
                hour
            ]
            scattered = min(dhi[hour] * (1 - anisotropy), light)
            on_ground = (light - scattered) * ground_beam[hour] + scattered * ground_diffuse[hour]
            row[hour] = dni[hour] * beam[hour] + dhi[hour] * diffuse + albedo * on_ground


@compiled
def _convert(weather: tuple, angles: tuple, panel: Panel, transpose: bool, out: Floats) -> None:
    facing, beam_ratio, cos_zenith, per_normal = angles
    tilt = math.radians(panel.tilt_deg)
    sky_view, horizon = (1 + math.cos(tilt)) / 2, math.sin(tilt / 2) ** 3
    ground, warming = panel.albedo * (1 - sky_view), (panel.noct_c - 20) / 800
    most = 1 / panel.dc_ac_ratio
    limit, scale = most / panel.inverter_efficiency, panel.inverter_efficiency / 0.9637
    for year in range(len(out)):
        lit = year % len(weather[0])
        ghi, dni, dhi = weather[0][lit], weather[1][lit], weather[2][lit]
        air, row = weather[3][year % len(weather[3])], out[year]
        for hour in range(len(row)):
            light = ghi[hour]
            if transpose:
                anisotropy = dni[hour] * per_normal[hour]
                clear = math.sqrt(max(dni[hour] * cos_zenith[hour], 0.0) / light) if light > 0 else 0.0
                diffuse = (1 - anisotropy) * sky_view * (1 + clear * horizon) + anisotropy * beam_ratio[hour]
                light = dni[hour] * facing[hour] + dhi[hour] * diffuse + light * ground
            cell_c = air[hour] + warming * light
            dc = max(0.001 * light * (1 + panel.temperature_coefficient_per_k * (cell_c - 25)), 0.0)
            ac = scale * ((0.9858 - 0.0162 / limit * dc) * dc - 0.0059 * limit)
            row[hour] = max(min(dc if panel.inverter_efficiency == 1 else ac, dc, most), 0.0)
