"""Statistics of trials, each with its Monte Carlo error. Intervals are 95 %."""

import math
from dataclasses import dataclass

import numpy as np

from mcrisk.montecarlo.draws import Draws

Z = 1.959963984540054
QUANTILES = {"q05": 0.05, "q10": 0.10, "q50": 0.50, "q90": 0.90, "q95": 0.95}

Estimate = dict[str, float]


def wilson(share: float, count: float) -> Estimate:
    """A share as precise as one of so many trials, with Wilson's interval, which stays open at 0 and 1."""
    shrink = 1 + Z**2 / count
    centre = (share + Z**2 / (2 * count)) / shrink
    half = Z * math.sqrt(share * (1 - share) / count + Z**2 / (4 * count**2)) / shrink
    low, high = centre - half if share > 0 else 0.0, centre + half if share < 1 else 1.0
    return {"value": share, "stderr": math.sqrt(share * (1 - share) / count), "low": low, "high": high}


def spread(values: np.ndarray) -> float:
    """The sample standard deviation: nan for one value, and exactly 0 for equal ones."""
    return float(np.std(values - values[0], ddof=1)) if len(values) > 1 else math.nan


def around(value: float, stderr: float, reach: float = Z) -> Estimate:
    """An estimate whose interval reaches so many standard errors to each side."""
    return {"value": value, "stderr": stderr, "low": value - reach * stderr, "high": value + reach * stderr}


def widened(estimate: Estimate, variance: float) -> Estimate:
    """A mean with a further, independent error."""
    value, more = estimate["value"], Z * math.sqrt(variance)
    return {
        "value": value,
        "stderr": math.sqrt(estimate["stderr"] ** 2 + variance),
        "low": value - math.hypot(value - estimate["low"], more),
        "high": value + math.hypot(estimate["high"] - value, more),
    }


def quantiles(values: np.ndarray, levels: np.ndarray | list[float]) -> np.ndarray:
    """Plain linear quantiles that let infinite values keep their rank."""
    return _at(np.sort(values), levels)


def _at(ordered: np.ndarray, levels: np.ndarray | list[float]) -> np.ndarray:
    place = np.clip(levels, 0, 1) * (len(ordered) - 1)
    below, above = ordered[np.floor(place).astype(int)], ordered[np.ceil(place).astype(int)]
    with np.errstate(invalid="ignore"):
        between = below + (above - below) * (place % 1)
    return np.where(np.isinf(below), below, np.where(np.isinf(above), above, between))


def negated(estimate: Estimate) -> Estimate:
    """A gain as a loss."""
    return estimate | {"value": -estimate["value"], "low": -estimate["high"], "high": -estimate["low"]}


def columns(name: str, estimate: Estimate) -> dict[str, float]:
    """An estimate as the cells of a table: `name`, `name_stderr`, `name_low`, `name_high`."""
    return {name if part == "value" else f"{name}_{part}": value for part, value in estimate.items()}


