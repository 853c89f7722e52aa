"""Kelley's cutting planes within a trust region: the way along a valley between kinks."""

from collections.abc import Callable

import numpy as np

# Small, so that a slope is seldom taken across a kink.
STEP = 1e-5


def cut(
    function: Callable[[np.ndarray], np.ndarray], start: np.ndarray, penalty: float, tolerance: float
) -> np.ndarray:
    """The best point found in the unit box. `function` maps rows of points to rows of a cost and slacks.

    The cost and each violation are modelled as the highest of their tangents so far. Each round moves
    to the least of cost + penalty × violations in that model, by a linear program.
    """
    from scipy.optimize import linprog

    count, radius, trial = len(start), 0.1, start
    points, values, slopes = [], [], []
    centre, best, centre_values = start, np.inf, np.empty(0)
    for _ in range(8 + 4 * count):
        steps = np.where(trial + STEP > 1, -STEP, STEP)
        rows = function(np.vstack([trial, trial + np.diag(steps)]))
        rows[:, 1:] *= -penalty
        points.append(trial)
        values.append(rows[0])
        slopes.append(((rows[1:] - rows[0]) / steps[:, None]).T)
        if (merit := rows[0, 0] + np.maximum(rows[0, 1:], 0).sum()) < best:
            centre, best, centre_values, radius = trial, merit, rows[0], min(2 * radius, 0.5)
        else:
            radius *= 0.8
        parts = len(centre_values)
        heights = np.array([v + s @ (centre - p) for p, v, s in zip(points, values, slopes, strict=True)])
        # Where the function is not convex a tangent may pass above the centre: lower it.
        heights = centre_values - np.abs(centre_values - heights)
        moves = zip(np.maximum(-centre, -radius), np.minimum(1 - centre, radius), strict=True)
        model = linprog(
            np.r_[np.zeros(count), np.ones(parts)],
            np.hstack([np.vstack(slopes), np.tile(-np.eye(parts), (len(points), 1))]),
            -heights.ravel(),
            bounds=[*moves, (None, None), *[(0, None)] * (parts - 1)],
        )
        if not model.success or model.fun > best - tolerance:
            break
        trial = np.clip(centre + model.x[:count], 0, 1)
    return centre
