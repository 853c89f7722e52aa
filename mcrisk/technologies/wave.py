"""Wave energy converters."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import NonNegative, physics
from mcrisk.parts import Floats, Renewable, Resources
from mcrisk.parts.compiling import compiled

# Of a JONSWAP sea with the usual peakedness of 3.3.
ENERGY_OVER_PEAK_PERIOD = 0.9


class WaveFarm(Renewable):
    """Wave converters, described by one device's power matrix."""

    common = ("matrix_file",)
    resource = "waves"

    type: Literal["wave"]
    power_matrix: tuple[tuple[NonNegative, ...], ...] | None = physics(
        "kW of one device; the first row holds periods in s, the first column heights in m. "
        "Scaled so that its highest power is capacity_kw.",
        None,
        "m, s, kW",
    )
    matrix_file: str | None = physics("The same matrix in a CSV, xlsx or YAML file.", None)
    matrix_period: Literal["energy", "peak"] = physics("The kind of period in the matrix.", "energy")

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if len(self.given("power_matrix", "matrix_file")) != 1:
            yield Problem("power_matrix", "exactly one matrix is needed", "Give it, or matrix_file.")
        rows = self.power_matrix
        if rows is not None and not (
            len(rows) > 2
            and all(len(row) == len(rows[0]) > 2 for row in rows)
            and all(a < b for a, b in pairwise(rows[0][1:]))
            and all(a[0] < b[0] for a, b in pairwise(rows[1:]))
            and any(any(row[1:]) for row in rows[1:])
        ):
            what = "needs rows of one length, two or more rising periods and heights, and some power"
            yield Problem("power_matrix", what, "Write [[0, period, period, …], [height, kW, kW, …], …].")

    def files(self, path: str) -> dict[str, tuple[Any, str]]:
        return {f"{path}.matrix_file": (self.matrix_file, "matrix")} if self.matrix_file else {}

    def profile(self, resources: Resources, name: str) -> np.ndarray:
        """Bilinear in the power matrix, whose edge cells reach half a step further; beyond, it stops."""
        assert resources.waves
        matrix = np.array(self.power_matrix or resources.series[f"assets.{name}.matrix_file"])
        periods_s = matrix[0, 1:] * (ENERGY_OVER_PEAK_PERIOD if self.matrix_period == "peak" else 1.0)
        height_m, period_s = np.broadcast_arrays(resources.waves.height_m, resources.waves.energy_period_s)
        power = matrix[1:, 1:] / matrix[1:, 1:].max()
        flat = _look_up(matrix[1:, 0].copy(), periods_s, power, height_m.flatten(), period_s.flatten())
        return flat.reshape(height_m.shape)


@compiled
def _look_up(
    heights_m: Floats, periods_s: Floats, power: Floats, height_m: Floats, period_s: Floats
) -> Floats:
    def place(axis: np.ndarray, value: float, cell: int) -> tuple[int, float]:
        """The cell of a value and how far along it is. Seas change slowly, so start from the last cell."""
        while cell > 0 and value < axis[cell]:
            cell -= 1
        while cell < len(axis) - 2 and value > axis[cell + 1]:
            cell += 1
        return cell, (value - axis[cell]) / (axis[cell + 1] - axis[cell])

    out = np.zeros(len(height_m))
    row = column = 0
    for hour in range(len(out)):
        row, down = place(heights_m, height_m[hour], row)
        column, across = place(periods_s, period_s[hour], column)
        if abs(down - 0.5) <= 1 and abs(across - 0.5) <= 1:
            down, across = min(max(down, 0.0), 1.0), min(max(across, 0.0), 1.0)
            low = power[row, column] * (1 - across) + power[row, column + 1] * across
            high = power[row + 1, column] * (1 - across) + power[row + 1, column + 1] * across
            out[hour] = low * (1 - down) + high * down
    return out
