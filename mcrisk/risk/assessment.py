"""All that a run says about its trials: the summary's figures, its tables, and the report's arrays."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.finance import tables, tariff
from mcrisk.finance.appraisal import Appraisal, metrics_of
from mcrisk.finance.discounting import discount_rate
from mcrisk.finance.ledger import Ledgers, to_arrays
from mcrisk.finance.lending import shares_of
from mcrisk.finance.model import model_inputs, sizing_inputs
from mcrisk.montecarlo.batches import by_lifetime
from mcrisk.montecarlo.draws import Draws, price_indices
from mcrisk.montecarlo.repricing import appraisals, lending
from mcrisk.montecarlo.study import Study
from mcrisk.results import Saved
from mcrisk.risk import chances, estimates, owners, register
from mcrisk.risk.drivers import drivers
from mcrisk.risk.grid import PRICE, held_baseline
from mcrisk.risk.prices import Prices

# The report's sliders reprice at most this many trial-years, to keep the page small.
SLIDER_TRIAL_YEARS = 100_000
# These are null in the summary where they do not apply.
_OPTIONAL_RISKS = (
    "covenant_breach", "payment_default", "lender_expected_loss", "largest_safe_debt", "owners_miss_return",
    "renewable_target_missed",
)  # fmt: skip


class _Means:
    """Means over trials that arrive in chunks."""

    def __init__(self, trials: int) -> None:
        self._trials = trials
        self.of: dict[Any, dict[str, Any]] = defaultdict(lambda: defaultdict(float))

    def add(self, key: Any, columns: Mapping[str, np.ndarray], count: int) -> None:
        for name, values in columns.items():
            self.of[key][name] += values.mean(axis=0, dtype=float) * (count / self._trials)


def assess(study: Study, ledgers: Ledgers, draws: Draws, simulate: register.Simulate) -> Saved:
    """Price the trials and sum them up. Some are simulated again without each event."""
    import pandas as pd

    design, years = study.design, study.design.finance.years
    found, done, metrics = dict[str, np.ndarray](), 0, metrics_of(design)
    means = {name: _Means(len(draws)) for name in ("years", "cash", "assets", "loans", "ppa", "model")}
    # A tariff that is drawn for both cases is fixed for the baseline when the project's is moved.
    shares_a_draw = PRICE in design.uncertainty and design.finance.baseline_price_per_mwh is None
    held = held_baseline(design) if shares_a_draw else {}
    by_factor = design.load.has_all_tariffs()
    terms = (sized_on := lending(design, ledgers, draws)).terms(design)
    for appraisal in appraisals(design, ledgers, draws, terms):
        count = appraisal.ledger.trials
        kept = {name: appraisal.metric(name) for name in metrics} | owners.by_trial(appraisal)
        kept |= register.by_trial(appraisal)
        sliders = tariff.terms(appraisal, appraisal.books.at(held) if held else None, by_factor)
        for name, values in (kept | _by_year(appraisal, sliders)).items():
            if not done:
                found[name] = np.empty((len(draws), *values.shape[1:]))
            found[name][done : done + count] = values
        done += count
        for name, parts in _tables(appraisal).items():
            for key, columns in parts.items():
                means[name].add(key, columns, count)

    def by_year(name: str, label: str, first: int = 0) -> "pd.DataFrame":
        rows = means[name].of.items()
        frames = (pd.DataFrame({label: key, "year": range(first, years + 1), **v}) for key, v in rows)
        return pd.concat(frames, ignore_index=True)

    finite = {name: np.where(np.isfinite(found[name]), found[name], np.nan) for name in metrics}
    worst, prices = _worst_year(ledgers), Prices(design, ledgers, draws)
    row = int(np.argsort(found["npv"], kind="stable")[round(0.1 * (len(draws) - 1))])
    one = {case: ledger.rows(slice(row, row + 1)) for case, ledger in ledgers.items()}
    p90 = model_inputs(next(appraisals(design, one, draws.rows(slice(row, row + 1)), terms)))
    events = list(register.Register(design, ledgers, draws, terms, found).rows(simulate))
    times = {
        f"events.{name}.occurrences": register.counts(ledgers["project"], name) for name in design.events
    }
    summary = _summary(design, ledgers, draws, found) | {
        "events": events,
        "arrivals": list(register.arrivals(design, ledgers, draws)),
        "tariff": prices.tariffs(_sliders(found)) | {"slider_is_factor": by_factor},
        "discount_rate": discount_rate(design, shares_of(terms)),
        "worst_year": {"trial": draws.trials[worst[0]], "year": worst[1]},
        "p90_trial": draws.trials[row],
        "system": tables.system(design),
        "loans": owners.loans(design, terms, means["loans"].of),
        "owners_stake": estimates.estimator(draws).mean(found["owners_stake"]),
        **({"ppa": prices.ppa()} if design.ppa else {}),
    }
    return Saved(
        summary,
        {
            "trials": pd.DataFrame(
                {"trial": draws.trials, **finite, **draws.values, **times, **_groups(draws)}
            ),
            "years": by_year("years", "case", 1),
            "cash": by_year("cash", "case"),
            "assets": pd.DataFrame(tables.asset_row(design, *row) for row in means["assets"].of.items()),
            "fan": pd.DataFrame({"year": range(years + 1), **_fan(found)}),
            **({"loans": by_year("loans", "loan")} if design.loans and means["loans"].of else {}),
            **({"ppa": by_year("ppa", "party")} if design.ppa else {}),
            **({"events": pd.DataFrame(map(_event_row, events))} if events else {}),
        },
        {
            "ledger": to_arrays(by_lifetime(ledgers, draws)),
            "worst_year": study.hours(draws, *worst),
            "sliders": {name: v[: SLIDER_TRIAL_YEARS // years] for name, v in _sliders(found).items()}
            | prices.rate_table(sized_on, summary["tariff"]),
            "model": _two_cases(means["model"].of["mean"], p90, sizing_inputs(design, sized_on)),
        },
    )


def _groups(draws: Draws) -> dict[str, np.ndarray]:
    """The columns of trials.csv that say which trials depend on each other."""
    return {} if draws.replicates is None else {"lifetime": draws.lifetimes, "replicate": draws.replicates}


def _convergence(npv: np.ndarray, of: estimates.Estimator) -> list[dict[str, Any]]:
    """The estimates as trials are added, which a report can work out for independent ones only."""
    counts = (2**power for power in range(7, 21) if 2**power < len(npv))
    return [
        {"trials": n, "probability_of_loss": of.probability(npv[:n] < 0), "npv": of.mean(npv[:n])}
        for n in (*counts, len(npv))
    ]


def _event_row(entry: Mapping[str, Any]) -> dict[str, Any]:
    """A row of events.csv."""
    figures = (estimates.columns(name, of) for name, of in entry.items() if isinstance(of, dict))
    return {"event": entry["event"], **{name: value for of in figures for name, value in of.items()}}


def _tables(appraisal: Appraisal) -> dict[str, Mapping[Any, Mapping[str, np.ndarray]]]:
    """What is kept as means over the trials: by table, the columns of each group of its rows."""
    cases = appraisal.books.whole
    return {
        "years": {case: tables.by_year(company.accounts) for case, company in cases.items()},
        "cash": {case: tables.cash(appraisal, case) for case in cases},
        "assets": {name: tables.by_asset(appraisal, name) for name in appraisal.project.assets},
        "loans": {name: debt._asdict() for name, debt in appraisal.financing.by_loan.items()},
        "ppa": tables.sides(appraisal) if appraisal.design.ppa else {},
        "model": {"mean": model_inputs(appraisal)},
    }


def _two_cases(mean: Mapping[str, Any], p90: Mapping[str, Any], shared: Mapping[str, Any]) -> dict[str, Any]:
    """The arrays of model.npz."""
    found = {name: np.array([row, p90[name][0] if name in p90 else 0 * row]) for name, row in mean.items()}
    return found | {name: np.array([row, row], float) for name, row in shared.items()}


def _sliders(found: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """What reprices a trial without its ledger."""
    return {name.removeprefix("slider_"): v for name, v in found.items() if name.startswith("slider_")}


def _by_year(appraisal: Appraisal, sliders: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """What is kept of each trial beyond its metrics: for the fans, and to try other tariffs and rates."""
    return {f"slider_{name}": values for name, values in sliders.items()} | {
        "cumulative_cash": np.cumsum(appraisal.gain("cash_flow"), axis=1),
        "dscr": appraisal.financing.dscr,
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


def _summary(design: Design, ledgers: Ledgers, draws: Draws, found: dict[str, np.ndarray]) -> dict[str, Any]:
    rules, npv, of = design.risk, found["npv"], estimates.estimator(draws)
    losses = of.losses(npv, rules.confidence)
    energy = {"first_year": found["renewable_kwh"][:, 0], "lifetime_mean": found["renewable_kwh_per_year"]}
    moving = {name: index for name, index in price_indices(design, draws).items() if name in draws.shocks}
    inputs = draws.values | {f"price_paths.{name}": index.mean(axis=1) for name, index in moving.items()}
    return {
        "probability_of_loss": losses.pop("probability_of_loss"),
        "metrics": {name: of.describe(found[name]) for name in metrics_of(design)},
        "risk": {
            "confidence": rules.confidence,
            **losses,
            "dscr_covenant": rules.dscr_covenant,
            "default_limit": chances.default_limit(design),
            "renewable_target": rules.renewable_target,
            **dict.fromkeys(_OPTIONAL_RISKS),
            **chances.of_trials(design, found, of),
            "any_unserved_energy": of.probability(found["unserved_kwh_per_year"] > 0),
            "lole_hours_per_year": of.mean(found["unserved_hours_per_year"]),
            "interruptions_per_year": of.mean(found["interruptions_per_year"]),
            "eens_kwh_per_year": of.mean(found["unserved_kwh_per_year"]),
            **owners.risks(found, of),
        },
        "renewable_kwh": {
            span: {"p50": of.quantile(kwh, 0.5), "p90": of.quantile(kwh, 0.1)} for span, kwh in energy.items()
        },
        "drivers": drivers(npv, inputs | register.as_drivers(design, ledgers["project"], npv)),
        "lost_load_value": of.mean(found["lost_load_value"]),
        "has_baseline": "baseline" in design.cases(),
        **({} if draws.replicates is None else {"convergence": _convergence(npv, of)}),
    }
