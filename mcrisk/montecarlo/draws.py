"""What is drawn once a trial: uncertain inputs, the shocks of year-by-year prices, and the events."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from mcrisk.design import Design, load_design, paths
from mcrisk.design.checks import normal_correlations
from mcrisk.design.uncertainty import Distribution, PricePath
from mcrisk.errors import InputError, Problem
from mcrisk.montecarlo.sobol import REPLICATES, Sobol, shocks
from mcrisk.streams import stream

_CACHED_NORMALS = 200_000


class Seeds(NamedTuple):
    """Of the hourly noise. They differ only where a sensitivity study tells its parts apart."""

    weather: int
    load: int
    outages: int


@dataclass(frozen=True)
class Draws:
    """A set of trials, one row each."""

    trials: np.ndarray  # their numbers
    seeds: Seeds
    values: dict[str, np.ndarray]  # by dotted path
    shocks: dict[str, np.ndarray]  # by price: (trials, years) standard normals
    events: dict[str, np.ndarray] = field(default_factory=dict)  # by event: the score that decides it
    # Of Sobol points. Independent trials have none, and each has a lifetime of its own.
    replicates: np.ndarray | None = None
    shared_lifetimes: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.trials)

    @property
    def lifetimes(self) -> np.ndarray:
        """The number of each trial's lifetime, which keys the random streams."""
        return self.trials if self.shared_lifetimes is None else self.shared_lifetimes

    def first_rows(self) -> np.ndarray:
        """The first of each lifetime."""
        return np.sort(np.unique(self.lifetimes, return_index=True)[1])

    def rows(self, rows: slice | np.ndarray) -> "Draws":
        """Some of the trials."""
        values, moves, events = (
            {name: v[rows] for name, v in of.items()} for of in (self.values, self.shocks, self.events)
        )
        groups = (None if of is None else of[rows] for of in (self.replicates, self.shared_lifetimes))
        return Draws(self.trials[rows], self.seeds, values, moves, events, *groups)

    def scoring(self, scores: Mapping[str, float | np.ndarray]) -> "Draws":
        """The same trials, with the scores of some events set."""
        return replace(
            self, events=self.events | {n: np.broadcast_to(v, len(self)) for n, v in scores.items()}
        )

    def scores(self, row: int) -> dict[str, float]:
        """Those of one trial's events."""
        return {name: float(scores[row]) for name, scores in self.events.items()}

    def fixing(self, values: Mapping[str, float | np.ndarray]) -> "Draws":
        """The same trials, with some numbers of the design set."""
        return replace(
            self, values=self.values | {p: np.broadcast_to(v, len(self)) for p, v in values.items()}
        )


def draw(
    design: Design, trials: int | None = None, seed: int | None = None, sobol: Sobol | None = None
) -> Draws:
    """The first trials of a seed; by default those of [simulation]. A draw out of range is an InputError.

    They are independent, unless `sobol` is given: `split.choose` gives that of a design's own sampling.
    """
    count = design.simulation.trials if trials is None else trials
    seed = design.simulation.seed if seed is None else seed
    points, numbers = sobol.scores(seed, count) if sobol else {}, np.arange(count)

    def normals(process: str, name: str, size: int) -> np.ndarray:
        if sobol:
            return shocks(points, name, seed, size) if process == "price" else points[process, name][:, None]
        make = _normals if count * size <= _CACHED_NORMALS else _normals.__wrapped__
        return make(seed, count, process, name, size).copy()

    scores = {path: normals("input", path, 1)[:, 0] for path in design.uncertainty}
    names, matrix = normal_correlations(design)
    if sobol:  # what is simulated must not follow what changes within a lifetime
        order = np.argsort([("input", name) in sobol.priced for name in names], kind="stable")
        names, matrix = [names[i] for i in order], matrix[np.ix_(order, order)]
    independent = [scores[name] for name in names]
    for name, weights in zip(names, _lower_root(matrix), strict=True):
        scores[name] = np.sum([w * z for w, z in zip(weights, independent, strict=True)], axis=0)
    values = {path: from_normal(design.uncertainty[path], z) for path, z in scores.items()}
    if problems := list(_range_problems(design, values)):
        raise InputError(problems).in_file(design.origin.label)
    moves = {name: normals("price", name, design.finance.years) for name in design.price_paths.random()}
    events = {name: normals("event", name, 1)[:, 0] for name in design.events}
    groups = (numbers % REPLICATES, sobol.lifetimes(numbers)) if sobol else ()
    return Draws(numbers, Seeds(seed, seed, seed), values, moves, events, *groups)


@lru_cache(maxsize=32)
def _normals(seed: int, count: int, process: str, name: str, size: int) -> np.ndarray:
    """Kept, as a sweep of a distribution asks for the same ones at each of its values."""
    return np.array([stream(seed, trial, process, name).standard_normal(size) for trial in range(count)])


