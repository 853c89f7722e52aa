"""The fixed draws that candidates are compared on.

Simulating a lifetime is slow and pricing it is nearly free. So a search's sample has few lifetimes, and
prices each with many draws of the money inputs. Both kinds of input are stratified.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.design.effects import needs_simulation
from mcrisk.montecarlo.batches import distinct
from mcrisk.montecarlo.draws import Draws, draw, from_normal
from mcrisk.montecarlo.study import Study
from mcrisk.streams import stream

# Pricing a block takes as long as simulating a few years, however small it is.
LEAST_BLOCK_YEARS, MAX_BLOCK_LIFETIMES = 16, 16
# Stratified values stay within those drawn, which the design is known to take. So enough must be drawn.
LEAST_POOL = 1000


class Block(NamedTuple):
    """Lifetimes that are run and priced together. Blocks are cut alike for any number of workers."""

    key: tuple[str, int]
    lifetimes: Draws
    priced: Draws
    lifetime_of_row: np.ndarray  # its place in `lifetimes`


@dataclass(frozen=True)
class Sample:
    """`reused` ones are worth keeping in memory."""

    name: str
    lifetimes: Draws
    priced: Draws
    lifetime_of_row: np.ndarray
    reused: bool = False

    def blocks(self, years: int) -> list[tuple[Block, np.ndarray]]:
        """The sample in parts, each with its rows of `priced`."""
        count, found = len(self.lifetimes), []
        size = min(max(count // 8, 2, -(-LEAST_BLOCK_YEARS // years)), MAX_BLOCK_LIFETIMES)
        for start in range(0, count, size):
            rows = np.flatnonzero(self.lifetime_of_row // size == start // size)
            own = self.lifetimes.rows(slice(start, start + size)), self.priced.rows(rows)
            found.append((Block((self.name, start), *own, self.lifetime_of_row[rows] - start), rows))
        return found

    def error_of_mean(self, values: np.ndarray) -> float:
        """The standard error over lifetimes, less the linear part that stratifying took out."""
        by_lifetime = values.reshape(len(self.lifetimes), -1).mean(axis=1)
        count = len(by_lifetime)
        if count == 1:
            return float(values.std() / np.sqrt(len(values)))
        inputs = [v - v.mean() for v in self.lifetimes.values.values()][: count // 4]
        terms = np.column_stack([np.ones(count), *(v / (v.std() or 1) for v in inputs)])
        left = by_lifetime - terms @ np.linalg.lstsq(terms, by_lifetime)[0]
        return float(np.sqrt(left @ left / (count - terms.shape[1]) / count))


class Chance:
    """What is random in a design, at any of some `variants`, and samples of it."""

    def __init__(self, study: Study, variants: Iterable[Design]) -> None:
        self._design = design = study.design
        variants = [design, *variants]
        self._physical = [
            path
            for path, spread in design.uncertainty.items()
            if any(needs_simulation(variant, path, spread.bounds()[0]) for variant in variants)
        ]
        self.in_physics = bool(self._physical) or any(
            study.weather.varies(variant)
            or variant.has_random_events()
            or any(a.forced_outage_rate for a in variant.assets.values())
            for variant in variants
        )
        moving = bool(design.price_paths.random())
        self.in_money = moving or len(self._physical) < len(design.uncertainty)

    def __bool__(self) -> bool:
        return self.in_physics or self.in_money

    def fresh(self, name: str, draws: Draws) -> Sample:
        """Trials exactly as `mcrisk run` has them."""
        physical = (draws.values[path] for path in self._physical)
        rows, places = distinct([draws.lifetimes * self.in_physics, *physical])
        return Sample(name, draws.rows(rows), draws, places)

    def sample(self, name: str, lifetimes: int, rows: int, *, reused: bool = True) -> Sample:
        """Lifetimes of a seed of their own, priced about `rows` times in all."""
        from scipy.special import ndtri

        design, count = self._design, lifetimes if self.in_physics else 1
        each = -(-rows // count) if self.in_money else 1
        rng = stream(design.simulation.seed, 0, "sizing", name)
        checked = draw(design, max(count * each, LEAST_POOL), int(rng.integers(2**62)))
        pool = checked.rows(slice(0, count * each))
        ranks = {path: _ranks(values, rng) for path, values in pool.values.items()}
        first = {path: _ranks(ranks[path][:count], rng) for path in self._physical}
        order = self._matched(first, ranks, count, each)

        def stratified(path: str, rank: np.ndarray) -> np.ndarray:
            values = from_normal(design.uncertainty[path], ndtri(rank))
            return np.clip(values, checked.values[path].min(), checked.values[path].max())

        physical = {path: stratified(path, rank) for path, rank in first.items()}
        values = {path: stratified(path, rank[order]) for path, rank in ranks.items()}
        values |= {path: np.repeat(v, each) for path, v in physical.items()}
        # Anywhere within its stratum, so that a rare event has its chance and each seed other times.
        scores = {
            name: ndtri(_ranks(drawn[:count], rng) + (rng.random(count) - 0.5) / count)
            for name, drawn in pool.events.items()
        }
        simulated = Draws(np.arange(count), pool.seeds, physical, {}, scores)
        priced = replace(pool.rows(order), values=values)
        return Sample(name, simulated, priced, np.repeat(np.arange(count), each), reused)

    def _matched(
        self, first: dict[str, np.ndarray], ranks: dict[str, np.ndarray], count: int, each: int
    ) -> np.ndarray:
        """The pool's rows, lifetime by lifetime, so that prices stay correlated with physical inputs."""
        from scipy.optimize import linear_sum_assignment

        rows = np.arange(count * each).reshape(each, count)
        tied = sorted({path for pair in self._design.correlations for path in pair.between} & first.keys())
        for part in rows[1:] if tied else ():
            distance = sum((first[path][:, None] - ranks[path][part]) ** 2 for path in tied)
            part[:] = part[linear_sum_assignment(distance)[1]]
        return rows.T.ravel()


def _ranks(values: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The middle of each value's stratum, from 0 to 1. Ties fall at random."""
    return (np.lexsort((rng.random(len(values)), values)).argsort() + 0.5) / len(values)
