"""What a case's ledger and accounts amount to by year and by asset. Values are still by trial."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic.alias_generators import to_snake

from mcrisk.design import Case, Design
from mcrisk.finance.accounts import Accounts
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.books import gain
from mcrisk.finance.company import ratio
from mcrisk.finance.financing import Position
from mcrisk.parts import FlexibleLoad, Link, Store, rating_kw

_AMOUNTS = (
    "curtailed_kwh", "charge_kwh", "export_kwh", "hours", "starts", "cycles", "delivered_kg", "missed_kg",
)  # fmt: skip
# Programs may count on the places of these.
_FIRST_OF_CASH = (
    "sales", "other_sales", "fuel_and_imports", "carbon", "upkeep", "lost_load", "ebitda", "depreciation",
    "end_value", "taxable_profit", "tax", "capex", "cash_flow", "net_benefit", "loans", "interest",
    "debt_service", "balloon", "equity_flow", "cfads",
)  # fmt: skip


def by_year(accounts: Accounts) -> dict[str, np.ndarray]:
    """The columns of years.csv. Money is in year-0 prices."""
    ledger, gensets, storage = accounts.ledger, accounts.gensets, accounts.plant.of(Store)
    system = ("load_kwh", "unserved_kwh", "unserved_hours", "curtailed_kwh", "dumped_kwh")
    return {name: ledger[name] for name in system} | {
        "renewable_kwh": accounts.renewable_kwh,
        "genset_kwh": ledger.of(gensets, "kwh"),
        "genset_cost": accounts.total(
            accounts.energy_cost(n) + accounts.running(n, "om") * accounts.index("om") for n in gensets
        ),
        "genset_hours": ledger.of(gensets, "hours"),
        "starts": ledger.of(gensets, "starts"),
        "fuel_l": ledger.of((name for name, units in gensets.items() if units.in_litres), "fuel"),
        "import_kwh": accounts.of_parts("kwh", Link),
        "export_kwh": accounts.of_parts("export_kwh", Link),
        "charge_kwh": ledger.of(storage, "charge_kwh"),
        "discharge_kwh": accounts.total(ledger[f"{n}.kwh"] - accounts.generated_kwh(n) for n in storage),
        "deferred_kwh": accounts.of_parts("kwh", FlexibleLoad),
        "deferral_loss_kwh": ledger["deferral_loss_kwh"],
        "hydrogen_delivered_kg": ledger.of(storage, "delivered_kg"),
        "hydrogen_missed_kg": ledger.of(storage, "missed_kg"),
        "reserve_short_hours": ledger["reserve_short_hours"],
        "co2_t": accounts.co2_t(),
        "renewable_fraction": 1 - ratio(ledger["fossil_kwh"], accounts.served_kwh, 1.0),
        "interruptions": ledger["interruptions"],
    }


def cash(appraisal: Appraisal, case: Case) -> dict[str, np.ndarray]:
    """The columns of cash.csv. With a PPA, those from the loans on are the producer's alone."""
    financing = appraisal.financing

    def of(position: Position, beyond: Any) -> dict[str, Any]:
        flows = {"equity_flow": position.equity_flow + beyond, "cfads": position.cfads}
        return position.debt._asdict() | flows | {"owners_stake": position.stake}

    found = of(financing.own, financing.from_waterfall) | financing.for_owners
    found["owner_calls"] = financing.owner_calls
    if case == "baseline":
        found = dict.fromkeys(found, np.zeros((1, appraisal.ledger.years + 1)))
        found |= of(financing.baseline, 0.0) if financing.baseline else {}
    columns = appraisal.books.whole[case].lines | found
    return {name: columns[name] for name in _FIRST_OF_CASH} | columns


def sides(appraisal: Appraisal) -> dict[str, dict[str, np.ndarray]]:
    """The columns of ppa.csv: the seller's statements, and what the project adds to the buyer's."""
    seller, buyer = appraisal.books.borrower, appraisal.books.buyer
    return {
        "seller": seller.lines | {"ppa_payments": 0 * seller.ppa_payments},
        "buyer": {line: gain(buyer, line) for line in seller.lines} | {"ppa_payments": seller.ppa_payments},
    }


def by_asset(appraisal: Appraisal, name: str) -> dict[str, np.ndarray]:
    """The columns of assets.csv for one asset of the project. Amounts are those of a mean year."""
    ledger, part = appraisal.ledger, appraisal.project.plant.parts[name]
    cost = appraisal.asset_present_cost(name)
    delivered_kwh, curtailed_kwh = ledger[f"{name}.kwh"], ledger[f"{name}.curtailed_kwh"]
    columns = {"delivered_kwh": appraisal.project.a_year(delivered_kwh)}
    columns |= {amount: appraisal.project.a_year(ledger[f"{name}.{amount}"]) for amount in _AMOUNTS}
    columns["present_cost"] = cost
    # Divisors, levelised: the cost of a mean trial is a ratio of means, not a mean of ratios.
    for column, amount in (
        ("lcoe_per_mwh", delivered_kwh / 1e3),
        ("uncurtailed_lcoe_per_mwh", (delivered_kwh + curtailed_kwh) / 1e3),
        ("cost_per_kg", ledger[f"{name}.delivered_kg"]),
    ):
        columns[column] = appraisal.present_amount(amount)
    if isinstance(part, Store) and part.offtake:  # its cost is that of its product
        columns["lcoe_per_mwh"] = columns["uncurtailed_lcoe_per_mwh"] = np.zeros(1)
    return columns


def asset_row(design: Design, name: str, means: Mapping[str, float]) -> dict[str, Any]:
    """A row of assets.csv, from the means of `by_asset`, which hold the divisors of the costs per unit."""
    asset, per_unit = design.assets[name], ("lcoe_per_mwh", "uncurtailed_lcoe_per_mwh", "cost_per_kg")
    costs = {column: float(ratio(means["present_cost"], means[column])) for column in per_unit}
    row = {"asset": name, "type": asset.type, "status": asset.status, **means, **costs}
    return row | {"part": _kind(design.plant().parts[name])}


def system(design: Design) -> list[dict[str, Any]]:
    """What the plant consists of, at its stated sizes."""
    return [
        {
            "asset": name,
            "type": design.assets[name].type,
            "status": design.assets[name].status,
            "part": _kind(part),
            "is_conditional": design.assets[name].is_conditional,
            "kw": rating_kw(part),
            "kwh": part.capacity * part.kwh_per_unit
            if isinstance(part, Store) and not part.generates
            else None,
        }
        for name, part in design.plant().parts.items()
    ]


def _kind(part: Any) -> str:
    return to_snake(type(part).__name__)
