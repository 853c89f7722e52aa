"""All that a run says about its trials: the summary's figures, its tables, and the report's arrays."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.finance import tables, tariff
from mcrisk.finance.accounts import discount_rate
from mcrisk.finance.appraisal import METRICS, Appraisal
from mcrisk.finance.ledger import Ledgers, to_arrays
from mcrisk.montecarlo.draws import Draws, price_indices
from mcrisk.montecarlo.repricing import appraisals, chunks
from mcrisk.montecarlo.study import Study
from mcrisk.results import Saved
from mcrisk.risk import estimates, owners
from mcrisk.risk.breakeven import crossing, safe_at
from mcrisk.risk.drivers import drivers
from mcrisk.risk.grid import BASELINE_PRICE, PRICE, held_baseline

# The report's sliders reprice at most this many trial-years, to keep the page small.
SLIDER_TRIAL_YEARS = 100_000
# The search for a tariff gives up at this multiple of the design's.
MAX_TARIFF_FACTOR = 1e10


class _Means:
    """Means over trials that arrive in chunks."""

    def __init__(self, trials: int) -> None:
        self._trials = trials
        self.of: dict[Any, dict[str, Any]] = defaultdict(lambda: defaultdict(float))

    def add(self, key: Any, columns: Mapping[str, np.ndarray], count: int) -> None:
        for name, values in columns.items():
            self.of[key][name] += values.mean(axis=0, dtype=float) * (count / self._trials)


def assess(study: Study, ledgers: Ledgers, draws: Draws) -> Saved:
    """Price the trials and sum them up."""
    import pandas as pd

    design, years = study.design, study.design.finance.years
    found, done = dict[str, np.ndarray](), 0
    yearly, cash, assets = _Means(len(draws)), _Means(len(draws)), _Means(len(draws))
    for appraisal in appraisals(design, ledgers, draws):
        count = appraisal.ledger.trials
        kept = {name: appraisal.metric(name) for name in METRICS} | owners.by_trial(appraisal)
        for name, values in (kept | _by_year(design, appraisal)).items():
            if not done:
                found[name] = np.empty((len(draws), *values.shape[1:]))
            found[name][done : done + count] = values
        done += count
        for case, accounts in appraisal.accounts.items():
            yearly.add(case, tables.by_year(accounts), count)
            to_owners = {"equity_flow": accounts.equity_flow, "cfads": accounts.cfads}
            cash.add(case, accounts.lines | accounts.debt | to_owners, count)
        for name in appraisal.project.assets:
            assets.add(name, tables.by_asset(appraisal, name), count)

    def by_case(means: _Means, first: int) -> "pd.DataFrame":
        frames = (
            pd.DataFrame({"case": c, "year": range(first, years + 1), **v}) for c, v in means.of.items()
        )
        return pd.concat(frames, ignore_index=True)

    finite = {name: np.where(np.isfinite(found[name]), found[name], np.nan) for name in METRICS}
    worst = _worst_year(ledgers)
    return Saved(
        _summary(design, draws, found) | {"worst_year": {"trial": draws.trials[worst[0]], "year": worst[1]}},
        {
            "trials": pd.DataFrame({"trial": draws.trials, **finite, **draws.values}),
            "years": by_case(yearly, 1),
            "cash": by_case(cash, 0),
            "assets": pd.DataFrame(tables.asset_row(design, *row) for row in assets.of.items()),
            "fan": pd.DataFrame({"year": range(years + 1), **_fan(found)}),
        },
        {
            "ledger": to_arrays(ledgers),
            "worst_year": study.hours(draws, *worst),
            "sliders": {name: v[: SLIDER_TRIAL_YEARS // years] for name, v in _sliders(found).items()},
        },
    )


def _sliders(found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """What reprices a trial without its ledger."""
    return {name.removeprefix("slider_"): v for name, v in found.items() if name.startswith("slider_")}


def _by_year(design: Design, appraisal: Appraisal) -> dict[str, np.ndarray]:
    """What is kept of each trial beyond its metrics: for the fans, and to try other tariffs and rates."""
    share_a_draw = PRICE in design.uncertainty and design.finance.baseline_price_per_mwh is None
    terms = tariff.terms(appraisal, held_baseline(design).get(BASELINE_PRICE) if share_a_draw else None)
    return {f"slider_{name}": values for name, values in terms.items()} | {
        "cumulative_cash": np.cumsum(appraisal.gain("cash_flow"), axis=1),
        "dscr": appraisal.dscr,
        "renewable_kwh": appraisal.project.renewable_kwh[:, :1],
    }


def _fan(found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for name in ("cumulative_cash", "dscr"):
        by_year = [year[~np.isnan(year)] for year in found[name].T]
        levels = list(estimates.QUANTILES.values())
        values = np.array(
            [estimates.quantiles(y, levels) if len(y) else [np.nan] * len(levels) for y in by_year]
        )
        columns |= {f"{name}_{q}": values[:, i] for i, q in enumerate(estimates.QUANTILES)}
    return columns


def _worst_year(ledgers: Ledgers) -> tuple[int, int]:
    """The row and year with the most unserved energy; if there is none, with the most fossil energy."""
    project = ledgers["project"]
    badness = project["unserved_kwh"] if project["unserved_kwh"].any() else project["fossil_kwh"]
    row, year = np.unravel_index(np.argmax(badness), badness.shape)
    return int(row), int(year) + 1


def _summary(design: Design, draws: Draws, found: dict[str, np.ndarray]) -> dict[str, Any]:
    rules, npv = design.risk, found["npv"]
    losses = estimates.losses(npv, rules.confidence)
    has_debt, target = not np.isnan(found["min_dscr"]).all(), rules.renewable_target
    breached, missed = found["min_dscr"] < rules.dscr_covenant, found["renewable_fraction"] < (target or 0)
    energy = {"first_year": found["renewable_kwh"][:, 0], "lifetime_mean": found["renewable_kwh_per_year"]}
    moving = {name: index for name, index in price_indices(design, draws).items() if name in draws.shocks}
    return {
        "probability_of_loss": losses.pop("probability_of_loss"),
        "metrics": {name: estimates.describe(found[name]) for name in METRICS},
        "risk": {
            "confidence": rules.confidence,
            **losses,
            "dscr_covenant": rules.dscr_covenant,
            "covenant_breach": estimates.probability(breached) if has_debt else None,
            "renewable_target": target,
            "renewable_target_missed": None if target is None else estimates.probability(missed),
            "any_unserved_energy": estimates.probability(found["unserved_kwh_per_year"] > 0),
            "lole_hours_per_year": estimates.mean(found["unserved_hours_per_year"]),
            "interruptions_per_year": estimates.mean(found["interruptions_per_year"]),
            "eens_kwh_per_year": estimates.mean(found["unserved_kwh_per_year"]),
            **owners.risks(design, found),
        },
        "renewable_kwh": {
            span: {"p50": estimates.quantile(kwh, 0.5), "p90": estimates.quantile(kwh, 0.1)}
            for span, kwh in energy.items()
        },
        "tariff": _tariffs(design, found),
        "drivers": drivers(
            npv, draws.values | {f"price_paths.{n}": i.mean(axis=1) for n, i in moving.items()}
        ),
        "lost_load_value": estimates.mean(found["lost_load_value"]),
        "has_baseline": "baseline" in design.cases(),
        "discount_rate": discount_rate(design.finance),
    }


def _tariffs(design: Design, found: dict[str, np.ndarray]) -> dict[str, Any]:
    """The project's tariffs at which the mean NPV, and its bad case, are zero; the baseline keeps its own."""
    terms, batches = _sliders(found).items(), chunks(design, len(found["npv"]))
    parts = [{name: values[rows] for name, values in terms} for rows in batches]

    def npv_at(price_per_mwh: float) -> np.ndarray:
        return np.concatenate([tariff.npv_at(price_per_mwh, part, design.finance) for part in parts])

    def solve(statistic: Any) -> Any:
        high = first = 2 * design.finance.price_per_mwh or 100.0
        while statistic(npv_at(high))["value"] < 0 and high < MAX_TARIFF_FACTOR * first:
            high *= 8
        return crossing(npv_at, statistic, 0.0, high)

    return {
        "price_per_mwh": design.finance.price_per_mwh,
        "break_even": solve(estimates.mean),
        "safe": solve(safe_at(1 - design.risk.confidence)),
        "gains_at_any_tariff": bool(npv_at(0.0).mean() > 0),
    }
