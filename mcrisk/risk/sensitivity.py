"""What drives the NPV: a tornado, and each factor's share of the variance."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from mcrisk.design import Case, paths
from mcrisk.errors import InputError, Problem
from mcrisk.finance.ledger import Ledgers
from mcrisk.montecarlo.batches import Progress, simulate
from mcrisk.montecarlo.budget import Work
from mcrisk.montecarlo.draws import Draws, draw, from_normal
from mcrisk.montecarlo.repricing import lending, measure
from mcrisk.montecarlo.sobol import Sobol, count_lifetimes, described
from mcrisk.montecarlo.study import Study
from mcrisk.montecarlo.workers import Workers
from mcrisk.results import Saved
from mcrisk.risk import estimates, sobol, warnings
from mcrisk.risk.factors import Factor, factors, simulated_cases
from mcrisk.simulation.occurrences import NEVER, given_it_comes

DEFAULT_COST_RUNS = 4
FEWEST_TRIALS = 200
TORNADO_TRIALS = 200
TORNADO_LEVELS = (0.1, 0.9)
_TORNADO_SCORE = 1.2815515655446004  # the normal's 90 % quantile
_OTHER_SEED = 2**63  # past every seed that a design may have


class Sensitivity:
    """Set A is the trials of a run, and set B as many others. Unless `stated`, their number fits a budget."""

    def __init__(self, study: Study, stated: bool, points: Sobol | None) -> None:
        self.study, self.design, self._points = study, study.design, points
        second = points and replace(points, is_second=True)
        a = draw(self.design, sobol=points)
        b = draw(self.design, seed=self.design.simulation.seed + _OTHER_SEED, sobol=second)
        self.factors = factors(study, a, b)
        if not self.factors:
            what = "nothing is uncertain or random, so nothing drives the NPV"
            remedy = "State what is not known under [uncertainty], or use `mcrisk sweep`."
            raise InputError(Problem("uncertainty", what, remedy, self.design.origin.label))
        count = len(a) if stated else self._affordable(len(a))
        self._a, self._b = a.rows(slice(count)), b.rows(slice(count))
        self._case_lifetimes = 0

    def _work(self, trials: int) -> tuple[int, int]:
        """The sets of one case that are simulated, and the lifetimes of one case that the tornado takes."""
        design, sets, bars = self.design, 0, 0
        for case in design.cases():
            physical = sum(case in factor.cases for factor in self.factors)
            sets += (1, 2, 4)[physical] if physical < 3 else 2 + 2 * physical
            bars += 1 + 2 * sum(case in simulated_cases(design, path) for path in design.uncertainty)
            bars += 2 * len(design.events) + bool(design.events)
        return sets, bars * self._tornado_lifetimes(trials)

    def _lifetimes(self, trials: int) -> int:
        return count_lifetimes(self._points, trials)

    def _affordable(self, trials: int) -> int:
        sets, tornado = self._work(trials)
        budget = DEFAULT_COST_RUNS * self._lifetimes(trials) * len(self.design.cases()) - tornado
        each = self._points.trials_per_lifetime if self._points else 1
        return min(trials, max(budget // sets, FEWEST_TRIALS) * each)

    def work(self) -> Work:
        """What `run` takes."""
        (sets, tornado), cases = self._work(len(self._a)), len(self.design.cases())
        lifetimes = self._lifetimes(len(self._a))
        return Work((sets * lifetimes + tornado) / cases, min(sets / cases, 4) * lifetimes)

    def _tornado_lifetimes(self, trials: int) -> int:
        is_noisy = any(factor.kind in ("noise", "event") for factor in self.factors)
        return min(self._lifetimes(trials), TORNADO_TRIALS if is_noisy else 2)

    def run(self, workers: Workers, progress: Progress) -> Saved:
        """The summary, and the tables `sobol` and `tornado`."""
        import pandas as pd

        self._workers, self._progress = workers, progress
        design, a, b, of = self.design, self._a, self._b, estimates.estimator(self._a)
        of_a = self._simulate(a, design.cases(), "the first set")
        of_b = of_a | self._simulate(b, {case for f in self.factors for case in f.cases}, "the second set")
        self._terms = lending(design, of_a, a).terms(design)  # the loans must not follow a factor
        npv = self._npv(of_a, a), self._npv(of_b, b)
        # Where a price cancels, rounding is all that is left of it.
        scale = np.abs(measure(design, of_a, a, ["system_npv"], self._terms)["system_npv"]).max()
        varies = bool(np.ptp(npv) > 1e-11 * scale)
        rows: list[dict[str, Any]] = []
        for factor, crossed in self._crosses(of_a, of_b):
            first, total = sobol.indices(of, *(values * varies for values in (*npv, *crossed)))
            row = {"factor": factor.name, "kind": factor.kind, "simulated": bool(factor.cases)}
            rows.append(row | estimates.columns("first_order", first) | estimates.columns("total", total))
        rows.sort(key=lambda row: -row["total"])
        base, bars = self._tornado()
        bars.sort(key=lambda bar: -bar["swing"])
        both = np.concatenate(npv)
        of_both = of.twice()
        summary: dict[str, Any] = {
            "trials": len(a),
            **described(self._points, len(a)),
            "npv": of_both.describe(both),
            "probability_of_loss": of_both.probability(both < 0),
            "sobol": rows,
            "tornado": {"base_npv": base, "levels": TORNADO_LEVELS, "bars": bars},
            "cost_runs": self._case_lifetimes
            / self._lifetimes(design.simulation.trials)
            / len(design.cases()),
            "notes": list(self._notes(varies)),
            "warnings": warnings.about_ledgers(design, of_a),
        }
        if len(a) < FEWEST_TRIALS:
            summary["warnings"].append(
                f"With under {FEWEST_TRIALS} trials the indices' intervals are too narrow."
            )
        return Saved(summary, {"sobol": pd.DataFrame(rows), "tornado": pd.DataFrame(bars)})

    def _simulate(self, draws: Draws, cases: Any, label: str) -> Ledgers:
        wanted: tuple[Case, ...] = tuple(case for case in self.design.cases() if case in cases)
        jobs = [(wanted, draws)] if wanted else []
        if self.design.simulation.fixed_baseline:  # it has the same weather and load in both sets
            held = replace(draws, seeds=self._a.seeds._replace(outages=draws.seeds.outages))
            jobs = [((case,), held if case == "baseline" else draws) for case in wanted]
        self._case_lifetimes += len(draws.first_rows()) * len(wanted)
        ledgers: Ledgers = {}
        for some, trials in jobs:
            ledgers |= simulate(
                self.study, trials, self._workers, self._progress, cases=some, label=f"Simulating {label}"
            )
        return ledgers

    def _npv(self, ledgers: Ledgers, draws: Draws) -> np.ndarray:
        return measure(self.design, ledgers, draws, ["npv"], self._terms)["npv"]

    def _crosses(self, of_a: Ledgers, of_b: Ledgers) -> Iterator[tuple[Factor, list[np.ndarray]]]:
        """Each factor's NPVs in A with the factor from B, and the reverse."""
        physical = {
            case: frozenset(f for f in self.factors if case in f.cases) for case in self.design.cases()
        }
        # A case's ledger depends only on which of its physical factors come from B.
        known = {(case, frozenset[Factor]()): of_a[case] for case in physical}
        known |= {(case, physical[case]): of_b[case] for case in physical}
        for factor in self.factors:
            found = []
            for draws, from_b in (
                (factor.cross(self._a, self._b), {factor}),
                (factor.cross(self._b, self._a), set(self.factors) - {factor}),
            ):
                keys = {case: (case, physical[case] & from_b) for case in physical}
                ledgers: Ledgers = {case: known[key] for case, key in keys.items() if key in known}
                made = self._simulate(draws, keys.keys() - ledgers.keys(), factor.name)
                known |= {key: made[c] for c, key in keys.items() if c in made and len(physical[c]) == 2}
                found.append(self._npv(ledgers | made, draws))
            yield factor, found

    def _tornado(self) -> tuple[estimates.Estimate, list[dict[str, Any]]]:
        """The mean NPV with every input at its median and prices as expected; and a bar for each factor."""
        design, count, scores = self.design, self._tornado_lifetimes(len(self._a)), np.array([-1, 0, 1])
        marks = {path: from_normal(d, _TORNADO_SCORE * scores) for path, d in design.uncertainty.items()}
        middle = replace(self._a.rows(self._a.first_rows()[:count]), shocks={})
        middle, of = middle.fixing({p: m[1] for p, m in marks.items()}), estimates.estimator(middle)
        ledgers = self._simulate(middle, design.cases(), "the tornado")
        base, bars, years = self._npv(ledgers, middle), [], design.finance.years

        def add(name: str, kind: str, values: Any, ends: list[estimates.Estimate], stderr: float) -> None:
            bar = {"factor": name, "kind": kind, "low_value": values[0], "high_value": values[1]}
            for side, end in zip(("low", "high"), ends, strict=True):
                bar |= {f"npv_at_{side}": end["value"], f"npv_at_{side}_stderr": end["stderr"]}
            bars.append(bar | {"swing": abs(ends[1]["value"] - ends[0]["value"]), "swing_stderr": stderr})

        def add_spread(name: str, kind: str, npv: np.ndarray, of: estimates.Estimator = of) -> None:
            ends = [of.quantile(npv, level) for level in TORNADO_LEVELS]
            add(name, kind, (np.nan, np.nan), ends, np.hypot(ends[0]["stderr"], ends[1]["stderr"]))

        for path, distribution in design.uncertainty.items():
            # A dry well may be rarer than one in ten.
            values = distribution.ends() if distribution.dist == "discrete" else marks[path][::2]
            cases, moved = simulated_cases(design, path), [middle.fixing({path: value}) for value in values]
            low, high = (self._npv(ledgers | self._simulate(d, cases, path), d) for d in moved)
            ends = [of.mean(low), of.mean(high)]
            add(path, "input", values, ends, of.mean(high - low)["stderr"])
        rows = np.arange(len(self._a)) % count
        for name, shocks in self._a.shocks.items():
            repeated = {case: ledger.shared(rows) for case, ledger in ledgers.items()}
            shocked = self._npv(repeated, replace(middle.rows(rows), shocks={name: shocks}))
            npv = base.mean() + shocked - base[rows]
            add_spread(f"price_paths.{name}", "price_path", npv, estimates.estimator(self._a))
        for name, event in paths.replace(design, {p: m[1] for p, m in marks.items()}).events.items():
            moved = [
                middle.scoring({name: s}) for s in (NEVER, given_it_comes(event, years, middle.events[name]))
            ]
            low, high = (self._npv(self._simulate(d, design.cases(), name), d) for d in moved)
            ends = [of.mean(low), of.mean(high)]
            add(f"events.{name}", "event", (np.nan, np.nan), ends, of.mean(high - low)["stderr"])
        if noise := [factor.name for factor in self.factors if factor.kind == "noise"]:
            npv = base
            if random := [factor.members[0] for factor in self.factors if factor.kind == "event"]:
                calm = middle.scoring(dict.fromkeys(random, NEVER))
                npv = self._npv(self._simulate(calm, design.cases(), "the noise"), calm)
            add_spread(" + ".join(noise), "noise", npv + (base.mean() - npv.mean()))
        return of.mean(base), bars

    def _notes(self, varies: bool) -> Iterator[str]:
        design, stated = self.design, self.design.simulation.trials
        if not varies:
            yield "The NPV does not vary: what is uncertain cancels against the baseline, or has no effect."
        yield (
            "A first-order index is the share of the NPV's variance that a factor explains alone; "
            "its total index adds what it does together with the others."
        )
        yield (
            "An input's bar runs from its 10 % to its 90 % quantile (a discrete one's from its lowest to its "
            "highest value), with the other inputs at their medians. The bars of noise and of price paths "
            "run from the 10 % to the 90 % quantile of the NPV that they give."
        )
        if design.events:
            yield "An event's bar runs from the mean NPV of lifetimes without it (low) to those with it."
        for factor in self.factors:
            if len(factor.members) > 1:
                yield (
                    f"{' and '.join(factor.members)} are correlated, so they share one Sobol index. "
                    "Their bars move each alone, as if they were not."
                )
        if any(factor.name == "weather" for factor in self.factors) and design.load.file:
            yield "The choice of replayed years, and load that follows the weather, count as weather."
        if len(self._a) < stated:
            yield (
                f"{len(self._a):,} of the design's {stated:,} trials are used, to keep the cost near that of "
                f"{DEFAULT_COST_RUNS} runs. --trials sets the number."
            )
