"""The page of a sizing."""

from collections.abc import Iterator
from functools import partial

from mcrisk.reporting import words
from mcrisk.reporting.charts import spread, studies
from mcrisk.reporting.digits import NONE, chance, counted, money
from mcrisk.reporting.document import Block, Chart, Fact, Lead, Section, Table
from mcrisk.reporting.pages import candidates
from mcrisk.reporting.pages.answer import has_spread, headline
from mcrisk.reporting.pages.run import measures
from mcrisk.results import Saved

_MONEY = ("npv", "capex", "lcoe_per_mwh")
_FIGURES = (*_MONEY, "renewable_fraction", "reliability_index", "curtailed_fraction", "co2_t_per_year")
_MOST_SIZE_CHARTS = 5


def _goal(result: Saved) -> words.Measure:
    return candidates.objective(result.summary["objective"], result.summary["currency"])


def _labels(result: Saved) -> list[str]:
    """The alternatives in words; "more assets.pv.capacity_kw" is "More pv" if pv has no other variable."""
    paths, labels = list(result.summary["variables"]), []
    for row in result.tables["alternatives"].to_dict("records"):
        first, _, path = row["design"].partition(" ")
        if path in paths:
            owner = path.rpartition(".")[0]
            alone = owner.startswith("assets.") and sum(p.startswith(f"{owner}.") for p in paths) == 1
            label = f"{first} {owner.removeprefix('assets.') if alone else path.removeprefix('assets.')}"
        else:
            label = words.spaced(row["design"])
        labels.append(words.capital(label) + ("" if row["feasible"] else " *"))
    return labels


def lead(result: Saved) -> Lead:
    summary, goal = result.summary, _goal(result)
    found, capex = summary["objective"], summary["metrics"]["capex"]
    facts = [
        *headline(summary),
        Fact("Investment", money(capex["mean"], capex["stderr"], summary["currency"])),
    ]
    if summary["feasible"]:
        reached = goal.amount(found["value"], found["stderr"])
        verdict = f"The best design found brings the {words.lower(goal.name)} to {reached}."
        if has_spread(summary):
            verdict += f" Its chance of losing money is {chance(summary['probability_of_loss'])}."
    else:
        verdict = f"No design was found that meets {' and '.join(summary['blocking'])}. This is the closest."
    file = "best.toml" if summary["feasible"] else "closest.toml"
    sizes = candidates.sizes(f"Sizes ({file})", summary["best"] or summary["closest"], summary["variables"])
    remarks = ["The figures are from draws that the search never saw."] if has_spread(summary) else []
    printed = [_alternatives(result, brief=True), *([_limits(result)] if "limits" in result.tables else [])]
    return Lead(verdict, facts, tables=[sizes, candidates.limits(summary)], remarks=remarks, printed=printed)


def _alternatives(result: Saved, brief: bool = False) -> Table:
    summary, goal = result.summary, _goal(result)
    shown = candidates.columns(result, [goal])[: len(summary["variables"]) + 1 if brief else None]
    table = result.tables["alternatives"]
    rows: list[list[str]] = []
    for label, row in zip(_labels(result), table.to_dict("records"), strict=True):
        gain = goal.text(row["gain"], row["gain_stderr"]) if rows else NONE
        rows.append([label, *candidates.cells(row, shown, summary["compared_trials"]), gain])
    note = f"All on the same {counted(summary['compared_trials'], 'trial')}. "
    note += "“Better by” is in the objective, against the first row."
    if broken := dict.fromkeys(" ".join(table["breaks"].dropna()).split()):
        note += f" * Breaks {' or '.join(broken)}."
    return Table("The nearest alternatives", ["Design", *(m.label for m in shown), "Better by"], rows, note)


def _limits(result: Saved) -> Table:
    summary = result.summary
    swept, shown = (
        candidates.limited(summary["swept"], summary["currency"]),
        candidates.columns(result, [_goal(result)]),
    )
    shown = shown[: len(summary["variables"]) + 1]
    rows = []
    for row in result.tables["limits"].to_dict("records"):
        cells = candidates.cells(row, shown, summary["compared_trials"])
        rows.append([swept.exact(row[swept.key]), *cells, row["file"] if row["feasible"] else "NOT MET"])
    return Table(
        "The best design at each limit", [f"Limit: {swept.label}", *(m.label for m in shown), "File"], rows
    )


def _swept(result: Saved) -> Iterator[Block]:
    summary, table = result.summary, result.tables["limits"]
    swept = candidates.limited(summary["swept"], summary["currency"])
    swept = swept.called(f"Limit on {words.lower(swept.name)}")
    if len(met := table[table["feasible"]]) > 1:
        sizes = [words.Measure(path, "") for path in summary["variables"]][:_MOST_SIZE_CHARTS]
        for index, measure in enumerate([_goal(result), *sizes]):
            draw = partial(studies.line, table=met, x=swept, y=measure)
            name = f"limit-size-{index}" if index else "limit"
            yield Chart(name, measure.name, "Of the best design at each limit that was met.", draw)
    yield _limits(result)


def sections(result: Saved) -> Iterator[Section]:
    summary, goal, others = result.summary, _goal(result), result.tables["alternatives"].iloc[1:]
    draw = partial(spread.histogram, npv=result.arrays["optimise_npv"], currency=summary["currency"])
    rows = max(len(others), 5)
    charts = [
        Chart("npv", "Net present value of this design", "The shaded side loses money.", draw, rows=rows)
    ]
    if len(others):
        names = _labels(result)[1:]
        gain, stderr = others["gain"], others["gain_stderr"]
        draw = partial(studies.gains, names=names, gain=gain, stderr=stderr, measure=goal.called("Better by"))
        caption = f"In the objective, the {words.lower(goal.name)}. Left of zero is worse."
        caption += "" if others["feasible"].all() else " * breaks a constraint."
        charts.append(Chart("alternatives", "Alternatives against this design", caption, draw, rows=rows))
    yield Section("Value", [*charts, measures(summary, "This design", _FIGURES), _alternatives(result)])
    if "limits" in result.tables:
        yield Section("The cost of the constraint", list(_swept(result)))
    shown = candidates.columns(result, [goal])[: len(summary["variables"]) + 1]
    starts = [
        [str(row["start"]), *candidates.cells(row, shown, 0), "yes" if row["feasible"] else "no"]
        for row in result.tables["starts"].to_dict("records")
    ]
    note = f"On the search's own draws. It tried {counted(summary['search']['candidates'], 'design')}."
    head = ["Start", *(m.label for m in shown), "Within limits"]
    yield Section("Search", [Table("Where each start ended", head, starts, note)])
