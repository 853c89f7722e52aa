"""Photovoltaics."""

from collections.abc import Iterator
from typing import ClassVar, Literal

from mcrisk.errors import InputError, Problem
from mcrisk.keys import Efficiency, Flag, Fraction, NonNegative, Number, Positive, Usual, physics
from mcrisk.parts import Floats, Renewable, Resources
from mcrisk.technologies.pv_optics import Optics, Tracker
from mcrisk.technologies.pv_output import Panel, by_kernel, by_pvlib

_CACHED_PROFILES = 32
# As in PVWatts version 8.
_TRACKER_COVERAGE, _MODULE_EFFICIENCY = 0.3, 0.19


class Pv(Renewable):
    """A photovoltaic array, fixed or tracking. `capacity_kw` is its DC rating."""

    common = ("losses", "tracking", "tilt_deg", "azimuth_deg", "reflection")
    resource = "solar"
    own_usual: ClassVar = {"capex_per_kw": Usual(250, 10000, "price")}

    type: Literal["pv"]
    tilt_deg: Number | None = physics(
        "From the horizontal. Default: the latitude.", None, "°", rule="reading", ge=0, le=90
    )
    azimuth_deg: Number | None = physics(
        "180 faces south. Default: the equator.", None, "°", rule="reading", ge=0, le=360
    )
    tracking: Literal["fixed", "single_axis"] = physics(
        "`single_axis` rows follow the sun about a horizontal axis.", "fixed"
    )
    axis_azimuth_deg: Number = physics(
        "Trackers: the bearing of the axis. 180 runs from north to south.", 180.0, "°", ge=0, le=360
    )
    max_rotation_deg: Positive = physics(
        "Trackers: how far they turn from the horizontal, each way.", 45.0, "°", le=90, usual=(30, 75)
    )
    backtracking: Flag = physics(
        "Trackers: they turn back at a low sun, so as not to shade each other.", True
    )
    ground_coverage_ratio: Positive | None = physics(
        "A row's width over the rows' spacing; with it rows shade each other. "
        f"Default: {_TRACKER_COVERAGE} for trackers, and no shade on a fixed array.",
        None,
        "share",
        le=1,
        usual=(0.1, 0.9),
    )
    reflection: Literal["none", "glass", "coated_glass"] = physics(
        "The cover, which reflects more of slanting light. Most modules have anti-reflective `coated_glass`.",
        "none",
    )
    monthly_soiling: tuple[Fraction, ...] | None = physics(
        "Share of the light lost to dirt or snow in each of the 12 months, on top of `losses`.",
        None,
        "share",
        min_length=12,
        max_length=12,
        usual=(0, 0.35),
    )
    albedo: Fraction = physics(
        "Share of the light that the ground reflects.", 0.2, "share", usual=(0.05, 0.85)
    )
    noct_c: Number = physics("Nominal operating cell temperature.", 45.0, "°C", ge=20, le=80, usual=(35, 60))
    cooling_wind_ms: NonNegative | None = physics(
        "Mean wind speed 10 m above the ground. With it the cells' heat is that of PVWatts' open rack.",
        None,
        "m/s",
        le=30,
        usual=(0.5, 12),
    )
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

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.tracking == "fixed":
            remedy = 'Remove it, or set tracking = "single_axis".'
            yield from self.unused(
                "on a fixed array", remedy, "axis_azimuth_deg", "max_rotation_deg", "backtracking"
            )
        else:
            remedy = "Remove it. The axis is horizontal, and axis_azimuth_deg gives its bearing."
            yield from self.unused("on a tracker", remedy, "tilt_deg", "azimuth_deg")

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        if self.capacity_kw and not self.given("losses"):
            what = "is not given, so nothing is lost to soiling, shading, mismatch or wiring"
            remedy = "The yield is then about 15 % too high. Give it; PVWatts assumes 0.14."
            if self.monthly_soiling:
                what = "is not given, so nothing is lost to shading, mismatch or wiring"
                remedy = "Give it; without soiling, PVWatts assumes 0.12."
            yield Problem("losses", what, remedy)

    def panel(self, latitude: float) -> Panel:
        """By default the array is tilted by the latitude and faces the equator."""
        tilt = abs(latitude) if self.tilt_deg is None else self.tilt_deg
        azimuth = (180.0 if latitude >= 0 else 0.0) if self.azimuth_deg is None else self.azimuth_deg
        panel = Panel(
            float(tilt), float(azimuth), *(float(getattr(self, name)) for name in Panel._fields[2:])
        )
        if self.cooling_wind_ms is None:
            return panel
        from pvlib.temperature import noct_sam

        # That model's warming is in proportion to the light too, so it amounts to another NOCT.
        noct_c = noct_sam(800, 20, self.cooling_wind_ms, self.noct_c, _MODULE_EFFICIENCY)
        return panel._replace(noct_c=float(noct_c))

    def optics(self) -> Optics:
        """Trackers always stand in rows."""
        if self.tracking == "fixed":
            return Optics(None, self.ground_coverage_ratio, self.reflection)
        tracker = Tracker(self.axis_azimuth_deg, self.max_rotation_deg, self.backtracking)
        return Optics(tracker, self.ground_coverage_ratio or _TRACKER_COVERAGE, self.reflection)

    def sun_problems(self, plane: tuple[float, float | None], path: str) -> Iterator[Problem]:
        remedy = "Remove it, or give [solar] a file of horizontal irradiance."
        for name, fixed in zip(("tilt_deg", "azimuth_deg"), plane, strict=True):
            stated = getattr(self, name)
            if stated is not None and (fixed is None or abs((stated - fixed + 180) % 360 - 180) > 0.5):
                what = f"is {stated:g}, but the irradiance in [solar] is already on a plane"
                yield Problem(f"{path}.{name}", what + ("" if fixed is None else f" with {fixed:g}"), remedy)
        if self.given("albedo"):
            yield Problem(f"{path}.albedo", "has no effect on irradiance that is on a plane", remedy)
        for name in ("tracking", "ground_coverage_ratio", "reflection"):
            if getattr(self, name) != Pv.model_fields[name].default:
                what = "needs the beam and the diffuse light apart, but that in [solar] is already on a plane"
                yield Problem(f"{path}.{name}", what, remedy)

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

        The light on the plane, G, is by the HDKR model (Barbaro 2018, eq. 37; pvlib's `reindl`), less what
        rows, glass and dirt take. The cells are at T = air + (NOCT − 20)·G/800, and give
        P = G/1000·(1 + γ·(T − 25)). The inverter follows the PVWatts curve, or is lossless if its efficiency
        is 1, and clips at 1/dc_ac_ratio.
        """
        sun = resources.sun
        assert sun is not None, "the design's checks give every PV asset a [solar] table"
        if sun.plane and (problems := list(self.sun_problems(sun.plane, f"assets.{name}"))):
            raise InputError(problems)
        panel, optics, soiling = array = self.panel(sun.sky.latitude), self.optics(), self.monthly_soiling
        if sun.profiles is None:
            return by_kernel(panel, sun, optics, soiling)
        if array not in sun.profiles:
            if len(sun.profiles) >= _CACHED_PROFILES:
                sun.profiles.clear()
            sun.profiles[array] = by_pvlib(panel, sun, optics, soiling)
        return sun.profiles[array]
