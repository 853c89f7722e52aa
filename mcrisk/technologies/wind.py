"""Wind turbines."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import ClassVar, Literal

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import Fraction, NonNegative, Positive, Usual, physics
from mcrisk.parts import Renewable, Resources, Source
from mcrisk.parts.compiling import compiled

STEPS_PER_MS = 50
CUT_OUT_MS = 25.0
# Pairs of m/s and kW, from the makers' data sheets.
_V52_KW = (0, 26, 67, 125, 203, 304, 425, 554, 671, 759, 811, 836, 846, 849, 850)
CURVES = {"vestas-v52-850": tuple(enumerate(_V52_KW, start=3))}


class WindFarm(Renewable):
    """Wind turbines. Give `turbine`, or `power_curve`, or the three speeds of a cubic curve."""

    resource = "wind"
    own_usual: ClassVar = {"capex_per_kw": Usual(600, 15000, "price")}

    type: Literal["wind"]
    turbine: Literal["vestas-v52-850"] | None = physics("A built-in power curve.", None)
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
        "The turbines stop above this. Default 25, or a longer curve's end.", None, "m/s", usual=(14, 40)
    )
    hub_height_m: Positive | None = physics(
        "Default: the height of [wind].", None, "m", rule="reading", usual=(6, 200)
    )
    wake_loss: Fraction = physics("Share of the output lost to wakes.", 0.0, "share", usual=(0, 0.25))

    def part(self) -> Source:
        source = super().part()
        kept_share = source.kept_share * (1 - self.wake_loss)
        return source._replace(kept_share=kept_share, height_m=self.hub_height_m)

    def profile(self, resources: Resources, name: str) -> np.ndarray:
        """A shape-preserving cubic (PCHIP) through the power curve, or (v³ − v_in³) / (v_rated³ − v_in³)."""
        assert resources.wind
        factor, speed_ms = resources.wind.shear_factor(self.hub_height_m), resources.wind.speed_ms
        curve = CURVES[self.turbine] if self.turbine else self.power_curve
        if curve is None:
            assert self.cut_in_ms is not None and self.rated_ms is not None
            hub_ms = factor * speed_ms
            rising = (hub_ms * hub_ms * hub_ms - self.cut_in_ms**3) / (self.rated_ms**3 - self.cut_in_ms**3)
            return np.clip(rising, 0, 1) * (hub_ms <= (self.cut_out_ms or CUT_OUT_MS))
        cut_out_ms = self.cut_out_ms or max(curve[-1][0], CUT_OUT_MS)
        output = np.empty_like(speed_ms)
        _look_up(_table(curve), speed_ms.ravel(), factor, float(curve[0][0]), cut_out_ms, output.ravel())
        return output

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.rising("cut_in_ms", "rated_ms", "cut_out_ms")
        cubic = self.given("cut_in_ms", "rated_ms")
        if len(self.given("turbine", "power_curve")) + bool(cubic) != 1 or len(cubic) == 1:
            remedy = 'Give turbine = "vestas-v52-850", or power_curve, or both cut_in_ms and rated_ms.'
            yield Problem("turbine", "exactly one power curve is needed", remedy)
        if self.power_curve:
            speeds, powers = zip(*self.power_curve, strict=True)
            if any(b <= a for a, b in pairwise(speeds)) or not any(powers) or speeds[-1] > 60:
                what = "needs rising speeds of at most 60 m/s, and some power"
                yield Problem("power_curve", what, "List [m/s, kW] pairs from the lowest speed up.")


@lru_cache(maxsize=16)
def _table(curve: tuple[tuple[float, float], ...]) -> np.ndarray:
    """The curve in fine steps, between which a straight line is within 1e-5 of rated power."""
    from scipy.interpolate import PchipInterpolator

    speeds_ms, powers = np.array(curve, dtype=float).T
    grid_ms = np.arange(speeds_ms[-1] * STEPS_PER_MS + 2) / STEPS_PER_MS
    return PchipInterpolator(speeds_ms, powers / powers.max())(grid_ms.clip(speeds_ms[0], speeds_ms[-1]))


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
