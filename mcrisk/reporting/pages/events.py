"""What a run says of its events, and of the assets that may never come."""

from collections.abc import Iterator, Mapping
from typing import Any

from mcrisk.reporting import digits
from mcrisk.reporting.digits import NONE, chance, chance_interval, money, number, percent
from mcrisk.reporting.document import Table
from mcrisk.reporting.pages.funding import has_spread

Summary = Mapping[str, Any]
_LOADS = {"load": "all", "critical_load": "critical"}
_CASES = {"project": "with the project", "baseline": "without the project"}


def _with_interval(text: str, interval: str | None) -> str:
    return f"{text} ({interval})" if interval else text


def _chance(summary: Summary, found: Summary) -> str:
    """Trials that are all alike measure no chance."""
    if not has_spread(summary) and found["value"] in (0, 1):
        return "yes" if found["value"] else "no"
    return chance(found)


def _comes(summary: Summary, event: Summary) -> str:
    name, design = event["event"], summary["assumptions"]
    is_drawn = any(f"events.{name}.{key}" in design["uncertainty"] for key in ("year", "probability"))
    is_stated = (
        "year" in design["events"][name] and design["events"][name]["probability"] == 1 and not is_drawn
    )
    return (
        "certain"
        if is_stated and event["probability"]["value"] == 1
        else _chance(summary, event["probability"])
    )


def _amount(found: Summary) -> str:
    return number(found["value"], found["stderr"]) if found["value"] else NONE


def register(summary: Summary) -> Table:
    """Empty for a design without events, and for older results."""
    worst, rows = f"{100 * (1 - summary['risk']['confidence']):.3g} %", []
    for event in summary.get("events", ()):
        cost, without = event["expected_cost"], event["probability_of_loss_without"]
        interval = chance_interval(without).removesuffix(" %") if 0 < without["value"] < 1 else None
        rows.append([
            event["event"],
            _comes(summary, event),
            _with_interval(_amount(cost), digits.interval(cost) if cost["stderr"] else None),
            _chance(summary, summary["probability_of_loss"]),
            _with_interval(_chance(summary, without), interval),
            f"{percent(event['share_of_worst']['value'], 0.01)} %" if has_spread(summary) else NONE,
        ])  # fmt: skip
    head = ["Event", "Chance in a lifetime", f"Expected cost ({summary['currency']})", "Chance of loss"]
    head += ["Chance of loss without it", f"Share of the worst {worst}"]
    note = (
        "The cost is what the event takes from the expected NPV, after tax and insurance; a negative one is "
        f"a gain. The last column says how many of the worst {worst} of trials have it. 95 % intervals are "
        "in brackets."
    )
    if summary["has_baseline"]:
        note += " What it costs without the project too does not count."
    return Table("Risk register", head, rows, note)


def _insurance(summary: Summary) -> Table:
    lines = {"repairs": "Repairs", "claims": "Insurance claims", "premiums": "Premiums"}
    paid = (event for event in summary.get("events", ()) if any(event[line]["value"] for line in lines))
    rows = [
        [
            e["event"],
            number(*map(e["occurrences"].get, ("value", "stderr"))),
            *(_amount(e[line]) for line in lines),
        ]
        for e in paid
    ]
    note = "Expected present values for the whole system with the project, before tax."
    head = ["Event", "Times in a lifetime", *lines.values()]
    return Table(f"Damage and insurance ({summary['currency']})", head, rows, note)


def _hours(found: Summary | None) -> str:
    return f"{found['value']:,.0f}" if found else NONE


def _carried(summary: Summary) -> Table:
    rows = [
        [
            event["event"],
            _LOADS[found["of"]] + f", {_CASES[found['case']]}" * summary["has_baseline"],
            _chance(summary, found["throughout"]),
            *map(_hours, (found["median_h"], found["q10_h"])),
        ]
        for event in summary.get("events", ())
        for found in event["carried"]
    ]
    head = ["Event", "Load", "Carried throughout", "If not: median hours", "Hours exceeded 9 times in 10"]
    note = (
        "From each occurrence that takes plant away until all is mended, or for a year after a loss for "
        "good. The hours are those until the first shortfall, where there is one. The command "
        "mcrisk simulate --event NAME shows such a year."
    )
    return Table("How long the plant carries the load after an event", head, rows, note, words=2)


def _arrivals(summary: Summary) -> Table:
    rows = [
        [asset["asset"], _chance(summary, asset["probability"]), str(asset["median_year"] or NONE)]
        for asset in summary.get("arrivals", ())
    ]
    return Table("Assets that may never come", ["Asset", "Chance that it comes", "First year, median"], rows)


def tables(summary: Summary) -> list[Table]:
    return [register(summary), _insurance(summary), _carried(summary), _arrivals(summary)]


def remarks(summary: Summary) -> Iterator[str]:
    """For the first screen."""
    events = summary.get("events", ())
    if (top := max(events, key=lambda e: e["expected_cost"]["value"], default=None)) and top["expected_cost"][
        "value"
    ] > 0:
        cost = money(top["expected_cost"]["value"], top["expected_cost"]["stderr"], summary["currency"])
        text = f"Of the events, {top['event']} costs most: {cost} of the expected NPV."
        without = f" Without it the chance of a loss is {chance(top['probability_of_loss_without'])}."
        yield text + without * has_spread(summary)
    for asset in summary.get("arrivals", ()):
        name = f"The asset {asset['asset']}"
        if asset["median_year"] is None:
            yield f"{name} comes in no trial."
        else:
            share = percent(asset["probability"]["value"], 0.01)
            yield f"{name} comes in {share} % of the trials, typically in year {asset['median_year']}."
