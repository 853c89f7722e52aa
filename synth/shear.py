"""How the wind grows with height."""

import math

import numpy as np
from numpy.typing import ArrayLike

from synth.hours import FitError


def log_law(height_m: float, to_height_m: float, roughness_m: float) -> float:
    """The ratio of speeds under U(z) = k·ln(z / roughness) (Barbaro 2018, eq. 31).

    Parameters
    ----------
    height_m, to_height_m : float
        The heights that the speed is known at and wanted at, in m.
    roughness_m : float
        The roughness length, in m.

    Returns
    -------
    float
        The speed at `to_height_m` over that at `height_m`.
    """
    if not 0 < roughness_m < min(height_m, to_height_m):
        raise FitError(f"the roughness, {roughness_m:g} m, must be above zero and below both heights")
    return math.log(to_height_m / roughness_m) / math.log(height_m / roughness_m)


def power_law(height_m: float, to_height_m: float, exponent: float) -> float:
    """The ratio of speeds under U(z) = k·z^exponent.

    Parameters
    ----------
    height_m, to_height_m : float
        The heights that the speed is known at and wanted at, in m.
    exponent : float
        The shear exponent.

    Returns
    -------
    float
        The speed at `to_height_m` over that at `height_m`.
    """
    return float((to_height_m / height_m) ** exponent)


def fit_shear(
    speeds: ArrayLike, height_m: float, other_speeds: ArrayLike, other_height_m: float
) -> tuple[float, float | None]:
    """The exponent and the roughness (m) that carry one height's mean speed to the other's.

    The means are over the hours in which both anemometers turn. The roughness is None where the
    wind does not grow with height, which the logarithmic law cannot describe.

    Parameters
    ----------
    speeds, height_m : array_like, float
        Speeds in m/s, and their height in m.
    other_speeds, other_height_m : array_like, float
        The same of a second anemometer, in the same hours.

    Returns
    -------
    tuple
        The power law's exponent, and the roughness in m or None.
    """
    one, other = np.asarray(speeds, dtype=float), np.asarray(other_speeds, dtype=float)
    both = (one > 0) & (other > 0)
    if height_m == other_height_m or not both.any():
        raise FitError("shear needs speeds at two different heights in the same hours")
    ratio = float(other[both].mean() / one[both].mean())
    exponent = math.log(ratio) / math.log(other_height_m / height_m)
    if exponent < 0.005:
        return exponent, None
    return exponent, math.exp((ratio * math.log(height_m) - math.log(other_height_m)) / (ratio - 1))
