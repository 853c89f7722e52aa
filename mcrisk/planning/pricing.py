"""What flows and sizes cost. mcrisk.finance is asked, so the plan has no accounting of its own."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from mcrisk.design import Design, paths
from mcrisk.finance.appraisal import Appraisal
from mcrisk.finance.books import Books
from mcrisk.finance.ledger import Ledger
from mcrisk.montecarlo.draws import Draws, Seeds, price_indices


class Measures(NamedTuple):
    """What the program minimises or caps."""

    cost: Any  # present, after tax, less what exports and hydrogen earn, plus the sales of lost load
    capex: Any
    co2_t_per_year: Any


def appraise(design: Design, ledger: Ledger, values: Mapping[str, Any] | None = None) -> Appraisal:
    """The project's ledger priced at the stated inputs and the expected price paths, with no baseline run."""
    indices = price_indices(design, Draws(np.arange(1), Seeds(0, 0, 0), {}, {}))
    design = paths.replace(design, {"construction.delay_months": 0.0})
    books = Books(design, {"project": ledger, "baseline": Ledger(1, ledger.years)}, values, indices)
    return Appraisal(design, books, {})


def linear_finance(design: Design) -> Design:
    """The design with proportional money: losses credited, overhauls by the hour, no lump-sum grants."""
    assets = {name: asset.linearised() for name, asset in design.assets.items()}
    grants = {name: grant for name, grant in design.grants.items() if grant.share is not None}
    return paths.replace(design, {"finance.tax_losses": "credit", "assets": assets, "grants": grants})


def _measures(appraisal: Appraisal) -> Measures:
    return Measures(*map(appraisal.metric, ("net_present_cost", "capex", "co2_t_per_year")))


def of_sizes(design: Design, values: Mapping[str, Any]) -> Measures:
    """Of a plant that stands idle, for each row of `values`."""
    count = max(map(np.size, values.values()), default=1)
    return _measures(appraise(design, Ledger(count, design.finance.years), values))


def of_flows(design: Design, names: list[str]) -> dict[str, Measures]:
    """Of one unit of each ledger column in every year."""
    # A large amount keeps the difference clear of the rounding of the fixed costs.
    amount, years = 2.0**30, design.finance.years
    probes = amount * np.eye(len(names) + 1)
    columns = {name: np.tile(probes[:, [row]], years) for row, name in enumerate(names)}
    found = np.array(_measures(appraise(design, Ledger(len(probes), years, columns))))
    return {name: Measures(*(found[:, row] - found[:, -1]) / amount) for row, name in enumerate(names)}
