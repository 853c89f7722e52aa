"""The page of a comparison."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

from mcrisk.reporting.charts import studies
from mcrisk.reporting.digits import NONE, chance, column, error, interval, number, stated
from mcrisk.reporting.document import Chart, Lead, Section, Table
from mcrisk.reporting.pages import basis, funding
from mcrisk.reporting.pages.answer import loss_cells
from mcrisk.reporting.words import Measure
from mcrisk.results import Saved

Row = Mapping[str, Any]
_MEANS = ("system_npv", "capex", "lcoe_per_mwh", "renewable_fraction", "unserved_kwh_per_year")


def _varies(summary: Row) -> bool:
    return any(row["npv_std"] or row["system_npv_stderr"] for row in summary["comparison"])


def _ranked_by(summary: Row) -> str:
    return Measure(summary["by"], "").name


def _gain(row: Row) -> list[str]:
    return [number(row["difference"], row["difference_stderr"]), interval(column(row, "difference")) or NONE]


def lead(result: Saved) -> Lead:
    summary, varies = result.summary, _varies(result.summary)
    best = next(row for row in summary["comparison"] if row["design"] == summary["best"])
    rivals = [pair for pair in summary["pairs"] if summary["best"] in (pair["design"], pair["against"])]
    verdict = f"“{summary['best']}” has the highest {'expected ' if varies else ''}{_ranked_by(summary)}"
    if not any(pair["difference"] for pair in summary["pairs"]):
        verdict = f"The designs have the same {_ranked_by(summary)}"
    elif any(
        p["difference_low"] is not None and p["difference_low"] <= 0 <= p["difference_high"] for p in rivals
    ):
        verdict += ", but these trials cannot tell it from the next"
    elif varies:
        verdict += f". The chance that it turns out best is {chance(column(best, 'probability_best'))}"
    rows = []
    for index, row in enumerate(summary["comparison"]):
        npv, gain = number(row["npv_mean"], row["npv_stderr"]), _gain(row) if index else [NONE] * 2
        is_best = chance(column(row, "probability_best")) if varies else NONE
        rows.append([row["design"], npv, loss_cells(row)[0], *gain, is_best])
    head = ["Design", "Expected NPV", "Chance of a loss"]
    head += ["Gain over the first", "95 % interval", "Chance of being best"]
    note = f"Money is in {summary['currency']}. The gain is in {_ranked_by(summary)}, on the same draws."
    return Lead(f"{verdict}.", tables=[Table("The designs", head, rows, note)])


def _measures(summary: Row) -> Table:
    designs, currency = summary["comparison"], summary["currency"]
    columns = [(Measure(key, currency), f"{key}_mean", f"{key}_stderr") for key in _MEANS]
    if _varies(summary):
        columns += [
            (Measure(key, currency), key, f"{key}_stderr")
            for key in ("npv_q10", "value_at_risk", "cvar", "regret")
        ]
    rows = [[m.label, *(m.text(d[value], d[stderr]) for d in designs)] for m, value, stderr in columns]
    for key in ("equity_npv", "debt") if "debt_mean" in designs[0] else ():
        rows.append(
            [Measure(key, currency).label, *(number(d[f"{key}_mean"], d[f"{key}_stderr"]) for d in designs)]
        )
    for key in (*funding.RISKS, *funding.PPA_RISKS) if _varies(summary) else ():
        if any(key in d for d in designs):
            found = (funding.cells(key, column(d, key), currency)[0] if key in d else NONE for d in designs)
            rows.append([Measure(key, currency).label, *found])
    if _varies(summary):
        rows.append([f"Standard error of the NPV ({currency})", *(error(d["npv_stderr"]) for d in designs)])
    note = "Value at risk and CVaR are money lost. Regret is the shortfall from each trial's best design."
    return Table(
        "Side by side", ["Measure", *(d["design"] for d in designs)], rows, note if _varies(summary) else ""
    )


def _pairs(summary: Row) -> Table:
    rows = []
    for pair in summary["pairs"]:
        is_better = chance(column(pair, "probability_better")) if _varies(summary) else NONE
        rows.append([pair["design"], pair["against"], *_gain(pair), is_better])
    head = ["Design", "Against", f"Gain ({summary['currency']})", "95 % interval", "Chance of being better"]
    return Table("Pair by pair", head, rows, words=2)


def _differences(summary: Row) -> Table:
    keys = [{path: value for path, value, _ in basis.flat(d["design"])} for d in summary["designs"]]
    paths = dict.fromkeys(path for own in keys for path in own if path != "name")
    rows = [[path, *(stated(own.get(path)) for own in keys)] for path in paths]
    head = ["Key", *(design["name"] for design in summary["designs"])]
    note = "A dash: the design does not state it. The assumptions below are the first design's."
    return Table(
        "Where the designs differ", head, [r for r in rows if len(set(r[1:])) > 1], note, words=len(head)
    )


def sections(result: Saved) -> Iterator[Section]:
    summary, table = result.summary, result.tables["compare"]
    names, currency, rest = list(table["design"]), summary["currency"], table.iloc[1:]
    spread = partial(
        studies.ranges, names=names, middle=table["npv_mean"], ends=(table["npv_q10"], table["npv_q90"]),
        legend=("Mean", "8 trials in 10"), measure=Measure("npv", currency),
    )  # fmt: skip
    gains = partial(
        studies.gains, names=names[1:], gain=rest["difference"], stderr=rest["difference_stderr"],
        measure=Measure("npv", currency).called("Gain"),
    )  # fmt: skip
    against = f"In {_ranked_by(summary)}, against “{names[0]}”."
    charts = [
        Chart("npv", "Net present value", "Each design on the same draws.", spread, rows=len(names)),
        Chart("gain", "Gain over the first design", against, gains, rows=len(names)),
    ]
    yield Section("Value", [*charts, _measures(summary), _pairs(summary)])
    yield Section("Designs", [_differences(summary)])
