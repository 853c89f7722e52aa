"""Checks of loans, grants, the second currency and the PPA against the rest of a design."""

from collections.abc import Iterator

from mcrisk.design import paths
from mcrisk.design.tables import Tables
from mcrisk.errors import Problem

TABLES = frozenset({"finance", "loans", "grants", "waterfall", "construction", "foreign", "ppa"})
# These set the size or the shape of a loan that is fixed before the trials begin.
_SETTLED = ("share", "amount", "dscr", "years", "grace_years")


def problems(design: Tables) -> Iterator[Problem]:
    """Of a design whose load, assets and TABLES are valid by themselves."""
    for table in ("loans", "grants"):
        for name in getattr(design, table):
            yield from paths.name_problems(table, name)
    if not any(asset.status == "new" for asset in design.assets.values()):
        reason, remedy = "without a new asset", "Add one, or remove the table."
        yield from design.unused(reason, remedy, "construction", *(["loans"] if design.loans else []))
    for check in (_loans, _drawn_terms, _grants, _currency, _ppa):
        yield from check(design)


def _loans(design: Tables) -> Iterator[Problem]:
    finance = design.finance
    if design.loans and finance.given("debt_share"):
        remedy = "It is the short form of one loan: write that under [loans.NAME] too, or remove it."
        yield Problem("finance.debt_share", "cannot be used together with [loans]", remedy)
    if not design.may_borrow():
        reason, remedy = "without debt", "Add a table such as [loans.senior]."
        yield from design.unused(reason, remedy, "waterfall")
        if design.optimise.constraints.max_probability_of_default is not None:
            yield Problem(
                "optimise.constraints.max_probability_of_default", f"has no effect {reason}", remedy
            )
    for name, loan in design.loans.items():
        term = loan.years or finance.years
        if term > finance.years:
            what = f"{term} is past the horizon of {finance.years} years"
            yield Problem(f"loans.{name}.years", what, "Shorten it, or raise finance.years.")
        elif loan.grace_years >= term:
            what = f"{loan.grace_years} leaves no year of the {term} to repay in"
            yield Problem(f"loans.{name}.grace_years", what, "It counts within the term: lengthen `years`.")
    shares = [loan for loan in design.loans.values() if loan.dscr is None and loan.share]
    if (total := sum(loan.share or 0 for loan in shares)) > 1 + 1e-9:
        yield Problem("loans", f"the shares add up to {total:g}", "Keep their sum within 1.")
    for name, loan in design.loans.items():
        first_payment = abs(loan.interest_rate) + (
            0 if loan.grace_years else 1 / (loan.years or finance.years)
        )
        if loan.fee + loan.reserve_months / 12 * first_payment > 0.8:
            what = "the reserve and the fee would take most of the loan"
            yield Problem(f"loans.{name}.reserve_months", what, "Lower it, or lengthen the term.")


def _drawn_terms(design: Tables) -> Iterator[Problem]:
    fixed = [name for name, loan in design.loans.items() if loan.is_fixed]
    for path in (f"loans.{name}.{key}" for name in fixed for key in _SETTLED):
        if path in design.uncertainty:
            yield Problem(f'uncertainty."{path}"', "is settled once, before any trial", "Sweep it instead.")
    for path in (f"assets.{name}.first_year" for name in design.funded()) if fixed else ():
        if path in design.uncertainty:
            what = f"cannot be drawn, as loans.{fixed[0]} is settled before any trial"
            yield Problem(f'uncertainty."{path}"', what, "Draw construction.delay_months instead.")


def _grants(design: Tables) -> Iterator[Problem]:
    if (total := sum(grant.share or 0 for grant in design.grants.values())) > 1 + 1e-9:
        yield Problem("grants", f"the shares add up to {total:g}", "Keep their sum within 1.")
    connects = any(use.connections for use in design.load.end_uses.values())
    for name, grant in design.grants.items():
        if grant.per_connection is None and not design.funded():
            yield Problem(f"grants.{name}", "has no effect without a new asset", "Add one, or remove it.")
        elif grant.per_connection is not None and not connects:
            remedy = "Give a table such as [load.end_uses.homes] with connections = [100, 250]."
            yield Problem(f"grants.{name}.per_connection", "has no effect without connections", remedy)


def _currency(design: Tables) -> Iterator[Problem]:
    foreign = design.foreign
    known = [design.currency, *([foreign.currency] if foreign else [])]
    for name, loan in design.loans.items():
        if loan.currency not in (None, *known):
            remedy = f"Write {' or '.join(known)}, or name it under [foreign] with its inflation."
            yield Problem(f"loans.{name}.currency", f"{loan.currency} is no currency of this design", remedy)
    if foreign is None:
        if design.price_paths.exchange_rate:
            remedy = "Add it, with the currency, its inflation and the shares of costs that are paid in it."
            yield Problem("price_paths.exchange_rate", "needs a [foreign] table", remedy)
        return
    shares = foreign.given(*(name for name in type(foreign).model_fields if name.endswith("_share")))
    if foreign.currency == design.currency:
        yield Problem("foreign.currency", "is the design's own", "Name the other one, or set `currency`.")
    elif not shares and all(loan.currency != foreign.currency for loan in design.loans.values()):
        remedy = "Give a loan its currency, or a share such as fuel_share."
        yield Problem("foreign", "has no effect, as nothing is paid in it", remedy)
    if not design.ppa and "ppa_share" in shares:
        yield Problem("foreign.ppa_share", "has no effect without [ppa]", "Remove it.")


def _ppa(design: Tables) -> Iterator[Problem]:
    for name in design.ppa.assets if design.ppa else ():
        if name not in design.assets:
            yield Problem("ppa.assets", f"there is no asset {name}", paths.did_you_mean(name, design.assets))
        elif design.assets[name].status != "new":
            what = f"{name} is {design.assets[name].status}, and the producer owns only what it builds"
            yield Problem("ppa.assets", what, "Name new assets.")
