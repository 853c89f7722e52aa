"""What past years say of the next hour, by month, hour of the day and the state of the weather.

The state is one number: a forecast of the coming hours' net load from the load and the renewables, as they
are now and as they have been lately. Its place among its quantiles is the hour's position, from 0 to the
number of classes less one.
"""

from typing import NamedTuple

import numpy as np

from mcrisk.year import HOURS, MONTH_OF_DAY, MONTH_OF_HOUR
from synth.compiling import kernel

KIND_OF_HOUR = 24 * MONTH_OF_HOUR + np.arange(HOURS) % 24
KINDS = 12 * 24
# The rows of what is seen each hour, and the columns of a sample, which also has its position.
LOAD, RENEWABLE, FORCED, AT_RISK, POSITION = range(5)
LEAST_DAYS = 150  # behind a month's chances; its neighbours lend what it lacks
_MEMORY = 0.9  # what is left of "lately" after an hour
_HORIZON = 0.6  # the weight of each coming hour, over that of the one before
_SPAN = 2.5  # of the classes on either side, in standard deviations
_SPLIT = 3


class Forecast(NamedTuple):
    """How to find an hour's position."""

    weights: np.ndarray  # (24, 4): of the signals
    quantiles: np.ndarray  # (kinds, classes)


class Outlook(NamedTuple):
    """Each kind of hour as a few samples."""

    samples: np.ndarray  # (kinds, samples, 5)
    chances: np.ndarray  # (kinds, samples, classes): of each, given the class of the hour before


@kernel()
def signals(load_kw: np.ndarray, renewable_kw: np.ndarray) -> np.ndarray:
    """(hours, 4): both series, and their fading means up to each hour."""
    found, load, renewable = np.empty((len(load_kw), 4)), load_kw[0], renewable_kw[0]
    for hour in range(len(load_kw)):
        found[hour, 0], found[hour, 1] = load_kw[hour], renewable_kw[hour]
        found[hour, 2] = load = _MEMORY * load + (1 - _MEMORY) * load_kw[hour]
        found[hour, 3] = renewable = _MEMORY * renewable + (1 - _MEMORY) * renewable_kw[hour]
    return found


@kernel()
def _states(seen: np.ndarray, weights: np.ndarray) -> np.ndarray:
    states = np.zeros(len(seen))
    for day in range(0, len(seen), 24):
        for hour in range(24):
            for signal in range(4):
                states[np.uint64(day + hour)] += seen[np.uint64(day + hour), signal] * weights[hour, signal]
    return states


@kernel(error_model="numpy")
def _place(states: np.ndarray, kinds: np.ndarray, quantiles: np.ndarray) -> np.ndarray:
    places, last = np.zeros(len(states)), quantiles.shape[1] - 1
    for hour in range(len(states) if last else 0):
        kind, state, below = np.uint64(kinds[hour]), states[hour], 0
        for k in range(last - 1):
            below += quantiles[kind, np.uint64(k + 1)] < state
        low, high = quantiles[kind, np.uint64(below)], quantiles[kind, np.uint64(below + 1)]
        places[hour] = below + min(max((state - low) / (high - low + 1e-6), 0.0), 1.0)
    return places


def positions(forecast: Forecast, load_kw: np.ndarray, renewable_kw: np.ndarray) -> np.ndarray:
    """Of each hour of a year. None depends on a later hour."""
    return _place(_states(signals(load_kw, renewable_kw), forecast.weights), KIND_OF_HOUR, forecast.quantiles)


@kernel()
def _moments(seen: np.ndarray, net_kw: np.ndarray) -> np.ndarray:
    """By hour of the day, of the signals and the coming net load, about the means of their kind of hour."""
    sums, products, counts = np.zeros((KINDS, 5)), np.zeros((24, 4, 5)), np.zeros(KINDS)
    row = np.full(5, net_kw[0])
    for hour in range(len(net_kw) - 1, -1, -1):
        kind = KIND_OF_HOUR[hour % HOURS]
        for one in range(4):
            row[one] = seen[hour, one]
        for other in range(5):
            sums[kind, other] += row[other]
            for one in range(4):
                products[kind % 24, one, other] += row[one] * row[other]
        row[4], counts[kind] = _HORIZON * row[4] + (1 - _HORIZON) * net_kw[hour], counts[kind] + 1
    for kind in range(KINDS):
        for other in range(5):
            for one in range(4):
                products[kind % 24, one, other] -= sums[kind, one] * sums[kind, other] / counts[kind]
    return products


def _weights(seen: np.ndarray, net_kw: np.ndarray) -> np.ndarray:
    """Least squares for each hour of the day."""
    moments, rounding = _moments(seen, net_kw), 1e-8 * len(seen) * abs(seen[::7]).max() ** 2 + 1e-9
    ridge = 1e-3 * np.trace(moments[:, :, :4], axis1=1, axis2=2) + rounding
    solved = np.linalg.solve(moments[:, :, :4] + ridge[:, None, None] * np.eye(4), moments[:, :, 4:])
    return solved[:, :, 0].round(4)  # LAPACK's last digits differ between machines


