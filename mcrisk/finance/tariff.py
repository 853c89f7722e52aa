"""The NPV at another tariff, from a few terms of each trial and without its ledger.

The terms are saved as sliders.npz, with which the report's page does the same.
"""

from collections.abc import Mapping

import numpy as np

from mcrisk.design.finance import Finance
from mcrisk.finance.accounts import discount_rate, present_value, tax_on
from mcrisk.finance.appraisal import Appraisal


def terms(appraisal: Appraisal, held_tariff: float | None) -> dict[str, np.ndarray]:
    """By trial. Where both cases have one drawn tariff, the baseline's becomes `held_tariff`."""
    project, baseline, finance = appraisal.project, appraisal.baseline, appraisal.design.finance
    lines, rate_without_interest = project.lines, discount_rate(finance, 0.0)
    found = {
        "sales_per_tariff": project.sales_per_tariff,
        "profit_without_sales": lines["taxable_profit"] - lines["sales"],
        "flow_without_sales_and_tax": appraisal.flows - lines["sales"] + lines["tax"],
        "tariff": project.tariff_per_mwh,
        "tax_rate": finance.tax_rate,
        "rate": appraisal.rate,
        "rate_without_interest": rate_without_interest,
        "rate_per_interest": discount_rate(finance, 1.0) - rate_without_interest,
    }
    if baseline and held_tariff is not None:
        sales = (held_tariff - baseline.tariff_per_mwh) * baseline.sales_per_tariff
        tax = tax_on(baseline.lines["taxable_profit"] + sales, finance) - baseline.lines["tax"]
        found["flow_of_held_baseline"] = tax - sales
    return {name: np.atleast_2d(values) for name, values in found.items()}


def npv_at(tariff: float, of: Mapping[str, np.ndarray], finance: Finance) -> np.ndarray:
    """Of the trials whose `terms` are given."""
    sales, finance = tariff * of["sales_per_tariff"], finance.model_copy(update={"tax_rate": of["tax_rate"]})
    others = of["flow_without_sales_and_tax"] + of.get("flow_of_held_baseline", 0)
    return present_value(others + sales - tax_on(of["profit_without_sales"] + sales, finance), of["rate"])
