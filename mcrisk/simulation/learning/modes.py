"""The outages that least-cost dispatch prepares for: of the largest gensets in turn, and of one cable."""

from typing import Any, NamedTuple

import numpy as np

from mcrisk.dispatch.least_cost.outlook import KIND_OF_HOUR, KINDS
from mcrisk.parts import Asset
from mcrisk.simulation.case import CaseRun
from mcrisk.simulation.outages import hourly_chance
from mcrisk.year import HOURS

MOST_DOWN = 3
RARE = 1e-5  # a mode that holds for a smaller share of the time is left out


class Outages(NamedTuple):
    """Modes with the cable follow those without, in the same order."""

    available: list[int]  # the gensets' state in each
    failing_cable: int
    chances: np.ndarray  # (kinds, mode before, mode)


def by_kind(hourly: np.ndarray) -> np.ndarray:
    """The mean of each kind of hour."""
    return np.bincount(KIND_OF_HOUR, hourly) / np.bincount(KIND_OF_HOUR)


def _stopping(asset: Asset) -> tuple[np.ndarray, float]:
    """The chances that it stops, by kind of hour, and that it is back. Maintenance counts as chance."""
    chances = by_kind(hourly_chance(asset)) + len(asset.maintenance) / HOURS
    down = asset.forced_outage_rate + sum(stop.days for stop in asset.maintenance) / 365
    return chances, min(chances.mean() * max(1 - down, 0.01) / down, 1.0) if down else 1.0


def _chain(rising: list[np.ndarray], falling: list[float]) -> np.ndarray:
    """The chances of a count that moves by one in an hour, from those of each step up and back."""
    chances = np.zeros((KINDS, len(rising) + 1, len(rising) + 1))
    for count, (up, down) in enumerate(zip(rising, falling, strict=True)):
        chances[:, count, count + 1], chances[:, count + 1, count] = up, down
    chances /= np.maximum(chances.sum(axis=2, keepdims=True), 1.0)
    return chances + np.eye(len(rising) + 1) * (1 - chances.sum(axis=2, keepdims=True))


def outages(run: CaseRun, serving: int) -> Outages:
    """Of a plant whose `serving` units are given as a state. Without storage, nothing can prepare for one."""
    max_kw, has_storage = run.gensets.fleet.max_kw, bool(run.storage.parts)
    units = {
        bit: _stopping(u.asset)
        for bit, u in enumerate(run.gensets.units)
        if serving >> bit & 1 and has_storage
    }
    failing = sorted((bit for bit in units if units[bit][0].any()), key=lambda bit: -max_kw[bit])
    available, rising, falling, share = [serving], list[Any](), list[float](), 1.0
    for count, bit in enumerate(failing[:MOST_DOWN]):
        # A smaller unit counts for its part of this one.
        up = sum(units[other][0] * max_kw[other] / max_kw[bit] for other in failing[count:])
        down = sum(units[other][1] for other in failing[: count + 1])
        if (share := share * np.mean(up) / down) < RARE:
            break
        available, rising, falling = (
            [*available, available[-1] & ~(1 << bit)],
            [*rising, up],
            [*falling, down],
        )
    chances, failing_cable = _chain(rising, falling), -1
    cables = [
        (link.import_kw, row, _stopping(asset))
        for row, (name, link) in enumerate(run.links.parts.items())
        if (asset := run.plant.assets[name]).serves_in(1) and link.import_kw and has_storage
    ]
    if cables := [cable for cable in cables if cable[2][0].any()]:
        _, failing_cable, (up, down) = max(cables, key=lambda cable: cable[0])
        both = _chain([up], [down])[:, :, None, :, None] * chances[:, None, :, None, :]
        chances = both.reshape(KINDS, 2 * len(available), -1)
    return Outages(available, failing_cable, chances)
