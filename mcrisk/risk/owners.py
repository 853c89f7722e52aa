"""What the NPV and the DSCR do not show: the loans, calls on the owners, and why an IRR is withheld."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.discounting import term_years
from mcrisk.finance.lending import shares_of
from mcrisk.finance.loans import Terms
from mcrisk.finance.returns import Shape
from mcrisk.plausibility.subject import shown
from mcrisk.risk.estimates import Estimator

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
        "equity_irr_shape": appraisal.financing.equity_irr_shape,
        "owner_call_year": appraisal.financing.owner_calls.argmax(axis=1),
        "owners_stake": appraisal.metric("owners_stake"),
        "lost_load_value": appraisal.lost_load_value(),
    }


def risks(found: Mapping[str, np.ndarray], of: Estimator) -> dict[str, Any]:
    """Entries of the summary's `risk`."""
    called = found["largest_owner_call"] > 0
    call: dict[str, Any] = {"probability": of.probability(called), "amount": None, "year": None}
    if called.any():
        call["amount"] = of.among(called).mean(found["largest_owner_call"][called])
        call["year"] = np.bincount(found["owner_call_year"][called].astype(int)).argmax()
    risk = {"owner_call": call}
    for name in ("irr", "equity_irr"):
        risk[f"trials_without_{name}"] = {s.name: np.sum(found[f"{name}_shape"] == s) for s in Shape if s}
    return risk


def loans(
    design: Design, terms: Terms, means: Mapping[str, Mapping[str, np.ndarray]]
) -> list[dict[str, Any]]:
    """Each loan, with the mean of what is drawn of it."""
    shares = shares_of(terms)
    return [
        {
            "name": name,
            "amount": means[name]["loans"].sum() if name in means else 0.0,
            "share": shares.get(name, loan.share),
            "interest_rate": loan.interest_rate,
            "currency": loan.currency or design.currency,
            "years": term_years(design, loan),
            "grace_years": loan.grace_years,
            "repayment": loan.form,
            "sized_on": loan.sized_on if loan.follows_cfads else None,
            "is_cut": name in terms and bool(terms[name].is_cut),
        }
        for name, loan in design.debts().items()
    ]


def _about_funding(design: Design, summary: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    for loan in summary["loans"]:
        name, amount = f"loans.{loan['name']}", f"{shown(loan['amount'], 3)} {design.currency}"
        if loan["is_cut"]:
            yield (
                f"{name} is cut to {amount}, as that leaves nothing for the owners to pay. Give it a share.",
                True,
            )
        elif loan["sized_on"] and not loan["amount"]:
            yield f"{name} lends nothing: its {loan['sized_on']} case leaves no cash to service it.", True
        elif loan["sized_on"]:
            yield f"{name} is sized once, at {amount}, on the {loan['sized_on']} of each year's CFADS.", False
    if (
        (default := summary["risk"]["payment_default"])
        and default["value"]
        and design.waterfall.owner_support is None
    ):
        text = (
            "The chance of a default assumes that the owners make up no shortfall, and their own figures "
            "that they make up every one. waterfall.owner_support settles both."
        )
        yield text, False


def findings(design: Design, summary: Mapping[str, Any]) -> Iterator[tuple[str, bool]]:
    """Sentences on a run's summary, and whether each is grave enough for a warning."""
    risk, trials = summary["risk"], design.simulation.trials
    has_debt = risk["covenant_breach"] is not None
    yield from _about_funding(design, summary)
    if amount := risk["owner_call"]["amount"]:
        share = risk["owner_call"]["probability"]["value"]
        stake = summary["owners_stake"]["value"]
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
