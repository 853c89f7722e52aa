"""The regular part of a series: its seasons, its daily cycle and its week."""

import numpy as np
from numpy.typing import NDArray

from synth.hours import DAYS, Floats


def harmonics(count: int) -> Floats:
    """For each day: 1, then the cosine and sine of `count` multiples of its angle in the year."""
    angles = 2 * np.pi * (np.arange(DAYS) + 0.5)[:, None] / DAYS * np.arange(1, count + 1)
    return np.column_stack([np.ones(DAYS), np.cos(angles), np.sin(angles)])


def least_squares(inputs: Floats, outputs: Floats) -> Floats:
    """The coefficients, (inputs, outputs), of an ordinary regression of each output column."""
    # Collinear inputs are expected, and the pseudo-inverse deals with them.
    return np.reshape(np.linalg.pinv(inputs, 1e-15) @ outputs, (inputs.shape[1], -1))


def fit_cycle(days: Floats, count: int, weekdays: NDArray | None = None) -> Floats:
    """What is usual on each of `days`, (years, 365, steps): for each step of the day, `count` annual
    harmonics and, with `weekdays` (years, 365), a term for each day of the week."""
    terms = np.broadcast_to(harmonics(count), (len(days), DAYS, 2 * count + 1))
    if weekdays is not None:
        terms = np.concatenate([terms, np.eye(7)[weekdays][..., 1:]], axis=2)
    whole = np.isfinite(days).all(axis=2)
    return terms @ least_squares(terms[whole], days[whole])
