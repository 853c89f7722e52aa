"""What every technology is made of. Code outside `technologies` knows an asset by these alone."""

from mcrisk.parts.asset import Asset, PricedSize, Purchase, RunningCost
from mcrisk.parts.families import Converted, Generator, Renewable
from mcrisk.parts.operating import (
    MAX_UNITS,
    FlexibleLoad,
    Link,
    Offtake,
    Passive,
    Series,
    Source,
    Store,
    Thermal,
    rating_kw,
)
from mcrisk.parts.periods import Period
from mcrisk.parts.plant import Plant
from mcrisk.parts.resources import Floats, Resources, SunYears, WaveYears
