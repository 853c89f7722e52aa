"""What a sweep held fixed, and what it could not find, in words."""

from collections.abc import Iterator
from typing import Any

from mcrisk.design import paths
from mcrisk.design.effects import is_fuel_price
from mcrisk.risk.grid import BASELINE_PRICE, PRICE, Axis, Grid

WITHHELD_IRR = (
    "Some trials have no IRR, as their flows are those of a borrower or have several such rates. "
    "irr_q50 leaves them out: go by the NPV."
)


def about_sweep(grid: Grid, flat: list[str], roots: list[dict[str, Any]], level: float) -> Iterator[str]:
    """`flat` are the paths that moved no trial's NPV; `roots` the rows of break_even.csv."""
    if grid.design.has_loans_on_cfads():
        yield "Loans that follow the CFADS are sized again at each point, as a run there would size them."
    for axis in grid.axes:
        yield from _method(grid, axis)
        yield from _reasons(grid, axis)
        if axis.path in flat:
            yield f"{axis.path} does not move the NPV over this range."
        elif len(axis.values) > 1:
            yield from _about_roots(axis, [root for root in roots if root["path"] == axis.path], level)


def _method(grid: Grid, axis: Axis) -> Iterator[str]:
    design, path = grid.design, axis.path
    if path in design.uncertainty:
        correlated = any(path in pair.between for pair in design.correlations)
        yield (
            f"{path} is held at each swept value: its distribution under [uncertainty] "
            f"{'and its correlations are' if correlated else 'is'} not used."
        )
    if is_fuel_price(design, path) and not axis.cases:
        yield (
            f"{path} is repriced: the gensets start and stop as they do at the file's own fuel price, "
            "so a run at another price can differ slightly."
        )


def _reasons(grid: Grid, axis: Axis) -> Iterator[str]:
    design, path, finance = grid.design, axis.path, grid.design.finance
    has_baseline = "baseline" in design.cases()
    if path == PRICE and design.has_own_tariffs():
        yield "End uses with a tariff of their own keep it: sweep finance.tariff_factor to move them all."
    if path == PRICE and has_baseline:
        tariff = grid.held.get(BASELINE_PRICE, finance.baseline_price_per_mwh)
        if BASELINE_PRICE in (*grid.paths, *design.uncertainty):
            yield f"The swept tariff is the project's alone: the baseline's is {BASELINE_PRICE}."
        elif tariff is not None:
            yield (
                f"The baseline is held at the file's tariff of {tariff:g} {design.currency}/MWh: the NPV is "
                "that of the project at the swept tariff, against no project at today's."
            )
        else:
            yield (
                "The tariff changes with and without the project alike, so it cancels wherever both serve "
                "the load. --price holds the baseline at the file's tariff; system_npv is the project alone."
            )
    elif path == design.interest_path() or (path.startswith("loans.") and path.endswith(".interest_rate")):
        if len(design.loans) > 1:
            yield f"Only {path} moves: the other loans keep their rates."
        if grid.lacks_debt:
            yield (
                "There is no debt, so the interest rate cannot move the NPV. "
                "Give finance.debt_share, or sweep finance.discount_rate."
            )
        elif paths.get(grid.designs[grid.points[0]], "finance.discount_rate") is not None:
            yield (
                "finance.discount_rate is given, so the interest rate cannot move the NPV, which is before "
                "debt. It moves equity_npv and the debt cover."
            )
        else:
            yield "The interest rate moves the NPV through the WACC, at which both cases are discounted."
    elif path.startswith("ppa."):
        yield "A PPA only moves money between its two sides: see seller_npv, buyer_npv and both_gain."
    elif path.startswith("operation.") and has_baseline and not design.baseline_operation:
        yield (
            f"{path} changes the baseline too, so the NPV shows only what it does to the project's gain. "
            "See system_npv, or keep today's rules under [baseline_operation]."
        )
    elif path.startswith("assets.") and design.assets[paths.split(path)[1]].status == "existing":
        yield f"{path} changes the baseline too, as its asset exists. system_npv is the project alone."


def _about_roots(axis: Axis, roots: list[dict[str, Any]], level: float) -> Iterator[str]:
    span = f"{axis.path} from {axis.values[0]:g} to {axis.values[-1]:g}"
    states = {
        ("break_even", "everywhere"): "The mean NPV is no loss",
        ("break_even", "nowhere"): "The mean NPV is a loss",
        ("safe", "everywhere"): f"The probability of loss is within {100 * level:.3g} %",
        ("safe", "nowhere"): f"The probability of loss is above {100 * level:.3g} %",
    }
    for (target, gains), state in states.items():
        lines = [root for root in roots if (root["target"], root["gains"]) == (target, gains)]
        if not lines:
            continue
        where, total = "", len({root.get("other_value") for root in roots})
        if "other_path" in lines[0]:
            where = f", at {len(lines)} of the {total} values of {lines[0]['other_path']}"
        name = "break-even" if target == "break_even" else "safe"
        yield f"{state} for all of {span}{where}: the {name} value, if any, lies outside that range."
    if any(root["interpolated"] for root in roots):
        yield (
            f"The break-even and safe values of {axis.path} are interpolated between the swept values; "
            "their intervals leave that error out. Sweep closer around them to check."
        )
