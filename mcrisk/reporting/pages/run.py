"""The sections of a run's report."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mcrisk.reporting import digits
from mcrisk.reporting.charts import operation, spread
from mcrisk.reporting.digits import NONE, chance, chance_in_full, counted, fixed, number, odds
from mcrisk.reporting.document import Block, Chart, Section, Table
from mcrisk.reporting.pages import events, funding, hours, weather
from mcrisk.reporting.pages.answer import has_spread, lead
from mcrisk.reporting.pages.sliders import sliders
from mcrisk.reporting.words import Measure
from mcrisk.results import Saved

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["lead", "sections"]

Summary = Mapping[str, Any]
_QUANTILES = ("q05", "q10", "q50", "q90", "q95")
_RETURNS = (
    "npv", "equity_npv", "system_npv", "irr", "equity_irr", "payback_years", "min_dscr", "largest_owner_call",
    "llcr", "capex", "lcoe_per_mwh", "nominal_lcoe_per_mwh", "total_present_cost",
)  # fmt: skip
_RENEWABLES = ("renewable_fraction", "renewable_kwh_per_year", "curtailed_fraction")
_ENERGY = (*_RENEWABLES, "import_kwh_per_year", "co2_t_per_year")
_SHORTFALLS = (
    "unserved_kwh",
    "unserved_hours",
    "interruptions",
    "critical_unserved_kwh",
    "critical_unserved_hours",
)
_MOST_BARS = 10
FIGURES_HEAD = ("Mean", "Standard error", "Exceeded 9 times in 10", "Median", "Exceeded 1 time in 10")


def sections(result: Saved) -> Iterator[Section]:
    summary, npv = result.summary, result.tables["trials"]["npv"].to_numpy()
    yield Section("Value", list(_value(result, npv)))
    yield Section("Events and extensions", events.tables(summary))
    yield Section("Cash and debt", list(_cash(result)))
    if "ppa" in summary:
        sides = measures(summary, "What each side gains", ("seller_npv", "equity_npv", "buyer_npv", "npv"))
        yield Section("Power purchase agreement", [funding.ppa(summary), sides])
    yield Section("Energy", list(_energy(result)))
    yield Section("Gensets", list(_gensets(result)))
    yield Section("Reliability", list(_reliability(result)))
    yield weather.in_brief(summary["scorecard"])
    yield Section("Convergence", list(_convergence(summary, npv)))


def measures(summary: Summary, title: str, keys: Iterable[str]) -> Table:
    """Mean and quantiles. Trials that lack a measure are counted in the note."""
    rows, notes, trials = [], [], summary["trials"]
    for key in keys:
        found, measure = summary["metrics"].get(key), Measure(key, summary["currency"])
        if found is None or (key in ("min_dscr", "llcr") and found["missing"] == trials):
            continue
        absent = "never" if key == "payback_years" else "none"
        pairs = [
            (found["mean"], found["stderr"]),
            *((found[q], found[f"{q}_stderr"]) for q in ("q10", "q50", "q90")),
        ]
        mean, *quantiles = (absent if v is None else measure.text(v, e or found["stderr"]) for v, e in pairs)
        mean += " *" if 0 < found["missing"] < trials else ""
        rows.append([measure.label, mean, measure.error(found["stderr"] or None), *quantiles])
        if found["missing"]:
            notes.append(f"{measure.name}: {absent} in {found['missing']:,} of {counted(trials, 'trial')}.")
    if any(row[1].endswith("*") for row in rows):
        notes.append(
            "* The mean leaves such trials out; the other columns rank them, except an IRR that is withheld."
        )
    if trials == 1:
        return Table(title, ["Measure", "The one trial"], [row[:2] for row in rows])
    return Table(title, ["Measure", *FIGURES_HEAD], rows, " ".join(notes))


def _losses(summary: Summary) -> Table:
    risk, currency, loss = summary["risk"], summary["currency"], summary["probability_of_loss"]
    found = {Measure(key, currency).label: risk[key] for key in ("value_at_risk", "cvar", "expected_loss")}
    tariff = summary["tariff"].get("factor", summary["tariff"])
    unit = "factor on all" if "factor" in summary["tariff"] else f"{currency}/MWh"
    found |= {f"Break-even tariff ({unit})": tariff["break_even"], f"Safe tariff ({unit})": tariff["safe"]}
    rows = [["Chance of losing money", chance(loss), digits.chance_interval(loss)]]
    for name, estimate in found.items():
        if estimate and (estimate["value"] or estimate["stderr"]):
            rows.append(
                [name, number(estimate["value"], estimate["stderr"]), digits.interval(estimate) or NONE]
            )
    worst = odds(1 - risk["confidence"])
    note = (
        f"Value at risk is the loss that is exceeded {worst}, and CVaR the mean loss in those cases; a "
        "negative loss is a gain. The expected loss counts gains as nothing. At the break-even tariff the "
        f"mean NPV is zero; at the safe one a loss occurs {worst}."
    )
    return Table("Risk of loss", ["Measure", "Estimate", "95 % interval"], rows, note, half=True)


def _value(result: Saved, npv: np.ndarray) -> Iterator[Block]:
    summary = result.summary
    draw = partial(spread.histogram, npv=npv, currency=summary["currency"])
    caption = "Each trial is one future of the project. Below zero, where the chart is shaded, it loses."
    yield sliders(result, Chart("npv", "Net present value", caption, draw, wide=True))
    if has_spread(summary):
        draw = partial(spread.exceedance, npv=npv, currency=summary["currency"])
        yield Chart("exceedance", "Chance of exceeding an NPV", "For each NPV, the chance of more.", draw)
        yield _losses(summary)
    yield measures(summary, "Returns and costs", _RETURNS)


def _fan(result: Saved, column: str, name: str, unit: str, level: float = 0.0) -> Any:
    table = result.tables["fan"].dropna(subset=f"{column}_q50")
    quantiles = {q: table[f"{column}_{q}"].to_numpy() for q in _QUANTILES}
    years = table["year"].to_numpy()
    return partial(spread.fan_by_year, years=years, quantiles=quantiles, name=name, unit=unit, level=level)


def _cash(result: Saved) -> Iterator[Block]:
    summary, fan = result.summary, result.tables["fan"]
    breach, covenant = summary["risk"]["covenant_breach"], summary["risk"]["dscr_covenant"]
    draw = _fan(result, "cumulative_cash", "Cash", summary["currency"])
    yield Chart(
        "cash", "Cumulative cash flow", "Before debt, not discounted, in the money of each year.", draw
    )
    if breach:
        caption = (
            "The cash flow available for debt service (CFADS) that the project adds, which is its EBITDA "
            "less tax, over interest and repayment. Replacements and balloon payments are left out."
        )
        if has_spread(summary):
            caption += f" The chance of a year below {digits.stated(covenant)} is {chance_in_full(breach)}."
        yield Chart(
            "dscr", "Debt service cover ratio (DSCR)", caption, _fan(result, "dscr", "Cover", "", covenant)
        )
    else:
        yield "Nothing is borrowed, so there is no debt to cover."
    yield from (funding.risks(summary), funding.loans(summary))
    cases = {
        case: rows.set_index("year").drop(columns="case")
        for case, rows in result.tables["cash"].groupby("case")
    }
    added = cases["project"] - cases.get("baseline", 0)
    columns = {"ebitda": "EBITDA", "tax": "Tax", "capex": "Purchases"}
    more = {
        "repairs": "Repairs, in the EBITDA",
        "insurance_claims": "Claims, in the EBITDA",
        "construction_interest": "Construction interest",
        "grants": "Grants",
        "receivables": "Receivables",
    }
    columns |= {key: name for key, name in more.items() if key in added and added[key].any()}
    columns |= {"end_value": "Salvage value", "cash_flow": "Cash flow"}
    if "net_benefit" in added and added["lost_load"].any():
        added["lost_load"] *= -1
        columns["lost_load"] = "Lost load avoided (not cash)"
    columns |= {"cfads": "CFADS"} if breach and "cfads" in added else {}
    columns |= {"debt_service": "Debt service", "equity_flow": "To the owners"} if breach else {}
    columns |= {"reserve": "Reserve"} if "reserve" in added and added["reserve"].any() else {}
    divisor, word = (1e3, "thousand ") if added["cash_flow"].abs().max() >= 1e5 else (1, "")
    rows = [
        [str(year), *(fixed(row[key] / divisor, 0) if row[key] else NONE for key in columns)]
        for year, row in added.iterrows()
    ]
    head = ["Year", *columns.values()]
    if breach:
        head += ["DSCR, median", "DSCR, exceeded 9 times in 10"]
        for row, *covers in zip(rows, fan["dscr_q50"], fan["dscr_q10"], strict=True):
            row += (NONE if np.isnan(cover) else fixed(cover, -2) for cover in covers)
    title = f"What the project adds, by year ({word}{summary['currency']})"
    note = "Means over trials, in the money of each year. report.xlsx has the full statements."
    note += " From the CFADS on, the columns are the producer's." * ("ppa" in summary and bool(breach))
    yield Table(title, head, rows, note, folded=True)


def _energy(result: Saved) -> Iterator[Block]:
    summary, years, assets = result.summary, result.tables["years"], result.tables["assets"]
    draw = partial(operation.energy_by_year, years=years[years["case"] == "project"])
    caption = "With the project; means over trials. Supply above the load is lost in storage, sold or dumped."
    yield Chart("energy", "Energy mix and curtailment", caption, draw)
    active = assets[assets["delivered_kwh"] + assets["curtailed_kwh"] > 0]
    if len(largest := active.nlargest(_MOST_BARS, "delivered_kwh")):
        caption = "A mean year." + (f" The {_MOST_BARS} largest." if len(active) > _MOST_BARS else "")
        yield Chart("assets", "Energy by asset", caption, partial(operation.energy_by_asset, assets=largest))
    keys = [key for key in _ENERGY if key != "import_kwh_per_year" or summary["metrics"][key]["mean"]]
    yield measures(summary, "Energy over the lifetime", keys)
    if any(found["p50"]["value"] for found in summary["renewable_kwh"].values()) and has_spread(summary):
        text = Measure("renewable_kwh_per_year", "").text
        rows = [
            [name, *(text(of["value"], of["stderr"]) for of in summary["renewable_kwh"][span].values())]
            for span, name in (("first_year", "The first year"), ("lifetime_mean", "The mean of all years"))
        ]
        head = ["Span", "Median (P50)", "Exceeded 9 times in 10 (P90)"]
        yield Table("Renewable energy delivered (MWh a year)", head, rows)
    yield asset_table(assets, summary["currency"])


def _roughly(mean: float) -> str:
    return (
        NONE
        if not (mean and digits.known(mean))
        else "< 0.1"
        if 0 < mean < 0.1
        else number(mean, digits.rough(mean))
    )


def asset_table(assets: "pd.DataFrame", currency: str) -> Table:
    """The rows of assets.csv."""
    columns = {
        "Delivered (MWh/year)": assets["delivered_kwh"] / 1e3,
        "Curtailed (MWh/year)": assets["curtailed_kwh"] / 1e3,
        f"Present cost ({currency})": assets["present_cost"],
        f"Levelised cost ({currency}/MWh)": assets["lcoe_per_mwh"],
    }
    figures = (values.map(_roughly) for values in columns.values())
    rows = list(zip(assets["asset"], assets["type"], assets["status"], *figures, strict=True))
    return Table(
        "Each asset's energy and cost", ["Asset", "Type", "Status", *columns], rows, words=3, folded=True
    )


def _by_year(result: Saved, name: str, title: str, column: str, label: str) -> Chart:
    draw = partial(operation.cases_by_year, years=result.tables["years"], column=column, label=label)
    return Chart(name, title, "Means over trials.", draw)


def _gensets(result: Saved) -> Iterator[Block]:
    if not result.tables["years"]["genset_hours"].any():
        return
    yield _by_year(result, "genset-hours", "Running hours of all gensets", "genset_hours", "Hours a year")
    yield _by_year(result, "genset-starts", "Starts of all gensets", "starts", "Starts a year")
    assets = result.tables["assets"]
    # The results of earlier versions name no parts.
    thermal = assets["part"] == "thermal" if "part" in assets else assets["hours"] > 0
    rows = [
        [a["asset"], *map(_roughly, (a["hours"], a["starts"], a["delivered_kwh"] / 1e3))]
        for a in assets[thermal].to_dict("records")
    ]
    note = "A genset with a count stands for all its units together."
    yield Table(
        "A mean year with the project", ["Genset", "Running hours", "Starts", "Energy (MWh)"], rows, note
    )


def _reliability(result: Saved) -> Iterator[Block]:
    summary = result.summary
    event, worst, trials = summary["risk"]["any_unserved_energy"], summary["worst_year"], summary["trials"]
    count = round(event["value"] * trials)
    seen = f"Load goes unserved in {f'{count:,}' if count else 'none'} of {counted(trials, 'trial')}."
    seen += "" if count else " Their loss of load expectation (LOLE) and unserved energy (EENS) are both 0."
    if has_spread(summary):
        seen += f" The chance that some does in a lifetime is {chance_in_full(event)}."
    if not any(asset.get("forced_outage_rate") for asset in summary["assumptions"]["assets"].values()):
        seen += " The design gives no asset a forced outage rate, so breakdowns are not counted."
    yield seen
    if count:
        yearly = (f"{name}_per_year" for name in _SHORTFALLS)
        yield measures(summary, "Shortfalls", ("reliability_index", *yearly))
    if result.tables["years"]["unserved_kwh"].any():
        yield _by_year(
            result, "unserved-hours", "Loss of load expectation (LOLE)", "unserved_hours", "Hours a year"
        )
        yield _by_year(
            result, "unserved-energy", "Expected energy not served (EENS)", "unserved_kwh", "kWh a year"
        )
    whose = f"the worst simulated year (year {worst['year']} of trial {worst['trial']})"
    yield hours.worst_week(result.arrays["worst_year"], whose)


def _convergence(summary: Summary, npv: np.ndarray) -> Iterator[Block]:
    if not has_spread(summary):
        return
    yield (
        "Intervals in this report measure only the error of drawing a finite number of trials; four times as "
        "many would halve them, or better. They do not cover an assumption that is wrong."
    )
    if "replicates" in summary:
        yield (
            f"The trials are spread evenly over the inputs, in {summary['replicates']} independent "
            "replicates, and the errors come from how those differ. Figures of energy and reliability rest "
            f"on the {summary['lifetimes']:,} simulated lifetimes alone."
        )
    if len(steps := summary.get("convergence") or spread.settling(npv)) > 1:
        caption = "The estimate as trials are added."
        yield Chart(
            "convergence-loss",
            "Chance of losing money",
            caption,
            partial(spread.settling_chance, steps=steps),
        )
        draw = partial(spread.settling_mean, steps=steps, currency=summary["currency"])
        yield Chart("convergence-npv", "Expected NPV", caption, draw)
