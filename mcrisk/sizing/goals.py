"""Objectives and constraints, as statistics of the trials."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mcrisk.design import Design
from mcrisk.risk import estimates
from mcrisk.risk.estimates import INDEPENDENT, Estimate, Estimator

Trials = Mapping[str, np.ndarray]  # a metric's value in each trial

_MAXIMISED = ("mean_npv", "quantile_npv", "equity_npv", "renewable_fraction")
# Each chance that can be limited, and the metric that is below 0 in the trials that count.
CHANCES = {"probability_of_loss": "npv", "probability_of_default": "debt_headroom"}
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Goal:
    """An objective. `level` is the quantile, or the share of trials in the tail; None for a mean."""

    name: str
    metric: str
    level: float | None = None

    @property
    def sign(self) -> int:
        """The factor that makes less better."""
        return -1 if self.name in _MAXIMISED else 1

    def estimate(self, trials: Trials, of: Estimator) -> Estimate:
        """Its value with its Monte Carlo error."""
        values = trials[self.metric]
        if self.level is None:
            return of.mean(values)
        if self.name == "cvar":
            return estimates.negated(of.tail_mean(values, self.level))
        return of.quantile(values, self.level)

    def cost(self, trials: Trials) -> float:
        """What the search makes least. A design that has no value, having served no load, is worst."""
        value = (
            trials[self.metric].mean() if self.level is None else self.estimate(trials, INDEPENDENT)["value"]
        )
        return self.sign * float(value) if math.isfinite(value) else math.inf

    def describe(self) -> dict[str, object]:
        """For the summary."""
        return {"name": self.name, "sense": "max" if self.sign < 0 else "min", "level": self.level}


def goal_of(design: Design, name: str) -> Goal:
    """An objective by its name in the design."""
    levels = {"mean_npv": None, "quantile_npv": design.optimise.quantile, "cvar": 1 - design.risk.confidence}
    return Goal(name, "npv", levels[name]) if name in levels else Goal(name, name)


@dataclass(frozen=True)
class Limit:
    """A constraint, by its key."""

    name: str
    value: float

    @property
    def figure(self) -> str:
        """The name of what it limits."""
        return self.name[4:]

    @property
    def is_chance(self) -> bool:
        """Whether it limits a probability; the others limit a mean."""
        return self.figure in CHANCES

    @property
    def metric(self) -> str:
        return CHANCES.get(self.figure, self.figure)

    @property
    def sign(self) -> int:
        """The factor that makes more safer."""
        return 1 if self.name.startswith("min") else -1

    def values(self, trials: Trials) -> np.ndarray:
        """The numbers whose mean it limits."""
        return (trials[self.metric] < 0).astype(float) if self.is_chance else trials[self.metric]

    def estimate(self, trials: Trials, of: Estimator) -> Estimate:
        """The limited figure with its Monte Carlo error."""
        return (of.probability if self.is_chance else of.mean)(self.values(trials))

    def room_in(self, trials: Trials) -> float:
        """`room` of the figure that some trials give."""
        return self.room(float(self.values(trials).mean()))

    def room(self, figure: float) -> float:
        """How far a figure is on the right side; negative if it breaks the limit."""
        return self.sign * (figure - self.value) + _ROUNDING * max(abs(self.value), 1)

    def slack(self, trials: Trials) -> float:
        """As `room`, but with a slope: a count of losses has none, so the deciding trial stands for it."""
        if not self.is_chance:
            return self.room(float(trials[self.metric].mean()))
        values = trials[self.metric]
        allowed = min(int(self.value * len(values) + 1e-9), len(values) - 1)
        return float(np.partition(values, allowed)[allowed])

    def tightened(self, by: float) -> "Limit":
        """A stricter limit, but none that no design could meet by its nature."""
        value = self.value + self.sign * by
        return Limit(self.name, min(value, 1.0) if self.sign > 0 else max(value, 0.0))


def limits_of(design: Design) -> list[Limit]:
    """The constraints that a design states."""
    return [Limit(name, value) for name, value in design.optimise.constraints if value is not None]
