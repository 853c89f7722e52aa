"""What is bought, borrowed for and sold: rules that are right, but may not be what was meant."""

from collections.abc import Iterator

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.errors import Problem
from mcrisk.finance.discounting import term_years
from mcrisk.finance.equipment import equipment, is_bought, last_year
from mcrisk.finance.loans import unit_loan
from mcrisk.montecarlo.draws import typed
from mcrisk.parts import Asset
from mcrisk.plausibility.subject import Subject, shown


def doubts(subject: Subject) -> Iterator[Problem]:
    # An early end matters though only some trials draw it.
    spreads = subject.stated.uncertainty.items()
    earliest = {path: spread.ends()[0] for path, spread in spreads if path.endswith(".last_year")}
    design = paths.replace(subject.design, typed(subject.design, earliest))
    for name, asset in design.assets.items():
        if asset.is_renewed():
            yield from _ending(design, name, asset)
        elif asset.capex_keys and asset.priced_sizes()[0].size:
            yield from _without_a_price(design, name, asset)
    yield from _large_grants(design)


def _large_grants(design: Design) -> Iterator[Problem]:
    cost = sum(part.price for name in design.funded() for part in design.assets[name].purchases())
    if (offered := sum(grant.amount or (grant.share or 0) * cost for grant in design.grants.values())) > cost:
        what = (
            f"the grants offer {shown(offered, 3)} {design.currency}, but pay for no more than the new "
            f"assets cost, which is about {shown(cost, 3)}"
        )
        for name in (name for name, grant in design.grants.items() if grant.amount):
            yield Problem(f"grants.{name}.amount", what, "Check the amount and its currency.")


def _ending(design: Design, name: str, asset: Asset) -> Iterator[Problem]:
    finance, last = design.finance, last_year(asset, design.finance)
    bought = equipment(asset, finance, np.zeros((1, finance.years)))
    if last < finance.years and asset.residual_share is None and (credit := bought.salvage.sum()) > 0:
        what = (
            f"as its service ends in year {last}, {name} is credited with a salvage value of "
            f"{shown(credit, 3)} {design.currency}, as if it were sold"
        )
        remedy = f"If it is destroyed or scrapped, write assets.{name}.residual_share = 0."
        yield Problem(f"assets.{name}.last_year", what, remedy)
    for label, loan in design.debts().items() if name in design.funded() else ():
        if loan.is_fixed or not loan.share:
            continue
        owed = unit_loan(design, loan, asset.first_year - 1, last).balloon.sum()
        if (balloon := owed * loan.share * bought.first_purchase.sum()) > 0:
            what = (
                f"the {term_years(design, loan)}-year loan on {name} outlasts "
                f"{'its service' if last < finance.years else 'the horizon'}, so its balance of "
                f"{shown(balloon, 3)} {design.currency} is settled in year {last}, which the DSCR leaves out"
            )
            path = f"loans.{label}.years" if design.loans else "finance.debt_years"
            yield Problem(path, what, "Shorten the term if the lender would.")


def _without_a_price(design: Design, name: str, asset: Asset) -> Iterator[Problem]:
    path = f"assets.{name}.{asset.capex_keys[0]}"
    years = last_year(asset, design.finance) - asset.first_year + 1
    if asset.status != "new" and is_bought(asset) and not asset.given(*asset.capex_keys, "capex_fixed"):
        what = f"is not given, so {name} arrives in year {asset.first_year} for nothing"
        yield Problem(path, what, "Give its price, or its age_years if it is owned already.")
    elif asset.lifetime_years and asset.lifetime_years - asset.age_years < years:
        what = f"{name} has no price, so it is not bought again at the end of its life, and goes on ageing"
        yield Problem(path, what, "Give its price, or the last_year in which it serves.")
    elif used_up := asset.given(*asset.wear_keys):
        what = f"{name} has no price, so it is not bought again when its {used_up[0]} is used up"
        yield Problem(path, what, "Give its price, or the last_year in which it serves.")
