"""The NPV at another tariff, from a few terms of each trial and without its ledger.

The terms are saved as sliders.npz, with which the report's page does the same. With `by_factor`, for a load
that has only tariffs of its own, their tariff is finance.tariff_factor.
"""

from collections.abc import Mapping

import numpy as np

from mcrisk.design import paths
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.books import Books
from mcrisk.finance.company import rise, settled
from mcrisk.finance.discounting import discount_rate, present_value
from mcrisk.finance.lending import shares_of
from mcrisk.finance.tax import Tax


def terms(appraisal: Appraisal, held: Books | None, by_factor: bool) -> dict[str, np.ndarray]:
    """By trial. Where both cases have one drawn tariff, the `held` books have the baseline's fixed."""
    design, project, tax = appraisal.design, appraisal.project, appraisal.whole.tax
    profit = (held or appraisal.books).whole["project"].lines["taxable_profit"]
    sales, tariff, late = project.sales_per_tariff, project.tariff_per_mwh, design.finance.receivable_days
    if by_factor:
        sales, tariff = project.sales_per_factor, design.finance.tariff_factor
    cash = sales - rise(settled(sales * (late / 365)))
    at_0, at_1 = (
        discount_rate(paths.replace(design, {design.interest_path(): rate}), shares_of(appraisal.terms))
        for rate in (0.0, 1.0)
    )
    found = {
        "sales_per_tariff": sales,
        "profit_without_sales": profit - sales * tariff,
        "flow_without_sales_and_tax": appraisal.flows - cash * tariff + tax.on(profit),
        "tariff": tariff,
        "tax_rate": tax.rate,
        "rate": appraisal.rate,
        "rate_without_interest": at_0,
        "rate_per_interest": at_1 - at_0,
    }
    if np.ndim(late) or late:
        found["cash_per_tariff"] = cash
    if design.finance.tax_loss_years is not None:
        found |= {"loss_years": tax.loss_years, "tax": tax.on(profit)}
    if held:
        found["flow_of_held_baseline"] = held.flows - appraisal.flows
    return {name: np.atleast_2d(values) for name, values in found.items()}


def npv_at(tariff: float, of: Mapping[str, np.ndarray], tax: Tax) -> np.ndarray:
    """Of the trials whose `terms` are given."""
    sales, tax = of["sales_per_tariff"], Tax(of["tax_rate"], of.get("loss_years", tax.loss_years))
    flows = of["flow_without_sales_and_tax"] + of.get("flow_of_held_baseline", 0)
    flows = flows + tariff * of.get("cash_per_tariff", sales)
    return present_value(flows - tax.on(of["profit_without_sales"] + tariff * sales), of["rate"])
