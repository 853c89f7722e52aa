"""The internal rate of return, where it tells a gain from a loss, and the reason where it does not."""

from enum import IntEnum

import numpy as np

# Where several sign changes allow several roots, they are counted at these values of log(1 + rate).
_SCANNED = 0.05 * np.sinh(np.linspace(-5.3, 5.3, 600))
_HALVINGS = 64


class Shape(IntEnum):
    """How the NPV of some flows goes with the discount rate. Only an investment has an IRR."""

    investment = 0  # it gains below one rate, and loses above it
    always_lose = 1
    always_gain = 2
    no_flows = 3
    borrowing = 4  # it loses below one rate and gains above it, so a higher IRR is worse
    several_rates = 5  # it is zero at more than one rate


def _sign_changes(values: np.ndarray) -> np.ndarray:
    """By row, passing over zeros."""
    signs = np.sign(values).astype(np.int8)
    if not signs.all():
        latest = np.maximum.accumulate(np.abs(signs) * np.arange(signs.shape[1]), axis=1)
        signs = np.take_along_axis(signs, latest, axis=1)
    return (signs[:, 1:] * signs[:, :-1] < 0).sum(axis=1)


def _first(flows: np.ndarray) -> np.ndarray:
    return np.take_along_axis(flows, (flows != 0).argmax(axis=1, keepdims=True), axis=1)


def shapes(flows: np.ndarray) -> np.ndarray:
    """Each row's `Shape`."""
    first, roots = _first(flows), _sign_changes(flows)
    if (unsure := roots > 1).any():  # Descartes's rule settles the others
        year = np.arange(flows.shape[1])[:, None]
        # At negative rates the flows are valued in the last year, so that no factor overflows.
        values = flows[unsure] @ np.exp(-_SCANNED * (year - year[-1] * (_SCANNED < 0)))
        # The last flow decides at the lowest rates, and the first at the highest.
        roots[unsure] = _sign_changes(np.hstack([_first(flows[unsure, ::-1]), values, first[unsure]]))
    pays_first = first[:, 0] < 0
    return np.select(
        [first[:, 0] == 0, roots > 1, roots == 1],
        [Shape.no_flows, Shape.several_rates, np.where(pays_first, Shape.investment, Shape.borrowing)],
        np.where(pays_first, Shape.always_lose, Shape.always_gain),
    )


def internal_rates(flows: np.ndarray, shape: np.ndarray | None = None) -> np.ndarray:
    """Each row's IRR: −inf if it loses at every rate, +inf if it gains at every rate, nan if it has none."""
    shape = shapes(flows) if shape is None else shape
    rates = np.select([shape == Shape.always_lose, shape == Shape.always_gain], [-np.inf, np.inf], np.nan)
    rates[shape == Shape.investment] = _only_root(flows[shape == Shape.investment])
    return rates


def _only_root(flows: np.ndarray) -> np.ndarray:
    """By bisection, which looks only at signs and so is the same in any currency."""
    gains = flows.sum(axis=1) > 0
    # A polynomial in 1 / (1 + rate) for a gain, else in 1 + rate: either rises through zero within (0, 1].
    terms = np.where(gains[:, None], flows[:, ::-1], -flows).T.copy()
    low, width = np.zeros(len(flows)), 1.0
    for _ in range(_HALVINGS):
        width /= 2
        middle, value = low + width, np.zeros(len(flows))
        for term in terms:
            value *= middle
            value += term
        low = np.where(value <= 0, middle, low)
    return np.where(gains, 1 / (low + width), low + width) - 1
