"""Drive pymoo's NSGA-II or particle swarm over the box, and pick a front from all that they try."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from mcrisk.sizing.space import Point, Space

# For each point its costs, of the order of 1, and how far it breaks the limits.
Function = Callable[[Sequence[Point]], tuple[np.ndarray, np.ndarray]]

WORST = 1e6
# The box that pymoo sees is this much wider, so that "none" and "the most" are hit, not only neared.
OVERHANG = 0.02


def evolve(
    space: Space,
    function: Function,
    first: Sequence[Point],
    method: str,
    population: int,
    generations: int,
    seed: int,
) -> None:
    """Run a method from some first points. The caller's `function` keeps what it is asked."""
    from pymoo.config import Config

    Config.warnings["not_compiled"] = False
    from pymoo.algorithms.moo.mopso_cd import MOPSO_CD
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.core.sampling import Sampling
    from pymoo.optimize import minimize

    class Box(Problem):
        def _evaluate(self, shares: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
            costs, broken = function([space.from_unit(row) for row in shares])
            # The swarm knows no constraints. This way any feasible point dominates any other.
            beyond = np.minimum(broken, WORST)[:, None]
            out["F"] = np.where(beyond > 0, 2 * WORST + 1e3 * beyond, np.clip(costs, -WORST, WORST))

    class First(Sampling):
        def _do(self, problem: Any, count: int, *_: Any, **__: Any) -> np.ndarray:
            shares = np.random.default_rng(seed).random((count, len(space)))
            shares[: len(first)] = [space.to_unit(point) for point in first[:count]]
            return shares

    objectives = function(first[:1])[0].shape[1]
    box = Box(n_var=len(space), n_obj=objectives, xl=-OVERHANG, xu=1 + OVERHANG)
    algorithm = (NSGA2 if method == "nsga2" else MOPSO_CD)(pop_size=population, sampling=First())
    minimize(box, algorithm, ("n_gen", generations), seed=seed)


def undominated(costs: np.ndarray) -> np.ndarray:
    """The rows that no other matches in every column and beats in one, by the first column. No twins."""
    kept: list[int] = []
    for row in np.lexsort(costs.T[::-1]):
        if not (costs[kept] <= costs[row]).all(axis=1).any():
            kept.append(row)
    return np.array(kept, int)


def thinned(costs: np.ndarray, most: int) -> np.ndarray:
    """At most `most` rows, evenly spread: the best in each column, then always the farthest from those."""
    if len(costs) <= most:
        return np.arange(len(costs))
    scaled = costs / np.maximum(np.ptp(costs, axis=0), 1e-300)
    kept = list(dict.fromkeys(scaled.argmin(axis=0).tolist()))[:most]
    distance = np.min([np.linalg.norm(scaled - scaled[row], axis=1) for row in kept], axis=0)
    while len(kept) < most:
        kept.append(int(distance.argmax()))
        distance = np.minimum(distance, np.linalg.norm(scaled - scaled[kept[-1]], axis=1))
    return np.sort(kept)
