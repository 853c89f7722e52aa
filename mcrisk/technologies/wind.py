"""Wind turbines."""

import hashlib
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar, Literal, Self

import numpy as np
from pydantic import PrivateAttr, field_validator, model_validator

from mcrisk.catalogue import BUILT_IN, CUT_OUT_MS, Curve, Turbine, find
from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Positive, Usual, physics
from mcrisk.parts import Renewable, Resources, Source
from mcrisk.parts.compiling import compiled

STEPS_PER_MS = 50


class WindFarm(Renewable):
    """Wind turbines. Give `turbine`, or `power_curve`, or the three speeds of a cubic curve."""

    common = ("turbine", "hub_height_m", "losses")
    resource = "wind"
    own_usual: ClassVar = {"capex_per_kw": Usual(600, 15000, "price")}

    type: Literal["wind"]
    turbine: str | None = physics(
        'A name from `mcrisk turbines`, such as "vestas-v52-850". capacity_kw is the sum of the ratings.',
        None,
    )
    power_curve: tuple[tuple[NonNegative, NonNegative], ...] | None = physics(
        "Pairs of m/s and kW of one turbine; scaled so that its highest power is capacity_kw.",
        None,
        "m/s, kW",
        min_length=2,
    )
    cut_in_ms: NonNegative | None = physics(
        "Cubic curve: speed at which output begins.", None, "m/s", usual=(1.5, 6)
    )
    rated_ms: Positive | None = physics(
        "Cubic curve: speed at which output is full.", None, "m/s", usual=(7, 18)
    )
    cut_out_ms: Positive | None = physics(
        "The turbines stop above this. Default: a named turbine's own; else 25, or a longer curve's end.",
        None,
        "m/s",
        usual=(14, 40),
    )
    hub_height_m: Positive | None = physics(
        "Default: the height of [wind].", None, "m", rule="reading", usual=(6, 200)
    )
    wake_loss: Fraction = physics("Share of the output lost to wakes.", 0.0, "share", usual=(0, 0.25))
    # It travels with the design, so a cluster's workers use this curve whatever they have installed.
    _named: Turbine | None = PrivateAttr(None)

    @field_validator("turbine")
    @classmethod
    def _as_listed(cls, name: str | None) -> str | None:
        return None if name is None else find(name).name

    @model_validator(mode="after")
    def _keep_curve(self) -> Self:
        self._named = find(self.turbine) if self.turbine else None
        return self

    def part(self) -> Source:
        source = super().part()
        kept_share = source.kept_share * (1 - self.wake_loss)
        return source._replace(kept_share=kept_share, height_m=self.hub_height_m)

    def profile(self, resources: Resources, name: str) -> np.ndarray:
        """A shape-preserving cubic (PCHIP) through the power curve, or (v³ − v_in³) / (v_rated³ − v_in³).

        Where the elevation is known, the curve is read at v·(ρ/ρ₀)^⅓, as IEC 61400-12-1 has it for turbines
        with active power control. They still stop at the true speed.
        """
        wind, named = resources.wind, self._named
        assert wind
        factor, speed_ms, felt = wind.shear_factor(self.hub_height_m), wind.speed_ms, 1.0
        if resources.elevation_m is not None:
            felt = density_ratio(resources.elevation_m + (self.hub_height_m or wind.height_m or 0)) ** (1 / 3)
        curve = named.curve if named else self.power_curve
        if curve is None:
            assert self.cut_in_ms is not None and self.rated_ms is not None
            hub_ms, low_ms, full_ms = factor * speed_ms, self.cut_in_ms / felt, self.rated_ms / felt
            rising = (hub_ms * hub_ms * hub_ms - low_ms**3) / (full_ms**3 - low_ms**3)
            return np.clip(rising, 0, 1) * (hub_ms <= (self.cut_out_ms or CUT_OUT_MS))
        cut_out_ms = self.cut_out_ms or (named.cut_out_ms if named else max(curve[-1][0], CUT_OUT_MS))
        table = _table(curve, (named.rated_kw or 1.0) if named else None)
        if felt != 1:
            table = _in_other_air(table, felt)
        output = np.empty_like(speed_ms)
        _look_up(table, speed_ms.ravel(), factor, curve[0][0] / felt, cut_out_ms, output.ravel())
        return output

    def facts(self) -> dict[str, float]:
        if not (self._named and (rated_kw := self._named.rated_kw)):
            return {}
        return {"turbine_kw": rated_kw, "turbines": round(self.capacity_kw / rated_kw, 2)}

    def library_hashes(self) -> dict[str, str]:
        if (named := self._named) is None or named == BUILT_IN:
            return {}
        numbers = repr((named.curve, named.rated_kw, named.cut_out_ms)).encode()
        return {f"the curve of {named.name} in {named.source}": hashlib.sha256(numbers).hexdigest()}

    def doubts(self) -> Iterator[Problem]:
        yield from super().doubts()
        # Such a turbine is often sold under its peak power, which would then be counted as more turbines.
        if (named := self._named) and named.rated_kw and named.peak_share > 1.1:
            count = self.capacity_kw / named.rated_kw
            if abs(count - round(count)) > 0.02:
                what = (
                    f"{self.capacity_kw:g} is {count:.2f} turbines, as {named.name} is rated at "
                    f"{named.rated_kw:g} kW, though it peaks at {named.peak_share * named.rated_kw:.3g} kW"
                )
                yield Problem("capacity_kw", what, f"Write {named.rated_kw:g} for each turbine.")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.rising("cut_in_ms", "rated_ms", "cut_out_ms")
        cubic = self.given("cut_in_ms", "rated_ms")
        if len(self.given("turbine", "power_curve")) + bool(cubic) != 1 or len(cubic) == 1:
            remedy = "Give turbine (see `mcrisk turbines`), or power_curve, or both cut_in_ms and rated_ms."
            yield Problem("turbine", "exactly one power curve is needed", remedy)
        if self.power_curve:
            speeds, powers = zip(*self.power_curve, strict=True)
            if any(b <= a for a, b in pairwise(speeds)) or not any(powers) or speeds[-1] > 60:
                what = "needs rising speeds of at most 60 m/s, and some power"
                yield Problem("power_curve", what, "List [m/s, kW] pairs from the lowest speed up.")


