"""When assets are out of service: breakdowns, maintenance, and the years before and after service."""

import numpy as np

from mcrisk.parts import Asset
from mcrisk.streams import stream
from mcrisk.year import HOURS
from synth.compiling import kernel


def stops(asset: Asset, name: str, seed: int, trial: int, years: int) -> list[np.ndarray]:
    """Arrays of [first hour, hour after the last] of an asset's stops, counted over the lifetime."""
    found = []
    if asset.forced_outage_rate:
        assert asset.mean_repair_h
        rng = stream(seed, trial, "outages", name)
        found.append(breakdowns(rng, asset.forced_outage_rate, asset.mean_repair_h, years * HOURS))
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
