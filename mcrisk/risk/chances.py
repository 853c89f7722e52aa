"""The risks beside the NPV's: of the owners, the lenders and the two sides of a PPA."""

from collections.abc import Mapping

import numpy as np

from mcrisk.design import Design
from mcrisk.finance.appraisal import PPA_METRICS
from mcrisk.risk.estimates import Estimate, Estimator

_METRICS = (
    "equity_npv", "payback_years", "min_dscr", "renewable_fraction", "grant_gap", "years_in_default",
    "lender_loss", "debt_capacity",
)  # fmt: skip
# A loan that is sculpted to the covenant must not breach it by rounding.
_ROUNDING = 1e-9


def metrics(design: Design) -> tuple[str, ...]:
    """Those that `of_trials` needs."""
    return _METRICS + PPA_METRICS if design.ppa else _METRICS


def default_limit(design: Design) -> float:
    """The chance of a default that the largest safe debt keeps."""
    return design.risk.default_limit or round(1 - design.risk.confidence, 12)


def of_trials(design: Design, found: Mapping[str, np.ndarray], of: Estimator) -> dict[str, Estimate]:
    """Those that apply to the design."""
    rules, risks = design.risk, {}
    if not np.isnan(found["debt_capacity"]).all():
        risks["covenant_breach"] = of.probability(found["min_dscr"] < rules.dscr_covenant - _ROUNDING)
        risks["payment_default"] = of.probability(found["years_in_default"] > 0)
        risks["lender_expected_loss"] = of.mean(found["lender_loss"])
        risks["largest_safe_debt"] = of.of_ranked(found["debt_capacity"], default_limit(design))[0]
    if design.finance.cost_of_equity is not None:
        risks["owners_miss_return"] = of.probability(found["equity_npv"] < 0)
    if rules.renewable_target is not None:
        missed = found["renewable_fraction"] < rules.renewable_target
        risks["renewable_target_missed"] = of.probability(missed)
    risks["money_not_returned"] = of.probability(~np.isfinite(found["payback_years"]))
    risks["safe_grant"] = of.quantile(found["grant_gap"], rules.confidence)
    if design.ppa:
        loses = {side: found[f"{side}_npv"] < 0 for side in ("seller", "buyer")}
        risks |= {f"{side}_loses": of.probability(lost) for side, lost in loses.items()}
        risks["both_gain"] = of.probability(~(loses["seller"] | loses["buyer"]))
    return risks
