"""What the NPV and the DSCR do not show: the owners' return, calls on them, and why an IRR is withheld."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.returns import Shape
from mcrisk.plausibility.subject import shown
from mcrisk.risk import estimates

# Beyond these a finding is a warning, not a note: a share of the trials, and of the owners' first stake.
MANY_TRIALS, LARGE_CALL = 0.05, 0.5
_WITHHELD = {
    "borrowing": "its flows are a borrower's, with gains first and payments later, so a higher rate is worse",
    "several_rates": "its flows change sign more than once, and several rates give an NPV of zero",
}


def by_trial(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """What `risks` needs beyond the metrics."""
    return {
        "irr_shape": appraisal.irr_shape,
        "equity_irr_shape": appraisal.equity_irr_shape,
        "owner_call_year": appraisal.owner_calls.argmax(axis=1),
        "lost_load_value": appraisal.lost_load_value(),
    }


def risks(design: Design, found: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Entries of the summary's `risk`."""
    called, has_target = found["largest_owner_call"] > 0, design.finance.cost_of_equity is not None
    call: dict[str, Any] = {"probability": estimates.probability(called), "amount": None, "year": None}
    if called.any():
        call["amount"] = estimates.mean(found["largest_owner_call"][called])
        call["year"] = np.bincount(found["owner_call_year"][called].astype(int)).argmax()
    missed = estimates.probability(found["equity_npv"] < 0) if has_target else None
    risk = {"owners_miss_return": missed, "owner_call": call}
    for name in ("irr", "equity_irr"):
        risk[f"trials_without_{name}"] = {s.name: np.sum(found[f"{name}_shape"] == s) for s in Shape if s}
    return risk


def findings(design: Design, summary: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    """Sentences on a run's summary, and whether each is grave enough for a warning."""
    risk, trials = summary["risk"], design.simulation.trials
    has_debt = risk["covenant_breach"] is not None
    if amount := risk["owner_call"]["amount"]:
        share = risk["owner_call"]["probability"]["value"]
        stake = summary["metrics"]["capex"]["mean"] * (1 - design.finance.debt_share)
        text = (
            f"In {round(share * trials):,} of {trials:,} trials there is a call on the owners: beyond their "
            f"first stake they must put in {shown(amount['value'], 3)} {design.currency} in their worst "
            f"year, most often year {risk['owner_call']['year']}."
        )
        hidden = " The DSCR leaves out replacements and balloon payments." if has_debt else ""
        yield text + hidden, has_debt and share > MANY_TRIALS and amount["value"] > LARGE_CALL * stake
    for name, label in (("irr", "IRR"), *([("equity_irr", "IRR to the owners")] if has_debt else [])):
        for shape, reason in _WITHHELD.items():
            if count := risk[f"trials_without_{name}"][shape]:
                left_out = " Its mean and quantiles leave those trials out." if count < trials else ""
                text = f"The {label} is withheld in {count:,} of {trials:,} trials: {reason}.{left_out}"
                yield f"{text} Go by the NPV.", count > MANY_TRIALS * trials
    if value := summary["lost_load_value"]["value"]:
        text = (
            f"The value of lost load {'adds' if value > 0 else 'takes'} {shown(abs(value), 3)} "
            f"{design.currency} {'to' if value > 0 else 'from'} the expected NPV, and counts in the IRR. "
            "It is not cash, so tax, the DSCR, the payback and the owners' figures leave it out."
        )
        yield text, False
