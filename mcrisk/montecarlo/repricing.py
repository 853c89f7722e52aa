"""Price many trials, a batch at a time."""

from collections.abc import Hashable, Iterator, Sequence
from itertools import chain, islice

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import Appraisal, Books, Lending
from mcrisk.finance.ledger import Ledgers
from mcrisk.finance.loans import Terms
from mcrisk.montecarlo.draws import Draws, price_indices

# Trials priced at once: enough to hide Python's overhead, few enough to keep memory small.
CHUNK_TRIAL_YEARS = 40_000
KEPT_TRIAL_YEARS = 1_000_000  # their statements take some 250 MB
# Loans are sized on the first so many chunks: 10,000 trials of 20 years.
SIZING_CHUNKS = 5


def chunks(design: Design, trials: int) -> Iterator[slice]:
    """The trials, as many at a time as are priced together."""
    size = max(1, CHUNK_TRIAL_YEARS // design.finance.years)
    return (slice(start, start + size) for start in range(0, trials, size))


def books(design: Design, ledgers: Ledgers, draws: Draws) -> Iterator[Books]:
    """The trials before debt, a chunk at a time and in order."""
    for rows in chunks(design, len(draws)):
        part = draws.rows(rows)
        chunk = {case: ledger.rows(rows) for case, ledger in ledgers.items()}
        yield Books(design, chunk, part.values, price_indices(design, part))


def lending(design: Design, ledgers: Ledgers, draws: Draws) -> Lending:
    """What the fixed loans of these trials are sized on."""
    return Lending(
        design, list(islice(books(design, ledgers, draws), SIZING_CHUNKS * design.has_fixed_loans()))
    )


def appraisals(
    design: Design, ledgers: Ledgers, draws: Draws, terms: Terms | None = None
) -> Iterator[Appraisal]:
    """The trials priced, a chunk at a time. Without `terms`, the fixed loans are sized on them."""
    priced = books(design, ledgers, draws)
    if terms is None:
        first = list(islice(priced, SIZING_CHUNKS * design.has_fixed_loans()))
        terms, priced = Lending(design, first).terms(design), chain(first, priced)
    return (Appraisal(design, chunk, terms) for chunk in priced)


def measure(
    design: Design, ledgers: Ledgers, draws: Draws, names: Sequence[str], terms: Terms | None = None
) -> dict[str, np.ndarray]:
    """Some of the appraisal's METRICS, by trial."""
    parts = [[of.metric(name) for name in names] for of in appraisals(design, ledgers, draws, terms)]
    return dict(zip(names, np.concatenate(parts, axis=1), strict=True))


class Repricer:
    """`measure` for one design after another, which keeps the last books for other financing."""

    # These do not depend on the financing.
    _KEPT = ("irr", "payback_years", "renewable_fraction", "unserved_kwh_per_year")

    def __init__(self) -> None:
        self._key: Hashable = None
        self._kept: list[tuple[Books, dict[str, np.ndarray]]] = []

    def measure(
        self, key: Hashable, design: Design, ledgers: Ledgers, draws: Draws, names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """Calls with an equal `key` must differ only in numbers that are of the financing."""
        if len(draws) * design.finance.years > KEPT_TRIAL_YEARS:
            return measure(design, ledgers, draws, names)
        if key != self._key or not self._kept:
            self._key, self._kept = key, [(chunk, {}) for chunk in books(design, ledgers, draws)]
            self._lending = Lending(design, [chunk for chunk, _ in self._kept[:SIZING_CHUNKS]])
        parts, terms = [], self._lending.terms(design)
        for chunk, known in self._kept:
            appraisal = Appraisal(design, chunk, terms)
            known |= {n: appraisal.metric(n) for n in self._KEPT if n in names and n not in known}
            parts.append([known[name] if name in known else appraisal.metric(name) for name in names])
        return dict(zip(names, np.concatenate(parts, axis=1), strict=True))
