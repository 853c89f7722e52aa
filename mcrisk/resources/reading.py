"""Reading a design's records, and replaying several of them on the same years."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mcrisk.errors import InputError, Problem
from mcrisk.inputs import Record, read_matrix, read_series
from mcrisk.keys.series import SeriesFile, Site
from mcrisk.year import HOURS
from synth import FitError
from synth.hours import Floats

_SHARED_HOURS = HOURS // 2  # records that overlap by less do not show their correlation


@dataclass
class Reader:
    """Reads records, and collects what there is to say about them."""

    site: Site
    base_dir: Path
    within: Path | None = None
    records: list[Record] = field(default_factory=list)
    matrices: dict[str, Floats] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def read(self, spec: SeriesFile, quantity: str, key: str, **options: Any) -> Record:
        """One quantity, or an InputError."""
        record = self.find(spec, quantity, key, required=True, **options)
        assert record is not None
        return record

    def find(
        self, spec: SeriesFile, quantity: str, key: str, *, required: bool = False, **options: Any
    ) -> Record | None:
        """One quantity, or None if the file does not hold it."""
        options |= {"base_dir": self.base_dir, "within": self.within, "site": self.site}
        record = read_series(spec, quantity, key=key, required=required, **options)
        if record is not None:
            self.records.append(record)
            self.hashes |= record.hashes
            self.warnings += [text if text.startswith(key) else f"{key}: {text}" for text in record.warnings]
        return record

    def read_matrix(self, file: str, key: str) -> None:
        """A power matrix, with its axes as its first row and column."""
        matrix = read_matrix(file, base_dir=self.base_dir, key=key, within=self.within)
        self.matrices[key] = np.block([[0.0, matrix.columns], [matrix.rows[:, None], matrix.values]])
        self.hashes |= matrix.hashes

    @contextmanager
    def collecting(self, key: str, remedy: str = "Give a longer record, or another model.") -> Iterator[None]:
        """Keep an error for later, so that all are reported at once."""
        try:
            yield
        except InputError as error:
            self.problems += error.problems
        except FitError as error:
            self.problems.append(Problem(key, f"cannot be modelled: {error}", remedy))


def on_rows_of(record: Record, values: Floats, other: Record) -> Floats | None:
    """`values`, which have the rows of `record`, on the rows of `other`; None if not concurrent.

    Typical years and other undated records are concurrent if they come from the same file.
    """
    if record.years is None or other.years is None:
        same = set(record.hashes.values()) == set(other.hashes.values())
        return values if same and len(values) == len(other.values) else None
    rows, blank = dict(zip(record.years, values, strict=True)), np.full(HOURS, np.nan)
    aligned = np.array([rows.get(year, blank) for year in other.years])
    shared = np.isfinite(aligned + other.values).sum()
    return aligned if shared >= min(_SHARED_HOURS, np.isfinite(other.values).sum()) else None


class Replay:
    """The complete years of the replayed records, by name. Those of several years share their dates."""

    def __init__(self, records: Mapping[str, Record], reader: Reader) -> None:
        self.years: dict[str, Floats] = {}
        for name, record in records.items():
            with reader.collecting(record.key):
                self.years[name] = np.array(record.replay(), dtype=np.float64, order="C")
        long = {name: records[name].replay_years for name, years in self.years.items() if len(years) > 1}
        dated = {name: dates for name, dates in long.items() if dates}
        shared = sorted(set.intersection(*map(set, dated.values()))) if dated else []
        keys = ", ".join(dict.fromkeys(records[name].key for name in long))
        if shared and any(len(dates) > len(shared) for dates in dated.values()):
            reader.warnings.append(f"{keys}: only the years that all of these hold are replayed: {shared}.")
        elif dated and not shared:
            reader.warnings.append(f"{keys}: these share no complete year, so unrelated years are paired.")
        self.weekdays = {n: r.replay_weekdays for n, r in records.items() if r.replay_weekdays is not None}
        for name, dates in dated.items() if shared else ():
            rows = [dates.index(year) for year in shared]
            self.years[name], self.weekdays[name] = self.years[name][rows], self.weekdays[name][rows]
        self.calendar_years = shared
        self.in_order = "river" in long  # from a year at random, so that its droughts stay whole

    @property
    def is_random(self) -> bool:
        """Whether there are years to choose between."""
        return any(len(years) > 1 for years in self.years.values())
