"""What the workbook's formulas start from: quantities, and the costs that they are checked against.

Lines are (trials or 1, years + 1), or (trials or 1, 1) for a single number. model.npz has two rows of each:
the mean over the trials, and the trial whose NPV is exceeded 9 times in 10.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.finance import ppa
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.discounting import exchange_rate
from mcrisk.finance.equipment import from_1, from_year_0, last_year, pieces
from mcrisk.finance.lending import Lending
from mcrisk.parts import Link


def model_inputs(appraisal: Appraisal) -> dict[str, np.ndarray]:
    """Of some trials. A line that is all zeros is left out."""
    design, project, years = appraisal.design, appraisal.project, appraisal.ledger.years
    found = {f"path.{name}": from_1(index, years) for name, index in project.indices.items()}
    found["expected_exchange"] = exchange_rate(design, design.expected_index("exchange_rate"))
    cases: dict[str, Accounts] = {case: of.accounts for case, of in appraisal.books.whole.items()}
    cases |= {"on_time": books.borrower.accounts} if (books := appraisal.books.on_time) else {}
    for case, accounts in cases.items():
        found |= {f"{case}.{name}": line for name, line in _of_case(accounts)}
    return {name: np.atleast_2d(line) for name, line in found.items() if np.any(line)}


def _of_case(accounts: Accounts) -> Iterator[tuple[str, Any]]:
    ledger, finance = accounts.ledger, accounts.finance
    for name, group in accounts.customers.items():
        prefix = name and f"end_uses.{name}."
        yield f"{prefix}served_mwh", from_year_0(group.served_kwh) / 1e3
        yield f"{prefix}delayed_mwh", from_year_0(group.delayed_kwh) / 1e3
        yield f"{prefix}fee_months", from_year_0(accounts.total([group.fee_months]))
    yield "connection_costs", accounts.connection_costs
    yield "compensation", accounts.compensation
    yield "has_ended", np.arange(ledger.years + 1.0)[None, :] > accounts.end.last_year
    yield "unserved_mwh", from_year_0(ledger["unserved_kwh"]) / 1e3
    yield "sales", accounts.sales
    yield "lost_load", accounts.nominal(ledger["unserved_kwh"] * (finance.lost_load_per_mwh / 1e3))
    if accounts.case == "project":
        yield "connections", from_year_0(accounts.total(accounts.new_connections.values()))
    if accounts.case == "project" and accounts.design.ppa:
        yield from ((name, from_year_0(line)) for name, line in ppa.supply(accounts)._asdict().items())
        yield "ppa_payments", ppa.payments(accounts)
    index, owned = from_1(accounts.index("equipment"), ledger.years), accounts.design.case(accounts.case)
    for name, asset in accounts.assets.items():
        energy = "imports" if isinstance(accounts.plant.parts[name], Link) else "energy"
        if units := accounts.gensets.get(name):
            yield f"{name}.{'litres' if units.in_litres else 'fuel'}", from_year_0(ledger[f"{name}.fuel"])
            yield f"{name}.co2_t", from_year_0(accounts.running(name, "co2_t"))
            yield f"{name}.carbon", accounts.nominal(accounts.carbon_cost(name))
        yield f"{name}.{energy}", accounts.nominal(accounts.energy_cost(name))
        yield f"{name}.om", accounts.nominal(accounts.om(name))
        for line in ("repairs", "claims"):
            yield f"{name}.{line}", accounts.nominal(accounts.of_events(line, name))
        yield f"{name}.other_sales", accounts.nominal(accounts.running(name, "sales"))
        yield f"{name}.first_year", asset.first_year
        yield f"{name}.last_year", last_year(asset, finance)
        bought = (
            pieces(asset, finance, ledger[f"{name}.cycles"], index, accounts.fates[name])
            if name in owned
            else ()
        )
        for place, (piece, life) in enumerate(bought):
            yield f"{name}.first.{place}", piece.first_purchase
            yield f"{name}.again.{place}", piece.purchases - piece.first_purchase
            yield f"{name}.salvage.{place}", piece.salvage
            yield f"{name}.life.{place}", life


def sizing_inputs(design: Design, lending: Lending) -> dict[str, Any]:
    """The case on which the fixed loans were sized. It is the same for the mean and the P90 trial."""
    if lending.case is None:
        return {}
    typical = paths.replace(design, lending.medians)
    found: dict[str, Any] = {f"median.{path}": [value] for path, value in lending.medians.items()}
    found["sizing.cost"] = [lending.case.cost]
    found["sizing.exchange"] = exchange_rate(typical, typical.expected_index("exchange_rate"))[0]
    for level, outlook in lending.case.outlooks.items():
        found |= {f"sizing.{level}.{name}": line[0] for name, line in outlook._asdict().items()}
    return found
