"""Photovoltaics."""

import math
from collections.abc import Iterator
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.keys import Efficiency, Fraction, Number, Positive, Usual, physics
from mcrisk.parts import Floats, Renewable, Resources, SunYears
from mcrisk.parts.compiling import compiled

_CACHED_PROFILES = 32


class Panel(NamedTuple):
    """An array's parameters, with the defaults filled in."""

    tilt_deg: float
    azimuth_deg: float
    albedo: float
    noct_c: float
    temperature_coefficient_per_k: float
    inverter_efficiency: float
    dc_ac_ratio: float


class Pv(Renewable):
    """A fixed photovoltaic array. `capacity_kw` is its DC rating."""

    resource = "solar"
    own_usual: ClassVar = {"capex_per_kw": Usual(250, 10000, "price")}

    type: Literal["pv"]
    tilt_deg: Number | None = physics(
        "From the horizontal. Default: the latitude.", None, "°", rule="reading", ge=0, le=90
    )
    azimuth_deg: Number | None = physics(
        "180 faces south. Default: the equator.", None, "°", rule="reading", ge=0, le=360
    )
    albedo: Fraction = physics(
        "Share of the light that the ground reflects.", 0.2, "share", usual=(0.05, 0.85)
    )
    noct_c: Number = physics("Nominal operating cell temperature.", 45.0, "°C", ge=20, le=80, usual=(35, 60))
    temperature_coefficient_per_k: Number = physics(
        "Change of power with cell heat.", -0.0037, "1/K", ge=-0.02, le=0, usual=(-0.006, -0.0015)
    )
    inverter_efficiency: Efficiency = physics(
        "Nominal; it follows the PVWatts curve. 1 is lossless, for when `converter` is the inverter.",
        0.975,
        "share",
        usual=(0.85, 1),
    )
    dc_ac_ratio: Positive = physics("DC rating over the inverter's AC limit.", 1.0, "factor", usual=(0.8, 2))

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if self.capacity_kw and not self.given("losses"):
            what = "is not given, so nothing is lost to soiling, shading, mismatch or wiring"
            remedy = "The yield is then about 15 % too high. Give it; PVWatts assumes 0.14."
            yield Problem("losses", what, remedy)

    def panel(self, latitude: float) -> Panel:
        """By default the array is tilted by the latitude and faces the equator."""
        tilt = abs(latitude) if self.tilt_deg is None else self.tilt_deg
        azimuth = (180.0 if latitude >= 0 else 0.0) if self.azimuth_deg is None else self.azimuth_deg
        return Panel(float(tilt), float(azimuth), *(float(getattr(self, name)) for name in Panel._fields[2:]))

    def sun_problems(self, plane: tuple[float, float | None], path: str) -> Iterator[Problem]:
        remedy = "Remove it, or give [solar] a file of horizontal irradiance."
        for name, fixed in zip(("tilt_deg", "azimuth_deg"), plane, strict=True):
            stated = getattr(self, name)
            if stated is not None and (fixed is None or abs((stated - fixed + 180) % 360 - 180) > 0.5):
                what = f"is {stated:g}, but the irradiance in [solar] is already on a plane"
                yield Problem(f"{path}.{name}", what + ("" if fixed is None else f" with {fixed:g}"), remedy)
        if self.given("albedo"):
            yield Problem(f"{path}.albedo", "has no effect on irradiance that is on a plane", remedy)

    def sun_doubts(self, latitude: float, path: str) -> Iterator[Problem]:
        panel, equator = self.panel(latitude), 180 if latitude > 0 else 0
        if (
            min(abs(latitude), panel.tilt_deg) > 5
            and abs((panel.azimuth_deg - equator + 180) % 360 - 180) > 120
        ):
            remedy = f"Here 0 is north, where PVGIS counts from the south. {equator} faces the equator."
            what = f"{panel.azimuth_deg:g} turns the panels towards the pole"
            yield Problem(f"{path}.azimuth_deg", what, remedy)

    def profile(self, resources: Resources, name: str) -> Floats:
        """AC kW for each installed DC kW.

        The light on the plane, G, is by the HDKR model (Barbaro 2018, eq. 37; pvlib's `reindl`). The cells
        are at T = air + (NOCT − 20)·G/800, and give P = G/1000·(1 + γ·(T − 25)). The inverter follows the
        PVWatts curve, or is lossless if its efficiency is 1, and clips at 1/dc_ac_ratio.
        """
        sun = resources.sun
        assert sun is not None, "the design's checks give every PV asset a [solar] table"
        if sun.plane and (problems := list(self.sun_problems(sun.plane, f"assets.{name}"))):
            raise InputError(problems)
        panel = self.panel(sun.sky.latitude)
        if sun.profiles is None:
            return by_kernel(panel, sun)
        if panel not in sun.profiles:
            if len(sun.profiles) >= _CACHED_PROFILES:
                sun.profiles.clear()
            sun.profiles[panel] = by_pvlib(panel, sun)
        return sun.profiles[panel]


def by_pvlib(panel: Panel, sun: SunYears) -> Floats:
    """The profile by pvlib's own functions."""
    from pvlib import inverter, irradiance, pvsystem, temperature

    light = sun.ghi_wm2
    if sun.plane is None:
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
    cell_c = temperature.ross(light, sun.temperature_c, panel.noct_c)
    dc = np.maximum(pvsystem.pvwatts_dc(light, cell_c, 1.0, panel.temperature_coefficient_per_k), 0)
    most, efficiency = 1 / panel.dc_ac_ratio, panel.inverter_efficiency
    return np.minimum(dc, most if efficiency == 1 else inverter.pvwatts(dc, most / efficiency, efficiency))


def by_kernel(panel: Panel, sun: SunYears) -> Floats:
    """The same to rounding, in one compiled pass, for sun that differs from trial to trial."""
    sky, tilt, azimuth = sun.sky, math.radians(panel.tilt_deg), math.radians(panel.azimuth_deg)
    sideways = math.sin(azimuth) * sky.east + math.cos(azimuth) * sky.north
    facing = np.maximum(math.cos(tilt) * sky.cos_zenith + math.sin(tilt) * sideways, 0)
    angles = (facing, facing / np.maximum(sky.cos_zenith, 0.01745), sky.cos_zenith, 1 / sky.normal_wm2)
    out = np.empty((max(len(sun.ghi_wm2), len(sun.temperature_c)), len(facing)))
    weather = (sun.ghi_wm2, sun.dni_wm2, sun.dhi_wm2, sun.temperature_c)
    _convert(weather, angles, panel, sun.plane is None, out)
    return out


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
