"""Geothermal plants."""

from typing import ClassVar, Literal

import numpy as np

from mcrisk.keys import Fraction, Usual, physics
from mcrisk.parts import Floats, Renewable, Resources
from mcrisk.year import HOURS


class Geothermal(Renewable):
    """A plant with a constant output."""

    common = ("capacity_factor",)
    own_usual: ClassVar = {"capex_per_kw": Usual(1000, 20000, "price")}

    type: Literal["geothermal"]
    capacity_factor: Fraction = physics(
        "Output over capacity: what the wells yield.", 1.0, "share", usual=(0.3, 1)
    )

    def profile(self, resources: Resources, name: str) -> Floats:
        return np.full((1, HOURS), float(self.capacity_factor))
