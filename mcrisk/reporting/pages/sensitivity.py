"""The page of a sensitivity study: the tornado and the Sobol indices."""

from collections.abc import Iterator
from functools import partial

from mcrisk.reporting import words
from mcrisk.reporting.charts import studies
from mcrisk.reporting.digits import NONE, fixed, known, money, number
from mcrisk.reporting.document import Chart, Lead, Section, Table
from mcrisk.results import Saved

_MOST_BARS = 15


def _name(factor: str) -> str:
    return " + ".join(map(words.path, factor.split(" + ")))


def _share(value: float, low: float, high: float) -> str:
    """Whole percent: an index is seldom known better."""
    span = f" ({fixed(100 * low, 0)} to {fixed(100 * high, 0)})" if known(low) and known(high) else ""
    if not known(value):
        return NONE
    return "< 1" if known(high) and high < 0.01 else fixed(100 * value, 0) + span


def _sobol(result: Saved) -> Table:
    rows = []
    for row in result.summary["sobol"]:
        shares = (_share(row[k], row[f"{k}_low"], row[f"{k}_high"]) for k in ("first_order", "total"))
        rows.append([_name(row["factor"]), *shares])
    head = ["Factor", "Alone: first-order index (%)", "With interactions: total index (%)"]
    return Table("Shares of the NPV's variance", head, rows, "95 % intervals are in brackets.")


def _tornado(result: Saved) -> Table:
    rows = []
    for bar in result.summary["tornado"]["bars"]:
        npvs = (number(bar[key], bar[f"{key}_stderr"]) for key in ("npv_at_low", "npv_at_high", "swing"))
        rows.append([_name(bar["factor"]), number(bar["low_value"]), number(bar["high_value"]), *npvs])
    head = ["Factor", "Low", "High", "NPV at low", "NPV at high", "Swing"]
    return Table(f"One factor at a time ({result.summary['currency']})", head, rows)


def lead(result: Saved) -> Lead:
    top = result.summary["sobol"][0]
    if top["total"]:
        share = f"{fixed(100 * top['total'], 0)} %" if top["total"] < 0.995 else "about all"  # it can pass 1
        verdict = f"{_name(top['factor'])} matters most: it has a part in {share} of the NPV's variance."
    else:
        verdict = "No factor moves the NPV."
    return Lead(verdict, tables=[_sobol(result)], printed=[_tornado(result)])


def sections(result: Saved) -> Iterator[Section]:
    summary, currency = result.summary, result.summary["currency"]
    bars, indices = (result.tables[name].head(_MOST_BARS) for name in ("tornado", "sobol"))
    base, rows = summary["tornado"]["base_npv"], max(len(bars), len(indices))
    cut = f" The {_MOST_BARS} largest are drawn." if len(result.tables["tornado"]) > _MOST_BARS else ""
    middle = money(base["value"], base["stderr"], currency)
    caption = f"The line is the NPV with every input at its median: {middle}."
    names = list(map(_name, bars["factor"]))
    draw = partial(studies.tornado, bars=bars, names=names, base=base["value"], currency=currency)
    charts = [Chart("tornado", "How far each factor moves the NPV", caption + cut, draw, rows=rows)]
    if indices["total"].any():
        draw = partial(studies.sobol, indices=indices, names=list(map(_name, indices["factor"])))
        charts.append(Chart("sobol", "Sobol indices", f"The lines are 95 % intervals.{cut}", draw, rows=rows))
    yield Section("Drivers", [*charts, _tornado(result)])
