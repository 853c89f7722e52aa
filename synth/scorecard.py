"""Synthetic years against a record: a table of statistics with tolerances, and curves to plot."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from synth import river_scores as rivers
from synth.chain import change_histogram
from synth.hours import (
    HOURS,
    LONG_RECORD_YEARS,
    Floats,
    as_years,
    full_years,
    long_term_mean,
    monthly_means,
    recorded_cv,
)

Row = dict[str, Any]

_LAGS_H = (1, 6, 24, 72)
_LAG_YEARS = 50  # enough to place the lag between two series
_CURVE_LAGS_H = (*range(13), *range(15, 49, 3), *range(54, 169, 6))


@dataclass(frozen=True)
class _Tolerances:
    """Shares of the record's figure, but differences for `histogram` and `correlation`. None: not judged."""

    mean: float | None = 0.01
    change: float | None = None
    histogram: float | None = None
    correlation: float | None = None
    calm: float | None = None
    peak: float | None = None
    cube: float | None = None
    cv: float | None = None


_KINDS = {
    "wind": ("m/s", _Tolerances(change=0.1, histogram=0.06, correlation=0.06, calm=0.2, cube=0.05, cv=0.25)),
    "load": ("kW", _Tolerances(peak=0.05)),
    "sun": ("W/m²", _Tolerances(cv=0.3)),
    "temperature": ("°C", _Tolerances(mean=None)),
    "wave_height": ("m", _Tolerances(mean=0.02, correlation=0.1, cube=0.1, cv=0.3)),
    "wave_period": ("s", _Tolerances(mean=0.02)),
    "tide": ("m/s", _Tolerances(mean=0.05, peak=0.1, cube=0.05)),
}


def correlations(first: Floats, second: Floats, lags_h: Sequence[int]) -> Floats:
    """The correlation of `first` with `second` of so many hours later, within years, gaps skipped."""
    seen = np.isfinite(first), np.isfinite(second)
    a, b = (np.where(ok, x - x[ok].mean(), 0.0) for x, ok in zip((first, second), seen, strict=True))
    scale = np.sqrt(np.sum(a * a) / seen[0].sum() * np.sum(b * b) / seen[1].sum())
    found = np.full(len(lags_h), np.nan)
    for at, lag in enumerate(lags_h if scale > 1e-18 else ()):
        early, late = (
            np.s_[:, max(-lag, 0) : HOURS - max(lag, 0)],
            np.s_[:, max(lag, 0) : HOURS + min(lag, 0)],
        )
        if pairs := np.count_nonzero(seen[0][early] & seen[1][late]):
            found[at] = np.einsum("yh,yh->", a[early], b[late]) / pairs / scale
    return found


def longest_runs(below: ArrayLike) -> Floats:
    """For each row, its longest run of true values."""
    edges = [np.flatnonzero(np.diff(row, prepend=False, append=False)) for row in np.asarray(below)]
    return np.array([(row[1::2] - row[::2]).max(initial=0) for row in edges], dtype=float)


