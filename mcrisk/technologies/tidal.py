"""Tidal stream turbines."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from mcrisk.errors import Problem
from mcrisk.keys import NonNegative, Positive, physics
from mcrisk.parts import Renewable, Resources


class TidalFarm(Renewable):
    """Tidal stream turbines, whose power rises with the cube of the current."""

    resource = "tide"

    type: Literal["tidal"]
    cut_in_ms: NonNegative = physics("Current below which there is no output.", unit="m/s", usual=(0.2, 1.5))
    rated_ms: Positive = physics("Current at which output is full.", unit="m/s", usual=(1, 5))
    cut_out_ms: Positive | None = physics("The turbines stop above this.", None, "m/s", usual=(2, 8))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        yield from self.rising("cut_in_ms", "rated_ms", "cut_out_ms")

    def profile(self, resources: Resources, name: str) -> np.ndarray:
        """(v / v_rated)³ from cut-in to rated speed, on flood and ebb alike; then 1 up to cut-out."""
        assert resources.tide_ms is not None
        speed_ms = np.abs(resources.tide_ms)
        share = np.minimum(speed_ms / self.rated_ms, 1)
        return (
            share * share * share * ((speed_ms >= self.cut_in_ms) & (speed_ms <= (self.cut_out_ms or np.inf)))
        )