def even_shares(count: int) -> np.ndarray:
    """Chances that are even in a normal score, so that the tails are told apart."""
    scores = np.linspace(-_SPAN, _SPAN, count) if count > 1 else np.zeros(1)
    return (1 / (1 + np.exp(-1.7 * scores))).round(6)


def distinct_years(hourly: np.ndarray) -> int:
    """How many years of a series differ by more than their level. A steady series counts as all of them."""
    years = hourly.reshape(-1, HOURS)
    if (years == years[:, :1]).all():
        return len(years)
    return len(set((years[:, ::7].sum(axis=1) / np.maximum(years.sum(axis=1), 1e-9)).round(9).tolist()))


def fit(years: np.ndarray, classes: int, bins: int) -> tuple[Forecast, Outlook]:
    """`years` is (4, hours of whole years). Hours are sorted into `bins` of net load, and then by state."""
    seen, net_kw = signals(years[LOAD], years[RENEWABLE]), years[LOAD] - years[RENEWABLE]
    forecast = Forecast(_weights(seen, net_kw), np.zeros((KINDS, classes)))
    split, count = _SPLIT if classes > 1 else 1, len(net_kw) // HOURS
    outlook = Outlook(np.zeros((KINDS, bins * split, 5)), np.zeros((KINDS, bins * split, classes)))
    states, distinct = _states(seen, forecast.weights), min(map(distinct_years, years[[LOAD, RENEWABLE]]))
    for month in range(12):
        own, kinds = np.flatnonzero(month == MONTH_OF_DAY), 24 * month + np.arange(24)
        lent = max(-(-(LEAST_DAYS - distinct * len(own)) // (2 * distinct)), 0)
        days = (np.arange(own[0] - lent, own[-1] + 1 + lent) % 365 + 365 * np.arange(count)[:, None]).ravel()
        hours = 24 * days + np.arange(24)[:, None]
        forecast.quantiles[kinds] = np.sort(states[hours])[:, (even_shares(classes) * len(days)).astype(int)]
        now, before = (
            _place(states[hours - back].ravel(), np.roll(kinds, back).repeat(len(days)), forecast.quantiles)
            for back in (0, 1)
        )
        cells = _cells(net_kw[hours], now.reshape(hours.shape), bins, split) + kinds[:, None] * (bins * split)
        _count(cells.ravel(), years, hours.ravel(), now, before, outlook)
    counts = outlook.chances.sum(axis=2, keepdims=True)
    outlook.samples[:] /= np.maximum(counts, 1e-9)
    # A class that was never seen expects what the hour usually brings.
    outlook.chances[:] += counts * (outlook.chances.sum(axis=1, keepdims=True) < 1e-9)
    outlook.chances[:] /= outlook.chances.sum(axis=1, keepdims=True)
    return forecast, outlook


def _cells(net_kw: np.ndarray, places: np.ndarray, bins: int, split: int) -> np.ndarray:
    """The sample to which each of (24, days) hours belongs. Equal hours share one."""
    days = net_kw.shape[1]
    edges_kw = np.sort(net_kw)[:, (even_shares(bins - 1) * days).astype(int)[: bins - 1]]
    binned = (net_kw[:, :, None] > edges_kw[:, None]).sum(axis=2)
    # Within a bin, by the distance from its mean position, in its standard deviations.
    cells = binned + bins * np.arange(24)[:, None]
    count, first, second = (np.bincount(cells.ravel(), places.ravel() ** power)[cells] for power in range(3))
    scores = (places - first / count) / np.sqrt(np.maximum(second / count - (first / count) ** 2, 1e-6))
    return binned * split + np.clip(scores / 0.9 + split / 2, 0, split - 1).astype(int)


@kernel()
def _count(
    cells: np.ndarray,
    years: np.ndarray,
    hours: np.ndarray,
    now: np.ndarray,
    before: np.ndarray,
    outlook: Outlook,
) -> None:
    """Add hours to their samples, and share each between the two classes round its hour before."""
    samples, chances = outlook
    for row, hour in enumerate(hours):
        (kind, sample), low = divmod(cells[row], samples.shape[1]), int(before[row])
        for column in range(POSITION):
            samples[kind, sample, column] += years[column, hour]
        samples[kind, sample, POSITION] += now[row]
        chances[kind, sample, low] += low + 1 - before[row]
        chances[kind, sample, min(low + 1, chances.shape[2] - 1)] += before[row] - low


@kernel(error_model="numpy")
def evened(
    net_kw: np.ndarray, charge_kw: float, discharge_kw: float, fill_per_kw: float, drain_per_kw: float
) -> np.ndarray:
    """What a battery gives in each hour, negative if it takes, if it keeps each surplus for a deficit."""
    given_kw, fill = np.empty(len(net_kw)), 0.0
    for hour, kw in enumerate(net_kw):
        given_kw[hour] = min(max(kw, -charge_kw, (fill - 1) / fill_per_kw), discharge_kw, fill / drain_per_kw)
        fill -= given_kw[hour] * (drain_per_kw if kw > 0 else fill_per_kw)
    return given_kw
