"""Fast random numbers for the kernels, and functions tabulated over the normal score.

Each year gets one 64-bit key from the caller's generator, and SplitMix64 expands it. So a year
does not depend on how many others are drawn.
"""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from synth.compiling import kernel
from synth.hours import Floats

Keys = NDArray[np.uint64]

_CELLS = 4096
_inverse = NormalDist().inv_cdf
NORMALS = np.array([_inverse((cell + 0.5) / _CELLS) for cell in range(_CELLS)])

SCORES = np.linspace(-8.0, 8.0, 1025)
BELOW = np.array([0.5 * math.erfc(-z / math.sqrt(2)) for z in SCORES])
HAZARD = np.where(SCORES < 0, -np.log1p(-np.minimum(BELOW, 0.5)), -np.log(BELOW[::-1]))  # −ln(1 − Φ)
DENSITY = np.exp(-0.5 * SCORES**2) / np.exp(-0.5 * SCORES**2).sum()


def year_keys(rng: np.random.Generator, years: int) -> tuple[Keys, Floats]:
    """For each year, a key for its hours and a standard normal for its level."""
    raw = rng.integers(0, 2**64, size=(years, 2), dtype=np.uint64)
    levels = [_inverse(((word >> 12) + 0.5) / 2**52) for word in raw[:, 1].tolist()]
    return raw[:, 0].copy(), np.array(levels)


@kernel()
def bits(key: np.uint64, index: int) -> np.uint64:
    """Word number `index` of the SplitMix64 sequence that starts at `key`."""
    word = key + np.uint64(index + 1) * np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@kernel()
def uniform(key: np.uint64, index: int) -> float:
    """The same word as a number strictly between 0 and 1."""
    return float((np.int64(bits(key, index) >> np.uint64(12)) + 0.5) / 2.0**52)


@kernel()
def _tail(share: float) -> float:
    """The normal score that is exceeded with probability `share` (Newton's method on its logarithm)."""
    z = math.sqrt(-2.0 * math.log(share))
    for _ in range(5):
        above = 0.5 * math.erfc(z / math.sqrt(2.0))
        z += math.log(above / share) * above * math.sqrt(2.0 * math.pi) * math.exp(0.5 * z * z)
    return z


@kernel()
def fill_normals(key: np.uint64, table: Floats, out: Floats) -> None:
    """Fill `out`, whose length is a multiple of five, with standard normals.

    Twelve bits pick one of 4096 equally likely cells of `table` (NORMALS). The two outermost are
    inverted exactly, so the tails are not cut off.
    """
    words = len(out) // 5
    for index in range(words):
        word = bits(key, index)
        for part in range(5):
            at = np.uint64(5 * index + part)
            cell = (word >> np.uint64(12 * part)) & np.uint64(_CELLS - 1)
            if cell - np.uint64(1) < np.uint64(_CELLS - 2):
                out[at] = table[cell]
            else:
                out[at] = math.copysign(_tail(uniform(key, words + 5 * index + part) / _CELLS), table[cell])


@kernel()
def look_up(table: Floats, score: float) -> float:
    """Interpolate a function that is tabulated at SCORES."""
    position = min(max(64.0 * score + 512.0, 0.0), 1023.999)
    cell = np.uint32(np.int32(position))
    return table[cell] + (position - cell) * (table[cell + np.uint32(1)] - table[cell])


@kernel()
def fill_autoregression(keys: Keys, normals: Floats, rho: float, table: Floats, out: Floats) -> None:
    """Fill each row with table(z), where z' = ρ·z + √(1 − ρ²)·ε starts in its steady state."""
    spread = math.sqrt(1.0 - rho * rho)
    for year in range(len(keys)):
        row = out[year]
        fill_normals(keys[year], normals, row)
        z = row[0]
        for hour in range(1, len(row)):
            z = rho * z + spread * row[hour]
            row[hour] = z
        for hour in range(len(row)):
            row[hour] = look_up(table, row[hour])
