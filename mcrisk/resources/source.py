"""What the sources of load, wind, sun, waves, tide and river have in common."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, ClassVar, TypeVar

import numpy as np

from mcrisk.inputs import Record
from mcrisk.resources.reading import Reader, Replay, on_rows_of
from mcrisk.streams import stream
from synth import Leader
from synth.fitted import Fitted
from synth.hours import Floats
from synth.levels import lognormal

Value = TypeVar("Value")
TYPICAL_YEAR_SPAN = 10  # the years that a typical year is taken to sum up


@dataclass
class Trial:
    """One draw under way. `series` fills with each source's years, before any scale factor."""

    seed: int
    number: int
    years: int
    replay: Replay
    once_a_trial: bool = True
    load_seed: int | None = None
    series: dict[str, Floats] = field(default_factory=dict)
    end_uses_kw: dict[str, Any] = field(default_factory=dict)  # the load fills in those that are named
    wind_ratio: float = 1.0  # this trial's stated mean wind over the prepared design's
    _picks: Floats | None = None

    def stream(self, process: str, name: str = "") -> np.random.Generator:
        """The random stream of a source."""
        seed = self.load_seed if process == "load" and self.load_seed is not None else self.seed
        return stream(seed, self.number, process, name)

    def rows(self, count: int) -> Any:
        """Which of `count` recorded years to replay: at random in a trial, else in their order."""
        if not self.once_a_trial:
            return np.arange(self.years) % count
        if self._picks is None:
            self._picks = self.stream("replay").random(self.years)
        if self.replay.in_order:
            return (int(self._picks[0] * count) + np.arange(self.years)) % count
        return (self._picks * count).astype(np.intp)

    def replayed(self, name: str) -> Floats:
        """A replayed series."""
        years = self.replay.years[name]
        return years if len(years) == 1 else years[self.rows(len(years))]