def density_ratio(altitude_m: float) -> float:
    """The density of the standard atmosphere, over the 1.225 kg/m³ for which power curves are published."""
    return (1 - 0.0065 * altitude_m / 288.15) ** 4.25588


def _in_other_air(table: np.ndarray, felt: float) -> np.ndarray:
    """The table where the rotor feels `felt` times the speed.

    Only its rise moves. Where a curve falls, the turbine is sparing itself in a storm, at the true speed.
    """
    steps, longer = np.arange(len(table)), np.arange(len(table) / min(felt, 1) + 1)
    rise = np.maximum.accumulate(table)
    kept = np.divide(table, rise, out=np.ones_like(table), where=rise > 0)
    return np.interp(felt * longer, steps, rise) * np.interp(longer, steps, kept)


@lru_cache(maxsize=16)
def _table(curve: Curve, rated_kw: float | None) -> np.ndarray:
    """The curve over its rating, by default its highest power, in steps fine enough for straight lines."""
    from scipy.interpolate import PchipInterpolator

    speeds_ms, powers = np.array(curve, dtype=float).T
    grid_ms = np.arange(speeds_ms[-1] * STEPS_PER_MS + 2) / STEPS_PER_MS
    shares = powers / (rated_kw or powers.max())
    return PchipInterpolator(speeds_ms, shares)(grid_ms.clip(speeds_ms[0], speeds_ms[-1]))


@compiled
def _look_up(
    table: np.ndarray, speed_ms: np.ndarray, factor: float, low_ms: float, high_ms: float, out: np.ndarray
) -> None:
    last = len(table) - 1.000001
    for hour in range(len(speed_ms)):
        hub_ms = factor * speed_ms[hour]
        place = min(max(hub_ms * STEPS_PER_MS, 0.0), last)
        index = np.uint32(np.int32(place))
        value = table[index] + (place - np.int32(index)) * (table[index + np.uint32(1)] - table[index])
        out[hour] = value if (hub_ms >= low_ms) & (hub_ms <= high_ms) else 0.0
