"""The page of a Pareto front."""

from collections.abc import Iterator
from functools import partial

from mcrisk.reporting.charts import studies
from mcrisk.reporting.document import Block, Chart, Fact, Lead, Section, Table
from mcrisk.reporting.pages import candidates
from mcrisk.reporting.words import Measure, lower
from mcrisk.results import Saved

_MOST_PRINTED, _MOST_SIZE_CHARTS = 12, 6


def _goals(result: Saved) -> list[Measure]:
    return [candidates.objective(goal, result.summary["currency"]) for goal in result.summary["objectives"]]


def _front(result: Saved, brief: bool = False) -> Table:
    summary, points = result.summary, result.tables["front"].to_dict("records")
    shown, note = (
        candidates.columns(result, _goals(result)),
        "Each point is a design in the folder front/, ready to run.",
    )
    if brief:
        shown = shown[: len(summary["variables"]) + len(summary["objectives"])]
    if brief and len(points) > _MOST_PRINTED:
        note += f" front.csv has all {len(points)}."
        points = [points[round(i * (len(points) - 1) / (_MOST_PRINTED - 1))] for i in range(_MOST_PRINTED)]
    rows = [[str(row["point"]), *candidates.cells(row, shown, summary["trials"])] for row in points]
    return Table("The points", ["Point", *(measure.label for measure in shown)], rows, note)


def lead(result: Saved) -> Lead:
    summary, front, limits = result.summary, result.tables["front"], candidates.limits(result.summary)
    if not summary["feasible"]:
        sizes = candidates.sizes(
            "The closest design (pareto_closest.toml)", summary["closest"], summary["variables"]
        )
        return Lead(
            f"No design was found that meets {' and '.join(summary['blocking']) or 'the constraints'}.",
            tables=[sizes, limits],
        )
    facts = []
    for goal, measure in zip(summary["objectives"], _goals(result), strict=True):
        best = front.loc[
            front[measure.key].idxmax() if goal["sense"] == "max" else front[measure.key].idxmin()
        ]
        value = measure.amount(best[measure.key], best[f"{measure.key}_stderr"])
        facts.append(Fact(f"Best {lower(measure.name)}", value, f"point {best['point']}: {best['file']}"))
    verdict = f"{len(front)} designs lie on the front, where a gain in one objective is paid for in another."
    verdict = verdict if len(front) > 1 else "One design is best in every objective."
    return Lead(verdict, facts, tables=[limits], printed=[_front(result, brief=True)])


def _prices(result: Saved) -> Iterator[Block]:
    prices, currency = result.tables["prices"], result.summary["currency"]
    price = Measure("price_per_mwh", currency)
    cost, share = Measure("production_cost_per_mwh", currency), Measure("bought_share", currency)
    if len(prices) > 1:
        caption = "Of the cheapest point at each price. Energy from gensets counts as bought."
        yield Chart("price-cost", cost.name, caption, partial(studies.line, table=prices, x=price, y=cost))
        caption = "As a share of the energy served, at the same points."
        yield Chart("price-share", share.name, caption, partial(studies.line, table=prices, x=price, y=share))
    shown = [cost, share, *(Measure(path, currency) for path in result.summary["variables"])]
    rows = [
        [price.exact(row[price.key]), str(row["point"]), *candidates.cells(row, shown, 0)]
        for row in prices.to_dict("records")
    ]
    head = [price.label, "Point", *(m.label for m in shown)]
    yield Table("The cheapest point at each price", head, rows, folded=True)


def sections(result: Saved) -> Iterator[Section]:
    if not result.summary["feasible"]:
        return
    points, (x, y, *more) = result.tables["front"], _goals(result)
    draw = partial(studies.front, points=points, x=x)
    caption = "Judged on draws that the search never saw. The numbers are those of the table."
    charts = [Chart("front", "The trade-off", caption, partial(draw, y=y, third=more[0] if more else None))]
    for index, path in enumerate(list(result.summary["variables"])[:_MOST_SIZE_CHARTS], 1):
        size = Measure(path, "")
        charts.append(Chart(f"size-{index}", size.name, "Its value along the front.", partial(draw, y=size)))
    yield Section("The front", [*charts, _front(result)])
    yield Section("Prices", list(_prices(result)))
