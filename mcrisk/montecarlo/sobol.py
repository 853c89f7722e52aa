"""Normal scores from scrambled Sobol points, in independent replicates.

Trial t belongs to replicate t mod 32, so the first trials of a run are a smaller run. Within a replicate,
two lifetimes at a time take turns until each has its trials. What is simulated is drawn once a lifetime, and
what is only priced once a trial.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mcrisk.design import Design
from mcrisk.design.effects import physical_inputs
from mcrisk.streams import stream

# With 16, the intervals of skewed figures hold the truth too seldom.
REPLICATES = 32
# Lifetimes come in mirrored pairs, which cancel all that acts in a straight line: a replicate has few.
ROUND = 2 * REPLICATES
# A price's slowest swings, which make nearly all of its effect. The faster ones are drawn independently.
SWINGS = 4
_CACHED_NUMBERS = 1_000_000

Dimension = tuple[str, str]  # "input", "event" or "price" and a swing's number; and the name


@dataclass(frozen=True)
class Sobol:
    """Which dimension of the points draws what. Designs that share one share their draws."""

    priced: tuple[Dimension, ...]
    simulated: tuple[Dimension, ...]
    trials_per_lifetime: int = 1
    # A second set of trials that is crossed with the first needs dimensions of its own.
    is_second: bool = False

    @classmethod
    def of(cls, design: Design, others: Sequence[Design] = ()) -> "Sobol | None":
        """None if the design's trials are independent, as they are where there is nothing to spread."""
        if design.simulation.sampling != "sobol":
            return None
        designs = [design, *others]
        inputs = dict.fromkeys(path for each in designs for path in each.uncertainty)
        physical = {path for each in designs for path in physical_inputs(each, each.uncertainty)}
        prices = dict.fromkeys(name for each in designs for name in each.price_paths.random())
        events = dict.fromkeys(name for each in designs for name in each.events)
        if not (inputs or prices or events):
            return None
        priced = [("input", path) for path in inputs if path not in physical]
        priced += [(f"price {swing}", name) for swing in range(SWINGS) for name in prices]
        simulated = [("event", name) for name in events] + [("input", p) for p in inputs if p in physical]
        return cls(tuple(priced), tuple(simulated), design.simulation.trials_per_lifetime or 1)

    def lifetimes(self, trials: np.ndarray) -> np.ndarray:
        """The number of each trial's lifetime. Lifetime n is the same for any `trials_per_lifetime`."""
        return trials // (ROUND * self.trials_per_lifetime) * ROUND + trials % ROUND

    def scores(self, seed: int, trials: int) -> dict[Dimension, np.ndarray]:
        """Standard normal, for each of the first trials."""
        width, numbers = len(self.priced) + len(self.simulated), np.arange(trials)
        turn, replicate = np.divmod(self.lifetimes(numbers), REPLICATES)
        # A lifetime is priced at points that follow each other, as those are spread evenly by themselves.
        point = turn * self.trials_per_lifetime + numbers // ROUND % self.trials_per_lifetime
        make = _scores if trials * width <= _CACHED_NUMBERS else _scores.__wrapped__
        rows = make(seed, int(point.max()).bit_length(), width * (1 + self.is_second))[-width:]
        found = {name: row[point, replicate] for name, row in zip(self.priced, rows, strict=False)}
        for name, row in zip(self.simulated, rows[len(self.priced) :], strict=True):
            found[name] = row[turn // 2, replicate] * (1 - 2 * (turn % 2))
        return found


def count_lifetimes(sobol: Sobol | None, trials: int) -> int:
    """How many stand behind the first trials."""
    rounds, rest = divmod(trials, ROUND * (sobol.trials_per_lifetime if sobol else 1))
    return rounds * ROUND + min(rest, ROUND)


def described(sobol: Sobol | None, trials: int) -> dict[str, int]:
    """For a summary. Independent trials have no replicates."""
    found = {"lifetimes": count_lifetimes(sobol, trials)}
    if not sobol:
        return found
    return found | {"replicates": min(REPLICATES, trials), "trials_per_lifetime": sobol.trials_per_lifetime}


@lru_cache(maxsize=4)
def _scores(seed: int, power: int, dimensions: int) -> np.ndarray:
    """(dimensions, 2^power points, replicates)."""
    from scipy.special import ndtri
    from scipy.stats import qmc

    points = np.empty((dimensions, 2**power, REPLICATES))
    for replicate in range(REPLICATES):
        rng = stream(seed, replicate, "sobol")
        # Shifted, the strata have other edges in each replicate. Otherwise all could get the same count of
        # a discrete outcome, and agree on a wrong figure.
        shift = rng.random(dimensions)
        points[:, :, replicate] = ((qmc.Sobol(dimensions, rng=rng).random_base2(power) + shift) % 1).T
    return ndtri(np.clip(points, 1e-16, 1 - 1e-16))


def shocks(scores: dict[Dimension, np.ndarray], name: str, seed: int, years: int) -> np.ndarray:
    """A price's (trials, years) standard normals, put together from the principal components of a walk."""
    slowest = np.column_stack([scores[f"price {swing}", name] for swing in range(SWINGS)])
    rest = stream(seed, 0, "price swings", name).standard_normal((len(slowest), max(years - SWINGS, 0)))
    middles = np.arange(years) + 0.5
    waves = np.sqrt(2 / (years + 0.5)) * np.cos(np.pi * np.outer(middles, middles) / (years + 0.5))
    # BLAS would sum in an order that depends on the number of trials.
    return np.einsum("ts,sy->ty", np.hstack([slowest, rest])[:, :years], waves)