class Estimator:
    """Of independent trials. Values are those of the first trials, or of those that `among` picks."""

    def among(self, rows: np.ndarray) -> "Estimator":
        """For the values of some trials: by their rows, or by a mask of the first ones."""
        return self

    def twice(self) -> "Estimator":
        """For these trials, followed by as many of another seed."""
        return self

    def lifetimes(self, trials: int) -> int:
        """How many stand behind the first trials."""
        return trials

    def groups(self, trials: int) -> np.ndarray:
        """A number from 0 for each of the first trials. Groups are independent of each other."""
        return np.arange(trials)

    def mean(self, values: np.ndarray) -> Estimate:
        """With the normal interval."""
        return around(float(np.mean(values)), spread(values) / math.sqrt(len(values)))

    def worth_in_trials(self, events: np.ndarray) -> float:
        """How many independent trials would give the chance of an event as narrow an interval."""
        return len(events)

    def probability(self, events: np.ndarray) -> Estimate:
        """The share of trials with an event."""
        return wilson(float(np.mean(events)), self.worth_in_trials(events))

    def _ranks(self, values: np.ndarray, level: float, value: float) -> tuple[float, float]:
        """The standard error of the share of values below a quantile, and how many its interval reaches."""
        return math.sqrt(level * (1 - level) / len(values)), Z

    def quantile(self, values: np.ndarray, level: float) -> Estimate:
        """Its interval runs between the order statistics that the share below it may be at."""
        count, ordered = len(values), np.sort(values)
        if count < 2:
            return around(float(values[0]), math.nan)
        value = float(_at(ordered, [level])[0])
        error, reach = self._ranks(values, level, value)
        if math.isnan(error):
            return around(value, math.nan)
        ends = [(count * (level + side * reach * error) - 0.5) / (count - 1) for side in (-1, 1)]
        low, high = _at(ordered, ends).tolist()
        return {"value": value, "stderr": (high - low) / (2 * reach), "low": low, "high": high}

    def tail_mean(self, values: np.ndarray, share: float) -> Estimate:
        """The mean of the lowest share of values. Its error follows from mean = q − E[(q − x)⁺] / share."""
        edge = np.sort(values)[min(int(share * len(values)), len(values) - 1)]
        found = self.mean(edge - np.maximum(edge - values, 0) / share)
        if share * len(values) < 1 and np.ptp(values):  # the worst trial alone, whose error cannot be told
            return around(found["value"], math.nan)
        return found

    def describe(self, values: np.ndarray) -> dict[str, float]:
        """Mean, spread and quantiles. `missing` counts trials without a finite value.

        Those are left out of the mean alone. An infinite one keeps its rank among the quantiles.
        """
        is_finite = np.isfinite(values)
        finite = values[is_finite]
        average = self.among(is_finite).mean(finite) if len(finite) else around(math.nan, math.nan)
        found = {"mean": average["value"], "stderr": average["stderr"], "std": spread(finite)}
        for name, estimate in zip(QUANTILES, self.of_ranked(values, *QUANTILES.values()), strict=True):
            found |= {name: estimate["value"], f"{name}_stderr": estimate["stderr"]}
        return found | {"missing": len(values) - len(finite)}

    def of_ranked(self, values: np.ndarray, *levels: float) -> list[Estimate]:
        """Quantiles of the values that are not nan."""
        is_ranked = ~np.isnan(values)
        ranked, of = values[is_ranked], self.among(is_ranked)
        return [of.quantile(ranked if len(ranked) else np.full(1, np.nan), level) for level in levels]

    def losses(self, npv: np.ndarray, confidence: float) -> dict[str, Estimate]:
        """The measures of loss. Money lost is positive, so a negative value at risk is a gain."""
        return {
            "probability_of_loss": self.probability(npv < 0),
            "value_at_risk": negated(self.quantile(npv, 1 - confidence)),
            "cvar": negated(self.tail_mean(npv, 1 - confidence)),
            "expected_loss": self.mean(np.maximum(-npv, 0)),
        }

    def ratio_of_means(self, above: np.ndarray, below: np.ndarray) -> Estimate:
        """The quotient of two means over the same trials, with the delta method's error; 0 if `below` is."""
        if not below.any():
            return self.mean(below)
        value = above.mean() / below.mean()
        return self.mean(value + (above - value * below) / below.mean())


INDEPENDENT = Estimator()


@dataclass(frozen=True, eq=False)
class Replicated(Estimator):
    """Of trials that depend on each other within a replicate: errors come from how the replicates differ."""

    replicate_of_trial: np.ndarray
    lifetime_of_trial: np.ndarray

    def among(self, rows: np.ndarray) -> Estimator:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Replicated(self.replicate_of_trial[rows], self.lifetime_of_trial[rows])

    def twice(self) -> Estimator:
        groups = self.replicate_of_trial, self.lifetime_of_trial
        return Replicated(*(np.concatenate([of, of + of.max() + 1]) for of in groups))

    def lifetimes(self, trials: int) -> int:
        return int(np.count_nonzero(np.bincount(self.lifetime_of_trial[:trials])))

    def groups(self, trials: int) -> np.ndarray:
        return self.replicate_of_trial[:trials]

    def _error(self, values: np.ndarray) -> tuple[float, float, float]:
        """The standard error of the mean, Student's factor, and the skewness of the mean."""
        from scipy.special import stdtrit

        groups, moved = self.groups(len(values)), np.subtract(values, values[0], dtype=float)
        sizes = np.bincount(groups)
        parts = (np.bincount(groups, moved) - sizes * moved.mean())[sizes > 0] / len(values)
        if (count := len(parts)) < 2:
            return math.nan, math.nan, 0.0
        stderr = math.sqrt(parts @ parts * count / (count - 1))
        skewness = float(np.sum((parts / stderr) ** 3)) if stderr else 0.0
        return stderr, float(stdtrit(count - 1, 0.975)), skewness

    def mean(self, values: np.ndarray) -> Estimate:
        """Student's interval. It reaches further on the side of a long tail, by Johnson's correction."""
        stderr, reach, skewness = self._error(values)
        found = around(float(np.mean(values)), stderr, reach)
        found["high" if skewness > 0 else "low"] += stderr * skewness * (2 * reach**2 + 1) / 6
        return found

    def worth_in_trials(self, events: np.ndarray) -> float:
        """If the replicates agree, as when none has the event, only the lifetimes count."""
        share, (stderr, reach, _) = float(np.mean(events)), self._error(events)
        return (
            share * (1 - share) * (Z / (reach * stderr)) ** 2
            if stderr > 1e-12
            else self.lifetimes(len(events))
        )

    def _ranks(self, values: np.ndarray, level: float, value: float) -> tuple[float, float]:
        # Many trials can tie at the quantile, and either edge of the tie may be the near one.
        return max(self._error(values < value)[:2], self._error(values <= value)[:2])


def estimator(draws: Draws) -> Estimator:
    """What suits some trials."""
    return INDEPENDENT if draws.replicates is None else Replicated(draws.replicates, draws.lifetimes)
