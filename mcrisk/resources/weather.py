"""A design's sources together: prepared once, drawn for each trial."""

import math
from dataclasses import replace
from pathlib import Path
from statistics import NormalDist
from typing import Any, cast

import numpy as np

from mcrisk.design import Design
from mcrisk.errors import InputError, Problem
from mcrisk.inputs import Record, check_clocks
from mcrisk.parts import Resources, operating
from mcrisk.resources.load import LoadSource
from mcrisk.resources.reading import Reader, Replay, on_rows_of
from mcrisk.resources.river import RiverSource
from mcrisk.resources.scoring import poor_fits, scorecard
from mcrisk.resources.sea import TideSource, WaveSource
from mcrisk.resources.source import Ahead, Source, Trial
from mcrisk.resources.sun import SunSource
from mcrisk.resources.wind import WindSource
from synth import FitError
from synth.hours import Floats
from synth.levels import lognormal

# A source may follow only those before it.
_SOURCES = (WindSource, SunSource, WaveSource, TideSource, RiverSource, LoadSource)
_CHECK_YEARS = 40
_WIDER = 1.3
_RIVER_YEARS = 400


class Weather:
    """The fitted models of a design. It can be pickled, and reads no file after `prepare_weather`."""

    def __init__(self, design: Design, sources: dict[str, Source], replay: Replay, reader: Reader) -> None:
        self._sources, self._replay, self._paths = sources, replay, tuple(design.series())
        self._facts = {key: source.describe(getattr(design, key)) for key, source in sources.items()}
        self._matrices, self.input_hashes = reader.matrices, reader.hashes
        self.records: list[Record] = reader.records
        self.warnings: list[str] = list(dict.fromkeys(reader.warnings))
        self.is_random = self.varies(design)

    def varies(self, design: Design, *, load_alone: bool = False) -> bool:
        """Whether the trials of this variant of the design get different years."""
        keys = ["load"] if load_alone else self._sources
        return self._replay.is_random or any(self._sources[k].is_random(getattr(design, k)) for k in keys)

    def describe(self) -> dict[str, Any]:
        """Each table's model and parameters, for people and for JSON."""
        years = self._replay.calendar_years
        return self._facts | ({"replay": {"years": years}} if years else {})

    def draw(
        self,
        design: Design,
        seed: int,
        trial: int,
        years: int,
        *,
        once_a_trial: bool = True,
        load_seed: int | None = None,
    ) -> Resources:
        """One trial's years. The numbers of `design` may differ from those it was prepared with.

        Without `once_a_trial` there is no draw of the long-term means and no growth, and recorded
        years come in their order. `load_seed` replaces `seed` for the load's own noise.
        """
        drawn = self._drawn(design, Trial(seed, trial, years, self._replay, once_a_trial, load_seed))
        drawn.end_uses_kw = dict.fromkeys(design.itemised_uses())
        done = {key: source.finish(getattr(design, key), drawn) for key, source in self._sources.items()}
        series = {path: drawn.replayed(path) for path in self._paths} | self._matrices
        wind, sun, waves, tide = map(done.get, ("wind", "solar", "waves", "tide"))
        weekdays, river = self._load.weekdays(drawn), done.get("river")
        uses_kw, elevation_m = drawn.end_uses_kw, design.site.elevation_m
        return Resources(done["load"], wind, sun, waves, tide, series, weekdays, uses_kw, river, elevation_m)

    def draw_past(self, design: Design, trial: int, years: int, more_cv: float) -> Resources:
        """Years to learn from. Few as they are, their loads span the levels of all trials, and `more_cv`."""
        drawn, yearly_cv = (
            self.draw(design, 0, trial, years, once_a_trial=False),
            self._load.year_cv(design.load),
        )
        if not (cv := math.hypot(yearly_cv or 0.0, self._load.long_term_cv(design.load), more_cv)):
            return drawn
        # The years nearest the mean come first. The quantiles of so few fall short of the tails.
        scores = sorted((NormalDist().inv_cdf((year + 0.5) / years) for year in range(years)), key=abs)
        factors = lognormal(cv, _WIDER * np.array(scores)[:, None])
        if yearly_cv:
            factors *= self.load_levels_kw(design, 1) / drawn.load_kw.mean(axis=1, keepdims=True)
        return replace(drawn, load_kw=drawn.load_kw * factors)

    def long_river(self, design: Design, trial: int) -> Floats:
        """Enough years of the river to hold its droughts. They begin with those of `draw_past`."""
        drawn, river = Trial(0, trial, _RIVER_YEARS, self._replay, False), self._sources["river"]
        for key, source in self._sources.items():
            if (
                source is river
                or set(source.records) & set(river.leaders)
                or (river.leaders and key == "wind")
            ):
                source.draw(getattr(design, key), drawn)
        return river.finish(design.river, drawn)

    @property
    def _load(self) -> LoadSource:
        return cast(LoadSource, self._sources["load"])

    def load_levels_kw(self, design: Design, years: int) -> np.ndarray:
        """The mean load that a variant of the design expects in each year."""
        return self._load.levels_kw(design.load, years)

    def score(self, design: Design, seed: int, years: int = 200) -> dict[str, Any]:
        """For each series: `model`, `ok`, `rows` and `curves`, as `synth.score` and `synth.curves` give them.

        The years are those of `draw` for trial 0 without `once_a_trial`, but before any scale factor,
        end use or change of wave period, so that they can be set beside the record.
        """
        return scorecard(self._sources, self._drawn(design, Trial(seed, 0, years, self._replay, False)))

    def _drawn(self, design: Design, trial: Trial) -> Trial:
        for key, source in self._sources.items():
            try:
                source.draw(getattr(design, key), trial)
            except FitError as error:
                remedy = "Narrow the range over which its numbers vary."
                raise InputError(
                    Problem(key, f"cannot be drawn in trial {trial.number}: {error}", remedy)
                ) from None
        return trial

    def _poor_fits(self, design: Design) -> list[str]:
        if not any(source.records and source.model != "measured" for source in self._sources.values()):
            return []
        card = scorecard(
            self._sources, self._drawn(design, Trial(0, 0, _CHECK_YEARS, self._replay, False)), brief=True
        )
        stated = [
            key for key, source in self._sources.items() if not source.keeps_record(getattr(design, key))
        ]
        return list(poor_fits(card, stated))