class Source(ABC):
    """One table of the design: it reads, then fits, and then draws for each trial."""

    key: ClassVar[str]
    default_cv: ClassVar[tuple[float, str]]  # the year-to-year spread of a short record, and its origin
    advice: ClassVar[str] = "Give a record of a whole year, or raise max_gap_h to fill what it lacks."

    def __init__(self, table: Any) -> None:
        self.model: str = table.chosen_model
        self.records: dict[str, Record] = {}  # by the name of the series
        self.fitted: Fitted | None = None
        self.leaders: list[str] = []
        self._memos: dict[str, tuple[Hashable, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_memos": {}}

    def replays(self) -> dict[str, Record]:
        """The records whose years it replays."""
        return self.records if self.model == "measured" else {}

    @abstractmethod
    def fit(self, table: Any, reader: Reader, ahead: "Ahead") -> None:
        """Prepare the model."""

    @abstractmethod
    def draw(self, table: Any, trial: Trial) -> None:
        """Put this source's years into `trial.series`."""

    @abstractmethod
    def finish(self, table: Any, trial: Trial) -> Any:
        """Those years as the plant sees them, with the scale factors and the once-a-trial draw."""

    def is_random(self, table: Any) -> bool:
        """Whether trials differ, apart from the choice of replayed years."""
        return self.model not in ("measured", "tmy") or bool(table.year_to_year_cv or table.long_term_cv)

    def year_cv(self, table: Any) -> float | None:
        """The year-to-year spread in use."""
        if table.year_to_year_cv is not None or self.fitted is None:
            return table.year_to_year_cv
        return self.default_cv[0] if self.fitted.recorded_cv is None else self.fitted.recorded_cv

    def long_term_cv(self, table: Any) -> float:
        """The standard error of the record's mean, unless the design states one."""
        if table.long_term_cv is not None or self.fitted is None:
            return table.long_term_cv or 0.0
        return (self.year_cv(table) or 0.0) / math.sqrt(self.span_years())

    def span_years(self) -> float:
        """How many years the fitted model's mean rests on."""
        assert self.fitted is not None
        record = next(iter(self.records.values()), None)
        typical = record is None or (self.key != "load" and is_typical(record))
        return TYPICAL_YEAR_SPAN if typical else self.fitted.record_years

    def long_term_factor(self, table: Any, trial: Trial) -> float:
        """This trial's long-term mean over the record's."""
        if not trial.once_a_trial or not (cv := self.long_term_cv(table)):
            return 1.0
        return float(lognormal(cv, trial.stream(self.key, "long term").standard_normal(1))[0])

    def levels(self, table: Any, trial: Trial) -> Floats | None:
        """A column of factors for years that have no level of their own; None if none is asked for."""
        if not table.year_to_year_cv:
            return None
        return lognormal(
            table.year_to_year_cv, trial.stream(self.key, "level").standard_normal((trial.years, 1))
        )

    def levelled(self, years: Floats, table: Any, trial: Trial) -> Floats:
        """`years` times their levels."""
        levels = self.levels(table, trial)
        return years if levels is None else years * levels

    def trended(self, years: Floats, table: Any, trial: Trial) -> Floats:
        """`years` as the climate changes over a lifetime."""
        if not (table.trend_per_decade and trial.once_a_trial):
            return years
        return years * (1 + table.trend_per_decade) ** (np.arange(trial.years)[:, None] / 10)

    def scaled(self, name: str, years: Floats, factor: float) -> Floats:
        """`years` times `factor`: the same array each time, for a year that repeats."""
        if factor == 1:
            return years
        if len(years) > 1:
            return years * factor
        # The memo holds on to `years`, so that its id cannot pass to another array.
        return self.memo(name, (id(years), factor), lambda: (years * factor, years))[0]

    def memo(self, name: str, key: Hashable, make: Callable[[], Value]) -> Value:
        """What `make` gave last time, if `key` is the same."""
        known = self._memos.get(name)
        if known is None or known[0] != key:
            known = self._memos[name] = key, make()
        return known[1]

    def follow(self, record: Record, ahead: "Ahead", *names: str, hourly: bool = False) -> list[Leader]:
        """Leaders for those of the series `names` that were recorded together with `record`."""
        found = {name: leader for name in names if (leader := ahead.leader(name, record, hourly))}
        self.leaders = list(found)
        return list(found.values())

    def keeps_record(self, table: Any) -> bool:
        """Whether the drawn years are meant to differ as the recorded ones do."""
        return getattr(table, "year_to_year_cv", None) is None

    def note_assumptions(self, table: Any, reader: Reader) -> None:
        """Say so if the year-to-year spread is a default."""
        if self.fitted is not None and self.fitted.recorded_cv is None and table.year_to_year_cv is None:
            cv, origin = self.default_cv
            reader.warnings.append(
                f"{self.key}: under five recorded years cannot show how years differ, so a spread of "
                f"{100 * cv:g} % is assumed ({origin}), and the long-term mean is uncertain by "
                f"{100 * self.long_term_cv(table):.1f} %. Set {self.key}.year_to_year_cv if you know better."
            )

    def describe(self, table: Any) -> dict[str, Any]:
        """The model and its parameters, for people and for JSON."""
        facts: dict[str, Any] = {"model": self.model, "year_to_year_cv": self.year_cv(table)}
        facts["long_term_cv"] = self.long_term_cv(table)
        if self.fitted is not None:
            origin = "default" if self.fitted.recorded_cv is None else "record"
            facts["year_to_year_cv_from"] = origin if table.year_to_year_cv is None else "design"
            facts |= {"record_years": round(self.fitted.record_years, 2), "follows": self.leaders}
        return facts


def is_typical(record: Record) -> bool:
    """Whether a record is a typical year, made of months from many."""
    layout = str(record.source.get("format", "")).lower()
    return record.years is None and any(word in layout for word in ("tmy", "epw", "typical"))


class Ahead:
    """The sources that are fitted already, for those that follow them."""

    sample_years = 100

    def __init__(self, replay: Replay) -> None:
        self.replay = replay
        self.records: dict[str, Record] = {}
        self._waiting: list[tuple[Source, Any]] = []
        self._trial = Trial(0, 0, self.sample_years, replay, once_a_trial=False)

    def add(self, source: Source, table: Any) -> None:
        """Offer a fitted source's series."""
        self.records |= source.records
        self._waiting.append((source, table))

    def sample(self, name: str) -> Floats | None:
        """Drawn years of a series. They are drawn only once somebody asks."""
        while self._waiting and name not in self._trial.series:
            source, table = self._waiting.pop(0)
            source.draw(table, self._trial)
        return self._trial.series.get(name)

    def leader(self, name: str, follower: Record, hourly: bool = False) -> Leader | None:
        """The series `name` as a leader, if it was recorded together with `follower`."""
        record = self.records.get(name)
        if record is None or (recorded := on_rows_of(record, record.values, follower)) is None:
            return None
        drawn = self.sample(name)
        return None if drawn is None else Leader(recorded, drawn, hourly=hourly)
