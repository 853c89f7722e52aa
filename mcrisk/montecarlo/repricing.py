"""Price ledgers, and tell the numbers that only finance sees from those that need a new simulation."""

from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from mcrisk.design import Case, Design, paths
from mcrisk.design.assets import Battery, Cable, Genset, Source
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.equipment import is_renewed
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.draws import Draws, price_indices

# Trials priced at once: enough to hide Python's overhead, few enough to keep memory small.
CHUNK_TRIAL_YEARS = 40_000
KEPT_TRIAL_YEARS = 1_000_000  # their statements take some 250 MB

_MONEY_WORDS = ("capex", "opex_per_kw", "overhaul", "co2", "price_per_kg", "price_per_t", "residual_share")
_FUEL_PRICES = ("fuel_price_per_l", "fuel_price_factor")
# These move the discount rate and the debt, but no line of the statements before debt.
FINANCING = tuple(
    f"finance.{name}"
    for name in ("interest_rate", "discount_rate", "cost_of_equity", "debt_share", "debt_years")
)
# Applied to a resource's years after all that follow it have been drawn.
_RESOURCE_FACTORS = (
    "wind.speed_factor",
    "solar.irradiance_factor",
    "waves.height_factor",
    "tide.speed_factor",
)


def is_fuel_price(path: str) -> bool:
    """Whether a path scales the gensets' fuel cost, which commitment weighs against starts."""
    return path.endswith(_FUEL_PRICES)


def _reorders_gensets(design: Design, path: str) -> bool:
    """Whether a fuel price is paid by some of a case's gensets but not by the others."""
    if path == "finance.fuel_price_factor":
        return False

    def price_of(name: str, genset: Genset) -> str | None:
        own = f"assets.{name}.fuel_price_per_l"
        if genset.fuel_price_per_l is not None or own == path or own in design.uncertainty:
            return own
        return "finance.fuel_price_per_l" if genset.fuel_curve else None

    paid = ({price_of(*item) for item in design.case(case, Genset).items()} for case in design.cases())
    return any(path in prices and len(prices) > 1 for prices in paid)


def needs_simulation(design: Design, path: str, lowest: float = 0.0) -> bool:
    """Whether another value at a path, `lowest` or more, changes the ledger.

    A fuel price is repriced on the design's own commitment, unless that price is 0, or decides between
    gensets and a cable, or between one genset and another.
    """
    table, *rest = paths.split(path)
    assets = design.assets.values()
    cables, gensets = (sum(isinstance(a, kind) for a in assets) for kind in (Cable, Genset))
    if table == "uncertainty":
        return needs_simulation(design, rest[0], -np.inf)
    if table == "correlations":
        return any(needs_simulation(design, p, -np.inf) for pair in design.correlations for p in pair.between)
    if is_fuel_price(path):
        return bool(gensets and (cables or paths.get(design, path) == 0 or _reorders_gensets(design, path)))
    if table != "assets":
        return table not in ("finance", "price_paths", "risk") or path == "finance.years"
    asset, name = design.assets[rest[0]], rest[-1]
    if name == "import_price_per_mwh":
        return cables + gensets > 1
    if name == "export_price_per_mwh":
        return cables > 1 or min(lowest, paths.get(design, path)) < 0
    if name == "opex_per_mwh":
        return isinstance(asset, Genset | Cable)
    # Whether an asset has a price decides whether it is renewed.
    prices_it = "capex" in name and not is_renewed(asset)
    if (prices_it or name in ("lifetime_years", "age_years", "cycle_life")) and rest[1] != "converter":
        ageing = "end_of_life_capacity" if isinstance(asset, Battery) else "degradation_per_year"
        drawn = f"assets.{rest[0]}.{ageing}" in design.uncertainty
        return isinstance(asset, Battery | Source) and (drawn or bool(asset.given(ageing)))
    return name not in ("lifetime_years", "age_years") and not any(word in name for word in _MONEY_WORDS)


def cases_changed(design: Design, path: str) -> tuple[Case, ...]:
    """The cases whose ledger a physical path can change."""
    table, *rest = paths.split(path)
    if table == "uncertainty":
        return cases_changed(design, rest[0])

    def changes(case: Case) -> bool:
        if table == "assets":
            return rest[0] in design.case(case)
        if table in ("operation", "baseline_operation"):
            return (table == "baseline_operation") == (case == "baseline" and bool(design.baseline_operation))
        if path in _RESOURCE_FACTORS:
            return any(source.resource == table for source in design.case(case, Source).values())
        return True

    return tuple(filter(changes, design.cases()))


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
