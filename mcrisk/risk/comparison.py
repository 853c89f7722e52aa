"""Designs against each other, trial by trial."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.results import Saved
from mcrisk.risk import chances, estimates

MEASURES = ("npv", "system_npv", "equity_npv")
_MEANS = (
    "system_npv",
    "capex",
    "lcoe_per_mwh",
    "renewable_fraction",
    "unserved_kwh_per_year",
    "equity_npv",
    "debt",
)

Trials = Mapping[str, Mapping[str, np.ndarray]]  # by design and metric


def measured(design: Design) -> list[str]:
    """The metrics that a design is compared by."""
    return list(dict.fromkeys(["npv", *_MEANS, "discount_rate", *chances.metrics(design)]))


def labels(designs: Sequence[Design]) -> list[str]:
    """Their names; where those do not tell them apart, their files; else their names and places."""
    names, files = [design.name for design in designs], [design.origin.label for design in designs]
    for words in (names, [Path(file).name for file in files], files):
        if len(set(words)) == len(designs):
            return words
    return [f"{name} ({place})" for place, name in enumerate(names, 1)]


def compare_trials(
    designs: Mapping[str, Design], trials: Trials, by: str | None, of: estimates.Estimator
) -> Saved:
    """The summary, and the tables `compare`, `pairs` and `paired_trials`. Differences are from the first."""
    import pandas as pd

    names = list(designs)
    values = {measure: np.array([trials[name][measure] for name in names]) for measure in MEASURES}
    # Differences that are only rounding count as ties.
    tie = 1e-11 * max(np.abs(v).max() for v in values.values())
    same = {measure: np.ptp(v, axis=0).max() <= tie for measure, v in values.items()}
    cancels = by is None and same["npv"] and not same["system_npv"]
    by = by or ("system_npv" if cancels else "npv")
    ranked, confidence = values[by], designs[names[0]].risk.confidence
    best = ranked >= ranked.max(axis=0) - tie

    rows = []
    for index, name in enumerate(names):
        row: dict[str, Any] = {"design": name}
        row |= estimates.columns("difference", of.mean(ranked[index] - ranked[0]))
        row |= estimates.columns("probability_best", of.probability(best[index] / best.sum(axis=0)))
        row |= estimates.columns("regret", of.mean(ranked.max(axis=0) - ranked[index]))
        row |= {f"npv_{k}": v for k, v in of.describe(values["npv"][index]).items() if k != "missing"}
        for risk, estimate in of.losses(values["npv"][index], confidence).items():
            row |= estimates.columns(risk, estimate)
        for metric in _MEANS:
            mean = of.mean(trials[name][metric])
            row |= {f"{metric}_mean": mean["value"], f"{metric}_stderr": mean["stderr"]}
        for risk, estimate in chances.of_trials(designs[name], trials[name], of).items():
            row |= estimates.columns(risk, estimate)
        rows.append(row)

    pairs = []
    for against, index in combinations(range(len(names)), 2):
        lead = ranked[index] - ranked[against]
        row = {"design": names[index], "against": names[against]}
        row |= estimates.columns("difference", of.mean(lead))
        wins = np.where(np.abs(lead) <= tie, 0.5, lead > 0)
        row |= estimates.columns("probability_better", of.probability(wins))
        for measure, v in values.items():
            row |= estimates.columns(f"{measure}_difference", of.mean(v[index] - v[against]))
        pairs.append(row)

    leader = names[int(ranked.mean(axis=1).argmax())]
    baselines = values["system_npv"] - values["npv"]
    others = [
        name for name, own in zip(names, baselines, strict=True) if np.abs(own - baselines[0]).max() > tie
    ]
    summary = {
        "by": by,
        "reference": names[0],
        "best": leader,
        "same_baseline": not others,
        "confidence": confidence,
        "comparison": rows,
        "pairs": pairs,
        "notes": list(_notes(designs, pairs, leader, cancels, same[by])),
        "warnings": [*_warnings(designs, pairs, others, by), *_about_rates(trials)],
    }
    frames = [pd.DataFrame({"design": n, "trial": range(ranked.shape[1]), **trials[n]}) for n in names]
    paired = pd.concat(frames, ignore_index=True).replace([np.inf, -np.inf], np.nan)
    return Saved(
        summary, {"compare": pd.DataFrame(rows), "pairs": pd.DataFrame(pairs), "paired_trials": paired}
    )


def _notes(
    designs: Mapping[str, Design], pairs: list[dict[str, Any]], leader: str, cancels: bool, same: bool
) -> Iterator[str]:
    if cancels:
        yield (
            "What differs between the designs cancels against their own baselines, so their NPVs are equal. "
            "They are ranked by system_npv, the value of the whole system."
        )
    if same:
        yield "The designs have the same value in every trial. A tie counts for each in equal parts."
    for pair in pairs:
        both = pair["design"], pair["against"]
        if not same and leader in both and pair["difference_low"] <= 0 <= pair["difference_high"]:
            yield f"These trials cannot tell the means of {both[0]} and {both[1]} apart."
    drawn = [set(design.uncertainty) for design in designs.values()]
    if unshared := sorted({path for own in drawn for path in own if not all(path in d for d in drawn)}):
        yield (
            f"Not every design draws {', '.join(unshared)}. Draws are shared by path, "
            "so give an asset the same name wherever it is the same risk."
        )


def _warnings(
    designs: Mapping[str, Design], pairs: list[dict[str, Any]], others: list[str], by: str
) -> Iterator[str]:
    reference, first = next(iter(designs.items()))
    for pair in pairs:
        if pair["against"] == reference and pair["design"] in others and by == "npv":
            yield (
                f"{pair['design']} and {reference} have baselines of different value, so a change that "
                "reaches the baseline too cancels out of the NPV. Their NPVs differ by "
                f"{pair['npv_difference']:+,.0f}, their whole systems by "
                f"{pair['system_npv_difference']:+,.0f} {first.currency}. For one island, use "
                "--by system_npv, or keep today's rules under [baseline_operation]."
            )
    if len(horizons := sorted({design.finance.years for design in designs.values()})) > 1:
        yield (
            f"The horizons differ ({', '.join(map(str, horizons))} years), so the longer counts more years "
            "of income. --set finance.years=N gives all the same."
        )


def _about_rates(trials: Trials) -> Iterator[str]:
    rates = {round(found["discount_rate"].mean(), 9) for found in trials.values()}
    if len(rates) > 1:
        yield f"The discount rates differ ({min(rates):.2%} to {max(rates):.2%}): that moves the values."
