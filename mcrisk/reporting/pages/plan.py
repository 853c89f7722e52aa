"""The page of a plan."""

from collections.abc import Iterator

from mcrisk.reporting.digits import money, number, percent
from mcrisk.reporting.document import Fact, Lead, Section, Table
from mcrisk.reporting.pages import candidates, hours
from mcrisk.reporting.pages.run import asset_table
from mcrisk.reporting.words import Measure
from mcrisk.results import Saved

_HEADLINE = ("capex", "lcoe_per_mwh", "renewable_fraction")


def lead(result: Saved) -> Lead:
    summary = result.summary
    if not summary["feasible"]:
        timed_out = summary["status"] == "time_limit"
        verdict = "Time ran out before a plan was found." if timed_out else "No plan meets the constraints."
        return Lead(verdict, tables=[Table("Why", [], [[reason] for reason in summary["reasons"]])])
    cost, gap = money(summary["net_present_cost"], None, summary["currency"]), summary["gap"]
    proof = "none is cheaper" if gap == 0 else ""
    if gap and gap < 1:
        proof = f"none is cheaper by more than {percent(gap, gap)} %"
    measures = [Measure(key, summary["currency"]) for key in _HEADLINE]
    facts = [
        Fact("Net present cost", cost, proof),
        *(Fact(m.name, m.amount(summary["metrics"][m.key])) for m in measures),
    ]
    sizes = candidates.sizes(
        "Sizes (best.toml)", summary["variables"], summary["assumptions"]["optimise"]["variables"]
    )
    which = "cheapest plan" if summary["status"] == "optimal" else "best plan found in the time allowed"
    verdict = f"With the year known in advance, the {which} has a net present cost of {cost}."
    return Lead(verdict, facts, tables=[sizes])


def sections(result: Saved) -> Iterator[Section]:
    summary = result.summary
    if not summary["feasible"]:
        return
    kwh = {name: summary["totals"].get(f"{key}_kwh") for key, name in hours.FLOWS.items()}
    totals = [[name, number(total / 1e3)] for name, total in kwh.items() if total]
    measures = [Measure(key, summary["currency"]) for key in summary["metrics"]]
    figures = [[measure.label, measure.text(summary["metrics"][measure.key])] for measure in measures]
    yield Section("Supply", list(hours.charts(result.tables["plan_hours"], "the plan")))
    tables = [
        Table("The plan's figures", ["Measure", "Value"], figures, half=True),
        Table("A year's flows", ["Flow", "Energy (MWh)"], totals, half=True),
        asset_table(result.tables["plan_assets"], summary["currency"]),
    ]
    yield Section("Figures", tables)
