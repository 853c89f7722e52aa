"""Statistics of trials, each with its Monte Carlo error. Intervals are 95 %."""

import math

import numpy as np

Z = 1.959963984540054
QUANTILES = {"q05": 0.05, "q10": 0.10, "q50": 0.50, "q90": 0.90, "q95": 0.95}

Estimate = dict[str, float]


def probability(events: np.ndarray) -> Estimate:
    """The share of trials with an event, and Wilson's interval, which stays open when none was seen."""
    return wilson(float(np.mean(events)), len(events))


def wilson(share: float, count: float) -> Estimate:
    """The same for a share that is as precise as one of so many trials."""
    shrink = 1 + Z**2 / count
    centre = (share + Z**2 / (2 * count)) / shrink
    half = Z * math.sqrt(share * (1 - share) / count + Z**2 / (4 * count**2)) / shrink
    low, high = centre - half if share > 0 else 0.0, centre + half if share < 1 else 1.0
    return {"value": share, "stderr": math.sqrt(share * (1 - share) / count), "low": low, "high": high}


def spread(values: np.ndarray) -> float:
    """The sample standard deviation: nan for one value, and exactly 0 for equal ones."""
    return float(np.std(values - values[0], ddof=1)) if len(values) > 1 else math.nan


def mean(values: np.ndarray) -> Estimate:
    """The mean, with the normal interval."""
    value, stderr = float(np.mean(values)), spread(values) / math.sqrt(len(values))
    return {"value": value, "stderr": stderr, "low": value - Z * stderr, "high": value + Z * stderr}


def widened(estimate: Estimate, variance: float) -> Estimate:
    """A mean with a further, independent error."""
    value, stderr = estimate["value"], math.sqrt(estimate["stderr"] ** 2 + variance)
    return {"value": value, "stderr": stderr, "low": value - Z * stderr, "high": value + Z * stderr}


def quantiles(values: np.ndarray, levels: np.ndarray | list[float]) -> np.ndarray:
    """Plain linear quantiles that let infinite values keep their rank."""
    ordered = np.sort(values)
    place = np.clip(levels, 0, 1) * (len(ordered) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (place % 1)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def quantile(values: np.ndarray, level: float) -> Estimate:
    """A quantile, with the interval of the order statistics that a binomial count puts around it."""
    count = len(values)
    if count < 2:
        return {"value": float(values[0]), "stderr": math.nan, "low": math.nan, "high": math.nan}
    reach = Z * math.sqrt(count * level * (1 - level))
    ends = [(count * level - 0.5 + side * reach) / (count - 1) for side in (-1, 1)]
    value, low, high = quantiles(values, [level, *ends]).tolist()
    return {"value": value, "stderr": (high - low) / (2 * Z), "low": low, "high": high}


def tail_mean(values: np.ndarray, share: float) -> Estimate:
    """The mean of the lowest share of values. Its error follows from mean = q − E[(q − x)⁺] / share."""
    edge = np.sort(values)[min(int(share * len(values)), len(values) - 1)]
    found = mean(edge - np.maximum(edge - values, 0) / share)
    if share * len(values) < 1 and np.ptp(values):  # the worst trial alone, whose error cannot be told
        return found | {"stderr": math.nan, "low": math.nan, "high": math.nan}
    return found


def negated(estimate: Estimate) -> Estimate:
    """A gain as a loss."""
    return estimate | {"value": -estimate["value"], "low": -estimate["high"], "high": -estimate["low"]}


def describe(values: np.ndarray) -> dict[str, float]:
    """Mean, spread and quantiles. `missing` counts trials without a finite value.

    Those are left out of the mean alone. An infinite one keeps its rank among the quantiles.
    """
    finite, ranked = values[np.isfinite(values)], values[~np.isnan(values)]
    average = mean(finite) if len(finite) else {"value": math.nan, "stderr": math.nan}
    found = {"mean": average["value"], "stderr": average["stderr"], "std": spread(finite)}
    for name, level in QUANTILES.items():
        estimate = quantile(ranked if len(ranked) else np.full(1, np.nan), level)
        found |= {name: estimate["value"], f"{name}_stderr": estimate["stderr"]}
    return found | {"missing": len(values) - len(finite)}


def losses(npv: np.ndarray, confidence: float) -> dict[str, Estimate]:
    """The measures of loss. Money lost is positive, so a negative value at risk is a gain."""
    return {
        "probability_of_loss": probability(npv < 0),
        "value_at_risk": negated(quantile(npv, 1 - confidence)),
        "cvar": negated(tail_mean(npv, 1 - confidence)),
        "expected_loss": mean(np.maximum(-npv, 0)),
    }


def ratio_of_means(above: np.ndarray, below: np.ndarray) -> Estimate:
    """The quotient of two means over the same trials, with the delta method's error; 0 if `below` is."""
    if not below.any():
        return mean(below)
    value = above.mean() / below.mean()
    return mean(value + (above - value * below) / below.mean())


def columns(name: str, estimate: Estimate) -> dict[str, float]:
    """An estimate as the cells of a table: `name`, `name_stderr`, `name_low`, `name_high`."""
    return {name if part == "value" else f"{name}_{part}": value for part, value in estimate.items()}