def _lower_root(matrix: np.ndarray) -> np.ndarray:
    """Cholesky's factor; a trace on the diagonal lets a rank correlation of ±1 through."""
    return np.linalg.cholesky((matrix + 2e-9 * np.eye(len(matrix))) / (1 + 2e-9))


def from_normal(distribution: Distribution, scores: np.ndarray) -> np.ndarray:
    """The distribution's quantiles at the probabilities of some standard normal scores."""
    from scipy.special import betaincinv, ndtr, ndtri

    d, (low, high), chance = distribution, distribution.bounds(), ndtr(scores)
    if d.values is not None:
        kept = [(v, p) for v, p in zip(d.values, d.probabilities or [1.0] * len(d.values), strict=True) if p]
        values, weights = np.array(sorted(pair for pair in kept if low <= pair[0] <= high)).T
        return values[np.searchsorted(np.cumsum(weights)[:-1] / weights.sum(), chance, side="right")]
    if d.mean is not None and d.std is not None:
        centre, width, ends = d.mean, d.std, np.array([low, high])
        if d.dist == "lognormal":
            width = math.sqrt(math.log1p((d.std / d.mean) ** 2))
            centre, ends = math.log(d.mean) - width**2 / 2, np.log(np.maximum(ends, 1e-300))
        below, above = ndtr((ends - centre) / width)
        values = centre + width * ndtri(np.clip(below + chance * (above - below), 1e-16, 1 - 1e-16))
        return np.clip(np.exp(values) if d.dist == "lognormal" else values, low, high)
    share = chance
    if d.mode is not None:
        peak = (d.mode - low) / (high - low)
        if d.dist == "pert":
            share = betaincinv(1 + 4 * peak, 5 - 4 * peak, chance)
        else:
            share = np.where(chance < peak, np.sqrt(chance * peak), 1 - np.sqrt((1 - chance) * (1 - peak)))
    return low + share * (high - low)


def typed(design: Design, values: Mapping[str, float]) -> dict[str, float]:
    """Plain Python numbers, whole where their key needs that."""
    return {
        path: int(value) if value % 1 == 0 and paths.number_type(design, path) is int else float(value)
        for path, value in values.items()
    }


def _extremes(design: Design, values: dict[str, np.ndarray]) -> Iterator[tuple[str, dict[str, float]]]:
    """Each input at its ends, and inputs of one table at their closest, with the rest of that trial."""

    def trial(row: np.intp) -> dict[str, float]:
        return {path: drawn[row] for path, drawn in values.items()}

    for path, drawn in values.items():
        distribution = design.uncertainty[path]
        for row, end, inward in zip(
            (drawn.argmin(), drawn.argmax()), distribution.ends(), (1, -1), strict=True
        ):
            yield path, trial(row)
            if math.isfinite(end):
                # A continuous input never hits its bound, so `low = 0` suits a key that must be positive.
                inside = 0 if distribution.values else inward * 1e-9 * (np.ptp(drawn) or abs(drawn[0] - end))
                yield path, trial(row) | {path: end + inside}
    for one, other in combinations(values, 2):
        depth = 2 if one.startswith(("assets.", "events.")) else 1
        if one.split(".")[:depth] == other.split(".")[:depth]:
            for mix in (values[one] - values[other], values[one] + values[other]):
                yield from ((one, trial(row)) for row in (mix.argmin(), mix.argmax()))


def _range_problems(design: Design, values: dict[str, np.ndarray]) -> Iterator[Problem]:
    reported: set[str] = set()
    for path, settings in _extremes(design, values):
        try:
            load_design(design, typed(design, settings))
        except InputError as error:
            for problem in error.problems:
                culprit = problem.where if problem.where in values else path
                if problem.where not in reported:
                    what = f"can draw a value that the design refuses ({problem.where}: {problem.what})"
                    unused = "has no effect" in problem.what or "is missing" in problem.what
                    remedy = problem.remedy if unused else "Keep it in range with low and high."
                    yield Problem(f'uncertainty."{culprit}"', what, remedy)
                reported.add(problem.where)


def price_indices(design: Design, draws: Draws) -> dict[str, np.ndarray]:
    """The factor on each moving price, (trials or 1, years). Shocks leave its mean as stated."""
    tables = "price_paths.", "finance.inflation", "foreign."
    design = paths.replace(design, {p: v[:, None] for p, v in draws.values.items() if p.startswith(tables)})
    return {
        name: _index(path, design.expected_index(name), draws.shocks.get(name))
        for name, path in design.price_paths
        if path
    }


def _index(path: PricePath, expected: np.ndarray, shocks: np.ndarray | None) -> np.ndarray:
    if shocks is None or path.volatility is None:
        return expected
    kept = 1.0 if path.half_life_years is None else 0.5 ** (1 / path.half_life_years)
    level = variance = np.zeros((len(shocks), 1))
    logs = []
    for year in range(expected.shape[1]):
        level = kept * level + path.volatility * shocks[:, year : year + 1]
        variance = kept**2 * variance + path.volatility**2
        logs.append(level - variance / 2)
    return expected * np.exp(np.hstack(logs))