def prepare_weather(design: Design, base_dir: Path) -> Weather:
    """Read every record of a design and fit its models. One InputError lists all that is wrong."""
    reader = Reader(design.site, Path(base_dir), design.origin.within)
    sources: dict[str, Source] = {}
    for kind in _SOURCES:
        if (table := getattr(design, kind.key)) is not None:
            with reader.collecting(kind.key):
                sources[kind.key] = kind(table, reader)
    replayed = {name: record for source in sources.values() for name, record in source.replays().items()}
    for path, (spec, quantity) in design.files().items():
        with reader.collecting(path):
            if quantity == "matrix":
                reader.read_matrix(spec, path)
            else:
                replayed[path] = reader.read(spec, quantity, path)
    replay = Replay(replayed, reader)

    ahead = Ahead(replay)
    for key, source in sources.items():
        lacks_wind = source.model == "lagged" and design.wind is not None and bool(reader.problems)
        if lacks_wind or not set(source.replays()) <= set(replay.years):
            continue  # for a reason that is already among the problems
        with reader.collecting(key, source.advice):
            source.fit(getattr(design, key), reader, ahead)
            source.note_assumptions(getattr(design, key), reader)
            ahead.add(source, getattr(design, key))
    _check_assets(design, sources, reader)
    if reader.problems:
        raise InputError(dict.fromkeys(reader.problems))

    reader.warnings += check_clocks(reader.records, design.site)
    reader.warnings += _parted(sources, replayed)
    weather = Weather(design, sources, replay, reader)
    weather.warnings += weather._poor_fits(design)
    return weather


def _check_assets(design: Design, sources: dict[str, Source], reader: Reader) -> None:
    wind, sun = sources.get("wind"), sources.get("solar")
    if isinstance(wind, WindSource) and design.wind is not None:
        with reader.collecting("wind"):
            hubs = {
                n: s.height_m for n, s in design.plant().of(operating.Source).items() if s.resource == "wind"
            }
            wind.check_hubs(design.wind, hubs, reader)
    if isinstance(sun, SunSource) and sun.plane:
        for name, asset in design.assets.items():
            reader.problems += asset.sun_problems(sun.plane, f"assets.{name}")


def _parted(sources: dict[str, Source], replayed: dict[str, Record]) -> list[str]:
    """Warn where a drawn series loses its tie to a replayed one of the same dates."""
    warnings = []
    for key, source in sources.items():
        if source.model not in ("fitted", "weibull") or not source.records or key == "tide":
            continue
        record = next(iter(source.records.values()))
        followed = {replayed[name].key for name in source.leaders if name in replayed} | {"tide"}
        others = (other for other in replayed.values() if other.key not in followed)
        lost = [other.key for other in others if on_rows_of(other, other.values, record) is not None]
        if lost:
            warnings.append(
                f"{key}: it is drawn while {', '.join(dict.fromkeys(lost))} is replayed, so the correlation "
                f'that they had in the record is lost. Write {key}.model = "measured" to keep it.'
            )
    return warnings
