"""The tariff and the PPA price at which a run's trials gain, and the WACC at other tariffs."""

from collections.abc import Callable, Mapping
from functools import cache, cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.finance import tariff
from mcrisk.finance.appraisal import PPA_METRICS
from mcrisk.finance.ledger import Ledgers
from mcrisk.finance.lending import Lending
from mcrisk.finance.tax import Tax
from mcrisk.montecarlo.draws import Draws
from mcrisk.montecarlo.repricing import Repricer, chunks
from mcrisk.risk import estimates
from mcrisk.risk.breakeven import Statistic, crossing, crossings, safe_at
from mcrisk.risk.grid import PRICE, held_baseline

# The search for a price gives up at this multiple of the design's.
MAX_PRICE_FACTOR = 1e10
PPA_PRICE, FACTOR = "ppa.price_per_mwh", "finance.tariff_factor"
# The table of the WACC is refined until a straight line misses it by less than this.
_RATE_TOLERANCE, _MOST_HALVINGS, _INTEREST_STEPS = 1e-5, 6, 120


def _tariff_moves_wacc(design: Design) -> bool:
    """Through the size of a loan. A producer's loans do not depend on it."""
    return design.finance.discount_rate is None and design.has_loans_on_cfads() and not design.ppa


def _bracket(own: float, npv_at: Callable[[float], np.ndarray], statistic: Statistic, sign: int = 1) -> float:
    """A price above the one at which a statistic passes zero, upwards or by `sign` downwards."""
    high = first = 2 * own or 100.0
    while sign * statistic(npv_at(high))["value"] < 0 and high < MAX_PRICE_FACTOR * first:
        high *= 8
    return high


def _solved(
    own: float, npv_at: Callable[[float], np.ndarray], statistic: Statistic, sign: int = 1
) -> dict[str, Any] | None:
    """As `crossing`, where each price takes a whole repricing."""
    grid = {price: npv_at(price) for price in sorted({0.0, own, _bracket(own, npv_at, statistic, sign)})}
    return next(crossings(grid, statistic, npv_at), None)


