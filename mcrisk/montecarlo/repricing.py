"""Price many trials, a batch at a time."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.books import Books
from mcrisk.finance.ledger import Ledgers
from mcrisk.finance.lending import Lending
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
    """`measure` at other SELLING_PRICES and with other financing, for which most of the books are kept."""

    # These do not depend on the financing.
    _KEPT = ("irr", "payback_years", "renewable_fraction", "unserved_kwh_per_year")

    def __init__(self, design: Design, ledgers: Ledgers, draws: Draws) -> None:
        self._design, self._ledgers, self._draws = design, ledgers, draws
        self._fits = len(draws) * design.finance.years <= KEPT_TRIAL_YEARS
        self._prices: Mapping[str, float] | None = None
        self._books = list(books(design, ledgers, draws)) if self._fits else []

    def lending(self, prices: Mapping[str, float]) -> Lending:
        """What the fixed loans are sized on at some prices. A price once given must be given each time."""
        if not self._fits:
            return lending(self._design, self._ledgers, self._draws.fixing(prices))
        if prices != self._prices:
            self._prices, self._books = prices, [chunk.at(prices) for chunk in self._books]
            self._known: list[dict[str, np.ndarray]] = [{} for _ in self._books]
            self._lending = Lending(self._design, self._books[:SIZING_CHUNKS])
        return self._lending

    def measure(
        self, design: Design, prices: Mapping[str, float], names: Sequence[str]
    ) -> dict[str, np.ndarray]:
        """For a design that differs from the first only in those prices and in its financing."""
        if not self._fits:
            return measure(design, self._ledgers, self._draws.fixing(prices), names)
        parts, terms = [], self.lending(prices).terms(design)
        for chunk, known in zip(self._books, self._known, strict=True):
            appraisal = Appraisal(design, chunk, terms)
            known |= {n: appraisal.metric(n) for n in self._KEPT if n in names and n not in known}
            parts.append([known[name] if name in known else appraisal.metric(name) for name in names])
        return dict(zip(names, np.concatenate(parts, axis=1), strict=True))
