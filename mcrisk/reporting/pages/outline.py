"""What the project is, for the first screen: its diagram and four figures."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from mcrisk.reporting import words
from mcrisk.reporting.digits import money, number, percent, rough
from mcrisk.reporting.document import Fact, Node
from mcrisk.results import Saved
from mcrisk.year import HOURS

_MOST_BOXES = 9
_STATUSES = ("new", "existing", "retired")


def figures(summary: Mapping[str, Any]) -> list[Fact]:
    capex, irr, lcoe, renewable = (
        summary["metrics"][name] for name in ("capex", "irr", "lcoe_per_mwh", "renewable_fraction")
    )
    currency, is_mostly_known = summary["currency"], irr["missing"] <= summary["trials"] / 2
    rate = (
        f"{percent(irr['q50'], irr['q50_stderr'])} %"
        if is_mostly_known and irr["q50"] is not None
        else "none"
    )
    coarse = max(renewable["stderr"] or 0, 0.001)
    return [
        Fact("Investment", money(capex["mean"], capex["stderr"], currency)),
        Fact("IRR", rate, "median, before debt"),
        Fact("LCOE", f"{number(lcoe['mean'], lcoe['stderr'])} {currency}/MWh", "whole system, real"),
        Fact("Renewable fraction", f"{percent(renewable['mean'], coarse)} %"),
    ]


def _size(amount: float, unit: str) -> str:
    prefix, amount = ("M", amount / 1e3) if amount >= 1e3 else ("k", amount)
    return f"{number(float(f'{amount:.3g}'), rough(amount) if amount >= 100 else None)} {prefix}{unit}"


def diagram(result: Saved) -> list[Node]:
    """A box for the assets of each type and status, and one for the load. Older results have none.

    Assets that may never come are left out.
    """
    groups: dict[tuple[str, str], list[Any]] = defaultdict(list)
    for asset in sorted(result.summary.get("system", ()), key=lambda asset: _STATUSES.index(asset["status"])):
        if (asset["kw"] or asset["kwh"] or asset["part"] == "flexible_load") and not asset.get(
            "is_conditional"
        ):
            groups[asset["type"], asset["status"]].append(asset)
    nodes = []
    for (kind, status), assets in groups.items():
        kw, kwh = (sum(asset[unit] or 0 for asset in assets) for unit in ("kw", "kwh"))
        name = words.capital(words.spaced(kind)).split()[0]
        nodes.append(Node(name, _size(kwh, "Wh") if kwh else _size(kw, "W") if kw else "", status))
    if not nodes:
        return []
    if len(nodes) > _MOST_BOXES:
        nodes[_MOST_BOXES - 1 :] = [Node(f"{len(nodes) - _MOST_BOXES + 1} more", "", "existing")]
    mean_kw = result.tables["years"].query("case == 'project'")["load_kwh"].iloc[0] / HOURS
    return [*nodes, Node("Load", _size(mean_kw, "W"), "load")]
