"""A clean hourly series, with what was understood and repaired on the way."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mcrisk.errors import InputError, Problem
from mcrisk.year import HOURS

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Record:
    """One quantity, hour by hour.

    `values` has a row of 8760 hours for each calendar year, on the site's standard time, without
    29 February. Long gaps and hours that the files do not cover are NaN.
    """

    key: str
    quantity: str
    unit: str
    values: Floats
    years: tuple[int, ...] | None = None  # None for typical years and files without dates
    utc_offset_h: float | None = None  # of the clock that `values` is on
    sample_offset_h: float = 0.5  # where in the hour the values are centred
    latitude: float | None = None
    longitude: float | None = None
    height_m: float | None = None
    tilt_deg: float | None = None
    azimuth_deg: float | None = None  # 180 is south
    period_kind: str | None = None  # "energy", "peak" or "average"
    catchment_km2: float | None = None  # of a river's gauge
    repairs: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    hashes: dict[str, str] = field(default_factory=dict)
    # The clock is "site" (site.timezone's), "local" (taken to be the site's) or "foreign" (UTC, say).
    # A record of whole days has "none".
    clock: str = "local"
    source: dict[str, Any] = field(default_factory=dict)  # format, column, span, step, zone, file_unit
    replay_years: tuple[int, ...] | None = None
    replayable: Floats | Problem | None = field(default=None, repr=False)  # None: all of `values`
    replay_weekdays: Any = field(default=None, repr=False)  # (replayed years, 365), if the file has dates

    def replay(self) -> Floats:
        """The complete years, (n, 8760) with no NaN; or an InputError with the dates of the gaps."""
        if isinstance(self.replayable, Problem):
            raise InputError(self.replayable)
        return self.values if self.replayable is None else self.replayable

    def describe(self) -> dict[str, Any]:
        """What was read, for people and for JSON."""
        whole = self.values if isinstance(self.replayable, Problem) else self.replay()
        # A record's partial years would weight some seasons twice.
        mean = float(np.nanmean(whole))
        totals = {
            "load": (HOURS / 1000, "MWh"),
            "profile": (HOURS, "kWh/kW"),
            **dict.fromkeys(("ghi", "dni", "dhi", "poa"), (HOURS / 1000, "kWh/m²")),
        }
        factor, total_unit = totals.get(self.quantity, (0.0, None))
        covers_year = np.isfinite(self.values).any(axis=0).mean() > 0.9
        return {
            "key": self.key,
            "quantity": self.quantity,
            "files": list(self.hashes),
            **self.source,
            "unit": self.unit,
            "mean": mean,
            "min": float(np.nanmin(self.values)),
            "max": float(np.nanmax(self.values)),
            "annual_total": mean * factor if total_unit and covers_year else None,
            "annual_total_unit": total_unit if covers_year else None,
            "hours": int(np.isfinite(self.values).sum()),
            "repairs": list(self.repairs),
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, eq=False)
class Matrix:
    """A wave converter's power by wave height (`rows`) and period (`columns`), both ascending."""

    rows: Floats
    columns: Floats
    values: Floats
    hashes: dict[str, str]
