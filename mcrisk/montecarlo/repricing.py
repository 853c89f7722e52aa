"""Price many trials, a batch at a time."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.draws import Draws, price_indices

# Trials priced at once: enough to hide Python's overhead, few enough to keep memory small.
CHUNK_TRIAL_YEARS = 40_000
KEPT_TRIAL_YEARS = 1_000_000  # their statements take some 250 MB

# These move the discount rate and the debt, but no line of the statements before debt.
FINANCING = tuple(
    f"finance.{name}"
    for name in ("interest_rate", "discount_rate", "cost_of_equity", "debt_share", "debt_years")
)


def chunks(design: Design, trials: int) -> Iterator[slice]:
    """The trials, as many at a time as are priced together."""
    size = max(1, CHUNK_TRIAL_YEARS // design.finance.years)
    return (slice(start, start + size) for start in range(0, trials, size))


def appraisals(design: Design, ledgers: Ledgers, draws: Draws) -> Iterator[Appraisal]:
    """The trials priced, a chunk at a time and in order."""
    for rows in chunks(design, len(draws)):
        part = draws.rows(rows)
        chunk = {case: ledger.rows(rows) for case, ledger in ledgers.items()}
        yield Appraisal(design, chunk, part.values, price_indices(design, part))


def measure(design: Design, ledgers: Ledgers, draws: Draws, names: Sequence[str]) -> dict[str, np.ndarray]:
    """Some of the appraisal's METRICS, by trial."""
    parts = [[appraisal.metric(name) for name in names] for appraisal in appraisals(design, ledgers, draws)]
    return dict(zip(names, np.concatenate(parts, axis=1), strict=True))


class Repricer:
    """`measure` for one design after another, which keeps the last statements for other FINANCING."""

    def __init__(self) -> None:
        self._key: Hashable = None
        self._kept: list[tuple[Appraisal, dict[str, np.ndarray]]] = []

    def measure(
        self, key: Hashable, design: Design, ledgers: Ledgers, draws: Draws, names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """Calls with an equal `key` must differ in nothing but the design's FINANCING."""
        if len(draws) * design.finance.years > KEPT_TRIAL_YEARS:
            return measure(design, ledgers, draws, names)
        if key != self._key or not self._kept:
            self._key, self._kept = key, [(first, {}) for first in appraisals(design, ledgers, draws)]
        parts = []
        for appraisal, (first, known) in zip(appraisals(design, ledgers, draws), self._kept, strict=True):
            for case, accounts in appraisal.accounts.items():
                for name in ("lines", "equipment", "served_kwh"):
                    setattr(accounts, name, getattr(first.accounts[case], name))
            if "irr" in names and not known:
                known["irr"] = first.metric("irr")
            parts.append([known[name] if name in known else appraisal.metric(name) for name in names])
        return dict(zip(names, np.concatenate(parts, axis=1), strict=True))
