"""Commit a year in which the units' ratings change: each spell by the fleet that it has."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from mcrisk.dispatch.commitment import Commitment
from mcrisk.dispatch.fleet import Duty, Usage


class Spliced:
    """Stands in for a `Commitment`. Each one given has its own hours, in which units start anew."""

    def __init__(self, spells: Sequence[tuple[Commitment, np.ndarray]]) -> None:
        self._spells = spells

    def commit(self, duty: Duty, initial_h: np.ndarray) -> Usage:
        sums, long_off_h = [], np.full_like(initial_h, -len(duty.demand_kw))
        for commitment, hours in self._spells:
            own = Duty._make(row * hours if len(row) else row for row in duty)
            sums.append(commitment.commit(own, initial_h if hours[0] else long_off_h))
        self.states = reduce(np.add, (commitment.states * hours for commitment, hours in self._spells))
        self.fell_back = any(commitment.fell_back for commitment, _ in self._spells)
        return Usage(*np.sum(sums, axis=0))

    def outputs_kw(self, duty: Duty, hours: np.ndarray | slice = slice(None)) -> np.ndarray:
        parts = [commitment.outputs_kw(duty, hours) * own[hours, None] for commitment, own in self._spells]
        return np.sum(parts, axis=0)

    def output_sums(self, duty: Duty) -> tuple[np.ndarray, np.ndarray]:
        outputs_kw = self.outputs_kw(duty)
        return outputs_kw.sum(axis=0), (outputs_kw**2).sum(axis=0)
