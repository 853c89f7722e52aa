"""What the pages of `optimise`, `pareto` and `plan` share: objectives, limits and tables of designs."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mcrisk.reporting.digits import NONE, chance, column, known, odds, rough, wilson
from mcrisk.reporting.document import Table
from mcrisk.reporting.words import Measure
from mcrisk.results import Saved

Row = Mapping[Any, Any]
_USUAL = ("mean_npv", "probability_of_loss", "capex", "renewable_fraction")
_STATUS = {"met": "met", "within_error": "within error", "missed": "MISSED"}


def objective(goal: Row, currency: str) -> Measure:
    measure = Measure(goal["name"], currency)
    is_quantile = goal["name"] == "quantile_npv"
    return measure.called(f"NPV exceeded {odds(1 - goal['level'])}") if is_quantile else measure


def limited(name: str, currency: str) -> Measure:
    """What a constraint limits, under the constraint's own key."""
    measure = Measure(name[4:], currency)
    measure.key = name
    return measure


def sizes(title: str, values: Mapping[str, float], ranges: Row) -> Table:
    rows = []
    for path, value in values.items():
        measure, span = Measure(path, ""), ranges[path]
        rows.append(
            [path, measure.size(value), f"{measure.exact(span['low'])} to {measure.exact(span['high'])}"]
        )
    return Table(title, ["Variable", "Value", "Range"], rows, half=True)


def limits(summary: Row) -> Table:
    """Each constraint; with what was reached, where one design was judged."""
    rows = []
    for limit in summary["constraints"]:
        measure = limited(limit["name"], summary["currency"])
        row = [
            measure.label,
            f"{'at least' if limit['name'].startswith('min') else 'at most'} {measure.exact(limit['limit'])}",
        ]
        if "status" in limit:
            is_chance = limit["name"].startswith("max_probability")
            reached = (
                chance(limit).removesuffix(" %")
                if is_chance
                else measure.text(limit["value"], limit["stderr"])
            )
            row += [reached, _STATUS[limit["status"]] + (", binding" if limit.get("binding") else "")]
        rows.append(row)
    head = ["Measure", "Limit", "Reached", "Verdict"]
    return Table("Constraints", head[: len(rows[0])] if rows else head, rows, half=True)


def columns(result: Saved, goals: Iterable[Measure]) -> list[Measure]:
    """The variables, the objectives and the usual figures."""
    summary = result.summary
    keyed = {path: Measure(path, summary["currency"]) for path in summary["variables"]} | {
        g.key: g for g in goals
    }
    return [*keyed.values(), *(Measure(key, summary["currency"]) for key in _USUAL if key not in keyed)]


def cells(row: Row, measures: Sequence[Measure], trials: int) -> list[str]:
    """A design's figures. Those saved without an error get three digits."""

    def cell(measure: Measure) -> str:
        value = row[measure.key]
        if "." in measure.key or not known(value):
            return measure.size(value) if known(value) else NONE
        if measure.key == "probability_of_loss":
            found = column(row, measure.key) if f"{measure.key}_low" in row else wilson(value, max(trials, 1))
            return chance(found).removesuffix(" %") if trials > 1 else NONE
        return measure.text(value, row.get(f"{measure.key}_stderr", rough(value)))

    return [cell(measure) for measure in measures]
