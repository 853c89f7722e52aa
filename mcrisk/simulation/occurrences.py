"""When the events of one trial come, and how severely."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from mcrisk.design import Design
from mcrisk.design.events import Effects, Event
from mcrisk.streams import stream
from mcrisk.year import HOURS, MONTH_OF_HOUR

NEVER = -math.inf  # the score of an event that is left out


class Occurrence(NamedTuple):
    """`hour` is counted over the lifetime, and `severity` is the place of its class, from 1."""

    hour: int
    event: str
    severity: int
    effects: Effects

    @property
    def year(self) -> int:
        """Counted from 0."""
        return self.hour // HOURS

    @property
    def nearest_new_year(self) -> int:
        """How many years have passed by then."""
        return (self.hour + HOURS // 2) // HOURS

    def until(self, days: float | None) -> float:
        """The hour after so many days; None is for good."""
        return math.inf if days is None else self.hour + round(24 * days)


@lru_cache(maxsize=64)
def _poisson_cdf(mean: float) -> np.ndarray:
    counts = np.arange(1, int(mean + 10 * math.sqrt(mean)) + 12)
    return np.cumsum(np.exp(np.cumsum([-mean, *np.log(mean / counts)])))[:-1]


@lru_cache(maxsize=64)
def _season(months: tuple[int, ...] | None) -> np.ndarray:
    """Its hours of the year."""
    return np.flatnonzero(np.isin(MONTH_OF_HOUR + 1, months)) if months else np.arange(HOURS)


def chance_of_none(event: Event, years: int) -> float:
    """In a lifetime, if its year lies within that."""
    return 1 - event.probability if event.rate_per_year is None else math.exp(-event.rate_per_year * years)


def given_it_comes(event: Event, years: int, scores: np.ndarray) -> np.ndarray:
    """Scores like these, but of the lifetimes in which it comes."""
    from scipy.special import ndtr, ndtri

    return -ndtri(np.maximum(ndtr(-scores) * (1 - chance_of_none(event, years)), 1e-300))


def telling_scores(event: Event, years: int, scores: np.ndarray) -> np.ndarray:
    """Numbers that are equal wherever the scores give the same occurrences."""
    from scipy.special import ndtr

    is_spared = ndtr(scores) < chance_of_none(event, years) * (1 - 1e-9)
    return np.where(is_spared, NEVER, scores if event.is_random() else ndtr(scores) > 0)


def _of_event(name: str, event: Event, score: float, years: int) -> list[Occurrence]:
    """The score's quantile gives the number, so a higher rate only adds some. Its bits key all the rest."""
    chance = math.erfc(-score / math.sqrt(2)) / 2
    if chance <= chance_of_none(event, years):
        return []
    count = int(_poisson_cdf(event.rate_per_year * years).searchsorted(chance)) if event.rate_per_year else 1
    when, how = stream(int(np.float64(score).view(np.uint64)), 0, "event", name).random((count, 2)).T
    if event.year is None:
        when = when * years
    else:
        when = math.floor(event.year - 1) + when if event.months else np.full(1, event.year - 1 + 0.5 / HOURS)
    season = _season(event.months)
    hours = when // 1 * HOURS + season[(when % 1 * len(season)).astype(int)]
    places = np.cumsum([of.share for of in event.classes.values()])[:-1].searchsorted(how, side="right")
    severities, found = event.severities(), zip(hours.tolist(), places.tolist(), strict=True)
    return [Occurrence(int(h), name, place + 1, severities[place]) for h, place in found if h < years * HOURS]


def occurrences(design: Design, scores: Mapping[str, float]) -> tuple[list[Occurrence], int]:
    """Those of a trial in their order, and the years that the project lasts. After its end none counts."""
    years = design.finance.years
    drawn = (_of_event(name, design.events[name], score, years) for name, score in scores.items())
    found = sorted((one for some in drawn for one in some), key=lambda one: one[:3])
    if (end := next((one for one in found if one.effects.ends_project), None)) is None:
        return found, years
    years = max(end.nearest_new_year, 1)
    return [one for one in found if one is end or (one.year < years and not one.effects.ends_project)], years
