"""When assets are out of service: breakdowns, maintenance, and the years before and after service."""

from functools import lru_cache

import numpy as np

from mcrisk.parts import Asset
from mcrisk.streams import stream
from mcrisk.year import HOURS
from synth.compiling import kernel


def breakdowns_of(asset: Asset, name: str, seed: int, trial: int, years: int) -> np.ndarray | None:
    """[first hour, hour after the last] of each breakdown of an asset, counted over the lifetime."""
    if not asset.forced_outage_rate:
        return None
    assert asset.mean_repair_h
    rng, rate = stream(seed, trial, "outages", name), asset.forced_outage_rate
    if (weights := asset.outage_weights()) is None:
        return breakdowns(rng, rate, asset.mean_repair_h, years * HOURS)
    hazards, down = _calibrated(weights.tobytes(), rate, asset.mean_repair_h)
    starts_down, spells = rng.random() < down, [np.zeros((1, 2), np.int64)]
    while spells[-1][-1, 1] < years * HOURS:
        chances = rng.random((int(1.2 * years * HOURS * rate / asset.mean_repair_h) + 8, 2))
        chances[0, 0] *= not (starts_down and len(spells) == 1)
        spells.append(_spells(hazards.cumsum(), asset.mean_repair_h, chances, spells[-1][-1, 1]))
    return np.concatenate(spells[1:])


def hourly_chance(asset: Asset) -> np.ndarray:
    """That an asset which works breaks down, in each hour of a year."""
    rate, repair_h = asset.forced_outage_rate, asset.mean_repair_h or 1.0
    if not rate or (weights := asset.outage_weights()) is None:
        return np.full(HOURS, rate / (1 - rate) / repair_h)
    return -np.expm1(-_calibrated(weights.tobytes(), rate, repair_h)[0])


@lru_cache(maxsize=16)
def _calibrated(weights: bytes, rate: float, mean_repair_h: float) -> tuple[np.ndarray, float]:
    """Hourly hazards in proportion to `weights` that give `rate`, and the chance to be down at New Year."""
    shape = np.frombuffer(weights) / np.frombuffer(weights).max()
    low, high = np.log(1e-12), np.log(1e6)
    for _ in range(30):
        middle = (low + high) / 2
        share, down = _time_down(-np.expm1(-np.exp(middle) * shape), 1 / mean_repair_h, rate)
        low, high = (middle, high) if share < rate else (low, middle)
    return np.exp(middle) * shape, down


@kernel()
def _time_down(chances: np.ndarray, repair: float, down: float) -> tuple[float, float]:
    """Its share of a year, after one to settle in, and its chance at the year's end."""
    for _ in range(2):
        hours = 0.0
        for chance in chances:
            # One that is mended as an hour begins may break down again in it.
            down = 1 - (1 - down * (1 - repair)) * (1 - chance)
            hours += down
    return hours / len(chances), down


@kernel(error_model="numpy")
def _spells(summed: np.ndarray, mean_repair_h: float, chances: np.ndarray, hour: int) -> np.ndarray:
    """Breakdowns from `hour` on. One begins when the hazards since the last add up to an exponential draw."""
    spells = np.empty((len(chances), 2), np.int64)
    for spell in range(len(chances)):
        if chances[spell, 0] > 0:
            reached = (summed[hour % HOURS - 1] if hour % HOURS else 0.0) - np.log1p(-chances[spell, 0])
            years = min(reached // summed[-1], 1e6)
            within = np.searchsorted(summed, reached - years * summed[-1], side="right")
            hour = (hour // HOURS + int(years)) * HOURS + within
        spells[spell, 0] = hour
        spells[spell, 1] = hour = hour + int(np.log1p(-chances[spell, 1]) / np.log1p(-1 / mean_repair_h)) + 1
    return spells


def planned_stops(asset: Asset, years: int) -> list[np.ndarray]:
    """Arrays of [first hour, hour after the last] of an asset's other stops."""
    found = []
    for stop in asset.maintenance:
        starts = np.arange(-1, years) * HOURS + round((stop.start_day - 1) * 24) % HOURS
        found.append(np.column_stack([starts, starts + round(stop.days * 24)]))
    if asset.first_year > 1:
        found.append(np.array([[0, (asset.first_year - 1) * HOURS]]))
    if asset.last_year is not None and asset.last_year < years:
        found.append(np.array([[asset.last_year * HOURS, years * HOURS]]))
    return found


def breakdowns(rng: np.random.Generator, rate: float, mean_repair_h: float, hours: int) -> np.ndarray:
    """A two-state Markov chain in hourly steps, started in its steady state.

    Spells are geometric, drawn by inversion, so that nearby rates give nearby histories.
    """
    repair = 1 / mean_repair_h
    logs = np.log1p(-np.minimum([repair * rate / (1 - rate), repair], 1 - 1e-16))
    starts_down = rng.random() < rate
    batch = int(1.2 * hours * rate * repair) + 8
    edges = np.zeros(1, np.int64)
    while edges[-1] < hours:
        spells = np.minimum(np.log1p(-rng.random((batch, 2))) / logs, hours).astype(np.int64) + 1
        if starts_down and len(edges) == 1:
            spells[0, 0] = 0
        edges = np.concatenate([edges, edges[-1] + spells.cumsum()])
    return edges[1:].reshape(-1, 2)


@kernel()
def clear(states: np.ndarray, spans: np.ndarray, unit: int, offset: int) -> None:
    """Take a unit out of the hourly states during some spans. The states begin at hour `offset`."""
    for span in range(len(spans)):
        for hour in range(max(spans[span, 0] - offset, 0), min(spans[span, 1] - offset, len(states))):
            states[np.uint64(hour)] &= ~(1 << unit)


@kernel()
def blank(values: np.ndarray, spans: np.ndarray, offset: int) -> None:
    """Set hourly values to zero during some spans. The values begin at hour `offset`."""
    for span in range(len(spans)):
        for hour in range(max(spans[span, 0] - offset, 0), min(spans[span, 1] - offset, len(values))):
            values[np.uint64(hour)] = 0
