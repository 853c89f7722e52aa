"""What the page's script needs to price the trials again at another tariff and interest rate."""

import base64
import math
from typing import Any

import numpy as np

from mcrisk.reporting.charts.spread import bins, round_step
from mcrisk.reporting.digits import odds
from mcrisk.reporting.document import Chart, Sliders
from mcrisk.reporting.pages.answer import has_tariff, headline
from mcrisk.results import Saved

_TARIFF = "finance.price_per_mwh"


def _packed(values: np.ndarray, width: str = "<f8") -> dict[str, Any]:
    """(trials, n) values; one row where all are alike."""
    rows = values[:1] if (values == values[0]).all() else values
    data = base64.b64encode(rows.astype(width).tobytes()).decode()
    return {"rows": len(rows), "columns": rows.shape[1], "bytes": np.dtype(width).itemsize, "data": data}


def _arrays(saved: dict[str, np.ndarray], carry_forward: bool) -> dict[str, Any]:
    """The script adds changes to the run's own flows, so that single precision is enough."""
    sales = saved["tariff"] * saved["sales_per_tariff"]
    profit = saved["profit_without_sales"] + sales
    taxed = profit
    if carry_forward:
        taxed = np.diff(
            np.maximum.accumulate(np.maximum(profit.cumsum(axis=1), 0), axis=1), axis=1, prepend=0
        )
    cash = saved["tariff"] * saved["cash_per_tariff"] if "cash_per_tariff" in saved else sales
    flows = saved["flow_without_sales_and_tax"] + cash - saved.get("tax", saved["tax_rate"] * taxed)
    flows[np.abs(flows) < 1e-12 * np.abs(sales).max()] = 0  # rounding must not turn no flow into a loss
    yearly = {"flows": flows, "sales_per_tariff": saved["sales_per_tariff"]}
    yearly |= {"profit": profit} if carry_forward else {}
    yearly |= {
        name: saved[name]
        for name in ("flow_of_held_baseline", "cash_per_tariff", "loss_years")
        if name in saved
    }
    numbers = ("tariff", "tax_rate", "rate", "rate_without_interest", "rate_per_interest")
    return {name: _packed(values, "<f4") for name, values in yearly.items()} | {
        name: _packed(saved[name]) for name in numbers
    }


def _shifts(saved: dict[str, np.ndarray]) -> dict[str, Any] | None:
    """The table of what sizing the fixed loans again adds to the WACC."""
    if "rate_shifts" not in saved:
        return None
    axes = {name: saved[f"shift_{name}"].tolist() for name in ("tariffs", "interests", "own_interest")}
    return axes | {"table": _packed(saved["rate_shifts"], "<f4")}


def _replicates(trials: Any) -> dict[str, Any] | None:
    """Trial t is of replicate t mod `count`. `reach` is Student's factor."""
    if "replicate" not in trials or (count := trials["replicate"].nunique()) < 2:
        return None
    from scipy.special import stdtrit

    return {
        "count": count,
        "reach": float(stdtrit(count - 1, 0.975)),
        "lifetimes": trials["lifetime"].nunique(),
    }


def _range(own: float, low: float, high: float) -> dict[str, float]:
    step = round_step((high - low) / 400)
    ends = {"min": math.floor(low / step) * step, "max": math.ceil(high / step) * step, "step": step}
    return {"own": own} | {name: float(f"{value:.12g}") for name, value in ends.items()}


def _tariff_range(tariff: dict[str, Any]) -> dict[str, float]:
    """Wide enough to pass the break-even and the safe tariff."""
    own = tariff["price_per_mwh"]
    if tariff.get("slider_is_factor"):
        tariff, own = tariff["factor"], tariff["factor"]["own"]
    marks = [own, *(tariff[name]["value"] for name in ("break_even", "safe") if tariff[name])]
    reach = max(max(marks) - min(marks), 0.2 * own) or 100.0
    return _range(own, max(min(marks) - reach, 0), max(marks) + reach)


def sliders(result: Saved, chart: Chart) -> Sliders:
    summary, saved = result.summary, result.arrays["sliders"]
    finance, uncertain = summary["assumptions"]["finance"], summary["assumptions"].get("uncertainty", {})
    kept, interest = len(saved["tariff"]), None
    is_factor = summary["tariff"].get("slider_is_factor")
    is_sold = is_factor or (has_tariff(summary) and bool(saved["sales_per_tariff"].any()))
    notes = ["The tariff is the project's: the system without it keeps its own."] * (
        summary["has_baseline"] and is_sold
    )
    if "factor" in summary["tariff"] and not is_factor:
        notes.append(
            "End uses with a tariff of their own keep it: sweep finance.tariff_factor to move those."
        )
    loans, tariff = summary["assumptions"].get("loans", {}), _tariff_range(summary["tariff"])
    first_loan, shifts = next(iter(loans), None), _shifts(saved)
    if saved["rate_per_interest"].any():
        own = float(f"{100 * loans.get(first_loan, finance)['interest_rate']:.12g}")
        interest = _range(own, min(own, 0), min(max(2 * own, 15), max(own, 100)))
        notes.append("The interest rate acts on the NPV through the discount rate (WACC).")
    elif "discount_rate" in finance:
        notes.append("The interest rate cannot move the NPV: the design states its own discount rate.")
    else:
        notes.append("The interest rate cannot move the NPV: nothing is borrowed.")
    if shifts:
        notes.append(
            "The loans are sized again from a table, so the figures can differ slightly from a sweep's."
        )
        tariff["most"] = max(tariff["max"], shifts["tariffs"][-1])
        if interest:
            interest |= {"least": interest["min"], "most": interest["max"]}
    table = "finance" if first_loan is None else f"loans.{first_loan}"
    for path, name in (
        ("finance.tariff_factor" if is_factor else _TARIFF, "tariff"),
        (f"{table}.interest_rate", "interest rate"),
    ):
        if path in uncertain:
            notes.append(f"The run draws the {name} for each trial. Once moved, the slider fixes it for all.")
    if "flow_of_held_baseline" in saved:
        notes.append("The system without the project then has the tariff that the design states.")
    if kept < summary["trials"]:
        notes.append(f"To keep the page small, a moved slider prices the first {kept:,} trials only.")
    width, first, counts = bins(result.tables["trials"]["npv"].to_numpy())
    data = {
        "trials": kept,
        "replicates": _replicates(result.tables["trials"].head(kept)),
        "years": summary["years"],
        "currency": summary["currency"],
        "confidence": summary["risk"]["confidence"],
        "tariff": tariff if is_sold else None,
        "tariff_unit": "factor on all" if is_factor else f"{summary['currency']}/MWh",
        "interest": interest,
        "interest_name": f"Interest rate of {first_loan}" if len(loans) > 1 else "Interest rate",
        "shifts": shifts,
        "own": [[fact.value, fact.detail] for fact in headline(summary)],
        "bad_case": f"the NPV is lower {odds(1 - summary['risk']['confidence'])}",
        "bins": {"width": width, "first": first, "counts": counts.tolist()},
        "arrays": _arrays(saved, finance["tax_losses"] == "carry_forward"),
    }
    return Sliders(chart, data, notes)
