"""What a hydro plant minds about a river, in drawn years and in the record."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from synth.compiling import kernel
from synth.hours import DAYS, LONG_RECORD_YEARS, Floats
from synth.river import daily_means, lag_correlation, usual_by_day

# Tolerances, in standard errors: of the mean, the flow quantiles and the mean energy, and of the rest.
TIGHT, LOOSE = 1.5, 2.5
_RESAMPLES = 200
EXCEEDED = np.arange(2, 99, 2)  # per cent
LAGS_DAYS = (0, 1, 2, 3, 5, 7, 10, 15, 20, 30, 45, 60, 90, 120, 180, 240, 300, 360)
_MIN_FLOW_SHARE = 0.2  # of the test plant, whose design flow is exceeded 30 % of the time
_STORAGE_DAYS, _DRAFT_SHARE = 60, 0.7  # of the test reservoir, in mean flows


class Score(NamedTuple):
    """`error` is the standard error of the record's figure."""

    statistic: str
    unit: str
    record: float | None
    synthetic: float | None
    error: float | None
    tolerance: float | None


@kernel()
def _shortfalls(days: Floats, mean: float) -> Floats:
    """Each year's, as a share of the draft. The reservoir starts full."""
    most, draft, short = _STORAGE_DAYS * mean, _DRAFT_SHARE * mean, np.zeros(len(days))
    held = most
    for year in range(len(days)):
        for flow in days[year]:
            short[year] += max(draft - held - flow, 0.0)
            held = min(max(held + flow - draft, 0.0), most)
    return short / (DAYS * draft)


class _Years:
    """Whole years of daily flows, and each one's figures for a plant that is sized on `basis`."""

    def __init__(self, days: Floats, basis: Floats) -> None:
        whole, design = np.isfinite(days).all(axis=1), np.quantile(basis, 0.7) or basis.mean() or 1.0
        self.days, self._next = days[whole], np.r_[days[1:].mean(axis=1), np.nan][whole]
        self._correlation, self._annual = lag_correlation(days.mean(axis=1)), self.days.mean(axis=1)
        sums = np.c_[np.zeros(len(self.days)), self.days.cumsum(axis=1)]
        self._lowest = (sums[:, 30:] - sums[:, :-30]).min(axis=1) / 30
        used = np.minimum(self.days, design) * (self.days >= _MIN_FLOW_SHARE * design)
        self._energy = 100 * used.mean(axis=1) / design
        self._short = 100 * _shortfalls(self.days, basis.mean() or 1.0)

    def figures(self, rows: np.ndarray | slice = slice(None)) -> list[float]:
        """In the order of `_STATISTICS`."""
        annual, energy, short = self._annual[rows], self._energy[rows], self._short[rows]
        correlation = self._correlation
        if not isinstance(rows, slice):  # each resampled year keeps the one that followed it
            pairs = np.nan_to_num((annual - annual.mean()) * (self._next[rows] - annual.mean()))
            correlation = pairs.mean() / (annual.var() or 1.0)
        ddof = int(len(annual) > 1)
        return [
            annual.mean(), *np.quantile(self.days[rows], [0.95, 0.5, 0.05]),
            100 * annual.std(ddof=ddof) / (annual.mean() or 1.0), correlation, self._lowest[rows].mean(),
            energy.mean(), energy.std(ddof=ddof), np.quantile(energy, 0.1),
            short.mean(), short.std(ddof=ddof),
        ]  # fmt: skip


_STATISTICS = (
    ("mean", "m³/s", TIGHT),
    ("flow exceeded 5 % of the time", "m³/s", TIGHT),
    ("flow exceeded 50 % of the time", "m³/s", TIGHT),
    ("flow exceeded 95 % of the time", "m³/s", TIGHT),
    ("year-to-year CV", "%", LOOSE),
    ("correlation of a year with the next", "", LOOSE),
    ("lowest 30 days of a year", "m³/s", LOOSE),
    ("run of river: mean energy", "% of capacity", TIGHT),
    ("run of river: spread of the years", "% of capacity", LOOSE),
    ("run of river: P90 year", "% of capacity", LOOSE),
    ("reservoir: mean shortfall", "% of the draft", LOOSE),
    ("reservoir: spread of the shortfall", "% of the draft", LOOSE),
)


def river_scores(drawn: Floats, record: Floats | None) -> Iterator[Score]:
    """The errors come from resampling the record's whole years, if it has five."""
    days, known = daily_means(drawn), None if record is None else daily_means(record)
    whole = days[:0] if known is None else known[np.isfinite(known).all(axis=1)]
    basis = whole if len(whole) else days
    recorded: list[Any] = [None] * len(_STATISTICS)
    errors = recorded
    if known is not None and len(whole):
        recorded = (years := _Years(known, basis)).figures()
        if len(whole) >= LONG_RECORD_YEARS:
            picks = np.random.default_rng(0).integers(len(whole), size=(_RESAMPLES, len(whole)))
            errors = np.std([years.figures(rows) for rows in picks], axis=0, ddof=1).tolist()
    clustering = max(lag_correlation(days.mean(axis=1)), 0.0)
    noise = np.sqrt(len(whole) / len(days) * (1 + clustering) / max(1 - clustering, 0.05))  # in such errors
    found = zip(_STATISTICS, recorded, _Years(days, basis).figures(), errors, strict=True)
    for (name, unit, limit), figure, synthetic, error in found:
        tolerance = None
        if error is not None and figure is not None:
            # Wider where few years were drawn, and where the record never differs.
            least = 0.01 * abs(figure) + (0.5 if "%" in unit else 1e-3 * basis.mean() * bool(unit))
            tolerance = max(max(limit, 4 * noise) * error, least)
        yield Score(name, unit, figure, synthetic, error, tolerance)


def flow_duration(hours: Floats) -> Floats:
    """The daily flows that are exceeded `EXCEEDED` of the time."""
    return np.nanquantile(daily_means(hours), 1 - EXCEEDED / 100)


def year_duration(hours: Floats) -> Floats:
    """The same of the annual means."""
    annual = hours.mean(axis=1)
    return np.quantile(
        annual[np.isfinite(annual)] if np.isfinite(annual).any() else np.nan, 1 - EXCEEDED / 100
    )


def persistence(hours: Floats) -> Floats:
    """The correlation of the logarithm of a day's flow with that `LAGS_DAYS` later, without the seasons."""
    days = daily_means(hours)
    logs = np.log(days + 0.01 * (np.nanmean(days) or 1.0))
    apart = (logs - usual_by_day(logs)).ravel()
    products = (apart[lag:] * apart[: len(apart) - lag] for lag in LAGS_DAYS)
    means = np.array([np.nanmean(of) if np.isfinite(of).any() else np.nan for of in products])
    return means / (means[0] or np.nan)
