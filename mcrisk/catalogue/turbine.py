"""A named turbine, and what makes a library's curve fit for use."""

import math
from collections.abc import Iterable
from typing import NamedTuple

Curve = tuple[tuple[float, float], ...]

CUT_OUT_MS = 25.0
_AIR_KG_M3 = 1.225
_BETZ_LIMIT = 16 / 27


class Turbine(NamedTuple):
    """`curve` has pairs of m/s and kW; of m/s and a share of the rating, if `rated_kw` is None."""

    name: str
    source: str
    source_name: str  # what the source calls it
    rated_kw: float | None
    rotor_m: float | None
    hub_heights_m: tuple[float, ...]
    curve: Curve
    cut_out_ms: float

    @property
    def peak_share(self) -> float:
        """Its highest power over its rating. A small turbine is rated at 11 m/s, often below its peak."""
        return max(power for _, power in self.curve) / (self.rated_kw or 1)

    def fault(self) -> str | None:
        """Why its curve cannot be its electrical output, if so."""
        if self.rated_kw and self.rotor_m:
            wind_kw = _AIR_KG_M3 / 2 * math.pi * self.rotor_m**2 / 4 / 1000  # at 1 m/s
            # Below 4 m/s the rounding of a table is as large as the power.
            if any(kw > _BETZ_LIMIT * wind_kw * ms**3 for ms, kw in self.curve if ms >= 4):
                return "takes more power from the wind than any rotor can (the Betz limit)"
        # A large turbine holds its rating. Curves above it are of the shaft, before the generator's losses.
        is_small = (self.rated_kw or math.inf) < 1000
        if not 0.95 <= self.peak_share <= (2 if is_small else 1.05):
            return f"peaks at {100 * self.peak_share:.0f} % of the rated power"
        return None


def cleaned(points: Iterable[tuple[float, float]], cut_out_ms: float) -> tuple[Curve, float]:
    """A curve by rising speed, without standby consumption or the zeros after it stops, and its cut-out.

    Such zeros show the cut-out. `cut_out_ms` holds if there are none, or if it lies just before the first.
    """
    curve = sorted({ms: max(power, 0.0) for ms, power in points}.items())
    end = 1 + max(index for index, (_, power) in enumerate(curve) if power)
    if end < len(curve) and cut_out_ms > curve[end][0]:
        cut_out_ms = curve[end - 1][0]
    return tuple(curve[:end]), cut_out_ms


# From the maker's data sheet.
_V52_KW = (0, 26, 67, 125, 203, 304, 425, 554, 671, 759, 811, 836, 846, 849, 850)
BUILT_IN = Turbine(
    "vestas-v52-850", "mcrisk", "V52/850", 850.0, 52.0, (), tuple(enumerate(_V52_KW, start=3)), CUT_OUT_MS
)
