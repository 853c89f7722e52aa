"""The page of a sweep: a fan chart for one path, heat maps for two."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np

from mcrisk.reporting.charts import studies
from mcrisk.reporting.digits import NONE, chance, column, counted, known, number, odds
from mcrisk.reporting.document import Block, Chart, Fact, Lead, Section, Table
from mcrisk.reporting.pages import funding
from mcrisk.reporting.pages.answer import loss_cells
from mcrisk.reporting.words import Measure
from mcrisk.results import Saved

Row = Mapping[Any, Any]
_MOST_PRINTED, _MOST_LISTED = 25, 1000


def _swept(summary: Row) -> list[Measure]:
    """The paths, any with a single value last."""
    axes = sorted(summary["axes"], key=lambda axis: len(axis["values"]) == 1)
    return [Measure(axis["path"], summary["currency"]) for axis in axes]


def _is_grid(summary: Row) -> bool:
    return sum(len(axis["values"]) > 1 for axis in summary["axes"]) == 2


def _roots(summary: Row, target: str, swept: Measure, other: float | None = None) -> list[Row]:
    return [
        r for r in summary.get(target, ()) if r["path"] == swept.key and other in (None, r.get("other_value"))
    ]


def _root_text(roots: list[Row], swept: Measure) -> str:
    if not known(roots[0]["value"]):
        return f"{roots[0]['gains']} in the range"
    texts = [f"{r['gains']} {swept.text(r['value'], r['stderr'])}" for r in roots]
    # A gain between two roots needs both; one outside them needs either.
    return texts[0] + "".join(
        f" {'and' if r['gains'] == 'below' else 'or'} {text}"
        for r, text in zip(roots[1:], texts[1:], strict=True)
    )


def _targets(result: Saved) -> dict[str, str]:
    safe = {"safe": f"Avoids a loss {odds(1 - result.summary['level'])}"}
    return {"break_even": "Gains on average"} | (
        safe if (result.tables["sweep"]["npv_std"] > 0).any() else {}
    )


def _fact(summary: Row, target: str, label: str, swept: Measure) -> Fact:
    roots = _roots(summary, target, swept)
    if not known(roots[0]["value"]):
        return Fact(label, _root_text(roots, swept))
    spans = [span for root in roots if (span := swept.interval(root))]
    detail = swept.name + (f"; 95 % interval {' and '.join(spans)}" if spans else "")
    return Fact(label, f"{_root_text(roots, swept)} {swept.unit}".strip(), detail)


def _points(result: Saved, most: int) -> Table:
    table, swept, currency = result.tables["sweep"], _swept(result.summary), result.summary["currency"]
    every = -(-len(table) // most)
    rows, figures = [], {"npv_mean": "npv_stderr", "npv_q10": "npv_q10_stderr", "cvar": "cvar_stderr"}
    for row in table.iloc[::every].to_dict("records"):
        point = (measure.exact(row[measure.key]) for measure in swept)
        rows.append([*point, *loss_cells(row), *(number(row[v], row[e]) for v, e in figures.items())])
    head = [measure.label for measure in swept]
    head += ["Chance of a loss", "95 % interval", "Expected NPV", "NPV exceeded 9 times in 10", "CVaR"]
    note = f"Money is in {currency}. CVaR is the mean loss of the worst trials, "
    note += f"{odds(1 - result.summary['confidence'])}; a negative loss is a gain."
    note += f" One point in {every} is shown: sweep.csv has all." if every > 1 else ""
    return Table("The points", head, rows, note, words=0, folded=_is_grid(result.summary))


def _funding(result: Saved, most: int) -> Table:
    """The risks beside the NPV's. Older results have few of them."""
    table, swept, currency = result.tables["sweep"], _swept(result.summary), result.summary["currency"]
    keys = [key for key in (*funding.RISKS, *funding.PPA_RISKS) if key in table]
    means = [key for key in ("equity_npv", "seller_npv", "buyer_npv") if f"{key}_mean" in table]
    if not (table["equity_npv_stderr"] > 0).any():
        keys = [key for key in keys if Measure(key, currency).unit != "%"]
    rows = [
        [
            *(measure.exact(row[measure.key]) for measure in swept),
            *(number(row[f"{key}_mean"], row[f"{key}_stderr"]) for key in means),
            *(funding.cells(key, column(row, key), currency)[0] if known(row[key]) else NONE for key in keys),
        ]
        for row in table.iloc[:: -(-len(table) // most)].to_dict("records")
    ]
    head = [*(measure.label for measure in swept), *(Measure(key, currency).label for key in (*means, *keys))]
    note = "sweep.csv has the error of each."
    return Table("Owners and lenders", head, rows, note, words=0, folded=_is_grid(result.summary))


def _by_other(result: Saved, swept: Measure, other: Measure) -> Table:
    summary, targets = result.summary, _targets(result)
    rows = [
        [other.exact(value), *(_root_text(_roots(summary, t, swept, value), swept) for t in targets)]
        for value in np.unique(result.tables["sweep"][other.key])
    ]
    return Table(f"{swept.label} at which the project…", [other.label, *targets.values()], rows, half=True)


def lead(result: Saved) -> Lead:
    summary, table, swept = result.summary, result.tables["sweep"], _swept(result.summary)
    rows, points = table.to_dict("records"), counted(len(table), "point")
    if (table["npv_std"] > 0).any():
        least, most = (
            chance(column(pick(rows, key=lambda r: r["probability_of_loss"]), "probability_of_loss"))
            for pick in (min, max)
        )
        span = f"is {least}" if least == most else f"runs from {least} to {most}"
        verdict = f"Over the {points} of this sweep, the chance of losing money {span}."
    else:
        losing = (table["npv_mean"] < 0).sum()
        verdict = f"The project loses money at {losing or 'none'} of {points}; the risk is not measured."
    if _is_grid(summary):
        return Lead(verdict, printed=[_by_other(result, *swept)])
    facts = [_fact(summary, target, label, swept[0]) for target, label in _targets(result).items()]
    return Lead(verdict, facts, printed=[_points(result, _MOST_PRINTED)])


def _can_default(table: Any) -> bool:
    return "payment_default" in table and bool((table["payment_default"] > 0).any())


def _line(result: Saved, swept: Measure) -> Iterator[Block]:
    summary, table = result.summary, result.tables["sweep"].sort_values(swept.key)

    def marks(target: str, name: str) -> dict[str, list[float]]:
        own = [axis["own_value"] for axis in summary["axes"] if axis["path"] == swept.key]
        values = {name: [root["value"] for root in _roots(summary, target, swept)], "As designed": own}
        return {label: [swept.factor * v for v in found if known(v)] for label, found in values.items()}

    given: dict[str, Any] = {"table": table, "swept": swept}
    draw = partial(
        studies.sweep_fan, marks=marks("break_even", "Break-even"), currency=summary["currency"], **given
    )
    yield Chart(
        "fan", "Net present value", "Every point has the same draws. At break-even the mean is zero.", draw
    )
    if "safe" in _targets(result):
        draw = partial(studies.sweep_chance, marks=marks("safe", "Safe"), **given)
        caption = f"At the safe value a loss occurs {odds(summary['level'])}."
        yield Chart("loss", "Chance of losing money", caption, draw)
        if _can_default(table):
            draw = partial(
                studies.sweep_chance, marks=marks("", ""), key="payment_default", of="default", **given
            )
            yield Chart("default", "Chance of a payment default", "In any year of the loans.", draw)


def _grid(result: Saved, x: Measure, y: Measure) -> Iterator[Block]:
    summary, table = result.summary, result.tables["sweep"]
    lines = {}
    for target, name in zip(_targets(result), ("Break-even", "Safe"), strict=False):
        roots = sorted(_roots(summary, target, x), key=lambda root: root["other_value"])
        # A gap parts the line's branches, where there is a gain both above one value and below another.
        branches = [
            [(r["value"], r["other_value"]) if r["gains"] == side else (None, None) for r in roots]
            for side in ("above", "below")
        ]
        lines[name] = np.array([*branches[0], (None, None), *branches[1]], float).T
    caption = "At break-even the mean NPV is zero."
    maps = [("npv", "npv_mean")]
    if "Safe" in lines:
        caption += f" On the safe line a loss occurs {odds(summary['level'])}."
        maps.insert(0, ("loss", "probability_of_loss"))
        maps += [("default", "payment_default")] * _can_default(table)
    for name, key in maps:
        shown = Measure(key, summary["currency"])
        draw = partial(
            studies.heat_map, table=table, x=x, y=y, shown=shown, lines={} if name == "default" else lines
        )
        yield Chart(name, shown.name, caption, draw)
        caption = "Every point has the same draws."


def sections(result: Saved) -> Iterator[Section]:
    swept = _swept(result.summary)
    if _is_grid(result.summary):
        yield Section("Risk and value", list(_grid(result, *swept)))
        yield Section("Break-even", [_by_other(result, *swept), _by_other(result, *swept[::-1])])
    elif len(result.tables["sweep"]) > 1:
        yield Section("Risk and value", list(_line(result, swept[0])))
    yield Section("All points", [_points(result, _MOST_LISTED), _funding(result, _MOST_LISTED)])