class Prices:
    """Of a run's trials."""

    def __init__(self, design: Design, ledgers: Ledgers, draws: Draws) -> None:
        self._design, self._ledgers, self._draws = design, ledgers, draws
        self._of = estimates.estimator(draws)
        self._safe = safe_at(self._of, 1 - design.risk.confidence)

    @cached_property
    def _repricer(self) -> Repricer:
        """For other tariffs or for other PPA prices: no design needs both."""
        return Repricer(self._design, self._ledgers, self._draws)

    def _at_tariff(self, value: float) -> dict[str, float]:
        """What the terms of `finance.tariff` move."""
        design = self._design
        return {FACTOR: value} if design.load.has_all_tariffs() else {PRICE: value, **held_baseline(design)}

    def tariffs(self, terms: Mapping[str, np.ndarray]) -> dict[str, Any]:
        """The project's tariffs at which the mean NPV, and its bad case, are zero.

        Where end uses have their own, `factor` has the same as values of finance.tariff_factor.
        """
        design, finance = self._design, self._design.finance
        parts = [{name: v[rows] for name, v in terms.items()} for rows in chunks(design, len(self._draws))]
        is_slow, tax = _tariff_moves_wacc(design), Tax.of(design)

        def npv_at(value: float) -> np.ndarray:
            if is_slow:
                return self._repricer.measure(design, self._at_tariff(value), ["npv"])["npv"]
            return np.concatenate([tariff.npv_at(value, part, tax) for part in parts])

        found: dict[str, Any] = {"price_per_mwh": finance.price_per_mwh}
        if design.load.has_all_tariffs():
            factor = self._marks(finance.tariff_factor, npv_at, is_slow)
            found |= factor | {"break_even": None, "safe": None}
        else:
            found |= self._marks(finance.price_per_mwh, npv_at, is_slow)
            if not design.has_own_tariffs():
                return found
            of = Repricer(design, self._ledgers, self._draws)
            factor = self._marks(
                finance.tariff_factor, lambda v: of.measure(design, {FACTOR: v}, ["npv"])["npv"], True
            )
        return found | {"factor": {"own": finance.tariff_factor} | factor}

    def _marks(self, own: float, npv_at: Callable[[float], np.ndarray], is_slow: bool) -> dict[str, Any]:
        npv_at = cache(npv_at) if is_slow else npv_at

        def solve(statistic: Statistic) -> Any:
            if is_slow:
                return _solved(own, npv_at, statistic)
            return crossing(npv_at, statistic, 0.0, _bracket(own, npv_at, statistic))

        return {
            "break_even": solve(self._of.mean),
            "safe": solve(self._safe),
            "gains_at_any_tariff": bool(npv_at(0.0).mean() > 0),
        }

    def ppa(self) -> dict[str, Any]:
        """The PPA prices at which each side gains as surely as risk.confidence asks, and at which both do."""
        design, names = self._design, (*PPA_METRICS, "equity_npv")
        assert design.ppa
        own = design.ppa.price_per_mwh

        @cache
        def at(price: float) -> dict[str, np.ndarray]:
            found = self._repricer.measure(design, {PPA_PRICE: price}, names)
            return found | {"both": np.minimum(found["seller_npv"], found["buyer_npv"])}

        def of(name: str) -> Callable[[float], np.ndarray]:
            return lambda price: at(price)[name]

        def gains(name: str, price: float) -> bool:
            return self._safe(at(price)[name])["value"] >= 0

        found = {
            "seller_needs": _solved(own, of("seller_npv"), self._safe),
            "owners_need": _solved(own, of("equity_npv"), self._safe),
            "buyer_affords": _solved(own, of("buyer_npv"), self._safe, -1),
        }
        low, high = found["seller_needs"], found["buyer_affords"]
        both = None
        if (
            high
            and (low or gains("seller_npv", 0.0))
            and (start := low["value"] if low else 0.0) < high["value"]
        ):
            # Each side's own price bounds the range, which is narrower as they fail in different trials.
            tried = np.linspace(start, high["value"], 9).tolist()
            middle = max(tried, key=lambda price: self._safe(at(price)["both"])["value"])
            if gains("both", middle):
                grid = {
                    price: at(price)["both"] for price in sorted({0.99 * start, middle, 1.01 * high["value"]})
                }
                ends = {end["gains"]: end for end in crossings(grid, self._safe, of("both"))}
                both = {"lowest": ends.get("above"), "highest": ends.get("below")}
        return {"price_per_mwh": own, "confidence": design.risk.confidence, **found, "both_gain": both}

    def rate_table(self, as_run: Lending, tariffs: Any) -> dict[str, np.ndarray]:
        """How the sliders move the WACC by resizing the loans. The first row is for the run's own tariffs."""
        design = self._design
        if not design.has_fixed_loans() or design.finance.discount_rate is not None:
            return {}
        own = as_run.terms(design)
        interest = paths.get(paths.replace(design, as_run.medians), design.interest_path())
        rates = np.union1d(np.linspace(min(interest, 0), max(2 * interest, 0.15), _INTEREST_STEPS), interest)
        shifts = as_run.rate_shifts(design, rates, own)

        @cache
        def row(price: float) -> np.ndarray:
            if not _tariff_moves_wacc(design):
                return shifts
            return self._repricer.lending(self._at_tariff(price)).rate_shifts(design, rates, own)

        def between(low: float, high: float, halvings: int) -> list[float]:
            middle = (low + high) / 2
            if not halvings or abs(row(middle) - (row(low) + row(high)) / 2).max() < _RATE_TOLERANCE:
                return [middle]
            return [*between(low, middle, halvings - 1), middle, *between(middle, high, halvings - 1)]

        tariffs = tariffs["factor"] if design.load.has_all_tariffs() else tariffs
        stated = tariffs.get("own", design.finance.price_per_mwh)
        marks = [stated, *(tariffs[name]["value"] for name in ("break_even", "safe") if tariffs[name])]
        nodes = sorted({0.0, *marks, 2 * max(marks) or 100.0})
        nodes = sorted([*nodes, *(p for pair in pairwise(nodes) for p in between(*pair, _MOST_HALVINGS))])
        return {
            "shift_tariffs": np.array(nodes),
            "shift_interests": rates,
            "shift_own_interest": np.array([interest]),
            "rate_shifts": np.array([shifts, *map(row, nodes)]),
        }
