"""The risk register of a run: what each event costs, and what the risk would be without it.

Leaving an event out of the books takes no simulation. What it does to the flows of energy does, so that is
simulated again for some of the trials in which it comes.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from mcrisk.design import Case, Design
from mcrisk.design.effects import cases_simulated
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.discounting import present_value
from mcrisk.finance.ledger import Ledger, Ledgers
from mcrisk.finance.loans import Terms
from mcrisk.montecarlo.draws import Draws
from mcrisk.montecarlo.repricing import measure
from mcrisk.risk import estimates
from mcrisk.risk.estimates import INDEPENDENT
from mcrisk.risk.two_phase import TwoPhase
from mcrisk.simulation.occurrences import NEVER

# Of the lifetimes, that are simulated again for all events together; and the fewest for each.
SHARE_AGAIN, FEWEST_AGAIN = 0.1, 10
AMOUNTS = ("repairs", "claims", "premiums")

Simulate = Callable[[Draws, tuple[Case, ...], str], Ledgers]  # the last is a label


def _by_class(ledger: Ledger, event: str) -> list[np.ndarray]:
    return ledger.by_unit(event, "occurrences")


def counts(ledger: Ledger, event: str) -> np.ndarray:
    """How often an event comes in each trial."""
    return np.broadcast_to(sum(of.sum(axis=1) for of in _by_class(ledger, event)), ledger.trials)


def by_trial(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """The present values of each event's AMOUNTS with the project, before tax."""
    accounts, found = appraisal.project, {}
    for event in appraisal.design.events:
        for line in AMOUNTS:
            of_assets = getattr(accounts.losses, line).get(event, {}).items()
            if line == "premiums":
                of_assets = [(n, paid * accounts.presence(n) * accounts.index("om")) for n, paid in of_assets]
            yearly = accounts.nominal(accounts.total(amount for _, amount in of_assets))
            found[f"events.{event}.{line}"] = present_value(yearly, appraisal.rate)
    return found


def as_drivers(design: Design, ledger: Ledger, npv: np.ndarray) -> dict[str, np.ndarray]:
    """For each event, one number a trial: the NPV as how often and how early each class comes explains it."""
    found, left = {}, np.linspace(1, 0, ledger.years)
    for event in design.events:
        terms = np.column_stack([of @ left**power for of in _by_class(ledger, event) for power in (0, 1, 2)])
        if len(terms) > 10 * terms.shape[1] and np.ptp(terms, axis=0).any():
            terms = terms - terms.mean(axis=0)
            fitted = terms @ np.linalg.lstsq(terms, npv - npv.mean())[0]
            found[f"events.{event}"] = fitted * np.sign(fitted @ terms.sum(axis=1))
    return found


def _carried(ledger: Ledger, event: str, kind: str) -> dict[str, Any] | None:
    """Of the occurrences that take plant away: the share without a shortfall, and the hours of the rest."""
    if not (watched := int(ledger[f"{event}.watched"].sum())):
        return None
    short, carried_h = ledger[f"{event}.{kind}shortfalls"], ledger[f"{event}.{kind}carried_h"]
    fell = short > 0
    hours = np.repeat(np.broadcast_to(carried_h, short.shape)[fell] / short[fell], short[fell].astype(int))
    return {
        "throughout": INDEPENDENT.probability(np.arange(watched) >= len(hours)),
        "median_h": INDEPENDENT.quantile(hours, 0.5) if len(hours) else None,
        "q10_h": INDEPENDENT.quantile(hours, 0.1) if len(hours) else None,
    }


def arrivals(design: Design, ledgers: Ledgers, draws: Draws) -> Iterator[dict[str, Any]]:
    """Each asset that may never come: the chance that it does, and its median first year."""
    for name, asset in design.assets.items():
        if asset.is_conditional:
            ledger = ledgers["baseline" if asset.status == "retired" else "project"]
            arrives = np.broadcast_to(ledger[f"{name}.arrives"], (ledger.trials, ledger.years))
            years = np.nonzero(arrives)[1]
            yield {
                "asset": name,
                "probability": estimates.estimator(draws).probability(arrives.sum(axis=1) > 0),
                "median_year": np.sort(years)[(len(years) - 1) // 2] + 1 if len(years) else None,
            }


class Register:
    """`found` has each trial's `npv`, and its figures of `by_trial`. The fixed loans keep their `terms`."""

    def __init__(
        self, design: Design, ledgers: Ledgers, draws: Draws, terms: Terms, found: Mapping[str, np.ndarray]
    ) -> None:
        self._design, self._ledgers, self._draws, self._terms, self._found = (
            design,
            ledgers,
            draws,
            terms,
            found,
        )
        self._cases = {event: cases_simulated(design, event) for event in design.events}
        self._of, self._first_rows = estimates.estimator(draws), draws.first_rows()
        shared = SHARE_AGAIN * len(self._first_rows) / max(sum(map(bool, self._cases.values())), 1)
        self._most = design.risk.event_trials or max(int(shared), FEWEST_AGAIN)

    def rows(self, simulate: Simulate) -> Iterator[dict[str, Any]]:
        """The entries of the summary's `events`."""
        design, npv, of = self._design, self._found["npv"], self._of
        worst = np.argsort(npv, kind="stable")[: math.ceil(round((1 - design.risk.confidence) * len(npv), 9))]
        for event in design.events:
            times = counts(self._ledgers["project"], event)
            kinds = {"load": ""} | ({"critical_load": "critical_"} if design.has_critical_load() else {})
            yield {
                "event": event,
                "probability": of.probability(times > 0),
                "occurrences": of.mean(times),
                **self._without(event, times > 0, simulate),
                "share_of_worst": of.among(worst).probability(times[worst] > 0),
                **{line: of.mean(self._found[f"events.{event}.{line}"]) for line in AMOUNTS},
                "carried": [
                    {"case": case, "of": load, **found}
                    for case, ledger in self._ledgers.items()
                    for load, kind in kinds.items()
                    if (found := _carried(ledger.shared(self._first_rows), event, kind))
                ],
            }

    def _npv(self, ledgers: Ledgers, draws: Draws) -> np.ndarray:
        return measure(self._design, ledgers, draws, ["npv"], self._terms)["npv"]

    def _without(self, event: str, is_hit: np.ndarray, simulate: Simulate) -> dict[str, Any]:
        draws = self._draws.scoring({event: NEVER}).fixing({f"events.{event}.premium_share": 0.0})
        unpaid = {case: of.without(event, "occurrences", "in_force") for case, of in self._ledgers.items()}
        repriced, hit = self._npv(unpaid, draws), np.flatnonzero(is_hit & bool(self._cases[event]))
        hit = hit[np.argsort(draws.lifetimes[hit], kind="stable")]
        lifetimes = np.unique(draws.lifetimes[hit], return_inverse=True)[1]
        exact = repriced[rows := hit[lifetimes < self._most]]
        if len(rows):
            again = {case: ledger.shared(rows) for case, ledger in unpaid.items()}
            again |= simulate(draws.rows(rows), self._cases[event], f"Simulating without {event}")
            exact = self._npv(again, draws.rows(rows))
        without = TwoPhase(self._of, repriced, hit, lifetimes, exact, self._found["npv"])
        return {
            "expected_cost": without.mean_above(self._found["npv"]),
            "probability_of_loss_without": without.chance_below_zero(),
            "simulated_again": len(rows),
        }
