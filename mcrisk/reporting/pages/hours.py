"""One year hour by hour: the page of `simulate`, and the worst week of a run."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mcrisk.reporting import words
from mcrisk.reporting.charts import operation
from mcrisk.reporting.digits import counted, number
from mcrisk.reporting.document import Chart, Lead, Section, Table
from mcrisk.results import Saved
from mcrisk.year import HOURS

if TYPE_CHECKING:
    import pandas as pd

Hours = Mapping[str, np.ndarray]
FLOWS = {
    "load": "Load",
    "renewable": "Renewable, before curtailment",
    "genset": "Gensets",
    "import": "Imported",
    "discharge": "From storage",
    "charge": "Into storage",
    "export": "Exported",
    "deferred": "Load deferred",
    "catch_up": "Load caught up",
    "deferral_loss": "Lost by deferring",
    "curtailed": "Curtailed",
    "dumped": "Dumped by gensets",
    "unserved": "Unserved",
    "critical_unserved": "Of that, critical",
}
_ABOVE = "Supply above the load line is stored, exported, caught up or dumped."


def worst_week(hours: Hours, whose: str) -> Chart:
    """The seven days with the most unserved energy; if there is none, with the most fuel and imports."""
    candidates = (
        (hours["unserved_kw"], "the most unserved energy"),
        (hours["genset_kw"] + hours.get("import_kw", 0), "the most energy from gensets and imports"),
    )
    kw, why = next((pair for pair in candidates if pair[0].any()), (hours["load_kw"], "the highest load"))
    days = hours.get("hour", np.arange(len(kw)))[::24] // 24
    unbroken = days[6:] - days[:-6] == 6  # a plan may hold only some weeks
    first = int(
        np.where(unbroken, np.convolve(kw.reshape(-1, 24).sum(axis=1), np.ones(7), "valid"), -1).argmax()
    )
    week = {name: values[24 * first : 24 * (first + 7)] for name, values in hours.items()}
    caption = f"The seven days with {why} in {whose}. {_ABOVE}"
    draw = partial(operation.week, hours=week, first_day=int(days[first]))
    return Chart("worst-week", "The worst week, hour by hour", caption, draw, wide=True)


def _hours(table: "pd.DataFrame") -> Hours:
    return {str(name): column.to_numpy() for name, column in table.items()}


def charts(table: "pd.DataFrame", whose: str) -> Iterator[Chart]:
    """Of a table of hours."""
    hours = _hours(table)
    if len(table) == HOURS:
        yield Chart("year", "The year, day by day", _ABOVE, partial(operation.year, hours=hours), wide=True)
        levels = {n.rpartition(".")[0]: m3 for n, m3 in hours.items() if n.endswith(".level_m3") and m3.any()}
        if levels:
            draw = partial(operation.water, levels_m3=levels)
            yield Chart("water", "The reservoirs", "The usable water that each one holds.", draw, wide=True)
    yield worst_week(hours, whose)


def _flows(title: str, named: Mapping[str, np.ndarray]) -> Table:
    rows = [
        [name, number(kw.sum() / 1e3), number(kw.max()), f"{np.sum(kw > 0):,}"] for name, kw in named.items()
    ]
    return Table(title, ["Flow", "Energy (MWh)", "Peak (kW)", "Hours"], rows)


def lead(result: Saved) -> Lead:
    summary, hours = result.summary, _hours(result.tables["hours"])
    short = int(np.sum(hours["unserved_kw"] > 0))
    outcome = f"leaves load unserved in {counted(short, 'hour')}" if short else "serves all the load"
    flows = {name: hours[f"{key}_kw"] for key, name in FLOWS.items() if np.any(hours.get(f"{key}_kw", 0))}
    verdict = f"In year {summary['year']} of trial {summary['trial']}, the {summary['case']} {outcome}."
    remarks = [_after(**one) for one in summary.get("events", ())]
    return Lead(verdict, tables=[_flows("The year's flows", flows)], remarks=remarks)


def _after(event: str, hour: int, carried_h: int | None) -> str:
    carried = "to the end of the year" if carried_h is None else f"for {counted(carried_h, 'hour')}"
    return f"The event {event} comes on day {hour // 24 + 1}. The plant then carries the load {carried}."


def sections(result: Saved) -> Iterator[Section]:
    hours = _hours(result.tables["hours"])
    yield Section("Supply", list(charts(result.tables["hours"], "this year")))
    assets = {name: kw for name, kw in hours.items() if "." in name and name.endswith(("_kw", ".kw"))}
    drawn = [[words.path(path), number(value)] for path, value in result.summary["drawn"].items()]
    yield Section(
        "Assets", [_flows("By asset", assets), Table("What this trial drew", ["Input", "Value"], drawn)]
    )