def score(kind: str, synthetic: ArrayLike, record: ArrayLike | None = None) -> list[Row]:
    """Set the statistics of drawn years beside those of a record.

    A tolerance widens to three standard errors where too few years were drawn, or where the record is too
    short to know its own calms and peaks.

    Parameters
    ----------
    kind : str
        wind, load, sun, temperature, wave_height, wave_period, tide or river.
    synthetic : array_like
        Drawn years, (years, 8760), in m/s, kW, W/m², °C, m, s or m³/s.
    record : array_like, optional
        Recorded years in the same unit, with NaN in the gaps.

    Returns
    -------
    list of dict
        Rows of `statistic`, `unit`, `record`, `synthetic`, `tolerance` (in that unit) and `ok`; None where
        there is no figure. A river's rows also have the `standard_error` of the record's figure.
    """
    drawn, known = as_years(synthetic), None if record is None else as_years(record)
    if kind == "river":
        found = rivers.river_scores(drawn, known)
        return [_row(*one[:4], one.tolerance) | {"standard_error": one.error} for one in found]
    unit, limits = _KINDS[kind]
    years = 0 if known is None else int(full_years(known).sum())
    short = 1 / years if 0 < years < LONG_RECORD_YEARS else 0.0
    rows = []

    def add(name: str, unit: str, of: Callable, share: float | None, noise: float = 0.0) -> None:
        recorded = None if known is None else of(known)
        tolerance = None
        if recorded is not None and share is not None:
            tolerance = max(share * abs(recorded), 3 * noise)
        rows.append(_row(name, unit, recorded, of(drawn), tolerance))

    def add_annual(name: str, unit: str, each: Callable, share: float | None) -> None:
        def of(x: Floats) -> float | None:
            return float(each(x[full_years(x)]).mean()) if full_years(x).any() else None

        add(name, unit, of, share, each(drawn).std() * np.sqrt(1 / len(drawn) + short))

    add("mean", unit, long_term_mean, limits.mean, drawn.mean(axis=1).std() / np.sqrt(len(drawn)))
    if limits.cube:
        noise = (drawn * drawn * drawn).mean(axis=1).std() * np.sqrt(
            1 / len(drawn) + short * (kind == "tide")
        )
        add("mean cube", f"({unit})³", lambda x: long_term_mean(x * x * x), limits.cube, noise)
    add("mean hourly change", unit, lambda x: np.nanmean(np.abs(np.diff(x, axis=1))), limits.change)
    if limits.histogram and known is not None:
        gap = np.abs(
            change_histogram(_rounded_like(drawn, known), 0.2, 100) - change_histogram(known, 0.2, 100)
        )
        rows.append(_row("hourly changes, total variation", "", 0.0, gap.sum() / 2, limits.histogram))
    # A short record lacks the persistence that comes of windy and still years, so compare without it.
    level = known is not None and years < LONG_RECORD_YEARS and limits.correlation is not None
    within = drawn / np.maximum(drawn.mean(axis=1, keepdims=True), 1e-9) if level else drawn
    recorded = [None] * len(_LAGS_H) if known is None else correlations(known, known, _LAGS_H).tolist()
    for lag, *pair in zip(_LAGS_H, recorded, correlations(within, within, _LAGS_H), strict=True):
        rows.append(_row(f"autocorrelation at {lag} h", "", pair[0], pair[1], limits.correlation))
    if limits.calm:
        calm = np.nanquantile(drawn if known is None else known, 0.25)
        add_annual("longest calm of a year", "h", lambda x: longest_runs(x < calm), limits.calm)
    add_annual("annual peak", unit, lambda x: np.nanmax(x, axis=1), limits.peak)
    if kind != "temperature":
        noise = 100 * (recorded_cv(drawn) or 0.0) / np.sqrt(2 * len(drawn))
        add("year-to-year CV", "%", lambda x: (cv := recorded_cv(x)) and 100 * cv, limits.cv, noise)
    return rows


def peak_lag(leader: ArrayLike, follower: ArrayLike, longest_h: int = 36) -> tuple[int, float]:
    """Find the lag at which one series correlates best with another.

    Parameters
    ----------
    leader, follower : array_like
        (years, 8760), in any units.
    longest_h : int, default 36
        The longest lag that is tried, in hours.

    Returns
    -------
    tuple
        The lag in hours, and the correlation there.
    """
    first, second = np.broadcast_arrays(as_years(leader), as_years(follower))
    lags = range(-6, longest_h + 1)
    found = np.nan_to_num(correlations(first, second, lags))
    return lags[found.argmax()], float(found.max())


def score_lag(synthetic: tuple[Floats, Floats], record: tuple[Floats, Floats] | None = None) -> list[Row]:
    """Two more rows, for pairs of wind and wave height: where their correlation peaks, and how high."""
    drawn = peak_lag(synthetic[0][:_LAG_YEARS], synthetic[1][:_LAG_YEARS])
    known = (None, None) if record is None else peak_lag(*record)
    return [
        _row("lag behind the wind", "h", known[0], drawn[0], 2.0),
        _row("correlation with the wind at that lag", "", known[1], drawn[1], 0.1),
    ]


