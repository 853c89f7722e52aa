"""One module a technology: its keys, its ageing, and what it is in terms of `mcrisk.parts`."""

from functools import reduce
from importlib import import_module
from operator import or_
from typing import TYPE_CHECKING, Annotated

from pydantic import Field

_REGISTERED = (
    "genset.Genset",
    "wind.WindFarm",
    "pv.Pv",
    "geothermal.Geothermal",
    "tidal.TidalFarm",
    "wave.WaveFarm",
    "hydro.Hydro",
    "profile.Profile",
    "battery.Battery",
    "hydrogen.Hydrogen",
    "biomass.Biomass",
    "cable.Cable",
    "flexible_demand.FlexibleDemand",
    "other.Other",
)
TECHNOLOGIES = [
    getattr(import_module(f"{__name__}.{module}"), name)
    for module, name in (entry.split(".") for entry in _REGISTERED)
]
if TYPE_CHECKING:
    from mcrisk.parts import Asset as AnyAsset
else:
    AnyAsset = Annotated[reduce(or_, TECHNOLOGIES), Field(discriminator="type")]