def curves(kind: str, synthetic: ArrayLike, record: ArrayLike | None = None) -> dict[str, dict[str, Any]]:
    """Give small curves of drawn years and of a record, to plot.

    Parameters
    ----------
    kind : str
        wind, load, sun, temperature, wave_height, wave_period, tide or river.
    synthetic : array_like
        Drawn years, (years, 8760), in m/s, kW, W/m², °C, m, s or m³/s.
    record : array_like, optional
        Recorded years in the same unit, with NaN in the gaps.

    Returns
    -------
    dict
        Curves by name, each with `x`, `x_label`, `y_label`, and the lists `record` (or None) and `synthetic`.
    """
    drawn, known = as_years(synthetic), None if record is None else as_years(record)

    def curve(x: ArrayLike, x_label: str, y_label: str, of: Callable) -> dict[str, Any]:
        pair = {"record": None if known is None else _plain(of(known)), "synthetic": _plain(of(drawn))}
        return {"x": _plain(x), "x_label": x_label, "y_label": y_label, **pair}

    if kind == "river":
        return {
            "distribution": curve(rivers.EXCEEDED, "% of the days with more", "m³/s", rivers.flow_duration),
            "monthly_means": curve(np.arange(1, 13), "month", "m³/s", monthly_means),
            "autocorrelation": curve(rivers.LAGS_DAYS, "lag, days", "correlation", rivers.persistence),
            "annual_means": curve(rivers.EXCEEDED, "% of the years with more", "m³/s", rivers.year_duration),
        }
    unit, basis = _KINDS[kind][0], drawn if known is None else known
    low, high = np.nanquantile(basis, [0.0, 0.9995])
    edges = np.linspace(low, high + 0.1 * (high - low) + 1e-6 * max(abs(high), 1), 41)
    width = 0.2 if kind == "wind" else float(np.nanquantile(np.abs(np.diff(basis)), 0.995)) / 30 or 1.0

    def shares(x: Floats) -> Floats:
        return np.histogram(x[np.isfinite(x)], edges)[0] / np.isfinite(x).sum()

    def persistence(x: Floats) -> Floats:
        return correlations(x[:40], x[:40], _CURVE_LAGS_H)

    def changes(x: Floats) -> Floats:
        return change_histogram(x if known is None else _rounded_like(x, known), width, 31)[:30]

    return {
        "distribution": curve((edges[1:] + edges[:-1]) / 2, unit, "share of hours", shares),
        "monthly_means": curve(np.arange(1, 13), "month", unit, monthly_means),
        "daily_cycle": curve(np.arange(24), "hour", unit, lambda x: np.nanmean(x.reshape(-1, 24), axis=0)),
        "autocorrelation": curve(_CURVE_LAGS_H, "lag, h", "correlation", persistence),
        "hourly_changes": curve(width * (np.arange(30) + 0.5), f"change, {unit}", "share of hours", changes),
    }


def _rounded_like(drawn: Floats, record: Floats) -> Floats:
    """`drawn` on the few values that a coarse logger knows, whose changes come in steps."""
    values, counts = np.unique(record[np.isfinite(record)], return_counts=True)
    if len(values) > 600 or drawn is record:
        return drawn
    limits = np.quantile(drawn[:, ::7], np.cumsum(counts)[:-1] / counts.sum())
    return values[np.searchsorted(limits, drawn)]


def _plain(values: ArrayLike) -> list[float | None]:
    return [float(x) if np.isfinite(x) else None for x in np.asarray(values, dtype=float)]


def _row(name: str, unit: str, record: Any, synthetic: Any, tolerance: float | None) -> Row:
    known, drawn, limit = _plain([np.nan if x is None else x for x in (record, synthetic, tolerance)])
    row: Row = {"statistic": name, "unit": unit, "record": known, "synthetic": drawn}
    if known is None or drawn is None or limit is None:
        return row | {"tolerance": None, "ok": None}
    return row | {"tolerance": limit, "ok": abs(drawn - known) <= limit + 1e-9}
